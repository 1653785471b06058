"""Single- and multi-fidelity expansions from scattered samples.

References
----------
Palar, Tsuchiya and Parks, "Multi-fidelity non-intrusive polynomial chaos based on regression",
    2016.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Floats, paired_rows, spread
from ...common.errors import InputError, check_choice, whole_number
from ...common.lazy import lazy
from ...common.text import level_names
from ...common.threads import threads_for
from ...data.dataset import Dataset
from ...data.from_arrays import dataset_of_arrays
from ...data.runs import Runs
from ...data.screening import distinct_runs, fixed_notes, is_constant, narrow_inputs, varies
from ...expansion.clamped import shift_if_clamped
from ...expansion.draws import Draws, summed
from ...expansion.metrics import agreement
from ...expansion.pce import PCE, combine, trend_under
from ...expansion.separable import standard_points
from ...inputs.copula import Copula
from ...inputs.labels import Labels
from ...inputs.marginal import Inputs, check_inputs
from ...wording.notes import Note, NoteLevel, note
from ..corrections import CORRECTIONS, Correction, check_divisor
from ..fit import Fit, with_dataset
from ..noise import noise_notes
from ..results import Evidence, Validation, Verdict
from ..uncertainty import (
    ROUGH_FIT,
    ErrorEstimate,
    error_notes,
    index_intervals,
    never_varied,
    with_index_gaps,
)
from ..unseen import unseen_deviations, unseen_notes, unseen_pairs
from .ensemble import Ensemble
from .gaps import gap_deviations, gap_notes, gaps_of
from .hierarchy import ENOUGH_RUNS, FidelityHierarchy, LevelRegression, corrected_by, runs_needed
from .noisy import with_noise
from .stepwise import MAX_TERMS

_MAX_VARIANCE_RATIO = 3.0  # of the PCE to the samples; beyond it, the fit is noted as extrapolating
_TAIL_SHIFT = 0.1  # if extrapolation into the tails moves an index this far, a note says so
_CLOSE_FIT = 1e-4  # a fit with so small a relative MSE probably holds beyond the runs too


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionFit(Fit):
    top: LevelRegression = field(repr=False)
    _correct: Callable[[Runs], Ensemble] | None = field(default=None, repr=False)

    @property
    def verdict(self) -> Verdict:
        return self.top.evidence.verdict

    def evidence(self) -> Evidence:
        return self._low_evidence if self.top.below else super().evidence()

    @lazy
    def _low_evidence(self) -> Evidence:
        low, mse = self.top.below[0], self._error.relative_mse
        of_low = index_intervals(Draws(low.ensemble.pce, low.deviations), low.error)
        lacks_runs = self.is_pilot and self.top.evidence.verdict != "does_not_help"
        found = with_index_gaps(self.top.evidence, of_low, self.own_bounds)
        # The two fits share most of their error, which their own intervals count twice.
        rest = self._most_rest()
        return replace(
            found,
            least_gap=min(found.least_gap, rest),
            most_gap=min(found.most_gap, rest),
            low_share=1.0 if lacks_runs else self.top.inherited_mse / (mse or 1.0),
            checks_moments=self.n_high > 3 and min(mse, rest**2) < ROUGH_FIT,
        )

    def _most_rest(self) -> float:
        """Returns the most that HF may differ from a multiple of LF, over its standard deviation.

        To first order, no index of the two can differ by more.
        """
        if self.n_high < runs_needed(self.high_runs) or self._error.design_defect:
            return 1.0
        bounds = [1.0]
        if self.rho and self.correction and not self.lower_levels:
            seen = self.correction.std / (self.pce.std or 1.0)
            bounds.append(seen + math.sqrt(self.top.error.relative_mse_bound))
        if (low := self.top.low_values) is not None and self.n_high >= ENOUGH_RUNS:
            # With no fit at all, by how well a straight line in LF gives the HF runs.
            left = max(1 - float(np.nan_to_num(agreement(low, self.high_runs.y).r2)), 0.0)
            bounds.append(math.sqrt(ErrorEstimate(left, self.n_high - 1).relative_mse_bound))
        return min(bounds)

    @property
    def validation(self) -> Validation:
        y, residuals = self.high_runs.y, self.top.ensemble.cv_residuals
        few = self.top.ensemble.rho != 0 and len(y) < ENOUGH_RUNS  # so LF knows the spread better
        scale = np.inf if is_constant(y) else max(spread(y), self.pce.std if few else 0.0)
        return Validation(y, y - residuals, float(np.mean((residuals / scale) ** 2)))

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
    dataset = dataset_of_arrays([(x, y)], check_inputs(inputs))
    return regress_dataset(dataset, max_degree=_degree("max_degree", max_degree))


def regress_multifidelity(
    x_high: ArrayLike,
    y_high: ArrayLike,
    x_low: ArrayLike,
    y_low: ArrayLike,
    inputs: Mapping[str, Any],
    *,
    correction: Correction = "auto",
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
    correction: Correction = "auto",
    max_low_degree: int | None = None,
    max_correction_degree: int | None = None,
) -> RegressionFit:
    """Expand the cheapest model, then correct it level by level up to HF.

    Each level may correct any below it, as far as cross-validation supports that, so a level that
    is of no use is skipped.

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
    is_listed = isinstance(levels, list | tuple) and len(levels) > 1
    if not is_listed or not all(isinstance(p, list | tuple) and len(p) == 2 for p in levels):
        raise InputError(
            "levels must list two or more pairs (x, y), the cheapest model first and HF last. "
            "For one model, use regress."
        )
    return regress_dataset(
        dataset_of_arrays(levels, marginals),
        correction,
        _degree("max_low_degree", max_low_degree),
        _degree("max_correction_degree", max_correction_degree),
    )


def regress_dataset(
    dataset: Dataset,
    correction: Correction = "auto",
    max_degree: int | None = None,
    max_correction_degree: int | None = None,
) -> RegressionFit:
    """Fit one output, with any number of levels. `max_degree` is that of the cheapest."""
    runs, notes = checked_levels(dataset, correction)
    hierarchy = FidelityHierarchy(
        dataset.inputs, runs, correction, max_degree, max_correction_degree
    )
    with threads_for(max(map(len, runs))):
        return fit_of(dataset, hierarchy, hierarchy.top, notes)


def fit_of(
    dataset: Dataset, hierarchy: FidelityHierarchy, top: LevelRegression, notes: list[Note]
) -> RegressionFit:
    """The HF level's regression as a `Fit`, with its error estimate, draws and notes."""
    top, noise = with_noise(top, dataset.runs[-1])
    inputs, runs, ensemble, error = dataset.inputs, hierarchy.levels, top.ensemble, top.error
    if top.below:
        design_defect = error.design_defect or never_varied(top.runs.x, inputs, varies(runs[0].x))
        relative_mse = error.relative_mse + top.inherited_mse
        error = replace(error, relative_mse=relative_mse, design_defect=design_defect)
    error = replace(error, tail_doubt=min(error.relative_mse / _CLOSE_FIT, 1.0) ** 0.5)
    spreads = [abs(ensemble.rho_on(r.ensemble.pce)) * spread(r.runs.y) for r in top.below]
    notes = notes + _coverage_notes(top.runs, runs[0], inputs, dataset.labels)
    notes += _fit_notes(
        ensemble, error, top.runs, max([*spreads, spread(top.runs.y)]), dataset.copula
    )
    gaps = tuple(gaps_of(ensemble.pce, top.runs.x))
    x = top.runs.x if top.ignores_low else np.vstack([each.x for each in runs])
    unseen, rng = unseen_pairs(inputs, x), np.random.default_rng(len(runs))
    if not (ensemble.pce.is_constant or error.design_defect):
        notes += gap_notes(ensemble.pce, gaps, dataset.labels)
        notes += _tail_notes(ensemble.pce, x, error, dataset.labels)
        notes += unseen_notes(inputs, unseen)
    if noise:  # whose finding says what the repeats are for
        notes = [each for each in notes if each.code != "repeated_rows"]
        notes += noise_notes(noise, ensemble.pce)
    fit = RegressionFit(
        pce=ensemble.pce,
        method="regression",
        high=top.alone.pce,
        high_runs=top.runs,
        notes=tuple(notes),
        top=top,
        _error=error,
        _deviations=summed(
            [
                top.deviations,
                gap_deviations(gaps, rng),
                unseen_deviations(unseen, ensemble.pce, rng),
            ]
        ),
        noise=noise,
    )
    return with_dataset(_with_cheaper_levels(fit, hierarchy) if top.below else fit, dataset)


def _with_cheaper_levels(fit: RegressionFit, hierarchy: FidelityHierarchy) -> RegressionFit:
    """Adds LF's expansion and the correction."""
    top = fit.top
    assert top.assisted is not None
    ensemble, low, has_middle = top.ensemble, top.below[0], len(top.below) > 1
    # With a middle level, no one equation ties HF to LF.
    variant = "levels" if has_middle else ensemble.kind
    choice = note(f"correction_chosen.{variant}", rho=ensemble.rho, kind=ensemble.kind)
    beyond_low = combine(fit.pce, low.ensemble.pce, -top.rho) if has_middle else ensemble.correction
    kind = "auto" if has_middle else top.assisted.kind
    return replace(
        fit,
        low=low.ensemble.pce,
        low_runs=low.runs,
        correction=beyond_low,
        correction_kind=ensemble.kind,
        rho=top.rho,
        notes=(*fit.notes, choice) if hierarchy.correction == "auto" else fit.notes,
        lower_levels=hierarchy.level_fits(top),
        last_step=ensemble.correction if has_middle else None,
        _correct=partial(corrected_by, top.below, kind, hierarchy.correction_degree),
    )


def checked_levels(dataset: Dataset, correction: Correction) -> tuple[tuple[Runs, ...], list[Note]]:
    """Each level's runs with repeats averaged, and notes; an error if a level has too few."""
    names = level_names(len(dataset.runs))
    pairs = zip(dataset.runs, names, strict=True)
    found = [distinct_runs(runs, dataset.inputs, who) for runs, who in pairs]
    runs, notes = tuple(each for each, _ in found), [n for _, own in found[::-1] for n in own]
    for k, (each, who) in enumerate(zip(runs, names, strict=True)):
        is_alone = k == 0 or (who == "HF" and correction == "none")
        to_correct = 3 if correction == "scaled" else 2  # an offset, any scale, and a run to spare
        _check_enough(each, runs_needed(each) if is_alone else to_correct, who)
    if correction == "multiplicative" and len(runs) > 1:
        check_divisor(runs[0].y)
    # In our own tables, the columns say which level is which.
    if len(runs[-1]) > len(runs[0]) and not dataset.run_table:
        notes.append(note("level_order"))
    return runs, notes


def _check_enough(runs: Runs, needed: int, who: str) -> None:
    if len(runs) < needed:
        raise InputError(
            f"Too few runs to fit: {len(runs)} usable {who} runs at distinct points, where at "
            f"least {needed} are needed. Add {needed - len(runs)} more, or use fewer inputs."
        )


def _degree(name: str, value: int | None) -> int | None:
    return None if value is None else whole_number(name, value)


def _coverage_notes(high: Runs, low: Runs, inputs: Inputs, labels: Labels) -> list[Note]:
    """Notes on what the runs do not cover. With one level, `low` is `high`."""
    lacking = varies(high.x) & ~varies(low.x)
    x = (
        high.x
        if lacking.any() or low is high
        else np.vstack([high.x[paired_rows(high.x, low.x) < 0], low.x])
    )
    notes = fixed_notes(list(compress(inputs, ~varies(x))))
    if names := narrow_inputs(x, inputs):
        notes.append(note("extrapolation", names=list(map(labels.of, names))))
    elif names := narrow_inputs(high.x, inputs):  # LF must not hide what HF leaves out
        notes.append(note("extrapolation.high", names=list(map(labels.of, names))))
    if lacking.any():
        notes.append(note("low_lacks_input", names=list(map(labels.of, compress(inputs, lacking)))))
    if (more := runs_needed(low) - len(high)) > 0:
        notes.append(note("few_runs.to_check_low", count=len(high), more=more))
    return notes


def _tail_notes(pce: PCE, x: Floats, error: ErrorEstimate, labels: Labels) -> list[Note]:
    """A note if the indices would differ, were the model constant beyond the runs in each tail."""
    ends = standard_points(pce.inputs, np.array([x.min(axis=0), x.max(axis=0)]))
    shifts = np.abs(shift_if_clamped(pce, ends)).max(axis=0)
    if shifts.max() <= _TAIL_SHIFT:
        return []
    level: NoteLevel = "serious" if error.relative_mse > _CLOSE_FIT else "caution"
    name = labels.of(list(pce.inputs)[shifts.argmax()])
    return [note("unseen_tails", level, name=name, shift=shifts.max())]


def _fit_notes(
    ensemble: Ensemble, error: ErrorEstimate, runs: Runs, sample_std: float, copula: Copula | None
) -> list[Note]:
    pce = ensemble.pce
    if pce.is_constant:
        return [note("constant_output" if is_constant(runs.y) else "poor_fit.no_terms")]
    notes = error_notes(error, "regression")
    ratio = (pce.std / (sample_std or np.inf)) ** 2
    # Correlated inputs can cancel, which narrows the samples through no fault of theirs.
    if ratio > _MAX_VARIANCE_RATIO and copula:
        ratio = (trend_under(pce, copula).std / sample_std) ** 2
    if ratio > _MAX_VARIANCE_RATIO:
        notes.append(note("extrapolation.variance", ratio=ratio))
    if any(member.is_at_limit for member in ensemble.members):
        notes.append(note("basis_limit", terms=MAX_TERMS))
    return notes
