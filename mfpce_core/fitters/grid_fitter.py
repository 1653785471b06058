"""Projection, for a benchmark's models or for runs that fill sparse grids."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..benchmarks.definition import Reference
from ..common.arrays import Floats, Ints, find_rows, paired_rows
from ..common.cost import Middles
from ..common.errors import InputError
from ..common.text import level_names
from ..data.dataset import Dataset
from ..data.kinds import Rule
from ..data.runs import Runs
from ..expansion.metrics import Agreement, agreement
from ..expansion.pce import PCE
from ..fitting.corrections import Correction
from ..fitting.fit import Fit, with_dataset
from ..fitting.models import Model, Tabulated, evaluate
from ..fitting.projection.grid import Grid, isotropic_grid
from ..fitting.projection.levels import count_points
from ..fitting.projection.multilevel import GridHierarchy, levels_label
from ..fitting.projection.project import check_levels, grid_label
from ..fitting.projection.rules import rules_for
from ..fitting.results import GridError, TrueErrors
from ..fitting.uncertainty import growth_notes
from ..wording.notes import Note
from .curves import Curve, CurvePoint, in_hand, measure, own_reference
from .fitter import Fitter, Settings, sample_points

_PAIRED_POINTS = 2**14  # they give the correlation of two models to three digits
_FIRST_TELLING_LEVEL = 2  # below it, a grid lacks the interactions, so any variance grows


@dataclass(frozen=True, eq=False)
class _Projection:
    """One model on one grid."""

    node_ids: Ints
    runs: Runs
    pce: PCE


@dataclass(eq=False, kw_only=True)
class GridFitter(Fitter):
    """Each model is projected once at each level, however many fits and visitors use it."""

    models: tuple[Model, ...]  # cheapest first
    rule: Rule
    available: tuple[Sequence[int], ...]  # for each model, the levels at which it can run
    default: tuple[int, int]
    known: Reference | None = None
    reference_fit: tuple[int, int] | None = None  # the (w, q) that the reference is, if any

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        return self.memo.once(self._possible_pairs)

    def _possible_pairs(self) -> tuple[tuple[int, int], ...]:
        low, high = self.available[0], self.available[-1]
        pairs = [(w, w - level) for w in low for level in high if level in low and level <= w]
        return tuple(sorted((w, q) for w, q in pairs if w > 0 and self._levels(w, q)))

    def _levels(self, w: int, q: int) -> tuple[int, ...]:
        """Returns each model's level, cheapest first; or nothing if a table lacks those runs.

        A middle model that can be run stands evenly between, and one in a table as high as it can.
        """
        levels, steps = [w], len(self.models) - 1
        for k, model in enumerate(self.models[1:], start=1):
            is_given = isinstance(model, Tabulated) and k < steps
            own = self.available[k] if is_given else (w - math.ceil(q * k / steps),)
            levels.append(max((level for level in own if level <= levels[-1]), default=-1))
        has_runs = all(set(levels[k:]) <= set(own) for k, own in enumerate(self.available))
        return tuple(levels) if has_runs and levels[-1] == w - q else ()

    def levels_for(self, settings: Settings) -> tuple[int, int]:
        w = self.default[0] if settings.w is None else settings.w
        fitting = [q for level, q in self.pairs if level == w] or [0]
        nearest = min(fitting, key=lambda q: abs(q - self.default[1]))
        q = nearest if settings.q is None else settings.q
        check_levels(w, q)
        if q and len(self.models) == 1:
            raise InputError("q needs LF runs, and there are none. Leave it out.")
        if (w, q) not in self.pairs:
            raise InputError(
                f"w = {w} with q = {q} is not available. Here w runs from 1 to "
                f"{self.pairs[-1][0]}, and w - q up to {max(self.available[-1])}."
            )
        return w, q

    def completed(self, settings: Settings) -> Settings:
        return Settings(
            *self.levels_for(settings), settings.correction or "additive", settings.transform
        )

    def fit(self, settings: Settings) -> Fit:
        fit = self._fit(*self.levels_for(settings), settings.correction or "additive")
        notes = (*fit.notes, *self._growth_notes(fit, self._levels(*self.levels_for(settings))))
        fit = replace(fit, notes=notes, _true_errors=partial(self.true_errors, settings))
        return with_dataset(fit, self.dataset_behind(fit))

    def _growth_notes(self, fit: Fit, levels: Sequence[int]) -> list[Note]:
        """Looks at the last three levels of the model that the fit takes its finest terms from."""
        k = 0 if fit.rho else len(levels) - 1
        last = range(levels[k] - 2, levels[k] + 1)
        if last[0] < _FIRST_TELLING_LEVEL or not all(level in self.available[k] for level in last):
            return []
        return growth_notes([self._projection(k, level).pce.std for level in last])

    def dataset_behind(self, fit: Fit) -> Dataset:
        """Returns the fit's dataset. For a benchmark, that holds the runs which this fit made."""
        if self.origin is None:
            return self.dataset
        name = self.dataset.output.name
        pairs = zip(self.dataset.levels, fit.dataset.runs, strict=True)
        levels = tuple(replace(level, runs={name: runs}) for level, runs in pairs)
        return replace(self.dataset, levels=levels)

    def _fit(self, w: int, q: int, correction: Correction) -> Fit:
        levels = self._levels(w, q)
        return GridHierarchy(
            grid=self._grid,
            values=lambda k, level: self._projection(k, level).runs.y,
            projected=lambda k, level: self._projection(k, level).pce,
            runs=tuple(self._runs(k, levels[k:]) for k in range(len(levels))),
            levels=levels,
            rule=self.rule,
            correction=correction,
        ).fit()

    def reference(self, fit: Fit) -> Reference:
        return self._reference

    def _curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        curves = {"high": self.memo.once(self._alone, len(self.models) - 1)}
        if len(self.models) > 1:
            q = self.levels_for(settings)[1]
            curves["low"] = self.memo.once(self._alone, 0)
            curves["multi"] = self._together([p for p in self.pairs if p[1] == q], settings)
        return curves

    def options(self, settings: Settings) -> Curve:
        return self._together([pair for pair in self.pairs if pair[1] > 0], settings)

    def true_errors(self, settings: Settings) -> TrueErrors | None:
        if not (self.known and self.known.is_exact and len(self.models) > 1):
            return None
        return self.memo.once(self._true_errors, settings.correction or "additive")

    def _true_errors(self, correction: Correction) -> TrueErrors:
        top = len(self.models) - 1
        alone = (
            _grid_error(level, 0, point)
            for level in self.available[top]
            for point in self.memo.once(self._point_alone, top, level)
        )
        mixed = (
            _grid_error(w, q, point)
            for w, q in self.pairs
            if q
            for point in self.memo.once(self._point, w, q, correction)
        )
        low, high = (self._projection(k, max(self.available[k])).pce for k in (0, top))
        return TrueErrors(tuple(alone), tuple(mixed), low, high)

    def high_values(self, fit: Fit, x: Floats) -> Floats:
        if isinstance(self.models[-1], Tabulated):
            w, q = self.reference_fit or self.default
            return self._fit(w, q, "additive").pce(x)
        return evaluate(self.models[-1], x, self.dataset.inputs)

    def low_against_high(self, fit: Fit) -> tuple[Floats, Floats]:
        low, high = self.models[0], self.models[-1]
        if isinstance(high, Tabulated) and isinstance(low, Tabulated):
            rows = paired_rows(high.runs.x, low.runs.x)
            return low.runs.y[rows[rows >= 0]], high.runs.y[rows >= 0]
        return self.memo.once(self._paired_values) if self.origin else super().low_against_high(fit)

    def low_agreement(self, fit: Fit) -> Agreement:
        if self.origin:
            return agreement(*self.memo.once(self._paired_values))
        return super().low_agreement(fit)

    def _paired_values(self) -> tuple[Floats, Floats]:
        """Returns the values of a benchmark's own LF and HF models, at the same points."""
        low, high, inputs = self.models[0], self.models[-1], self.dataset.inputs
        # A benchmark that is stored as runs is compared at them, as in the paper.
        x = high.runs.x if isinstance(high, Tabulated) else sample_points(inputs, _PAIRED_POINTS)
        return evaluate(low, x, inputs), evaluate(high, x, inputs)

    @property
    def _reference(self) -> Reference:
        return self.known or self.memo.once(self._default_fit_as_reference)

    def _default_fit_as_reference(self) -> Reference:
        return own_reference(self._fit(*self.default, "additive").pce)

    def _grid(self, level: int) -> Grid:
        return isotropic_grid(self.dataset.inputs, level, self.rule)

    def _projection(self, k: int, level: int) -> _Projection:
        return self.memo.once(self._project, k, level)

    def _project(self, k: int, level: int) -> _Projection:
        grid, who = self._grid(level), level_names(len(self.models))[k]
        x = self.memo.once_by(level, _points_of, grid)  # one array serves every model
        y = evaluate(self.models[k], x, self.dataset.inputs, f"The {who} model")
        return _Projection(grid.node_ids, Runs(x, y), grid.project(y))

    def _runs(self, k: int, levels: Sequence[int]) -> Runs:
        """Returns model k's runs on all these grids, of which the finest comes first.

        With Gauss rules a coarse grid is not always part of the finest.
        """
        finest = self._projection(k, levels[0])
        ids, runs, rules = finest.node_ids, finest.runs, rules_for(self.dataset.inputs, self.rule)
        if count_points(rules, *levels) <= len(runs):
            return runs
        for level in levels[1:]:
            coarse = self._projection(k, level)
            extra = find_rows(coarse.node_ids, ids) < 0
            ids = np.vstack([ids, coarse.node_ids[extra]])
            runs = runs.joined(Runs(coarse.runs.x[extra], coarse.runs.y[extra]))
        return runs

    def _alone(self, k: int) -> Curve:
        """Returns the curve of model k, with no help from the others."""
        return sum((self.memo.once(self._point_alone, k, level) for level in self.available[k]), ())

    def _point_alone(self, k: int, level: int) -> Curve:
        own, is_high = self._projection(k, level), k == len(self.models) - 1
        counts = (len(own.runs), 0) if is_high else (0, len(own.runs))
        found = self._measure(grid_label(level, 0), in_hand(own.pce), counts)
        return _unmeasured(found) if is_high and (level, 0) == self.reference_fit else found

    def _together(self, pairs: Sequence[tuple[int, int]], settings: Settings) -> Curve:
        """Returns the curve of the multi-fidelity fits at these (w, q)."""
        correction = settings.correction or "additive"
        return sum((self.memo.once(self._point, w, q, correction) for w, q in pairs), ())

    def _point(self, w: int, q: int, correction: Correction) -> Curve:
        levels, rules = self._levels(w, q), rules_for(self.dataset.inputs, self.rule)
        low, *middles, high = (count_points(rules, *levels[k:]) for k in range(len(levels)))
        found = self._measure(
            levels_label(levels),
            lambda: self._fit(w, q, correction).pce,
            (high, low),
            tuple(zip(middles, self.dataset.middle_cost_ratios, strict=True)),
        )
        is_reference = (w, q) == self.reference_fit and (q == 0 or correction == "additive")
        return _unmeasured(found) if is_reference else found

    def _measure(
        self, label: str, build: Callable[[], PCE], counts: tuple[int, int], middles: Middles = ()
    ) -> Curve:
        return measure(label, build, counts, self._reference, self.dataset.early_stop, middles)


def _grid_error(w: int, q: int, point: CurvePoint) -> GridError:
    return GridError(w, q, point.n_high, point.n_low, point.middles, point.error)


def _points_of(grid: Grid) -> Floats:
    return grid.points


def _unmeasured(curve: Curve) -> Curve:
    """Returns the curve without errors: the reference agrees with itself, which says nothing."""
    return tuple(replace(point, e=np.nan, e_total=np.nan) for point in curve)
