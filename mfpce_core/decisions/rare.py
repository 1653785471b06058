"""A weighted sample of a function's far upper tail, by cross-entropy importance sampling.

The function is one of independent standard normal scores. Each stage fits a mixture of Gaussians to
the points beyond a chance ten times smaller than the last, and samples it. Two wide stages come
first, to find regions that a plain sample does not reach. All the stages count as one mixture, so a
point's weight stays moderate wherever any of them covers it.

References
----------
Geyer, Papaioannou and Straub, "Cross entropy-based importance sampling using Gaussian densities
    revisited", 2019.
Veach and Guibas, "Optimally combining sampling techniques for Monte Carlo rendering", 1995.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ..common.arrays import Floats, Ints
from ..common.threads import one_thread
from ..common.watching import checkpoint

SMALLEST_CHANCE = 1e-8  # that the sample resolves
STAGE_POINTS = 2**12
_CHANCES = np.geomspace(1e-2, SMALLEST_CHANCE, 7)
_WIDTHS = (1.8, 2.8)  # of the wide stages; they reach scores of about 5 and 8
N_STAGES = len(_CHANCES) + len(_WIDTHS)
_COMPONENTS = 8  # of a mixture: enough for four regions, or to go round a curved one
_RESAMPLED = 2**9  # points that a mixture is fitted to
_FEWEST_FITTED = 64
_INFLATION = 1.5  # of each covariance, since too narrow a proposal gives wild weights
_SHARED = 0.02  # of all the points' covariance, added to each component's
_MAX_EXPONENT = 600.0


@dataclass(frozen=True, eq=False)
class _Mixture:
    """Equally likely Gaussians along a few axes. Across those, it is standard normal."""

    axes: Floats  # (n, r), orthonormal
    means: Floats  # (components, r)
    roots: Floats  # the Cholesky factors of the covariances, (components, r, r)

    def drawn(self, normals: Floats) -> Floats:
        along = normals @ self.axes
        blocks = along.reshape(len(self.means), -1, along.shape[1])
        moved = self.means[:, None] + blocks @ self.roots.transpose(0, 2, 1)
        return np.asarray(normals + (moved.reshape(along.shape) - along) @ self.axes.T)

    def density_ratio(self, scores: Floats) -> Floats:
        """Returns its density over the standard normal one."""
        along, total = scores @ self.axes, np.zeros(len(scores))
        own = np.einsum("ij,ij->i", along, along)
        for mean, root in zip(self.means, self.roots, strict=True):
            white = (along - mean) @ np.linalg.inv(root).T
            exponent = (own - np.einsum("ij,ij->i", white, white)) / 2
            total += np.exp(np.minimum(exponent - np.log(root.diagonal()).sum(), _MAX_EXPONENT))
        return total / len(self.means)


@dataclass(frozen=True, eq=False)
class Tail:
    """The points at which the function is above a threshold. Their weights sum to that chance."""

    scores: Floats
    values: Floats
    weights: Floats


def resampled(weights: Floats, count: int) -> Ints:
    """Returns rows in proportion to their weights, by systematic resampling."""
    shares = np.cumsum(weights) / weights.sum()
    return np.searchsorted(shares, (np.arange(count) + 0.5) / count).clip(0, len(weights) - 1)


def _telling_axes(points: Floats, effective_size: float) -> Floats:
    """Returns the directions in which these points are no standard normal sample.

    Those are their mean's, and each whose second moment lies outside the Marchenko-Pastur range.
    Fitting any others would only add noise, which ruins the weights when there are many inputs.
    """
    moments, vectors = np.linalg.eigh(points.T @ points / len(points))
    noise = np.sqrt(points.shape[1] / effective_size)
    is_telling = np.abs(np.sqrt(moments.clip(0)) - 1) > noise
    spanning = np.column_stack([points.mean(axis=0), vectors[:, is_telling]])
    return np.asarray(np.linalg.qr(spanning)[0])


def _fitted(scores: Floats, weights: Floats) -> _Mixture:
    # The largest weights are cut, so that a few lucky points do not decide the mixture.
    weights = np.minimum(weights, np.sort(weights)[-int(np.sqrt(len(weights)))])
    points = scores[resampled(weights, _RESAMPLED)]
    effective_size = min(weights.sum() ** 2 / (weights @ weights), _RESAMPLED)
    axes = _telling_axes(points, effective_size)
    along, size = points @ axes, axes.shape[1]
    with warnings.catch_warnings(action="ignore"):  # an empty cluster keeps its centre
        means, labels = scipy.cluster.vq.kmeans2(along, _COMPONENTS, minit="++", rng=0)
    gaps = along - means[labels]
    pooled = gaps.T @ gaps / len(gaps)
    floor = _SHARED * np.cov(along.T).reshape(size, size) + 1e-12 * np.eye(size)
    covariances = []
    for k in range(_COMPONENTS):
        own, share = gaps[labels == k], effective_size / len(gaps)
        # A small cluster borrows its shape from the others.
        blended = (share * own.T @ own + 2 * size * pooled) / (share * len(own) + 2 * size)
        covariances.append(_INFLATION * blended + floor)
    return _Mixture(axes, means, np.linalg.cholesky(covariances))


@one_thread()
def sampled_tail(
    function: Callable[[Floats], Floats], start: Tail, threshold: float, normals: Floats
) -> Tail:
    """Returns the tail above the threshold, of which `start` is a plain sample's part.

    `normals` holds `STAGE_POINTS` standard normal points for each of the `N_STAGES`.
    """
    scores, values, n = start.scores, start.values, normals.shape[1]
    plain = 1 / start.weights[0]  # the size of that sample
    densities, stages = np.full(len(values), plain), list[_Mixture]()

    def proposal(k: int) -> _Mixture:
        if k < len(_WIDTHS):
            return _Mixture(np.eye(n), np.zeros((1, n)), _WIDTHS[k] * np.eye(n)[None])
        order = np.argsort(-values, kind="stable")
        count = np.searchsorted(np.cumsum(1 / densities[order]), _CHANCES[k - len(_WIDTHS)])
        rows = order[: max(count, _FEWEST_FITTED)]
        return _fitted(scores[rows], 1 / densities[rows])

    for k, block in enumerate(np.split(normals, N_STAGES)):
        checkpoint()
        stages.append(proposal(k))
        drawn = stages[-1].drawn(block)
        found = function(drawn)
        drawn, found = drawn[found >= threshold], found[found >= threshold]
        old = densities + STAGE_POINTS * stages[-1].density_ratio(scores)
        new = plain + STAGE_POINTS * sum(stage.density_ratio(drawn) for stage in stages)
        scores, values = np.vstack([scores, drawn]), np.append(values, found)
        densities = np.append(old, new)
    return Tail(scores, values, 1 / densities)
