"""Three or more fidelities on grids: each corrects a cheaper one, on a coarser grid.

References
----------
Palar, Zuhal, Shimoyama and Tsuchiya, "Global sensitivity analysis via multi-fidelity polynomial
    chaos expansion", arXiv:1710.08072, 2017, for the step between two levels.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, find_rows, unique_rows
from ...common.errors import InputError, check_choice, whole_number
from ...common.lazy import lazy
from ...common.text import level_names
from ...data.kinds import Rule
from ...data.runs import Runs
from ...expansion.draws import Deviations
from ...expansion.pce import PCE, combine
from ...inputs.marginal import check_inputs
from ...wording.notes import note
from ..corrections import CORRECTIONS, Correction, check_divisor
from ..models import Model, evaluate
from ..results import Evidence, LevelFit, verdict_of
from ..uncertainty import ErrorEstimate, with_index_gaps
from .grid import Grid, check_grid_size, isotropic_grid, points_at
from .project import (
    ProjectionFit,
    grid_label,
    multifidelity_fit,
    project_multifidelity,
    single_fidelity_fit,
    with_notes,
)
from .truncation import level_variances

_SKIP_BELOW = 0.5  # a level is skipped only if that leaves under this share of the squared error
_HELPS_BELOW, _FAILS_ABOVE = 0.7, 0.9  # ratios of RMS errors, between which the verdict is open
_ROUNDING = 1e-20


@dataclass(frozen=True, eq=False, kw_only=True)
class MultilevelFit(ProjectionFit):
    levels: tuple[int, ...]
    _top: ProjectionFit = field(repr=False)  # HF as a correction of the level that it uses

    @property
    def label(self) -> str:
        return levels_label(self.levels)

    def estimated_error(self) -> ErrorEstimate:
        return self._error  # of the whole hierarchy, not from the top step's spectra

    @lazy
    def _low_evidence(self) -> Evidence:
        assert self._below is not None  # here, the cheapest level
        evidence = replace(self._top.evidence(), least_gap=0.0, most_gap=1.0)
        if self.levels[-1] < 2:
            return evidence
        return with_index_gaps(evidence, self._below.index_bounds, self._top.index_bounds)

    def deviations(self) -> Deviations:
        return self._top.deviations()


def levels_label(levels: Sequence[int]) -> str:
    """The name of a fit whose models ran at these levels, the cheapest first."""
    if len(levels) < 3:
        return grid_label(levels[0], levels[0] - levels[-1])
    return "SG-" + "-".join(map(str, levels[::-1]))


def project_multilevel(
    models: Sequence[Model],
    inputs: Mapping[str, Any],
    levels: Sequence[int],
    *,
    rule: Rule = "gauss",
    correction: Correction = "additive",
) -> ProjectionFit:
    """Expand the cheapest model on the finest grid, and each correction on a coarser one.

    A level is passed over if the next one clearly has more in common with a level below it.

    Parameters
    ----------
    models : sequence of callables
        Two or more, as in `project`: the cheapest first, and HF last.
    inputs : mapping
        The distribution of each input, by name.
    levels : sequence of int
        Each model's grid level. None may be above the one before it.
    rule, correction : str
        As in `project_multifidelity`, which this equals for two models.

    Returns
    -------
    Fit
        `low` is the cheapest level, and `lower_levels` says which levels earn their place.

    Examples
    --------
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> coarse = lambda x: np.exp(x @ [1, 2])
    >>> medium = lambda x: coarse(x) + np.sin(4 * x[:, 0])
    >>> fine = lambda x: medium(x) + x[:, 1]
    >>> fit = mf.project_multilevel([coarse, medium, fine], inputs, [5, 3, 2])
    >>> fit.label, fit.n_high
    ('SG-2-3-5', 17)
    """
    marginals = check_inputs(inputs)
    check_choice("correction", correction, CORRECTIONS)
    are_lists = isinstance(models, Sequence) and np.ndim(levels) == 1
    if not are_lists or len(models) < 2 or len(models) != len(levels):
        raise InputError("Give two or more models, the cheapest first, and one level for each.")
    steps = tuple(whole_number("Each level", level) for level in levels)
    if list(steps) != sorted(steps, reverse=True):
        raise InputError(f"The levels {list(steps)} must not rise. The cheapest model goes first.")
    if len(steps) == 2:
        w, q = steps[0], steps[0] - steps[1]
        return project_multifidelity(
            models[1], models[0], marginals, w, q, rule=rule, correction=correction
        )
    check_grid_size(marginals, rule, *steps)
    grids = {level: isotropic_grid(marginals, level, rule) for level in steps}
    runs = []
    # The cheap models go first, so that a fault in one wastes no expensive runs.
    for k, (model, who) in enumerate(zip(models, level_names(len(steps)), strict=True)):
        ids = unique_rows(np.vstack([grids[level].node_ids for level in steps[k:]]))[0]
        x = points_at(marginals, rule, ids)
        runs.append((ids, Runs(x, evaluate(model, x, marginals, f"The {who} model"))))
        if correction == "multiplicative" and who != "HF":
            check_divisor(runs[-1][1].y)

    def values(k: int, level: int) -> Floats:
        return runs[k][1].y[find_rows(grids[level].node_ids, runs[k][0])]

    def projected(k: int, level: int) -> PCE:
        return grids[level].project(values(k, level))

    own = tuple(each for _, each in runs)
    return GridHierarchy(grids.__getitem__, values, projected, own, steps, rule, correction).fit()


@dataclass(frozen=True, eq=False)
class _LevelProjection:
    """One fidelity level's fit, as a correction of a cheaper level if there is one."""

    fit: ProjectionFit
    rho: float  # the coefficient of the cheapest level's expansion in it
    inherited_mse: float  # the error of the corrections below it, as a share of its own variance

    @property
    def relative_mse(self) -> float:
        return self.fit.estimated_error().relative_mse + self.inherited_mse

    @property
    def top_variance(self) -> float:
        """The correction's variance at its grid's top level; lower for a closer cheap model."""
        variances = level_variances(self.fit.correction or self.fit.pce, self.fit.rule)
        return float(variances[self.fit.w - self.fit.q :].sum())


@dataclass(frozen=True, eq=False)
class GridHierarchy:
    """Each model's values on its own grid and on every coarser one."""

    grid: Callable[[int], Grid]  # of a level
    values: Callable[[int, int], Floats]  # of a model, by its position, on the grid of a level
    projected: Callable[[int, int], PCE]  # the expansion of those values
    runs: tuple[Runs, ...]
    levels: tuple[int, ...]
    rule: Rule
    correction: Correction

    def fit(self) -> ProjectionFit:
        every = range(len(self.levels))
        *below, top = self._fit_levels(every)
        if len(below) < 2:  # no level stands between, so the last step is the whole fit
            return top.fit
        level_fits, can_tell = [], self.levels[-1] > 1  # level 1 shows no interaction, and no decay
        for k, step in enumerate(below):
            without = self._fit_levels([j for j in every if j != k])[-1]
            ratio = math.sqrt((top.relative_mse + _ROUNDING) / (without.relative_mse + _ROUNDING))
            verdict = verdict_of(ratio, _HELPS_BELOW, _FAILS_ABOVE) if can_tell else "undecided"
            own = step.fit.correction or step.fit.pce
            level_fits.append(LevelFit(self.runs[k], step.fit.pce, own, verdict, ratio))
        fit, low = top.fit, below[0].fit.pce
        chosen = note("correction_chosen.levels", kind=fit.correction_kind)
        whole = MultilevelFit(
            pce=fit.pce,
            method="projection",
            high=fit.high,
            high_runs=self.runs[-1],
            low=low,
            low_runs=self.runs[0],
            correction=combine(fit.pce, low, -top.rho),
            correction_kind=fit.correction_kind,
            rho=top.rho,
            notes=(chosen,) if self.correction == "auto" else (),
            lower_levels=tuple(level_fits),
            last_step=fit.correction,
            w=self.levels[0],
            q=self.levels[0] - self.levels[-1],
            rule=self.rule,
            levels=self.levels,
            _projected=fit.pce,
            _below=below[0].fit,
            _top=fit,
            _error=replace(fit.estimated_error(), relative_mse=top.relative_mse),
        )
        return with_notes(whole)

    def _fit_levels(self, used: Sequence[int]) -> list[_LevelProjection]:
        """Fit the `used` models in turn, each as a correction of the best one below it."""
        first, level = used[0], self.levels[used[0]]
        fit = single_fidelity_fit(self.projected(first, level), self.runs[first], level, self.rule)
        steps = [_LevelProjection(fit, 1.0, 0.0)]
        for k in used[1:]:
            *others, nearest = (
                self._corrected(k, j, below) for j, below in zip(used, steps, strict=False)
            )
            best = min(others, key=lambda step: step.top_variance, default=nearest)
            skips = bool(others) and best.top_variance < _SKIP_BELOW * nearest.top_variance
            steps.append(best if skips else nearest)
        return steps

    def _corrected(self, k: int, j: int, below: _LevelProjection) -> _LevelProjection:
        """Fit model k as a correction of model j."""
        level = self.levels[k]
        fit = multifidelity_fit(
            high=self.projected(k, level),
            coarse_low=self.projected(j, level),
            below=below.fit,
            ratio=lambda: self.grid(level).project(self.values(k, level) / self.values(j, level)),
            runs=(self.runs[k], self.runs[j]),
            levels=(below.fit.w, below.fit.w - level),
            rule=self.rule,
            correction=self.correction,
        )
        # The cheapest level's own tail is in each fit's error estimate already.
        relative_mse = below.relative_mse if below.fit.low else 0.0
        weight = fit.rho * below.fit.pce.std / (fit.pce.std or 1.0)
        return _LevelProjection(fit, fit.rho * below.rho, weight**2 * relative_mse)
