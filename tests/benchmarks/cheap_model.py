"""The advice on LF, against the true errors and against brute force.

uv run --with mf2 --with 'setuptools<80' python tests/benchmarks/cheap_model.py [PART ...]

The parts are verdicts, pilots and savings.
"""

import sys
from functools import cache

import numpy as np
from cheap_pairs import N_LOW, PILOT, noise_pair, pairs_of, problems, sizes_of, true_error
from threadpoolctl import threadpool_limits

import mfpce_core as mf

HELPS, DOES_NOT = 0.7, 0.9  # true ratios of errors, between which a pair is not clear
RATIOS = (1 / 100, 1 / 10)
HIGH_COUNTS, LOW_COUNTS = (4, 7, 12, 20, 35), (40, 150, 400)
ALONE_COUNTS = (8, 14, 25, 50, 100, 200, 400)


def fitted(pair, n_high, n_low, seed):
    return mf.regress_multifidelity(*pair.runs(n_high, n_low, seed), pair.problem.inputs)


def cases(suite):
    for problem in problems(suite):
        for k, pair in enumerate(pairs_of(problem)):
            sizes = sizes_of(problem)
            if pair.kind == "own":
                yield from ((pair, size) for size in sizes)
            elif suite == "blind":
                yield pair, sizes[k % 2]


def judged(suite):
    for pair, size in cases(suite):
        fit = fitted(pair, size, N_LOW, 0)
        ratio = true_error(pair.problem, fit.pce) / true_error(pair.problem, fit.high)
        yield ratio, mf.assess(fit)


def record(rows):
    """Each row holds the true ratio, the verdict and the odds that LF helps."""
    clear = [(ratio < HELPS, *rest) for ratio, *rest in rows if not HELPS <= ratio <= DOES_NOT]
    firm = [(verdict == "helps") == helps for helps, verdict, _ in clear if verdict != "undecided"]
    sure = [(odds > 0.5) == helps for helps, _, odds in clear if abs(odds - 0.5) >= 0.35]
    return (
        f"{len(clear)} clear pairs: {sum(firm) / len(clear):.0%} right, "
        f"{firm.count(False) / len(clear):.1%} wrong; at 9 in 10 or better, "
        f"{np.mean(sure):.0%} of {len(sure)} right"
    )


def verdicts():
    for suite in ("blind", "published"):
        found, settled = list(judged(suite)), []
        for (pair, size), (_, check) in zip(cases(suite), found, strict=True):
            if more := check.runs_to_settle:
                later = fitted(pair, size + more["high"], N_LOW + more["low"], 0)
                settled.append(mf.assess(later).advice != "undecided")
        print(f"{suite}: {record([(r, c.verdict, c.chance) for r, c in found])}")
        print(
            f"{suite}: {sum(settled)} of {len(settled)} undecided are settled as asked", flush=True
        )


def pilots():
    noise, copies = [], []
    for problem in problems("blind"):
        copy = next(pair for pair in pairs_of(problem) if pair.kind == "near copy")
        noise += [mf.assess(fitted(noise_pair(problem, k), PILOT, PILOT, k)) for k in range(10)]
        copies += [mf.assess(fitted(copy, PILOT, PILOT, seed)) for seed in range(2)]
    for name, checks in (("Noise", noise), ("A near copy", copies)):
        advice = [check.advice for check in checks]
        counts = (f"{advice.count(kind)} {kind}" for kind in sorted(set(advice)))
        print(f"{name}, {len(advice)} pilots: {', '.join(counts)}", flush=True)


def runs_for(error, counts, errors):
    """By interpolation in logarithms, on errors that never rise; infinite if out of reach."""
    falling = np.minimum.accumulate(errors) - 1e-9 * np.arange(len(errors))
    return np.exp(np.interp(-np.log(error), -falling, np.log(counts), right=np.inf))


def savings():
    inside, misses = [], []
    for problem in (each for each in problems("blind") if each.low):
        alone = []
        for count in ALONE_COUNTS:
            samples = (problem.sample(count, 50 + seed) for seed in range(2))
            fits = (mf.regress(x, problem.high(x), problem.inputs) for x in samples)
            alone.append(np.mean([np.log(true_error(problem, fit.pce)) for fit in fits]))
        for pair in pairs_of(problem)[:2]:

            @cache
            def mixed(n_low, pair=pair):
                fits = (fitted(pair, n_high, n_low, 50) for n_high in HIGH_COUNTS)
                return [np.log(true_error(pair.problem, fit.pce)) for fit in fits]

            for size in sizes_of(problem):
                fit = fitted(pair, size, N_LOW, 0)
                for ratio in RATIOS:
                    check = mf.assess(fit, cost_ratio=ratio)
                    # The accuracy is a margin, which is taken to shrink with the RMS error.
                    margin = max(mf.suggest(fit, 0).margins[0], 1e-4)
                    target = true_error(problem, fit.pce) * check.accuracy / margin
                    high = runs_for(target, ALONE_COUNTS, alone)
                    if not np.isfinite(high):
                        continue
                    costs = [
                        runs_for(target, HIGH_COUNTS, mixed(n)) + ratio * n for n in LOW_COUNTS
                    ]
                    truth = 1 - min(*costs, high * (1 + ratio)) / high
                    inside.append(check.saving.lower - 0.005 <= truth <= check.saving.upper + 0.005)
                    misses.append(abs(check.saving.value - truth))
                    print(
                        pair.name, size, ratio, round(truth, 2), vars(check.saving), file=sys.stderr
                    )
    print(f"{len(inside)} savings: {np.mean(inside):.0%} covered, off by {np.median(misses):.0%}")


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in sys.argv[1:] or ("verdicts", "pilots", "savings"):
            globals()[part]()
