"""What the terms not yet run would add, judged from the terms next to them."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats
from .lattice import Lattice

# A rate is a term's size over its parent's. All were set on seeded test functions
# (tests/benchmarks/adaptive.py): low values close off terms that matter, and high ones waste runs.
_LEAST_RATE, _MOST_RATE = 0.01, 20.0
_LEAST_TREND, _MOST_REBOUND = 0.3, 3.0
_INTERACTS, _STILL_INTERACTS = 0.5, 0.1  # times an input's share: before any is seen, and after
_ACCIDENT, _REACH = 0.1, 3  # how far below its forecast a term counts, over how many generations
_UNSEEN_RATE = 0.7  # what is assumed of a degree that no run has reached


def expected_sizes(lattice: Lattice, surplus: Floats, known: Bools) -> Floats:
    """For every term, its parents' surpluses times the decay seen so far along each step."""
    terms, columns, parents = lattice.edges
    size = np.abs(surplus) * known
    size[0] = np.linalg.norm(size[1:])
    decay = _decay_rates(lattice, size, known)[columns, lattice.degrees[terms, columns]]
    counts = np.maximum(np.bincount(terms, minlength=len(lattice)), 1)
    envelope = size
    for _ in range(_REACH):
        expected = np.bincount(terms, envelope[parents] * decay, len(lattice)) / counts
        # A surplus can be small by accident, so one does not close off the terms above it.
        envelope = np.maximum(size, _ACCIDENT * expected * known)
    return expected


def _decay_rates(lattice: Lattice, size: Floats, known: Bools) -> Floats:
    """Entry (j, k): the size of a term of degree k in input j over that of its parent in j."""
    terms, columns, parents = lattice.edges
    n, width = lattice.degrees.shape[1], int(lattice.degrees.max()) + 1
    seen = known[terms] & (parents > 0)
    slot = (columns * width + lattice.degrees[terms, columns])[seen]
    above, below = (
        np.bincount(slot, size[rows[seen]], n * width).reshape(n, width)
        for rows in (terms, parents)
    )
    is_measured = below > 0
    rates = np.clip(above / np.where(is_measured, below, np.inf), _LEAST_RATE, _MOST_RATE)
    # An input that matters is likely to interact, even if its first interactions were absent.
    shares = np.sqrt(np.bincount(columns, size[terms] ** 2, n)) / (size[0] or 1.0)
    prior = shares * np.where(is_measured[:, 1], _STILL_INTERACTS, _INTERACTS) + _LEAST_RATE
    rates[:, 1] = np.maximum(rates[:, 1], prior)
    trend = np.full(n, _UNSEEN_RATE)
    for degree in range(2, width):
        # After a sharp drop, the next degree may rebound: so it does in even and odd functions.
        guess = (
            np.clip(trend**2 / rates[:, degree - 1], trend, _MOST_REBOUND) if degree > 2 else trend
        )
        rates[:, degree] = np.where(is_measured[:, degree], rates[:, degree], guess)
        trend = np.clip(np.sqrt(rates[:, degree] * trend), _LEAST_TREND, 1.0)
    # The next label is no smaller a matter than the one before.
    unordered = [not line.is_ordered for line in lattice.lines]
    rates[unordered, 2:] = np.maximum(rates[unordered, 2:], 1.0)
    return rates


@dataclass(frozen=True, eq=False)
class Outlook:
    """The terms that one fidelity could run next, and what each might do to the indices."""

    front: Bools
    sizes: Floats  # as shares of the output's standard deviation; 0 off the front
    overlaps: Floats

    @property
    def gains(self) -> Floats:
        """A term moves variance by itself, and through the present terms that it overlaps."""
        return self.sizes**2 + 2 * self.sizes * self.overlaps

    @property
    def missing_variance(self) -> float:
        return float(self.sizes @ self.sizes)

    @property
    def error(self) -> float:
        """The overlaps have unknown signs, so they add like independent errors."""
        return self.missing_variance + 2 * float(np.linalg.norm(self.sizes * self.overlaps))


def outlook(lattice: Lattice, surplus: Floats, known: Bools, overlaps: Floats) -> Outlook:
    """`surplus` and `overlaps` are in units of the output's standard deviation."""
    front = lattice.front(known)
    return Outlook(front, expected_sizes(lattice, surplus, known) * front, overlaps)


def fitted_scale(high: Floats, low: Floats) -> tuple[float, Floats]:
    """The rho that matches LF's surpluses to HF's, and for each term the rho from the others.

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
