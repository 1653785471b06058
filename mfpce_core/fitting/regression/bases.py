"""The candidate terms of a sparse regression, and the penalty for selecting each.

A term's penalty is the log of its rank among the candidates, most plausible first. That is about
the log-likelihood which the best of so many useless terms would gain by chance.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints, unique_rows

MAX_DEGREE = 30
_SEED_DEGREE = 20
_Q_NORM = 0.6  # below 1, a high degree in one input ranks before the same total over two
_MIN_GROWTH = 0.05  # lets in an input that no selected term has yet


@dataclass(frozen=True, eq=False)
class Caps:
    """The highest degrees that a term may have."""

    total: int  # the highest total degree
    by_input: Ints  # an input with k distinct values supports degree k - 1
    apart: Ints  # of shape (pairs, 2): inputs whose interaction no run shows, so no term has both

    def allow(self, terms: Ints) -> Ints:
        allowed = (terms.sum(axis=1) <= self.total) & (terms <= self.by_input).all(axis=1)
        if len(self.apart):
            allowed &= terms[:, self.apart].min(axis=2).max(axis=1) == 0
        return terms.compress(allowed, axis=0)


@dataclass(frozen=True, eq=False)
class CandidateTerms:
    terms: Ints  # the constant comes first
    penalties: Floats


def hyperbolic_basis(n: int, degree: int, norm: float, limit: int) -> Ints | None:
    """The multi-indices of q-norm (q = `norm`) at most `degree`; None if over `limit` of them.

    This is Blatman and Sudret's hyperbolic truncation. q = 1 gives the total-degree basis.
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


def simplest_first(terms: Ints) -> CandidateTerms:
    """The terms with penalties ranked by q-norm, which favours low degrees and few inputs."""
    terms = unique_rows(terms)[0]
    size = (np.arange(terms.max() + 1) ** _Q_NORM)[terms].sum(axis=1).round(9)
    return CandidateTerms(terms, np.log(np.searchsorted(np.sort(size), size, side="right")))


def neighbours(terms: Ints, coefficients: Floats, caps: Caps, limit: int) -> CandidateTerms:
    """A fit's terms and their neighbours, ranked by the coefficient that the fit suggests."""
    n = terms.shape[1]
    sizes = np.abs(coefficients)
    sizes[0] = 0.0
    sizes = sizes / (np.linalg.norm(sizes) or 1.0)
    sizes[0] = 1.0
    growth = (np.sqrt(sizes**2 @ (terms > 0)) + _MIN_GROWTH) / 2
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
    return CandidateTerms(ranked, np.log(np.arange(1.0, len(ranked) + 1)))


def merged(*sets: CandidateTerms) -> CandidateTerms:
    """The union of candidate sets, in which each term keeps its lowest penalty."""
    terms, position = unique_rows(np.vstack([candidates.terms for candidates in sets]))
    penalties = np.full(len(terms), np.inf)
    np.minimum.at(penalties, position, np.concatenate([c.penalties for c in sets]))
    return CandidateTerms(terms, penalties)
