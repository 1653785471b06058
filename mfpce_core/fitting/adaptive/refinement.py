"""The loop: look at the runs so far, choose the next batch, run it."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.cost import total_cost
from ...expansion.pce import PCE
from ...inputs.marginal import Inputs, sobol_points
from ..models import Model, evaluate
from ..runs import Runs
from .lattice import root_lattice
from .nodes import line_of
from .state import USEFUL_BENEFIT, Values, View, view_of

MAX_TERMS = 60_000
_MAX_PROBES = 64
_BATCH_SHARE = 0.1  # of the cost so far: larger batches run in parallel, smaller ones waste less


@dataclass(frozen=True, eq=False)
class Batch:
    high: Ints
    low: Ints


class Refinement:
    """Works on the inputs sorted by name, so that their order cannot affect any choice."""

    def __init__(
        self, high: Model, low: Model | None, inputs: Inputs, cost_ratio: float, budget: float
    ) -> None:
        self.inputs, self.cost_ratio, self.budget = inputs, cost_ratio, budget
        self._models = high, low
        self._sorted = {name: inputs[name] for name in sorted(inputs, key=str)}
        self._user_order = [list(self._sorted).index(name) for name in inputs]
        lattice = root_lattice([line_of(marginal.family) for marginal in self._sorted.values()])
        self.values = Values(lattice, np.full(1, np.nan), np.full(1, np.nan))
        self.probes = Runs(np.empty((0, len(inputs))), np.empty(0))
        self.uses_low = low is not None
        self._doubts = 0

    @property
    def n_high(self) -> int:
        return int(self.values.has_high.sum()) + len(self.probes)

    @property
    def n_low(self) -> int:
        return int(self.values.has_low.sum())

    def cost(self) -> float:
        return total_cost(self.n_high, self.n_low, self.cost_ratio)

    @property
    def degrees(self) -> Ints:
        return self.values.lattice.degrees[:, self._user_order]

    def points(self, terms: Ints | Bools) -> Floats:
        lattice = self.values.lattice
        columns = zip(self._sorted.values(), lattice.lines, lattice.degrees[terms].T, strict=True)
        x = [marginal.standard.to_x(line.z[degrees]) for marginal, line, degrees in columns]
        return np.column_stack(x)[:, self._user_order]

    def pce(self, coefficients: Floats, terms: Bools) -> PCE:
        return PCE(self.inputs, self.degrees[terms], coefficients[terms])

    def start(self) -> None:
        """The anchor, one step along each input, and every label."""
        self._grow(np.ones(1, dtype=bool), np.zeros(1, dtype=int))
        first = np.arange(len(self.values.lattice))
        self.run(Batch(first, first if self.uses_low else first[:0]))
        # Nothing can be forecast of a label that has never run.
        unordered = [not line.is_ordered for line in self.values.lattice.lines]
        while True:
            values, degrees = self.values, self.values.lattice.degrees
            on_axis = degrees[:, unordered].max(axis=1, initial=0) == degrees.sum(axis=1)
            wanted = np.flatnonzero(on_axis & ~values.has_high).tolist()
            batch = self._affordable(wanted, self.uses_low & ~values.has_low)
            if not len(batch.high):
                return
            self.run(batch)

    def run(self, batch: Batch) -> None:
        values, (high, low) = self.values, self._models
        before = values.has_high | values.has_low
        # The cheap model goes first, so that a fault in it wastes no expensive runs.
        if low is not None and len(batch.low):
            x = self.points(batch.low)
            values.low[batch.low] = evaluate(low, x, self.inputs, "The LF model")
        if len(batch.high):
            x = self.points(batch.high)
            values.high[batch.high] = evaluate(high, x, self.inputs, "The HF model")
        known = values.has_high | values.has_low
        self._grow(known, np.flatnonzero(known & ~before))

    def _grow(self, known: Bools, fresh: Ints) -> None:
        values = self.values
        lattice = values.lattice.grown(known, fresh)
        blank = np.full(len(lattice) - len(values.lattice), np.nan)
        self.values = Values(lattice, np.append(values.high, blank), np.append(values.low, blank))

    def probe(self, total: int) -> None:
        """Run HF off the grid, up to `total` points in all, to catch what the grid cannot see."""
        more = min(total, _MAX_PROBES) - len(self.probes)
        more = int(min(more, self.budget - self.cost()))
        if more > 0:
            done = len(self.probes)
            x = sobol_points(self._sorted, done + more, 1e-3)[done:, self._user_order]
            y = evaluate(self._models[0], x, self.inputs, "The HF model")
            self.probes = self.probes.joined(Runs(x, y))

    def look(self) -> View:
        """The present view. LF is given up once it has failed to help for several rounds."""
        view = view_of(self.values, self.uses_low)
        if self.uses_low:
            # A cheap model that helps a little is kept in view: it may yet help more.
            is_promising = view.low_benefit < max(USEFUL_BENEFIT, 1 - 2 * self.cost_ratio)
            self._doubts = 0 if is_promising else self._doubts + 1
            self.uses_low = self._doubts < 5 or self.n_high < 4 * len(self.inputs) + 20
        return view

    def choose(self, view: View, is_blind: bool) -> Batch:
        """The terms of most gain for their cost. A blind search also takes the simplest ones."""
        values, size = self.values, len(self.values.lattice)
        needs_low = self.uses_low & ~values.has_low
        price = np.append(1 + self.cost_ratio * needs_low, np.full(size, self.cost_ratio))
        is_open = np.append(view.high.front, view.low.front if view.low else np.zeros(size, bool))
        gains = np.append(view.high.gains, view.low.gains if view.low else np.zeros(size))
        order = np.flatnonzero(is_open)[np.argsort(-(gains / price)[is_open], kind="stable")]
        merit = (gains / price)[order]
        allowance = max(_BATCH_SHARE * self.cost(), 1.0)
        order = order[merit >= merit.max(initial=0) / 10] if merit.any() else order[:0]
        wanted = order[np.cumsum(price[order]) - price[order] < allowance].tolist()
        if is_blind or not wanted:
            wanted = self._simplest(view.high.front, allowance) + wanted
        return self._affordable(wanted, needs_low)

    def _simplest(self, front: Bools, count: float) -> list[int]:
        terms = np.flatnonzero(front)
        degrees = self.values.lattice.degrees[terms]
        order = np.lexsort([degrees.max(axis=1, initial=0), degrees.sum(axis=1)])
        return list(terms[order[: int(count)]].tolist())

    def _affordable(self, wanted: list[int], needs_low: Bools) -> Batch:
        """Entries past the lattice's size ask for LF alone."""
        size, n_high, n_low = len(needs_low), self.n_high, self.n_low
        high, low = set[int](), set[int]()
        for entry in dict.fromkeys(wanted):
            term, is_high = entry % size, entry < size
            adds_low = bool(needs_low[term]) and term not in low
            cost = total_cost(
                n_high + len(high) + is_high, n_low + len(low) + adds_low, self.cost_ratio
            )
            if cost <= self.budget:
                high.update([term] * is_high)
                low.update([term] * adds_low)
        return Batch(np.array(sorted(high), dtype=int), np.array(sorted(low), dtype=int))
