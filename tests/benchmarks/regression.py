"""Accuracy and speed of regression beside OpenTURNS, as medians over 20 Latin hypercubes.

uv run --group peers python tests/benchmarks/regression.py [peer] [pairs] [size]
"""

import resource
import sys
import time

import numpy as np
from baselines import openturns_totals
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS, reference_of
from mfpce_core.inputs.marginal import from_unit_cube

SEEDS = range(20)
CASES = [("ishigami", n) for n in (40, 60, 100, 200)] + [("borehole", n) for n in (20, 40, 80, 200)]


def sample(inputs, size, seed):
    return from_unit_cube(inputs, qmc.LatinHypercube(len(inputs), seed=seed).random(size))


def error(totals, benchmark):
    return np.abs(totals - reference_of(benchmark).sobol.total_order).sum()


def our_totals(x, y, inputs):
    return mf.regress(x, y, inputs).pce.sobol().total_order


def their_totals(x, y, inputs):
    return openturns_totals(x, y, [marginal.to_scipy() for marginal in inputs.values()])


def peer():
    print("| Case | Runs | e_T | OpenTURNS | Seconds | OpenTURNS |\n|---|---|---|---|---|---|")
    total = np.zeros(2)
    for name, size in CASES:
        benchmark, results = BENCHMARKS[name], []
        for seed in SEEDS:
            x = sample(benchmark.inputs, size, seed)
            for method in (our_totals, their_totals):
                start = time.process_time()
                totals = method(x, benchmark.high(x), benchmark.inputs)
                results.append((time.process_time() - start, error(totals, benchmark)))
        seconds, errors = np.median(np.reshape(results, (-1, 2, 2)), axis=0).T
        total += seconds
        cells = [f"{e:.1e}" for e in errors] + [f"{s:.2f}" for s in seconds]
        print(f"| {benchmark.title} | {size} | {' | '.join(cells)} |", flush=True)
    print(f"Total: {total[0]:.2f} s against {total[1]:.2f} s, a share of {total[0] / total[1]:.2f}")


def paired_fit(benchmark, low, n_high, n_low, seed):
    x, x_low = sample(benchmark.inputs, n_high, seed), sample(benchmark.inputs, n_low, seed + 100)
    return mf.regress_multifidelity(x, benchmark.high(x), x_low, low(x_low), benchmark.inputs)


def pairs():
    print("| Case | HF, LF runs | e_T | HF alone | Ratio |\n|---|---|---|---|---|")
    for name, n_high, n_low in (("borehole", 8, 300), ("short_column", 60, 400)):
        benchmark = BENCHMARKS[name]
        for number, low in enumerate(benchmark.lows, start=1):
            fits = [paired_fit(benchmark, low.model, n_high, n_low, seed) for seed in SEEDS]
            errors = [
                [error(p.sobol().total_order, benchmark) for p in (f.pce, f.high)] for f in fits
            ]
            both, alone = np.median(errors, axis=0)
            print(
                f"| {benchmark.title}, LF {number} | {n_high}, {n_low} | {both:.1e} | {alone:.1e} "
                f"| {both / alone:.2g} |",
                flush=True,
            )


def size():
    inputs = {f"x{j}": mf.Uniform(0, 1) for j in range(20)}
    weights = 1 / np.arange(1, 21)
    for n_high, n_low in ((20, 500), (200, 5_000), (2_000, 50_000)):
        x, x_low = sample(inputs, n_high, 0), sample(inputs, n_low, 1)
        y, y_low = (
            np.exp(x @ weights / 2) + np.sin(3 * x[:, 0]) * x[:, 1],
            np.exp(x_low @ weights / 2),
        )
        start = time.perf_counter()
        mf.regress_multifidelity(x, y, x_low, y_low, inputs).pce.sobol()
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"20 inputs, {n_high} HF, {n_low} LF: {seconds:.2f} s, {peak:.0f} MB")


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in (size, peer, pairs):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part()
