"""Error against cost from the runs in hand alone.

The error is the margin of the least certain index, which is taken to shrink with the fit's RMS
error. The draws differ in how much LF lowers that error, and in how fast errors fall with runs.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..common.arrays import Bools, Floats
from ..common.cost import Middles, level_ratios
from ..common.lazy import lazy
from ..decisions.estimate import Estimate
from ..fitting.allocation import decay_of, low_part_of
from ..fitting.fit import Fit
from ..fitting.power_laws import PowerLaws
from ..fitting.results import CLEAR_GAIN, Evidence
from .costs import CostModel, Mixes
from .stopping import widest_margin

_N_DRAWS = 201  # odd, so that the median is one of them
_DECAY_LOG_STD = 0.2  # how far the power is off; set on our solvers
_FARTHEST = 1000.0  # times the runs in hand; no power law is trusted beyond that
_FEWEST_RUNS = 4  # in a mix: with one held out, a scale and an offset have a run to spare
_FINEST_MARGIN = 1e-4  # no margin is reported as smaller
_LOW_COUNTS = 160  # the numbers of LF runs that are tried, about 8% apart
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly over the unit interval
_TAIL = 1e-9  # keeps a normal quantile finite
_ABOVE, _BELOW = 4.0, 3.0  # the curves reach this factor past the errors in hand and asked for


@dataclass(frozen=True, eq=False, kw_only=True)
class EstimatedCosts(CostModel):
    """The laws give errors as multiples of that of HF alone, with the HF runs in hand."""

    laws: PowerLaws  # of the mix, with a row for each draw
    ratios: Floats  # the error of the fit in hand, as such a multiple
    stands_in: bool  # whether LF can do without HF altogether
    early_stop: bool
    middles: Middles

    def _multiples(self, error: float) -> Floats:
        return np.asarray(self.ratios * error / self.error)[:, None]

    def high_costs(self, error: float) -> Floats:
        alone = replace(self.laws, high_part=1.0)
        runs = alone.high_runs_for(self._multiples(error))[:, 0]
        return runs.clip(min(_FEWEST_RUNS, self.laws.n_high), _FARTHEST * self.laws.n_high)

    def worth(self) -> Estimate:
        found = self.estimate_of(self.high_costs(self.error))
        is_open = found.upper >= _FARTHEST * self.laws.n_high
        return replace(found, upper=math.inf) if is_open else found

    @lazy
    def _low_counts(self) -> Floats:
        most = _FARTHEST * max(self.laws.n_low, self.laws.n_high)
        return np.append(np.geomspace(_FEWEST_RUNS, most, _LOW_COUNTS), self.laws.n_low)

    @lazy
    def _low_errors(self) -> Floats:
        """LF's part of the error, for each draw and each count of LF runs.

        However well LF is fitted now, from no more runs than HF has it would do no better than HF.
        """
        laws = self.laws
        errors, span = laws.low_error(self._low_counts), math.log(laws.n_low / laws.n_high)
        if span <= 0:
            return errors
        steep = replace(laws, decay=-np.log(np.maximum(laws.low_part, _TAIL)) / span)
        return np.maximum(errors, steep.low_error(self._low_counts))

    def mixes(self, error: float, cost_ratio: float) -> Mixes:
        if self.stands_in and error >= self.asked:  # so alike, it is as hard to fit as HF
            alone = self.high_costs(error)
            return Mixes(0 * alone, alone, cost_ratio * alone)
        n_high, n_low = self._compared_counts if error == self.accuracy else self._counts(error)
        costs = self._costs(n_high, n_low, cost_ratio)
        best = np.arange(len(costs)), costs.argmin(axis=1)
        return Mixes(n_high[best], n_low[best], costs[best])

    @lazy
    def _compared_counts(self) -> tuple[Floats, Floats]:
        """Kept, since the saving is asked for at many cost ratios."""
        return self._counts(self.accuracy)

    def _counts(self, error: float) -> tuple[Floats, Floats]:
        """Returns the HF and LF runs of each mix that reaches the error, in each draw."""
        alone = self.high_costs(error)
        # Where the runs of HF alone were cut off, the mix need only match those.
        target = replace(self.laws, high_part=1.0).high_error(alone[:, None])
        room = np.sqrt(np.maximum(target**2 - self._low_errors**2, 0))
        with np.errstate(divide="ignore", over="ignore"):
            n_high = self.laws.high_runs_for(room)
        n_high = np.maximum(n_high, np.minimum(_FEWEST_RUNS, alone[:, None]))
        # One can always run both models at the same points, and ignore LF.
        n_high = np.column_stack([np.minimum(n_high, alone[:, None]), alone])
        # HF is LF plus the correction, so the two together need as many runs as it does.
        fewest = np.maximum(n_high, alone[:, None] - n_high)
        return n_high, np.maximum(np.append(self._low_counts, 0), fewest)

    def _costs(self, n_high: Floats, n_low: Floats, cost_ratio: float) -> Floats:
        """Middle levels keep their present runs for each HF run, but never have more than LF."""
        scaled = (np.minimum(count * n_high / self.laws.n_high, n_low) for count, _ in self.middles)
        counts, costs = [n_low, *scaled, n_high], n_high
        ratios = level_ratios(cost_ratio, [ratio for _, ratio in self.middles])
        for ratio, count, above in zip(ratios, counts, counts[1:], strict=False):
            costs = costs + ratio * (np.maximum(count - above, 0) if self.early_stop else count)
        return costs

    def best_of(self, drawn: Floats) -> float:
        return float(np.median(drawn))

    def estimate_of(self, drawn: Floats) -> Estimate:
        return Estimate(*np.quantile(drawn, [0.5, 0.025, 0.975]).tolist())

    def chance_of(self, holds: Bools) -> float:
        return float(holds.mean())

    def error_range(self) -> tuple[float, float]:
        largest = _ABOVE * max(self.error / self.best_of(self.ratios), self.error, self.asked)
        return min(largest, 1.0), min(self.accuracy, self.error) / _BELOW


def _drawn_ratios(centre: float, evidence: Evidence, places: Floats) -> Floats:
    """Returns lognormal draws of an error ratio, of which `evidence.chance` are a clear gain.

    A gain that is not clear counts as none, so that LF never pays where it does not help.
    """
    # The ratio was seen on one set of runs, and is wanted for another, whose luck counts again.
    centre, spread = max(centre, _TAIL), math.sqrt(2) * evidence.log_std
    clear = scipy.special.ndtr(math.log(CLEAR_GAIN / centre) / spread)
    levels = np.interp(places, [0, evidence.chance, 1], [0, clear, 1]).clip(_TAIL, 1 - _TAIL)
    ratios = centre * np.exp(spread * scipy.special.ndtri(levels))
    is_gain = places < evidence.chance
    return np.asarray(np.where(is_gain, np.minimum(ratios, CLEAR_GAIN), np.maximum(ratios, 1.0)))


def estimated_costs(
    fit: Fit, middles: Middles, tolerance: float, stands_in: bool
) -> EstimatedCosts | None:
    """Returns None if the runs give no odds that LF helps.

    If the runs are already more accurate than was asked, costs are compared at their accuracy:
    nothing in them shows what fewer would have done.
    """
    evidence = fit.evidence()
    if math.isnan(evidence.chance):
        if not stands_in:
            return None
        evidence = replace(evidence, error_ratio=1.0, chance=0.0, best_ratio=math.nan)
    places = (np.arange(_N_DRAWS) + 0.5) / _N_DRAWS
    scores = scipy.special.ndtri(((np.arange(_N_DRAWS) - _N_DRAWS // 2) * _GOLDEN + 0.5) % 1)
    decay = decay_of(fit) * np.exp(_DECAY_LOG_STD * scores)
    is_forecast = fit.is_pilot and evidence.best_ratio >= 0
    if is_forecast:  # LF has run too little to show its own error, which is taken to be like HF's
        high_part = np.minimum(_drawn_ratios(evidence.best_ratio, evidence, places), 1.0)
        low_part = np.where(high_part < 1, (fit.n_low / fit.n_high) ** -decay, 0.0)
        ratios = np.minimum(np.hypot(high_part, low_part), 1.0)
    else:
        ratios = _drawn_ratios(evidence.error_ratio, evidence, places)
        # An adaptive fit does not say; but it has spent its runs so as to balance the two parts.
        share = float(np.nan_to_num(low_part_of(fit), nan=0.5))
        high_part = np.where(ratios < 1, math.sqrt(1 - share) * ratios, 1.0)
        low_part = np.where(ratios < 1, math.sqrt(share) * ratios, 0.0)
    high_part = np.maximum(high_part, _TAIL * ratios)
    floor = fit.shapley.sampling_margin if fit.shapley else 0.0  # which no run narrows
    margin = min(max(widest_margin(fit) - floor, _FINEST_MARGIN if floor else _TAIL), 1.0)
    return EstimatedCosts(
        basis="forecast" if is_forecast and not stands_in else "estimated",
        asked=tolerance,
        accuracy=tolerance if stands_in else min(tolerance, max(margin, _FINEST_MARGIN)),
        error=margin,
        laws=PowerLaws(
            fit.n_high, fit.n_low, high_part[:, None], low_part[:, None], decay[:, None]
        ),
        ratios=ratios if fit.rho else np.ones(_N_DRAWS),
        stands_in=stands_in,
        early_stop=fit.dataset.early_stop,
        middles=middles,
    )
