"""Other methods on a benchmark's convergence plot: adaptive refinement and Monte Carlo."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from ..benchmarks import Benchmark, reference_of
from ..common.arrays import Floats
from ..common.watching import checkpoint
from ..fitting.adaptive.adapt import Spending, adapt
from ..wording.catalogue import say
from .curves import Curve, in_hand, measure

ADAPTIVE_BUDGET, ADAPTIVE_TOLERANCE = 500, 1e-5  # about as far as the other curves reach
_MONTE_CARLO_SEEDS, _MONTE_CARLO_SIZES = 5, 2 ** np.arange(3, 13)  # as many as take a moment


@dataclass(frozen=True, eq=False)
class AdaptiveRun:
    curve: Curve
    spending: Spending
    summary: str


@lru_cache(maxsize=16)
def adaptive_run(benchmark: Benchmark, low: int, cost_ratio: float) -> AdaptiveRun:
    fit = adapt(
        benchmark.high,
        benchmark.lows[low - 1].model if benchmark.lows else None,
        benchmark.inputs,
        cost_ratio=cost_ratio,
        budget=ADAPTIVE_BUDGET,
        tolerance=ADAPTIVE_TOLERANCE,
        grid_only=True,  # a slider cannot wait for regressions
    )
    curve: Curve = ()
    reference = reference_of(benchmark)
    for step in reversed(fit.history[::-2]):  # every other one, ending with the last
        counts = step.n_high, step.n_low
        curve += measure("adaptive", in_hand(step.pce), counts, reference, early_stop=False)
    code = "adaptive_run" if fit.rho else "adaptive_run.without_low"
    summary = str(say(code, n_high=fit.n_high, n_low=fit.n_low, cost=fit.cost, rho=fit.rho))
    return AdaptiveRun(curve, fit.spending, summary)


@lru_cache(maxsize=16)
def monte_carlo(benchmark: Benchmark) -> tuple[Floats, Floats]:
    """Returns the HF runs and the median e_T of Saltelli's estimator, at growing sample sizes."""
    distributions = [marginal.interruptible() for marginal in benchmark.inputs.values()]
    truth, sizes = reference_of(benchmark).sobol.total_order, _MONTE_CARLO_SIZES

    def error(size: int, seed: int) -> float:
        checkpoint()
        result = scipy.stats.sobol_indices(
            func=lambda x: benchmark.high(x.T), n=size, dists=distributions, rng=seed
        )
        return float(np.abs(result.total_order - truth).sum())

    errors = [[error(size, seed) for seed in range(_MONTE_CARLO_SEEDS)] for size in sizes.tolist()]
    runs_per_sample = len(truth) + 2  # two base points, and one mixed point for each input
    return sizes.astype(float) * runs_per_sample, np.median(errors, axis=1)
