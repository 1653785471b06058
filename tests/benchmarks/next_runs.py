"""What suggested runs buy, when "enough" is said, and `adapt` on kinks and steps.

uv run --group peers --with mf2 --with 'setuptools<80' python tests/benchmarks/next_runs.py
Name any of rounds, split, rough and speed to run only those.
"""

import sys
import time

import numpy as np
from suites import engineering, one_fidelity, two_fidelities

import mfpce_core as mf

FLOOR = 1e-4  # of e_T: the sampled references are no better
TOLERANCE, SEEDS, RATIO = 0.02, range(3), 1 / 8
SPLIT_SEEDS = range(10)  # a pair's fit can turn exact with one more run, so its error varies widely


def errors(fit, truth):
    """e_T, and the largest error of any index."""
    if fit.pce.is_constant:
        return truth[1].sum(), 1.0
    sobol = fit.pce.sobol()
    gaps = np.abs(np.array([sobol.first_order, sobol.total_order]) - truth)
    return max(gaps[1].sum(), FLOOR), gaps.max()


def geomean(values):
    return float(np.exp(np.log(values).mean()))


def by_half(title, ratios):
    for half, name in ((True, "tuning"), (False, "other")):
        own = [ratio for problem, ratio in ratios if problem.is_for_tuning == half]
        print(f"{title}, {name} half: {geomean(own):.2f}, and {max(own):.2f} at worst", flush=True)


def rounds():
    ratios, calls, late = [], [], []
    for problem in [*engineering(), *one_fidelity()[:8]]:
        n, truth, own = len(problem.inputs), problem.truth(), []
        for seed in SEEDS:
            x, said, true = problem.sample(2 * n + 2, seed), [], []
            for k in range(9):
                fit = mf.regress(x, problem.high(x), problem.inputs)
                plan, (total, worst) = mf.suggest(fit, n, rng=seed + k), errors(fit, truth)
                calls.append((plan.is_enough, worst > 2 * TOLERANCE))
                said, true = [*said, plan.is_enough], [*true, worst]
                if k == 4:
                    even = problem.sample(len(x), seed)
                    baseline = mf.regress(even, problem.high(even), problem.inputs)
                    own.append(total / errors(baseline, truth)[0])
                if k >= 4 and any(said):
                    break
                x = np.vstack([x, plan.x_high])
            if any(said):
                needed = max([k + 1 for k, e in enumerate(true) if e > TOLERANCE], default=0)
                late.append((2 * n + 2 + n * said.index(True)) / (2 * n + 2 + n * needed))
        ratios.append((problem, geomean(own)))
        print(f"  {problem.name}: {ratios[-1][1]:.2f}", flush=True)
    by_half("e_T over a Latin hypercube's", ratios)
    said, wrong = np.array(calls).T
    print(f"Enough in {said.sum()} of {len(calls)} calls; wrongly in {(said & wrong).sum()}")
    print(
        f"{len(late)} loops stopped, with {np.median(late):.2f} times the runs that they needed "
        f"(median) and {max(late):.2f} at most"
    )


def split():
    ratios = []
    for problem in two_fidelities()[:12]:
        n, truth = len(problem.inputs), problem.truth()

        def fitted(high, low, problem=problem):
            runs = high, problem.high(high), low, problem.low(low)
            return mf.regress_multifidelity(*runs, problem.inputs)

        def suggested(seed, problem=problem, n=n, fitted=fitted):
            high, low = problem.sample(n + 2, seed), problem.sample(4 * n + 4, seed + 99)
            for k in range(4):
                plan = mf.suggest(fitted(high, low), n + 1, RATIO, rng=seed + k)
                high, low = np.vstack([high, plan.x_high]), np.vstack([low, plan.x_low])
            return fitted(high, low)

        ours, fixed = geomean([errors(suggested(seed), truth)[0] for seed in SPLIT_SEEDS]), []
        for share in (0, 0.25, 0.5, 0.75):  # of the four rounds' budget, for LF
            more = round(share * 4 * (n + 1))
            sizes = n + 2 + 4 * (n + 1) - more, 4 * n + 4 + round(more / RATIO)
            fits = (
                fitted(problem.sample(sizes[0], s), problem.sample(sizes[1], s + 99))
                for s in SPLIT_SEEDS
            )
            fixed.append(geomean([errors(fit, truth)[0] for fit in fits]))
        ratios.append((problem, ours / min(fixed)))
        print(f"  {problem.name}: {ratios[-1][1]:.2f}", flush=True)
    by_half("e_T over the best fixed split's", ratios)


def rough_case(shape, seed):
    """A kink or a step in one input, which a second one scales; and its total indices."""
    at, size, slope = np.random.default_rng(seed).uniform([-0.8, 1, 0.2], [0.8, 3, 1])
    values = size * shape((np.arange(10**6) + 0.5) / 5e5 - 1 - at)
    own, second, joint, third = (
        values.var(),
        values.mean() ** 2 / 12,
        values.var() / 12,
        slope**2 / 3,
    )
    totals = np.array([own + joint, second + joint, third]) / (own + second + joint + third)
    return lambda x: size * shape(x[:, 0] - at) * (1 + x[:, 1] / 2) + slope * x[:, 2], totals


def rough():
    cube = dict.fromkeys("abc", mf.Uniform(-1, 1))
    for name, shape in (("Hinges", lambda z: z.clip(0)), ("Steps", lambda z: 1.0 * (z > 0))):
        misses, found = 0, []
        for seed in range(50):
            model, totals = rough_case(shape, seed)
            fit = mf.adapt(model, None, cube, tolerance=0.03, budget=160)
            steps = [s for s in fit.history if not s.pce.is_constant]
            trail = np.array([np.abs(s.pce.sobol().total_order - totals).sum() for s in steps])
            misses += trail[-1] > 0.09 and all(note.level == "info" for note in fit.notes)
            found.append([trail[[s.cost <= c for s in steps]][-1] for c in (40, 80, 160)])
        print(
            f"{name}: {misses} of 50 missed threefold with no note; median e_T at costs 40, 80, "
            f"160: {np.median(found, axis=0).round(4)}",
            flush=True,
        )


def speed():
    x = np.random.default_rng(0).random((200, 10))
    inputs = {f"x{j}": mf.Uniform(0, 1) for j in range(10)}
    fit = mf.regress(x, np.sin(x @ np.linspace(0.1, 1.5, 10)), inputs)
    start = time.perf_counter()
    mf.suggest(fit, 20)
    print(f"20 runs, with 10 inputs and 200 in hand: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("rounds", "split", "rough", "speed"):
        globals()[part]()
