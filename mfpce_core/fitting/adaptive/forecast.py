"""Forecasts of the surpluses of terms not yet run, from those of their parents."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats
from .index_set import MultiIndexSet

# A rate is a term's size over its parent's. All were set on seeded test functions
# (tests/benchmarks/adaptive.py): low values close off terms that matter, and high ones waste runs.
_MIN_RATE, _MAX_RATE = 0.01, 20.0
_MIN_TREND, _MAX_REBOUND = 0.3, 3.0
# The least rate of an input's interactions, over its share: before any is measured, and after.
_PRIOR_RATE, _MEASURED_PRIOR_RATE = 0.5, 0.1
_FLOOR, _GENERATIONS = 0.1, 3  # a surplus counts as at least this share of its own forecast
_UNSEEN_RATE = 0.7  # the rate assumed for a degree that no run has reached


def expected_sizes(index_set: MultiIndexSet, surplus: Floats, known: Bools) -> Floats:
    """Returns each term's expected size: its parents' surpluses, times each step's decay so far."""
    terms, columns, parents = index_set.edges
    size = np.abs(surplus) * known
    size[0] = np.linalg.norm(size[1:])
    decay = _decay_rates(index_set, size, known)[columns, index_set.degrees[terms, columns]]
    counts = np.maximum(np.bincount(terms, minlength=len(index_set)), 1)
    envelope = size
    for _ in range(_GENERATIONS):
        expected = np.bincount(terms, envelope[parents] * decay, len(index_set)) / counts
        # A surplus can be small by accident, so one does not close off the terms above it.
        envelope = np.maximum(size, _FLOOR * expected * known)
    return expected


def _decay_rates(index_set: MultiIndexSet, size: Floats, known: Bools) -> Floats:
    """Entry (j, k): the size of a term of degree k in input j over that of its parent in j."""
    terms, columns, parents = index_set.edges
    n, width = index_set.degrees.shape[1], int(index_set.degrees.max()) + 1
    seen = known[terms] & (parents > 0)
    slot = (columns * width + index_set.degrees[terms, columns])[seen]
    above, below = (
        np.bincount(slot, size[rows[seen]], n * width).reshape(n, width)
        for rows in (terms, parents)
    )
    is_measured = below > 0
    rates = np.clip(above / np.where(is_measured, below, np.inf), _MIN_RATE, _MAX_RATE)
    # An input that matters is likely to interact, even if its first interactions were absent.
    shares = np.sqrt(np.bincount(columns, size[terms] ** 2, n)) / (size[0] or 1.0)
    prior = shares * np.where(is_measured[:, 1], _MEASURED_PRIOR_RATE, _PRIOR_RATE) + _MIN_RATE
    rates[:, 1] = np.maximum(rates[:, 1], prior)
    trend = np.full(n, _UNSEEN_RATE)
    for degree in range(2, width):
        # After a sharp drop, the next degree may rebound: so it does in even and odd functions.
        rebound = np.clip(trend**2 / rates[:, degree - 1], trend, _MAX_REBOUND)
        guess = rebound if degree > 2 else trend
        rates[:, degree] = np.where(is_measured[:, degree], rates[:, degree], guess)
        trend = np.clip(np.sqrt(rates[:, degree] * trend), _MIN_TREND, 1.0)
    # Labels have no order, so their surpluses do not decay with the degree.
    unordered = [not basis.is_ordered for basis in index_set.bases]
    rates[unordered, 2:] = np.maximum(rates[unordered, 2:], 1.0)
    return rates


@dataclass(frozen=True, eq=False)
class Forecast:
    """The admissible terms of one fidelity, and how much each might change the indices."""

    admissible: Bools
    sizes: Floats  # the expected surpluses, over the output's std; 0 unless admissible
    overlaps: Floats  # bounds on each term's inner product with the present expansion

    @property
    def gains(self) -> Floats:
        """The variance that each term would change: its own, and twice its cross term."""
        return self.sizes**2 + 2 * self.sizes * self.overlaps

    @property
    def missing_variance(self) -> float:
        return float(self.sizes @ self.sizes)

    @property
    def error(self) -> float:
        """The expected error of the variance. Cross terms, of unknown sign, add in quadrature."""
        return self.missing_variance + 2 * float(np.linalg.norm(self.sizes * self.overlaps))


def forecast_terms(
    index_set: MultiIndexSet, surplus: Floats, known: Bools, overlaps: Floats
) -> Forecast:
    """The forecast for the admissible set. `surplus` and `overlaps` are over the output's std."""
    admissible = index_set.admissible_set(known)
    return Forecast(admissible, expected_sizes(index_set, surplus, known) * admissible, overlaps)


def fit_rho(high: Floats, low: Floats) -> tuple[float, Floats]:
    """The rho that matches LF's surpluses to HF's, and each term's leave-one-out rho.

    Large terms count less than in least squares, because rho must predict the small ones.
    """
    sizes = np.abs(high) / (np.abs(high).max() or 1.0) + np.abs(low) / (np.abs(low).max() or 1.0)
    weights = low / np.where(sizes > 0, sizes, np.inf)
    products, squares = weights * high, weights * low
    if not squares.any():
        return 0.0, np.zeros(len(high))
    others = squares.sum() - squares
    without = (products.sum() - products) / np.where(others > 1e-9 * squares.sum(), others, np.inf)
    return float(products.sum() / squares.sum()), without
