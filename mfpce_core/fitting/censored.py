"""Censored regression: the values that noisy runs at a floor or a ceiling may have had without it.

Noise alone takes some runs to a bound, so those that are left are biased, and so is a fit to them.
The likelihood here counts each censored run by its chance of lying beyond its bound.

References
----------
Tobin, "Estimation of relationships for limited dependent variables", 1958.
"""

import math

import numpy as np
import scipy

from ..common.arrays import Floats, spread
from ..data.bounds import Bounds
from ..data.runs import Runs
from ..expansion.pce import PCE, basis_matrix, largest_terms
from .noise import normal_scores

# Only the first fit's leading terms are fitted again. More would follow the noise, and be slow.
_RUNS_A_TERM, _MOST_TERMS = 4, 60


def uncensored(runs: Runs, bounds: Bounds, first: PCE, noise_std: float) -> Runs:
    """Returns the runs, with each one at a bound drawn from beyond it.

    `first` is a fit to the runs between the bounds, and `noise_std` its noise.
    """
    sides = (runs.y >= bounds.high).astype(float) - (runs.y <= bounds.low)
    at, unit = sides != 0, spread(runs.y)
    leading = largest_terms(first, 1 + min(int((~at).sum()) // _RUNS_A_TERM, _MOST_TERMS))
    n = len(first.inputs)
    indices = np.unique(np.vstack([leading.indices, np.eye(n + 1, n, dtype=int)]), axis=0)
    basis = basis_matrix(first.inputs, indices, runs.x)
    # Each term's prior is centred on 0, and narrows with the square of its degree.
    basis = basis / np.maximum(indices.sum(axis=1), 1) ** 2 * unit
    gaps = runs.y - runs.y.mean() - (first(runs.x) - leading(runs.x))
    coefficients, std = _likeliest(basis, gaps, sides, noise_std)
    beyond = (sides * (basis @ coefficients - gaps))[at]
    quantiles = scipy.special.ndtr(normal_scores(len(beyond)))
    y = runs.y.copy()
    y[at] += sides[at] * scipy.stats.truncnorm.ppf(quantiles, -beyond / std, np.inf, beyond, std)
    return Runs(runs.x, y)


def _likeliest(basis: Floats, y: Floats, sides: Floats, start: float) -> tuple[Floats, float]:
    """Returns the coefficients, whose prior is standard normal, and the noise's spread.

    `sides` is -1 for a run at a floor, 1 for one at a ceiling, and otherwise 0.
    """
    at = sides != 0
    dof = max((~at).sum() - basis.shape[1], 1)  # so that many terms do not hide the noise

    def loss(parameters: Floats) -> tuple[float, Floats]:
        coefficients, std = parameters[:-1], math.exp(parameters[-1])
        z = (basis @ coefficients - y) / std
        log_chance = scipy.special.log_ndtr(sides * z)
        slopes = np.where(at, -sides * np.exp(scipy.stats.norm.logpdf(z) - log_chance), z)
        value = np.where(at, -log_chance, z**2 / 2).sum() + dof * parameters[-1]
        gradient = np.append(basis.T @ slopes / std + coefficients, dof - slopes @ z)
        return value + coefficients @ coefficients / 2, gradient

    guess = np.append(np.linalg.lstsq(basis, y)[0], math.log(start))
    found = scipy.optimize.minimize(loss, guess, jac=True, method="BFGS").x
    return found[:-1], math.exp(found[-1])
