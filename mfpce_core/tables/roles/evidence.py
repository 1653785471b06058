"""What the values of columns show: whether one looks designed, and whether others predict it.

Evidence is in natural logarithms of odds, so that it adds up. Its weights are round numbers,
checked on seeded tables (tests/benchmarks/tables.py).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints, ranks
from ...common.lazy import lazy
from ...data.screening import is_constant, wild_values
from ...inputs.discrete import MAX_VALUES
from ...inputs.distributions import LogNormal, LogUniform, Normal, Uniform
from ...inputs.families import fitted, sample_of
from ...inputs.marginal import Marginal
from ..assumptions import PLAUSIBLE, TOO_EVEN, baseline_of, has_levels
from ..formats.table import FEWEST_COUNTED, Column

DESIGNED = 2.5  # the most that a flat histogram counts for, since some outputs have one too
_EVENNESS, _FEWEST_TO_BE_EVEN = 1.5, 16  # for being evener than chance, and against for no family
_NO_FAMILY = 1.3  # Kolmogorov's statistic, which a true family seldom passes
_CAP, _CAP_STRAIGHT, _CAP_CURVED = 3, 8, 30  # designs are sometimes correlated, but never curved
_LARGE_ID = 1e4  # distinct whole numbers, all above it, are job numbers or seeds
_LUCKY_SPLIT = 1e4  # the orders of the rows, of which only one would separate a column's values
EXACT = 1e-3  # an unexplained share of the variance under which a trial fit stops
_ROWS, _MOST_TERMS, _LOOK_AHEAD = 200, 40, 7  # of a trial fit, of which a table needs dozens
_FEWEST_ROWS = 6  # any column seems to determine fewer
_ROUNDING = 0.05  # of a fraction's spread, by which rounded fractions may miss their sum
_ALL_PAIRS = 24  # simple terms; of more, only products with terms already chosen are tried
_BY_CHANCE = 0.7  # candidates are alike, so the best gains less by chance than their number implies
_FLAT_BY_LUCK = 1  # the log-likelihood by which a bell's samples may favour a flat histogram
_DEGREE = 6  # of the curves in one column, enough for two or three bends
_TERMS_A_ROW = 0.7  # at most, so that some rows are left to measure the error
_WORTH_A_LOGARITHM = 10 * EXACT  # a smaller error needs no second fit
_SPANNED = 1e-6  # a candidate with a smaller squared length left adds nothing to those chosen
_MAX_EXPONENT = 700  # keeps the exponential of a wild prediction finite


@dataclass(frozen=True, eq=False)
class Variable:
    """A column as numbers, with labels as codes, on the rows that are used as evidence."""

    name: str
    values: Floats
    has_labels: bool = False

    @lazy
    def known(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @lazy
    def has_levels(self) -> bool:
        return self.has_labels or has_levels(self.values)

    @lazy
    def is_whole(self) -> bool:
        # Every float beyond a 64-bit integer's range is whole, which says nothing of its column.
        is_whole = (self.known == self.known.round()) & (np.abs(self.known) <= 2.0**64)
        return not self.has_labels and bool(is_whole.all())

    @lazy
    def is_identifier(self) -> bool:
        """Whether it holds distinct whole numbers that rise, count the rows, or are all large."""
        values = self.known
        if not self.is_whole or len(np.unique(values)) < max(len(values), FEWEST_COUNTED):
            return False
        is_count = np.ptp(values) == len(values) - 1
        return bool((np.diff(values) > 0).all() or is_count or values.min() > _LARGE_ID)

    @lazy
    def family_fits(self) -> dict[type[Marginal], tuple[float, float]]:
        """The log-likelihood and Kolmogorov's statistic of each family that designs often use."""
        sample = sample_of(self.values)
        families = (fitted(kind, sample) for kind in (Uniform, LogUniform, Normal, LogNormal))
        return {type(marginal): sample.agreement(marginal) for marginal in families if marginal}

    def is_drawn_like(self, other: "Variable") -> bool:
        """Returns whether the family that fits `other` best could have made these values too."""
        if self.is_whole != other.is_whole:
            return False
        if self.has_levels or other.has_levels:
            return self.has_levels and other.has_levels
        family = max(other.family_fits, key=other.family_fits.__getitem__)
        if family not in self.family_fits:
            return False
        likelihood, misfit = self.family_fits[family]
        return misfit < _NO_FAMILY and likelihood > max(self.family_fits.values())[0] - PLAUSIBLE

    @lazy
    def looks_designed(self) -> float:
        """The log odds, from its values alone, that a design chose them.

        A design fills a range evenly, or keeps to a few levels. An output rarely does.
        """
        if self.has_levels:
            return DESIGNED
        if baseline_of(self.known) is not None:
            return 0.0  # an additive is mostly 0, and so is a damage
        fits = self.family_fits
        flat, bell = (
            max((fits[kind][0] for kind in kinds if kind in fits), default=0.0)
            for kinds in ((Uniform, LogUniform), (Normal, LogNormal))
        )
        misfit = max(fits.values())[1]
        odds = float(np.clip(flat - bell - _FLAT_BY_LUCK, 0, DESIGNED))
        if misfit < TOO_EVEN and len(self.values) >= _FEWEST_TO_BE_EVEN:
            return odds + _EVENNESS
        return odds - _EVENNESS if misfit > _NO_FAMILY else odds

    @lazy
    def features(self) -> tuple[Floats, Floats]:
        """Functions of it for a trial fit, as rows: the likeliest, and then the others."""
        x = np.where(np.isfinite(self.values), self.values, np.median(self.known))
        levels = np.unique(x)
        is_coded = self.has_labels or (self.is_whole and len(levels) <= MAX_VALUES)
        indicators = x == levels[:, None] if is_coded else np.empty((0, len(x)))
        if self.has_labels:
            return _standardised(indicators), indicators[:0]
        scales = _standardised(np.array([x, np.log(x)] if x.min() > 0 else [x]))
        places = 2 * (ranks(x) - 0.5) / len(x) - 1
        curves = np.polynomial.legendre.legvander(places, _DEGREE).T[2:]
        return scales, _standardised(np.vstack([scales**2, scales[:1] ** 3, curves, indicators]))


def variable_of(column: Column, rows: Bools | slice = slice(None)) -> Variable | None:
    """Returns a column as numbers.

    It is None for a column that never changes, and for free text, whose labels seldom recur.
    """
    if column.is_numeric:
        values = column.values[rows]
        found = Variable(column.name, np.where(np.isfinite(values), values, np.nan))
    else:
        counts = column.label_counts
        labels_recur = counts.total() >= 2 * len(counts)
        is_half_filled = counts.total() >= len(column.values) / 2
        if not (labels_recur and is_half_filled):
            return None
        codes = {label: float(code) for code, label in enumerate(counts)}
        values = np.array([codes.get(label, np.nan) for label in column.labels[rows]])
        found = Variable(column.name, values, has_labels=True)
    return found if len(found.known) > 1 and not is_constant(found.known) else None


def _standardised(rows: Floats) -> Floats:
    rows = rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True, initial=0), 1e-300)
    rows = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(rows / np.maximum(rows.std(axis=1, keepdims=True), 1e-12))


def pair_dependence(variables: Sequence[Variable]) -> tuple[Floats, Floats]:
    """Returns the evidence, for each two columns, that they are not both inputs of one design.

    It comes from the correlations of their ranks: straight ones, and then curved ones. It is
    capped, since some designs are correlated on purpose, though seldom strongly.
    """
    table = np.column_stack([variable.values for variable in variables])
    known, n = np.isfinite(table), len(variables)
    places = ranks(table) - (known.sum(axis=0) + 1) / 2
    curves = np.hstack([places, places**2 - np.nanmean(places**2, axis=0)])
    curves = np.nan_to_num(curves / (np.sqrt(np.nansum(curves**2, axis=0)) + 1e-9))
    # A few rows can have the same ranks by luck, so no correlation counts as perfect.
    squares = ((curves[:, :n].T @ curves) ** 2).clip(0, 1 - 1 / len(table) ** 2)
    straight, curved = squares[:, :n], np.maximum(squares[:, n:], squares[:, n:].T)
    # Rows that repeat the values of both columns, as Saltelli's do, are no further evidence.
    distinct = np.array([len(table if v.has_levels else np.unique(v.known)) for v in variables])
    rows = np.minimum(known.T.astype(float) @ known, np.maximum.outer(distinct, distinct))
    by_chance = math.log(n) + 0.5  # what the luckiest of a column's pairs gains

    def evidence(square: Floats, handicap: float, cap: Floats) -> Floats:
        gain = -(rows - 2) / 2 * np.log1p(-square) - by_chance - handicap
        return np.asarray(np.minimum(gain, cap).clip(0) * (1 - np.eye(n)))

    straight_cap, curved_cap = _CAP + _CAP_STRAIGHT * straight, _CAP_CURVED * curved
    return evidence(straight, 0, straight_cap), evidence(curved, 1, curved_cap)


def is_step_of(flag: Variable, source: Variable) -> bool:
    """Whether a column of a few values only says in which range another column lies."""
    known = np.isfinite(flag.values) & np.isfinite(source.values)
    ordered = flag.values[known][np.argsort(source.values[known], kind="stable")]
    counts = np.unique(ordered, return_counts=True)[1]
    if len(counts) < 2 or math.comb(len(ordered), int(counts.max())) < _LUCKY_SPLIT:
        return False
    return bool(np.count_nonzero(np.diff(ordered)) == len(counts) - 1)


def completes_mixture(part: Variable, others: Sequence[Variable]) -> bool:
    """Whether it and some of the others are fractions that add up to a constant."""
    table = np.column_stack([part.values, np.ones(len(part.values)), *(v.values for v in others)])
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < 2 * table.shape[1] or part.known.min() < 0:
        return False
    is_part = np.abs(np.linalg.lstsq(table[:, 1:], table[:, 0])[0][1:] + 1) < _ROUNDING
    whole = table[:, 0] + table[:, 2:][:, is_part].sum(axis=1)
    return bool(is_part.sum() > 1 and whole.std() < _ROUNDING * table[:, 0].std())


@dataclass(frozen=True, eq=False)
class TrialFit:
    error: float  # the share of the variance that it leaves, from EXACT to 1
    predict: Callable[[], Floats]  # at every row, which takes longer than the fit


def trial_fit(
    target: Variable, predictors: Sequence[Variable], rows: Bools | None = None
) -> TrialFit:
    """A quick fit of one column to others. It only has to show whether they determine it."""
    chosen = np.flatnonzero(np.isfinite(target.values) & (True if rows is None else rows))
    if not all(each.has_levels for each in predictors):  # a repeated run would predict itself
        table = np.column_stack([variable.values[chosen] for variable in (target, *predictors)])
        chosen = chosen[np.sort(np.unique(np.nan_to_num(table), axis=0, return_index=True)[1])]
    chosen = np.random.default_rng(0).permutation(chosen)[:_ROWS]
    chosen = chosen[~wild_values(target.values[chosen])]
    y = target.values[chosen]
    if len(y) < _FEWEST_ROWS or not predictors or is_constant(y):
        return TrialFit(1.0, lambda: np.zeros(len(target.values)))
    simple, curved = ([row for each in predictors for row in each.features[k]] for k in (0, 1))
    fit = _forward_selection(y, chosen, simple, curved)
    # A product of powers is a sum in the logarithm, and a heavy tail is tamed by it.
    if fit.error > _WORTH_A_LOGARITHM and (y.min() > 0 or y.max() < 0):
        other = _forward_selection(np.log(np.abs(y)), chosen, simple, curved)
        if other.error < fit.error:
            sign = np.sign(y[0])
            return TrialFit(
                other.error, lambda: sign * np.exp(other.predict().clip(max=_MAX_EXPONENT))
            )
    return fit


def _forward_selection(
    y: Floats, rows: Ints, simple: list[Floats], curved: list[Floats]
) -> TrialFit:
    """Greedy least squares, stopped at the least error, with a price for what chance would gain.

    Each term that is chosen brings its products with the `simple` ones into the candidates.
    """
    first, second = np.triu_indices(len(simple) if len(simple) <= _ALL_PAIRS else 0, 1)
    features = [*simple, *curved]
    # Each term is a product of features, listed here; it is needed at every row only if chosen.
    factors = [*([k] for k in range(len(features))), *np.column_stack([first, second]).tolist()]
    at_rows = np.array([feature[rows] for feature in features])
    terms = np.vstack([at_rows, at_rows[first] * at_rows[second]])
    residual, basis = _standardised(y[None])[0], np.full((1, len(y)), len(y) ** -0.5)
    left = _outside(terms, basis)
    picks, price, best, size = list[int](), 0.0, 1.0, 0
    while len(basis) < min(_MOST_TERMS, _TERMS_A_ROW * len(y), size + _LOOK_AHEAD) and best > EXACT:
        freedom, lengths = len(y) - len(basis), np.einsum("ij,ij->i", left, left)
        gains = (left @ residual) ** 2 / np.where(lengths > _SPANNED, lengths, np.inf)
        shares = np.minimum(gains / (residual @ residual + 1e-300), 1 - 1e-9)
        candidates = np.where(np.arange(len(terms)) < len(simple), len(simple), len(terms))
        prices = _BY_CHANCE * 2 * (np.log(candidates) + 1) / freedom
        pick = int(np.argmin(np.where(shares > 0, np.log1p(-shares) + prices, np.inf)))
        picks.append(pick)
        if not shares[pick]:
            break
        direction = left[pick] / math.sqrt(lengths[pick])
        basis, price = np.vstack([basis, direction]), price + prices[pick]
        residual = _outside(residual, direction[None])
        if (error := float(residual @ residual) / (freedom - 1) * math.exp(price)) < best:
            best, size = error, len(picks)
        products = terms[pick] * at_rows[: min(len(simple), _ALL_PAIRS)]
        factors += [[*factors[pick], k] for k in range(len(products))]
        terms = np.vstack([terms, products])
        left = np.vstack([_outside(left, direction[None]), _outside(products, basis)])

    def predict() -> Floats:
        chosen = (np.prod([features[j] for j in factors[k]], axis=0) for k in picks[:size])
        matrix = np.column_stack([np.ones(len(features[0])), *chosen])
        return np.asarray(matrix @ np.linalg.lstsq(matrix[rows], y)[0])

    return TrialFit(max(best, EXACT), predict)


def _outside(vectors: Floats, basis: Floats) -> Floats:
    """What is left of each vector once its part along these orthonormal rows is taken away."""
    return np.asarray(vectors - vectors @ basis.T @ basis)
