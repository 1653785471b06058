"""Small models for the course, fitted by the same code as any other."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..analysis.question import Question
from ..benchmarks.custom import problem_in, source_of
from ..common.arrays import Floats
from ..expansion.pce import PCE, largest_terms, selected
from ..fitting.fit import Fit
from ..fitting.models import Model
from ..fitting.projection.grid import check_grid_size
from ..fitting.projection.project import project, project_multifidelity
from ..inputs.distributions import Uniform
from ..inputs.marginal import Inputs, sobol_points
from ..study.study import Study
from .entry import analyze, problem_study
from .next_runs import suggest

RUNS_A_ROUND = 4


def cube(names: str) -> Inputs:
    return dict.fromkeys(names, Uniform(-1, 1))


def interacting(strength: float) -> PCE:
    return project(lambda x: x @ [1, 0.5] + strength * x.prod(axis=1), cube("ab"), 2).pce


def _wave(x: Floats) -> Floats:
    return np.asarray(np.sin(4 * x[:, 0]) * np.exp(x[:, 0] / 2) + 1)


def partial_sum(degree: int) -> tuple[PCE, PCE]:
    """A wave's expansion, in full and up to a degree."""
    whole = project(_wave, cube("x"), 8).pce
    return whole, selected(whole, whole.indices[:, 0] <= degree)


def leading_terms(count: int) -> tuple[PCE, PCE]:
    """An expansion of two inputs, in full and with only its largest terms."""
    whole = project(lambda x: np.exp(1.5 * x[:, 0]) * (1 + x[:, 1] ** 3), cube("ab"), 4).pce
    return whole, largest_terms(selected(whole, np.flatnonzero(whole.indices.any(axis=1))), count)


def grid_points(level: int) -> Floats:
    return project(lambda x: x.sum(axis=1), cube("ab"), level).high_runs.x


def grid_sizes(count: int, level: int) -> tuple[int, int]:
    """For `count` inputs: the runs of a sparse grid, and of a full one that is as fine."""
    sparse = check_grid_size(cube("abcdefghij"[:count]), "gauss", level)
    return sparse, check_grid_size(cube("x"), "gauss", level) ** count


@dataclass(frozen=True, eq=False)
class Pair:
    high: Model
    low: Model
    fit: Fit


def flawed_pair(flaw: float) -> Pair:
    """LF is off by a straight line, which a few runs can mend, and by a ripple of that size."""

    def low(x: Floats) -> Floats:
        return np.asarray(_wave(x) - 1.2 - 0.6 * x[:, 0] + flaw * np.cos(7 * x[:, 0] + 1))

    return Pair(_wave, low, project_multifidelity(_wave, low, cube("x"), 7, 6))


@lru_cache(maxsize=16)
def after_rounds(rounds: int) -> Study:
    """A few runs of a smooth model, and so many rounds of suggested ones."""
    x = sobol_points(cube("abc"), 6, 1e-3)
    if rounds:
        before = after_rounds(rounds - 1)
        x = np.vstack([before.fit.high_runs.x, suggest(before, RUNS_A_ROUND).x_high])
    y = np.sin(2 * x[:, 0]) + 0.8 * np.cos(2 * x[:, 1]) * (1 + x[:, 0] / 2) + 0.2 * x[:, 2]
    return analyze(dict(zip("abc", x.T, strict=True)) | {"y": y}, inputs=cube("abc"), output="y")


def spoiled_source(flaw: float) -> str:
    """A problem whose LF lacks a linear term, and has a wavy flaw of this size."""
    wave, unit = "exp(2*a) * sin(3*b)", {"distribution": "uniform", "low": 0, "high": 1}
    model = {"high": f"{wave} + x", "low": [f"{wave} + {flaw:g}*sin(9*a*b)"]}
    return source_of({"inputs": dict.fromkeys("abx", unit), "model": model})


def spoiled(flaw: float) -> Study:
    return problem_study(problem_in(spoiled_source(flaw)), 1, 4, 2)


@lru_cache(maxsize=1)
def _skewed() -> Study:
    model = {"high": "a + 0.1*exp(b)", "low": []}
    normal = {"distribution": "normal", "mean": 0, "std": 1}
    return problem_study(
        problem_in(source_of({"inputs": dict.fromkeys("ab", normal), "model": model})), 1, 7, 0
    )


def failing(limit: float) -> Study:
    """A model whose variance is nearly all one input's, and whose far tail is the other's."""
    return replace(_skewed(), question=Question(above=limit))
