"""The one model of error against cost: for HF alone, and for the best mix with LF.

All that is said of LF's worth is read from a `CostModel`. One kind rests on true errors
(`measured.py`), and the other on the runs in hand (`estimated.py`).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.lazy import lazy
from ..decisions.estimate import Estimate

Basis = Literal["measured", "estimated", "forecast"]
_LEAST_SAVING = 1e-9  # anything less is rounding
_FREE = 1e-9  # a cost ratio at which LF costs as good as nothing
_DEAREST = 1e3  # the highest at which the break-even is sought
_BISECTIONS = 32  # which leave it right to eight digits
_CURVE_POINTS = 61


@dataclass(frozen=True, eq=False)
class Mixes:
    """The cheapest runs that reach an accuracy, in each of a model's draws."""

    n_high: Floats
    n_low: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class CostCurves:
    """What each error costs, in HF runs. NaN where it is out of reach."""

    errors: Floats
    high: Estimate
    mix: Estimate


@dataclass(frozen=True, eq=False, kw_only=True)
class CostModel(ABC):
    """Each method that returns an array gives one value for each draw of the model."""

    basis: Basis
    asked: float  # the error that the user asks for
    accuracy: float  # the error at which costs are compared; `asked`, where that can be
    error: float  # that of the runs in hand

    @abstractmethod
    def high_costs(self, error: float) -> Floats:
        """Returns the runs that HF alone needs for this error."""

    @abstractmethod
    def mixes(self, error: float, cost_ratio: float) -> Mixes:
        """Returns the cheapest mix of HF and LF runs for this error."""

    @abstractmethod
    def worth(self) -> Estimate:
        """Returns the HF runs that alone would be as accurate as the runs in hand."""

    @abstractmethod
    def best_of(self, drawn: Floats) -> float:
        """Returns the best value of a quantity, from its value in each draw."""

    @abstractmethod
    def estimate_of(self, drawn: Floats) -> Estimate:
        """Returns that value with its interval."""

    @abstractmethod
    def chance_of(self, holds: Bools) -> float:
        """Returns the probability of something, from the draws in which it holds."""

    @abstractmethod
    def error_range(self) -> tuple[float, float]:
        """Returns the largest and the smallest error that are worth drawing."""

    def savings(self, cost_ratio: float) -> Floats:
        """Returns the share of the cost of HF alone that the best mix saves; negative if dearer."""
        return 1 - self.mixes(self.accuracy, cost_ratio).cost / self.high_costs(self.accuracy)

    def saving(self, cost_ratio: float) -> Estimate:
        return self.estimate_of(self.savings(cost_ratio))

    def chance_to_pay(self, cost_ratio: float) -> float:
        return self.chance_of(self.savings(cost_ratio) > _LEAST_SAVING)

    def best_mix(self, cost_ratio: float) -> tuple[int, int]:
        """Returns the HF and LF runs of the best mix."""
        mixes = self.mixes(self.accuracy, cost_ratio)
        return round(self.best_of(mixes.n_high)), round(self.best_of(mixes.n_low))

    def _pays(self, cost_ratio: float) -> bool:
        return self.best_of(self.savings(cost_ratio)) > _LEAST_SAVING

    @lazy
    def break_even_ratio(self) -> float | None:
        """The RT above which LF stops paying; None if it does not pay even when it is free."""
        if not self._pays(_FREE):
            return None
        low, high = _FREE, _DEAREST
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self._pays(middle) else (low, middle)
        return low

    def curves(self, cost_ratio: float) -> CostCurves:
        errors = np.geomspace(*self.error_range(), _CURVE_POINTS)
        high = [self.estimate_of(self.high_costs(error)) for error in errors]
        mix = [self.estimate_of(self.mixes(error, cost_ratio).cost) for error in errors]
        return CostCurves(errors, _stacked(high), _stacked(mix))

    def savings_between(self, cheapest: float, dearest: float) -> tuple[Floats, Estimate]:
        """Returns cost ratios over this range, and the saving at each."""
        ratios = np.geomspace(cheapest, dearest, _CURVE_POINTS)
        return ratios, _stacked(list(map(self.saving, ratios.tolist())))


def _stacked(estimates: list[Estimate]) -> Estimate:
    """Returns estimates of numbers as one estimate of arrays."""
    return Estimate(*np.array([(each.value, each.lower, each.upper) for each in estimates]).T)
