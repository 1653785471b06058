"""The Bayesian PCE: every term of the tensor basis stays, under a normal prior on its coefficient.

A term's prior variance is a product over its inputs, so the sum over all terms is a product too:

    K(x, x') = prod_j (1 + K_j) + sum_j b_j K_j,    K_j = sum_k v_jk f_jk(x_j) f_jk(x'_j)

That makes it a Gaussian process, whose cost does not depend on the degree. The second sum lets an
input matter without interacting. The variances, the noise and a logarithmic warp of the output are
those of highest posterior density. See Rasmussen and Williams, "Gaussian Processes for Machine
Learning", sections 2.7 and 5.4, for flat-prior trends, the gradient and leave-one-out residuals.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ...common.arrays import Floats
from ...expansion.separable import Separable
from .features import Features
from .prior import Prior, Variances
from .warp import Warp

_JITTER = 1e-12  # of the mean prior variance: what Cholesky needs to survive rounding
_STEPS = 25  # of L-BFGS; further ones were not seen to improve held-out errors
_SETTLED = 1e-4  # a relative gain too small to be worth another step


@dataclass(frozen=True, eq=False)
class Data:
    """What the process is conditioned on."""

    features: Floats  # (n, N, d)
    trends: Floats  # (N, t): the constant, and perhaps LF. Their weights have a flat prior
    guides: Floats  # (g, N, m): groups of further columns, each group with one prior variance
    y: Floats  # (N,), from 0 to 1 if it may be warped


@dataclass(frozen=True, eq=False)
class Posterior:
    precision: Floats  # the inverse covariance, with the trends projected out
    dual: Floats  # that times the warped output: each run's weight in the posterior mean
    trend_weights: Floats
    log_determinant: float


def _covariance(data: Data, variances: Variances, interactions: Floats) -> Floats:
    """`interactions` is the product over the inputs."""
    alone = data.features * np.sqrt(variances.features * variances.alone[:, None])[:, None]
    guides = data.guides * np.sqrt(variances.guides)[:, None, None]
    columns = np.concatenate([*alone, *guides], axis=1)
    # The product's own constant is left to the trend.
    covariance = interactions - 1 + columns @ columns.T
    diagonal = np.einsum("ii->i", covariance)
    diagonal += variances.noise + _JITTER * (1 + diagonal.mean())
    return np.asarray(covariance)


def _conditioned(covariance: Floats, trends: Floats, latent: Floats) -> Posterior:
    factor = np.linalg.cholesky(covariance)
    root = scipy.linalg.lapack.dtrtri(factor, lower=1)[0]
    whitened = root @ trends
    gram = whitened.T @ whitened
    # Generalised least squares for the trends; what is left of `root` cannot see them.
    estimator = np.linalg.inv(gram) @ (whitened.T @ root)
    root, weights = root - whitened @ estimator, estimator @ latent
    log_determinant = 2 * np.log(factor.diagonal()).sum() + np.linalg.slogdet(gram)[1]
    # Solved, not multiplied by the inverse: only so does the mean pass through the runs when the
    # variances span many decades.
    dual = scipy.linalg.lapack.dpotrs(factor, latent - trends @ weights, lower=1)[0]
    return Posterior(root.T @ root, dual, weights, float(log_determinant))


def prior_covariance(features: Floats, variances: Variances) -> Floats:
    """Between any points, without the trends, the guides and the noise."""
    product, alone = np.ones((features.shape[1],) * 2), 0.0
    for values, sizes, share in zip(features, variances.features, variances.alone, strict=True):
        own = (values * sizes) @ values.T
        alone += share * own
        product *= 1 + own
    return np.asarray(product - 1 + alone)


def posterior(data: Data, variances: Variances) -> Posterior:
    product = np.ones((len(data.y),) * 2)
    for features, sizes in zip(data.features, variances.features, strict=True):
        product *= 1 + (features * sizes) @ features.T
    latent = Warp(variances.warp).forward(data.y)
    return _conditioned(_covariance(data, variances, product), data.trends, latent)


def tuned(data: Data, prior: Prior) -> Variances:
    """The variances of highest posterior density, by L-BFGS with exact gradients."""

    def objective(scores: Floats) -> tuple[float, Floats]:
        try:
            value, slopes = _deviance(data, prior.variances(scores))
        except np.linalg.LinAlgError:
            return 1e12, scores  # sends the line search back
        return value + float(scores @ scores) / 2, prior.pulled_back(slopes) + scores

    options = {"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": _SETTLED}
    with np.errstate(all="ignore"):
        found = scipy.optimize.minimize(
            objective, prior.start, jac=True, method="L-BFGS-B", options=options
        )
    return prior.variances(found.x)


def _deviance(data: Data, variances: Variances) -> tuple[float, Variances]:
    """Minus the log marginal likelihood, and its slope in the logarithm of each variance.

    The overall scale is profiled out, so only ratios of variances matter.
    """
    features, warp = data.features, Warp(variances.warp)
    # A column of ones adds the 1 of each factor, without another pass over them all.
    ones = np.ones((*features.shape[:2], 1))
    weighted = np.concatenate([features * variances.features[:, None], ones], axis=2)
    factors = weighted @ np.concatenate([features, ones], axis=2).transpose(0, 2, 1).copy()
    product, latent = factors.prod(axis=0), warp.forward(data.y)
    found = _conditioned(_covariance(data, variances, product), data.trends, latent)
    freedom, square = len(latent) - data.trends.shape[1], float(latent @ found.dual)
    if not (0 < square < np.inf and np.isfinite(found.log_determinant)):
        raise np.linalg.LinAlgError
    stretch, stretch_slope = warp.mean_log_slope(data.y)
    value = (freedom * np.log(square) + found.log_determinant) / 2 - freedom * stretch
    # The slope in any variance is the inner product of this with the covariance's own slope.
    pull = (found.precision - np.outer(found.dual, found.dual * freedom / square)) / 2
    others = np.divide(pull * product, factors, out=factors)
    shared = (features * (others @ features)).sum(axis=1) * variances.features
    alone = (features * (pull @ features)).sum(axis=1) * variances.features
    alone *= variances.alone[:, None]
    return float(value), Variances(
        features=shared + alone,
        alone=alone.sum(axis=1),
        guides=(data.guides * (pull @ data.guides)).sum(axis=(1, 2)) * variances.guides,
        noise=float(np.trace(pull)) * variances.noise,
        warp=freedom * float(found.dual @ warp.change(data.y) / square - stretch_slope),
    )


def mean_function(data: Data, variances: Variances, dual: Floats, features: Features) -> Separable:
    """The posterior mean without the trends and guides: a product a run, and a term an input."""
    n = len(data.features)

    def factor(j: int, z: Floats) -> Floats:
        own = (features.of(j, z) * variances.features[j]) @ data.features[j].T
        alone = np.ones((len(z), n))
        alone[:, j] = own @ dual
        return np.hstack([1 + own, alone])

    return Separable(np.append(dual, variances.alone), factor)
