"""What the values of columns show: whether one looks designed, and whether others explain it.

Evidence is in natural logarithms of odds, so that it adds up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, positions, ranks
from ..common.lazy import lazy
from ..common.limits import MAX_INPUTS
from ..data.runs import Runs
from ..data.screening import is_constant, varies, wild_values
from ..fitting.regression.candidates import quick_error
from ..inputs.distributions import LogNormal, LogUniform, Normal, Uniform
from ..inputs.marginal import Marginal
from .assumptions import TOO_EVEN, as_sampled, fitted, has_levels, sample_of

_ROWS, _PREDICTORS = 150, 30  # of one trial fit, of which a guess makes several
CLEARLY, PREDICTED = 0.02, 0.3  # shares of a column's variance that are left unexplained
_NO_FAMILY = 1.3  # Kolmogorov's statistic, which a true family seldom passes
_ROUNDED_PARTS = 0.1  # how much a sum may vary, beside the part that varies least
# The rest are round guesses, checked on seeded tables (tests/benchmarks/tables.py).
MOST_SHAPE = 2.5  # the most that a flat histogram counts for: some outputs have one too
_EVENNESS, _FEWEST_TO_BE_EVEN = 1.5, 16  # for being evener than chance, and against for no family
_CAP, _CAP_STRAIGHT, _CAP_CURVED = 3, 8, 30  # designs are sometimes correlated, but never curved
_LUCKY_ROWS = 12  # with so few, a fit's own error is e times too hopeful
_TWIN, _CONSTANT_SUM = 0.1, 0.02  # the spread of a difference and of a sum, beside the column's own


@dataclass(frozen=True, eq=False)
class Variable:
    """A column as numbers, with labels as codes, on the rows that a guess is made from."""

    name: str
    values: Floats
    has_labels: bool = False

    @lazy
    def marginal(self) -> Marginal:
        """Only to fit against, so the nearest of the simple families will do."""
        values = self.values[np.isfinite(self.values)]
        if self.has_labels:
            return as_sampled(values.tolist())
        return max(self._families, key=lambda marginal: self._families[marginal][0])

    @lazy
    def _families(self) -> dict[Marginal, tuple[float, float]]:
        sample = sample_of(self.values)
        found = (fitted(kind, sample) for kind in (Uniform, LogUniform, Normal, LogNormal))
        return {marginal: sample.agreement(marginal) for marginal in found if marginal}

    @lazy
    def looks_designed(self) -> float:
        """A design fills a range evenly, or keeps to a few levels. An output rarely does."""
        if self.has_labels or has_levels(self.values):
            return MOST_SHAPE
        flat, bell = (
            max((fit[0] for m, fit in self._families.items() if isinstance(m, kinds)), default=0.0)
            for kinds in ((Uniform, LogUniform), (Normal, LogNormal))
        )
        misfit = self._families[self.marginal][1]
        is_even = misfit < TOO_EVEN and len(self.values) >= _FEWEST_TO_BE_EVEN
        evenness = _EVENNESS * (is_even - (misfit > _NO_FAMILY))
        return float(np.clip(flat - bell - 1, 0, MOST_SHAPE)) + evenness


def pair_costs(variables: Sequence[Variable]) -> Floats:
    """For each two columns, the evidence that they are not both inputs of one design.

    It comes from the correlations of their ranks, straight and squared. It is capped, since some
    designs are correlated on purpose, though seldom strongly.
    """
    table = np.column_stack([variable.values for variable in variables])
    known, n = np.isfinite(table), len(variables)
    places = ranks(table) - (known.sum(axis=0) + 1) / 2
    curves = np.hstack([places, places**2 - np.nanmean(places**2, axis=0)])
    curves = np.nan_to_num(curves / (np.sqrt(np.nansum(curves**2, axis=0)) + 1e-9))
    # A few rows can have the same ranks by luck, so no correlation counts as perfect.
    squares = ((curves[:, :n].T @ curves) ** 2).clip(0, 1 - 1 / len(table) ** 2)
    rows = known.T.astype(float) @ known
    curved = np.maximum(squares[:, n:], squares[:, n:].T)
    gains = -(rows - 2) / 2 * np.log1p(-np.array([squares[:, :n], curved]))
    by_chance = math.log(n) + 0.5  # what the luckiest of a column's pairs gains
    evidence = np.maximum(gains[0], gains[1] - 1) - by_chance
    cap = _CAP + _CAP_STRAIGHT * squares[:, :n] + _CAP_CURVED * curved
    costs = np.minimum(evidence, cap).clip(0)
    return np.asarray(costs * (1 - np.eye(n)))


def unexplained(
    target: Variable,
    predictors: Sequence[Variable],
    rows: Bools | None = None,
    is_strict: bool = False,
) -> float:
    """The share of a column's variance that a fit to the others misses, on held-out rows.

    If `is_strict`, the terms too are chosen without those rows, which is slower.
    """
    predictors = predictors[:_PREDICTORS]
    table = np.column_stack([variable.values for variable in (*predictors, target)])
    table = table[np.isfinite(table).all(axis=1) & (True if rows is None else rows)]
    table = np.random.default_rng(0).permutation(np.unique(table, axis=0))[:_ROWS]
    table = table[~wild_values(table[:, -1])]
    table = table[np.argsort(table[:, -1], kind="stable")]
    if len(table) < 6 or not (used := varies(table[:, :-1])).any() or is_constant(table[:, -1]):
        return 1.0
    inputs = {str(j): predictors[j].marginal for j in positions(used)}
    runs = Runs(table[:, :-1][:, used], table[:, -1])
    error = quick_error(inputs, runs, (CLEARLY, PREDICTED), is_strict)
    return float(np.clip(error * math.exp(_LUCKY_ROWS / len(table)), 1e-8, 1.0))


def shadows(column: Variable, inputs: Sequence[Variable]) -> bool:
    """Whether it nearly repeats an input, or sums with the last few to a constant.

    Inputs do both, in mixtures and by mistake, and outputs hardly ever.
    """
    table = np.column_stack([variable.values for variable in (*inputs, column)])
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < 3 or not inputs:
        return False
    x, y = np.hsplit(table / np.abs(table).max(), [-1])
    totals = np.hstack([np.cumsum(x, axis=1), np.cumsum(x[:, ::-1], axis=1)]) + y
    is_twin = (x - y).std(axis=0).min() < _TWIN * y.std()
    return bool(is_twin or totals.std(axis=0).min() < _CONSTANT_SUM * y.std())


def mixtures(variables: Sequence[Variable]) -> set[str]:
    """Neighbouring columns that sum to a constant, as a recipe's parts do; not the last ones."""
    table, found = np.column_stack([v.values for v in variables]), set[str]()
    table = table[np.isfinite(table).all(axis=1)][:_ROWS, :-1][:, :MAX_INPUTS]
    table = table / (np.abs(table).max(initial=0) or 1.0)
    for start in range(table.shape[1] - 1 if len(table) > 5 else 0):
        rest = table[:, start:]
        least = np.minimum.accumulate(rest.std(axis=0))
        for count in np.flatnonzero(np.cumsum(rest, axis=1).std(axis=0) < _ROUNDED_PARTS * least)[
            :1
        ]:
            found |= {v.name for v in variables[start : start + count + 1] if not v.has_labels}
    return found
