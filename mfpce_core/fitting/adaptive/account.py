"""Every run that `adapt` makes, whichever search asked for it, and what they have cost."""

import numpy as np

from ...common.arrays import Floats, paired_rows
from ...common.cost import total_cost
from ..models import Model, attempted
from ..runs import Runs


class Tally:
    """One model's runs. `every` has NaN for those that failed, which are paid for too."""

    def __init__(self, model: Model | None, label: str, order: list[int]) -> None:
        self.model, self.label, self._order = model, label, order
        self.every, self.reason = Runs(np.empty((0, len(order))), np.empty(0)), ""

    def __len__(self) -> int:
        return len(self.every)

    @property
    def good(self) -> Runs:
        is_good = ~np.isnan(self.every.y)
        return Runs(self.every.x[is_good], self.every.y[is_good])

    @property
    def failed(self) -> Floats:
        return np.asarray(self.every.x[np.isnan(self.every.y)])

    def run(self, x: Floats, may_repeat: bool = False) -> Floats:
        """`x` has the inputs in sorted order. A point that `may_repeat` is looked up first."""
        rows = paired_rows(x, self.every.x) if may_repeat and len(self) else np.full(len(x), -1)
        y, is_new = np.append(self.every.y, np.nan)[rows], rows < 0
        if self.model is not None and is_new.any():
            points = x[is_new][:, self._order]
            y[is_new], reason = attempted(self.model, points, self.label, len(self.good) > 0)
            self.every = self.every.joined(Runs(x[is_new], y[is_new]))
            self.reason = self.reason or reason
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
