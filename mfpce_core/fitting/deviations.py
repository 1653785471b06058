"""The kinds of random deviation from a fit, of which every method builds its draws.

Each is a `partial` of a plain function, so that a fit can be pickled.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..common.arrays import Floats, Ints, unique_rows
from ..expansion.draws import N_DRAWS, Deviations
from ..expansion.pce import PCE, basis_from, basis_matrix, largest_terms, polynomial_table
from ..inputs.marginal import Inputs

MAX_TERMS = 400  # in one random expansion
EXTRAPOLATED_DOF = 4.0  # of an error that is only extrapolated from the decay of the terms
_FREQUENCY = 30.0  # of noise, per standard deviation of an input: far above any degree of a fit
_WAVES = 32  # of noise; the draws share them


def error_scales(dof: float, rng: "np.random.Generator") -> Floats:
    """Each draw's error over the estimated one, if that rests on `dof` independent errors."""
    return np.sqrt(dof / rng.chisquare(dof, N_DRAWS))


def random_expansion(inputs: Inputs, indices: Ints, coefficients: Floats) -> Deviations:
    """`coefficients` has a row for each draw."""
    return partial(_expansion, inputs, indices, coefficients)


def _expansion(inputs: Inputs, indices: Ints, coefficients: Floats, x: Floats) -> Floats:
    return coefficients @ basis_matrix(inputs, indices, x).T


def rescaled_parts(pce: PCE, std: Floats | float, rng: "np.random.Generator") -> Deviations:
    """Each ANOVA component times a normal factor of its own.

    With a `std` for each input, a component takes the largest of its inputs'.
    """
    top = largest_terms(pce, MAX_TERMS)
    part = unique_rows((top.indices > 0).astype(np.int8))[1]
    stds = np.where(top.indices > 0, std, np.min(std)).max(axis=1)
    factors = stds * rng.standard_normal((N_DRAWS, part.max() + 1))[:, part]
    return random_expansion(top.inputs, top.indices, factors * top.coefficients)


def missing_terms(
    inputs: Inputs,
    indices: Ints,
    sizes: Floats,
    residuals: Sequence[Floats],
    rms: Floats,
    rng: "np.random.Generator",
) -> Deviations:
    """Random terms that a grid lacks, in proportion to `sizes`, with each draw's given RMS.

    A grid mistakes part of such a term for lower ones, and the rest is its error. Row k of
    `residuals[j]` is that rest for degree k of input j, as orthonormal coefficients of unit norm.
    """
    kept = np.argsort(-sizes, kind="stable")[:MAX_TERMS]
    indices, sizes = indices[kept], sizes[kept] / (sizes.max(initial=0) or 1.0)
    # Which inputs the missing terms belong to is uncertain too.
    sizes = sizes * np.exp(rng.standard_normal((N_DRAWS, len(inputs))) @ (indices > 0).T)
    sizes *= rms[:, None] / np.linalg.norm(sizes, axis=1, keepdims=True).clip(1e-300)
    return partial(_residual_terms, inputs, indices, residuals, rng.normal(0, sizes))


def _residual_terms(
    inputs: Inputs, indices: Ints, residuals: Sequence[Floats], coefficients: Floats, x: Floats
) -> Floats:
    tables = np.split(polynomial_table(inputs, x, len(residuals[0]) - 1), len(inputs))
    table = np.vstack([matrix @ values for matrix, values in zip(residuals, tables, strict=True)])
    return coefficients @ basis_from(table, indices).T


def noise(inputs: Inputs, rms: Floats, rng: "np.random.Generator") -> Deviations:
    """Variation too fine for the runs to resolve. In each draw, random inputs cause it."""
    is_cause = rng.random((_WAVES, len(inputs))) < rng.random((_WAVES, 1))
    is_cause[np.arange(_WAVES), np.arange(_WAVES) % len(inputs)] = True
    frequencies = _FREQUENCY * is_cause * rng.uniform(0.5, 1.5, is_cause.shape)
    return partial(_waves, inputs, frequencies, rms * rng.standard_normal((2, N_DRAWS)))


def _waves(inputs: Inputs, frequencies: Floats, amplitudes: Floats, x: Floats) -> Floats:
    phases = frequencies @ polynomial_table(inputs, x, 1)[1::2]
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=1)
    # Each wave's draws are one small matrix product, which needs no array but the result.
    values = np.empty((N_DRAWS // _WAVES, _WAVES, len(x)))
    np.matmul(amplitudes.reshape(2, -1, _WAVES).T, waves, out=values.swapaxes(0, 1))
    return values.reshape(N_DRAWS, len(x))
