"""Every run that `adapt` makes, whichever search asked for it, and what they have cost."""

import numpy as np

from ...common.arrays import Floats, paired_rows
from ...common.cost import total_cost
from ...data.runs import Runs
from ..models import Model, attempted


class Tally:
    """One model's runs. `every` has NaN for those that failed, which are paid for too."""

    def __init__(self, model: Model | None, label: str, order: list[int]) -> None:
        self.model, self.label, self._order = model, label, order
        self.every = Runs(np.empty((0, len(order))), np.empty(0))
        self.error: Exception | None = None  # the first
        self._lost = 0  # runs of a batch that raised, so that it is not known which failed

    def __len__(self) -> int:
        return len(self.every) + self._lost

    @property
    def good(self) -> Runs:
        is_good = ~np.isnan(self.every.y)
        return Runs(self.every.x[is_good], self.every.y[is_good])

    @property
    def failed(self) -> Floats:
        return np.asarray(self.every.x[np.isnan(self.every.y)])

    def run(self, x: Floats, may_repeat: bool = False) -> Floats:
        """`x` has the inputs in sorted order. A point that `may_repeat` is looked up first."""
        rows = (
            paired_rows(x, self.every.x) if may_repeat and len(self.every) else np.full(len(x), -1)
        )
        y, is_new = np.append(self.every.y, np.nan)[rows], rows < 0
        new = np.flatnonzero(is_new)
        # Once a batch is lost, each point goes alone, so that a failure takes no other with it.
        for part in np.array_split(new, len(new) if self._lost else 1) if len(new) else ():
            assert self.model is not None
            values, error = attempted(self.model, x[part][:, self._order], self.label)
            y[part], self.error = np.nan if values is None else values, self.error or error
            if values is None and len(part) > 1:
                self._lost += len(part)
            else:
                self.every = self.every.joined(Runs(x[part], y[part]))
        return y


class Account:
    def __init__(
        self, high: Model, low: Model | None, order: list[int], cost_ratio: float, budget: float
    ) -> None:
        self.high, self.low = Tally(high, "The HF model", order), Tally(low, "The LF model", order)
        self.cost_ratio, self.budget = cost_ratio, budget

    @property
    def cost(self) -> float:
        return total_cost(len(self.high), len(self.low), self.cost_ratio)

    def affords(self, n_high: int, n_low: int) -> bool:
        counts = len(self.high) + n_high, len(self.low) + n_low
        return total_cost(*counts, self.cost_ratio) <= self.budget

    @property
    def failed(self) -> Floats:
        return np.vstack([self.high.failed, self.low.failed])
