"""One expansion from samples, with predictions for runs that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats
from ...common.lazy import lazy
from ...expansion.pce import CONSTANT_SPREAD, PCE
from ...inputs.distributions import Inputs
from .bases import MAX_DEGREE, Caps
from .problem import Problem, Solution
from .smooth import MAX_SMOOTH_ROWS, smooth_solution
from .sparse import sparse_solution

# Up to this many rows, validation repeats the whole selection without the rows that it predicts.
_REFIT_ROWS = 120
_CAREFUL_REFIT_ROWS = 400


@dataclass(frozen=True, eq=False)
class Expansion:
    """y = `pce` + `rho` * (LF values), solved in units where y and LF have unit variance."""

    problem: Problem
    solution: Solution
    centre: float
    scale: float
    low_centre: float = 0.0
    low_scale: float = 1.0

    @property
    def pce(self) -> PCE:
        coefficients = self.scale * self.solution.coefficients
        coefficients[0] += self.centre - self.rho * self.low_centre
        return PCE(self.problem.inputs, self.solution.terms, coefficients)

    @property
    def rho(self) -> float:
        weight = self.solution.weights[0] if self.problem.n_extra else 0.0
        return float(weight * self.scale / self.low_scale)

    @property
    def misses(self) -> Floats:
        """Each y minus its prediction from the other runs, in the user's units."""
        return self._refitted if len(self.problem) <= _REFIT_ROWS else self._left_out

    @property
    def careful_misses(self) -> Floats:
        """As `misses`, but worth the time of refitting on more rows."""
        return self._refitted if len(self.problem) <= _CAREFUL_REFIT_ROWS else self._left_out

    @property
    def _left_out(self) -> Floats:
        left_out = self.solution.left_out
        correction = np.sqrt(self.solution.error / max(float(np.mean(left_out**2)), 1e-300))
        return np.asarray(self.scale * correction * left_out)

    @lazy
    def _refitted(self) -> Floats:
        problem, rows = self.problem, len(self.problem)
        if rows < 3 + problem.n_extra:
            return self._left_out
        # Rows are sorted by y, so every fold spans its range.
        folds = np.arange(rows) % (rows if rows <= 15 else 10 if rows <= 50 else 5)
        misses = np.empty(rows)
        for fold in range(folds.max() + 1):
            held = problem.rows(folds == fold)
            misses[folds == fold] = held.y - _solve(problem.rows(folds != fold)).predict(held)
        return self.scale * misses


def is_constant(y: Floats) -> bool:
    return bool(np.ptp(y) <= 2 * CONSTANT_SPREAD * np.abs(y).max())


def spread(y: Floats) -> float:
    """The standard deviation, safe for very large and very small values."""
    width = float(np.ptp(y))
    return width * float(np.std((y - y[0]) / width)) if width else 0.0


def expand(
    inputs: Inputs, x: Floats, y: Floats, max_degree: int | None, low: Floats | None = None
) -> Expansion:
    """With `low`, the LF values at `x`, a multiple of them is fitted along with the terms."""
    centre, scale = float(y.mean()), spread(y) or 1.0
    degree = 0 if is_constant(y) else MAX_DEGREE if max_degree is None else max_degree
    problem = Problem(inputs, x, (y - centre) / scale, np.empty((len(y), 0)), degree)
    if low is None or is_constant(low):
        return Expansion(problem, _solve(problem), centre, scale)
    low_centre, low_scale = float(low.mean()), spread(low)
    problem = replace(problem, extra=((low - low_centre) / low_scale)[:, None])
    return Expansion(problem, _solve(problem), centre, scale, low_centre, low_scale)


def _solve(problem: Problem) -> Solution:
    if problem.n_extra and np.ptp(problem.extra) < 1e-9:
        # A fold can leave LF constant, and then no multiple of it can be fitted.
        plain = _solve(replace(problem, extra=problem.extra[:, :0]))
        return replace(plain, weights=np.append(0.0, plain.weights))
    distinct = 1 + (np.diff(np.sort(problem.x, axis=0), axis=0) > 0).sum(axis=0)
    caps = Caps(problem.max_degree, np.minimum(distinct - 1, MAX_DEGREE))
    sparse = sparse_solution(problem, caps)
    has_terms = caps.total > 0 and caps.by_input.any()
    if not has_terms or not problem.n_extra + 3 <= len(problem) <= MAX_SMOOTH_ROWS:
        return sparse
    smooth = smooth_solution(problem, caps, sparse)
    # An output that varies must not come out as a constant, which has no indices.
    is_bare = len(sparse.weights) == 1
    # With very few rows a sparse fit often looks good by luck, so it must win clearly.
    return smooth if is_bare or smooth.score < sparse.score + 24 / len(problem) else sparse
