"""How the Sobol indices change if inputs are clamped to a range, or follow another marginal."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..common.arrays import Floats
from ..inputs.marginal import Marginal
from .pce import PCE, largest_terms

_TERMS = 200  # the cost is quadratic in them, and the smaller ones hardly move an index
_SCORES = np.linspace(-7, 7, 701)


def shift_if_clamped(pce: PCE, bounds: Floats) -> Floats:
    """The change in the first-order and total indices, shape (2, n), if the inputs are clamped.

    `bounds`, of shape (2, n), are in the standard variables. Only sides with a tail are clamped.
    """
    marginals = list(pce.inputs.values())
    limits = np.array([m.family.tail_limits(b) for m, b in zip(marginals, bounds.T, strict=True)])
    top = largest_terms(pce, _TERMS)
    if not (np.isfinite(limits).any(axis=1) & top.indices.any(axis=0)).any():
        return np.zeros(bounds.shape)
    sobol, clamped = top.sobol(), _indices(top, marginals, limits)
    return np.nan_to_num(clamped - [sobol.first_order, sobol.total_order])


def shift_under_marginal(pce: PCE, j: int, alternative: Marginal, ends: Floats) -> float:
    """The largest change in an index if input j, clamped to `ends` in x, follows `alternative`."""
    top, marginals = largest_terms(pce, _TERMS), list(pce.inputs.values())
    limits = np.tile([-np.inf, np.inf], (len(marginals), 1))
    limits[j] = marginals[j].standard.to_z(ends)
    other = [*marginals[:j], alternative, *marginals[j + 1 :]]
    gaps = _indices(top, marginals, limits) - _indices(top, other, limits)
    return float(np.nan_to_num(np.abs(gaps)).max())


def _indices(pce: PCE, distributions: Sequence[Marginal], limits: Floats) -> Floats:
    """The indices under these distributions and limits, where the basis is not orthonormal."""
    coefficients = pce.coefficients * pce.indices.any(axis=1) / pce.std
    squares, means = [], []
    for own, distribution, degrees, ends in zip(
        pce.inputs.values(), distributions, pce.indices.T, limits, strict=True
    ):
        gram = _gram(own, distribution, int(degrees.max()), ends)
        squares.append(gram[np.ix_(degrees, degrees)])
        means.append(np.outer(gram[0, degrees], gram[0, degrees]))
    # Each of these is the mean square of the output once some inputs are averaged out.
    mean_square = coefficients @ np.prod(squares, axis=0) @ coefficients
    squared_mean = coefficients @ np.prod(means, axis=0) @ coefficients
    only = _with_one_swapped(means, squares, coefficients)
    without = _with_one_swapped(squares, means, coefficients)
    variance = mean_square - squared_mean if mean_square - squared_mean > 1e-12 else np.nan
    return np.asarray(np.array([only - squared_mean, mean_square - without]) / variance)


def _gram(marginal: Marginal, distribution: Marginal, degree: int, ends: Floats) -> Floats:
    """The Gram matrix of an input's polynomials under `distribution`, clamped to `ends`."""
    if np.isinf(ends).all() or degree == 0:
        return np.eye(degree + 1)
    quantiles = scipy.special.ndtr(_SCORES)
    z = marginal.standard.to_z(distribution.ppf(quantiles))
    values = marginal.family.values(np.nan_to_num(z, nan=-np.inf).clip(*ends), degree)
    weights = np.exp(-(_SCORES**2) / 2)
    return np.asarray(values * weights @ values.T / weights.sum())


def _with_one_swapped(usual: list[Floats], other: list[Floats], coefficients: Floats) -> Floats:
    """Returns a quadratic form for each input.

    It is that of the product of `usual`, with that input's factor taken from `other`.
    """
    before = np.cumprod([np.ones_like(usual[0]), *usual[:-1]], axis=0)
    after = np.cumprod([np.ones_like(usual[0]), *usual[:0:-1]], axis=0)[::-1]
    return np.asarray((before * other * after) @ coefficients @ coefficients)
