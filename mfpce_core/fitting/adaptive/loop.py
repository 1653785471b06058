"""The loop of `adapt`: of two surrogates, the one of lower estimated error chooses the next runs.

Interpolation on a grid converges fastest on a smooth model. Regression does better on few runs,
on kinks and on outputs whose logarithm is simple, and it does not mind a failed run.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ...common.arrays import Floats
from ...common.watching import checkpoint
from ...data.dataset import dataset_of_runs
from ...data.runs import Runs
from ...expansion.pce import PCE
from ...inputs.marginal import Inputs
from ...wording.notes import note
from ..allocation import allocated
from ..fit import Fit
from ..regression.acquisition import candidate_pool
from ..regression.hierarchy import runs_needed
from ..regression.regress import regress_dataset
from .budget import Budget
from .grid_fit import grid_fit, validation_mse
from .refinement import MAX_TERMS, MIN_VALIDATION_RUNS, Refinement
from .state import GridState

_RUNS_PER_VALIDATION = 25
# A regression is much slower than a step on the grid, so it waits for the cost to grow by a factor:
# the larger one while its error is many times the grid's, or there are very many runs.
_GROWTH, _SLOW_GROWTH, _FAR_BEHIND = 1.25, 2.0, 100.0
_MAX_ACQUIRED = 300  # HF runs; beyond these, the grid converges faster unless it is blocked
_MAX_REGRESSED = 2_000
# These two were set on seeded test functions (tests/benchmarks/adaptive.py).
_CROSS_TERM = 0.3  # the share of the relative RMS error that passes into the total indices
_MAX_SURPRISE = 10.0  # validation error over forecast error, beyond which the search is widened
_MAX_FAILURES = 30  # the search gives up if this many HF runs have all failed
_LOW_RUNS_PER_INPUT = 20  # LF runs to make off the grid, once regression leads
Stop = Literal["budget", "tolerance", "limit"]  # what ended the loop


@dataclass(frozen=True, eq=False)
class Step:
    """The state after one batch."""

    pce: PCE
    n_high: int
    n_low: int
    cost: float
    error_estimate: float


@dataclass(frozen=True, eq=False)
class Surrogate:
    """The grid's interpolant or the regression, with its present error estimates."""

    pce: PCE
    relative_mse: float
    error: float  # the estimate of e_T
    fit: Callable[[], Fit]


def _total_error(relative_mse: float) -> float:
    """e_T from a relative MSE: the missing variance, and its cross term with the fit."""
    return float(2 * relative_mse + _CROSS_TERM * relative_mse**0.5)


def _surrogate_of(fit: Fit) -> Surrogate:
    estimate, worst = fit.estimated_error(), float(len(fit.pce.inputs))
    if estimate.design_defect or fit.pce.is_constant:
        return Surrogate(fit.pce, math.inf, worst, lambda: fit)
    error = min(_total_error(estimate.relative_mse_bound), worst)
    return Surrogate(fit.pce, estimate.relative_mse, error, lambda: fit)


class AdaptiveLoop:
    def __init__(self, budget: Budget, inputs: Inputs, goal: float, grid_only: bool) -> None:
        self.budget, self.inputs, self.goal, self.grid_only = budget, inputs, goal, grid_only
        self.grid, self.history = Refinement(budget, inputs), list[Step]()
        self._error_ratio, self._regressed_at = math.nan, 0.0
        self._regressed: Surrogate | None = None

    def run(self) -> tuple[Fit, Stop]:
        """Refine until a stopping rule holds. Returns the better fit, and the rule."""
        budget, grid, is_last = self.budget, self.grid, False
        grid.start()
        while True:
            checkpoint()
            state = grid.update_state() if grid.values.has_high.any() else None
            on_grid = self._interpolant(state) if state else None
            # Whether every combination of the discrete inputs has run.
            is_exhausted = bool(state and grid.is_finite and not state.high.admissible.any())
            best = on_grid if on_grid and is_exhausted else self._better(on_grid, is_last)
            self._record(best)
            is_met = best.error < self.goal and len(grid.validation_runs) >= MIN_VALIDATION_RUNS
            if is_exhausted or is_met:
                return best.fit(), "tolerance"
            if is_last:
                return best.fit(), "limit" if budget.affords(1, 1) else "budget"
            before, runs, known = budget.cost, len(budget.high), grid.values.has_high.sum()
            regression_leads = best is not on_grid and runs < _MAX_ACQUIRED
            if runs < _MAX_REGRESSED if grid.is_blocked else regression_leads:
                self._acquire()
            is_open = not grid.is_blocked and len(grid.values.index_set) <= MAX_TERMS
            if state and on_grid and is_open and budget.cost == before:
                explore = on_grid.relative_mse > _MAX_SURPRISE * state.missing_variance
                grid.run(grid.choose(state, explore))
            # A discrete grid can grow for nothing, on points that were run for validation.
            is_last = budget.cost == before and grid.values.has_high.sum() == known

    def _interpolant(self, state: GridState) -> Surrogate:
        """The grid's surrogate, after making any validation runs that are due."""
        grid, values = self.grid, self.grid.values
        if not math.isnan(state.error_ratio):
            self._error_ratio = state.error_ratio
        pce = grid.pce(state.coefficients, values.has_high | (values.has_low & bool(state.low)))
        forecast = 2 * sum(each.error for each in state.forecasts)
        estimate = max(forecast, _total_error(validation_mse(pce, state.std, grid.validation_runs)))
        routine = len(self.budget.high) // _RUNS_PER_VALIDATION
        grid.validate(MIN_VALIDATION_RUNS if estimate < self.goal else routine)
        relative_mse = validation_mse(pce, state.std, grid.validation_runs)
        error = min(max(forecast, _total_error(relative_mse)), float(len(self.inputs)))
        earlier = (step.pce for step in self.history if step.cost >= self.budget.cost / 2)
        halfway = next(earlier, pce) if state.high.admissible.any() else pce
        fit = partial(grid_fit, grid, state, pce, error, halfway, self._error_ratio)
        return Surrogate(pce, max(relative_mse, state.missing_variance), error, fit)

    def _better(self, on_grid: Surrogate | None, is_last: bool) -> Surrogate:
        if self._is_due(on_grid, is_last):
            self._regressed_at = self.budget.cost
            self._regressed = _surrogate_of(_regression(self.budget, self.inputs))
        regressed = self._regressed
        if on_grid and not (regressed and regressed.relative_mse < on_grid.relative_mse):
            return on_grid
        assert regressed is not None
        return regressed

    def _is_due(self, on_grid: Surrogate | None, is_last: bool) -> bool:
        """Whether the regression should be fitted again now."""
        cost, runs, regressed = self.budget.cost, len(self.budget.high), self._regressed
        if on_grid is None or self.grid.is_blocked:
            return cost > self._regressed_at
        if self.grid_only or on_grid.error < self.goal or cost == self._regressed_at:
            return False
        mse = regressed.relative_mse if regressed else math.inf
        most = _MAX_REGRESSED if mse < on_grid.relative_mse else _MAX_ACQUIRED
        # With fewer runs, the grid's points lie too near its axes to be held out.
        if not 2 * len(self.inputs) + 2 <= runs <= most:
            return False
        is_behind = _FAR_BEHIND * on_grid.relative_mse < mse < math.inf
        is_slow = is_behind or runs > _MAX_ACQUIRED
        return is_last or cost >= (_SLOW_GROWTH if is_slow else _GROWTH) * self._regressed_at

    def _record(self, best: Surrogate) -> None:
        budget = self.budget
        step = Step(best.pce, len(budget.high), len(budget.low), budget.cost, best.error)
        self.history = [*(each for each in self.history if each.cost < step.cost), step]

    @property
    def _is_low_harmful(self) -> bool:
        """Whether the grid expects a larger error with LF than without."""
        return self._error_ratio > 1

    def _acquire(self) -> None:
        """Run the regression's choice of points: just enough for its next fit to be due."""
        budget, seed = self.budget, len(self.history)
        high, failed = budget.high.succeeded, budget.failed
        if len(budget.high) >= _MAX_FAILURES and not len(high):
            return
        assert self._regressed is not None
        fit, end = self._regressed.fit(), min(_GROWTH * budget.cost + 1, budget.limit)
        self._scatter_low((end - budget.cost) / 2, seed)
        allowance = end - budget.cost
        if fit.pce.is_constant:
            x_high = self._scattered(high, int(allowance), seed)
            x_low = x_high[:0]
        else:
            ratio = 1.0 if self._is_low_harmful else budget.cost_ratio  # at 1, LF gets no runs
            batch = allocated(fit, allowance, ratio, None, failed, seed)
            x_high, x_low = batch.x_high, batch.x_low
        # Rounding must not take the sum over the budget.
        budget.low.run(x_low if budget.affords(len(x_high), len(x_low)) else x_low[:-1])
        self.grid.run_off_grid(x_high)

    def _scatter_low(self, allowance: float, seed: int) -> None:
        """Run LF off the grid, whose points suit regression too badly to show LF's worth."""
        budget, low = self.budget, self.budget.low.succeeded
        wanted = _LOW_RUNS_PER_INPUT * len(self.inputs) - len(budget.low)
        wanted += int(self.grid.values.has_low.sum())
        count = int(min(wanted, allowance / budget.cost_ratio))
        if count > 0 and len(low) and self.grid.uses_low and not self._is_low_harmful:
            budget.low.run(self._scattered(low, count, seed + 2))

    def _scattered(self, runs: Runs, count: int, seed: int) -> Floats:
        return candidate_pool(self.inputs, None, runs, self.budget.failed, count, seed)[:count]


def _regression(budget: Budget, inputs: Inputs) -> Fit:
    """The regression of every run so far. With too few runs, it is only their mean."""
    high, low = budget.high.succeeded, budget.low.succeeded
    if len(low) >= runs_needed(low) and len(high) > 2:
        return regress_dataset(dataset_of_runs(inputs, [low, high]))
    if len(high) >= runs_needed(high):
        return regress_dataset(dataset_of_runs(inputs, [high]))
    terms = np.zeros((1, len(inputs)), dtype=np.int16)
    mean = PCE(inputs, terms, np.array([high.y.sum() / (len(high) or 1)]))
    notes = (note("few_runs.succeeded"),)
    return Fit(pce=mean, method="regression", high=mean, high_runs=high, notes=notes)
