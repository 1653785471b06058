"""Runs aimed at a limit, beside a Latin hypercube and AK-MCS with the same HF runs.

uv run --group peers python tests/benchmarks/aimed.py [tuning] [other]

Each problem has a limit that is passed with a chance of 1e-3. It starts from 2n + 2 HF runs and 150
LF runs, and adds three rounds of n HF runs. Change no seed or size.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import suites
from cheap_pairs import N_LOW, pairs_of
from scipy import special
from threadpoolctl import threadpool_limits

import mfpce_core as mf

CHANCE, ROUNDS, TOLERANCE = 1e-3, 3, 0.2
SEEDS = (0, 1)
PUBLISHED = ("Flood", "RSCircularBar", "RSSpeedReducerShaft", "UndampedOscillator")


def problems(half):
    """Solvers with their own LF. The other half adds published reliability problems, with none."""
    solvers = [each for each in suites.solvers() if each.is_for_tuning == (half == "tuning")]
    if half == "tuning":
        return solvers
    published = (each for each in (*suites.engineering(), *suites.one_fidelity()))
    # Their failures lie where the margin is lowest.
    flipped = (replace(p, high=lambda x, p=p: -p.high(x)) for p in published if p.name in PUBLISHED)
    return [*solvers, *flipped]


def limit_of(problem):
    x = problem.points(suites.stats.qmc.Sobol(len(problem.inputs), rng=5).random_base2(17))
    return float(np.quantile(problem.high(x), 1 - CHANCE))


def study_of(problem, x, x_low):
    low = (x_low, problem.low(x_low)) if problem.low else None
    return mf.analyze((x, problem.high(x)), low, problem.inputs, cost_ratio=0.01)


def start(problem, count, seed):
    if not problem.low:
        return problem.sample(count, seed), None
    x, _, x_low, _ = pairs_of(problem)[0].runs(count, N_LOW, seed)
    return x, x_low


def by_aiming(problem, limit, seed):
    """Returns the last chance, and whether each round that said to stop was right to."""
    n, stops = len(problem.inputs), []
    x, x_low = start(problem, 2 * n + 2, seed)
    for k in range(ROUNDS + 1):
        study = study_of(problem, x, x_low)
        plan = mf.suggest(study, 1.1 * n, above=limit, tolerance=TOLERANCE, rng=k)
        chance = study.probability(above=limit)
        if plan.is_enough:
            stops.append(abs(CHANCE / chance.value - 1) <= TOLERANCE)
        if k < ROUNDS:
            x = np.vstack([x, plan.x_high[:n]])
            x_low = x_low if x_low is None else np.vstack([x_low, plan.x_low])
    return chance, stops, len(x), 0 if x_low is None else len(x_low)


def by_hypercube(problem, limit, seed, n_high, n_low):
    x, x_low = problem.sample(n_high, seed), None
    if problem.low:
        x, _, x_low, _ = pairs_of(problem)[0].runs(n_high, n_low, seed)
    return study_of(problem, x, x_low).probability(above=limit).value


def by_ak_mcs(problem, limit, seed, n_high):
    """Echard, Gayton and Lemaire, 2011: a Gaussian process of HF, and one run at a time by U."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    n = len(problem.inputs)
    u = suites.stats.qmc.Sobol(n, rng=7).random_base2(16).clip(1e-9, 1 - 1e-9)
    pool, x = problem.points(u), problem.sample(2 * n + 2, seed)
    centre, scale, y = pool.mean(axis=0), pool.std(axis=0), problem.high(x)
    kernel = kernels.ConstantKernel() * kernels.Matern(np.full(n, 3.0), (0.1, 1e3), nu=2.5)
    while True:
        with warnings.catch_warnings(action="ignore"):
            model = GaussianProcessRegressor(kernel, alpha=1e-8, normalize_y=True)
            model.fit((x - centre) / scale, y)
            mean, std = model.predict((pool - centre) / scale, return_std=True)
        if len(x) == n_high:
            return np.mean(mean > limit)
        best = pool[[special.ndtr(-np.abs(mean - limit) / std.clip(1e-12)).argmax()]]
        x, y, kernel = np.vstack([x, best]), np.append(y, problem.high(best)), model.kernel_


def miss(chance):
    """The size of the log ratio, with 0.01 added; a chance under 1e-5 counts as that."""
    return abs(np.log(max(chance, 1e-5) / CHANCE)) + 0.01


def measure(half):
    misses, covered, stops = [], [], []
    for problem in problems(half):
        limit = limit_of(problem)
        for seed in SEEDS:
            chance, own, n_high, n_low = by_aiming(problem, limit, seed)
            even = by_hypercube(problem, limit, seed, n_high, n_low)
            kriged = by_ak_mcs(problem, limit, seed, n_high)
            misses.append(list(map(miss, (chance.value, even, kriged))))
            covered.append(chance.lower <= CHANCE <= chance.upper)
            stops += own
            ratios = np.array([chance.value, chance.lower, chance.upper, even, kriged]) / CHANCE
            print(f"{problem.name:20}", ratios.round(2), own, flush=True)
    ours, even, kriged = np.exp(np.log(misses).mean(axis=0))
    print(
        f"{half}: error {ours:.3f}; {ours / even:.2f} of a hypercube's, {ours / kriged:.2f} of "
        f"AK-MCS's; {sum(covered)} of {len(covered)} covered; {stops.count(False)} of {len(stops)} "
        "stops were false"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        for half in sys.argv[1:] or ("tuning", "other"):
            measure(half)
