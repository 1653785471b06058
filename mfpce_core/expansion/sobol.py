"""Sobol indices from the coefficients of an orthonormal expansion."""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from ..common.arrays import Floats, Ints, unique_rows
from ..common.lazy import lazy


@dataclass(frozen=True, eq=False)
class SobolIndices:
    """Shares of the variance. The arrays have shape (n,) and follow `names`."""

    names: tuple[str, ...]
    first_order: Floats
    total_order: Floats
    members: Ints = field(repr=False)  # (sets, n): 1 where an input is in the set
    shares: Floats = field(repr=False)  # (sets,)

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
