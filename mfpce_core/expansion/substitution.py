"""The same function as an expansion in the polynomials of other distributions."""

import numpy as np

from ..common.arrays import Floats, unique_rows
from ..common.watching import checkpoint
from ..inputs.marginal import Inputs, Marginal
from ..inputs.standard import Affine
from .pce import PCE

_EXTRA_DEGREES = 10  # where the old standard variable is no linear function of the new one
_NEGLIGIBLE = 1e-10  # a coefficient over the old standard deviation


def under(pce: PCE, inputs: Inputs) -> PCE:
    """`inputs` have the same names, and the same numbers for their labels."""
    indices, coefficients = pce.indices, pce.coefficients
    for j, (old, new) in enumerate(zip(pce.inputs.values(), inputs.values(), strict=True)):
        if old is new:
            continue
        checkpoint()
        matrix = _change_of_basis(old, new, int(indices[:, j].max()))
        parts = coefficients[:, None] * matrix[indices[:, j]]
        terms, degrees = np.nonzero(np.abs(parts) >= _NEGLIGIBLE * pce.std)
        changed = np.vstack([0 * indices[:1], indices[terms]])  # the constant always stays
        changed[1:, j] = degrees
        indices, position = unique_rows(changed)
        coefficients = np.bincount(position, np.append(0.0, parts[terms, degrees])).astype(float)
    return PCE(inputs, indices, coefficients)


def _change_of_basis(old: Marginal, new: Marginal, degree: int) -> Floats:
    """Row k holds the old polynomial of degree k, in the new ones. By Gauss quadrature."""
    is_linear = isinstance(old.standard, Affine) and isinstance(new.standard, Affine)
    nodes = new.family.gauss_nodes(degree + 1 + (0 if is_linear else _EXTRA_DEGREES))
    z = old.standard.to_z(new.standard.to_x(nodes))
    # A node far out in a new tail, of next to no weight, may lie where the old input is undefined.
    if (is_known := np.isfinite(z)).any():
        z = np.interp(nodes, nodes[is_known], z[is_known])
    polynomials = new.family.values(nodes, len(nodes) - 1)
    return np.asarray(old.family.values(z, degree) @ (polynomials / (polynomials**2).sum(axis=0)).T)
