"""A growing, downward-closed set of multi-indices. Each is a term, and also one grid point.

A term's parents are its backward neighbours: the terms one degree lower in one input. Arrays over
the set have one entry for each term, and term 0 is the constant.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints, unique_rows
from ...common.lazy import lazy
from .newton import NewtonBasis

# A surplus this small, relative to the values that it is the difference of, is rounding noise.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class _Links:
    """Each term that holds one input, paired with itself and every term below it in that input."""

    upper: Ints
    lower: Ints
    degrees: tuple[Ints, Ints]
    untouched: Bools


@dataclass(frozen=True, eq=False)
class MultiIndexSet:
    bases: Sequence[NewtonBasis]
    degrees: Ints  # (terms, n)
    parents: Ints  # (terms, n); -1 where the degree is 0

    def __len__(self) -> int:
        return len(self.degrees)

    @lazy
    def edges(self) -> tuple[Ints, Ints, Ints]:
        """The term, the input and the parent of every link to a parent, ordered by term."""
        terms, columns = np.nonzero(self.degrees)
        return terms, columns, self.parents[terms, columns]

    def admissible_set(self, known: Bools) -> Bools:
        """The unknown terms whose parents are all known, as in Gerstner and Griebel."""
        terms, _, parents = self.edges
        admissible = ~known
        admissible[terms[~known[parents]]] = False
        return admissible

    def grown(self, known: Bools, latest: Ints) -> "MultiIndexSet":
        """The set with the terms appended that `latest`, the newly known, make admissible."""
        terms, columns, parents = self.edges
        children = np.full(self.parents.shape, -1, dtype=np.int32)
        children[parents, columns] = terms
        highest = [len(basis.z) - 1 for basis in self.bases]
        is_ready = (children[latest] < 0) & (self.degrees[latest] < highest)
        for below in self.parents[latest].T:
            siblings = children[below[below >= 0]]
            is_ready[below >= 0] &= (siblings >= 0) & known[siblings]
        rows, raised = np.nonzero(is_ready)
        degrees = self.degrees[latest[rows]]
        degrees[np.arange(len(rows)), raised] += 1
        degrees, position = unique_rows(degrees)
        chosen = np.empty(len(degrees), dtype=np.intp)
        chosen[position] = np.arange(len(rows))
        sources, raised = latest[rows[chosen]], raised[chosen]
        below = self.parents[sources]
        new_parents = np.where(below >= 0, children[below, raised[:, None]], -1)
        new_parents[np.arange(len(sources)), raised] = sources
        return MultiIndexSet(
            self.bases, np.vstack([self.degrees, degrees]), np.vstack([self.parents, new_parents])
        )

    def surpluses(self, values: Floats) -> Floats:
        """Newton coefficients from values at the points. Where a value is NaN, the result is 0."""
        known = ~np.isnan(values)
        surplus = np.where(known, values, 0.0)
        noise = _ROUNDING * np.abs(surplus)
        for basis, links in zip(self.bases, self._links, strict=True):
            surplus = _upwards(links, basis.differences, surplus)
            noise = _upwards(links, np.abs(basis.differences), noise)
        return np.where(known & (np.abs(surplus) > noise), surplus, 0.0)

    def coefficients(self, surplus: Floats) -> Floats:
        """Orthonormal coefficients from Newton coefficients."""
        for basis, links in zip(self.bases, self._links, strict=True):
            parts = basis.expansions[links.degrees] * surplus[links.upper]
            surplus = surplus * links.untouched + np.bincount(links.lower, parts, len(self))
        return surplus

    def overlaps(self, sizes: Floats) -> Floats:
        """A bound on each Newton term's inner product with an expansion of these sizes."""
        for basis, links in zip(self.bases, self._links, strict=True):
            sizes = _upwards(links, np.abs(basis.expansions), sizes)
        return sizes

    @lazy
    def _links(self) -> list[_Links]:
        return [_links_along(*pair) for pair in zip(self.degrees.T, self.parents.T, strict=True)]


def constant_index_set(bases: Sequence[NewtonBasis]) -> MultiIndexSet:
    shape = (1, len(bases))
    return MultiIndexSet(bases, np.zeros(shape, dtype=np.int16), np.full(shape, -1, dtype=np.int32))


def _links_along(degrees: Ints, parents: Ints) -> _Links:
    holders: Ints = np.flatnonzero(degrees)
    uppers, lowers = [holders], [holders]
    while len(lowers[-1]):
        below = parents[lowers[-1]]
        uppers.append(uppers[-1][below >= 0])
        lowers.append(below[below >= 0])
    upper, lower = np.concatenate(uppers), np.concatenate(lowers)
    return _Links(upper, lower, (degrees[upper], degrees[lower]), degrees == 0)


def _upwards(links: _Links, matrix: Floats, values: Floats) -> Floats:
    """Apply a lower triangular matrix along one input."""
    parts = matrix[links.degrees] * values[links.lower]
    return values * links.untouched + np.bincount(links.upper, parts, len(values))
