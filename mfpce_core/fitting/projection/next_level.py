"""Draws of the terms that a sparse grid's next level would add."""

from functools import lru_cache

import numpy as np

from ...common.arrays import Floats, unique_rows
from ...data.kinds import Rule
from ...expansion.draws import Deviations, summed
from ...expansion.pce import PCE, largest_terms, selected
from ..deviations import EXTRAPOLATED_DOF, MAX_TERMS, error_scales, missing_terms
from .rules import MAX_LEVELS, AxisRule, rules_for
from .truncation import relative_variances, tail_at_worst, term_levels

_MAX_DEGREE = 64  # a grid that resolves more has left only rounding


def next_level(pce: PCE, rule: Rule, rng: "np.random.Generator") -> Deviations:
    """Each term of the last two levels has children: itself, with one input of a higher degree."""
    if pce.is_constant:
        return summed([])
    levels, rules, n = term_levels(pce, rule), rules_for(pce.inputs, rule), len(pce.inputs)
    parents = largest_terms(selected(pce, levels >= max(levels.max() - 1, 1)), MAX_TERMS // n + 1)
    steps = np.vstack([k * np.eye(n, dtype=np.int16) for k in (1, 2, 3, 4)])
    children = (parents.indices[:, None] + steps).reshape(-1, n)
    growth = np.tile(pce.sobol().total_order, 4) / steps.sum(axis=1) ** 2
    variances = np.outer((parents.coefficients / pce.std) ** 2, growth).ravel()
    highest = [len(each.family.atoms) or _MAX_DEGREE for each in rules]
    is_next = term_levels(PCE(pce.inputs, children, variances), rule) == levels.max() + 1
    if not (is_next := is_next & (children < highest).all(axis=1)).any():
        return summed([])
    terms, position = unique_rows(children[is_next])
    sizes = np.sqrt(np.bincount(position, variances[is_next]))
    residuals = [_residuals(each, int(terms.max())) for each in rules]
    rms = pce.std * np.sqrt(tail_at_worst(relative_variances(pce, rule, pce.std)))
    scales = rms * error_scales(EXTRAPOLATED_DOF, rng)
    return missing_terms(pce.inputs, terms, sizes, residuals, scales, rng)


@lru_cache(maxsize=256)
def _residuals(rule: AxisRule, degree: int) -> Floats:
    """Each polynomial, less its interpolant on the last level that cannot resolve it."""
    matrix = np.eye(degree + 1)
    for level in range(MAX_LEVELS[rule.name]):
        first, end = rule.size(level), min(rule.size(level + 1), degree + 1)
        if first < end:
            values = rule.family.values(rule.nodes(level)[rule.ids(level)], end - 1)[first:]
            matrix[first:end, :first] = -values @ rule.transform(level).T
    return np.asarray(matrix / np.linalg.norm(matrix, axis=1, keepdims=True))
