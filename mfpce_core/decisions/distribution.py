"""The output's distribution, in its own units, under the inputs' joint distribution.

The expansion is sampled at many points, in independent batches whose scatter gives the sampling
error. The draws are evaluated at far fewer, which stand for strata of the output: narrow ones in
its tails, so that a small chance is resolved too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from ..common.arrays import Floats
from ..common.lazy import lazy
from ..expansion.draws import N_DRAWS
from ..expansion.pce import PCE, selected
from ..fitting.fit import Fit
from ..inputs.copula import Copula, correlated
from ..inputs.marginal import Inputs, from_unit_cube, sobol_quantiles
from .estimate import Estimate, Moments, estimate_of

_BATCHES, _BATCH_POINTS = 8, 2**13
N_POINTS = _BATCHES * _BATCH_POINTS
_STRATA, _FARTHEST_SCORE = 2**11, 4.5  # the strata are even in the normal score of the rank
_TAIL, _FEW = 1e-9, 2**10
_THIRDS = ("low", "middle", "high")
_NEGLIGIBLE = 1e-5  # a coefficient over the standard deviation; sampling errs by far more
_MAX_EXPONENT = 700.0  # keeps the exponential of a wild draw finite

# From values of shape (samples, points), ascending in each row, and their weights, which sum to 1.
Statistic = Callable[[Floats, Floats], Floats]
_WIDENED_DRAWS = N_DRAWS // 10  # more than lie beyond either end of a 95% interval


def in_own_units(fit: Fit, values: Floats) -> Floats:
    """Undoes the logarithm, if that is what was fitted."""
    is_log = fit.dataset.output.transform == "log"
    return np.exp(np.minimum(values, _MAX_EXPONENT)) if is_log else values


@lru_cache(maxsize=2)
def _quantiles(n: int) -> Floats:
    return np.vstack([sobol_quantiles(n, _BATCH_POINTS, _TAIL, seed) for seed in range(_BATCHES)])


def sample_of(inputs: Inputs, copula: Copula | None, count: int = N_POINTS) -> Floats:
    """The first `count` of the sample's points."""
    u = _quantiles(len(inputs))[:count]
    return from_unit_cube(
        inputs, correlated(u, copula.matrix).clip(_TAIL, 1 - _TAIL) if copula else u
    )


def pruned(pce: PCE) -> PCE:
    """Returns the expansion without the terms that no sample could show."""
    return selected(pce, np.abs(pce.coefficients) >= _NEGLIGIBLE * pce.std)


def _mean(values: Floats, weights: Floats) -> Floats:
    return np.asarray((weights * values).sum(axis=1))


def _std(values: Floats, weights: Floats) -> Floats:
    gaps = values - _mean(values, weights)[:, None]
    unit = np.abs(gaps).max(axis=1, keepdims=True).clip(1e-300)
    return np.asarray(unit[:, 0] * np.sqrt(_mean((gaps / unit) ** 2, weights)))


@dataclass(frozen=True, eq=False)
class _Sample:
    """Sets of values, each ascending, with their weights."""

    values: Floats
    weights: Floats

    def of(self, statistic: Statistic) -> Floats:
        return statistic(self.values, self.weights)


def _sorted(values: Floats, weights: Floats) -> _Sample:
    order = np.argsort(values, axis=1)
    return _Sample(np.take_along_axis(values, order, axis=1), weights[order] / weights.sum())


@dataclass(frozen=True, eq=False)
class OutputDistribution:
    fit: Fit

    @lazy
    def points(self) -> Floats:
        return sample_of(self.fit.pce.inputs, self.fit.dataset.copula)

    @lazy
    def _fitted(self) -> Floats:
        return pruned(self.fit.pce)(self.points)

    @property
    def values(self) -> Floats:
        """The output at the `points`."""
        return in_own_units(self.fit, self._fitted)

    @lazy
    def central_range(self) -> tuple[float, float]:
        """All but the farthest thousandth at each end."""
        low, high = np.quantile(self.values, [0.001, 0.999]).tolist()
        return low, high

    def by_range(self, name: str) -> dict[str, Floats]:
        """The output's values, split by the thirds of one input, or by its few values."""
        inputs = self.fit.pce.inputs
        x, marginal = self.points[:, list(inputs).index(name)], inputs[name]
        if 0 < len(marginal.family.atoms) <= len(_THIRDS):
            return {f"= {marginal.decode(v)}": self.values[x == v] for v in marginal.family.atoms}
        third = np.searchsorted(marginal.ppf(np.array([1, 2]) / 3), x)
        words = _THIRDS if marginal.family.is_ordered else ("first", "middle", "last")
        return {word: self.values[third == k] for k, word in enumerate(words)}

    @lazy
    def low_values(self) -> Floats | None:
        """LF at the first batch of the points, which is enough to draw it."""
        x = sample_of(self.fit.pce.inputs, self.fit.dataset.copula, _BATCH_POINTS)
        return in_own_units(self.fit, pruned(self.fit.low)(x)) if self.fit.low else None

    @lazy
    def _samples(self) -> tuple[_Sample, _Sample, _Sample, _Sample]:
        """The whole sample; its batches; the strata; and the strata in each draw."""
        values, order = self.values, np.argsort(self._fitted)
        scores = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, _STRATA)
        edges = np.unique((N_POINTS * scipy.special.ndtr(scores)).round().astype(int))
        rows, sizes = order[(edges[:-1] + edges[1:]) // 2], np.diff(edges).astype(float)
        drawn = self._fitted[rows] + self.fit.draws.deviations(self.points[rows])
        return (
            _Sample(values[None, order], np.full((1, N_POINTS), 1 / N_POINTS)),
            _Sample(
                np.sort(values.reshape(_BATCHES, -1)),
                np.full((_BATCHES, _BATCH_POINTS), 1 / _BATCH_POINTS),
            ),
            _sorted(values[None, rows], sizes),
            _sorted(in_own_units(self.fit, drawn), sizes),
        )

    def _drawn(self, statistic: Statistic, known: float | None = None) -> tuple[Floats, Floats]:
        """The statistic, and its value in each draw. One that is `known` has no sampling error."""
        whole, batches, strata, draws = (sample.of(statistic) for sample in self._samples)
        # As for the indices, a deviation may be the fit's own, so every other change is reversed.
        changes = ((draws - strata).T * (-1) ** np.arange(N_DRAWS)).T
        if known is not None:
            return np.array(known), known + changes
        student = np.random.default_rng(0).standard_t(_BATCHES - 1, N_DRAWS)
        noise = np.multiply.outer(student, batches.std(axis=0, ddof=1) / np.sqrt(_BATCHES))
        return whole[0], whole + changes + noise

    @lazy
    def mean_and_std(self) -> tuple[float, float]:
        """The output's mean and standard deviation, without intervals, which take far longer."""
        if self.fit.dataset.output.transform:
            values, weights = self.values[None], np.array(1 / N_POINTS)
            return float(_mean(values, weights)[0]), float(_std(values, weights)[0])
        whole = self.fit.shapley or self.fit.pce
        return whole.mean, 0.0 if self.fit.pce.is_constant else whole.std

    def moments(self) -> Moments:
        is_exact = not (self.fit.dataset.copula or self.fit.dataset.output.transform)
        found = []
        for statistic, value in zip((_mean, _std), self.mean_and_std, strict=True):
            best, drawn = self._drawn(statistic, value if is_exact else None)
            # What a thousand points do not show of a moment lies in the far tails.
            few = np.median(statistic(self.values.reshape(-1, _FEW), np.array(1 / _FEW)))
            found.append((value, drawn - best + value + self.fit.draws.tail_shares * (few - value)))
        return Moments(estimate_of(*found[0]), estimate_of(found[1][0], found[1][1].clip(0)))

    def quantile(self, levels: Floats) -> Estimate:
        def statistic(values: Floats, weights: Floats) -> Floats:
            middles = np.cumsum(weights, axis=1) - weights / 2
            return np.array([np.interp(levels, *row) for row in zip(middles, values, strict=True)])

        return estimate_of(*self._drawn(statistic))

    def cdf(self, limits: Floats) -> Estimate:
        best, drawn = self._drawn(lambda values, weights: _share_below(values, weights, limits))
        return estimate_of(best, drawn.clip(0, 1))

    def probability(self, above: float, below: float) -> Estimate:
        """Returns the chance that the output is above one limit and below the other.

        If no value is both, it is the chance of either.
        """

        def statistic(values: Floats, weights: Floats) -> Floats:
            limits = np.array([np.nextafter(above, np.inf), below])
            between = np.asarray(_share_below(values, weights, limits) @ [-1, 1])
            # With the limits crossed, that is minus the share which passes neither.
            return between + 1 if above > below else between

        best, drawn = self._drawn(statistic)
        return estimate_of(best.clip(0, 1), _with_rule_of_three(drawn).clip(0, 1))


def _with_rule_of_three(chances: Floats) -> Floats:
    """Returns the draws' chances, with enough kept from 0 and 1 to hold the interval open.

    With none of N points past a limit, the chance may still be 3 / N at 95% confidence (Hanley and
    Lippman-Hand, "If nothing goes wrong, is everything all right?", 1983).
    """
    least, widened = 3 / N_POINTS, chances.copy()
    widened[:_WIDENED_DRAWS] = chances[:_WIDENED_DRAWS].clip(least, 1 - least)
    return widened


def _share_below(values: Floats, weights: Floats, limits: Floats) -> Floats:
    shares = np.cumsum(np.pad(weights, ((0, 0), (1, 0))), axis=1)
    return np.array([s[np.searchsorted(v, limits)] for v, s in zip(values, shares, strict=True)])
