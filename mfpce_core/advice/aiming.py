"""Runs aimed at a limit: where HF would remove most of the doubt about which points fail.

References
----------
Bect, Ginsbourger, Li, Picheny and Vazquez, "Sequential design of computer experiments for the
    estimation of a probability of failure", 2012.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..common.arrays import Bools, Floats, Ints, paired_rows, spread
from ..common.threads import one_thread
from ..common.watching import checkpoint
from ..decisions.distribution import distribution_of
from ..decisions.rare import SMALLEST_CHANCE, resampled
from ..decisions.response import in_own_units
from ..decisions.specification import Requirement
from ..decisions.tails import reached_limits
from ..fitting.regression.acquisition import is_clear_of_failures
from ..inputs.marginal import sobol_quantiles

_CANDIDATES = 1200  # points near the limit, among which runs are picked and doubt is counted
_WIDER = 30.0  # they come from the likeliest failures' surroundings, this many times as probable
_EXPLORED = 2**9  # points all round the inputs' medians, as far out as the failures lie
_EXPLORING = 4  # one run in so many explores
_MOST_PICKED = 200  # more would exhaust the draws, so the rest are just spread near the limit
_NUGGET = 0.01  # of a point's variance, which a run there is taken to leave
_LEAST_DOUBT = 0.02  # of the output's spread: the fit is never taken as surer, so runs confirm it


@dataclass(frozen=True, eq=False)
class Aim:
    x_high: Floats  # the most useful first
    spare: Floats  # further points near the limit, for LF
    remaining: Floats  # entry k: the share of the doubt that is expected after k of the HF runs


@dataclass(frozen=True, eq=False)
class _Pool:
    """Points near the limit, equally likely, and then those that only explore."""

    x: Floats
    scores: Floats
    gaps: Floats  # from the limit, in the output's standard deviations
    draws: Floats  # each draw's deviation, likewise, with a row for each point
    is_near: Bools


def _pool(requirement: Requirement, failed: Floats, seed: int) -> _Pool:
    fit, distribution = requirement.fit, distribution_of(requirement.fit)
    response, population = distribution.response, distribution.around(requirement.limits)
    targets = np.array(
        reached_limits(distribution, requirement.limits) or requirement.limits.values
    )
    unit, chance = spread(distribution.values) or 1.0, requirement.chance.value

    def gaps_of(values: Floats) -> Floats:
        return np.asarray(np.abs(values[:, None] - targets).min(axis=1) / unit)

    rarer = max(min(chance, 1 - chance), SMALLEST_CHANCE)
    order = np.argsort(gaps_of(population.values))
    # Tempered weights keep both the likely points far from the limit, and the rare ones at it.
    within = np.cumsum(population.weights[order])
    weights = np.where(within <= _WIDER * rarer, population.weights[order] / (within + rarer), 0)
    near = population.scores(np.unique(order[resampled(weights + 1e-300, _CANDIDATES)]))
    around = scipy.special.ndtri(sobol_quantiles(near.shape[1], _EXPLORED, 1e-6, seed))
    reach = max(-scipy.special.ndtri(rarer), 2.0)
    lengths = np.linalg.norm(around, axis=1, keepdims=True)
    around *= np.maximum(reach / lengths, 1) ** (np.arange(_EXPLORED) % 2)[:, None]
    scores, is_near = np.vstack([near, around]), np.arange(len(near) + _EXPLORED) < len(near)
    x = response.points(scores)
    is_new = np.zeros(len(x), dtype=bool)
    is_new[np.unique(x, axis=0, return_index=True)[1]] = True
    is_new &= paired_rows(x, np.vstack([fit.high_runs.x, failed])) < 0
    is_new &= is_clear_of_failures(x, fit.high_runs.x, failed)
    x, scores = x[is_new], scores[is_new]
    fitted = response.pce(x)
    values = in_own_units(fit, fitted)
    drawn = in_own_units(fit, fitted + response.latent.draws.deviations(x))
    return _Pool(x, scores, gaps_of(values), (drawn - values).T / unit, is_near[is_new])


def _places(requirement: Requirement, x: Floats) -> Floats:
    """Returns points on scales on which distances compare: each input's, in standard deviations."""
    sample = distribution_of(requirement.fit).points[:_CANDIDATES]
    return np.asarray((x - sample.mean(axis=0)) / np.maximum(sample.std(axis=0), 1e-300))


@one_thread()
def aimed(requirement: Requirement, count: int, failed: Floats, seed: int) -> Aim:
    """Picks points one by one, and takes from the draws what each run will reveal."""
    pool = _pool(requirement, failed, seed)
    count = min(count, len(pool.x))
    if count == 0:
        return Aim(pool.x[:0], pool.x[pool.is_near], np.ones(1))
    places, made = _places(requirement, pool.x), _places(requirement, requirement.fit.high_runs.x)
    distances = scipy.spatial.KDTree(made).query(places)[0]
    draws = pool.draws / np.sqrt(pool.draws.shape[1])
    is_open, chosen, remaining = np.ones(len(places), dtype=bool), list[int](), list[float]()
    for k in range(min(count, _MOST_PICKED) + 1):
        checkpoint()
        stds = np.linalg.norm(draws, axis=1)
        doubts = scipy.special.ndtr(-pool.gaps / np.hypot(stds, _LEAST_DOUBT)) * pool.is_near
        remaining.append(float(scipy.special.ndtr(-pool.gaps / (stds + 1e-300)) @ pool.is_near))
        if k == min(count, _MOST_PICKED):
            break
        if (len(made) + k) % _EXPLORING == 0 and k:
            merits = distances * ~pool.is_near
        elif np.median(stds) < _LEAST_DOUBT / 100:  # the fit is exact, so its draws say nothing
            merits = doubts * distances
        else:
            shapes = draws / (stds[:, None] + 1e-300)
            removed = np.einsum(
                "id,de,ie->i", shapes, (shapes.T * doubts) @ shapes, shapes, optimize=True
            )
            merits = removed * np.sqrt(doubts)
        chosen.append(best := int(np.where(is_open, merits, -1).argmax()))
        is_open[best] = False
        distances = np.minimum(distances, np.linalg.norm(places - places[best], axis=1))
        own = draws[best] / (stds[best] + 1e-300)
        draws = draws - (1 - _NUGGET**0.5) * np.outer(draws @ own, own)
    spare = _spread_out(np.flatnonzero(is_open), pool, seed)
    rows = np.append(chosen, spare[: count - len(chosen)]).astype(int)
    shares = (
        np.minimum.accumulate(remaining) / (remaining[0] or 1.0) if remaining[0] else np.ones(1)
    )
    return Aim(pool.x[rows], pool.x[spare[count - len(chosen) :]], shares)


def _spread_out(rows: Ints, pool: _Pool, seed: int) -> Ints:
    """Returns these rows in a random order, in which those near the limit come first."""
    rows = np.random.default_rng(seed).permutation(rows)
    return np.asarray(rows[np.argsort(~pool.is_near[rows], kind="stable")])
