"""Error against cost where the true errors are known, as on benchmarks and typed formulas.

Only the way from one grid to the next is unknown. It has two readings, which stand for the draws:
the error falls as a power of the cost, or exponentially with it. The first is taken as the best.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.cost import total_cost
from ..common.lazy import lazy
from ..common.memo import Memo
from ..decisions.estimate import Estimate
from ..fitting.results import CLEAR_GAIN, GridError, TrueErrors
from .costs import CostModel, Mixes

_EXACT = 1e-10  # a smaller error is rounding
_DIGITS = 6
_BEYOND = 300.0  # the curves are drawn to errors this many times smaller than the one asked for


@dataclass(frozen=True, eq=False)
class _Grids:
    """Fits at several (w, q), and the steps from each to its finer neighbours."""

    fits: Sequence[GridError]
    early_stop: bool
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @lazy
    def errors(self) -> Floats:
        return np.array([fit.error for fit in self.fits])

    @lazy
    def steps(self) -> Ints:
        """Pairs of positions. In a step, LF's level or HF's rises by one, or both do."""
        pairs = [
            (j, k)
            for j, first in enumerate(self.fits)
            for k, second in enumerate(self.fits)
            if (second.w - first.w, second.level - first.level) in ((0, 1), (1, 0), (1, 1))
            and second.error > _EXACT  # a fit becomes exact at a stroke, and not by degrees
        ]
        return np.array(pairs, dtype=int).reshape(-1, 2)

    def cheapest(self, error: float, cost_ratio: float) -> Mixes:
        """Returns the cheapest runs for this error, by each of the two readings."""
        sizes = self.memo.latest(self._sizes, cost_ratio)
        whole = sizes[self.errors <= error]
        if not len(whole):
            return Mixes(*np.full((3, 2), np.nan))
        before, after = self.errors[self.steps.T]
        crosses = (before > error) & (after <= error)
        share = np.log(before[crosses] / error) / np.log(before[crosses] / after[crosses])
        start, end = sizes[self.steps[crosses].T]
        by_power = np.vstack([whole, start ** (1 - share[:, None]) * end ** share[:, None]])
        exponential = np.vstack([whole, start + (end - start) * share[:, None]])
        return Mixes(*np.transpose([each[each[:, 2].argmin()] for each in (by_power, exponential)]))

    def _sizes(self, cost_ratio: float) -> Floats:
        """Returns a row for each fit: its HF runs, its LF runs and their cost."""
        cost = partial(total_cost, cost_ratio=cost_ratio, early_stop=self.early_stop)
        runs = ((fit.n_high, fit.n_low, fit.middles) for fit in self.fits)
        return np.array([(high, low, cost(high, low, middles=rest)) for high, low, rest in runs])


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredCosts(CostModel):
    """The error is the worse of e and e_T."""

    alone: _Grids
    mixed: _Grids
    level: int  # of the HF grid in hand
    n_high: int

    @property
    def error_ratio(self) -> float:
        """The error of the fit in hand, over that of its HF runs alone; NaN if that is unknown."""
        return self.error / self._error_alone(self.level)

    def high_costs(self, error: float) -> Floats:
        return self.alone.memo.latest(self.alone.cheapest, error, 1.0).cost

    def mixes(self, error: float, cost_ratio: float) -> Mixes:
        found = self.mixed.cheapest(error, cost_ratio)
        if self._gains_clearly:
            return found
        return replace(found, cost=np.maximum(found.cost, self.high_costs(error)))

    @lazy
    def _gains_clearly(self) -> bool:
        """Whether LF clearly lowers the error on the first HF grid that suffices with it.

        A slighter gain may come of the reading between grids alone, so it counts as none.
        """
        good = (fit for fit in self.mixed.fits if fit.error <= self.accuracy)
        first = min(good, key=lambda fit: (fit.level, fit.error))
        return not first.error / self._error_alone(first.level) >= CLEAR_GAIN

    def _error_alone(self, level: int) -> float:
        return next((fit.error for fit in self.alone.fits if fit.level == level), math.nan)

    def worth(self) -> Estimate:
        """The interval runs between the two grids of HF alone whose errors bracket this fit's."""
        runs = [float(fit.n_high) for fit in self.alone.fits]
        value = self.best_of(self.high_costs(self.error))
        if math.isnan(value):
            return Estimate(runs[-1], runs[-1], math.inf)
        value = round(value, _DIGITS)  # so that a grid's own error gives just its runs
        if self.error_ratio >= CLEAR_GAIN:
            value = min(value, float(self.n_high))
        below = max((n for n in runs if n <= value), default=value)
        above = min((n for n in runs if n >= value), default=value)
        return Estimate(value, below, above)

    def best_of(self, drawn: Floats) -> float:
        return float(drawn[0])

    def estimate_of(self, drawn: Floats) -> Estimate:
        return Estimate(float(drawn[0]), float(drawn.min()), float(drawn.max()))

    def chance_of(self, holds: Bools) -> float:
        return float(holds[0])

    def error_range(self) -> tuple[float, float]:
        finest = max(min(self.accuracy / _BEYOND, self.error), self.alone.errors.min())
        return max(self.alone.errors.max(), 10 * finest), finest


def _without_luck(fits: Sequence[GridError]) -> list[GridError]:
    """Gives each fit the worst error of those that only refine it, since one may be lucky.

    HF alone is refined by its finer grids, and a mix by finer grids of LF.
    """
    known = [fit for fit in fits if not math.isnan(fit.error)]

    def worst(fit: GridError) -> float:
        finer = (other for other in known if other.w >= fit.w)
        errors = [other.error for other in finer if other.level == fit.level or not fit.q]
        return max(*errors, _EXACT)

    return [replace(fit, error=worst(fit)) for fit in known]


def measured_costs(
    truth: TrueErrors, w: int, q: int, early_stop: bool, threshold: float, tolerance: float
) -> MeasuredCosts | None:
    """Returns None if the fit at this (w, q) has no measured error.

    If the grids do not reach the threshold both with LF and without, the tolerance is asked for in
    its place; and failing that, the least error that both do reach.
    """
    alone, mixed = (_Grids(_without_luck(fits), early_stop) for fits in (truth.alone, truth.mixed))
    in_hand = next((fit for fit in mixed.fits if (fit.w, fit.q) == (w, q)), None)
    if in_hand is None or not alone.fits:
        return None
    reached = max(alone.errors.min(), mixed.errors.min())
    return MeasuredCosts(
        basis="measured",
        asked=threshold,
        accuracy=threshold if reached <= threshold else max(tolerance, reached),
        error=in_hand.error,
        alone=alone,
        mixed=mixed,
        level=in_hand.level,
        n_high=in_hand.n_high,
    )
