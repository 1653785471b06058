"""Which terms a regression may choose from, and how much evidence each one needs.

A term's penalty is the log of its rank among the candidates, most plausible first. It is the
evidence that picking the best of that many would gain by chance.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints, unique_rows

MAX_DEGREE = 30
_SEED_DEGREE = 20
_SIMPLICITY = 0.6  # a norm under 1 ranks a degree in one input before the same spread over two
_LEAST_GROWTH = 0.05  # so that an input which no term has yet can still come in


@dataclass(frozen=True, eq=False)
class Caps:
    total: int  # the highest total degree
    by_input: Ints  # an input with k distinct values supports degree k - 1

    def allow(self, terms: Ints) -> Ints:
        allowed = (terms.sum(axis=1) <= self.total) & (terms <= self.by_input).all(axis=1)
        return terms.compress(allowed, axis=0)


@dataclass(frozen=True, eq=False)
class Candidates:
    terms: Ints  # the constant comes first
    penalties: Floats


def hyperbolic_basis(n: int, degree: int, norm: float, limit: int) -> Ints | None:
    """The terms whose `norm`-norm is at most `degree`, or None if there are over `limit`.

    A norm of 1 gives the total-degree basis; a lower one leaves out high interactions.
    """
    terms = np.zeros((1, n), dtype=np.int16)
    room = np.array([degree**norm + 1e-9])
    steps = np.arange(degree + 1) ** norm
    for column in range(n):
        source, value = np.nonzero(room[:, None] >= steps)
        if len(source) > limit:
            return None
        terms, room = terms[source], room[source] - steps[value]
        terms[:, column] = value
    return terms


def seed_bases(caps: Caps, limit: int) -> list[Ints]:
    """The linear basis, and the largest total-degree and hyperbolic ones within `limit` terms."""
    n = len(caps.by_input)
    seeds: list[Ints] = [np.eye(n + 1, n, -1, dtype=np.int16)]
    for norm in (1.0, 0.5):
        largest = None
        for degree in range(2, min(caps.total, _SEED_DEGREE) + 1):
            if (basis := hyperbolic_basis(n, degree, norm, limit)) is None:
                break
            largest = basis
        seeds += [] if largest is None else [largest]
    return [caps.allow(seed) for seed in seeds]


def simplest_first(terms: Ints) -> Candidates:
    """Low degrees and few inputs are plausible when nothing else is known."""
    terms = unique_rows(terms)[0]
    size = (np.arange(terms.max() + 1) ** _SIMPLICITY)[terms].sum(axis=1).round(9)
    return Candidates(terms, np.log(np.searchsorted(np.sort(size), size, side="right")))


def neighbours(terms: Ints, coefficients: Floats, caps: Caps, limit: int) -> Candidates:
    """A fit's terms and those next to them, ranked by the size that the fit suggests for each."""
    n = terms.shape[1]
    sizes = np.abs(coefficients)
    sizes[0] = 0.0
    sizes = sizes / (np.linalg.norm(sizes) or 1.0)
    sizes[0] = 1.0
    growth = (np.sqrt(sizes**2 @ (terms > 0)) + _LEAST_GROWTH) / 2
    unit = np.eye(n, dtype=np.int16)
    # Steps of two reach the next term of an even or odd function.
    moves = np.vstack([0 * unit[:1], unit, 2 * unit, -unit])
    expected = np.outer(sizes, np.concatenate([[1.0], growth, growth**2 / 2, np.ones(n)]))
    expected[:, -n:][terms == 0] = 0.0
    order = np.argsort(-expected, axis=None, kind="stable")[: np.count_nonzero(expected)]
    source, move = np.unravel_index(order[: 4 * limit], expected.shape)
    ranked = caps.allow(terms[source] + moves[move])
    _, first = np.unique(unique_rows(ranked)[1], return_index=True)
    ranked = ranked[np.sort(first)[:limit]]
    return Candidates(ranked, np.log(np.arange(1.0, len(ranked) + 1)))


def merged(*sets: Candidates) -> Candidates:
    """The union, in which each term has its lowest penalty."""
    terms, position = unique_rows(np.vstack([candidates.terms for candidates in sets]))
    penalties = np.full(len(terms), np.inf)
    np.minimum.at(penalties, position, np.concatenate([c.penalties for c in sets]))
    return Candidates(terms, penalties)
