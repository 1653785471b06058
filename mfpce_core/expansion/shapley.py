"""Shapley effects under a Gaussian copula.

An input's effect is the variance that learning it explains, averaged over the orders in which the
inputs could be learnt (Owen, "Sobol' indices and Shapley value", 2014). Each sample here has an
order of its own, and takes n + 1 evaluations (Goda, "A simple algorithm for global sensitivity
analysis with Shapley effects", 2021). The model's linear part needs no samples, only orders, so
it serves as a control variate.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ..common.arrays import Floats, Ints, spread
from ..inputs.copula import Copula, root_of
from ..inputs.marginal import sobol_quantiles

ScoreModel = Callable[[Floats], Floats]  # from normal scores of shape (N, n)

_TAIL = 1e-9
WORK = 2**30  # multiplications, about two seconds' worth
_MIN_SAMPLES, _MAX_SAMPLES = 2**11, 2**16
_CHUNK_VALUES = 2**21
_CHANGE_POINTS = 2**13
_BATCHES = 8  # of samples, whose scatter gives the standard error. Each is a Sobol' net
_GIBBS_SWEEPS = 4  # one is exact for a single discrete input
_MARGIN = 0.002  # keeps a score from being looked up on the wrong side of a threshold
_BOOTSTRAPS, _BOOTSTRAP_ORDERS = 40, 64


@dataclass(frozen=True, eq=False)
class Trend:
    """A model's moments under a copula, and its best linear fit in the normal scores."""

    mean: float
    std: float
    slopes: Floats  # in units of `std`


def _sample_size(cost: float) -> int:
    """Returns as many samples as `WORK` allows, as a power of two.

    A Sobol' sequence is most even at those sizes.
    """
    return int(np.clip(2 ** int(math.log2(WORK / cost)), _MIN_SAMPLES, _MAX_SAMPLES))


def trend_of(model: ScoreModel, correlation: Floats, cost: int) -> Trend:
    """The model's `Trend`, by quasi-Monte Carlo. `cost` is that of one evaluation."""
    n = len(correlation)
    normals = scipy.special.ndtri(sobol_quantiles(n, _sample_size(4 * (cost + n * n)), _TAIL))
    root = root_of(correlation)
    y = model(normals @ root.T)
    centre, unit = float(y.mean()), spread(y) or 1.0
    design = np.column_stack([np.ones(len(y)), normals])
    weights = np.linalg.lstsq(design, (y - centre) / unit)[0]
    # The linear part's moments are known exactly, so only the rest is sampled.
    std = math.sqrt(weights[1:] @ weights[1:] + np.var((y - centre) / unit - design @ weights))
    slopes = np.linalg.lstsq(root.T, weights[1:], rcond=1e-4)[0] / (std or 1.0)
    return Trend(centre + unit * weights[0], unit * std, slopes)


def _steps(correlation: Floats, orders: Ints) -> Floats:
    """Returns a matrix for each order. Column k is how the scores move as input k is learnt."""
    roots = root_of(correlation[orders[:, :, None], orders[:, None, :]])
    return np.take_along_axis(roots, np.argsort(orders)[:, :, None], axis=1)


def linear_effects(slopes: Floats, correlation: Floats, orders: Ints) -> Floats:
    """A linear model's effects, summed over the orders and their antithetic reverses."""
    both = np.vstack([orders, orders[:, ::-1]])
    gains = (slopes @ _steps(correlation, both)) ** 2
    return np.bincount(both.ravel(), gains.ravel()) / 2


def shapley_effects(
    model: ScoreModel,
    trend: Trend,
    correlation: Floats,
    cost: int,
    seed: int,
    thresholds: Mapping[int, Floats],
) -> tuple[Floats, Floats]:
    """The effects, and their standard errors.

    `thresholds` are, for each discrete input, the scores at which its value changes.
    """
    rng, n = np.random.default_rng(seed), len(correlation)
    quantiles = sobol_quantiles(3 * n, _sample_size((n + 1) * (cost + 4 * n * n)), _TAIL, seed)
    parts = np.array_split(quantiles, max(len(quantiles) * n * n // _CHUNK_VALUES + 1, _BATCHES))
    sums = np.zeros((len(parts), n))
    for effects, part in zip(sums, parts, strict=True):
        orders, known, other = _orders_and_normals(part)
        steps = _steps(correlation, orders)
        paths = _paths(steps, known, other)
        points = _resample_discrete(steps, known, other, thresholds, rng) if thresholds else paths
        y = model(points.reshape(-1, n)).reshape(n + 1, -1) / trend.std
        gains = _explained(y) - _explained(paths @ trend.slopes)
        effects += np.bincount(orders.T.ravel(), gains.ravel())
        effects += linear_effects(trend.slopes, correlation, orders)
    whole = sums.sum(axis=0).clip(0)
    shares = whole / whole.sum()
    # The delta method gives the error of a ratio of two sums.
    gaps = sums - np.outer(sums.sum(axis=1), shares)
    return shares, gaps.std(axis=0, ddof=1) * math.sqrt(len(parts)) / whole.sum()


def effect_changes(model: Callable[[Floats], tuple[Floats, Floats]], correlation: Floats) -> Floats:
    """What each of several deviations adds to the variance that each input explains.

    `model` returns its own values and the deviations'. A change is small, so few samples do.
    """
    n = len(correlation)
    count = max(_CHANGE_POINTS // (n + 1), _BATCHES)
    orders, known, other = _orders_and_normals(sobol_quantiles(3 * n, count, _TAIL))
    y, deviations = model(_paths(_steps(correlation, orders), known, other).reshape(-1, n))
    own, inputs = _explained(y.reshape(n + 1, -1)), orders.T.ravel()
    gains = (_explained((y + each).reshape(n + 1, -1)) - own for each in deviations)
    return np.array([np.bincount(inputs, each.ravel()) for each in gains]) / count


def _orders_and_normals(quantiles: Floats) -> tuple[Ints, Floats, Floats]:
    """Returns an order of the inputs for each sample, and two sets of normals in that order.

    A sample has 3n quantiles.
    """
    first, *rest = np.hsplit(quantiles, 3)
    orders = np.argsort(first)
    known, other = (np.take_along_axis(scipy.special.ndtri(u), orders, axis=1) for u in rest)
    return orders, known, other


def _paths(steps: Floats, known: Floats, other: Floats) -> Floats:
    """Path k shares the first k inputs of its order with the last path, and no others."""
    moves = np.cumsum(steps * (known - other)[:, None, :], axis=2).transpose(2, 0, 1)
    start = np.einsum("mij,mj->mi", steps, other)
    return np.asarray(start + np.concatenate([0 * moves[:1], moves]))


def _resample_discrete(
    steps: Floats,
    known: Floats,
    other: Floats,
    thresholds: Mapping[int, Floats],
    rng: "np.random.Generator",
) -> Floats:
    """The paths, where a discrete input's value tells only the range that its score lies in.

    On each path that knows it, its score is drawn again from that range, by Gibbs sampling.
    """
    n, scores = known.shape[1], np.einsum("mij,mj->mi", steps, known)
    is_known = np.tri(n + 1, n, -1)[:, None, :]
    normals, gradients = np.where(is_known, known, other), np.linalg.inv(steps)
    for j in [*thresholds] * (_GIBBS_SWEEPS if len(thresholds) > 1 else 1):
        # What a unit of this score does to the independent normals that a path knows.
        gradient = is_known * gradients[:, :, j]
        precision = (gradient**2).sum(axis=2)
        knows = precision > 0.5  # it is at least 1 from the step that learns the input
        width, now = np.where(knows, precision, 1.0) ** -0.5, (steps[:, j] * normals).sum(axis=2)
        centre = now - (gradient * normals).sum(axis=2) * width**2
        cell = np.searchsorted(thresholds[j], scores[:, j])
        ends = np.concatenate([[-np.inf], thresholds[j], [np.inf]])[[cell, cell + 1]]
        lower, upper = (scipy.special.ndtr((end - centre) / width) for end in ends)
        drawn = scipy.special.ndtri(
            (lower + (upper - lower) * rng.random(now.shape)).clip(_TAIL, 1 - _TAIL)
        )
        drawn = np.clip(centre + width * drawn, ends[0] + _MARGIN, ends[1] - _MARGIN)
        normals += (knows * (drawn - now))[:, :, None] * gradient
    normals[-1] = known
    return np.asarray(np.einsum("mij,kmj->kmi", steps, normals))


def _explained(y: Floats) -> Floats:
    """The variance that each step explains: the fall in half the squared gap to the last path."""
    return np.asarray(-np.diff((y - y[-1]) ** 2 / 2, axis=0))


def sampling_spread(slopes: Floats, copula: Copula) -> Floats:
    """The std of the linear part's effects under an estimated copula, by parametric bootstrap."""
    rng, n = np.random.default_rng(0), len(slopes)
    if not copula.runs:
        return np.zeros(n)
    orders = np.argsort(rng.random((_BOOTSTRAP_ORDERS, n)))
    root, effects = root_of(copula.matrix), []
    for _ in range(_BOOTSTRAPS):
        matrix = np.corrcoef(root @ rng.standard_normal((n, copula.runs))) * (copula.matrix != 0)
        effects.append(linear_effects(slopes, matrix, orders))
    shares = np.array(effects) / np.maximum(np.sum(effects, axis=1, keepdims=True), 1e-300)
    return np.asarray(shares.std(axis=0))
