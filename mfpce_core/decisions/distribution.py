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

from ..common.arrays import Floats, spread
from ..common.lazy import lazy
from ..data.bounds import Bounds
from ..expansion.draws import N_DRAWS
from ..expansion.pce import PCE, selected
from ..fitting.fit import Fit
from ..fitting.guessed import drawn_weights, moved_inputs
from ..fitting.noise import normal_scores
from ..inputs.copula import Copula, correlated
from ..inputs.marginal import Inputs, from_unit_cube, sobol_quantiles
from .estimate import Estimate, Moments, estimate_of
from .latent import latent_fit

_BATCHES, _BATCH_POINTS = 8, 2**13
N_POINTS = _BATCHES * _BATCH_POINTS
FEWEST_POINTS = 10  # of the sample, past a limit; fewer give only a bound
_STRATA, _FARTHEST_SCORE = 2**11, 4.5  # the strata are even in the normal score of the rank
_TAIL, _FEW = 1e-9, 2**10
_THIRDS = ("low", "middle", "high")
_NEGLIGIBLE = 1e-5  # a coefficient over the standard deviation; sampling errs by far more
_MAX_EXPONENT = 700.0  # keeps the exponential of a wild draw finite

# From values of shape (samples, points), ascending in each row, and their weights, which sum to 1.
Statistic = Callable[[Floats, Floats], Floats]
_WIDENED_DRAWS = N_DRAWS // 10  # more than lie beyond either end of a 95% interval


def in_own_units(fit: Fit, values: Floats) -> Floats:
    """Undoes the logarithm, if that is what was fitted, and keeps the values within bounds."""
    if fit.dataset.output.transform == "log":
        values = np.exp(np.minimum(values, _MAX_EXPONENT))
    return values if fit.bounds == Bounds() else values.clip(fit.bounds.low, fit.bounds.high)


@lru_cache(maxsize=2)
def _quantiles(n: int) -> Floats:
    return np.vstack([sobol_quantiles(n, _BATCH_POINTS, _TAIL, seed) for seed in range(_BATCHES)])


def joint_sample(inputs: Inputs, copula: Copula | None, count: int = N_POINTS) -> Floats:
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
    weights = np.take_along_axis(np.broadcast_to(weights, values.shape), order, axis=1)
    return _Sample(
        np.take_along_axis(values, order, axis=1), weights / weights.sum(axis=1, keepdims=True)
    )


@dataclass(frozen=True, eq=False)
class _Strata:
    """A point for each stratum of the output, and the output there in each draw."""

    best: _Sample
    of_fit: _Sample  # under the fit's deviations
    of_inputs: _Sample | None  # under the draws of guessed inputs, and of the noise's size


@dataclass(frozen=True, eq=False)
class OutputDistribution:
    fit: Fit

    @lazy
    def points(self) -> Floats:
        return joint_sample(self.fit.pce.inputs, self.fit.dataset.copula)

    @lazy
    def response(self) -> Fit:
        """The fit that the values are read from."""
        return latent_fit(self.fit)

    @lazy
    def _mean_response(self) -> Floats:
        return pruned(self.response.pce)(self.points)

    @lazy
    def _fitted(self) -> Floats:
        noise, response = self.response.noise, self._mean_response
        return response + noise.std_at(response) * normal_scores(N_POINTS) if noise else response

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
        x = joint_sample(self.fit.pce.inputs, self.fit.dataset.copula, _BATCH_POINTS)
        return in_own_units(self.fit, pruned(self.fit.low)(x)) if self.fit.low else None

    @lazy
    def _samples(self) -> tuple[_Sample, _Sample]:
        """The whole sample, and its batches."""
        whole, batches = np.sort(self.values), np.sort(self.values.reshape(_BATCHES, -1))
        return (
            _Sample(whole[None], np.full((1, N_POINTS), 1 / N_POINTS)),
            _Sample(batches, np.full(batches.shape, 1 / _BATCH_POINTS)),
        )

    @lazy
    def _strata(self) -> _Strata:
        fit, response = self.fit, self.response
        scores = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, _STRATA)
        edges = np.unique((N_POINTS * scipy.special.ndtr(scores)).round().astype(int))
        rows = np.argsort(self._fitted)[(edges[:-1] + edges[1:]) // 2]
        x, values, sizes = self.points[rows], self._fitted[rows], np.diff(edges).astype(float)
        best = _sorted(in_own_units(fit, values[None]), sizes)
        of_fit = _sorted(in_own_units(fit, values + response.draws.deviations(x)), sizes)
        weights = drawn_weights(fit.dataset, x)
        if not (fit.guesses or response.noise or np.ptp(weights)):
            return _Strata(best, of_fit, None)
        moved = values + moved_inputs(response.pce, fit.guesses)(x)
        if noise := response.noise:
            mean = self._mean_response[rows]
            moved += (noise.drawn_stds(mean) - noise.std_at(mean)) * normal_scores(N_POINTS)[rows]
        return _Strata(best, of_fit, _sorted(in_own_units(fit, moved), sizes * weights))

    def changes(self, statistic: Statistic) -> tuple[Floats, Floats]:
        """Returns each draw's change of a statistic: by the fit's error, and by the inputs'."""
        strata = self._strata
        best = strata.best.of(statistic)
        # As for the indices, a deviation may be the fit's own, so every other change is reversed.
        of_fit = ((strata.of_fit.of(statistic) - best).T * (-1) ** np.arange(N_DRAWS)).T
        return of_fit, strata.of_inputs.of(statistic) - best if strata.of_inputs else 0 * of_fit

    def _drawn(self, statistic: Statistic, known: float | None = None) -> tuple[Floats, Floats]:
        """The statistic, and its value in each draw. One that is `known` has no sampling error."""
        changes = np.add(*self.changes(statistic))
        if known is not None:
            return np.array(known), known + changes
        whole, batches = (sample.of(statistic) for sample in self._samples)
        student = np.random.default_rng(0).standard_t(_BATCHES - 1, N_DRAWS)
        unit = np.abs(batches).max(axis=0).clip(1e-300)  # so that squares stay in range
        errors = unit * (batches / unit).std(axis=0, ddof=1) / np.sqrt(_BATCHES)
        return whole[0], whole + changes + np.multiply.outer(student, errors)

    @property
    def _is_sampled(self) -> bool:
        """Whether the moments are not those of the expansion, and so come from the sample."""
        fit = self.fit
        return bool(fit.dataset.output.transform or fit.noise or fit.bounds != Bounds())

    @lazy
    def mean_and_std(self) -> tuple[float, float]:
        """The output's mean and standard deviation, without intervals, which take far longer."""
        if self._is_sampled:
            values, weights = self.values[None], np.array(1 / N_POINTS)
            return float(_mean(values, weights)[0]), float(_std(values, weights)[0])
        whole = self.fit.shapley or self.fit.pce
        return whole.mean, 0.0 if self.fit.pce.is_constant else whole.std

    def moments(self) -> Moments:
        is_exact = not (self.fit.dataset.copula or self._is_sampled)
        found = []
        for statistic, value in zip((_mean, _std), self.mean_and_std, strict=True):
            best, drawn = self._drawn(statistic, value if is_exact else None)
            # What a thousand points do not show of a moment lies in the far tails.
            few = np.median(statistic(self.values.reshape(-1, _FEW), np.array(1 / _FEW)))
            found.append(
                (value, drawn - best + value + self.response.draws.tail_shares * (few - value))
            )
        (mean, means), (std, stds) = found
        bounds = self.fit.bounds
        return Moments(
            estimate_of(mean, means.clip(bounds.low, bounds.high)), estimate_of(std, stds.clip(0))
        )

    def quantile(self, levels: Floats) -> Estimate:
        def statistic(values: Floats, weights: Floats) -> Floats:
            middles = np.cumsum(weights, axis=1) - weights / 2
            return np.array([np.interp(levels, *row) for row in zip(middles, values, strict=True)])

        best, drawn = self._drawn(statistic)
        bounds = self.fit.bounds
        found = estimate_of(best, drawn.clip(bounds.low, bounds.high))
        # Beyond the sample, all that is known is that the quantile lies farther out.
        lower = np.where(levels * N_POINTS < FEWEST_POINTS, bounds.low, found.lower)
        upper = np.where((1 - levels) * N_POINTS < FEWEST_POINTS, bounds.high, found.upper)
        return Estimate(found.value, *(end if end.ndim else float(end) for end in (lower, upper)))

    def cdf(self, limits: Floats) -> Estimate:
        best, drawn = self._drawn(lambda values, weights: _share_below(values, weights, limits))
        return estimate_of(best, drawn.clip(0, 1))

    def probability(self, above: float, below: float) -> Estimate:
        """Returns the chance that the output is above one limit and below the other.

        If no value is both, it is the chance of either.
        """
        best, drawn = self._drawn(chance_between(above, below))
        return estimate_of(best.clip(0, 1), _with_rule_of_three(drawn).clip(0, 1))

    def noise_share(self) -> Estimate:
        """Returns the share of the output's variance that the inputs do not decide."""
        if (noise := self.response.noise) is None:
            return Estimate(0.0, 0.0, 0.0)
        response = self._mean_response[:_BATCH_POINTS]
        unit = spread(response)
        best = np.mean((noise.std_at(response) / unit) ** 2)
        stds = self._strata.of_fit.of(_std) / self._strata.best.of(_std)
        drawn = np.mean((noise.drawn_stds(response[:_FEW]) / unit) ** 2, axis=1)
        of_inputs = (stds**2 * (1 + best) - best).clip(0)
        return estimate_of(best / (1 + best), drawn / (of_inputs + drawn))


def chance_between(above: float, below: float) -> Statistic:
    def statistic(values: Floats, weights: Floats) -> Floats:
        limits = np.array([np.nextafter(above, np.inf), below])
        between = np.asarray(_share_below(values, weights, limits) @ [-1, 1])
        # With the limits crossed, that is minus the share which passes neither.
        return between + 1 if above > below else between

    return statistic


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
