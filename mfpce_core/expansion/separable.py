"""Sums of products of one-input functions, and the PCE of any pointwise function of such sums.

`expanded` passes through a tensor train (Oseledets, "Tensor-train decomposition", 2011), built one
input at a time. Its cost is linear in the inputs, and it lists no basis in advance.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..inputs.marginal import Inputs, latin_hypercube
from .pce import PCE, largest_terms

MAX_TERMS = 3_000  # in a result; more would slow every use of it, and add next to no variance
_NODES, _MAX_NODES = 16, 64  # Gauss nodes per input; more only for polynomials of higher degree
_RANK = 24
# The numbers of sample points for the inputs left and right of a core. Both must exceed the rank.
_LEFT, _RIGHT = 128, 40
_RCOND = 1e-6  # a basis function this small at the left points cannot be fitted there
_NEGLIGIBLE = 1e-9  # a singular value or a coefficient, relative to the largest


@dataclass(frozen=True, eq=False)
class Separable:
    """The sum over r of `weights[r]` times the product over the inputs j of `factor(j, z_j)[r]`.

    `factor` takes input j's standard variable at some points, and returns shape (points, rank).
    """

    weights: Floats
    factor: Callable[[int, Floats], Floats]
    degree: int = 0  # the highest in any input, if it is a polynomial

    def __add__(self, other: "Separable") -> "Separable":
        return Separable(
            np.append(self.weights, other.weights),
            lambda j, z: np.hstack([self.factor(j, z), other.factor(j, z)]),
            max(self.degree, other.degree),
        )


def separable(pce: PCE) -> Separable:
    pce = largest_terms(pce, MAX_TERMS)
    families, degree = [m.family for m in pce.inputs.values()], int(pce.indices.max())
    return Separable(
        pce.coefficients, lambda j, z: families[j].values(z, degree)[pce.indices[:, j]].T, degree
    )


def standard_points(inputs: Inputs, x: Floats) -> Floats:
    return np.column_stack([m.standard.to_z(x[:, j]) for j, m in enumerate(inputs.values())])


def expanded(
    inputs: Inputs, function: Callable[..., Floats], *parts: Separable, floor: float = 0.0
) -> PCE:
    """The PCE of `function(*parts)`, less the terms under `floor` times its standard deviation."""
    left, right = (standard_points(inputs, latin_hypercube(inputs, k)) for k in (_LEFT, _RIGHT))
    n = len(inputs)
    wanted = int(np.clip(1 + sum(part.degree for part in parts), _NODES, _MAX_NODES))
    heads = [np.tile(part.weights, (_LEFT, 1)) for part in parts]
    tails = [_right_products(part, right) for part in parts]
    basis, cores, centre = np.ones((_LEFT, 1)), [], 0.0
    for j, marginal in enumerate(inputs.values()):
        nodes, family = marginal.family.gauss_nodes(wanted), marginal.family
        size = len(nodes)
        # No input stands before the first or after the last, so one point does for them.
        rows, columns = (_LEFT if j else 1), (_RIGHT if j < n - 1 else 1)
        values = function(
            *(
                _fibres(head[:rows], part.factor(j, nodes), tail[j][:columns])
                for part, head, tail in zip(parts, heads, tails, strict=True)
            )
        )
        # Without an offset, a large mean would round the variation away.
        centre = centre if j else float(np.median(values))
        # `basis` holds orthonormal functions of the earlier inputs, at the left points.
        along = np.linalg.pinv(basis[:rows], _RCOND) @ (values - centre).reshape(rows, -1)
        polynomials = family.values(nodes, size - 1)
        projection = polynomials / (polynomials**2).sum(axis=0)  # by Gauss's weights
        core = (projection @ along.reshape(-1, size, columns)).reshape(-1, columns)
        if j < n - 1:
            core, singular, _ = np.linalg.svd(core, full_matrices=False)
            core = core[:, : np.clip((singular > _NEGLIGIBLE * singular[0]).sum(), 1, _RANK)]
        cores.append(core.reshape(basis.shape[1], size, -1))
        pairs = basis[:, :, None] * family.values(left[:, j], size - 1).T[:, None, :]
        basis = pairs.reshape(_LEFT, -1) @ core
        heads = [h * part.factor(j, left[:, j]) for h, part in zip(heads, parts, strict=True)]
    return _terms_of(inputs, cores, centre, max(floor, _NEGLIGIBLE))


def _right_products(part: Separable, z: Floats) -> list[Floats]:
    """Returns, for each input, the product of the factors of the inputs after it."""
    products = [np.ones((len(z), len(part.weights)))]
    for j in range(z.shape[1] - 1, 0, -1):
        products.append(products[-1] * part.factor(j, z[:, j]))
    return products[::-1]


def _fibres(head: Floats, middle: Floats, tail: Floats) -> Floats:
    """The separable function at each left point, node and right point."""
    pairs = (middle[:, None, :] * tail).reshape(-1, head.shape[1])
    return (head @ pairs.T).reshape(len(head), len(middle), len(tail))


def _terms_of(inputs: Inputs, cores: Sequence[Floats], centre: float, floor: float) -> PCE:
    """The largest terms of a tensor train, by a beam search from the last input back.

    The earlier cores are orthonormal, so a vector's squared length is exactly the sum of the
    squared coefficients of all the terms that end in its degrees.
    """
    degrees, vectors = np.zeros((1, 0), dtype=np.int16), np.ones((1, 1))
    smallest = floor**2 * np.sum(cores[-1] ** 2)
    for core in reversed(cores):
        rank, size, _ = core.shape
        vectors = (vectors @ core.transpose(2, 1, 0).reshape(-1, size * rank)).reshape(-1, rank)
        energies = np.einsum("ij,ij->i", vectors, vectors)
        energies[0] = np.inf  # the constant stays, and stays first
        kept = np.flatnonzero(energies > smallest)
        if len(kept) > MAX_TERMS:
            kept = np.sort(kept[np.argpartition(-energies[kept], MAX_TERMS)[:MAX_TERMS]])
        source, degree = np.divmod(kept, size)
        degrees = np.column_stack([degree.astype(np.int16), degrees[source]])
        vectors = vectors[kept]
    coefficients = vectors[:, 0].copy()
    coefficients[0] += centre
    return PCE(inputs, degrees, coefficients)
