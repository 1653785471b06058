"""The smooth solution: keep every term, and shrink each by how small it is expected to be.

With few runs of a smooth model, many small terms matter and none can be singled out. Here each
coefficient has a normal prior whose variance falls with its degree, and faster in the inputs that
matter less. The rate, and the noise, are those that make the data most likely.
"""

import numpy as np
import scipy

from ...common.arrays import Floats, Ints, unique_rows
from .bases import Caps, neighbours, seed_bases
from .problem import Problem, Solution
from .sparse import candidate_limit

MAX_SMOOTH_ROWS = 120
_DECAYS = (0.01, 0.05, 0.25)
_NOISES = 10.0 ** np.arange(-10, 1.1, 0.5)
_PASSES = 3


def smooth_solution(problem: Problem, caps: Caps, sparse: Solution) -> Solution:
    """`sparse` gives the first idea of which inputs matter; each pass gives the next."""
    limit = candidate_limit(problem)
    near = neighbours(sparse.terms, sparse.coefficients, caps, limit).terms
    terms = unique_rows(np.vstack([near, *seed_bases(caps, limit)[:2]]))[0]
    matrix = problem.matrix(terms)
    solution = sparse
    for _ in range(_PASSES):
        totals = solution.coefficients**2 @ (solution.terms > 0)
        importance = totals / (totals.max() or 1.0) + 0.02
        solution = _shrink(matrix, problem.y, terms, importance / importance.max())
    return solution


def _shrink(matrix: Floats, y: Floats, terms: Ints, importance: Floats) -> Solution:
    free = matrix.shape[1] - len(terms) + 1  # the extra columns and the constant have no prior
    fixed, shrunk, degrees = matrix[:, :free], matrix[:, free:], terms[1:]
    # Work in the directions that the free columns cannot explain.
    contrasts = scipy.linalg.qr(fixed)[0][:, free:]
    reduced = contrasts.T @ shrunk
    envelope = np.exp((degrees + (degrees > 0)) / 2 @ np.log(importance))
    options = []
    for decay in _DECAYS:
        prior = envelope * decay ** (degrees.sum(axis=1) - 1.0)
        values, vectors = np.linalg.eigh((reduced * prior) @ reduced.T)
        vectors = contrasts @ vectors
        variances = np.maximum(values, 0) + _NOISES[:, None]
        scales = np.mean((y @ vectors) ** 2 / variances, axis=1) + 1e-300
        deviance = np.log(variances).sum(axis=1) + len(values) * np.log(scales)
        k = np.argmin(deviance)
        options.append((deviance[k], prior, vectors, variances[k], scales[k], _NOISES[k]))
    _, prior, vectors, variances, scale, noise = min(options, key=lambda option: option[0])
    dual = vectors @ (y @ vectors / variances)
    coefficients = prior * (dual @ shrunk)
    leading = np.linalg.lstsq(fixed, y - shrunk @ coefficients - noise * dual)[0]
    left_out = dual / np.maximum(vectors**2 @ (1 / variances), 1e-300)
    error = float(np.mean(left_out**2)) + 1e-300
    return Solution(
        terms=terms,
        weights=np.append(leading, coefficients),
        left_out=left_out,
        error=error,
        score=float(np.log(error)),
        prior=np.append(np.full(free, np.inf), scale * prior),
        noise=float(scale * noise),
    )
