"""Greedy refinement of the grid: forecast the admissible terms, choose a batch, and run it.

References
----------
Gerstner and Griebel, "Dimension-adaptive tensor-product quadrature", 2003.
Ng and Eldred, "Multifidelity uncertainty quantification using nonintrusive polynomial chaos and
    stochastic collocation", 2012, for refining LF and the correction by their costs.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...data.runs import Runs
from ...expansion.pce import PCE
from ...inputs.marginal import Inputs, discrete_inputs, from_unit_cube, sobol_quantiles
from .budget import Budget
from .index_set import constant_index_set
from .newton import newton_basis
from .state import USEFUL_RATIO, GridState, GridValues, grid_state

MAX_TERMS = 60_000
MIN_VALIDATION_RUNS = 20  # with 6, a kink was overlooked in one search of eight
_MAX_VALIDATION_RUNS = 64
_PLAIN_POINTS = 4  # the first validation points, all that a small budget makes, stay evenly spread
_END_QUANTILE = 0.005  # where a validation point at an end of an input lies
_MIN_PRIORITY = 0.1  # a term joins a batch if its gain per cost is this share of the best term's
# LF looks useless at first, while the correction's own terms are found. So it is given up only
# after so many rounds in a row, and so many HF runs.
_PATIENCE, _TRIAL_RUNS, _TRIAL_RUNS_PER_INPUT = 5, 20, 4
_BATCH_SHARE = 0.1  # of the cost so far: larger batches run in parallel, smaller ones waste less


@dataclass(frozen=True, eq=False)
class Batch:
    """The terms at whose points each model is to run."""

    high: Ints
    low: Ints


def _validation_points(inputs: Inputs, count: int) -> Floats:
    """Sobol' points, in which each input also visits both its ends before the search may stop."""
    u = sobol_quantiles(len(inputs), max(count, MIN_VALIDATION_RUNS), 1e-3)
    columns = np.arange(len(inputs))
    rows = _PLAIN_POINTS + 2 * columns % (MIN_VALIDATION_RUNS - _PLAIN_POINTS)
    u[rows, columns], u[rows + 1, columns] = _END_QUANTILE, 1 - _END_QUANTILE
    return from_unit_cube(inputs, u[:count])


class Refinement:
    """The adaptive grid and its runs. HF runs off the grid serve to validate it."""

    def __init__(self, budget: Budget, inputs: Inputs) -> None:
        self.budget, self.inputs, self.cost_ratio = budget, inputs, budget.cost_ratio
        index_set = constant_index_set([newton_basis(m.family) for m in inputs.values()])
        self.values = GridValues(index_set, np.full(1, np.nan), np.full(1, np.nan))
        self.validation_runs = Runs(np.empty((0, len(inputs))), np.empty(0))
        self.uses_low = budget.low.model is not None
        self.is_blocked = False  # by a failed run, whose value every term above it would need
        self._useless_rounds = self._drawn = 0
        # Only then can a point off the grid also be on it.
        self.is_finite = bool(discrete_inputs(inputs).all())

    def points(self, terms: Ints | Bools) -> Floats:
        bases, indices = self.values.index_set.bases, self.values.index_set.degrees[terms]
        columns = zip(self.inputs.values(), bases, indices.T, strict=True)
        x = [marginal.standard.to_x(basis.z[degrees]) for marginal, basis, degrees in columns]
        return np.column_stack(x)

    def pce(self, coefficients: Floats, terms: Bools) -> PCE:
        return PCE(self.inputs, self.values.index_set.degrees[terms], coefficients[terms])

    def start(self) -> None:
        """Run the first point, one step along each input, and every label."""
        self._grow(np.ones(1, dtype=bool), np.zeros(1, dtype=int))
        first = np.arange(len(self.values.index_set))
        self.run(Batch(first, first if self.uses_low else first[:0]))
        # Nothing can be forecast of a label that has never run.
        unordered = [not basis.is_ordered for basis in self.values.index_set.bases]
        while not self.is_blocked:
            values, degrees = self.values, self.values.index_set.degrees
            on_axis = degrees[:, unordered].max(axis=1, initial=0) == degrees.sum(axis=1)
            wanted = np.flatnonzero(on_axis & ~values.has_high).tolist()
            batch = self._affordable(wanted, self.uses_low & ~values.has_low)
            if not len(batch.high):
                return
            self.run(batch)

    def run(self, batch: Batch) -> None:
        values, budget = self.values, self.budget
        before = values.has_high | values.has_low
        # The cheap model goes first, so that a fault in it wastes no expensive runs.
        low = budget.low.run(self.points(batch.low), self.is_finite)
        high = budget.high.run(self.points(batch.high), self.is_finite)
        self.is_blocked |= bool(np.isnan(low).any() or np.isnan(high).any())
        if not self.is_blocked:
            values.low[batch.low], values.high[batch.high] = low, high
            known = values.has_high | values.has_low
            self._grow(known, np.flatnonzero(known & ~before))

    def _grow(self, known: Bools, latest: Ints) -> None:
        values = self.values
        index_set = values.index_set.grown(known, latest)
        blank = np.full(len(index_set) - len(values.index_set), np.nan)
        high, low = np.append(values.high, blank), np.append(values.low, blank)
        self.values = GridValues(index_set, high, low)

    def validate(self, total: int) -> None:
        """Run HF off the grid, up to `total` points in all, to catch what the grid cannot see."""
        more = min(total, _MAX_VALIDATION_RUNS) - len(self.validation_runs)
        more = int(min(more, self.budget.limit - self.budget.cost))
        if more > 0:
            self._drawn += more
            self.run_off_grid(_validation_points(self.inputs, self._drawn)[-more:])

    def run_off_grid(self, x: Floats) -> None:
        x = np.unique(x, axis=0) if self.is_finite else x
        y = self.budget.high.run(x, self.is_finite)
        self.validation_runs = self.validation_runs.joined(Runs(x[~np.isnan(y)], y[~np.isnan(y)]))

    def update_state(self) -> GridState:
        """The present state. LF is given up once it has failed to help for several rounds."""
        state = grid_state(self.values, self.uses_low)
        if self.uses_low:
            # A cheap model that helps a little is kept: it may yet help more.
            is_promising = state.error_ratio < max(USEFUL_RATIO, 1 - 2 * self.cost_ratio)
            self._useless_rounds = 0 if is_promising else self._useless_rounds + 1
            fewest = _TRIAL_RUNS_PER_INPUT * len(self.inputs) + _TRIAL_RUNS
            self.uses_low = self._useless_rounds < _PATIENCE or len(self.budget.high) < fewest
        return state

    def choose(self, state: GridState, explore: bool) -> Batch:
        """The terms of most gain for their cost; with `explore`, also the lowest-degree ones."""
        values, size = self.values, len(self.values.index_set)
        needs_low = self.uses_low & ~values.has_low
        cost = np.append(1 + self.cost_ratio * needs_low, np.full(size, self.cost_ratio))
        low_admissible = state.low.admissible if state.low else np.zeros(size, bool)
        is_open = np.append(state.high.admissible, low_admissible)
        gains = np.append(state.high.gains, state.low.gains if state.low else np.zeros(size))
        order = np.flatnonzero(is_open)[np.argsort(-(gains / cost)[is_open], kind="stable")]
        priority = (gains / cost)[order]
        allowance = max(_BATCH_SHARE * self.budget.cost, 1.0)
        order = order[priority >= _MIN_PRIORITY * priority.max()] if priority.any() else order[:0]
        wanted = order[np.cumsum(cost[order]) - cost[order] < allowance].tolist()
        if explore or not wanted:
            wanted = self._simplest(state.high.admissible, allowance) + wanted
        return self._affordable(wanted, needs_low)

    def _simplest(self, admissible: Bools, count: float) -> list[int]:
        terms = np.flatnonzero(admissible)
        degrees = self.values.index_set.degrees[terms]
        order = np.lexsort([degrees.max(axis=1, initial=0), degrees.sum(axis=1)])
        return list(terms[order[: int(count)]].tolist())

    def _affordable(self, wanted: list[int], needs_low: Bools) -> Batch:
        """The `wanted` terms within the budget. Entry t + len(index_set) is LF alone at t."""
        size = len(needs_low)
        high, low = set[int](), set[int]()
        for entry in dict.fromkeys(wanted):
            term, is_high = entry % size, entry < size
            adds_low = bool(needs_low[term]) and term not in low
            n_high = len(high) + 1 if is_high else len(high)
            n_low = len(low) + 1 if adds_low else len(low)
            if not self.budget.affords(n_high, n_low):
                continue
            if is_high:
                high.add(term)
            if adds_low:
                low.add(term)
        return Batch(np.array(sorted(high), dtype=int), np.array(sorted(low), dtype=int))
