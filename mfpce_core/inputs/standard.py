"""Maps between an input x and the standard variable z in which its polynomials are written."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats
from ..common.watching import in_chunks
from .polynomials import Family, Hermite, Numerical

# Normal scores: every quantile function is accurate to the first; high degrees need the second.
_SAFE, _FARTHEST, _STEP = 8, 20, 0.002
_EXPONENTIAL = 1.1  # a larger ratio of quantile steps marks a heavy tail; a gamma's is just over 1
_PROBED = 32  # one quantile in so many is inverted first, to see which others are worth it
_FAR_OFF = 0.1  # in normal scores: a hundred times what a trusted quantile may be off


@dataclass(frozen=True)
class Interruptible:
    """A frozen scipy distribution, evaluated in chunks. Some integrate anew for every value."""

    frozen: Any

    def cdf(self, x: ArrayLike) -> Floats:
        return in_chunks(self.frozen.cdf, x)

    def sf(self, x: ArrayLike) -> Floats:
        return in_chunks(self.frozen.sf, x)

    def ppf(self, u: ArrayLike) -> Floats:
        return in_chunks(self.frozen.ppf, u)

    def isf(self, u: ArrayLike) -> Floats:
        return in_chunks(self.frozen.isf, u)

    def support(self) -> Any:
        return self.frozen.support()


@dataclass(frozen=True)
class Affine:
    family: Family
    centre: float
    scale: float

    def to_z(self, x: Floats) -> Floats:
        return (x - self.centre) / self.scale

    def to_x(self, z: Floats) -> Floats:
        return self.centre + self.scale * z


@dataclass(frozen=True)
class Logarithmic:
    logarithm: Affine

    @property
    def family(self) -> Family:
        return self.logarithm.family

    def to_z(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.logarithm.to_z(np.log(x))

    def to_x(self, z: Floats) -> Floats:
        return np.exp(self.logarithm.to_x(z))


@dataclass(frozen=True)
class NormalScore:
    """z is the standard normal value with the same quantile as x."""

    distribution: Any
    family: Family = Hermite()  # noqa: RUF009 (immutable)

    def to_z(self, x: Floats) -> Floats:
        below, above = self.distribution.cdf(x), self.distribution.sf(x)
        z: Floats = scipy.special.ndtri(np.minimum(below, above))
        return np.where(below < above, z, -z)

    def to_x(self, z: Floats) -> Floats:
        # Each tail through its own function, or the upper one rounds to a probability of 1.
        tail = scipy.special.ndtr(-np.abs(z))
        x = np.empty(len(z))
        x[z < 0] = self.distribution.ppf(tail[z < 0])
        x[z >= 0] = self.distribution.isf(tail[z >= 0])
        return x


Standardisation = Affine | Logarithmic | NormalScore  # each has `family`, `to_z` and `to_x`


def standardise_frozen(distribution: Any) -> Standardisation:
    """Use polynomials in x, or in its normal score if a heavy tail leaves them incomplete."""
    score = NormalScore(distribution)
    if _has_heavy_tail(distribution):
        return score
    # The trapezoid rule in the normal score converges fast, and reaches far into the tails.
    t, x = _quantiles(score)
    weights = np.exp(-(t**2) / 2)
    mean = float(np.average(x, weights=weights))
    std = float(np.sqrt(np.average((x - mean) ** 2, weights=weights)))
    low, high = ((float(bound) - mean) / std for bound in distribution.support())
    support = (-high, high) if np.isclose(low, -high, rtol=1e-9) else (low, high)
    return Affine(Numerical((x - mean) / std, weights, support), mean, std)


def _quantiles(score: NormalScore) -> tuple[Floats, Floats]:
    """Evenly spaced normal scores and their x, as far out as the quantiles can be trusted."""
    inner = np.linspace(-_SAFE, _SAFE, 1 + round(2 * _SAFE / _STEP))
    outer = _SAFE + _STEP * np.arange(1, 1 + round((_FARTHEST - _SAFE) / _STEP))
    x = score.to_x(inner)
    low, high = score.distribution.support()
    # A bounded side needs no more, and some quantile functions fail so far out.
    below = _trusted(score, -outer[::-1] if np.isinf(low) else outer[:0])
    above = _trusted(score, outer if np.isinf(high) else outer[:0])
    t, x = np.hstack([below, [inner, x], above])
    return t[np.isfinite(x)], x[np.isfinite(x)]


def _trusted(score: NormalScore, t: Floats) -> Floats:
    """The pairs (t, x), as two rows, for the scores at which the quantile function inverts."""
    with np.errstate(all="ignore"):
        try:
            x = score.to_x(t)
        except (ValueError, OverflowError, RuntimeError):
            return np.empty((2, 0))
        t, x = np.array([t, x])[:, ~_is_far_off(score, t, x)]
        return np.array([t, x])[:, np.abs(score.to_z(x) - t) < _STEP / 2]


def _is_far_off(score: NormalScore, t: Floats, x: Floats) -> Bools:
    """Marks the x that cannot have the scores t, judged by the scores of a few on either side.

    A skew normal's quantiles are all wrong in its thin tail, where each score takes an integral.
    """
    if not len(x):
        return np.zeros(0, dtype=bool)
    probes = np.sort(x)[::_PROBED]
    scores = np.concatenate([[-np.inf], score.to_z(probes), [np.inf]])
    if not (scores[:-1] <= scores[1:]).all():  # then they bound nothing
        return np.zeros(len(x), dtype=bool)
    above = np.searchsorted(probes, x, side="right") + 1
    return np.asarray((t < scores[above - 1] - _FAR_OFF) | (t > scores[above] + _FAR_OFF))


def _has_heavy_tail(distribution: Any) -> bool:
    """Whether a tail falls more slowly than an exponential one.

    In an exponential tail, each further factor of 1e-4 in probability is an equal step in x.
    """
    levels = np.array([1e-4, 1e-8, 1e-12])
    tails = zip(distribution.support(), (distribution.ppf, distribution.isf), strict=True)
    for bound, quantile in tails:
        if np.isinf(bound):
            near, far = np.abs(np.diff(quantile(levels)))
            if not far <= _EXPONENTIAL * near:
                return True
    return False
