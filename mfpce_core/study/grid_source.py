"""A source that is fitted by projection: a benchmark, or a filled-in grid."""

import math
import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from ..benchmarks.definition import Reference
from ..common.arrays import Floats, Ints, find_rows, paired_rows
from ..common.cost import Middles
from ..common.errors import InputError, Note
from ..common.text import level_names
from ..expansion.pce import PCE
from ..fitting.fit import Fit
from ..fitting.models import Model, Tabulated, evaluate
from ..fitting.projection.grid import Grid, isotropic_grid
from ..fitting.projection.levels import count_points
from ..fitting.projection.multilevel import Stack, ladder_label
from ..fitting.projection.project import (
    ProjectionFit,
    check_levels,
    grid_label,
    multifidelity_fit,
    single_fidelity_fit,
)
from ..fitting.projection.rules import rules_for
from ..fitting.runs import Runs
from ..inputs.marginal import Inputs
from ..tables.samples import Samples
from .source import Curve, Origin, Settings, Source, measure, own_reference, sample_points

T = TypeVar("T")
_PAIRED_POINTS = 2**14  # they give the correlation of two models to three digits


@dataclass(frozen=True, eq=False)
class _Level:
    node_ids: Ints
    runs: Runs
    pce: PCE


@dataclass(eq=False, kw_only=True)
class GridSource(Source):
    """Each level of each model is projected once, however many fits and visitors use it."""

    title: str
    inputs: Inputs
    high: Model
    low: Model | None
    rule: str
    high_levels: Sequence[int]
    low_levels: Sequence[int]
    default: tuple[int, int]
    middles: tuple[Model, ...] = ()
    middle_ratios: tuple[float | None, ...] = ()
    known: Reference | None = None
    reference_fit: tuple[int, int] | None = None  # the (w, q) that the reference is, if any
    early_stop: bool = False
    notes: tuple[Note, ...] = ()
    samples: Samples | None = None
    origin: Origin | None = None
    _memo: dict[Hashable, Any] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    def __post_init__(self) -> None:
        self.has_low = self.low is not None
        both = [level for level in self.high_levels if level in self.low_levels]
        pairs = [(w, w - level) for w in self.low_levels for level in both if level <= w]
        pairs = pairs if self.has_low else [(w, 0) for w in self.high_levels]
        self.pairs = tuple(sorted(p for p in pairs if p[0] > 0 and self._ladder(*p)))

    def _ladder(self, w: int, q: int) -> tuple[int, ...]:
        """Each model's level, cheapest first; or nothing if a table lacks some of those runs.

        A middle model that can be run stands evenly between, and one in a table as high as it can.
        """
        levels = [w]
        for k, model in enumerate(self.middles, start=1):
            even = w - math.ceil(q * k / (len(self.middles) + 1))
            own = model.levels if isinstance(model, Tabulated) else (even,)
            levels.append(max((level for level in own if level <= levels[-1]), default=-1))
        levels.append(w - q)
        for k, cheaper in enumerate((self.low, *self.middles)):
            if isinstance(cheaper, Tabulated) and not set(levels[k:]) <= set(cheaper.levels):
                return ()
        return tuple(levels) if min(levels) == w - q else ()

    def levels_for(self, settings: Settings) -> tuple[int, int]:
        w = self.default[0] if settings.w is None else settings.w
        fitting = [q for level, q in self.pairs if level == w] or [0]
        nearest = min(fitting, key=lambda q: abs(q - self.default[1]))
        q = nearest if settings.q is None else settings.q
        check_levels(w, q)
        if q and not self.has_low:
            raise InputError(
                "q is how far HF lies below LF, and there are no LF runs. Leave it out."
            )
        if (w, q) not in self.pairs:
            raise InputError(
                f"w = {w} with q = {q} is not available. Here w runs from 1 to "
                f"{self.pairs[-1][0]}, and w - q up to {max(self.high_levels)}."
            )
        return w, q

    def completed(self, settings: Settings) -> Settings:
        return Settings(*self.levels_for(settings), settings.correction or "additive")

    def fit(self, settings: Settings) -> ProjectionFit:
        (w, q), correction = self.levels_for(settings), settings.correction or "additive"
        high = self._level("HF", w - q)
        if self.low is None:
            return single_fidelity_fit(high.pce, high.runs, w, self.rule)
        levels, names = self._ladder(w, q), level_names(len(self.middles) + 2)
        runs = tuple(self._runs(who, levels[k:]) for k, who in enumerate(names))
        if self.middles:
            grids = {level: self._grid(level) for level in levels}
            return Stack(
                grids,
                lambda k, level: self._level(names[k], level).runs.y,
                *(runs, levels, self.rule, correction),
            ).fit()
        fine, coarse = self._level("LF", w), self._level("LF", w - q)
        return multifidelity_fit(
            high=high.pce,
            coarse_low=coarse.pce,
            low=fine.pce,
            ratio=lambda: self._grid(w - q).project(high.runs.y / coarse.runs.y),
            runs=(high.runs, runs[0]),
            levels=(w, q),
            rule=self.rule,
            correction=correction,
        )

    def reference(self, fit: Fit) -> Reference:
        return self._reference

    def curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        curves = {"high": self._alone("HF", self.high_levels)}
        if self.low is not None:
            q = self.levels_for(settings)[1]
            curves["low"] = self._alone("LF", self.low_levels)
            curves["multi"] = self._together([p for p in self.pairs if p[1] == q], settings)
        return curves

    def options(self, settings: Settings) -> Curve:
        return self._together([pair for pair in self.pairs if pair[1] > 0], settings)

    def high_values(self, fit: Fit, x: Floats) -> Floats:
        if isinstance(self.high, Tabulated):
            return self.fit(Settings(*self.reference_fit or self.default)).pce(x)
        return evaluate(self.high, x, self.inputs)

    def low_against_high(self, fit: Fit) -> tuple[Floats, Floats]:
        def paired() -> tuple[Floats, Floats]:
            assert self.low is not None
            if isinstance(self.high, Tabulated) and isinstance(self.low, Tabulated):
                x = self.high.runs.x[paired_rows(self.high.runs.x, self.low.runs.x) >= 0]
            else:
                x = sample_points(self.inputs, _PAIRED_POINTS)
            return evaluate(self.low, x, self.inputs), evaluate(self.high, x, self.inputs)

        return self._once("paired", paired)

    @property
    def _reference(self) -> Reference:
        own = Settings(*self.default)
        return self.known or self._once("reference", lambda: own_reference(self.fit(own).pce))

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._memo:
                self._memo[key] = compute()
            return cast(T, self._memo[key])

    def _grid(self, level: int) -> Grid:
        return isotropic_grid(self.inputs, level, self.rule)

    def _level(self, who: str, level: int) -> _Level:
        def project() -> _Level:
            models = (self.low or self.high, *self.middles, self.high)
            model = models[level_names(len(models)).index(who)]
            grid = self._grid(level)
            twin = self._memo.get(("HF" if who == "LF" else "LF", level))
            x = twin.runs.x if twin else grid.points
            y = evaluate(model, x, self.inputs, f"The {who} model")
            return _Level(grid.node_ids, Runs(x, y), grid.project(y))

        return self._once((who, level), project)

    def _runs(self, who: str, levels: Sequence[int]) -> Runs:
        """On all these grids. With Gauss rules a coarse one is not always part of the finest."""
        finest = self._level(who, levels[0])
        ids, runs, rules = finest.node_ids, finest.runs, rules_for(self.inputs, self.rule)
        for level in levels[1:] if count_points(rules, *levels) > len(runs) else ():
            coarse = self._level(who, level)
            extra = find_rows(coarse.node_ids, ids) < 0
            ids = np.vstack([ids, coarse.node_ids[extra]])
            runs = runs.joined(Runs(coarse.runs.x[extra], coarse.runs.y[extra]))
        return runs

    def _alone(self, who: str, levels: Sequence[int]) -> Curve:
        def point(level: int) -> Curve:
            size = len(self._level(who, level).runs)
            counts = (size, 0) if who == "HF" else (0, size)
            found = self._measure(grid_label(level, 0), lambda: self._level(who, level).pce, counts)
            return _unmeasured(found) if (who, (level, 0)) == ("HF", self.reference_fit) else found

        return self._once(("curve", who), lambda: sum(map(point, levels), ()))

    def _together(self, pairs: Sequence[tuple[int, int]], settings: Settings) -> Curve:
        correction = settings.correction or "additive"

        def point(w: int, q: int) -> Curve:
            levels, rules = self._ladder(w, q), rules_for(self.inputs, self.rule)
            low, *middles, high = (count_points(rules, *levels[k:]) for k in range(len(levels)))
            found = self._measure(
                ladder_label(levels) if middles else grid_label(w, q),
                lambda: self.fit(Settings(w, q, correction)).pce,
                (high, low),
                tuple(zip(middles, self.middle_ratios, strict=True)),
            )
            is_reference = (w, q) == self.reference_fit and (q == 0 or correction == "additive")
            return _unmeasured(found) if is_reference else found

        return sum((self._once((p, correction), partial(point, *p)) for p in pairs), ())

    def _measure(
        self, label: str, build: Callable[[], PCE], counts: tuple[int, int], middles: Middles = ()
    ) -> Curve:
        return measure(label, build, counts, self._reference, self.early_stop, middles)


def _unmeasured(curve: Curve) -> Curve:
    """The reference agrees with itself, which says nothing of its error."""
    return tuple(replace(point, e=np.nan, e_total=np.nan) for point in curve)
