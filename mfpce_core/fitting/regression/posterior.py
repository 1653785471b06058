"""Draws from the Bayesian PCE's posterior, in the basis of its likeliest terms.

The hyperparameters are sampled first. For each sample, Matheron's rule gives the coefficients: a
draw from the prior, plus the posterior mean of what that draw leaves of the runs.

References
----------
Wilson, Borovitskiy, Terenin, Mostowsky and Deisenroth, "Efficiently sampling functions from
    Gaussian process posteriors", 2020.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...common.arrays import Floats, Ints, unique_rows
from ...expansion.draws import N_DRAWS
from ...expansion.pce import basis_from
from ...expansion.separable import standard_points
from ...inputs.marginal import Inputs
from ..deviations import MAX_TERMS
from .bayesian import prior_of, training_data
from .features import Features
from .kernel import TrainingData, conditioned, map_scores, neg_log_posterior
from .low_kernels import LowKernels
from .prior import Hyperparameters
from .problem import Problem
from .sampler import shifted_modes
from .transform import OutputTransform

_SAMPLES = 16  # of the hyperparameters
_MAX_SAMPLED_ROWS = 64  # with more, sampling is slow, and held-out runs settle the width anyway
_JITTER = 1e-10  # relative to the prior variance; Cholesky needs it to survive rounding


@dataclass(frozen=True, eq=False)
class Basis:
    """The trends (the constant, and perhaps LF), then the terms, then the LF kernels' features."""

    inputs: Inputs
    features: Features
    terms: Ints
    low: LowKernels | None
    n_trends: int

    def __call__(self, x: Floats) -> Floats:
        z, ones = standard_points(self.inputs, x), np.ones((len(x), 1))
        table = np.hstack(
            [part for j, c in enumerate(z.T) for part in (ones, self.features.of(j, c))]
        )
        terms = basis_from(np.ascontiguousarray(table.T), self.terms)
        if self.low is None:
            return np.hstack([ones, terms])
        kernels = self.low.features(x)
        trends = np.column_stack([ones, kernels[0].sum(axis=1)])[:, : self.n_trends]
        return np.hstack([trends, terms, *kernels])


@dataclass(frozen=True, eq=False)
class PosteriorDraws:
    """Draws of the transformed output, less their mean."""

    basis: Basis
    coefficients: Floats  # (draws, features)
    noise: Floats  # each draw's std of the noise, and of the terms that the basis lacks
    loo_std: Floats  # of each run's prediction from the others


def posterior_draws(
    problem: Problem, params: Hyperparameters, rng: "np.random.Generator"
) -> PosteriorDraws:
    """`params` are the MAP hyperparameters, whose output transform is kept."""
    data, features = training_data(problem)
    data, samples = replace(data, y=OutputTransform(params.transform).forward(data.y)), [params]
    if len(problem) <= _MAX_SAMPLED_ROWS:
        samples = _sampled_hyperparameters(problem, data, rng)
    # A feature that is zero throughout, such as the logarithm of a signed input, has no variance.
    samples = [replace(p, features=p.features * data.features.any(axis=1)) for p in samples]
    n_trends = data.trends.shape[1] if problem.low else 1
    basis = Basis(problem.inputs, features, _likeliest_terms(samples), problem.low, n_trends)
    matrix = basis(problem.x)
    normals = np.split(_prior_normals(basis, matrix.shape[1], rng), len(samples))
    drawn = map(partial(_matheron, basis, matrix, data, rng), samples, normals)
    coefficients, noise, loo_residuals, loo_variances = zip(*drawn, strict=True)
    loo_std = np.sqrt(np.mean(loo_variances, axis=0) + np.var(loo_residuals, axis=0))
    stacked = np.vstack(coefficients)
    return PosteriorDraws(basis, stacked - stacked.mean(axis=0), np.concatenate(noise), loo_std)


def _sampled_hyperparameters(
    problem: Problem, data: TrainingData, rng: "np.random.Generator"
) -> list[Hyperparameters]:
    prior = prior_of(problem, may_transform=False)
    energy = partial(neg_log_posterior, data=data, prior=prior)
    with np.errstate(all="ignore"):
        scores = shifted_modes(energy, map_scores(data, prior), _SAMPLES, rng)
    return list(map(prior.hyperparameters, scores))


def _term_variances(terms: Ints, params: Hyperparameters) -> Floats:
    n = len(params.features)
    products = np.column_stack([np.ones(n), params.features])[np.arange(n), terms].prod(axis=1)
    is_main_effect = (terms > 0).sum(axis=1) == 1
    return np.asarray(products * (1 + is_main_effect * ((terms > 0) @ params.main_effects)))


def _likeliest_terms(samples: list[Hyperparameters]) -> Ints:
    """The terms of most prior variance, by a beam search over the inputs."""
    typical = replace(
        samples[0],
        features=np.quantile([p.features for p in samples], 0.7, axis=0),
        main_effects=np.median([p.main_effects for p in samples], axis=0),
    )
    n, width = typical.features.shape
    terms, sizes = np.zeros((1, n), dtype=np.int16), np.ones(1)
    for j in range(n):
        products = np.outer(sizes, np.append(1.0, typical.features[j])).ravel()
        best = np.argsort(-products, kind="stable")[:MAX_TERMS]
        terms, sizes = terms[best // (width + 1)], products[best]
        terms[:, j] = best % (width + 1)
    main_effects = np.kron(np.eye(n), np.arange(1, width + 1)[:, None]).astype(np.int16)
    found = unique_rows(np.vstack([terms, main_effects]))[0]
    found = found[found.any(axis=1)]
    return found[np.argsort(-_term_variances(found, typical), kind="stable")[:MAX_TERMS]]


def _prior_normals(basis: Basis, n_features: int, rng: "np.random.Generator") -> Floats:
    """Returns a standard normal number for each draw and feature.

    A term's numbers depend on its degrees and not on its rank, which rounding can change. So the
    same runs give the same draws in any units.
    """
    seed, n_others = int(rng.integers(2**32)), n_features - len(basis.terms)
    of_terms = [
        np.random.default_rng([seed, *term]).standard_normal(N_DRAWS)
        for term in basis.terms.tolist()
    ]
    others = np.random.default_rng(seed).standard_normal((n_others, N_DRAWS))
    return np.vstack([others[: basis.n_trends], *of_terms, others[basis.n_trends :]]).T


def _matheron(
    basis: Basis,
    matrix: Floats,
    data: TrainingData,
    rng: "np.random.Generator",
    params: Hyperparameters,
    normals: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Draws of the coefficients, their noise, and the runs' LOO residuals and variances."""
    of_terms, by_input = _term_variances(basis.terms, params), params.features.sum(axis=1)
    of_all_terms = np.prod(1 + by_input) - 1 + params.main_effects @ by_input
    noise = params.noise + max(of_all_terms - of_terms.sum(), 0.0)
    of_low = np.repeat(params.low_kernels, data.low_bases.shape[2])
    variances = np.concatenate([np.zeros(basis.n_trends), of_terms, of_low])
    trends, covariance = matrix[:, : basis.n_trends], (matrix * variances) @ matrix.T
    noise += _JITTER * covariance.diagonal().max()
    covariance += noise * np.eye(len(matrix))
    fitted = conditioned(covariance, trends, data.y)
    scale = np.sqrt(abs(data.y @ fitted.alpha) / (len(matrix) - basis.n_trends))
    drawn, count = scale * np.sqrt(variances) * normals, len(normals)
    left = data.y - drawn @ matrix.T - rng.normal(0, scale * noise**0.5, (count, len(matrix)))
    given = conditioned(covariance, trends, left.T)
    drawn += given.alpha.T @ matrix * variances
    drawn[:, : basis.n_trends] = given.trend_weights.T
    precision = fitted.precision.diagonal().clip(1e-300)
    return drawn, np.full(count, scale * noise**0.5), fitted.alpha / precision, scale**2 / precision
