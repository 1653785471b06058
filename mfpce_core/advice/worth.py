"""What LF is worth, in HF runs and in cost.

All of it follows from one model: a fit's RMS error falls as a power of its runs. So a ratio of
errors is a ratio of runs.
"""

import math
from dataclasses import dataclass

from ..common.cost import Middles, total_cost
from ..decisions.estimate import Estimate
from ..fitting.fit import Fit
from ..fitting.regression.hierarchy import LOW_RUNS_PER_HIGH

# These four were set on the tuning half of the solvers (tests/benchmarks/worth.py).
_DECAY = 1.1  # the power, where nothing is known of it
_DECAY_WEIGHT = 1.0  # that guess counts as much as a measurement over this span of log runs
_LOG_STD, _LOG_STD_PER_GAIN = 0.42, 0.2  # of the equivalent runs: always; and per unit of log gain
_SLOWEST, _FASTEST = 0.5, 4.0
_FARTHEST = 1000.0  # times the HF runs; no power law is trusted beyond that
_MAX_SPLIT = 30.0  # LF runs for each HF run
_Z = 1.96  # standard deviations to either end of a 95% interval
_BISECTIONS = 50  # about as many as a float has bits


@dataclass(frozen=True)
class Campaign:
    """The best split of a budget between the two models, and what it should save."""

    low_per_high: float
    cost_share: float  # its cost over that of HF alone, at equal error


def is_short_of_low_runs(fit: Fit) -> bool:
    """Whether LF has run too little to show its worth, as in a pilot."""
    return fit.has_scattered_runs and fit.n_low < LOW_RUNS_PER_HIGH * fit.n_high


def decay_of(fit: Fit) -> float:
    """The power, from HF alone and LF alone: two points on the curves of two similar models."""
    evidence, span = fit.evidence(), math.log(max(fit.n_low / fit.n_high, 1.0))
    if not evidence.low_error_ratio > 0:
        return _DECAY
    power = (_DECAY * _DECAY_WEIGHT - math.log(evidence.low_error_ratio)) / (_DECAY_WEIGHT + span)
    return min(max(power, _SLOWEST), _FASTEST) if span else _DECAY


def equivalent_runs(fit: Fit) -> Estimate:
    """The HF runs that alone would be as accurate as the fit. NaN if that cannot be estimated."""
    ratio = fit.evidence().error_ratio if fit.rho else 1.0
    if math.isnan(ratio):
        return Estimate(math.nan, math.nan, math.nan)
    gain = -math.log(max(ratio, 1e-300)) / decay_of(fit)
    reach = _Z * math.hypot(_LOG_STD, _LOG_STD_PER_GAIN * gain) if fit.rho else 0.0
    most = math.log(_FARTHEST)
    value, lower = (math.exp(min(each, most)) for each in (gain, gain - reach))
    upper = math.exp(gain + reach) if gain + reach < most else math.inf
    return Estimate(fit.n_high * value, fit.n_high * lower, fit.n_high * upper)


def break_even_ratio(runs: float, n_high: int, n_low: int, middles: Middles = ()) -> float | None:
    """The RT at which the runs cost as much as `runs` HF runs; None if they do at every RT.

    `n_low` counts the LF runs that are paid for.
    """
    if not (n_low and runs > total_cost(n_high, n_low, 1e-12, middles=middles)):
        return None
    low, high = 0.0, runs / n_low
    for _ in range(_BISECTIONS):  # by bisection, since an assumed middle level's cost follows RT
        ratio = (low + high) / 2
        is_cheaper = total_cost(n_high, n_low, ratio, middles=middles) < runs
        low, high = (ratio, high) if is_cheaper else (low, ratio)
    return low


def campaign_of(fit: Fit, cost_ratio: float) -> Campaign | None:
    """Minimises the cost of a squared error a N_HF^-p + b N_LF^-p, where HF alone has N_HF^-p."""
    evidence, p = fit.evidence(), 2 * decay_of(fit)
    if not evidence.best_ratio >= 0:
        return None
    a, b = evidence.best_ratio**2 + 1e-12, 1.0  # LF is about as hard to fit as HF
    split = min(max((b / (a * cost_ratio)) ** (1 / (p + 1)), 1.0), _MAX_SPLIT)
    return Campaign(split, (a + b * split**-p) ** (1 / p) * (1 + cost_ratio * split))
