"""The Bayesian PCE as a method: from a problem to the kernel's data, and back to an expansion."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from ...common.arrays import Floats, unique_rows
from ...expansion.pce import PCE, basis_matrix, largest_terms, selected
from ...expansion.separable import expanded, separable, standard_points
from .features import DEGREE, Features
from .kernel import Data, mean_function, posterior, prior_covariance, tuned
from .prior import Prior, Variances
from .problem import Method, Problem, Solved
from .warp import Warp

_GUIDE_TERMS = 60  # LF's largest; each costs a column
_LEAST_SHARE = 0.1  # is granted beforehand to an input that LF ignores, since LF may be wrong
_SLIGHT_WARP = 1.0  # its slope then changes less than threefold over the output's range
_LEAST_NOISE = 1e-10  # of the prior variance, so that rounding never looks like knowledge
_KEPT = 1e-3  # a coefficient this small beside the fit's own RMS error is not worth keeping


def _guides(problem: Problem) -> tuple[PCE, Floats] | None:
    """LF's largest terms, and two ways in which HF may scale them otherwise than all alike.

    Each way is a matrix whose columns are expansions: LF's terms one by one, and LF's parts by
    set of inputs.
    """
    if problem.guide is None or problem.guide.is_constant:
        return None
    low = largest_terms(problem.guide, _GUIDE_TERMS)
    low = selected(low, np.flatnonzero(low.indices.any(axis=1)))
    sizes, part = low.coefficients / low.std, unique_rows((low.indices > 0).astype(np.int8))[1]
    by_part = sizes[:, None] * (part[:, None] == np.arange(len(sizes)))
    return low, np.array([np.diag(sizes), by_part])


def _data(problem: Problem) -> tuple[Data, Features]:
    degrees = np.minimum(problem.shown_degrees, min(DEGREE, problem.max_degree or DEGREE))
    z = standard_points(problem.inputs, problem.x)
    features = Features(tuple(problem.inputs.values()), z, tuple(degrees.tolist()))
    columns = np.zeros((0, len(problem), 0))
    if guides := _guides(problem):
        columns = basis_matrix(problem.inputs, guides[0].indices, problem.x) @ guides[1]
    # A fold can leave LF constant, and then no multiple of it can be fitted.
    trends = np.column_stack([np.ones(len(z)), problem.extra[:, np.ptp(problem.extra, 0) > 1e-9]])
    y = (problem.y - problem.y.min()) / (np.ptp(problem.y) or 1.0)
    return Data(features.at_runs(), trends, columns, y), features


def _choose(problem: Problem, may_warp: bool) -> tuple[Variances, Floats]:
    """The variances, and the range of y that their warp refers to."""
    data, guide = _data(problem)[0], problem.guide
    importance = np.zeros(len(problem.inputs))
    if guide and not guide.is_constant:
        totals = guide.sobol().total_order
        importance = np.log(totals / totals.max() + _LEAST_SHARE)
    is_ordered = np.array([marginal.family.is_ordered for marginal in problem.inputs.values()])
    variances = tuned(data, Prior(importance, is_ordered, len(data.guides), may_warp))
    return variances, np.array([problem.y.min(), problem.y.max()])


def is_nearly_straight(choice: tuple[Variances, Floats]) -> bool:
    """Whether a fit without the warp would come out much the same."""
    return abs(choice[0].warp) < _SLIGHT_WARP


def _solve(problem: Problem, choice: tuple[Variances, Floats]) -> Solved:
    (data, features), origin, width = _data(problem), problem.y.min(), np.ptp(problem.y)
    warp = Warp(choice[0].warp).over((choice[1] - origin) / width)
    variances = replace(choice[0], warp=warp.strength)
    found = posterior(data, variances)

    def output(latent: Floats) -> Floats:
        return np.asarray(origin + width * warp.inverse(latent))

    latent = warp.forward(data.y)
    left_out = problem.y - output(latent - found.dual / np.diag(found.precision).clip(1e-300))
    error = float(np.mean(left_out**2))

    def pce() -> PCE:
        mean = mean_function(data, variances, found.dual, features)
        if guides := _guides(problem):
            weights = variances.guides[:, None] * (found.dual @ data.guides)
            parts = np.einsum("gtm,gm->t", guides[1], weights)
            mean += separable(PCE(problem.inputs, guides[0].indices, parts))
        constant, floor = found.trend_weights[0], _KEPT * min(error, 1.0) ** 0.5
        whole = expanded(problem.inputs, lambda g: output(g + constant), mean, floor=floor)
        cap = np.inf if problem.max_degree is None else problem.max_degree
        return selected(whole, whole.indices.sum(axis=1) <= cap)

    residuals = problem.y - output(latent - variances.noise * found.dual)
    return Solved(residuals, left_out, error, width * float(found.trend_weights[1:].sum()), pce)


def covariance_of(
    problem: Problem, x: Floats, choice: tuple[Variances, Floats]
) -> tuple[Floats, float]:
    """What the runs leave unknown of the output at `x`, and their noise; in one arbitrary unit."""
    variances = choice[0]
    data, features = _data(replace(problem, guide=None))
    z = standard_points(problem.inputs, np.vstack([problem.x, x]))
    prior = prior_covariance(np.array([features.of(j, c) for j, c in enumerate(z.T)]), variances)
    count, noise = len(data.y), variances.noise + _LEAST_NOISE * prior.diagonal().mean()
    prior += 1 + prior.diagonal().mean()  # the constant is as good as unknown
    factor = np.linalg.cholesky(prior[:count, :count] + noise * np.eye(count))
    explained = scipy.linalg.solve_triangular(factor, prior[:count, count:], lower=True)
    return prior[count:, count:] - explained.T @ explained, noise


# The cost is cubic in the rows, so it is bounded here. Larger tables are sparse selection's.
BAYESIAN, WARPED = (
    Method(partial(_choose, may_warp=may_warp), _solve, rows_to_choose=150, rows_to_solve=1_000)
    for may_warp in (False, True)
)
