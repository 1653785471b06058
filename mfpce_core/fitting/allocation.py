"""How to split a budget between HF and LF runs, and what each share of it should buy."""

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..data.runs import Runs
from ..expansion.pce import PCE, combine
from ..inputs.copula import Copula
from .fit import Fit
from .power_laws import PowerLaws, decay_from
from .regression.acquisition import Acquisition, acquire, candidate_pool

_MIN_LOW_SHARE = 0.02  # of the error; with less, LF runs are not worth looking for
_MAX_LOW_SHARE = 0.7  # LF's error can hide the correction's, which must not be taken for none
_MAX_RUNS = 20_000  # of one fidelity, in one batch
_STEPS = 12  # the number of budgets at which the error is forecast


@dataclass(frozen=True, eq=False)
class Allocation:
    x_high: Floats
    x_low: Floats
    costs: Floats  # from 0 to what is spent
    errors: Floats  # the RMS error expected at each, over the present one


def decay_of(fit: Fit) -> float:
    """Returns the power, from HF alone and LF alone: two points on the curves of similar models.

    HF is LF plus the correction. So it needs no more runs than the two together, which bounds the
    power from below.
    """
    evidence, run_ratio = fit.evidence(), fit.n_low / fit.n_high
    seen = decay_from(evidence.low_error_ratio, run_ratio)
    if not evidence.error_ratio > 0:
        return seen
    return max(seen, -math.log(evidence.error_ratio) / math.log(1 + run_ratio))


def low_part_of(fit: Fit) -> float:
    """Returns how much of the fit's squared error is that of LF's own fit; NaN if unknown."""
    evidence = fit.evidence()
    if fit.is_pilot and evidence.verdict == "helps":  # its correction was tried on LF's own values
        return 1 - min(evidence.best_ratio, 1.0) ** 2
    if evidence.best_ratio >= 0 and evidence.error_ratio > 0 and not fit.is_pilot:
        return min(max(1 - (evidence.best_ratio / evidence.error_ratio) ** 2, 0.0), _MAX_LOW_SHARE)
    return float(np.minimum(evidence.low_share, _MAX_LOW_SHARE))


def low_share(fit: Fit) -> float:
    """How much of the fit's squared error more LF runs could remove."""
    if fit.low is None or fit.low.is_constant or not (fit.rho or fit.is_pilot):
        return 0.0
    verdicts = [fit.evidence().verdict, *(level.verdict for level in fit.lower_levels[:1])]
    share = 0.0 if "does_not_help" in verdicts else float(np.nan_to_num(low_part_of(fit)))
    return share if share > _MIN_LOW_SHARE else 0.0


def allocated(
    fit: Fit,
    budget: float,
    cost_ratio: float,
    copula: Copula | None,
    failed: Floats,
    seed: int,
    may_run_low: bool = True,
) -> Allocation:
    """The HF and LF points that minimise the forecast error within the budget."""
    inputs, share = fit.pce.inputs, low_share(fit) if may_run_low and cost_ratio < 1 else 0.0
    step = fit.last_step or fit.correction or fit.pce
    high = fit.high_runs
    step_runs = Runs(high.x, high.y - combine(fit.pce, step, -1)(high.x)) if fit.rho else high

    def acquired(part: PCE, runs: Runs, run_cost: float, seed: int) -> Acquisition:
        count = int(min(budget / run_cost, _MAX_RUNS))
        pool = candidate_pool(inputs, copula, runs, failed, count, seed)
        return acquire(fit.pce, part, runs, pool, count)

    highs = acquired(step, step_runs, 1.0, seed)
    lows, low_count = Acquisition(high.x[:0], np.ones(1)), 1
    if share and fit.low and fit.low_runs:
        lows, low_count = acquired(fit.low, fit.low_runs, cost_ratio, seed + 1), fit.n_low
    # Without LF, only the covariance of the chosen points says how fast the error falls.
    seen = decay_from(math.sqrt(max(highs.remaining[-1], 0.0)), 1 + len(highs.x) / len(high))
    decay = decay_of(fit) if share else seen
    laws = PowerLaws(len(high), low_count, math.sqrt(1 - share), math.sqrt(share), decay)

    def best(cost: float) -> tuple[int, int, float]:
        n_high = np.arange(min(int(cost), len(highs.x)) + 1.0)
        n_low = np.minimum((cost - n_high) // cost_ratio, len(lows.x))
        n_low -= (n_high + cost_ratio * n_low > cost) & (n_low > 0)  # by rounding
        remaining = laws.error(len(high) + n_high, low_count + n_low)
        k = int(remaining.argmin())
        return int(n_high[k]), int(n_low[k]), float(remaining[k])

    costs = np.linspace(0, budget, _STEPS + 1)
    n_high, n_low, _ = best(budget)
    errors = np.array([best(cost)[2] for cost in costs])
    return Allocation(highs.x[:n_high], lows.x[:n_low], costs, errors)
