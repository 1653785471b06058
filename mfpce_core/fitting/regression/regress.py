"""Single- and multi-fidelity expansions from scattered samples."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import paired_rows, spread
from ...common.errors import InputError, Note, check_choice, gravest_first, whole_number
from ...common.text import level_names, listing
from ...expansion.pce import PCE, combine, trend_under
from ...inputs.dependence import dependence_of
from ...inputs.marginal import Inputs, check_inputs
from ..answers import Validation
from ..corrections import CORRECTIONS, check_divisor, correction_note
from ..fit import CONSTANT_NOTE, Fit
from ..runs import Runs
from ..screening import checked_runs, failed_points, input_notes, is_constant, narrow_notes, varies
from ..uncertainty import ROUGH_FIT, Doubt, doubt_notes, never_varied, with_gaps
from .blend import Blend
from .judging import doubt_of
from .ladder import ENOUGH_RUNS, Ladder, corrected_by, fitted_alone, runs_needed
from .stepwise import MAX_TERMS

_EXTRAPOLATION = 3.0  # times the samples' variance
_REMEDY = "Add runs, or look for noise, failed runs or a missing input."


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionFit(Fit):
    _chosen: Blend = field(repr=False)
    _correct: Callable[[Runs], Blend] | None = field(default=None, repr=False)

    @property
    def validation(self) -> Validation:
        y, misses = self.high_runs.y, self._chosen.misses
        few = self._chosen.rho != 0 and len(y) < ENOUGH_RUNS  # then LF says more about the spread
        scale = np.inf if is_constant(y) else max(spread(y), few * self.pce.std)
        return Validation(y, y - misses, float(np.mean((misses / scale) ** 2)))

    def corrected_by(self, high: Runs) -> PCE:
        """The multi-fidelity expansion if only these HF runs had been made."""
        assert self._correct is not None
        return self._correct(high).pce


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
        notes=gravest_first([*notes, *_fit_notes(alone, doubt, runs, spread(runs.y), runs)]),
        failed=failed_points([(x, y)], marginals),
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
    >>> fit = mf.regress_multifidelity(x[:8], 3 * y[:8] + 1, x, y, inputs)
    >>> fit.correction_kind, round(fit.rho, 3)
    ('scaled', 3.0)
    """
    return regress_multilevel(
        [(x_low, y_low), (x_high, y_high)],
        inputs,
        correction=correction,
        max_low_degree=max_low_degree,
        max_correction_degree=max_correction_degree,
    )


def regress_multilevel(
    levels: Sequence[tuple[ArrayLike, ArrayLike]],
    inputs: Mapping[str, Any],
    *,
    correction: str = "auto",
    max_low_degree: int | None = None,
    max_correction_degree: int | None = None,
) -> RegressionFit:
    """Expand the cheapest model, then correct it level by level up to HF.

    Each level may lean on any below it, as far as its held-out runs bear out, so one that is of
    no use is passed over.

    Parameters
    ----------
    levels : sequence of pairs (x, y)
        The runs of two or more models, as in `regress`: the cheapest first, and HF last.
    inputs, correction, max_low_degree, max_correction_degree
        As in `regress_multifidelity`, which this equals for two levels.

    Returns
    -------
    Fit
        `low` is the cheapest level, and `lower_levels` says which levels earn their place.

    Examples
    --------
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> x = np.random.default_rng(0).random((80, 2))
    >>> coarse = np.sin(x @ [4, 2])
    >>> medium = coarse + 3 * x[:, 0] * x[:, 1] ** 2
    >>> levels = [(x, coarse), (x[:25], medium[:25]), (x[:8], 1.1 * medium[:8])]
    >>> [level.verdict for level in mf.regress_multilevel(levels, inputs).lower_levels]
    ['helps', 'helps']
    """
    marginals = check_inputs(inputs)
    check_choice("correction", correction, CORRECTIONS)
    degree = _degree("max_correction_degree", max_correction_degree)
    runs, notes = _checked_levels(levels, marginals, correction)
    ladder = Ladder(marginals, runs, correction, _degree("max_low_degree", max_low_degree), degree)
    top = ladder.top
    assert top.assisted is not None
    assert top.evidence is not None
    chosen, low = top.estimate, top.below[0]
    blind_spot = top.doubt.blind_spot or never_varied(top.runs.x, marginals, varies(low.runs.x))
    doubt = replace(top.doubt, missed=max(top.doubt.missed, top.inherited), blind_spot=blind_spot)
    evidence = replace(
        with_gaps(top.evidence, (low.estimate.pce, low.doubt), (chosen.pce, doubt)),
        low_share=top.inherited / (doubt.missed or 1.0),
        checks_moments=len(top.runs) > 3 and doubt.missed < ROUGH_FIT,
    )
    seen = max(abs(chosen.rho_on(r.estimate.pce)) * spread(r.runs.y) for r in top.below)
    notes += _pair_notes(top.runs, low.runs, marginals)
    notes += _fit_notes(chosen, doubt, top.runs, max(seen, spread(top.runs.y)), low.runs)
    notes += [correction_note(chosen.kind, chosen.rho)] if correction == "auto" else []
    has_middle = len(runs) > 2
    return RegressionFit(
        pce=chosen.pce,
        method="regression",
        high=top.alone.pce,
        high_runs=top.runs,
        low=low.estimate.pce,
        low_runs=low.runs,
        correction=combine(chosen.pce, low.estimate.pce, -top.rho)
        if has_middle
        else chosen.correction,
        correction_kind=chosen.kind,
        rho=top.rho,
        notes=gravest_first(notes),
        lower_levels=ladder.judged(),
        last_step=chosen.correction if has_middle else None,
        failed=failed_points(levels, marginals),
        _chosen=chosen,
        _doubt=doubt,
        _evidence=evidence,
        _correct=partial(
            corrected_by, top.below, "auto" if has_middle else top.assisted.kind, degree
        ),
    )


def _checked_levels(
    levels: Any, inputs: Inputs, correction: str
) -> tuple[tuple[Runs, ...], list[Note]]:
    is_listed = isinstance(levels, list | tuple) and len(levels) > 1
    if not is_listed or not all(isinstance(p, list | tuple) and len(p) == 2 for p in levels):
        raise InputError(
            "levels must list two or more pairs (x, y), the cheapest model first and HF last. "
            "For one model, use regress."
        )
    names = level_names(len(levels))
    found = [checked_runs(x, y, inputs, who) for (x, y), who in zip(levels, names, strict=True)]
    runs, notes = tuple(each for each, _ in found), [n for _, own in found[::-1] for n in own]
    for k, (each, who) in enumerate(zip(runs, names, strict=True)):
        is_alone = k == 0 or (who == "HF" and correction == "none")
        _check_enough(each, runs_needed(each) if is_alone else 2 + (correction == "scaled"), who)
    if correction == "multiplicative":
        check_divisor(runs[0].y)
    if len(runs[-1]) > len(runs[0]):
        message = "HF has more runs than LF, which is unusual. Are they the wrong way round?"
        notes.append(Note("level_order", message))
    return runs, notes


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
    if all(note.code != "extrapolation" for note in notes):  # LF must not hide what HF leaves out
        notes += narrow_notes(high.x, inputs, "HF runs")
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


def _fit_notes(
    estimate: Blend, doubt: Doubt, runs: Runs, seen_spread: float, most: Runs
) -> list[Note]:
    """`most` are the runs of the level that has most."""
    pce = estimate.pce
    if pce.is_constant and is_constant(runs.y):
        return [CONSTANT_NOTE]
    if pce.is_constant:
        message = f"The output varies, but no term explains it, so there are no indices. {_REMEDY}"
        return [Note("poor_fit", message, "serious")]
    notes = doubt_notes(pce, doubt, "The runs suggest", _REMEDY)
    ratio = (pce.std / (seen_spread or np.inf)) ** 2
    # Correlated inputs can cancel, which narrows the samples through no fault of theirs.
    if ratio > _EXTRAPOLATION and (copula := dependence_of(most.x, pce.inputs)[0]):
        ratio = (trend_under(pce, copula).std / seen_spread) ** 2
    if ratio > _EXTRAPOLATION:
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
