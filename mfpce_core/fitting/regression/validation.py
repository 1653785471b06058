"""Nested cross-validation: residuals that the selection of terms or hyperparameters never saw.

References
----------
Varma and Simon, "Bias in error estimation when using cross-validation for model selection", 2006.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, evenly
from ...common.lazy import lazy
from ...expansion.pce import PCE
from .problem import Method, Problem, Solution

EXACT_MSE = 1e-20  # a mean square error, as a share of the variance, that is only rounding
_FOLDS = 4
_ENOUGH_HELD_OUT = 60  # rows; they give the RMS error to about a tenth
_MAX_HOLDOUT_SHARE = 0.1  # if those are at most this share of all rows, one holdout replaces folds


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """One method applied to one problem. Each step is computed only when it is first needed."""

    method: Method[Any]
    problem: Problem

    @lazy
    def rows(self) -> Bools:
        """The rows that the weights are fitted to."""
        return evenly(len(self.problem), self.method.max_fit_rows)

    @lazy
    def _subset(self) -> Problem:
        return self.problem.rows(self.rows)

    @lazy
    def _selection_rows(self) -> Bools:
        """The rows, among `rows`, that model selection uses."""
        count = len(self._subset)
        holdout = _ENOUGH_HELD_OUT if _MAX_HOLDOUT_SHARE * count >= _ENOUGH_HELD_OUT else 0
        return evenly(count, min(count - holdout, self.method.max_selection_rows))

    @lazy
    def selection(self) -> Any:
        return self.method.select(self._subset.rows(self._selection_rows))

    @lazy
    def solution(self) -> Solution:
        return self.method.solve(self._subset, self.selection)

    @lazy
    def nested_residuals(self) -> Floats:
        """The residual of each of `rows`, with both the selection and the fit made without it.

        Leave-one-out residuals are optimistic if model selection saw every row. So it is repeated
        fold by fold, until enough rows are checked; the others' residuals are scaled up to match.
        """
        subset, selected_on = self._subset, self._selection_rows
        residuals = self.solution.loo_residuals.copy()
        # Either there was nothing to select, or the fit is exact, which no selection is by luck.
        if len(subset) < 3 + subset.n_covariates or self.solution.error < EXACT_MSE:
            return residuals
        checked = ~selected_on
        # The rows are in the order of the output, so every fold spans its range.
        folds = np.where(selected_on, np.cumsum(selected_on) % _FOLDS, -1)
        for fold in np.unique(folds[selected_on]):
            if checked.sum() < _ENOUGH_HELD_OUT:
                in_fold = folds == fold
                selection = self.method.select(subset.rows(selected_on & ~in_fold))
                residuals[in_fold] = self.method.solve(subset, selection).loo_residuals[in_fold]
                checked |= in_fold
        if (rest := residuals[~checked]).any():
            optimism = np.sqrt(np.mean(residuals[checked] ** 2) / np.mean(rest**2))
            residuals[~checked] *= max(optimism, 1.0)
        return residuals

    @lazy
    def pce(self) -> PCE:
        return self.solution.pce()

    @lazy
    def cv_residuals(self) -> Floats:
        """The cross-validation residuals of `pce` at every row, with its truncation error."""
        problem, solution = self.problem, self.solution
        from_low = solution.covariate_weight * problem.covariates.sum(axis=1)
        residuals = problem.y - self.pce(problem.x) - from_low
        residuals[self.rows] += self.nested_residuals - solution.residuals
        return np.asarray(residuals)
