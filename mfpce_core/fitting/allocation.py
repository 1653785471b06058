"""How to split a budget between HF and LF runs, and what each share of it should buy."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..data.runs import Runs
from ..expansion.pce import PCE, combine
from ..inputs.copula import Copula
from .fit import Fit
from .regression.picking import Picks, picks, pool_of

# The squared error falls as a power of the runs. The covariance says which, within these bounds:
# it is too hopeful beyond the upper one, and cannot see past its own picks.
_SLOWEST, _FASTEST = 1.0, 4.0
_LEAST_LOW_SHARE = 0.02  # of the error; with less, LF runs are not worth looking for
_MOST_LOW_SHARE = 0.7  # LF's error can hide the correction's, which must not be taken for none
_MOST_RUNS = 20_000  # of one fidelity, in one batch
_STEPS = 12  # of the forecast


@dataclass(frozen=True, eq=False)
class Allocation:
    x_high: Floats
    x_low: Floats
    costs: Floats  # from 0 to what is spent
    errors: Floats  # the RMS error expected at each, over the present one


def _decay(found: Picks, runs: int) -> Callable[[Floats], Floats]:
    """The share of the squared error that is left after so many more runs."""
    seen = math.log1p((len(found.left) - 1) / runs)
    power = np.clip(-math.log(max(found.left[-1], 1e-300)) / (seen or 1.0), _SLOWEST, _FASTEST)
    return lambda more: np.asarray((1 + more / runs) ** -power)


def low_share(fit: Fit) -> float:
    """How much of the fit's squared error more LF runs could remove."""
    if fit.low is None or not fit.rho or fit.low.is_constant:
        return 0.0
    evidence = fit.evidence()
    verdicts = [evidence.verdict, *(level.verdict for level in fit.lower_levels[:1])]
    share = 0.0 if "does_not_help" in verdicts else float(np.nan_to_num(evidence.low_share))
    return min(share, _MOST_LOW_SHARE) if share > _LEAST_LOW_SHARE else 0.0


def allocated(
    fit: Fit, budget: float, cost_ratio: float, copula: Copula | None, failed: Floats, seed: int
) -> Allocation:
    inputs, share = fit.pce.inputs, low_share(fit) * (cost_ratio < 1)
    step = fit.last_step or fit.correction or fit.pce
    high = fit.high_runs
    own = Runs(high.x, high.y - combine(fit.pce, step, -1)(high.x)) if fit.rho else high

    def picked(part: PCE, runs: Runs, price: float, seed: int) -> Picks:
        count = int(min(budget / price, _MOST_RUNS))
        return picks(fit.pce, part, runs, pool_of(inputs, copula, runs, failed, count, seed), count)

    highs = picked(step, own, 1.0, seed)
    lows, low_count = Picks(high.x[:0], np.ones(1)), 1
    if share and fit.low and fit.low_runs:
        lows, low_count = picked(fit.low, fit.low_runs, cost_ratio, seed + 1), fit.n_low
    of_high, of_low = _decay(highs, len(high)), _decay(lows, low_count)

    def best(cost: float) -> tuple[int, int, float]:
        n_high = np.arange(min(int(cost), len(highs.x)) + 1.0)
        n_low = np.minimum((cost - n_high) // cost_ratio, len(lows.x))
        n_low -= (n_high + cost_ratio * n_low > cost) & (n_low > 0)  # by rounding
        left = (1 - share) * of_high(n_high) + share * of_low(n_low)
        k = int(left.argmin())
        return int(n_high[k]), int(n_low[k]), math.sqrt(left[k])

    costs = np.linspace(0, budget, _STEPS + 1)
    n_high, n_low, _ = best(budget)
    return Allocation(
        highs.x[:n_high], lows.x[:n_low], costs, np.array([best(c)[2] for c in costs])
    )
