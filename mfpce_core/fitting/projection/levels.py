"""Downward-closed sets of level vectors, as arrays of shape (vectors, inputs)."""

from collections.abc import Callable, Sequence

import numpy as np

from ...common.arrays import Ints, find_rows
from ...common.errors import InputError
from .rules import AxisRule


def isotropic_levels(n: int, level: int) -> Ints:
    """Every vector whose levels sum to at most `level`."""
    levels = np.zeros((1, n), dtype=np.int16)
    room = np.array([level])
    for column in range(n):
        source = np.repeat(np.arange(len(levels)), room + 1)
        value = np.arange(len(source)) - np.repeat(np.cumsum(room + 1) - room - 1, room + 1)
        levels, room = levels[source], room[source] - value
        levels[:, column] = value
    return levels


def smolyak_weights(levels: Ints) -> Ints:
    """The weight of each tensor grid in the combination.

    It is the set's indicator, differenced once along every input, which avoids a sum over the
    2^n corners above each vector.
    """
    columns, rows = np.nonzero(levels.T)
    lowered = levels.take(rows, axis=0)
    lowered[np.arange(len(rows)), columns] -= 1
    below = find_rows(lowered, levels)
    if (below < 0).any():
        missing = tuple(lowered[np.argmin(below)].tolist())
        raise InputError(f"The set of levels is not downward closed. Add {missing}.")
    weights = np.ones(len(levels), dtype=np.int64)
    for column in range(levels.shape[1]):
        along = columns == column
        weights[below[along]] -= weights[rows[along]]
    return weights


def count_points(rules: Sequence[AxisRule], *levels: int) -> int:
    """The distinct points in the union of isotropic grids, by formula.

    A point's rank is the sum of the levels at which its nodes first appear. Grid w combines the
    tensor grids of rank w - n + 1 to w. It holds a point of lower rank only if one of the
    point's nodes lasts into higher levels.
    """
    top = max(levels)
    every = _points_by_rank(rules, top, AxisRule.new_nodes)
    transient = _points_by_rank(rules, top, lambda r, k: r.new_nodes(k) - r.lasting_nodes(k))
    combined = {rank for level in levels for rank in range(level - len(rules) + 1, level + 1)}
    return sum(every) - sum(transient[rank] for rank in range(top + 1) if rank not in combined)


def _points_by_rank(
    rules: Sequence[AxisRule], top: int, nodes_at: Callable[[AxisRule, int], int]
) -> list[int]:
    """The number of points of each rank up to `top`, by convolving the rules' node counts."""
    counts = [1] + [0] * top
    for rule in rules:
        nodes = [nodes_at(rule, level) for level in range(top + 1)]
        counts = [sum(counts[r - k] * nodes[k] for k in range(r + 1)) for r in range(top + 1)]
    return counts
