"""The output's distribution, in its own units, under the inputs' joint distribution.

A plain sample of the expansion gives its body. Where a question reaches into a tail, that tail is
replaced by an importance sample, which is made once and serves every limit and quantile there.
"""

from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats, spread
from ..common.lazy import lazy
from ..common.memo import Memo
from ..data.bounds import Bounds
from ..expansion.draws import N_DRAWS
from ..fitting.fit import Fit
from ..fitting.noise import normal_scores
from .estimate import Estimate, Moments, estimate_of
from .limits import Limits
from .population import Population
from .rare import N_STAGES, SMALLEST_CHANCE, STAGE_POINTS, Tail, sampled_tail
from .response import BATCH_POINTS, BATCHES, N_POINTS, Response, in_own_units, joint_sample, pruned
from .sampled import chance_of_passing, mean_of, quantiles_at, shares_below, std_of

_TAIL_SHARE = 0.01  # of the plain sample, which an importance sample replaces
_SMALL = 0.005  # a chance from which that is needed; the plain sample gives this one to about 3%
_FEW = 2**10
_THIRDS = ("low", "middle", "high")
_WIDENED_DRAWS = N_DRAWS // 10  # more than lie beyond either end of a 95% interval


@dataclass(frozen=True, eq=False)
class Chance:
    """A chance, with what each draw changes in it."""

    value: float
    of_fit: Floats  # which more runs would narrow
    of_inputs: Floats  # by guessed distributions, and by the size of any noise
    of_sampling: Floats

    def estimate(self, with_inputs: bool = True) -> Estimate:
        drawn = self.value + self.of_fit + self.of_sampling + with_inputs * self.of_inputs
        # The sample says nothing of a smaller chance, so enough draws hold the interval open.
        drawn[:_WIDENED_DRAWS] = drawn[:_WIDENED_DRAWS].clip(SMALLEST_CHANCE, 1 - SMALLEST_CHANCE)
        return estimate_of(self.value, drawn.clip(0, 1))


def distribution_of(fit: Fit) -> "OutputDistribution":
    return fit.memo.once(OutputDistribution, fit)


@dataclass(frozen=True, eq=False)
class OutputDistribution:
    fit: Fit
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @lazy
    def points(self) -> Floats:
        return joint_sample(self.fit.pce.inputs, self.fit.dataset.copula)

    @lazy
    def response(self) -> Response:
        return Response(self.fit)

    @lazy
    def _mean_response(self) -> Floats:
        return self.response.pce(self.points)

    @lazy
    def _fitted(self) -> Floats:
        if self.response.latent.noise is None:
            return self._mean_response
        return self.response.with_noise(self._mean_response, normal_scores(N_POINTS))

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
        x = joint_sample(self.fit.pce.inputs, self.fit.dataset.copula, BATCH_POINTS)
        return in_own_units(self.fit, pruned(self.fit.low)(x)) if self.fit.low else None

    def _tail(self, side: int) -> tuple[float, Tail]:
        """Returns where the upper tail of `side` times the output starts, and its sample."""
        signed = side * self._fitted
        threshold = float(np.quantile(signed, 1 - _TAIL_SHARE))
        rows = np.flatnonzero(signed >= threshold)
        start = Tail(
            self.response.plain_scores(rows), signed[rows], np.full(len(rows), 1 / N_POINTS)
        )
        normals = self.response.plain_scores(np.arange(N_STAGES * STAGE_POINTS))
        tail = sampled_tail(lambda scores: side * self.response(scores), start, threshold, normals)
        return threshold, tail

    def _population(self, sides: tuple[int, ...]) -> Population:
        is_kept, rng = np.ones(N_POINTS, dtype=bool), np.random.default_rng(0)
        scores, fitted, weights = [self.response.plain_scores(np.arange(0))], [], []
        for side in sides:
            threshold, tail = self.memo.once(self._tail, side)
            is_kept &= side * self._fitted <= threshold
            is_beyond = tail.values > threshold
            scores.append(tail.scores[is_beyond])
            fitted.append(side * tail.values[is_beyond])
            weights.append(tail.weights[is_beyond])
        rows, of_tails = np.flatnonzero(is_kept), np.concatenate([[], *weights])
        return Population(
            self.response,
            rows,
            np.vstack(scores),
            np.concatenate([self._fitted[rows], *fitted]),
            np.append(np.full(len(rows), (1 - of_tails.sum()) / len(rows)), of_tails),
            np.append(rows // BATCH_POINTS, rng.integers(BATCHES, size=len(of_tails))),
        )

    @property
    def body(self) -> Population:
        return self.memo.once(self._population, ())

    def _reaching(self, levels: Floats) -> Population:
        """Returns a population that resolves the quantiles at these levels."""
        is_needed = {-1: (levels < _SMALL).any(), 1: (levels > 1 - _SMALL).any()}
        if self.fit.pce.is_constant and not self.fit.noise:
            return self.body
        return self.memo.once(self._population, tuple(k for k in is_needed if is_needed[k]))

    def around(self, limits: Limits) -> Population:
        """Returns a population that resolves the chance of passing these limits."""
        return self._reaching(self.body.whole.of(shares_below(np.array(limits.values)))[0])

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
            return float(mean_of(values, weights)[0]), float(std_of(values, weights)[0])
        whole = self.fit.shapley or self.fit.pce
        return whole.mean, 0.0 if self.fit.pce.is_constant else whole.std

    def moments(self) -> Moments:
        return self.memo.once(self._moments)

    def _moments(self) -> Moments:
        is_exact = not (self.fit.dataset.copula or self._is_sampled)
        found, tail_shares = [], self.response.latent.draws.tail_shares
        for statistic, value in zip((mean_of, std_of), self.mean_and_std, strict=True):
            best, drawn = self.body.drawn(statistic, value if is_exact else None)
            # What a thousand points do not show of a moment lies in the far tails.
            few = np.median(statistic(self.values.reshape(-1, _FEW), np.array(1 / _FEW)))
            found.append((value, drawn - best + value + tail_shares * (few - value)))
        (mean, means), (std, stds) = found
        bounds = self.fit.bounds
        return Moments(
            estimate_of(mean, means.clip(bounds.low, bounds.high)), estimate_of(std, stds.clip(0))
        )

    def quantile(self, levels: Floats) -> Estimate:
        best, drawn = self._reaching(levels).drawn(quantiles_at(levels))
        bounds = self.fit.bounds
        found = estimate_of(best, drawn.clip(bounds.low, bounds.high))
        # Beyond the sample, all that is known is that the quantile lies farther out.
        lower = np.where(levels < SMALLEST_CHANCE, bounds.low, found.lower)
        upper = np.where(1 - levels < SMALLEST_CHANCE, bounds.high, found.upper)
        return Estimate(found.value, *(end if end.ndim else float(end) for end in (lower, upper)))

    def cdf(self, limits: Floats) -> Estimate:
        best, drawn = self.body.drawn(shares_below(limits))
        return estimate_of(best, drawn.clip(0, 1))

    def chance(self, limits: Limits) -> Chance:
        return self.memo.latest(self._chance, limits)

    def _chance(self, limits: Limits) -> Chance:
        population, statistic = self.around(limits), chance_of_passing(limits)
        value = float(population.whole.of(statistic)[0].clip(0, 1))
        of_fit, of_inputs = population.changes(statistic)
        # A chance cannot fall below 0, so a reversed rise divides it by the same factor instead.
        is_reversed = (np.arange(N_DRAWS) % 2 == 1) & (of_fit < 0)
        of_fit[is_reversed] *= value / (value - of_fit[is_reversed])
        return Chance(value, of_fit, of_inputs, population.sampling_errors(statistic))

    def noise_share(self) -> Estimate:
        """Returns the share of the output's variance that the inputs do not decide."""
        if (noise := self.response.latent.noise) is None:
            return Estimate(0.0, 0.0, 0.0)
        response, strata = self._mean_response[:BATCH_POINTS], self.body.strata
        unit = spread(response)
        best = np.mean((noise.std_at(response) / unit) ** 2)
        stds = strata.of_fit.of(std_of) / strata.best.of(std_of)
        drawn = np.mean((noise.drawn_stds(response[:_FEW]) / unit) ** 2, axis=1)
        of_inputs = (stds**2 * (1 + best) - best).clip(0)
        return estimate_of(best / (1 + best), drawn / (of_inputs + drawn))
