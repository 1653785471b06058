"""Single- and multi-fidelity expansions from scattered samples."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import paired_rows
from ...common.errors import InputError, Note, check_choice, whole_number
from ...common.text import listing
from ...expansion.pce import PCE
from ...inputs.distributions import Inputs, check_inputs
from ..answers import Evidence, Intervals, Validation, verdict_of
from ..fit import CONSTANT_NOTE, CORRECTIONS, Fit, Runs, Seed, correction_note
from ..screening import checked_runs, input_notes, varies
from .estimate import Estimate, best_estimate, estimate_alone, estimate_with, low_at
from .intervals import index_intervals
from .solve import is_constant
from .stepwise import MAX_TERMS

POOR_FIT = 0.1  # of the variance, missed in validation
_EXTRAPOLATION = 3.0  # times the samples' variance
_ENOUGH_RUNS = 10
_ROUNDING = 1e-20  # as a share of the variance
_NOTHING_LEFT = "The HF runs already resolve the model, so LF has nothing to add."


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionFit(Fit):
    _chosen: Estimate = field(repr=False)
    _alone: Estimate = field(repr=False)
    _assisted: Estimate | None = field(default=None, repr=False)  # the best one that uses LF
    _low: Estimate | None = field(default=None, repr=False)

    @property
    def validation(self) -> Validation:
        """Each HF run beside its prediction from the other runs."""
        return self._chosen.validation

    def intervals(self, rng: Seed = 0) -> Intervals:
        """95% intervals on the first-order and total indices."""
        return index_intervals(self._chosen, np.random.default_rng(rng))

    def evidence(self) -> Evidence:
        assert self._assisted is not None
        assert self._low is not None
        scale = self._assisted.sample_spread or 1.0
        alone, aided, low = (
            float(np.mean((estimate.misses / scale) ** 2))
            for estimate in (self._alone, self._assisted, self._low)
        )
        checks_low = self.n_high > 3 and self.validation.error < POOR_FIT
        if alone < _ROUNDING:
            return Evidence("does_not_help", 1.0, _NOTHING_LEFT, checks_low=checks_low)
        sentence = (
            f"Held-out HF runs are missed by {_percent(aided)} of the spread with LF, and by "
            f"{_percent(alone)} without."
        )
        # Validation on few runs is noisy, so the gain has to be larger.
        helps_below = 0.0 if self.rho == 0 or self.n_high < 3 else 0.75 * math.exp(-3 / self.n_high)
        return Evidence(
            verdict_of(math.sqrt(aided / alone), helps_below, 0.9 if self.n_high > 3 else math.inf),
            math.sqrt(aided / alone),
            sentence,
            f"About {2 * self.n_high} HF runs, twice as many, would probably settle it.",
            low_share=min(self.rho**2 * low / (aided or 1.0), 1.0),
            checks_low=checks_low,
        )

    def corrected_by(self, high: Runs, max_degree: int | None) -> PCE:
        """The multi-fidelity expansion if only these HF runs had been made."""
        assert self._assisted is not None
        assert self._low is not None
        return estimate_with(low_at(high, self._low), self._assisted.kind, high, max_degree).pce


def regress(
    x: ArrayLike, y: ArrayLike, inputs: Mapping[str, Any], *, max_degree: int | None = None
) -> RegressionFit:
    """Expand a model from runs at any points, which should fill the inputs' distributions.

    The terms and their degrees are chosen from the data. Runs that are not finite are left out, and
    repeats of a point are averaged. Read the result's `notes`.

    Parameters
    ----------
    x : array of shape (N, n), DataFrame or mapping of columns
        Named columns match the inputs by name, in any order; a plain array's by position.
    y : array of shape (N,)
    inputs : mapping
        The distribution of each of the n independent inputs, by name.
    max_degree : int, optional
        The highest total degree of a term.

    Returns
    -------
    Fit

    Examples
    --------
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> x = np.random.default_rng(0).random((10, 2))
    >>> fit = mf.regress(x, x[:, 0] + 2 * x[:, 1], inputs)
    >>> fit.pce.sobol().first_order.round(3).tolist()
    [0.2, 0.8]
    """
    marginals = check_inputs(inputs)
    runs, notes = checked_runs(x, y, marginals, "HF")
    _check_enough(runs, runs_needed(runs), "HF")
    alone = estimate_alone(marginals, runs, _degree("max_degree", max_degree))
    return RegressionFit(
        pce=alone.pce,
        method="regression",
        high=alone.pce,
        high_runs=runs,
        notes=(*notes, *input_notes(runs.x, marginals), *_fit_notes(alone)),
        _chosen=alone,
        _alone=alone,
    )


def regress_multifidelity(
    x_high: ArrayLike,
    y_high: ArrayLike,
    x_low: ArrayLike,
    y_low: ArrayLike,
    inputs: Mapping[str, Any],
    *,
    correction: str = "auto",
    max_low_degree: int | None = None,
    max_correction_degree: int | None = None,
) -> RegressionFit:
    """Expand LF from its runs, then correct it with the HF runs. The points need not coincide.

    Parameters
    ----------
    x_high, y_high, x_low, y_low
        The runs of each model, as in `regress`. If LF lacks an input, give that column of `x_low`
        any constant.
    inputs : mapping
        The distribution of each of the n independent inputs, by name.
    correction : str
        As in `project_multifidelity`.
    max_low_degree, max_correction_degree : int, optional
        The highest total degree of a term of LF, and of the correction.

    Returns
    -------
    Fit

    Examples
    --------
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> x = np.random.default_rng(0).random((60, 2))
    >>> y = np.sin(x @ [1, 2])
    >>> fit = mf.regress_multifidelity(x[:8], 3 * y[:8], x, y, inputs)
    >>> fit.correction_kind, round(fit.rho, 3)
    ('scaled', 3.0)
    """
    marginals = check_inputs(inputs)
    check_choice("correction", correction, CORRECTIONS)
    degree = _degree("max_correction_degree", max_correction_degree)
    high_runs, high_notes = checked_runs(x_high, y_high, marginals, "HF")
    low_runs, low_notes = checked_runs(x_low, y_low, marginals, "LF")
    _check_enough(low_runs, runs_needed(low_runs), "LF")
    fewest = {"scaled": 3, "none": runs_needed(high_runs)}.get(correction, 2)
    _check_enough(high_runs, fewest, "HF")

    low = estimate_alone(marginals, low_runs, _degree("max_low_degree", max_low_degree))
    alone = estimate_alone(marginals, high_runs, None)
    # Validating a fitted rho takes four runs.
    kinds = ["additive", "scaled"] if len(high_runs) > 3 else ["additive"]
    kinds = [correction] if correction in ("additive", "scaled") else kinds
    at_high = low_at(high_runs, low)
    options = [estimate_with(at_high, k, high_runs, degree) for k in kinds]
    assisted = options[0] if len(options) == 1 else best_estimate(options)
    chosen = alone if correction == "none" else assisted
    if correction == "auto" and len(high_runs) >= runs_needed(low_runs):
        chosen = best_estimate([alone, assisted])

    notes = [*high_notes, *low_notes, *_pair_notes(high_runs, low_runs, marginals)]
    notes += [correction_note(chosen.kind, chosen.rho)] if correction == "auto" else []
    return RegressionFit(
        pce=chosen.pce,
        method="regression",
        high=alone.pce,
        high_runs=high_runs,
        low=low.pce,
        low_runs=low_runs,
        correction=chosen.expansion.pce,
        correction_kind=chosen.kind,
        rho=chosen.rho,
        notes=(*notes, *_fit_notes(chosen)),
        _chosen=chosen,
        _alone=alone,
        _assisted=assisted,
        _low=low,
    )


def runs_needed(runs: Runs) -> int:
    """Enough for a linear fit with a run to spare; a sparse fit of many inputs needs no more."""
    varying = int(varies(runs.x).sum()) if len(runs) > 1 else runs.x.shape[1]
    return min(varying + 2, _ENOUGH_RUNS)


def _check_enough(runs: Runs, needed: int, who: str) -> None:
    if len(runs) < needed:
        raise InputError(
            f"Too few runs to fit: {len(runs)} usable {who} runs at distinct points, where at "
            f"least {needed} are needed. Add {needed - len(runs)} more, or use fewer inputs."
        )


def _degree(name: str, value: int | None) -> int | None:
    return None if value is None else whole_number(name, value)


def _pair_notes(high: Runs, low: Runs, inputs: Inputs) -> list[Note]:
    lacking = varies(high.x) & ~varies(low.x)
    unpaired = high.x[paired_rows(high.x, low.x) < 0]
    notes = input_notes(high.x if lacking.any() else np.vstack([unpaired, low.x]), inputs)
    if names := [name for name, lacks in zip(inputs, lacking, strict=True) if lacks]:
        message = f"LF lacks {listing(names)}, so it is taken as constant in that."
        notes.append(Note("low_lacks_input", message))
    if len(high) < runs_needed(low):
        message = (
            f"{len(high)} HF runs can check little of LF, so the indices are mostly LF's. "
            f"With {runs_needed(low) - len(high)} more, HF could be fitted on its own."
        )
        notes.append(Note("few_runs", message))
    return notes


def _fit_notes(estimate: Estimate) -> list[Note]:
    if estimate.pce.is_constant and is_constant(estimate.runs.y):
        return [CONSTANT_NOTE]
    notes = []
    # Validation repeats the fit, which is needless where even the cautious score is tiny.
    is_doubtful = estimate.low or estimate.expansion.solution.score > np.log(POOR_FIT / 50)
    if is_doubtful and (error := estimate.validation.error) > POOR_FIT:
        message = (
            f"Predictions of held-out runs miss by {error:.0%} of the variance, so the indices "
            "are rough. Add runs, or look for noise, failed runs or a missing input."
        )
        notes.append(Note("poor_fit", message))
    if (ratio := (estimate.pce.std / (estimate.sample_spread or np.inf)) ** 2) > _EXTRAPOLATION:
        message = (
            f"The expansion's variance is {ratio:.3g} times that of the samples: they do not fill "
            "the stated distributions. Narrow the distributions, or add runs where there are none."
        )
        notes.append(Note("extrapolation", message))
    parts = [estimate.expansion, *([estimate.low.expansion] if estimate.low else [])]
    if any(p.solution.prior is None and len(p.solution.terms) > 0.9 * MAX_TERMS for p in parts):
        message = f"The basis stopped at its limit of {MAX_TERMS} terms, which bounds the memory."
        notes.append(Note("basis_limit", message))
    return notes


def _percent(mean_square: float) -> str:
    share = math.sqrt(mean_square)
    return "under 0.1%" if share < 0.001 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"
