"""The families that an input's samples may come from, each fitted to those samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, evenly, spread
from ..common.errors import InputError
from ..common.lazy import lazy
from .distributions import (
    Beta,
    Gamma,
    Gumbel,
    LogNormal,
    LogUniform,
    Normal,
    Triangular,
    Uniform,
    Weibull,
    lognormal_moments,
)
from .marginal import Marginal

# What a family must gain in log-likelihood, over the uniform, before it is believed: the less
# often engineers use it, and the more parameters it has, the more.
HANDICAPS: dict[type[Marginal], float] = {
    Uniform: 0.0,
    Normal: 1.5,
    LogUniform: 3.0,
    LogNormal: 3.5,
    Triangular: 7.0,
    Gamma: 7.0,
    Gumbel: 7.0,
    Weibull: 7.0,
    Beta: 9.0,
}
MOST_CELLS = 400  # more would slow the choice, and not change it


@dataclass(frozen=True, eq=False)
class Sample:
    """An input's distinct values, with their counts.

    Each stands for a cell around it, so rounding counts against no family.
    """

    values: Floats
    counts: Floats

    @lazy
    def edges(self) -> Floats:
        v = self.values
        low = max(1.5 * v[0] - v[1] / 2, v[0] / 2 if v[0] > 0 else -np.inf)
        return np.concatenate([[low], (v[1:] + v[:-1]) / 2, [1.5 * v[-1] - v[-2] / 2]])

    def moments(self, transform: Callable[[Floats], Floats] = np.asarray) -> tuple[float, float]:
        repeated = transform(np.repeat(self.values, self.counts.astype(int)))
        return float(repeated.mean()), spread(repeated) * math.sqrt(1 + 1 / (len(repeated) - 1))

    def stretched(self, errors: float) -> "Sample":
        """Returns the sample with a spread that is wider by this many of its standard errors."""
        factor = 1 + errors / math.sqrt(2 * self.counts.sum())
        is_positive = self.values[0] > 0  # and must stay so
        values = np.log(self.values) if is_positive else self.values
        centre = np.average(values, weights=self.counts)
        values = centre + factor * (values - centre)
        return Sample(np.exp(values) if is_positive else values, self.counts)

    def agreement(self, marginal: Marginal) -> tuple[float, float]:
        """The log-likelihood, and Kolmogorov's statistic."""
        kept = evenly(len(self.edges), MOST_CELLS)
        below = np.append(0.0, np.cumsum(self.counts))[kept]
        if isinstance(marginal, Uniform | LogUniform):
            marginal = type(marginal)(self.edges[0], self.edges[-1])
        with np.errstate(all="ignore"):
            cdf = marginal.cdf(self.edges[kept])
            likelihood = np.diff(below) @ np.log(np.maximum(np.diff(cdf), 1e-300))
        return float(likelihood), float(np.abs(cdf - below / below[-1]).max() * below[-1] ** 0.5)


def sample_of(values: Floats) -> Sample:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    # A design that repeats every value has told us of each only once.
    return Sample(distinct, (counts / counts.min(initial=len(values))).round())


def fitted(kind: type[Marginal], sample: Sample) -> Marginal | None:
    """Returns the family fitted by moments, or None if it cannot have made these values."""
    (mean, std), low, high = sample.moments(), float(sample.values[0]), float(sample.values[-1])
    if low <= 0 and kind in (LogUniform, LogNormal, Gamma, Weibull):
        return None
    log_mean, log_std = sample.moments(np.log) if low > 0 else (0.0, 1.0)
    # A density that falls to nothing at its ends reaches well beyond the last samples.
    margin = (high - low) / math.sqrt(2 * sample.counts.sum())
    start, end = low - margin, high + margin
    place, width = (mean - start) / (end - start), std / (end - start)
    peak = place * (1 - place) / (width**2 or math.nan) - 1
    shape = math.pi / math.sqrt(6) / (log_std or 1.0)
    fields: dict[type[Marginal], Callable[[], tuple[float, ...]]] = {
        Uniform: lambda: (low, high),
        Normal: lambda: (mean, std),
        LogUniform: lambda: (low, high),
        LogNormal: lambda: lognormal_moments(log_mean, log_std),
        Triangular: lambda: (start, min(max(3 * mean - start - end, start), end), end),
        Gamma: lambda: ((mean / std) ** 2, std * (std / mean)),
        Gumbel: lambda: (mean - np.euler_gamma * (scale := std * 6**0.5 / math.pi), scale),
        Weibull: lambda: (shape, math.exp(log_mean + np.euler_gamma / shape)),
        Beta: lambda: (place * peak, (1 - place) * peak, start, end),
    }
    try:
        return kind(*fields[kind]())
    except (InputError, OverflowError):
        return None
