"""The record of every run that `adapt` makes, and of what the runs have cost."""

import numpy as np

from ...common.arrays import Floats, Ints, paired_rows
from ...common.cost import total_cost
from ...data.runs import Runs
from ..models import Model, try_evaluate


class RunLog:
    """One model's runs. `all_runs` has NaN for those that failed, which are paid for too."""

    def __init__(self, model: Model | None, label: str, order: list[int]) -> None:
        self.model, self.label, self._order = model, label, order
        self.all_runs = Runs(np.empty((0, len(order))), np.empty(0))
        self.error: Exception | None = None  # the first that the model raised
        self._lost = 0  # runs of a batch that raised, so that it is not known which failed

    def __len__(self) -> int:
        return len(self.all_runs) + self._lost

    @property
    def succeeded(self) -> Runs:
        is_good = ~np.isnan(self.all_runs.y)
        return Runs(self.all_runs.x[is_good], self.all_runs.y[is_good])

    @property
    def failed(self) -> Floats:
        return np.asarray(self.all_runs.x[np.isnan(self.all_runs.y)])

    def run(self, x: Floats, may_repeat: bool = False) -> Floats:
        """Run the model at `x`, whose inputs are sorted by name. `may_repeat` reuses runs."""
        rows: Ints = np.full(len(x), -1)
        if may_repeat and len(self.all_runs):
            rows = paired_rows(x, self.all_runs.x)
        y, new = np.append(self.all_runs.y, np.nan)[rows], np.flatnonzero(rows < 0)
        # Once a batch is lost, each point goes alone, so that a failure takes no other with it.
        for part in np.array_split(new, len(new) if self._lost else 1) if len(new) else ():
            assert self.model is not None
            values, error = try_evaluate(self.model, x[part][:, self._order], self.label)
            y[part], self.error = np.nan if values is None else values, self.error or error
            if values is None and len(part) > 1:
                self._lost += len(part)
            else:
                self.all_runs = self.all_runs.joined(Runs(x[part], y[part]))
        return y


class Budget:
    """Both models' runs, and the limit on their total cost, in HF runs."""

    def __init__(
        self, high: Model, low: Model | None, order: list[int], cost_ratio: float, limit: float
    ) -> None:
        self.high = RunLog(high, "The HF model", order)
        self.low = RunLog(low, "The LF model", order)
        self.cost_ratio, self.limit = cost_ratio, limit

    @property
    def cost(self) -> float:
        return total_cost(len(self.high), len(self.low), self.cost_ratio)

    def affords(self, n_high: int, n_low: int) -> bool:
        counts = len(self.high) + n_high, len(self.low) + n_low
        return total_cost(*counts, self.cost_ratio) <= self.limit

    @property
    def failed(self) -> Floats:
        return np.vstack([self.high.failed, self.low.failed])
