"""The Bayesian PCE: every term of the tensor basis stays, under a normal prior on its coefficient.

A term's prior variance is a product over its inputs, so the sum over all terms is a product too:

    K(x, x') = prod_j (1 + K_j) + sum_j b_j K_j,    K_j = sum_k v_jk f_jk(x_j) f_jk(x'_j)

That makes it a Gaussian process, whose cost does not depend on the degree. The second sum lets an
input matter without interacting. The variances, the noise and a logarithmic output transform are
maximum a posteriori (MAP) estimates. See Rasmussen and Williams, "Gaussian Processes for Machine
Learning", sections 2.7 and 5.4, for flat-prior trends, the gradient and leave-one-out residuals.

References
----------
Sacks, Welch, Mitchell and Wynn, "Design and analysis of computer experiments", 1989, for kriging.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ...common.arrays import Floats
from ...expansion.separable import Separable
from .features import Features
from .prior import Hyperparameters, Prior
from .transform import OutputTransform

_JITTER = 1e-12  # relative to the mean prior variance; Cholesky needs it to survive rounding
_MAX_ITERATIONS = 25  # of L-BFGS; further ones were not seen to improve held-out errors
_FTOL = 1e-4  # L-BFGS stops when the relative gain of a step is below this


@dataclass(frozen=True, eq=False)
class TrainingData:
    """The runs that the Gaussian process is conditioned on: N runs of n inputs."""

    features: Floats  # (n, N, d)
    trends: Floats  # (N, t): the constant, and perhaps LF. Their weights have a flat prior
    low_bases: Floats  # (g, N, m): the features of g linear kernels that are built from LF's terms
    y: Floats  # (N,), scaled to run from 0 to 1 if it may be transformed


@dataclass(frozen=True, eq=False)
class Posterior:
    precision: Floats  # the inverse covariance, with the trends projected out
    alpha: Floats  # the precision times the transformed output: the weights of the posterior mean
    trend_weights: Floats
    log_determinant: float


def _covariance(data: TrainingData, params: Hyperparameters, interactions: Floats) -> Floats:
    """The covariance matrix of the runs, with noise. `interactions` is prod_j (1 + K_j)."""
    main_effects = data.features * np.sqrt(params.features * params.main_effects[:, None])[:, None]
    low_bases = data.low_bases * np.sqrt(params.low_kernels)[:, None, None]
    columns = np.concatenate([*main_effects, *low_bases], axis=1)
    # The product's own constant is left to the trend.
    covariance = interactions - 1 + columns @ columns.T
    diagonal = np.einsum("ii->i", covariance)
    diagonal += params.noise + _JITTER * (1 + diagonal.mean())
    return np.asarray(covariance)


def conditioned(covariance: Floats, trends: Floats, latent: Floats) -> Posterior:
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
    alpha = scipy.linalg.lapack.dpotrs(factor, latent - trends @ weights, lower=1)[0]
    return Posterior(root.T @ root, alpha, weights, float(log_determinant))


def prior_covariance(features: Floats, params: Hyperparameters) -> Floats:
    """K between any points, without the trends, the LF kernels and the noise."""
    product, main_effects = np.ones((features.shape[1],) * 2), 0.0
    for values, variances, b in zip(features, params.features, params.main_effects, strict=True):
        kernel = (values * variances) @ values.T
        main_effects += b * kernel
        product *= 1 + kernel
    return np.asarray(product - 1 + main_effects)


def posterior(data: TrainingData, params: Hyperparameters) -> Posterior:
    product = np.ones((len(data.y),) * 2)
    for features, variances in zip(data.features, params.features, strict=True):
        product *= 1 + (features * variances) @ features.T
    latent = OutputTransform(params.transform).forward(data.y)
    return conditioned(_covariance(data, params, product), data.trends, latent)


def neg_log_posterior(scores: Floats, data: TrainingData, prior: Prior) -> tuple[float, Floats]:
    """Minus the log posterior density of the prior's scores, and its gradient."""
    try:
        value, gradient = _neg_log_likelihood(data, prior.hyperparameters(scores))
    except np.linalg.LinAlgError:
        return 1e12, scores  # sends a search back
    return value + float(scores @ scores) / 2, prior.chain_rule(gradient) + scores


def map_scores(data: TrainingData, prior: Prior) -> Floats:
    """The scores of highest posterior density, by L-BFGS with exact gradients."""
    options = {"maxiter": _MAX_ITERATIONS, "maxfun": 2 * _MAX_ITERATIONS, "ftol": _FTOL}
    with np.errstate(all="ignore"):
        found = scipy.optimize.minimize(
            neg_log_posterior, prior.start, (data, prior), "L-BFGS-B", jac=True, options=options
        )
    return np.asarray(found.x)


def _neg_log_likelihood(
    data: TrainingData, params: Hyperparameters
) -> tuple[float, Hyperparameters]:
    """Minus the log marginal likelihood, and its gradient in the log variances and the strength.

    The overall scale is profiled out, so only ratios of variances matter.
    """
    features, transform = data.features, OutputTransform(params.transform)
    # A column of ones adds the 1 of each factor, without another pass over them all.
    ones = np.ones((*features.shape[:2], 1))
    weighted = np.concatenate([features * params.features[:, None], ones], axis=2)
    factors = weighted @ np.concatenate([features, ones], axis=2).transpose(0, 2, 1).copy()
    product, latent = factors.prod(axis=0), transform.forward(data.y)
    fitted = conditioned(_covariance(data, params, product), data.trends, latent)
    dof, quadratic = len(latent) - data.trends.shape[1], float(latent @ fitted.alpha)
    if not (0 < quadratic < np.inf and np.isfinite(fitted.log_determinant)):
        raise np.linalg.LinAlgError
    log_jacobian, jacobian_gradient = transform.mean_log_jacobian(data.y)
    value = (dof * np.log(quadratic) + fitted.log_determinant) / 2 - dof * log_jacobian
    # The gradient in K. Its inner product with dK/dθ is the derivative in a hyperparameter θ.
    gradient_k = (fitted.precision - np.outer(fitted.alpha, fitted.alpha * dof / quadratic)) / 2
    others = np.divide(gradient_k * product, factors, out=factors)
    interacting = (features * (others @ features)).sum(axis=1) * params.features
    additive = (features * (gradient_k @ features)).sum(axis=1) * params.features
    additive *= params.main_effects[:, None]
    low = (data.low_bases * (gradient_k @ data.low_bases)).sum(axis=(1, 2))
    data_fit = fitted.alpha @ transform.strength_derivative(data.y) / quadratic
    return float(value), Hyperparameters(
        features=interacting + additive,
        main_effects=additive.sum(axis=1),
        low_kernels=low * params.low_kernels,
        noise=float(np.trace(gradient_k)) * params.noise,
        transform=dof * float(data_fit - jacobian_gradient),
    )


def mean_function(
    data: TrainingData, params: Hyperparameters, alpha: Floats, features: Features
) -> Separable:
    """The posterior mean without the trends and LF kernels: a product per run, a term per input."""
    n = len(data.features)

    def factor(j: int, z: Floats) -> Floats:
        kernel = (features.of(j, z) * params.features[j]) @ data.features[j].T
        main_effects = np.ones((len(z), n))
        main_effects[:, j] = kernel @ alpha
        return np.hstack([1 + kernel, main_effects, np.ones((len(z), 1))])

    # The last term takes the 1 out of the product. In theory alpha sums to 0, but not when rounded.
    return Separable(np.concatenate([alpha, params.main_effects, [-alpha.sum()]]), factor)
