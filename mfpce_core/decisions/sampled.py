"""Weighted samples of the output, and statistics of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from .limits import Limits

# From values of shape (samples, points), ascending in each row, and their weights, which sum to 1.
Statistic = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Samples:
    """Sets of values, each ascending, with their weights."""

    values: Floats
    weights: Floats

    def of(self, statistic: Statistic) -> Floats:
        return statistic(self.values, self.weights)


def in_order(values: Floats, weights: Floats) -> Samples:
    order = np.argsort(values, axis=1)
    weights = np.take_along_axis(np.broadcast_to(weights, values.shape), order, axis=1)
    return Samples(
        np.take_along_axis(values, order, axis=1), weights / weights.sum(axis=1, keepdims=True)
    )


def mean_of(values: Floats, weights: Floats) -> Floats:
    return np.asarray((weights * values).sum(axis=1))


def std_of(values: Floats, weights: Floats) -> Floats:
    gaps = values - mean_of(values, weights)[:, None]
    unit = np.abs(gaps).max(axis=1, keepdims=True).clip(1e-300)
    return np.asarray(unit[:, 0] * np.sqrt(mean_of((gaps / unit) ** 2, weights)))


def quantiles_at(levels: Floats) -> Statistic:
    def statistic(values: Floats, weights: Floats) -> Floats:
        middles = np.cumsum(weights, axis=1) - weights / 2
        return np.array([np.interp(levels, *row) for row in zip(middles, values, strict=True)])

    return statistic


def shares_below(limits: Floats) -> Statistic:
    def statistic(values: Floats, weights: Floats) -> Floats:
        shares = np.zeros((len(weights), weights.shape[1] + 1))
        np.cumsum(weights, axis=1, out=shares[:, 1:])
        rows = zip(values, shares, strict=True)
        return np.array([own[np.searchsorted(row, limits)] for row, own in rows])

    return statistic


def chance_of_passing(limits: Limits) -> Statistic:
    return lambda values, weights: np.asarray((weights * limits.are_passed(values)).sum(axis=1))
