"""The search on a grid: look at the runs so far, choose the next batch, run it."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...data.runs import Runs
from ...expansion.pce import PCE
from ...inputs.marginal import (
    Inputs,
    discrete_inputs,
    from_unit_cube,
    sobol_quantiles,
)
from .account import Account
from .lattice import root_lattice
from .nodes import line_of
from .state import USEFUL_BENEFIT, Values, View, view_of

MAX_TERMS = 60_000
PROBES_BEFORE_STOPPING = 20  # with 6, a kink was overlooked in one search of eight
_MAX_PROBES = 64
_PLAIN_PROBES = 4  # the first, which are all that a small budget makes, stay evenly spread
_END = 0.005  # the quantile of an input's end
_LEAST_MERIT = 0.1  # beside the best term's, to join its batch
# LF looks useless at first, while the correction's own terms are found. So it is given up only
# after so many rounds in a row, and so many HF runs.
_PATIENCE, _TRIAL_RUNS, _TRIAL_RUNS_AN_INPUT = 5, 20, 4
_BATCH_SHARE = 0.1  # of the cost so far: larger batches run in parallel, smaller ones waste less


@dataclass(frozen=True, eq=False)
class Batch:
    high: Ints
    low: Ints


def _probe_points(inputs: Inputs, count: int) -> Floats:
    """Evenly spread, but among those made before stopping each input also goes to both its ends."""
    u = sobol_quantiles(len(inputs), max(count, PROBES_BEFORE_STOPPING), 1e-3)
    columns = np.arange(len(inputs))
    rows = _PLAIN_PROBES + 2 * columns % (PROBES_BEFORE_STOPPING - _PLAIN_PROBES)
    u[rows, columns], u[rows + 1, columns] = _END, 1 - _END
    return from_unit_cube(inputs, u[:count])


class Refinement:
    """The search on the grid. HF runs off the grid are its probes."""

    def __init__(self, account: Account, inputs: Inputs) -> None:
        self.account, self.inputs, self.cost_ratio = account, inputs, account.cost_ratio
        lattice = root_lattice([line_of(marginal.family) for marginal in inputs.values()])
        self.values = Values(lattice, np.full(1, np.nan), np.full(1, np.nan))
        self.probes = Runs(np.empty((0, len(inputs))), np.empty(0))
        self.uses_low = account.low.model is not None
        self.is_stuck = False  # every term above a failed run would need its value
        self._doubts = self._drawn = 0
        # Only then can a point off the grid also be on it.
        self.is_finite = bool(discrete_inputs(inputs).all())

    def points(self, terms: Ints | Bools) -> Floats:
        lattice = self.values.lattice
        columns = zip(self.inputs.values(), lattice.lines, lattice.degrees[terms].T, strict=True)
        x = [marginal.standard.to_x(line.z[degrees]) for marginal, line, degrees in columns]
        return np.column_stack(x)

    def pce(self, coefficients: Floats, terms: Bools) -> PCE:
        return PCE(self.inputs, self.values.lattice.degrees[terms], coefficients[terms])

    def start(self) -> None:
        """The anchor, one step along each input, and every label."""
        self._grow(np.ones(1, dtype=bool), np.zeros(1, dtype=int))
        first = np.arange(len(self.values.lattice))
        self.run(Batch(first, first if self.uses_low else first[:0]))
        # Nothing can be forecast of a label that has never run.
        unordered = [not line.is_ordered for line in self.values.lattice.lines]
        while not self.is_stuck:
            values, degrees = self.values, self.values.lattice.degrees
            on_axis = degrees[:, unordered].max(axis=1, initial=0) == degrees.sum(axis=1)
            wanted = np.flatnonzero(on_axis & ~values.has_high).tolist()
            batch = self._affordable(wanted, self.uses_low & ~values.has_low)
            if not len(batch.high):
                return
            self.run(batch)

    def run(self, batch: Batch) -> None:
        values, account = self.values, self.account
        before = values.has_high | values.has_low
        # The cheap model goes first, so that a fault in it wastes no expensive runs.
        low = account.low.run(self.points(batch.low), self.is_finite)
        high = account.high.run(self.points(batch.high), self.is_finite)
        self.is_stuck |= bool(np.isnan(low).any() or np.isnan(high).any())
        if not self.is_stuck:
            values.low[batch.low], values.high[batch.high] = low, high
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
        more = int(min(more, self.account.budget - self.account.cost))
        if more > 0:
            self._drawn += more
            self.run_off_grid(_probe_points(self.inputs, self._drawn)[-more:])

    def run_off_grid(self, x: Floats) -> None:
        x = np.unique(x, axis=0) if self.is_finite else x
        y = self.account.high.run(x, self.is_finite)
        self.probes = self.probes.joined(Runs(x[~np.isnan(y)], y[~np.isnan(y)]))

    def look(self) -> View:
        """The present view. LF is given up once it has failed to help for several rounds."""
        view = view_of(self.values, self.uses_low)
        if self.uses_low:
            # A cheap model that helps a little is kept in view: it may yet help more.
            is_promising = view.low_benefit < max(USEFUL_BENEFIT, 1 - 2 * self.cost_ratio)
            self._doubts = 0 if is_promising else self._doubts + 1
            fewest = _TRIAL_RUNS_AN_INPUT * len(self.inputs) + _TRIAL_RUNS
            self.uses_low = self._doubts < _PATIENCE or len(self.account.high) < fewest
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
        allowance = max(_BATCH_SHARE * self.account.cost, 1.0)
        order = order[merit >= _LEAST_MERIT * merit.max(initial=0)] if merit.any() else order[:0]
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
        size = len(needs_low)
        high, low = set[int](), set[int]()
        for entry in dict.fromkeys(wanted):
            term, is_high = entry % size, entry < size
            adds_low = bool(needs_low[term]) and term not in low
            if self.account.affords(len(high) + is_high, len(low) + adds_low):
                high.update([term] * is_high)
                low.update([term] * adds_low)
        return Batch(np.array(sorted(high), dtype=int), np.array(sorted(low), dtype=int))
