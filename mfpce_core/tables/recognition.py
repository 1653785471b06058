"""Recognising a filled-in sparse grid, though its rows are shuffled and its numbers rounded."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..common.arrays import Floats, Ints, find_rows, unique_rows
from ..data.dataset import Dataset
from ..data.kinds import Rule
from ..data.runs import Runs
from ..fitting.models import Tabulated
from ..fitting.projection.grid import Grid, highest_level, points_at
from ..fitting.projection.levels import count_points, isotropic_levels
from ..fitting.projection.rules import AxisRule, rules_for, usable_rules
from ..inputs.marginal import Inputs

_LARGEST = 3  # times the runs: the points of the largest grid that is worth trying
_FILLED, _ON_GRID = 0.7, 0.9  # shares of a grid and of the runs, for them to be meant as that grid
# A coordinate may miss its node by this share of its size, which allows for six digits, but never
# by more than this share of the span of the first nodes.
_ROUNDING, _MOST_SLACK = 1e-5, 0.01


def recognise(inputs: Inputs, levels: Sequence[Runs]) -> tuple[Rule | None, bool]:
    """The rule whose grids the runs of all levels fill, if any; and whether they nearly do."""
    is_near = False
    for rule in usable_rules(inputs):
        high, is_high_near = tabulated(inputs, rule, levels[-1])
        if not is_high_near:
            continue
        found = [*(tabulated(inputs, rule, runs) for runs in levels[:-1]), (high, is_high_near)]
        models = [model for model, _ in found]
        if models[0] and max(models[0].levels) > 0 and _are_stacked(models):
            return rule, True
        _, is_cheapest_near = found[0]
        is_near |= is_cheapest_near and len(levels[0]) > len(inputs)
    return None, is_near


def nodes_are_telling(dataset: Dataset) -> bool:
    """Whether a grid that matches bears out the assumed distributions.

    It cannot show a discrete input's chances, and Clenshaw-Curtis nodes follow the range alone.
    """
    inputs = dataset.inputs
    rule: Rule = "clenshaw_curtis"
    if any(inputs[name].family.atoms for name in dataset.assumed):
        return False
    return not (rule in usable_rules(inputs) and tabulated(inputs, rule, dataset.runs[0])[1])


def is_complete(inputs: Inputs, runs: Runs) -> bool:
    """Whether all the inputs are discrete, and the runs have every combination of their values."""
    count = math.prod(len(marginal.family.atoms) for marginal in inputs.values())
    return 0 < count <= len(runs) and len(np.unique(runs.x, axis=0)) == count


def _are_stacked(models: Sequence[Tabulated | None]) -> bool:
    """Whether each model also ran on the finest grid of every dearer one."""
    return all(a and b and max(b.levels) in a.levels for a, b in combinations(models, 2))


def tabulated(inputs: Inputs, rule: Rule, runs: Runs) -> tuple[Tabulated | None, bool]:
    """The runs as a model if they are exactly some whole grids; and whether they nearly are."""
    top = highest_level(inputs, rule, _LARGEST * len(runs)) + 1
    ids = _node_ids(inputs, rule, runs.x, top)
    if (ids < 0).any():
        return None, False
    distinct, position = unique_rows(ids)
    levels, used, is_near = [], np.zeros(len(distinct), dtype=bool), False
    rules, size = rules_for(inputs, rule), 0
    for level in range(top):
        before, size = size, count_points(rules, level)
        if size != before:  # discrete inputs run out of new points
            grid = Grid(inputs, isotropic_levels(len(inputs), level), rule)
            rows = find_rows(grid.node_ids, distinct)
        is_near |= (rows >= 0).sum() >= max(_FILLED * len(rows), _ON_GRID * len(distinct))
        if (rows >= 0).all():
            levels.append(level)
            used[rows] = True
    if not used.all():
        return None, bool(is_near)
    means = np.bincount(position, runs.y) / np.bincount(position)
    exact = Runs(points_at(inputs, rule, distinct), means)
    return Tabulated(lambda: exact, tuple(levels)), True


def _node_ids(inputs: Inputs, rule: Rule, x: Floats, level: int) -> Ints:
    """The node that each coordinate is, to six digits; -1 once one is no node."""
    ids = np.full(x.shape, -1)
    for column, marginal in enumerate(inputs.values()):
        nodes = marginal.standard.to_x(AxisRule(rule, marginal.family).nodes(level))
        order = np.argsort(nodes)
        nearest = order[np.searchsorted((nodes[order][1:] + nodes[order][:-1]) / 2, x[:, column])]
        width = np.ptp(nodes[:3])
        slack = np.minimum(_ROUNDING * (np.abs(nodes[nearest]) + width), _MOST_SLACK * width)
        if (np.abs(x[:, column] - nodes[nearest]) > slack).any():
            break
        ids[:, column] = nearest
    return ids
