"""The distributions that an input's samples still allow, where its own was only guessed.

Each draw takes a family by its fit to the samples. It then draws a new sample of that family, and
undoes the error that fitting it would make: that is exact for a family of location and scale.
A stratified sample, such as a Latin hypercube, is redrawn as one, and so gets its credit.

References
----------
Efron and Tibshirani, "An Introduction to the Bootstrap", 1993: the parametric bootstrap.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from ..common.arrays import Floats
from .distributions import Empirical, LogNormal, LogUniform, Uniform, Weibull
from .families import HANDICAPS, Sample, fitted, sample_of
from .marginal import Marginal

SCORES = np.linspace(-5, 5, 101)  # the normal scores at which quantile functions are tabulated
_MOST_REDRAWN = 200  # values in a new sample; for more, its error is scaled down instead
# Of the Cramér-von Mises statistic. Under one random sample in a hundred fits its best family so
# closely, while a stratified one gives about 1 / (6 n).
_STRATIFIED = 0.012
# A stratified sample's families are weighted by their statistic to the minus this power, so one
# that fits twice as badly is about fifteen times less likely.
_MISFIT_POWER = 4.0
_LEAST_WEIGHT = 1e-3  # a family with less would not be drawn


@dataclass(frozen=True, eq=False)
class Guess:
    """One input's guessed distribution, and each draw's, as quantiles at `SCORES`."""

    best: Floats
    drawn: Floats  # (draws, scores)
    is_stratified: bool

    def shifts(self, x: Floats) -> Floats:
        """Returns how far each draw moves these values, at the same quantile; (draws, N)."""
        position = np.interp(x, self.best, np.arange(len(SCORES)))
        left = np.minimum(position.astype(int), len(SCORES) - 2)
        table, share = self.drawn - self.best, position - left
        return np.asarray(table[:, left] * (1 - share) + table[:, left + 1] * share)


def guess_of(marginal: Marginal, values: Floats, n_draws: int, seed: int) -> Guess | None:
    """Returns None if the values are too few to say anything of a continuous distribution."""
    return _guess(marginal, np.sort(values).tobytes(), n_draws, seed)


@lru_cache(maxsize=128)  # the outputs of one table share their inputs
def _guess(marginal: Marginal, data: bytes, n_draws: int, seed: int) -> Guess | None:
    sample, rng = sample_of(np.frombuffer(data)), np.random.default_rng(seed)
    if len(sample.values) < 3:
        return None
    families, weights, is_stratified = _families(marginal, sample)
    counts = rng.multinomial(n_draws, weights)
    size = int(sample.counts.sum())
    drawn = [
        _redrawn(family, size, count, is_stratified, rng)
        for family, count in zip(families, counts, strict=True)
        if count
    ]
    return Guess(_quantiles(marginal), rng.permutation(np.vstack(drawn)), is_stratified)


def _quantiles(marginal: Marginal) -> Floats:
    return marginal.ppf(scipy.special.ndtr(SCORES))


def _families(best: Marginal, sample: Sample) -> tuple[list[Marginal], Floats, bool]:
    """Returns the fitted families with their weights, and whether the sample is stratified."""
    if isinstance(best, Empirical):  # no family fitted
        return [best], np.ones(1), False
    families = [found for kind in HANDICAPS if (found := fitted(kind, sample))]
    handicaps = np.array([HANDICAPS[type(family)] for family in families])
    misfits = np.array([_cramer_von_mises(family, sample) for family in families])
    # Families with a third parameter fit random samples closely too, so they are no evidence.
    is_stratified = bool(misfits[handicaps <= HANDICAPS[LogNormal]].min() < _STRATIFIED)
    if is_stratified:
        scores = -_MISFIT_POWER * np.log(misfits) - handicaps
    else:
        scores = np.array([sample.agreement(family)[0] for family in families]) - handicaps
    weights = np.exp(scores - scores.max())
    weights[weights < _LEAST_WEIGHT] = 0
    return families, weights / weights.sum(), is_stratified


def _cramer_von_mises(family: Marginal, sample: Sample) -> float:
    if isinstance(family, Uniform | LogUniform):  # whose ends lie a little beyond the last values
        family = type(family)(sample.edges[0], sample.edges[-1])
    size = sample.counts.sum()
    middles = (np.cumsum(sample.counts) - sample.counts / 2) / size
    return float(1 / (12 * size) + sample.counts @ (family.cdf(sample.values) - middles) ** 2)


def _redrawn(
    family: Marginal, size: int, count: int, is_stratified: bool, rng: "np.random.Generator"
) -> Floats:
    """Returns `count` quantile functions that could each have given the sample of this family."""
    is_log = isinstance(family, LogNormal | LogUniform | Weibull)
    table = np.log(_quantiles(family)) if is_log else _quantiles(family)
    centre, unit = table[len(table) // 2], np.ptp(table)
    table = (table - centre) / unit  # so that squares stay in range, whatever the units
    drawn_size = min(size, _MOST_REDRAWN)
    u = rng.random((count, drawn_size))
    if is_stratified:
        u = (np.arange(drawn_size) + u) / drawn_size
    again = np.interp(scipy.special.ndtri(u), SCORES, table)
    is_range = isinstance(family, Uniform | LogUniform)
    if is_range:
        place, scale = table[0], table[-1] - table[0]
        places, scales = again.min(axis=1), np.ptp(again, axis=1)
    else:
        density = np.exp(-(SCORES**2) / 2)
        place = np.average(table, weights=density)
        scale = np.sqrt(np.average((table - place) ** 2, weights=density))
        places, scales = again.mean(axis=1), again.std(axis=1, ddof=1)
    undone = place + (table - places[:, None]) * (scale / scales)[:, None]
    # The ends of a range, and all that a stratified sample shows, converge as 1 / n.
    power = 1.0 if is_range or is_stratified else 0.5
    drawn = centre + unit * (table + (undone - table) * (drawn_size / size) ** power)
    return np.exp(drawn) if is_log else np.asarray(drawn)
