"""Accuracy, coverage and verdicts on four suites, beside three peers.

uv run --group peers --with mf2 --with 'setuptools<80' python tests/benchmarks/published.py

Name suites to run only those. `--keep FOLDER` keeps the others' results between runs.
"""

import argparse
import pickle
import tempfile
from collections import defaultdict
from pathlib import Path

import baselines
import numpy as np
import suites
from threadpoolctl import threadpool_limits

FLOOR = 1e-4  # of e_T: the sampled references are no better
PEERS = {
    "one_fidelity": ("openturns", "gaussian_process"),
    "engineering": (),
    "two_fidelities": ("kriging",),
    "solvers": ("kriging",),
}


def cases(suite):
    for problem in getattr(suites, suite)():
        n = len(problem.inputs)
        sizes = {"engineering": (5 * n, 12 * n), "one_fidelity": (5 * n, 10 * n, 30 * n)}
        seeds, n_low = (3, 200) if suite == "solvers" else (5, 125)
        for size in sizes.get(suite, (2 * n + 2, 5 * n)):
            for seed in range(seeds):
                x = problem.sample(size, seed)
                runs = [x, problem.high(x)]
                if problem.low:
                    x_low = np.vstack([x, problem.sample(n_low, seed + 100)[size:]])
                    runs += [x_low, problem.low(x_low)]
                yield (problem.name, size, seed), problem, runs


def computed(suite, method):
    if method == "truth":
        return {p.name: (p.truth(), p.low and p.sobol(p.low, 15)) for p in getattr(suites, suite)()}
    return {key: getattr(baselines, method)(p, *runs) for key, p, runs in cases(suite)}


def kept(folder, suite, method):
    path = Path(folder, f"{suite}.{method}")
    if not path.exists():
        path.write_bytes(pickle.dumps(computed(suite, method)))
    return pickle.loads(path.read_bytes())


def mean_error(results, truth):
    errors = [np.abs(r["indices"][1] - truth[key[0]][0][1]).sum() for key, r in results.items()]
    return np.exp(np.log(np.maximum(errors, FLOOR)).mean())


def honesty(results, truth):
    covered, widths, unwarned, unseen, needless = defaultdict(list), [], 0, 0, []
    for (name, *_), found in results.items():
        if "bounds" not in found:
            continue  # a constant, with no indices
        true, (lower, upper) = truth[name][0], np.moveaxis(found["bounds"], -1, 0)
        inside = (lower - FLOOR <= true) & (true <= upper + FLOOR)
        covered[name] += inside[true > 0.01].tolist()
        widths += (upper - lower)[true > 0.01].tolist()
        miss = np.abs(found["indices"] - true)
        unwarned += (~inside & (miss > 0.1)).any() and not found["serious"]
        unseen += found["error"] > 0.3 and not found["serious"]
        needless += [found["serious"]] * int(found["error"] < 0.1 and miss.max() < 0.05)
    worst = min(covered, key=lambda name: np.mean(covered[name]))
    return (
        f"coverage {np.mean(np.concatenate([*covered.values()])):.1%}, worst "
        f"{np.mean(covered[worst]):.0%} ({worst}), median width {np.median(widths):.2g}; with no "
        f"serious note, {unwarned} wrong indices and {unseen} poor fits; serious on "
        f"{sum(needless)} of {len(needless)} good fits"
    )


def verdicts(results, truth):
    marks, firm, sure = [], [], []
    for (name, *_), found in results.items():
        # The constant makes two exact expansions equal.
        ratio = np.sqrt((found["error"] + 1e-16) / (found["error_alone"] + 1e-16))
        if not 0.7 <= ratio <= 1.3:
            right = "helps" if ratio < 1 else "does_not_help"
            marks.append({right: "right", "undecided": "undecided"}.get(found["verdict"], "wrong"))
        sure += [ratio < 1] * (found["verdict"] == "helps")
        stands_in = np.abs(np.subtract(*truth[name])).max() <= 0.02
        firm += [(found["stand_in"] == "yes") != stands_in] * (found["stand_in"] != "undecided")
    shares = ", ".join(f"{marks.count(m) / len(marks):.0%} {m}" for m in ("right", "wrong"))
    return (
        f"{len(marks)} clear verdicts: {shares}; LF did help in {sum(sure)} of {len(sure)} that "
        f"say so; standing in: {len(firm)} of {len(results)} firm, {sum(firm)} wrong"
    )


def report(suite, results, truth):
    problems = getattr(suites, suite)()
    halves = {"tuning half": [True], "other half": [False], "both": [True, False]}
    parts = {h: [p.name for p in problems if p.is_for_tuning in halves[h]] for h in halves}
    for title, names in ({p.name: [p.name] for p in problems} | parts).items():
        part = {m: {k: r for k, r in rs.items() if k[0] in names} for m, rs in results.items()}
        errors = {method: mean_error(found, truth) for method, found in part.items()}
        ratios = [f"{errors['ours'] / e:.2f} of {m}" for m, e in errors.items() if m != "ours"]
        print(f"{suite}, {title}: e_T {errors['ours']:.2g}", *ratios, sep=", ")
        if title in parts:
            print(f"    {honesty(part['ours'], truth)}")
            if "kriging" in results:
                print(f"    {verdicts(part['ours'], truth)}")
    seconds = (f"{m} {sum(r['seconds'] for r in rs.values()):.0f}" for m, rs in results.items())
    print("    seconds:", ", ".join(seconds), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(PEERS))
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or scratch
        for suite in arguments.suites:
            others = {method: kept(folder, suite, method) for method in PEERS[suite]}
            report(suite, {"ours": computed(suite, "ours")} | others, kept(folder, suite, "truth"))
