"""What drives an output past its limits: each input's share, and the likeliest point."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..common.arrays import Bools, Floats, Ints, spread
from ..inputs.discrete import Discrete
from ..inputs.marginal import discrete_inputs
from ..wording.notes import Note
from .distribution import OutputDistribution
from .estimate import Estimate
from .limits import Limits
from .population import Population
from .rare import resampled
from .response import Response, in_own_units

_FEWEST = 200  # failing points; with fewer, those that come nearest to failing stand in
_POINTS = 2**12  # that the shares are read from
_STARTS = 4  # of the search for the likeliest point, so that it is sought in several regions
_STEP = 1e-4  # of a difference quotient, in normal scores
_INSIDE = 1e-7  # of the output's spread: how far past the limit that point lies, so that it fails


@dataclass(frozen=True, eq=False)
class Failure:
    """The chance of passing some limits, and what drives it.

    Attributes
    ----------
    chance : Estimate
    drivers : dict
        Each input's share in the failures, the largest first. They sum to 1.
    point : dict
        The likeliest failing point, as a value for each input. If the fit never fails, it is the
        point that comes nearest.
    notes : tuple of Note
        The doubts about the chance.

    Examples
    --------
    >>> found = mf.explore("a + 2*b", None, dict.fromkeys("ab", mf.Normal(0, 1))).failure(above=5)
    >>> round(found.point["b"], 1), round(found.drivers["b"], 1)
    (2.0, 0.8)
    """

    chance: Estimate
    drivers: dict[str, float]
    point: dict[str, float | str]
    notes: tuple[Note, ...]


def failing_rows(population: Population, limits: Limits, count: int) -> Ints:
    """Returns `count` equally likely rows that pass the limits, or else come nearest."""
    excess = limits.excess(population.values)
    rows = np.flatnonzero(excess > 0)
    if not len(rows):
        rows = np.argsort(-excess, kind="stable")[:_FEWEST]
    return rows[resampled(population.weights[rows], count)]


def _matches(marginal: Discrete, column: Floats) -> Bools:
    """Returns which of its values each point has; shape (points, values)."""
    return np.asarray(column[:, None] == marginal.encode(np.array(marginal.values), "the values"))


def drivers_of(distribution: OutputDistribution, limits: Limits) -> dict[str, float]:
    """Returns each input's share of what a failure tells about the inputs.

    That is the Kullback-Leibler divergence of its distribution among the failures from its own,
    with its normal score taken as normal there too. For a linear model the shares are close to the
    squared direction cosines of the first-order reliability method. Unlike those, they also hold
    for several regions of failure.
    """
    response, population = distribution.response, distribution.around(limits)
    scores = population.scores(failing_rows(population, limits, _POINTS))
    own, x = response.input_scores(scores), response.points(scores)
    variances = own.var(axis=0).clip(1e-12)
    told = (own.mean(axis=0) ** 2 + variances - 1 - np.log(variances)) / 2
    for j, marginal in enumerate(response.pce.inputs.values()):
        if isinstance(marginal, Discrete):
            seen = _matches(marginal, x[:, j]).mean(axis=0)
            told[j] = scipy.special.rel_entr(seen, np.array(marginal.probabilities)).sum()
    shares = told.clip(0) / (told.clip(0).sum() or 1.0)
    pairs = zip(response.pce.inputs, shares.tolist(), strict=True)
    return dict(sorted(pairs, key=lambda pair: -pair[1]))


def likeliest_point(distribution: OutputDistribution, limits: Limits) -> dict[str, float | str]:
    """Returns the design point: the failing point nearest to the medians, in normal scores."""
    response, population = distribution.response, distribution.around(limits)
    rows = np.unique(failing_rows(population, limits, _POINTS))
    scores = population.scores(rows)
    if limits.are_passed(population.values[rows]).any():
        nearest = scores[np.argsort(_rarity(response, scores))[:_STARTS]]
        unit = spread(distribution.values) or 1.0
        scores = np.array([_refined(response, limits, start, unit) for start in nearest])
        best = scores[_rarity(response, scores).argmin()]
    else:
        best = scores[limits.excess(population.values[rows]).argmax()]
    values = zip(response.pce.inputs.items(), response.points(best[None])[0].tolist(), strict=True)
    return {name: marginal.decode(value) for (name, marginal), value in values}


def _rarity(response: Response, scores: Floats) -> Floats:
    """Returns minus twice each point's log density. A discrete input counts by its probability."""
    x, rarity = response.points(scores), (scores**2).sum(axis=1)
    for j, marginal in enumerate(response.pce.inputs.values()):
        if isinstance(marginal, Discrete):
            chances = _matches(marginal, x[:, j]) @ np.array(marginal.probabilities)
            rarity += -2 * np.log(chances.clip(1e-300)) - scores[:, j] ** 2
    return np.asarray(rarity)


def _refined(response: Response, limits: Limits, start: Floats, unit: float) -> Floats:
    """Returns the nearest failing point with the same discrete values; or else `start` itself."""
    is_free = np.ones(len(start), dtype=bool)
    is_free[: len(response.pce.inputs)] = ~discrete_inputs(response.pce.inputs)
    if not is_free.any():
        return start

    def placed(free: Floats) -> Floats:
        scores = np.tile(start, (len(free), 1))
        scores[:, is_free] = free
        return scores

    def excess(free: Floats) -> Floats:
        values = in_own_units(response.fit, response(placed(np.atleast_2d(free))))
        return limits.excess(values) / unit - _INSIDE

    def slopes(free: Floats) -> Floats:
        steps = _STEP * np.eye(len(free))
        up, down = excess(np.vstack([free + steps, free - steps])).reshape(2, -1)
        return np.asarray((up - down) / (2 * _STEP))

    found = scipy.optimize.minimize(
        lambda free: (free @ free / 2, free),
        start[is_free],
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": excess, "jac": slopes},
        options={"maxiter": 40, "ftol": 1e-9},
    ).x
    is_better = math.hypot(*found) <= math.hypot(*start[is_free]) and excess(found)[0] > -_INSIDE
    return placed(found[None])[0] if is_better else start
