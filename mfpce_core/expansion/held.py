"""The indices of an expansion that is held level outside a range, or whose inputs are redrawn."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..common.arrays import Floats
from ..inputs.marginal import Marginal
from .pce import PCE, largest_terms

_TERMS = 200  # the cost is quadratic in them, and the smaller ones hardly move an index
_SCORES = np.linspace(-7, 7, 701)


def shift_if_held(pce: PCE, reach: Floats) -> Floats:
    """The change in the first-order and total indices, shape (2, n).

    `reach`, of shape (2, n), is where each input's standard variable is held. Only sides
    with a tail are.
    """
    marginals = list(pce.inputs.values())
    limits = np.array([m.family.within(ends) for m, ends in zip(marginals, reach.T, strict=True)])
    top = largest_terms(pce, _TERMS)
    if not (np.isfinite(limits).any(axis=1) & top.indices.any(axis=0)).any():
        return np.zeros(reach.shape)
    sobol, held = top.sobol(), _indices(top, marginals, limits)
    return np.nan_to_num(held - [sobol.first_order, sobol.total_order])


def shift_if_drawn(pce: PCE, j: int, rival: Marginal, ends: Floats) -> float:
    """The largest change in an index if input j follows `rival`; both held at its `ends`, in x."""
    top, marginals = largest_terms(pce, _TERMS), list(pce.inputs.values())
    limits = np.tile([-np.inf, np.inf], (len(marginals), 1))
    limits[j] = marginals[j].standard.to_z(ends)
    other = [*marginals[:j], rival, *marginals[j + 1 :]]
    gaps = _indices(top, marginals, limits) - _indices(top, other, limits)
    return float(np.nan_to_num(np.abs(gaps)).max())


def _indices(pce: PCE, drawn: Sequence[Marginal], limits: Floats) -> Floats:
    """The polynomials are then no longer orthonormal, so every pair of terms counts."""
    sizes = pce.coefficients * pce.indices.any(axis=1) / pce.std
    squares, means = [], []
    for own, law, degrees, ends in zip(
        pce.inputs.values(), drawn, pce.indices.T, limits, strict=True
    ):
        gram = _gram(own, law, int(degrees.max()), ends)
        squares.append(gram[np.ix_(degrees, degrees)])
        means.append(np.outer(gram[0, degrees], gram[0, degrees]))
    # Each of these is the mean square of the output once some inputs are averaged out.
    whole, nothing = (sizes @ np.prod(parts, axis=0) @ sizes for parts in (squares, means))
    only = _with_one_swapped(means, squares, sizes)
    without = _with_one_swapped(squares, means, sizes)
    variance = whole - nothing if whole - nothing > 1e-12 else np.nan
    return np.asarray(np.array([only - nothing, whole - without]) / variance)


def _gram(marginal: Marginal, law: Marginal, degree: int, ends: Floats) -> Floats:
    """The mean products of an input's polynomials under `law`, held at `ends`."""
    if np.isinf(ends).all() or degree == 0:
        return np.eye(degree + 1)
    quantiles = scipy.special.ndtr(_SCORES)
    z = marginal.standard.to_z(law.ppf(quantiles))
    values = marginal.family.values(np.nan_to_num(z, nan=-np.inf).clip(*ends), degree)
    weights = np.exp(-(_SCORES**2) / 2)
    return np.asarray(values * weights @ values.T / weights.sum())


def _with_one_swapped(usual: list[Floats], other: list[Floats], sizes: Floats) -> Floats:
    """For each input, the quadratic form of the product of `usual` with its factor from `other`."""
    before = np.cumprod([np.ones_like(usual[0]), *usual[:-1]], axis=0)
    after = np.cumprod([np.ones_like(usual[0]), *usual[:0:-1]], axis=0)[::-1]
    return np.asarray((before * other * after) @ sizes @ sizes)
