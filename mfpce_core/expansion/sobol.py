"""Sobol indices from the coefficients of an orthonormal expansion.

References
----------
Sobol', "On sensitivity estimation for nonlinear mathematical models", 1990.
Homma and Saltelli, "Importance measures in global sensitivity analysis of nonlinear models", 1996,
    for the total indices.
Sudret, "Global sensitivity analysis using polynomial chaos expansions", 2008.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from ..common.arrays import Floats, Ints, unique_rows
from ..common.errors import InputError
from ..common.lazy import lazy
from ..common.text import listing


@dataclass(frozen=True)
class GroupIndices:
    first_order: float  # the share of these inputs alone, with their interactions among themselves
    total_order: float  # and with their interactions with any others


@dataclass(frozen=True, eq=False)
class SobolIndices:
    """Shares of the variance. The arrays have shape (n,) and follow `names`."""

    names: tuple[str, ...]
    first_order: Floats
    total_order: Floats
    members: Ints = field(repr=False)  # (sets, n): 1 where an input is in the set
    shares: Floats = field(repr=False)  # (sets,)

    def group(self, names: Iterable[str]) -> GroupIndices:
        """The indices of several inputs taken as one.

        Examples
        --------
        >>> round(mf.benchmark("ishigami").fit.pce.sobol().group(["x1", "x3"]).first_order, 2)
        0.56
        """
        wanted = [names] if isinstance(names, str) else list(names)
        if unknown := [name for name in wanted if name not in self.names]:
            raise InputError(f"There is no input {unknown[0]!r}. They are {listing(self.names)}.")
        inside = np.array([name in wanted for name in self.names])
        alone, touching = ~self.members[:, ~inside].any(axis=1), self.members[:, inside].any(axis=1)
        return GroupIndices(
            *(min(float(self.shares[sets].sum()), 1.0) for sets in (alone, touching))
        )

    @lazy
    def subsets(self) -> dict[tuple[str, ...], float]:
        """The index of each set of inputs that the basis holds, small sets first."""
        order = np.lexsort([*-self.members.T[::-1], self.members.sum(axis=1)])
        pairs = zip(self.members[order].tolist(), self.shares[order].tolist(), strict=True)
        return {tuple(compress(self.names, member)): share for member, share in pairs}


def sobol_indices(names: tuple[str, ...], indices: Ints, coefficients: Floats) -> SobolIndices:
    varying = indices.any(axis=1)
    # Scaled first, so that squares of very large or very small outputs stay in range.
    squares = (coefficients[varying] / np.abs(coefficients[varying]).max()) ** 2
    members, set_of = unique_rows((indices[varying] > 0).astype(np.int8))
    shares = np.bincount(set_of, squares) / squares.sum()
    alone = members.sum(axis=1) == 1
    first_order = np.minimum(shares[alone] @ members[alone], 1.0)
    total_order = np.minimum(first_order + shares[~alone] @ members[~alone], 1.0)
    return SobolIndices(names, first_order, total_order, members, shares)
