"""Projection, for a benchmark's models or for runs that fill sparse grids."""

import math
import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..benchmarks.definition import Reference
from ..common.arrays import Floats, Ints, find_rows, paired_rows
from ..common.cost import Middles
from ..common.errors import InputError
from ..common.text import level_names
from ..data.dataset import Dataset
from ..data.runs import Runs
from ..expansion.metrics import Agreement, agreement
from ..expansion.pce import PCE
from ..fitting.fit import Fit, with_dataset
from ..fitting.models import Model, Tabulated, evaluate
from ..fitting.projection.grid import Grid, isotropic_grid
from ..fitting.projection.levels import count_points
from ..fitting.projection.multilevel import GridHierarchy, levels_label
from ..fitting.projection.project import check_levels, grid_label
from ..fitting.projection.rules import rules_for
from .fitter import Curve, Fitter, Settings, T, in_hand, measure, own_reference, sample_points

_PAIRED_POINTS = 2**14  # they give the correlation of two models to three digits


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
    rule: str
    available: tuple[Sequence[int], ...]  # for each model, the levels at which it can run
    default: tuple[int, int]
    known: Reference | None = None
    reference_fit: tuple[int, int] | None = None  # the (w, q) that the reference is, if any
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        def possible() -> tuple[tuple[int, int], ...]:
            low, high = self.available[0], self.available[-1]
            pairs = [(w, w - level) for w in low for level in high if level in low and level <= w]
            return tuple(sorted(pair for pair in pairs if pair[0] > 0 and self._levels(*pair)))

        return self.remembered("pairs", possible)

    def _levels(self, w: int, q: int) -> tuple[int, ...]:
        """Each model's level, cheapest first; or nothing if a table lacks some of those runs.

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
        return with_dataset(fit, self.dataset_behind(fit))

    def dataset_behind(self, fit: Fit) -> Dataset:
        """A benchmark's holds the runs that this fit made."""
        if self.origin is None:
            return self.dataset
        name = self.dataset.output.name
        pairs = zip(self.dataset.levels, fit.dataset.runs, strict=True)
        levels = tuple(replace(level, runs={name: runs}) for level, runs in pairs)
        return replace(self.dataset, levels=levels)

    def _fit(self, w: int, q: int, correction: str) -> Fit:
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

    def curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        curves = {"high": self._alone(len(self.models) - 1)}
        if len(self.models) > 1:
            q = self.levels_for(settings)[1]
            curves["low"] = self._alone(0)
            curves["multi"] = self._together([p for p in self.pairs if p[1] == q], settings)
        return curves

    def options(self, settings: Settings) -> Curve:
        return self._together([pair for pair in self.pairs if pair[1] > 0], settings)

    def high_values(self, fit: Fit, x: Floats) -> Floats:
        if isinstance(self.models[-1], Tabulated):
            return self._fit(*self.reference_fit or self.default, "additive").pce(x)
        return evaluate(self.models[-1], x, self.dataset.inputs)

    def low_against_high(self, fit: Fit) -> tuple[Floats, Floats]:
        low, high = self.models[0], self.models[-1]
        if isinstance(high, Tabulated) and isinstance(low, Tabulated):
            rows = paired_rows(high.runs.x, low.runs.x)
            return low.runs.y[rows[rows >= 0]], high.runs.y[rows >= 0]
        return self._paired_values() if self.origin else super().low_against_high(fit)

    def low_agreement(self, fit: Fit) -> Agreement:
        return agreement(*self._paired_values()) if self.origin else super().low_agreement(fit)

    def _paired_values(self) -> tuple[Floats, Floats]:
        """A benchmark's own models, at the same points."""
        low, high, inputs = self.models[0], self.models[-1], self.dataset.inputs

        def paired() -> tuple[Floats, Floats]:
            # A benchmark that is stored as runs is compared at them, as in the paper.
            x = (
                high.runs.x
                if isinstance(high, Tabulated)
                else sample_points(inputs, _PAIRED_POINTS)
            )
            return evaluate(low, x, inputs), evaluate(high, x, inputs)

        return self.remembered("paired", paired)

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:  # visitors share a benchmark's fitter
            return super().remembered(key, compute)

    @property
    def _reference(self) -> Reference:
        return self.known or self.remembered(
            "reference", lambda: own_reference(self._fit(*self.default, "additive").pce)
        )

    def _grid(self, level: int) -> Grid:
        return isotropic_grid(self.dataset.inputs, level, self.rule)

    def _projection(self, k: int, level: int) -> _Projection:
        def project() -> _Projection:
            grid, who = self._grid(level), level_names(len(self.models))[k]
            x = self.remembered(("points", level), lambda: grid.points)
            y = evaluate(self.models[k], x, self.dataset.inputs, f"The {who} model")
            return _Projection(grid.node_ids, Runs(x, y), grid.project(y))

        return self.remembered(("projection", k, level), project)

    def _runs(self, k: int, levels: Sequence[int]) -> Runs:
        """On all these grids. With Gauss rules a coarse one is not always part of the finest."""
        finest = self._projection(k, levels[0])
        ids, runs, rules = finest.node_ids, finest.runs, rules_for(self.dataset.inputs, self.rule)
        for level in levels[1:] if count_points(rules, *levels) > len(runs) else ():
            coarse = self._projection(k, level)
            extra = find_rows(coarse.node_ids, ids) < 0
            ids = np.vstack([ids, coarse.node_ids[extra]])
            runs = runs.joined(Runs(coarse.runs.x[extra], coarse.runs.y[extra]))
        return runs

    def _alone(self, k: int) -> Curve:
        """The curve of one model, with no help from the others."""
        is_high = k == len(self.models) - 1

        def point(level: int) -> Curve:
            own = self._projection(k, level)
            counts = (len(own.runs), 0) if is_high else (0, len(own.runs))
            found = self._measure(grid_label(level, 0), in_hand(own.pce), counts)
            return _unmeasured(found) if is_high and (level, 0) == self.reference_fit else found

        return self.remembered(("alone", k), lambda: sum(map(point, self.available[k]), ()))

    def _together(self, pairs: Sequence[tuple[int, int]], settings: Settings) -> Curve:
        correction = settings.correction or "additive"

        def point(w: int, q: int) -> Curve:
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

        return sum((self.remembered((p, correction), partial(point, *p)) for p in pairs), ())

    def _measure(
        self, label: str, build: Callable[[], PCE], counts: tuple[int, int], middles: Middles = ()
    ) -> Curve:
        return measure(label, build, counts, self._reference, self.dataset.early_stop, middles)


def _unmeasured(curve: Curve) -> Curve:
    """The reference agrees with itself, which says nothing of its error."""
    return tuple(replace(point, e=np.nan, e_total=np.nan) for point in curve)
