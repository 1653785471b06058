"""The Bayesian PCE as a `Method`: it builds the Gaussian process, and expands its mean."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from ...common.arrays import Floats
from ...expansion.pce import PCE, selected
from ...expansion.separable import expanded, separable, standard_points
from .features import DEGREE, Features
from .kernel import TrainingData, map_scores, mean_function, posterior, prior_covariance
from .prior import Hyperparameters, Prior
from .problem import Method, Problem, Solution
from .transform import OutputTransform

_MIN_IMPORTANCE = 0.1  # the prior share of an input that LF ignores, since LF may be wrong
_WEAK_TRANSFORM = 1.0  # below this strength, its slope changes less than threefold
_MIN_NOISE = 1e-10  # relative to the prior variance, so that rounding is not taken as signal
_TRUNCATION = 1e-3  # coefficients below this share of the fit's RMS error are dropped


def training_data(problem: Problem) -> tuple[TrainingData, Features]:
    degrees = np.minimum(problem.identifiable_degrees, min(DEGREE, problem.max_degree or DEGREE))
    z = standard_points(problem.inputs, problem.x)
    features = Features(tuple(problem.inputs.values()), z, tuple(degrees.tolist()))
    columns = np.zeros((0, len(problem), 0)) if problem.low is None else problem.low_features
    # A fold can leave LF constant, and then no multiple of it can be fitted.
    varying = problem.covariates[:, np.ptp(problem.covariates, 0) > 1e-9]
    trends = np.column_stack([np.ones(len(z)), varying])
    y = (problem.y - problem.y.min()) / (np.ptp(problem.y) or 1.0)
    return TrainingData(features.at_runs(), trends, columns, y), features


def prior_of(problem: Problem, may_transform: bool) -> Prior:
    importance = np.zeros(len(problem.inputs))
    if problem.low:
        totals = problem.low.standardised.sobol().total_order
        importance = np.log(totals / totals.max() + _MIN_IMPORTANCE)
    is_ordered = np.array([marginal.family.is_ordered for marginal in problem.inputs.values()])
    n_kernels = len(problem.low_features) if problem.low else 0
    return Prior(importance, is_ordered, n_kernels, may_transform)


def _select(problem: Problem, may_transform: bool = False) -> tuple[Hyperparameters, Floats]:
    """The MAP hyperparameters, and the range of y on which their transform is defined."""
    prior = prior_of(problem, may_transform)
    params = prior.hyperparameters(map_scores(training_data(problem)[0], prior))
    return params, np.array([problem.y.min(), problem.y.max()])


def is_nearly_linear(selection: tuple[Hyperparameters, Floats]) -> bool:
    """Whether the output transform is so weak that a fit without it would be much the same."""
    return abs(selection[0].transform) < _WEAK_TRANSFORM


def _solve(problem: Problem, selection: tuple[Hyperparameters, Floats]) -> Solution:
    (data, features), origin, width = training_data(problem), problem.y.min(), np.ptp(problem.y)
    transform = OutputTransform(selection[0].transform).rescaled((selection[1] - origin) / width)
    params = replace(selection[0], transform=transform.strength)
    fitted = posterior(data, params)

    def output(latent: Floats) -> Floats:
        return np.asarray(origin + width * transform.inverse(latent))

    latent = transform.forward(data.y)
    loo_latent = latent - fitted.alpha / np.diag(fitted.precision).clip(1e-300)
    loo_residuals = problem.y - output(loo_latent)
    error = float(np.mean(loo_residuals**2))

    def pce() -> PCE:
        mean = mean_function(data, params, fitted.alpha, features)
        constant = fitted.trend_weights[0]
        floor = _TRUNCATION * min(error, 1.0) ** 0.5
        weights, low = params.low_kernels[:, None] * (fitted.alpha @ data.low_bases), problem.low
        parts = [mean + low.linear_part(weights) if low else mean]
        parts += [separable(low.standardised)] if low and low.may_distort else []

        def function(latent: Floats, *low_values: Floats) -> Floats:
            curve = low.curve(low_values[0], weights) if low and low_values else 0.0
            return output(latent + constant + curve)

        whole = expanded(problem.inputs, function, *parts, floor=floor)
        cap = np.inf if problem.max_degree is None else problem.max_degree
        return selected(whole, whole.indices.sum(axis=1) <= cap)

    residuals = problem.y - output(latent - params.noise * fitted.alpha)
    covariate_weight = width * float(fitted.trend_weights[1:].sum())
    return Solution(residuals, loo_residuals, error, covariate_weight, pce)


def posterior_covariance(
    problem: Problem, x: Floats, selection: tuple[Hyperparameters, Floats]
) -> tuple[Floats, float]:
    """The posterior covariance at `x`, and the noise variance, up to one common factor."""
    params = selection[0]
    data, features = training_data(replace(problem, low=None))
    z = standard_points(problem.inputs, np.vstack([problem.x, x]))
    prior = prior_covariance(np.array([features.of(j, c) for j, c in enumerate(z.T)]), params)
    count, noise = len(data.y), params.noise + _MIN_NOISE * prior.diagonal().mean()
    prior += 1 + prior.diagonal().mean()  # the constant is as good as unknown
    factor = np.linalg.cholesky(prior[:count, :count] + noise * np.eye(count))
    explained = scipy.linalg.solve_triangular(factor, prior[:count, count:], lower=True)
    return prior[count:, count:] - explained.T @ explained, noise


# The cost is cubic in the rows, so they are capped. Only sparse regression uses all of a big table.
BAYESIAN = Method(_select, _solve, max_selection_rows=150, max_fit_rows=1_000)
TRANSFORMED = replace(BAYESIAN, select=partial(_select, may_transform=True))
