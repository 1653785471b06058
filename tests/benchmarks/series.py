"""Series of 200 outputs: shared fits beside separate ones, and beside the true indices.

uv run python -m tests.benchmarks.series
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

import mfpce_core as mf
from mfpce_core.inputs.toml_file import format_inputs

NAMES = list("abcde")
INPUTS = dict.fromkeys(NAMES, mf.Uniform(0, 1))
TIMES = np.linspace(0.02, 1, 200)
CHECKED = range(7, 200, 16)


# `rough` makes the LF model.
def oscillator(a, b, c, d, e, t, rough):
    swing = (1 + a) * np.exp(-(1 + 1.5 * b) * t * (1 + rough)) * np.cos((3 + 1.2 * c) * t)
    return swing + 1.5 * d * t / (1 + 3 * t) * (1 - 2 * rough) + 0.2 * a * e


def cooling(a, b, c, d, e, t, rough):
    rate = (1 + 2 * b) / (0.7 + 0.6 * c) * (1 - rough * e)
    return 20 + 10 * d + (60 + 30 * a) * np.exp(-rate * t) + 4 * e * t


def growth(a, b, c, d, e, t, rough):
    limit = 1 + a * (1 - rough) + 0.3 * d * e
    return limit / (1 + (limit / (0.05 + 0.1 * c) - 1) * np.exp(-(4 + 3 * b + rough) * t))


def pulse(a, b, c, d, e, t, rough):
    """It travels, so many more outputs are needed to span the rest."""
    width = 0.1 + 0.05 * c + 0.2 * rough
    return (1 + a) * np.exp(-(((t - 0.2 - 0.6 * b) / width) ** 2)) + 0.1 * d + 0.05 * e


def values(model, x, rough=0.0):
    return model(*x.T[:, :, None], TIMES, rough)


def table(model, count, rough=0.0):
    x = scipy.stats.qmc.LatinHypercube(5, rng=count).random(count)
    columns = [*NAMES, *(f"y{k}" for k in range(len(TIMES)))]
    return pd.DataFrame(np.c_[x, values(model, x, rough)], columns=columns)


def failing_partway(runs):
    """A tenth of the runs stop, each at its own time. They are those with the largest input b."""
    runs, failed = runs.copy(), runs["b"].nlargest(len(runs) // 10).index
    for row, last in zip(failed, np.linspace(0.2, 0.9, len(failed)) * len(TIMES), strict=True):
        runs.iloc[row, len(NAMES) + int(last) :] = np.nan
    return runs


def true_totals(model):
    return scipy.stats.sobol_indices(
        func=lambda x: values(model, x.T)[:, CHECKED].T,
        n=2**15,
        dists=[scipy.stats.uniform()] * 5,
        rng=0,
    ).total_order


def command_seconds(tables, *options):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "inputs.toml").write_text(format_inputs(INPUTS))
        command = [sys.executable, "-m", "mfpce_app", "analyze", "--inputs", "inputs.toml"]
        for flag, each in zip(("high", "low"), tables, strict=False):
            each.to_csv(Path(folder, f"{flag}.csv"), index=False)
            command += [f"--{flag}", f"{flag}.csv"]
        start = time.perf_counter()
        subprocess.run([*command, *options], cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - start


def report(model, tables, whole=None):
    """If some runs of the tables fail, `whole` has the tables in which none does."""
    studies = mf.analyze_outputs(*tables, inputs=INPUTS)
    shared = [any(n.code == "combined_fit" for n in s.notes) for s in studies.values()]
    line = f"{model.__name__}, {[len(t) for t in tables]} runs: {sum(shared)} outputs combined"
    gaps, covered, verdicts = [], [], []
    for k, truth in zip(CHECKED, true_totals(model), strict=True):
        if shared[k]:
            ours, own = studies[f"y{k}"], mf.analyze(*tables, inputs=INPUTS, output=f"y{k}")
            gaps.append((ours.to_frame() - own.to_frame()).iloc[:, :2].abs().max(axis=None))
            lower, upper = np.transpose(
                [each.fit.intervals().total_order.T for each in (ours, own)], (1, 0, 2)
            )
            covered.append((lower - 2e-4 <= truth) & (truth <= upper + 2e-4))  # its sampling error
            verdicts += [ours.assessment.verdict == own.assessment.verdict] if own.has_low else []
    if gaps:
        shared_coverage, own_coverage = np.mean(covered, axis=(0, 2))
        line += (
            f"; largest gap {max(gaps):.1e}; "
            f"coverage {shared_coverage:.0%}, and {own_coverage:.0%} in separate fits; "
            f"{sum(verdicts)} of {len(verdicts)} verdicts alike"
        )
    seconds = command_seconds(tables, "--outputs")
    if whole:
        line += f"; {seconds / command_seconds(whole, '--outputs'):.2f} times that with no failure"
    else:
        one = command_seconds([each[[*NAMES, "y100"]] for each in tables])
        line += (
            f"; {seconds / one:.1f} times one output's {one:.1f} s, and "
            f"{command_seconds(tables, '--outputs', '--json') / one:.1f} with all intervals"
        )
    print(line, flush=True)


if __name__ == "__main__":
    for model in (oscillator, cooling, growth):
        report(model, [table(model, 100)])
        high, low = table(model, 30), table(model, 150, rough=0.08)
        report(model, [high, low])
        report(model, [failing_partway(high), low], whole=[high, low])
    report(pulse, [table(pulse, 300)])
