"""The points at which further runs would tell most, by the Bayesian PCE's posterior covariance.

Each is picked from a pool, given those before it. The covariance does not depend on what a run will
return, so a whole batch can be picked at once.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ...common.arrays import Floats, evenly, paired_rows, ranks, spread
from ...data.runs import Runs
from ...expansion.pce import PCE, basis_matrix, largest_terms
from ...inputs.copula import Copula, drawn_points
from ...inputs.marginal import Inputs
from .bayesian import WARPED, covariance_of
from .problem import Problem

POOL = 1024
_MOST_ROWS = 400  # of the runs in hand, that the covariance is conditioned on
_MOST_PICKED = 256  # later points just fill the space
_NEIGHBOURS = 3  # none of a point's nearest runs may have failed
_LEAST_WEIGHT = 0.05  # of an input's ranks, so that points still differ along every input
_TERMS = 300  # the smaller ones hardly change where an error matters


@dataclass(frozen=True, eq=False)
class Picks:
    x: Floats  # the best first
    left: Floats  # entry k: the share of the squared error that k of them should leave


def pool_of(
    inputs: Inputs, copula: Copula | None, runs: Runs, failed: Floats, count: int, seed: int
) -> Floats:
    """Points of the inputs' distribution that have not run, and are not among failures."""
    x = drawn_points(inputs, copula, max(POOL, 2 * count), 1e-4, seed)
    x = x[np.sort(np.unique(x, axis=0, return_index=True)[1])]
    if len(runs) or len(failed):
        x = x[paired_rows(x, np.vstack([runs.x, failed])) < 0]
    if not (len(failed) and len(runs) and len(x)):
        return x
    tried = ranks(np.vstack([failed, runs.x, x])) / (len(failed) + len(runs) + len(x))
    bad, good, new = np.split(tried, [len(failed), len(failed) + len(runs)])
    # Distance counts most along the inputs in which the failures differ from the rest.
    weights = _LEAST_WEIGHT + np.abs(bad.mean(axis=0) - good.mean(axis=0))
    nearest = scipy.spatial.KDTree(np.vstack([bad, good]) * weights).query(
        new * weights, [*range(1, min(_NEIGHBOURS, len(runs)) + 1)]
    )[1]
    is_clear = (nearest >= len(bad)).all(axis=1)
    return x[is_clear] if is_clear.any() else x


def _influences(pce: PCE, x: Floats) -> Floats:
    """For each total index, how an error in the model at each point would move it."""
    if pce.is_constant:
        return np.zeros((1, len(x)))
    top = largest_terms(pce, _TERMS)
    parts = (top.indices > 0).T - top.sobol().total_order[:, None] * top.indices.any(axis=1)
    return np.asarray(
        2 * (parts * top.coefficients / top.std) @ basis_matrix(top.inputs, top.indices, x).T
    )


def picks(whole: PCE, part: PCE, runs: Runs, pool: Floats, count: int) -> Picks:
    """For the expansion `part` of these runs, whose errors pass into `whole`."""
    count = min(count, len(pool))
    if count == 0:
        return Picks(pool[:0], np.ones(1))
    order = np.argsort(runs.y, kind="stable")[evenly(len(runs), _MOST_ROWS)]
    x, y = pool[:POOL], runs.y[order]
    centre, scale = y.mean(), spread(y) or 1.0
    problem = Problem(
        whole.inputs, runs.x[order], (y - centre) / scale, np.empty((len(y), 0)), None
    )
    choice = WARPED.choose(problem.rows(evenly(len(y), WARPED.rows_to_choose)))
    covariance, noise = covariance_of(problem, x, choice)
    level = ((part(x) - y.min()) / (np.ptp(y) or 1.0)).clip(0, 1)
    slopes = 1 + np.expm1(choice[0].warp) * level
    chosen, left = _greedy(
        covariance, noise, slopes, _influences(whole, x), min(count, _MOST_PICKED)
    )
    rest = np.setdiff1d(np.arange(len(pool)), chosen)[: count - len(chosen)]
    return Picks(pool[np.append(chosen, rest).astype(int)], left)


def _greedy(
    covariance: Floats, noise: float, slopes: Floats, influences: Floats, count: int
) -> tuple[list[int], Floats]:
    """A point's gain is what it tells of the indices, and in equal measure of the whole output.

    The indices alone would be too narrow an aim, since they are only as the present fit has them.
    `slopes` turn an error of the warped output into one of the output.
    """
    size = len(slopes)
    cross = covariance * slopes[:, None]
    squares, variances = np.einsum("ij,ij->j", cross, cross), covariance.diagonal().copy()
    aimed = influences @ cross
    weight = (influences**2).sum() / size or 1.0
    steps, chosen, left = np.zeros((count, size)), list[int](), [slopes**2 @ variances]
    for k in range(count):
        gains = (weight * squares + (aimed**2).sum(axis=0)) / (variances.clip(0) + noise)
        gains[chosen] = -np.inf
        chosen.append(best := int(gains.argmax()))
        step = (covariance[best] - steps[:k, best] @ steps[:k]) / math.sqrt(
            max(variances[best], 0) + noise
        )
        felt = step * slopes
        overlap = felt @ cross - (steps[:k] @ (felt * slopes)) @ steps[:k]
        squares += step * (step * (felt @ felt) - 2 * overlap)
        aimed -= np.outer(influences @ felt, step)
        steps[k], variances = step, variances - step**2
        left.append(slopes**2 @ variances.clip(0))
    return chosen, np.array(left) / (left[0] or 1.0)
