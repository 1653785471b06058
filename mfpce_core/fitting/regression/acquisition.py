"""Acquisition: the points at which more runs would most reduce the Bayesian PCE's variance.

They are chosen greedily from a candidate pool. The posterior covariance does not depend on what a
run will return, so a whole batch can be chosen at once.

References
----------
Cohn, Ghahramani and Jordan, "Active learning with statistical models", 1996.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ...common.arrays import Bools, Floats, evenly, paired_rows, spread
from ...common.threads import one_thread
from ...common.watching import checkpoint
from ...data.runs import Runs
from ...expansion.pce import PCE, basis_matrix, largest_terms
from ...inputs.copula import Copula, drawn_points
from ...inputs.marginal import Inputs
from .bayesian import TRANSFORMED, posterior_covariance
from .problem import Problem

_POOL_SIZE = 1024
_MAX_ROWS = 400  # the most runs that the covariance is conditioned on
_MAX_GREEDY = 256  # points after this many just fill the space
_MIN_WEIGHT = 0.05  # of an input in the distance to failed runs, so that every input counts
_TERMS = 300  # the largest terms only: the others hardly change where an error matters


@dataclass(frozen=True, eq=False)
class Acquisition:
    x: Floats  # the best first
    remaining: Floats  # entry k: the share of the squared error that is expected after k of them


def candidate_pool(
    inputs: Inputs, copula: Copula | None, runs: Runs, failed: Floats, count: int, seed: int
) -> Floats:
    """Points from the inputs' distribution that have not run, and are not near failed runs."""
    x = drawn_points(inputs, copula, max(_POOL_SIZE, 2 * count), 1e-4, seed)
    x = x[np.sort(np.unique(x, axis=0, return_index=True)[1])]
    if len(runs) or len(failed):
        x = x[paired_rows(x, np.vstack([runs.x, failed])) < 0]
    return x[is_clear_of_failures(x, runs.x, failed)]


def is_clear_of_failures(x: Floats, succeeded: Floats, failed: Floats) -> Bools:
    """Returns which points are nearer to a run that succeeded than to one that failed.

    So new runs halve the gap to a region in which the solver fails, round after round. If no point
    is, all count as clear.
    """
    if not (len(failed) and len(succeeded) and len(x)):
        return np.ones(len(x), dtype=bool)
    made = np.vstack([failed, succeeded])
    spans = np.ptp(made, axis=0)
    bad, good, new = (each / np.where(spans > 0, spans, 1.0) for each in (failed, succeeded, x))
    # Distance counts most along the inputs in which the failures differ from the rest.
    weights = _MIN_WEIGHT + np.abs(bad.mean(axis=0) - good.mean(axis=0))
    nearest = scipy.spatial.KDTree(np.vstack([bad, good]) * weights).query(new * weights)[1]
    is_clear = np.asarray(nearest >= len(bad))
    return is_clear if is_clear.any() else ~is_clear


def _influences(pce: PCE, x: Floats) -> Floats:
    """The influence function of each total index: its response to an error at each point."""
    if pce.is_constant:
        return np.zeros((1, len(x)))
    top = largest_terms(pce, _TERMS)
    parts = (top.indices > 0).T - top.sobol().total_order[:, None] * top.indices.any(axis=1)
    return np.asarray(
        2 * (parts * top.coefficients / top.std) @ basis_matrix(top.inputs, top.indices, x).T
    )


@one_thread()
def acquire(whole: PCE, part: PCE, runs: Runs, pool: Floats, count: int) -> Acquisition:
    """Choose points for `part`, the expansion of `runs`, to improve the indices of `whole`."""
    count = min(count, len(pool))
    if count == 0:
        return Acquisition(pool[:0], np.ones(1))
    order = np.argsort(runs.y, kind="stable")[evenly(len(runs), _MAX_ROWS)]
    x, y = pool[:_POOL_SIZE], runs.y[order]
    centre, scale = y.mean(), spread(y) or 1.0
    problem = Problem(
        whole.inputs, runs.x[order], (y - centre) / scale, np.empty((len(y), 0)), None
    )
    selection = TRANSFORMED.select(problem.rows(evenly(len(y), TRANSFORMED.max_selection_rows)))
    covariance, noise = posterior_covariance(problem, x, selection)
    scaled_mean = ((part(x) - y.min()) / (np.ptp(y) or 1.0)).clip(0, 1)
    jacobian = 1 + np.expm1(selection[0].transform) * scaled_mean
    chosen, remaining = _greedy(
        covariance, noise, jacobian, _influences(whole, x), min(count, _MAX_GREEDY)
    )
    rest = np.setdiff1d(np.arange(len(pool)), chosen)[: count - len(chosen)]
    return Acquisition(pool[np.append(chosen, rest).astype(int)], remaining)


def _greedy(
    covariance: Floats, noise: float, jacobian: Floats, influences: Floats, count: int
) -> tuple[list[int], Floats]:
    """Choose points one by one, for the variance they remove from the indices and the output.

    Both count equally, because the indices' influence functions are only those of the present fit.
    `jacobian` takes an error of the transformed output to one of the output.
    """
    size = len(jacobian)
    cross = covariance * jacobian[:, None]
    squares, variances = np.einsum("ij,ij->j", cross, cross), covariance.diagonal().copy()
    index_cross = influences @ cross
    weight = (influences**2).sum() / size or 1.0
    steps, chosen, remaining = np.zeros((count, size)), list[int](), [jacobian**2 @ variances]
    for k in range(count):
        checkpoint()
        gains = (weight * squares + (index_cross**2).sum(axis=0)) / (variances.clip(0) + noise)
        gains[chosen] = -np.inf
        chosen.append(best := int(gains.argmax()))
        step = (covariance[best] - steps[:k, best] @ steps[:k]) / math.sqrt(
            max(variances[best], 0) + noise
        )
        output_step = step * jacobian
        overlap = output_step @ cross - (steps[:k] @ (output_step * jacobian)) @ steps[:k]
        squares += step * (step * (output_step @ output_step) - 2 * overlap)
        index_cross -= np.outer(influences @ output_step, step)
        steps[k], variances = step, variances - step**2
        remaining.append(jacobian**2 @ variances.clip(0))
    return chosen, np.array(remaining) / (remaining[0] or 1.0)
