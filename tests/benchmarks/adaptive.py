"""The cost from which e and e_T stay under 1e-3: adaptive refinement beside isotropic grids.

uv run python tests/benchmarks/adaptive.py
"""

import math
import time

import numpy as np
from functions import random_function

import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS, reference_of
from mfpce_core.expansion.metrics import index_error, total_error

THRESHOLD = 1e-3
RATIOS = (1 / 32, 1 / 4)
TARGETS = {"borehole": (11, 60), "ishigami": (45, 180), "short_column": (60, 300)}


def error(pce, benchmark):
    sobol, reference = pce.sobol(), reference_of(benchmark).sobol
    return max(index_error(sobol, reference), total_error(sobol, reference))


def settled_cost(steps):
    cost = math.inf
    for step_cost, step_error in reversed(steps):
        if step_error >= THRESHOLD:
            break
        cost = step_cost
    return cost


def adaptive_cost(benchmark, low, ratio, budget):
    fit = mf.adapt(benchmark.high, low, benchmark.inputs, cost_ratio=ratio, budget=budget)
    return settled_cost([(step.cost, error(step.pce, benchmark)) for step in fit.history])


def isotropic_cost(benchmark, ratio):
    models = benchmark.high, benchmark.lows[0].model
    levels = range(benchmark.q + 1, benchmark.max_level + 1)
    fits = [mf.project_multifidelity(*models, benchmark.inputs, w, benchmark.q) for w in levels]
    return settled_cost([(f.n_high + ratio * f.n_low, error(f.pce, benchmark)) for f in fits])


def costs():
    print("| Benchmark | RT | Isotropic | Adaptive | Target | Error at the target | Seconds |")
    print("|---|---|---|---|---|---|---|")
    for name in (*TARGETS, "wing_weight"):
        benchmark = BENCHMARKS[name]
        low = benchmark.lows[0].model
        for ratio, target in zip(RATIOS, TARGETS.get(name, (None, None)), strict=True):
            cost = adaptive_cost(benchmark, low, ratio, 3 * (target or 100))
            cells = ["", "", ""]
            if target:
                start = time.perf_counter()
                fit = mf.adapt(
                    benchmark.high, low, benchmark.inputs, cost_ratio=ratio, budget=target
                )
                seconds = time.perf_counter() - start
                cells = [str(target), f"{error(fit.pce, benchmark):.1e}", f"{seconds:.2f}"]
            print(
                f"| {benchmark.title} | 1/{1 / ratio:.0f} | {isotropic_cost(benchmark, ratio):.0f} "
                f"| {cost:.0f} | {' | '.join(cells)} |"
            )


def bad_models():
    benchmark = BENCHMARKS["short_column"]
    alone = adaptive_cost(benchmark, None, 1 / 32, 500)
    for number in (2, 3, 5):
        cost = adaptive_cost(benchmark, benchmark.lows[number - 1].model, 1 / 32, 500)
        print(
            f"Short column, LF {number}: {cost:.0f}, {cost / alone:.2f} of HF alone ({alone:.0f})"
        )


def tolerances():
    for tolerance in (1e-2, 1e-3, 1e-4):
        errors = []
        for seed in range(25):
            rng = np.random.default_rng(seed)
            high = random_function(rng)
            flaw = random_function(rng, high.inputs)
            low = (lambda x, f=high, g=flaw: 0.8 * f(x) + 0.05 * g(x)) if seed % 2 else None
            fit = mf.adapt(high, low, high.inputs, tolerance=tolerance)
            errors.append(np.abs(fit.pce.sobol().total_order - high.moments()[1]).sum())
        within = np.mean(np.array(errors) <= 3 * tolerance)
        print(f"Tolerance {tolerance:g}: e_T is within 3 times it for {within:.0%} of 25 functions")


if __name__ == "__main__":
    costs()
    bad_models()
    tolerances()
