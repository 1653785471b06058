"""Three fidelities beside the best pair of them, and the time of Shapley effects.

uv run python tests/benchmarks/levels.py [levels] [shapley]
"""

import sys
import time

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.benchmarks.heated_rod import temperature
from mfpce_core.inputs.marginal import from_unit_cube

SEEDS = range(100, 110)


def hartmann(x, lowered):
    """Kandasamy et al. 2016, as in Cutajar et al. 2019."""
    widths = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    heights = np.array([1, 1.2, 3, 3.2]) + lowered * np.array([0.01, -0.01, -0.1, 0.1])
    return -np.exp(-(widths * (x[:, None] - 1e-4 * np.array(centres)) ** 2).sum(axis=2)) @ heights


def rosenbrock(x, lowered):
    """Mainini et al. 2022."""
    valley, early = (x[:, 1:] - x[:, :-1] ** 2) ** 2, x[:, :-1]
    high = (100 * valley + (1 - early) ** 2).sum(axis=1)
    middle = (50 * valley + (2 + early) ** 2).sum(axis=1) - x.sum(axis=1) / 2
    return (high, middle, (high - 4 - x.sum(axis=1) / 2) / (10 + x.sum(axis=1) / 4))[lowered]


def branin(x, lowered):
    """Perdikaris et al. 2017."""
    a, b = x.T
    if lowered == 2:
        return branin(1.2 * (x + 2), 1) - 3 * b + 1
    if lowered == 1:
        return 10 * np.sqrt(branin(x - 2, 0)) + 2 * (a - 0.5) - 3 * (3 * b - 1) - 1
    return (
        (b - 1.275 * a**2 / np.pi**2 + 5 * a / np.pi - 6) ** 2
        + (10 - 5 / (4 * np.pi)) * np.cos(a)
        + 10
    )


def box(*ranges):
    return {f"x{j}": mf.Uniform(*ends) for j, ends in enumerate(ranges)}


def ladder(function):
    return [lambda x, k=k: function(x, k) for k in (2, 1, 0)]


QIAN = BENCHMARKS["three_levels"]
PROBLEMS = {
    "Ishigami (Qian)": (QIAN.inputs, [QIAN.lows[0].model, QIAN.middles[0].model, QIAN.high]),
    "Hartmann 3": (box(*[(0, 1)] * 3), ladder(hartmann)),
    "Rosenbrock 5": (box(*[(-2, 2)] * 5), ladder(rosenbrock)),
    "Branin": (box((-5, 10), (0, 15)), ladder(branin)),
    "Heated rod, 3 and 12 cells": (
        BENCHMARKS["heated_rod"].inputs,
        [lambda x, cells=cells: temperature(x, cells) for cells in (3, 12, 60)],
    ),
}


def true_totals(inputs, model):
    distributions = [marginal.to_scipy() for marginal in inputs.values()]
    return stats.sobol_indices(
        func=lambda x: model(x.T), n=2**18, dists=distributions, rng=0
    ).total_order


def errors(inputs, models, truth, seed):
    """e_T from all three levels, from LF and HF, and from the middle and HF."""
    n, runs = len(inputs), []
    for k, (model, size) in enumerate(zip(models, (60 * n, 8 * n, 2 * n + 2), strict=True)):
        x = from_unit_cube(inputs, stats.qmc.LatinHypercube(n, rng=10 * seed + k).random(size))
        runs.append((x, model(x)))
    fits = (mf.regress_multilevel(used, inputs) for used in (runs, runs[::2], runs[1:]))
    return [max(np.abs(fit.pce.sobol().total_order - truth).sum(), 1e-4) for fit in fits]


def levels():
    print("| Problem | e_T | LF and HF | Middle and HF | Over the best pair | Useless middle |")
    for name, (inputs, (low, middle, high)) in PROBLEMS.items():
        truth = true_totals(inputs, high)
        lower, upper = np.array([marginal.to_scipy().support() for marginal in inputs.values()]).T

        def useless(x, lower=lower, upper=upper):
            return np.sin(7 * ((x - lower) / (upper - lower))[:, ::-1].cumsum(axis=1)).sum(axis=1)

        good, bad = (
            stats.gmean([errors(inputs, (low, each, high), truth, seed) for seed in SEEDS])
            for each in (middle, useless)
        )
        cells = [f"{e:.1e}" for e in good] + [f"{e[0] / e[1:].min():.2f}" for e in (good, bad)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def shapley():
    rng, inputs = np.random.default_rng(0), box(*[(0, 1)] * 20)
    x = rng.random((300, 20))
    pce = mf.regress(x, np.exp(x @ (1 / np.arange(1, 21))), inputs).pce
    correlation = 0.6 ** np.abs(np.arange(20)[:, None] - np.arange(20))
    took = seconds(lambda: pce.shapley(correlation))
    spread = np.ptp([pce.shapley(correlation, seed) for seed in range(5)], axis=0).max()
    print(f"20 inputs, {len(pce.indices)} terms: {took:.1f} s; five seeds differ by {spread:.4f}")


if __name__ == "__main__":
    threadpool_limits(1)
    for part in sys.argv[1:] or ["levels", "shapley"]:
        globals()[part]()
