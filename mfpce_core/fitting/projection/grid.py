"""Sparse grids, and pseudospectral projection on them.

Each tensor grid is projected on its own tensor basis, and the coefficients are combined with
Smolyak's weights. Tensor grids of the same shape go through one batched transform. Points are
identified by the integer ids of their nodes, never by comparing floats.

References
----------
Smolyak, "Quadrature and interpolation formulas for tensor products of certain classes of
    functions", 1963.
Constantine, Eldred and Phipps, "Sparse pseudospectral approximation method", 2012.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats, Ints, Packing, distinct_words, unique_rows
from ...common.errors import InputError, whole_number
from ...common.lazy import lazy
from ...common.limits import MAX_GRID_POINTS, MAX_TENSOR_POINTS
from ...common.watching import checkpoint
from ...data.kinds import Rule
from ...expansion.pce import PCE
from ...inputs.marginal import Inputs
from .levels import count_points, isotropic_levels, smolyak_weights
from .rules import MAX_LEVELS, AxisRule, rules_for, unresolved


@dataclass(frozen=True)
class _Batch:
    """Tensor grids that differ only in which inputs their axes lie along."""

    axes: tuple[tuple[AxisRule, int], ...]
    columns: Ints  # (grids, axes)
    weights: Ints  # (grids,)

    @property
    def size(self) -> int:
        return len(self.weights) * math.prod(r.size(level) for r, level in self.axes)


class Grid:
    """The points of a downward-closed set of levels, and the projection of values at them."""

    def __init__(self, inputs: Inputs, levels: Ints, rule: Rule = "gauss") -> None:
        checkpoint()
        self.inputs = inputs
        self.rule = rule
        self._batches = _batches(rules_for(inputs, rule), levels)
        self._size = sum(batch.size for batch in self._batches)
        if self._size > MAX_TENSOR_POINTS:
            raise InputError(
                f"The grid's tensor grids hold more than the limit of {MAX_TENSOR_POINTS:,} "
                "points between them. Lower the level."
            )
        self.node_ids, self._point_of = self._enumerate(AxisRule.ids)

    @lazy
    def _terms(self) -> tuple[Ints, Ints]:
        """The multi-indices, and each tensor entry's term. Lazy, since a design needs neither."""
        return self._enumerate(lambda rule, level: np.arange(rule.size(level)))

    def __len__(self) -> int:
        return len(self.node_ids)

    @property
    def points(self) -> Floats:
        """The grid's points, of shape (N, n), in the user's units."""
        return points_at(self.inputs, self.rule, self.node_ids)

    def project(self, values: Floats) -> PCE:
        """The expansion of a model from its values at `points`."""
        indices, term_of = self._terms
        # Taking out an offset keeps a large mean from rounding away a small variance.
        offset = values[np.argmin(self.node_ids.sum(axis=1, dtype=np.int32))]
        entries = (values - offset)[self._point_of]
        for batch, block in self._blocks(entries):
            block[:] = _transform(batch, block)
        coefficients = np.bincount(term_of, entries).astype(float, copy=False)
        coefficients[0] += offset
        return PCE(self.inputs, indices, coefficients)

    def _enumerate(self, labels: Callable[[AxisRule, int], Ints]) -> tuple[Ints, Ints]:
        """The distinct label vectors over all tensor grids, and which one each entry is."""
        on_axis = {axis: labels(*axis) for axis in {a for b in self._batches for a in b.axes}}
        largest = max((int(ids.max()) for ids in on_axis.values()), default=0)
        packing = Packing(len(self.inputs), largest)
        places = packing.places
        width = places.shape[1]
        every = np.empty((self._size, width), dtype=np.int64)
        for batch, block in self._blocks(every):
            words = np.zeros((len(batch.weights), 1, width), dtype=np.int64)
            for axis, columns in zip(batch.axes[::-1], batch.columns.T[::-1], strict=True):
                along = on_axis[axis][None, :, None] * places[columns][:, None, :]
                words = (along[:, :, None] + words[:, None]).reshape(len(words), -1, width)
            block[:] = words.reshape(-1, width)
        distinct, rank = distinct_words(every)
        return packing.unpack(distinct), rank

    def _blocks(self, entries: NDArray[Any]) -> Iterator[tuple[_Batch, NDArray[Any]]]:
        """Each batch, and its part of an array with an entry for each point of each tensor grid."""
        ends = np.cumsum([batch.size for batch in self._batches])
        for pair in zip(self._batches, np.split(entries, ends[:-1]), strict=True):
            checkpoint()
            yield pair


def isotropic_grid(inputs: Inputs, level: int, rule: Rule = "gauss") -> Grid:
    level = whole_number("level", level)
    check_grid_size(inputs, rule, level)
    if all(sizes := [len(marginal.family.atoms) for marginal in inputs.values()]):
        level = min(level, sum(sizes) - len(sizes))  # which already holds every combination
    return Grid(inputs, isotropic_levels(len(inputs), level), rule)


def check_grid_size(inputs: Inputs, rule: Rule, *levels: int, limit: int = MAX_GRID_POINTS) -> int:
    """The number of points in the union of isotropic grids, or an error if it is too large."""
    rules = rules_for(inputs, rule)
    if max(levels) > MAX_LEVELS[rule]:
        raise InputError(
            f"Level {max(levels)} is over the limit of {MAX_LEVELS[rule]} for the {rule} rule. "
            f"Use level {highest_level(inputs, rule, limit)} or lower."
        )
    count = count_points(rules, *levels)
    if count > limit:
        raise InputError(
            f"Level {max(levels)} in {len(inputs)} inputs needs {count:,} points, over the limit "
            f"of {limit:,}. Use level {highest_level(inputs, rule, limit)} or lower."
        )
    for name in unresolved(inputs, rule, max(levels)):
        raise InputError(
            f"The distribution of {name!r} is too narrow beside its range for Clenshaw-Curtis "
            f"nodes of level {max(levels)}. Use level {highest_level(inputs, rule, limit)} or "
            "lower, or the nested rule 'leja'."
        )
    return count


def highest_level(inputs: Inputs, rule: Rule, limit: int) -> int:
    """The highest usable level whose grid, with all the lower ones, has at most `limit` points."""
    rules = rules_for(inputs, rule)
    level = 0
    while level < MAX_LEVELS[rule] and count_points(rules, *range(level + 2)) <= limit:
        if unresolved(inputs, rule, level + 1):
            break
        level += 1
    return level


def points_at(inputs: Inputs, rule: Rule, node_ids: Ints) -> Floats:
    """Coordinates in the user's units from node ids of shape (N, n)."""
    points = np.empty(node_ids.shape, order="F")
    for column, marginal in enumerate(inputs.values()):
        ids, axis_rule = node_ids[:, column], AxisRule(rule, marginal.family)
        level, largest = 0, ids.max(initial=0)
        while len(axis_rule.nodes(level)) <= largest:
            level += 1
        points[:, column] = marginal.standard.to_x(axis_rule.nodes(level)).take(ids)
    return points


def _batches(rules: Sequence[AxisRule], levels: Ints) -> list[_Batch]:
    """The tensor grids of nonzero Smolyak weight, grouped by shape."""
    weights = smolyak_weights(levels)
    levels, weights = levels[weights != 0], weights[weights != 0]
    # One code for each rule and level. Sorted, a grid's codes name its shape.
    kinds = list(dict.fromkeys(rules))
    kind_of = np.array([kinds.index(rule) for rule in rules])
    codes = np.where(levels > 0, levels.astype(int) * len(kinds) + kind_of, 0)
    columns = np.argsort(-codes, axis=1, kind="stable")[:, : (levels > 0).sum(axis=1).max()]
    shapes, shape_of = unique_rows(np.take_along_axis(codes, columns, axis=1))
    members = np.split(np.argsort(shape_of, kind="stable"), np.cumsum(np.bincount(shape_of))[:-1])
    batches = []
    for shape, rows in zip(shapes.tolist(), members, strict=True):
        axes = tuple((kinds[code % len(kinds)], code // len(kinds)) for code in shape if code)
        batches.append(_Batch(axes, columns[rows, : len(axes)], weights[rows]))
    return batches


def _transform(batch: _Batch, values: Floats) -> Floats:
    """Weighted coefficients from values, both flat and ordered as (grid, axis 1, axis 2, ...)."""
    # Each step transforms the last axis and moves it to the front.
    for rule, level in reversed(batch.axes):
        matrix = rule.transform(level)
        values = matrix @ values.reshape(-1, len(matrix)).T
    return np.ravel((values.reshape(-1, len(batch.weights)) * batch.weights).T)
