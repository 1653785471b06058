"""The blind suite: how often the intervals hold, on the kinds of table that people have.

uv run python tests/benchmarks/blind.py

Run it to judge finished work, and never to guide it. It uses only the public interface.

The truths are from large samples of the formulas, and an interval holds one if it comes within
three standard errors of it. Noise is part of every figure but the indices, which are those of the
mean response with independent inputs, and count if they are over 0.01.

A width is in units of the output's standard deviation; of the true chance; or, for an index, of 1.
A silent miss is by over the interval's own width, with no caution or serious note. Each study
weighs the same in a figure's coverage, and each figure the same under "all".
"""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
from blind_problems import PROBLEMS
from scipy import stats
from threadpoolctl import threadpool_limits

import mfpce_core as mf

SEEDS = (7101, 7102)
BATCHES, LOG2_BATCH, LOG2_PAIRS = 8, 16, 13
N_PREDICTED = 256
ROUNDING = 1e-9
MIN_INDEX = 0.01
FLOOR = 1e-4  # of e_T and of widths: the truths are no better
FIGURES = ("chance", "quantiles", "mean", "std", "predictions", "totals")


@dataclass(frozen=True)
class Truth:
    value: np.ndarray
    slack: np.ndarray


def truth_of(batches):
    error = np.std(batches, axis=0, ddof=1) / np.sqrt(len(batches))
    return Truth(np.mean(batches, axis=0), 3 * error)


def total_indices(problem, seed):
    """By Jansen's estimator."""
    n = len(problem.marginals)
    u = stats.qmc.Sobol(2 * n, rng=seed).random_base2(LOG2_PAIRS)
    a, b = problem.independent_points(u[:, :n]), problem.independent_points(u[:, n:])
    at_a = problem.mean_response(a)
    steps = [problem.mean_response(np.where(np.arange(n) == j, b, a)) - at_a for j in range(n)]
    return np.mean(np.square(steps), axis=1) / 2 / at_a.var()


def truths(problem):
    """Returns the limits, as (side, value); the points to predict; and each figure's truth."""
    rng, n = np.random.default_rng(0), len(problem.marginals)
    cubes = (stats.qmc.Sobol(n, rng=k).random_base2(LOG2_BATCH) for k in range(BATCHES))
    y = np.array([problem.observed(problem.points(u), rng) for u in cubes])
    limits = [problem.bound] if problem.bound else []
    for side, chance in problem.chances:
        limits.append((side, float(np.quantile(y, chance if side == "below" else 1 - chance))))
    passed = [y < limit if side == "below" else y > limit for side, limit in limits]
    x = problem.points(rng.random((N_PREDICTED, n)))
    found = {
        "chance": truth_of(np.mean(passed, axis=2).T),
        "quantiles": truth_of(np.quantile(y, problem.levels, axis=1).T),
        "mean": truth_of(y.mean(axis=1)),
        "std": truth_of(y.std(axis=1)),
        "predictions": Truth(problem.observed(x, rng), np.zeros(len(x))),
        "totals": truth_of([total_indices(problem, k) for k in range(BATCHES)]),
    }
    return limits, x, found


def warns(notes):
    return any(note.level != "info" for note in notes)


def answers(problem, tables, limits, x):
    """Returns the study, the lower and upper ends of each figure, and the total indices."""
    inputs = problem.inputs if problem.is_stated else list(problem.names)
    study = mf.analyze(*tables, inputs=inputs, output="y")
    frame, moments = study.to_frame().reindex(problem.names, fill_value=0.0), study.moments()
    chances = [study.probability(**{side: limit}) for side, limit in limits]
    estimates = {
        "quantiles": study.quantile(problem.levels),
        "mean": moments.mean,
        "std": moments.std,
        "predictions": study.predict(problem.columns(x)),
    }
    ends = {figure: (each.lower, each.upper) for figure, each in estimates.items()}
    ends["chance"] = np.transpose([(each.lower, each.upper) for each in chances])
    ends["totals"] = frame[["total_order_lower", "total_order_upper"]].to_numpy().T
    return study, ends, frame["total_order"].to_numpy()


def warnings_of(study, limits):
    """Returns whether a caution or a serious note stands beside each figure."""
    doubts = [note for finding in getattr(study, "findings", ()) for note in finding.doubts]
    warned = dict.fromkeys(FIGURES, warns([*study.notes, *doubts]))
    if hasattr(study, "probability_notes"):
        of_chances = [warns(study.probability_notes(**{side: limit})) for side, limit in limits]
        warned["chance"] = np.logical_or(warned["chance"], of_chances)
    return warned


def marks(figure, ends, is_warned, truth, std):
    """Returns the coverage, the mean width and the share of silent misses."""
    lower, upper = np.asarray(ends, dtype=float)
    unit = {"chance": truth.value, "totals": 1.0}.get(figure, std)
    miss = np.maximum(lower - truth.value, truth.value - upper) - truth.slack - ROUNDING * unit
    miss = np.nan_to_num(miss, nan=np.inf)
    is_silent = ~(miss <= upper - lower) & np.logical_not(is_warned)
    counts = truth.value > MIN_INDEX if figure == "totals" else np.full(np.shape(miss), True)
    columns = {"coverage": miss <= 0, "width": (upper - lower) / unit, "silent": is_silent}
    return {name: np.asarray(column)[counts].mean() for name, column in columns.items()}


def measured(problem):
    limits, x, truth = truths(problem)
    for seed in SEEDS:
        tables, start = problem.tables(seed, limits[-1][1]), time.process_time()
        try:
            study, ends, totals = answers(problem, tables, limits, x)
        except mf.InputError as error:
            print(f"Refused, and left out: {problem.name}, seed {seed}: {error}")
            continue
        shared = {
            "kind": problem.kind,
            "problem": problem.name,
            "is_stated": problem.is_stated,
            "seconds": time.process_time() - start,
            "e_T": np.abs(totals - truth["totals"].value).sum(),
        }
        warned = warnings_of(study, limits)
        for figure in FIGURES:
            found = marks(figure, ends[figure], warned[figure], truth[figure], truth["std"].value)
            yield shared | found | {"figure": figure, "warned": np.mean(warned[figure])}


def typical(values):
    return stats.gmean(np.maximum(values, FLOOR))


def print_table(rows, column, title, average, form):
    table = rows.pivot_table(
        column, "kind", "figure", average, margins=True, margins_name="all", sort=False
    )
    print(f"\n{title}\n{table[[*FIGURES, 'all']].to_string(float_format=form.format)}")


def report(rows):
    print_table(rows, "coverage", "Coverage of the 95% intervals", "mean", "{:.0%}")
    print_table(rows, "width", "Width, as a geometric mean", typical, "{:.3g}")
    print_table(rows, "silent", "Silent misses", "mean", "{:.1%}")
    print_table(rows, "warned", "With a caution or a serious note", "mean", "{:.0%}")
    studies = rows[rows.figure == "totals"]
    by_kind = studies.groupby("kind", sort=False).agg({"e_T": typical, "seconds": "sum"})
    print(f"\n{by_kind.to_string(float_format='{:.3g}'.format)}\n")
    predictions = rows[rows.figure == "predictions"].groupby("problem").coverage.mean()
    print(f"Predictions on the worst problem: {predictions.min():.0%} ({predictions.idxmin()})")
    stated = typical(studies[studies.is_stated].width)
    print(f"Width of the total indices, with stated distributions: {stated:.3g}")
    print(f"{len(studies)} studies: e_T {typical(studies.e_T):.3g}, {studies.seconds.sum():.0f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        report(pd.DataFrame([row for problem in PROBLEMS for row in measured(problem)]))
    print(f"The whole run took {time.process_time():.0f} s of CPU time.")
