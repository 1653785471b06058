"""How an expansion depends on one input, and on pairs of inputs."""

import numpy as np

from ..common.arrays import Floats
from .pce import PCE
from .sobol import SobolIndices


def main_effect(pce: PCE, name: str) -> tuple[Floats, Floats]:
    """The mean of the output given one input, at its values or over its central 99%."""
    column, marginal = list(pce.inputs).index(name), pce.inputs[name]
    low, high = marginal.interruptible().ppf([0.005, 0.995])
    x = np.array(marginal.family.atoms or np.linspace(low, high, 101))
    own = pce.indices.sum(axis=1) == pce.indices[:, column]
    degrees = pce.indices[own, column]
    values = marginal.family.values(marginal.standard.to_z(x), int(degrees.max()))
    return x, pce.coefficients[own] @ values[degrees]


def pair_indices(sobol: SobolIndices) -> Floats:
    """The index of each pair of inputs, shape (n, n), with NaN on the diagonal."""
    pairs = sobol.members.sum(axis=1) == 2
    members = sobol.members[pairs].astype(float)
    matrix = members.T * sobol.shares[pairs] @ members
    np.fill_diagonal(matrix, np.nan)
    return np.asarray(matrix)


def interactions(sobol: SobolIndices) -> list[tuple[tuple[str, ...], float]]:
    """The sets of several inputs whose index is more than rounding, largest first."""
    found = [item for item in sobol.subsets.items() if len(item[0]) > 1 and item[1] > 1e-9]
    return sorted(found, key=lambda item: -item[1])
