"""Draws of the functions that a fit's runs still allow, and their shares of the variance.

A draw is the fit's expansion plus a random deviation. The expansion's own figures are exact, so
only what a deviation changes in them is sampled.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy

from ..common.arrays import Bools, Floats
from ..common.lazy import lazy
from ..common.threads import one_thread
from ..inputs.marginal import Inputs, from_unit_cube, latin_hypercube
from .clamped import shift_if_clamped
from .pce import PCE, basis_matrix, largest_terms
from .separable import standard_points
from .shapley import effect_changes

N_DRAWS = 256
Deviations = Callable[[Floats], Floats]  # from points (N, n) to each draw's deviation, (draws, N)

_POINTS = 2**11  # for a deviation's cross term with the expansion
_ERROR_POINTS = 2**9
_PAIRS = 2**6  # for the shares of a deviation's own variance, which need less accuracy
_FAR = 1e-3  # of an input's probability; too few of the points lie farther out to sample it
_TERMS = 300  # of the expansion's largest; the others add next to nothing to a cross term


@dataclass(frozen=True, eq=False)
class _Sum:
    parts: tuple[tuple[float, Deviations], ...]

    @one_thread()
    def __call__(self, x: Floats) -> Floats:
        total = np.zeros((N_DRAWS, len(x)))
        for weight, part in self.parts:
            values = part(x)
            total += values if weight == 1 else weight * values
        return total


def summed(parts: Sequence[Deviations], weights: Sequence[float] | None = None) -> Deviations:
    """Sums of sums are flattened, since each costs a pass over all the draws."""
    flat: list[tuple[float, Deviations]] = []
    for weight, part in zip(weights or [1.0] * len(parts), parts, strict=True):
        inner = part.parts if isinstance(part, _Sum) else [(1.0, part)]
        flat += [(weight * factor, each) for factor, each in inner if weight * factor]
    return _Sum(tuple(flat))


@dataclass(frozen=True, eq=False)
class Remembered:
    """Deviations that keep their values at the last two sets of points, as `shares` needs them."""

    deviations: Deviations
    _latest: deque[tuple[Floats, Floats]] = field(default_factory=lambda: deque(maxlen=2))

    def __call__(self, x: Floats) -> Floats:
        for points, values in tuple(self._latest):
            if np.array_equal(points, x):
                return values
        self._latest.append((x, values := self.deviations(x)))
        return values


def relative_mse(pce: PCE, deviations: Deviations) -> float:
    """The draws' median square deviation, as a share of the expansion's variance."""
    values = deviations(latin_hypercube(pce.inputs, _ERROR_POINTS)) / (pce.std or 1.0)
    return float(np.median(np.mean(values**2, axis=1)))


def interval(best: Floats | float, drawn: Floats) -> Floats:
    """The central 95% of the draws, along a new last axis, widened to hold the best estimate."""
    lower, upper = np.quantile(drawn, [0.025, 0.975], axis=0)
    return np.stack([np.minimum(lower, best), np.maximum(upper, best)], axis=-1)


def _with_own(variances: Floats, own: Floats) -> Floats:
    """Adds the deviations' own variance; each has shape (..., draws, sets).

    A deviation may be something that the fit lacks, or something that only the fit has, as with
    aliasing. So in every other draw its variance is taken off, in a form that stays above zero.
    """
    is_spurious = np.arange(N_DRAWS)[:, None] % 2 == 1
    shrunk = variances.clip(0) ** 2 / (np.abs(variances) + own + 1e-300)
    return np.where(is_spurious, shrunk, variances + own)


@dataclass(frozen=True, eq=False)
class _Sample:
    """What is kept of the deviations at many points, in units of the expansion's own spread."""

    x: Floats
    pairs: Floats  # their values at the first and at the last points; (2, draws, pairs)
    variances: Floats  # (draws, 1)
    members: Bools  # the inputs of each of the expansion's large terms
    cross_terms: Floats  # what each such term's covariance with a deviation adds to the variance


@dataclass(frozen=True, eq=False)
class Draws:
    pce: PCE
    deviations: Deviations
    tail_doubt: float = 0.0  # from 0 to 1: how far the expansion may stray where nothing is sampled

    @property
    def inputs(self) -> Inputs:
        return self.pce.inputs

    @lazy
    def _sample(self) -> _Sample:
        x, std = latin_hypercube(self.inputs, _POINTS), self.pce.std
        top = largest_terms(self.pce, _TERMS)
        values = self.deviations(x) / std  # so that squares stay in range
        pairs = np.array([values[:, :_PAIRS], values[:, -_PAIRS:]])
        values -= values.mean(axis=1, keepdims=True)
        overlaps = values @ basis_matrix(self.inputs, top.indices, x) / len(x)
        variances = np.einsum("dp,dp->d", values, values)[:, None] / len(x)
        return _Sample(x, pairs, variances, top.indices > 0, 2 * overlaps * top.coefficients / std)

    def _own_variances(self, sets: Bools) -> Floats:
        """The deviations' closed and total variance of each set, by pick-freeze sampling."""
        x, (at_a, at_b) = self._sample.x, self._sample.pairs
        points = np.where(sets[:, None], x[-_PAIRS:], x[:_PAIRS]).reshape(-1, x.shape[1])
        mixed = self.deviations(points) / self.pce.std
        steps = mixed.reshape(N_DRAWS, len(sets), _PAIRS) - at_a[:, None]
        whole = np.mean((at_b - at_a) ** 2, axis=1, keepdims=True) + 1e-300
        total = np.mean(steps**2, axis=2) / whole
        closed = np.einsum("dsp,dp->ds", steps, at_b - at_a) / _PAIRS * 2 / whole - total
        shares = np.array([closed.clip(0, total), total]).clip(0, 1)
        return np.asarray(shares * self._sample.variances)

    @one_thread()
    def shares(self, sets: Bools) -> tuple[Floats, Floats]:
        """The first-order and total index of each set of inputs, which is a row of `sets`.

        Returns the expansion's own, of shape (2, sets), and each draw's, (draws, 2, sets).
        """

        def masks(members: Bools) -> Bools:
            touches = members @ sets.T
            return np.array([touches & ~(members @ ~sets.T), touches])

        sobol, members, cross = self.pce.sobol(), self._sample.members, self._sample.cross_terms
        best = (sobol.shares @ masks(sobol.members > 0)).clip(0, 1)
        parts = _with_own(best[:, None] + cross @ masks(members), self._own_variances(sets))
        whole = _with_own(1 + cross.sum(axis=1)[:, None], self._sample.variances)
        first, total = (parts / whole.clip(1e-9) + self._tail_changes(sets)).clip(0, 1)
        return best, np.stack([np.minimum(first, total), total], axis=1)

    @property
    def tail_shares(self) -> Floats:
        """Returns how much each draw gives up of what the expansion does in the far tails."""
        shares = np.random.default_rng(0).uniform(-0.3, 1.3, N_DRAWS)  # so some take none, some all
        return np.asarray(self.tail_doubt * shares.clip(0, 1))

    def _tail_changes(self, sets: Bools) -> Floats | float:
        """A polynomial can hold variance beyond the sampled points, so that part is exact."""
        if not self.tail_doubt:
            return 0.0
        z = standard_points(self.inputs, self._sample.x)
        shifts = shift_if_clamped(self.pce, np.quantile(z, [_FAR, 1 - _FAR], axis=0)) @ sets.T
        return np.asarray(shifts[:, None] * self.tail_shares[:, None])

    def shapley_changes(self, correlation: Floats, std: float) -> Floats:
        """What each draw adds to each input's Shapley value, over the variance `std`²."""

        def model(scores: Floats) -> tuple[Floats, Floats]:
            x = from_unit_cube(self.inputs, scipy.special.ndtr(scores.clip(-6, 6)))
            return largest_terms(self.pce, _TERMS)(x) / std, self.deviations(x) / std

        return effect_changes(model, correlation)
