"""How often `assess` is right, on seeded pairs whose true error ratio is measured by sampling.

uv run python tests/benchmarks/verdicts.py [projection] [regression] [coverage]
"""

import sys
from collections import Counter

import numpy as np
from functions import random_function
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

import mfpce_core as mf
from mfpce_core.inputs.marginal import from_unit_cube

PAIRS = 210
FLAWS = ("offset", "scaling", "sign flip", "dropped term", "noise", "wiggles", "unrelated")


def low_model(flaw, high, rng):
    size = high.moments()[0] ** 0.5 * 10 ** rng.uniform(-2.5, 0)
    other, factor = random_function(rng, high.inputs), rng.uniform(0.4, 2.6)
    waves = rng.normal(size=len(high.inputs))
    shorter = type(high)(high.inputs, high.products[:-1])
    return {
        "offset": lambda x: high(x) + 30 * size + size * x[:, 0],
        "scaling": lambda x: factor * high(x),
        "sign flip": lambda x: -high(x),
        "dropped term": shorter,
        # Noise that is the same whenever a point is run again.
        "noise": lambda x: high(x) + size * np.sin(1e5 * (x @ waves) + 1),
        "wiggles": lambda x: high(x) + size * np.sin(8 * (x @ waves)),
        "unrelated": other,
    }[flaw]


def sample(inputs, size, rng):
    return from_unit_cube(inputs, qmc.LatinHypercube(len(inputs), rng=rng).random(size))


def projection(high, low, rng):
    level, q = int(rng.integers(2, 5)), int(rng.integers(1, 3))
    return mf.project_multifidelity(high, low, high.inputs, level + q, q)


def regression(high, low, rng):
    x_low = sample(high.inputs, 300, rng)
    n_high = rng.integers(12, 50)
    x = x_low[:n_high] if rng.random() < 0.5 else sample(high.inputs, n_high, rng)
    correction = str(rng.choice(["additive", "auto"]))
    return mf.regress_multifidelity(
        x, high(x), x_low, low(x_low), high.inputs, correction=correction
    )


def judged(method, seed):
    rng = np.random.default_rng(seed)
    high = random_function(rng)
    fit = method(high, low_model(FLAWS[seed % len(FLAWS)], high, rng), rng)
    x = sample(high.inputs, 5_000, rng)
    # The floor makes two exact expansions equal.
    both, alone = (np.sqrt(np.mean((p(x) - high(x)) ** 2)) + 1e-9 for p in (fit.pce, fit.high))
    return both / alone, mf.assess(fit).verdict


def calibrate(method):
    results = [judged(method, seed) for seed in range(PAIRS)]
    clear = Counter((ratio < 0.7, verdict) for ratio, verdict in results if not 0.7 <= ratio <= 1.3)
    total, right = clear.total(), clear[True, "helps"] + clear[False, "does_not_help"]
    undecided = clear[True, "undecided"] + clear[False, "undecided"]
    print(
        f"| {method.__name__.capitalize()} | {total} of {PAIRS} | {right / total:.1%} "
        f"| {clear[False, 'helps'] / total:.1%} | {undecided / total:.1%} |"
    )


def coverage():
    """Of the intervals of grids and of adaptive fits, on total indices above 0.01."""
    methods = {
        "Level 2": lambda f: mf.project(f, f.inputs, 2),
        "Level 4": lambda f: mf.project(f, f.inputs, 4),
        "Adaptive, 40 runs": lambda f: mf.adapt(f, None, f.inputs, budget=40, grid_only=True),
        "Adaptive, 150 runs": lambda f: mf.adapt(f, None, f.inputs, budget=150, grid_only=True),
    }
    print("| Fit | Coverage | Median width | Wrong, unwarned | Serious on good fits |")
    for name, method in methods.items():
        inside, widths, unwarned, needless = [], [], 0, []
        for seed in range(PAIRS):
            high = random_function(np.random.default_rng(seed))
            fit, truth = method(high), high.moments()[1]
            if fit.pce.is_constant:
                continue
            lower, upper = fit.intervals().total_order.T
            miss, covered = (
                abs(fit.pce.sobol().total_order - truth),
                (lower - 1e-9 <= truth) & (truth <= upper + 1e-9),
            )
            is_serious = any(note.level == "serious" for note in fit.notes)
            inside += covered[truth > 0.01].tolist()
            widths += (upper - lower)[truth > 0.01].tolist()
            unwarned += (~covered & (miss > 0.1)).any() and not is_serious
            needless += [is_serious] * int(miss.max() < 0.02)
        cells = f"{np.mean(inside):.0%} | {np.median(widths):.2g} | {unwarned} of {PAIRS}"
        print(f"| {name} | {cells} | {sum(needless)} of {len(needless)} |", flush=True)


if __name__ == "__main__":
    print('| Method | Clear pairs | Right | False "helps" | Undecided |\n|---|---|---|---|---|')
    with threadpool_limits(1):
        for method in (projection, regression):
            if method.__name__ in sys.argv or len(sys.argv) == 1:
                calibrate(method)
        if "coverage" in sys.argv or len(sys.argv) == 1:
            coverage()
