"""Held-out errors that no choice of terms or of variances has seen, at every sample size."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, evenly
from ...common.lazy import lazy
from ...expansion.pce import PCE
from .problem import Method, Problem, Solved

EXACT = 1e-20  # a mean square error, as a share of the variance, that is only rounding
_FOLDS = 4
_ENOUGH = 60  # held-out rows: they give an RMS error to about a tenth
_SPARED = 0.1  # a share of the rows this small is kept from the choice, to save choosing twice


@dataclass(frozen=True, eq=False)
class Trial:
    """One method on one problem. Each dearer step is taken only if it is asked for."""

    method: Method[Any]
    problem: Problem

    @lazy
    def rows(self) -> Bools:
        """Those that the weights are fitted to."""
        return evenly(len(self.problem), self.method.rows_to_solve)

    @lazy
    def _part(self) -> Problem:
        return self.problem.rows(self.rows)

    @lazy
    def _seen(self) -> Bools:
        """Those of them that the choice is made from."""
        count = len(self._part)
        spared = _ENOUGH if _SPARED * count >= _ENOUGH else 0
        return evenly(count, min(count - spared, self.method.rows_to_choose))

    @lazy
    def choice(self) -> Any:
        return self.method.choose(self._part.rows(self._seen))

    @lazy
    def solved(self) -> Solved:
        return self.method.solve(self._part, self.choice)

    @lazy
    def held_out(self) -> Floats:
        """Each of `rows` minus its prediction, by a choice and by weights made without it.

        Leave-one-out residuals alone are flattered by a choice that saw every row. So the choice
        is made again, fold by fold, until enough rows are checked; any others are scaled up to
        the level of those.
        """
        part, seen, misses = self._part, self._seen, self.solved.left_out.copy()
        # Either there was nothing to choose, or the fit is exact, which no choice gets by luck.
        if len(part) < 3 + part.n_extra or self.solved.error < EXACT:
            return misses
        checked = ~seen
        # The rows are in the order of the output, so every fold spans its range.
        folds = np.where(seen, np.cumsum(seen) % _FOLDS, -1)
        for fold in np.unique(folds[seen]):
            if checked.sum() < _ENOUGH:
                held = folds == fold
                choice = self.method.choose(part.rows(seen & ~held))
                misses[held] = self.method.solve(part, choice).left_out[held]
                checked |= held
        if (rest := misses[~checked]).any():
            misses[~checked] *= max(np.sqrt(np.mean(misses[checked] ** 2) / np.mean(rest**2)), 1.0)
        return misses

    @lazy
    def pce(self) -> PCE:
        return self.solved.pce()

    @lazy
    def misses(self) -> Floats:
        """Held-out misses of `pce` itself at every row, with what its truncation loses."""
        problem, solved = self.problem, self.solved
        misses = problem.y - self.pce(problem.x) - solved.extra_weight * problem.extra.sum(axis=1)
        misses[self.rows] += self.held_out - solved.residuals
        return np.asarray(misses)
