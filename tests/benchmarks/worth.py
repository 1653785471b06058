"""The equivalent HF runs and the ranking of LF models, against brute force.

uv run python tests/benchmarks/worth.py [runs] [ranking] [speed]

The problems are the solvers that nothing was tuned on. The true equivalent runs are read from the
curve of HF alone: its true RMS error at six sizes, on three seeds each.
"""

import sys
import time
from functools import cache
from itertools import combinations

import numpy as np
from suites import solvers
from threadpoolctl import threadpool_limits

import mfpce_core as mf

PROBLEMS = {problem.name: problem for problem in solvers() if not problem.is_for_tuning}
RATIO = 1 / 100


def error(problem, pce):
    x = problem.sample(2000, 999)
    return np.std(pce(x) - problem.high(x))


@cache
def curve(name):
    problem = PROBLEMS[name]
    n, errors = len(problem.inputs), []
    for size in (sizes := [n + 3, 2 * n + 2, 5 * n, 10 * n, 20 * n, 40 * n]):
        samples = (problem.sample(size, 50 + seed) for seed in range(3))
        fits = (mf.regress(x, problem.high(x), problem.inputs) for x in samples)
        errors.append(np.mean([np.log(error(problem, fit.pce)) for fit in fits]))
    return -np.minimum.accumulate(errors), np.log(sizes)


def true_runs(problem, pce):
    return float(np.exp(np.interp(-np.log(error(problem, pce)), *curve(problem.name))))


def points(problem, size, seed):
    x = problem.sample(size, seed)
    return x, np.vstack([x, problem.sample(200, seed + 100)[size:]])


def runs():
    inside, factors = [], []
    for problem in PROBLEMS.values():
        n = len(problem.inputs)
        for x, x_low in (points(problem, k, seed) for k in (2 * n + 2, 5 * n) for seed in range(3)):
            fit = mf.regress_multifidelity(
                x, problem.high(x), x_low, problem.low(x_low), problem.inputs
            )
            found, truth = mf.assess(fit).equivalent_runs, true_runs(problem, fit.pce)
            inside.append(found.lower <= truth <= found.upper)
            factors.append(max(found.value / truth, truth / found.value))
    print(
        f"{len(inside)} fits: covered {np.mean(inside):.0%}, median factor {np.median(factors):.2f}"
    )


def rivals(problem, x):
    """From nearly HF to unrelated: blends of HF, its LF, and HF with shuffled quantiles."""
    high, low = problem.high(x), problem.low(x)
    u = np.column_stack([d.cdf(column) for d, column in zip(problem.frozen, x.T, strict=True)])
    other = problem.high(problem.points(1 - np.roll(u, 1, axis=1)))
    blends = {"fine": 0.8 * high + 0.2 * low, "coarse": low, "biased": low + 0.5 * other}
    blends |= {"poor": 0.3 * low + other, "unrelated": other}
    return {name: (x, y) for name, y in blends.items()}


def compared(problem, x, lows):
    return mf.compare((x, problem.high(x)), lows, problem.inputs, dict.fromkeys(lows, RATIO))


def ranking():
    right = []
    for problem in PROBLEMS.values():
        for seed in range(2):
            x, x_low = points(problem, 3 * len(problem.inputs), seed)
            found = compared(problem, x, rivals(problem, x_low))
            true = {k: 1 - s.cost / true_runs(problem, s.fit.pce) for k, s in found.items()}
            for first, second in combinations(found.ranking, 2):
                worse, better = sorted((true[first], true[second]))
                if better > max(2 * worse, 0.1):
                    right.append(true[first] == better)
    print(f"Of {len(right)} pairs with twofold savings, {np.mean(right):.0%} are in order")


def speed():
    problem = PROBLEMS["cantilever"]
    x, x_low = points(problem, 35, 0)
    lows, seconds = rivals(problem, x_low), []
    for chosen in ({"coarse": lows["coarse"]}, lows) * 2:  # the first two warm up
        start = time.perf_counter()
        str(compared(problem, x, chosen))
        seconds.append(time.perf_counter() - start)
    print(f"One candidate: {seconds[2]:.1f} s. Five: {seconds[1]:.1f} s, then {seconds[3]:.1f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in sys.argv[1:] or ("runs", "ranking", "speed"):
            globals()[part]()
