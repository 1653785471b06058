"""Two fits compete for the same runs, and the one that seems to miss less chooses the next.

Interpolation on a grid converges fastest on a smooth model. Regression does better on few runs,
on kinks and on outputs whose logarithm is simple, and it does not mind a failed run.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...common.arrays import Floats
from ...data.dataset import dataset_of_runs
from ...data.runs import Runs
from ...expansion.pce import PCE
from ...inputs.marginal import Inputs
from ...wording.notes import note
from ..allocation import allocated
from ..fit import Fit
from ..regression.ladder import runs_needed
from ..regression.picking import pool_of
from ..regression.regress import regress_dataset
from .account import Account
from .gridded import grid_fit, missed_variance
from .refinement import MAX_TERMS, PROBES_BEFORE_STOPPING, Refinement
from .state import View

_RUNS_A_PROBE = 25
# A regression is slow beside a step on the grid, so it waits for the cost to grow by a factor:
# the larger one while it misses many times more than the grid, or has very many runs.
_GROWTH, _SLOW_GROWTH, _FAR_BEHIND = 1.25, 2.0, 100.0
_MOST_PICKED = 300  # HF runs; beyond, the grid converges faster wherever it can go on
_MOST_REGRESSED = 2_000
# These two were set on seeded test functions (tests/benchmarks/adaptive.py).
_LEAK = 0.3  # of the RMS error, into the total indices
_BLIND = 10.0  # how many times its forecast the probes may miss, before the search is widened
_HOPELESS = 30  # HF runs, if all of them fail
_LOW_RUNS_AN_INPUT = 20  # off the grid, once regression leads


@dataclass(frozen=True, eq=False)
class Step:
    """The state after one batch."""

    pce: PCE
    n_high: int
    n_low: int
    cost: float
    error_estimate: float


@dataclass(frozen=True, eq=False)
class Entry:
    """One competitor, as it stands."""

    pce: PCE
    missed: float  # as a share of the variance
    error: float  # the estimate of e_T
    fit: Callable[[], Fit]


def _total_error(missed: float) -> float:
    """What is missed also leaks into the present terms, in proportion to its root."""
    return float(2 * missed + _LEAK * missed**0.5)


def _entry_of(fit: Fit) -> Entry:
    doubt = fit.estimated_error()
    if doubt.blind_spot or fit.pce.is_constant:
        return Entry(fit.pce, math.inf, float(len(fit.pce.inputs)), lambda: fit)
    error = min(_total_error(doubt.relative_mse_bound), float(len(fit.pce.inputs)))
    return Entry(fit.pce, doubt.relative_mse, error, lambda: fit)


class Contest:
    def __init__(self, account: Account, inputs: Inputs, goal: float, grid_only: bool) -> None:
        self.account, self.inputs, self.goal, self.grid_only = account, inputs, goal, grid_only
        self.grid, self.history = Refinement(account, inputs), list[Step]()
        self._benefit, self._regressed_at = math.nan, 0.0
        self._regressed: Entry | None = None

    def run(self) -> tuple[Fit, str]:
        """The better fit, and what stopped the search."""
        account, grid, is_last = self.account, self.grid, False
        grid.start()
        while True:
            view = grid.look() if grid.values.has_high.any() else None
            on_grid = self._on_grid(view) if view else None
            # Whether every combination has run.
            is_whole = bool(view and grid.is_finite and not view.high.front.any())
            best = on_grid if on_grid and is_whole else self._better(on_grid, is_last)
            self._record(best)
            if is_whole or (best.error < self.goal and len(grid.probes) >= PROBES_BEFORE_STOPPING):
                return best.fit(), "tolerance"
            if is_last:
                return best.fit(), "limit" if account.affords(1, 1) else "budget"
            before, runs, known = account.cost, len(account.high), grid.values.has_high.sum()
            if (
                runs < _MOST_REGRESSED
                if grid.is_stuck
                else best is not on_grid and runs < _MOST_PICKED
            ):
                self._pick()
            is_open = not grid.is_stuck and len(grid.values.lattice) <= MAX_TERMS
            if view and on_grid and is_open and account.cost == before:
                grid.run(
                    grid.choose(view, is_blind=on_grid.missed > _BLIND * view.missing_variance)
                )
            # A discrete grid can grow for nothing, on points that were run as probes.
            is_last = account.cost == before and grid.values.has_high.sum() == known

    def _on_grid(self, view: View) -> Entry:
        grid, values = self.grid, self.grid.values
        self._benefit = self._benefit if math.isnan(view.low_benefit) else view.low_benefit
        pce = grid.pce(view.coefficients, values.has_high | (values.has_low & bool(view.low)))
        forecast = 2 * sum(outlook.error for outlook in view.outlooks)
        seen = max(forecast, _total_error(missed_variance(pce, view.std, grid.probes)))
        routine = len(self.account.high) // _RUNS_A_PROBE
        grid.probe(PROBES_BEFORE_STOPPING if seen < self.goal else routine)
        missed = missed_variance(pce, view.std, grid.probes)
        error = min(max(forecast, _total_error(missed)), float(len(self.inputs)))
        earlier = (step.pce for step in self.history if step.cost >= self.account.cost / 2)
        halfway = next(earlier, pce) if view.high.front.any() else pce
        fit = partial(grid_fit, grid, view, pce, error, halfway, self._benefit)
        return Entry(pce, max(missed, view.missing_variance), error, fit)

    def _better(self, on_grid: Entry | None, is_last: bool) -> Entry:
        if self._is_due(on_grid, is_last):
            self._regressed_at = self.account.cost
            self._regressed = _entry_of(_regression(self.account, self.inputs))
        regressed = self._regressed
        if on_grid and not (regressed and regressed.missed < on_grid.missed):
            return on_grid
        assert regressed is not None
        return regressed

    def _is_due(self, on_grid: Entry | None, is_last: bool) -> bool:
        cost, runs, regressed = self.account.cost, len(self.account.high), self._regressed
        if on_grid is None or self.grid.is_stuck:
            return cost > self._regressed_at
        # With fewer, the grid's runs lie too near its axes to be held out.
        leads = regressed and regressed.missed < on_grid.missed
        is_fit = 2 * len(self.inputs) + 2 <= runs <= (_MOST_REGRESSED if leads else _MOST_PICKED)
        if self.grid_only or not is_fit or on_grid.error < self.goal or cost == self._regressed_at:
            return False
        is_behind = regressed and _FAR_BEHIND * on_grid.missed < regressed.missed < math.inf
        is_slow = is_behind or runs > _MOST_PICKED
        return is_last or cost >= (_SLOW_GROWTH if is_slow else _GROWTH) * self._regressed_at

    def _record(self, best: Entry) -> None:
        account = self.account
        step = Step(best.pce, len(account.high), len(account.low), account.cost, best.error)
        self.history = [*(each for each in self.history if each.cost < step.cost), step]

    def _pick(self) -> None:
        """A batch just large enough for the next regression to be due."""
        account, seed = self.account, len(self.history)
        high, failed = account.high.good, account.failed
        if len(account.high) >= _HOPELESS and not len(high):
            return
        assert self._regressed is not None
        fit, end = self._regressed.fit(), min(_GROWTH * account.cost + 1, account.budget)
        self._scatter_low((end - account.cost) / 2, seed)
        allowance = end - account.cost
        if fit.pce.is_constant:
            x_high = self._scattered(high, int(allowance), seed)
            x_low = x_high[:0]
        else:
            batch = allocated(fit, allowance, account.cost_ratio, None, failed, seed)
            x_high, x_low = batch.x_high, batch.x_low
        # Rounding must not take the sum over the budget.
        account.low.run(x_low if account.affords(len(x_high), len(x_low)) else x_low[:-1])
        self.grid.run_off_grid(x_high)

    def _scatter_low(self, allowance: float, seed: int) -> None:
        """LF's runs on the grid suit regression so badly that it might never ask for more."""
        account, low = self.account, self.account.low.good
        wanted = _LOW_RUNS_AN_INPUT * len(self.inputs) - len(account.low)
        wanted += int(self.grid.values.has_low.sum())
        count = int(min(wanted, allowance / account.cost_ratio))
        is_harmful = self._benefit > 1  # the grid expects a larger error with LF than without
        if count > 0 and len(low) and self.grid.uses_low and not is_harmful:
            account.low.run(self._scattered(low, count, seed + 2))

    def _scattered(self, runs: Runs, count: int, seed: int) -> Floats:
        return pool_of(self.inputs, None, runs, self.account.failed, count, seed)[:count]


def _regression(account: Account, inputs: Inputs) -> Fit:
    """Of every run so far. With too few, it is only their mean."""
    high, low = account.high.good, account.low.good
    if len(low) >= runs_needed(low) and len(high) > 2:
        return regress_dataset(dataset_of_runs(inputs, [low, high]))
    if len(high) >= runs_needed(high):
        return regress_dataset(dataset_of_runs(inputs, [high]))
    terms = np.zeros((1, len(inputs)), dtype=np.int16)
    mean = PCE(inputs, terms, np.array([high.y.sum() / (len(high) or 1)]))
    notes = (note("few_runs.succeeded"),)
    return Fit(pce=mean, method="regression", high=mean, high_runs=high, notes=notes)
