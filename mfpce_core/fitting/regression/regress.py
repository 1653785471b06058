"""Single- and multi-fidelity expansions from scattered samples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import paired_rows, spread
from ...common.errors import InputError, Note, check_choice, gravest_first, whole_number
from ...common.text import listing
from ...expansion.pce import PCE
from ...inputs.marginal import Inputs, check_inputs
from ..answers import Evidence, Validation
from ..corrections import CORRECTIONS, check_divisor, correction_note, keeps_sign
from ..fit import CONSTANT_NOTE, Fit
from ..runs import Runs
from ..screening import checked_runs, input_notes, is_constant, varies
from ..uncertainty import Doubt, doubt_notes
from .blend import Blend, blend
from .candidates import LowFit, candidates
from .judging import compared, doubt_of, with_low, with_rival
from .stepwise import MAX_TERMS

_EXTRAPOLATION = 3.0  # times the samples' variance
_ENOUGH_RUNS = 10  # for a sparse fit of any number of inputs
_REMEDY = "Add runs, or look for noise, failed runs or a missing input."


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionFit(Fit):
    _chosen: Blend = field(repr=False)
    _doubt: Doubt = field(repr=False)
    _evidence: Evidence | None = field(default=None, repr=False)
    _correct: Callable[[Runs], Blend] | None = field(default=None, repr=False)

    @property
    def validation(self) -> Validation:
        y, misses = self.high_runs.y, self._chosen.misses
        few = self.rho != 0 and len(y) < _ENOUGH_RUNS  # then LF says more about the spread
        scale = np.inf if is_constant(y) else max(spread(y), few * self.pce.std)
        return Validation(y, y - misses, float(np.mean((misses / scale) ** 2)))

    def doubt(self) -> Doubt:
        return self._doubt

    def evidence(self) -> Evidence:
        return self._evidence or super().evidence()

    def corrected_by(self, high: Runs) -> PCE:
        """The multi-fidelity expansion if only these HF runs had been made."""
        assert self._correct is not None
        return self._correct(high).pce


def fitted_alone(inputs: Inputs, runs: Runs, max_degree: int | None) -> Blend:
    return blend(candidates(inputs, runs, max_degree))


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
    alone = fitted_alone(marginals, runs, _degree("max_degree", max_degree))
    doubt = doubt_of(alone, runs)
    notes += input_notes(runs.x, marginals)
    return RegressionFit(
        pce=alone.pce,
        method="regression",
        high=alone.pce,
        high_runs=runs,
        notes=gravest_first([*notes, *_fit_notes(alone, doubt, runs, spread(runs.y))]),
        _chosen=alone,
        _doubt=doubt,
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
    if correction == "multiplicative":
        check_divisor(low_runs.y)

    low = fitted_alone(marginals, low_runs, _degree("max_low_degree", max_low_degree))
    alone = fitted_alone(marginals, high_runs, None)
    assisted = _corrected(low, low_runs, correction, degree, high_runs)
    evidence = compared(assisted, alone, low, high_runs)
    may_ignore = correction == "auto" and len(high_runs) >= runs_needed(low_runs)
    ignores = correction == "none" or (may_ignore and evidence.error_ratio >= 1)
    chosen, other = (alone, assisted) if ignores else (assisted, alone)
    doubt = doubt_of(chosen, high_runs, None if ignores else low_runs)
    if may_ignore:
        wrong = evidence.chance if ignores else 1 - evidence.chance
        doubt = with_rival(doubt, chosen.pce, other.pce, wrong)
    doubt, evidence = with_low(chosen, doubt, evidence, low, low_runs)
    seen = max(spread(high_runs.y), abs(chosen.rho) * spread(low_runs.y))
    notes = [*high_notes, *low_notes, *_pair_notes(high_runs, low_runs, marginals)]
    notes += _fit_notes(chosen, doubt, high_runs, seen)
    notes += [correction_note(chosen.kind, chosen.rho)] if correction == "auto" else []
    return RegressionFit(
        pce=chosen.pce,
        method="regression",
        high=alone.pce,
        high_runs=high_runs,
        low=low.pce,
        low_runs=low_runs,
        correction=chosen.correction,
        correction_kind=chosen.kind,
        rho=chosen.rho,
        notes=gravest_first(notes),
        _chosen=chosen,
        _doubt=doubt,
        _evidence=evidence,
        _correct=partial(_corrected, low, low_runs, assisted.kind, degree),
    )


def _corrected(
    low: Blend, low_runs: Runs, correction: str, degree: int | None, high: Runs
) -> Blend:
    """The blend of the corrections asked for, or of all that these runs allow."""
    values, used = low.pce(high.x), varies(low_runs.x)
    twin = paired_rows(high.x[:, used], low_runs.x[:, used])
    at_high = LowFit(low.pce, values, np.where(twin >= 0, (low_runs.y - low.misses)[twin], values))
    every_low = np.append(low_runs.y, values)
    if correction == "multiplicative":
        check_divisor(every_low)
    kinds = [correction]
    if correction in ("auto", "none"):
        # Validating a fitted rho takes four runs.
        allowed = {
            "additive": True,
            "scaled": len(high) > 3,
            "multiplicative": keeps_sign(every_low),
        }
        kinds = [kind for kind, is_allowed in allowed.items() if is_allowed]
    return blend(
        c for kind in kinds for c in candidates(low.pce.inputs, high, degree, kind, at_high)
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


def _fit_notes(estimate: Blend, doubt: Doubt, runs: Runs, seen_spread: float) -> list[Note]:
    pce = estimate.pce
    if pce.is_constant and is_constant(runs.y):
        return [CONSTANT_NOTE]
    if pce.is_constant:
        message = f"The output varies, but no term explains it, so there are no indices. {_REMEDY}"
        return [Note("poor_fit", message, "serious")]
    notes = doubt_notes(pce, doubt, "The runs suggest", _REMEDY)
    if (ratio := (pce.std / (seen_spread or np.inf)) ** 2) > _EXTRAPOLATION:
        message = (
            f"The expansion's variance is {ratio:.3g} times that of the samples: they do not fill "
            "the stated distributions, or miss where the output peaks. "
            "Narrow the distributions, or add runs where there are none."
        )
        notes.append(Note("extrapolation", message, "serious"))
    if any(member.is_at_limit for member in estimate.members):
        message = f"The basis stopped at its limit of {MAX_TERMS} terms, which bounds the memory."
        notes.append(Note("basis_limit", message, "info"))
    return notes
