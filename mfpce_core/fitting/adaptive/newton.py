"""The nested nodes of one input, added one at a time, and their Newton polynomials.

References
----------
Narayan and Jakeman, "Adaptive Leja sparse grid constructions for stochastic collocation and
    high-dimensional approximation", 2014.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...common.arrays import Floats
from ...inputs.polynomials import Family

MAX_DEGREE = 60
# The first node's distance from the mean, in stds. At the mean, symmetry hides interactions.
ANCHOR_OFFSET = 0.5


@dataclass(frozen=True, eq=False)
class NewtonBasis:
    """One input's Newton polynomials. Number k has unit norm, and is 0 at the first k nodes.

    Both matrices are lower triangular, with one row for each Newton polynomial.
    """

    z: Floats
    is_ordered: bool
    differences: Floats  # takes values at the nodes to surpluses, the Newton coefficients
    expansions: Floats  # the orthonormal coefficients of each Newton polynomial


@lru_cache(maxsize=256)
def newton_basis(family: Family) -> NewtonBasis:
    z = _leja_ordered_atoms(family) if family.atoms else _leja_sequence(family)
    a, b = family.recurrence(len(z))
    times_z = np.diag(a) + np.diag(b[1:], 1) + np.diag(b[1:], -1)
    differences, expansions = np.eye(len(z)), np.eye(len(z))
    at_nodes = np.ones(len(z))
    for k in range(1, len(z)):
        product = times_z @ expansions[k - 1] - z[k - 1] * expansions[k - 1]
        norm = np.linalg.norm(product)
        expansions[k] = product / norm
        at_nodes *= (z - z[k - 1]) / norm
        differences[k, :k] = differences[k - 1, :k] * norm / (z[:k] - z[k])
        differences[k, k] = 1 / at_nodes[k]
    return NewtonBasis(z, family.is_ordered, differences, expansions)


def _leja_ordered_atoms(family: Family) -> Floats:
    """A discrete input's values in Leja order, which keeps Newton's form well conditioned."""
    nodes, rest = [family.anchor], np.array(family.atoms)
    while len(rest := rest[rest != nodes[-1]]):
        nodes.append(rest[np.argmax(np.log(np.abs(rest[:, None] - nodes)).sum(axis=1))])
    return np.array(nodes)


def _leja_sequence(family: Family) -> Floats:
    """Each node maximises the product of its distances to the earlier ones, times a weight.

    The weight is the root of the Christoffel function, as in the Leja rule.
    """
    a, b = family.recurrence(2)
    # Towards the longer tail, which keeps the anchor inside any support.
    nodes = [a[0] + ANCHOR_OFFSET * b[1] * (1 if a[1] >= a[0] else -1)]
    candidates = family.leja_candidates(MAX_DEGREE + 4)
    weights = -np.log(np.cumsum(family.values(candidates, MAX_DEGREE + 1) ** 2, axis=0)) / 2
    distances = np.zeros(len(candidates))
    for degree in range(1, MAX_DEGREE + 1):
        with np.errstate(divide="ignore"):
            distances += np.log(np.abs(candidates - nodes[-1]))
        nodes.append(candidates[np.argmax(distances + weights[degree + 1])])
    return np.array(nodes)
