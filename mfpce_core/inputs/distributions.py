"""The continuous distributions, and the name of every kind in `inputs.toml`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..common.arrays import Floats
from ..common.lazy import lazy
from .discrete import Discrete
from .marginal import Marginal
from .polynomials import Family, Hermite, Jacobi, Laguerre
from .standard import Affine, Logarithmic, Standardisation


def _on_interval(family: Family, low: float, high: float) -> Affine:
    return Affine(family, (low + high) / 2, (high - low) / 2)


def lognormal_moments(log_mean: float, log_std: float) -> tuple[float, float]:
    """The mean and the standard deviation of a variable whose logarithm has these."""
    mean = math.exp(log_mean + log_std**2 / 2)
    return mean, mean * math.sqrt(math.expm1(log_std**2))


def _share(x: Floats, low: float, high: float) -> Floats:
    return np.clip((x - low) / (high - low), 0, 1)


@dataclass(frozen=True)
class Uniform(Marginal):
    """Every value in a range is as likely as any other.

    Parameters
    ----------
    low, high : float

    Examples
    --------
    >>> print(mf.Uniform(5, 15).to_scipy().mean().round(3))
    10.0
    """

    low: float
    high: float

    def to_scipy(self) -> Any:
        return scipy.stats.uniform(self.low, self.high - self.low)

    def cdf(self, x: Floats) -> Floats:
        return _share(x, self.low, self.high)

    @lazy
    def standard(self) -> Standardisation:
        return _on_interval(Jacobi(), self.low, self.high)


@dataclass(frozen=True)
class Normal(Marginal):
    """The normal distribution.

    Parameters
    ----------
    mean, std : float

    Examples
    --------
    >>> print(mf.Normal(500, 100).to_scipy().mean().round(3))
    500.0
    """

    mean: float
    std: float
    support = (-math.inf, math.inf)

    def to_scipy(self) -> Any:
        return scipy.stats.norm(self.mean, self.std)

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(scipy.special.ndtr(self.standard.to_z(x)))

    @lazy
    def standard(self) -> Standardisation:
        return Affine(Hermite(), self.mean, self.std)


@dataclass(frozen=True)
class Gamma(Marginal):
    """A positive variable of mean `shape * scale`.

    Parameters
    ----------
    shape, scale : float
        Both above 0.

    Examples
    --------
    >>> print(mf.Gamma(2, 3).to_scipy().mean().round(3))
    6.0
    """

    shape: float
    scale: float

    def to_scipy(self) -> Any:
        return scipy.stats.gamma(self.shape, scale=self.scale)

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(scipy.special.gammainc(self.shape, np.maximum(x, 0) / self.scale))

    @lazy
    def standard(self) -> Standardisation:
        return Affine(Laguerre(self.shape), 0.0, self.scale)


@dataclass(frozen=True)
class Beta(Marginal):
    """The beta distribution, stretched over a range.

    Parameters
    ----------
    alpha, beta : float
        The shapes, both above 0.
    low, high : float

    Examples
    --------
    >>> print(mf.Beta(1, 3, low=0, high=8).to_scipy().mean().round(3))
    2.0
    """

    alpha: float
    beta: float
    low: float = 0.0
    high: float = 1.0

    def to_scipy(self) -> Any:
        return scipy.stats.beta(self.alpha, self.beta, self.low, self.high - self.low)

    def cdf(self, x: Floats) -> Floats:
        u = _share(x, self.low, self.high)
        return np.asarray(scipy.special.betainc(self.alpha, self.beta, u))

    @lazy
    def standard(self) -> Standardisation:
        return _on_interval(Jacobi(self.alpha, self.beta), self.low, self.high)


@dataclass(frozen=True)
class LogNormal(Marginal):
    """A variable whose logarithm is normal.

    Parameters
    ----------
    mean, std : float
        Those of the variable itself, not of its logarithm.

    Examples
    --------
    >>> print(mf.LogNormal(500, 270).to_scipy().mean().round(3))
    500.0
    """

    mean: float
    std: float
    support = (0.0, math.inf)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.mean > 0, f"a mean above 0, not {self.mean:g}")

    @property
    def _logarithm(self) -> Affine:
        variance = math.log1p((self.std / self.mean) ** 2)
        return Affine(Hermite(), math.log(self.mean) - variance / 2, math.sqrt(variance))

    def to_scipy(self) -> Any:
        return scipy.stats.lognorm(self._logarithm.scale, scale=math.exp(self._logarithm.centre))

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(scipy.special.ndtr(self.standard.to_z(np.maximum(x, 0))))

    @lazy
    def standard(self) -> Standardisation:
        # Polynomials in a lognormal variable cannot represent every function of it.
        return Logarithmic(self._logarithm)


@dataclass(frozen=True)
class LogUniform(Marginal):
    """A variable whose logarithm is uniform.

    Parameters
    ----------
    low, high : float
        The range of the variable itself, above 0.

    Examples
    --------
    >>> print(mf.LogUniform(1, np.e).to_scipy().mean().round(3))
    1.718
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.low > 0, f"low above 0, not {self.low:g}")

    def to_scipy(self) -> Any:
        return scipy.stats.loguniform(self.low, self.high)

    def cdf(self, x: Floats) -> Floats:
        return _share(self.standard.to_z(np.maximum(x, 0)), -1, 1)

    @lazy
    def standard(self) -> Standardisation:
        return Logarithmic(_on_interval(Jacobi(), math.log(self.low), math.log(self.high)))


@dataclass(frozen=True)
class Triangular(Marginal):
    """A density that rises straight to its mode, and falls straight after it.

    Parameters
    ----------
    low, mode, high : float

    Examples
    --------
    >>> print(mf.Triangular(0, 1, 5).to_scipy().mean().round(3))
    2.0
    """

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        super().__post_init__()
        is_inside = self.low <= self.mode <= self.high
        self._require(is_inside, f"a mode from low to high, not {self.mode:g}")

    def to_scipy(self) -> Any:
        width = self.high - self.low
        return scipy.stats.triang((self.mode - self.low) / width, self.low, width)

    def cdf(self, x: Floats) -> Floats:
        u, peak = _share(x, self.low, self.high), (self.mode - self.low) / (self.high - self.low)
        return np.where(u < peak, u**2 / (peak or 1), 1 - (1 - u) ** 2 / (1 - peak or 1))


@dataclass(frozen=True)
class TruncatedNormal(Marginal):
    """A normal distribution, cut to a range.

    Parameters
    ----------
    mean, std : float
        Those of the normal before it is cut.
    low, high : float
        Either may be infinite.

    Examples
    --------
    >>> print(mf.TruncatedNormal(0, 1, 0, np.inf).to_scipy().mean().round(3))
    0.798
    """

    mean: float
    std: float
    low: float
    high: float
    may_be_open = True

    def to_scipy(self) -> Any:
        a, b = (self.low - self.mean) / self.std, (self.high - self.mean) / self.std
        return scipy.stats.truncnorm(a, b, self.mean, self.std)


@dataclass(frozen=True)
class Gumbel(Marginal):
    """The distribution of maxima, such as a year's highest load.

    Parameters
    ----------
    location, scale : float
        `location` is the mode.

    Examples
    --------
    >>> print(mf.Gumbel(0, 1).to_scipy().mean().round(3))
    0.577
    """

    location: float
    scale: float

    def to_scipy(self) -> Any:
        return scipy.stats.gumbel_r(self.location, self.scale)

    def cdf(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp((self.location - x) / self.scale))


@dataclass(frozen=True)
class Weibull(Marginal):
    """A positive variable, such as a strength or a lifetime.

    Parameters
    ----------
    shape, scale : float
        Both above 0.

    Examples
    --------
    >>> print(mf.Weibull(1, 4).to_scipy().mean().round(3))
    4.0
    """

    shape: float
    scale: float

    def to_scipy(self) -> Any:
        return scipy.stats.weibull_min(self.shape, scale=self.scale)

    def cdf(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(-np.expm1(-((np.maximum(x, 0) / self.scale) ** self.shape)))


@dataclass(frozen=True)
class Empirical(Marginal):
    """The samples' own distribution: evenly spaced quantiles, and uniform between each two."""

    quantiles: tuple[float, ...]

    def __post_init__(self) -> None:
        self._require(isinstance(self.quantiles, list | tuple), "a list of quantiles")
        for value in self.quantiles:
            self._check_field("each quantile", value)
        rises = len(self.quantiles) > 1 and bool((np.diff(self.quantiles) > 0).all())
        self._require(rises, "two or more quantiles, each above the one before")
        object.__setattr__(self, "quantiles", tuple(map(float, self.quantiles)))

    @lazy
    def _frozen(self) -> Any:
        histogram = np.ones(len(self.quantiles) - 1), self.quantiles
        return scipy.stats.rv_histogram(histogram, density=False).freeze()

    def to_scipy(self) -> Any:
        return self._frozen


DISTRIBUTIONS: dict[str, type[Marginal]] = {
    "uniform": Uniform,
    "normal": Normal,
    "lognormal": LogNormal,
    "loguniform": LogUniform,
    "triangular": Triangular,
    "truncated_normal": TruncatedNormal,
    "gamma": Gamma,
    "beta": Beta,
    "gumbel": Gumbel,
    "weibull": Weibull,
    "empirical": Empirical,
    "discrete": Discrete,
}
