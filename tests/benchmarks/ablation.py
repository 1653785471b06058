"""What each part of the draws adds: coverage and width, with that part switched off.

uv run --with cloudpickle,uqtestfuns,mf2 --with 'setuptools<80' python tests/benchmarks/ablation.py

Name groups of fits to run only those. `--keep FOLDER` keeps the fits and the truths between runs.

A part is switched off by replacing a piece of one function's source. It still takes its random
numbers, so that the other parts' draws stay the same. The row "other seeds" changes nothing but
those numbers, and so shows how large a change means nothing.
"""

import argparse
import ast
import inspect
import itertools
import tempfile
import textwrap
from collections import defaultdict
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import cloudpickle
import numpy as np
import suites
from scipy import stats
from threadpoolctl import threadpool_limits

import mfpce_core as mf
from mfpce_core.decisions.distribution import OutputDistribution
from mfpce_core.decisions.population import Population
from mfpce_core.expansion import draws
from mfpce_core.fitting import deviations
from mfpce_core.fitting.adaptive import grid_fit
from mfpce_core.fitting.projection import project
from mfpce_core.fitting.regression import calibration, diagnostics, gaps, hierarchy, posterior
from mfpce_core.fitting.regression.regress import RegressionFit, fit_of

LEVELS = np.array([0.01, 0.05, 0.5, 0.95, 0.99])
LOG2_PAIRS, LOG2_POINTS, N_PREDICTED = 14, 16, 256
SLACK = 5e-4  # of an index, or of the standard deviation: the truths are no better
FIGURES = ("indices", "distribution", "predictions")
# Each group is a fixed subset of the older suites, so that a whole run takes minutes.
SUBSETS = {
    "one": (
        *("Flood", "CantileverBeam2D", "Friedman6D", "DampedOscillator", "GenzDiscontinuous"),
        *("RSCircularBar", "projectile", "epidemic", "river", "drug"),
    ),
    "two": (
        "fin",
        "duffing",
        "reactor",
        "slab",
        "river",
        "Branin",
        "Currin",
        "Park91A",
        "Borehole",
    ),
    "cut": ("epidemic", "Branin", "Currin", "Park91B"),
    "factorial": ("CantileverBeam2D", "Branin", "Currin", "Park91B"),
    "grids": ("fin", "projectile", "epidemic", "reactor", "river", "predators"),
    "adaptive": ("fin", "projectile", "epidemic", "river"),
}
DRAW_FILES = (
    *("expansion/draws", "expansion/clamped", "fitting/deviations", "fitting/adaptive/grid_fit"),
    "fitting/projection/next_level",
    *(f"fitting/regression/{name}" for name in ("calibration", "posterior", "sampler", "gaps")),
)


@dataclass(frozen=True)
class Part:
    groups: tuple[str, ...]  # of the fits on which it is tried
    function: Callable
    on: str
    off: str


SAMPLES = ("one", "two")
GRIDS = ("grids", "adaptive")
PARTS = {
    "other seeds": Part(SAMPLES, diagnostics.estimate_error, "_rng(seed)", "_rng(seed + 9)"),
    "sampler": Part(SAMPLES, posterior.posterior_draws, "<= _MAX_SAMPLED_ROWS", "< 0"),
    "calibration": Part(("one",), calibration.calibrated, "ratio ** (1 - trust)", "1"),
    "its power": Part(SAMPLES, calibration.calibrated, "(1 - trust)", "1"),
    "its weights": Part(("one",), calibration._error_ratio, "1 / (variances", "1 / (0 * variances"),
    "doubt of the scale": Part(
        ("one", "grids"), deviations.error_scales, "N_DRAWS))", "N_DRAWS)) ** 0"
    ),
    "waves": Part(SAMPLES, calibration.calibrated, "scales * np.hypot", "0 * np.hypot"),
    "lucky leader": Part(SAMPLES, calibration.calibrated, "is_lucky * hidden", "0"),
    "disagreement": Part(SAMPLES, calibration._disagreement, "factors @", "0 * factors @"),
    "LF's deviation": Part(
        ("two",), hierarchy.LevelRegression.deviations.fget, "*(rho for", "*(0 for"
    ),
    "aliasing": Part(("factorial",), diagnostics._aliased, "_NEXT_DEGREE *", "0 *"),
    "gaps": Part(("cut",), gaps.gap_deviations, "_FACTOR_STD,", "0.0,"),
    "tail clamp": Part(("one",), draws.Draws.tail_shares.fget, "self.tail_doubt *", "0 *"),
    "signs of indices": Part(("one", "grids"), draws._with_own, "% 2 == 1", "< 0"),
    "signs of quantiles": Part(("one", "grids"), Population.changes, "(-1) **", "1 **"),
    "sizes by input": Part(GRIDS, deviations.missing_terms, "np.exp(rng", "np.exp(0 * rng"),
    "what LF adds": Part(("grids",), project.ProjectionFit.deviations, "1.0, 1.0,", "1.0, 0.0,"),
    "change since halfway": Part(("adaptive",), grid_fit.grid_fit, "_HALFWAY, rng", "0.0, rng"),
    "doubled error": Part(("adaptive",), grid_fit.grid_fit, "_BEYOND_NEXT *", ""),
}


@contextmanager
def switched_off(part):
    source, original = textwrap.dedent(inspect.getsource(part.function)), part.function.__code__
    if source.count(part.on) != 1:
        raise SystemExit(f"{part.function.__qualname__} no longer holds {part.on!r} just once.")
    body, defined = source[source.index("def ") :], {}
    exec(body.replace(part.on, part.off), part.function.__globals__, defined)
    part.function.__code__ = defined[part.function.__name__].__code__
    try:
        yield
    finally:
        part.function.__code__ = original


def regressed(problem, x, n_low=0):
    if not n_low:
        return mf.regress(x, problem.high(x), problem.inputs)
    x_low = np.vstack([x, problem.sample(n_low - len(x), 100)])
    return mf.regress_multifidelity(x, problem.high(x), x_low, problem.low(x_low), problem.inputs)


def cut_sample(problem, size):
    """A hypercube that leaves out the lowest quarter of the first input."""
    u = stats.qmc.LatinHypercube(len(problem.inputs), rng=0).random(size)
    u[:, 0] = 0.25 + 0.75 * u[:, 0]
    return problem.points(u)


def factorial(problem):
    levels = itertools.product((0.05, 0.5, 0.95), repeat=len(problem.inputs))
    return problem.points(np.array(list(levels)))


def cases(group):
    """Each problem of the group, with a function that fits it."""
    published = suites.one_fidelity() + suites.engineering() + suites.two_fidelities()
    problems = {problem.name: problem for problem in published + suites.solvers()}
    for k, problem in enumerate(problems[name] for name in SUBSETS[group]):
        n, models = len(problem.inputs), (problem.high, problem.low, problem.inputs)
        few, some, many = (problem.sample(size, k) for size in (2 * n + 2, 5 * n, 10 * n))
        fits = {
            "one": partial(regressed, problem, (some, many, few)[k % 3]),
            "two": partial(regressed, problem, (few, some)[k % 2], 125),
            "cut": partial(regressed, problem, cut_sample(problem, 5 * n), 125),
            "factorial": lambda problem=problem: regressed(problem, factorial(problem)),
            "grids": partial(mf.project_multifidelity, *models, *((2, 1), (3, 1))[k % 2]),
            "adaptive": partial(mf.adapt, models[0], None, models[2], budget=40, grid_only=True),
        }
        yield problem, fits[group]


def truth_of(problem):
    u = stats.qmc.Sobol(len(problem.inputs), rng=99).random_base2(LOG2_POINTS)
    x = problem.points(u.clip(1e-12, 1 - 1e-12))
    return problem.sobol(problem.high, LOG2_PAIRS), x[:N_PREDICTED], problem.high(x)


def kept(path, compute):
    if not path.exists():
        path.write_bytes(cloudpickle.dumps(compute()))
    return cloudpickle.loads(path.read_bytes())


def afresh(level):
    """The same regression, without the draws that it has made."""
    return replace(level, below=tuple(map(afresh, level.below)))


def redrawn(fit):
    if not isinstance(fit, RegressionFit):
        return replace(fit)
    runs = tuple(level.runs for level in (*fit.top.below, fit.top))
    levels = hierarchy.FidelityHierarchy(fit.pce.inputs, runs, "auto", None, None)
    return fit_of(fit.dataset, levels, afresh(fit.top), [])


def marks(fit, sampled, truth):
    """By figure, the share of the intervals that hold the truth, and their typical width."""
    (indices, x, y), bounds, output = truth, fit.intervals(), OutputDistribution(fit)
    # The expansion's own sample takes longest, and no part changes it.
    vars(output).update(points=sampled.points, _fitted=sampled._fitted)
    moments, quantiles = output.moments(), output.quantile(LEVELS)
    figures = np.hstack([[[e.lower], [e.upper]] for e in (moments.mean, moments.std)])
    figures = np.hstack([figures, [quantiles.lower, quantiles.upper]])
    values, matters = fit.pce(x), indices > 0.01
    found = {
        "indices": (np.array([bounds.first_order, bounds.total_order])[matters], indices[matters]),
        "distribution": (
            figures.T / y.std(),
            np.array([y.mean(), y.std(), *np.quantile(y, LEVELS)]) / y.std(),
        ),
        "predictions": (
            draws.interval(values, values + fit.draws.deviations(x)) / y.std(),
            y[: len(x)] / y.std(),
        ),
    }
    rows = []
    for figure, (ends, true) in found.items():
        slack = 1e-9 if figure == "predictions" else SLACK
        inside = (ends[:, 0] - slack <= true) & (true <= ends[:, 1] + slack)
        rows.append((inside.mean(), np.diff(ends).mean() + slack))
    return rows


def measured(group, folder, names):
    """By part, an array of shape (fits, figures, 2), of coverages and widths."""
    results = defaultdict(list)
    for problem, make in cases(group):
        truth = kept(folder / f"truth {problem.name}", partial(truth_of, problem))
        fit = kept(folder / f"{group} {problem.name}", make)
        sampled = OutputDistribution(fit)
        # An adaptive fit makes its draws as it is built.
        again = make if group == "adaptive" else partial(redrawn, fit)
        results["nothing"].append(marks(again(), sampled, truth))
        for name in (name for name in names if group in PARTS[name].groups):
            with switched_off(PARTS[name]):
                results[name].append(marks(again(), sampled, truth))
    return {name: np.array(rows) for name, rows in results.items()}


def tuned_constants(root):
    """Counts the numbers in named constants, and the decimals in code that look chosen."""
    count = 0
    for name in DRAW_FILES:
        for statement in ast.parse(Path(root, f"{name}.py").read_text()).body:
            values = [node.value for node in ast.walk(statement) if isinstance(node, ast.Constant)]
            if isinstance(statement, ast.Assign):
                count += sum(type(value) in (int, float) for value in values)
            else:
                decimals = [value for value in values if isinstance(value, float)]
                count += sum(value > 1e-8 and value not in (0.5, 1, 2) for value in decimals)
    return count


def report(group, results):
    whole = results["nothing"]
    print(f"\n{group}, {len(whole)} fits: coverage, and width over that with every part")
    print(f"| Without | {' | '.join(FIGURES)} | Largest loss of coverage on one fit |")
    for name, found in results.items():
        coverages, widths = found[..., 0].mean(axis=0), stats.gmean(found[..., 1] / whole[..., 1])
        cells = [f"{c:.1%}; {w:.2f}" for c, w in zip(coverages, widths, strict=True)]
        loss = (whole - found)[..., 0].max()
        print(f"| {name} | {' | '.join(cells)} | {100 * loss:.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=list(SUBSETS))
    parser.add_argument("--parts", nargs="*", default=list(PARTS))
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    print(f"{tuned_constants(Path(mf.__file__).parent)} tuned constants")
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        for group in arguments.groups:
            report(group, measured(group, arguments.keep or Path(scratch), arguments.parts))
