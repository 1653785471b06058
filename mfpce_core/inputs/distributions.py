"""Input distributions. Each maps its input to a standard variable z with a polynomial family."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np
import scipy

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.lazy import lazy
from ..common.limits import MAX_INPUTS
from .polynomials import Family, Hermite, Jacobi, Laguerre
from .standard import Affine, Logarithmic, Standardisation, standardise_frozen


@dataclass(frozen=True)
class Marginal(ABC):
    """The distribution of one input."""

    def __post_init__(self) -> None:
        for field in fields(self):
            self._check_field(field.name, getattr(self, field.name))
        low, high = getattr(self, "low", -math.inf), getattr(self, "high", math.inf)
        self._require(low < high, f"low below high, not {low:g} and {high:g}")

    def _check_field(self, name: str, value: Any) -> None:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        may_be_open = isinstance(self, TruncatedNormal) and name in ("low", "high")
        self._require(
            is_number and (math.isfinite(value) or (may_be_open and math.isinf(value))),
            f"a finite number for {name}, not {value!r}",
        )
        if name in ("std", "shape", "scale", "alpha", "beta"):
            self._require(value > 0, f"{name} above 0, not {value:g}")

    def _require(self, holds: bool, need: str) -> None:
        if not holds:
            raise InputError(f"{type(self).__name__} needs {need}.")

    @abstractmethod
    def to_scipy(self) -> Any:
        """The same distribution, frozen, from scipy.stats: for quantiles and samples."""

    @lazy
    def standard(self) -> Standardisation:
        return standardise_frozen(self.to_scipy())

    @property
    def family(self) -> Family:
        return self.standard.family


def _on_interval(family: Family, low: float, high: float) -> Affine:
    return Affine(family, (low + high) / 2, (high - low) / 2)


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

    def to_scipy(self) -> Any:
        return scipy.stats.norm(self.mean, self.std)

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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.mean > 0, f"a mean above 0, not {self.mean:g}")

    @property
    def _logarithm(self) -> Affine:
        variance = math.log1p((self.std / self.mean) ** 2)
        return Affine(Hermite(), math.log(self.mean) - variance / 2, math.sqrt(variance))

    def to_scipy(self) -> Any:
        return scipy.stats.lognorm(self._logarithm.scale, scale=math.exp(self._logarithm.centre))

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
        self._require(
            self.low <= self.mode <= self.high, f"a mode from low to high, not {self.mode:g}"
        )

    def to_scipy(self) -> Any:
        width = self.high - self.low
        return scipy.stats.triang((self.mode - self.low) / width, self.low, width)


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


@dataclass(frozen=True)
class Frozen(Marginal):
    """Any frozen continuous scipy.stats distribution."""

    distribution: Any

    def __post_init__(self) -> None:
        if not isinstance(getattr(self.distribution, "dist", None), scipy.stats.rv_continuous):
            raise InputError(
                f"{self.distribution!r} is not a distribution. Use one such as Uniform(0, 1), "
                "or a frozen continuous one from scipy.stats."
            )
        median = self.distribution.median()
        if np.ndim(median) or not np.isfinite(median):
            raise InputError("The scipy.stats distribution needs one valid value a parameter.")

    def to_scipy(self) -> Any:
        return self.distribution


Inputs = Mapping[str, Marginal]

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
}


def check_inputs(inputs: Mapping[str, Any]) -> dict[str, Marginal]:
    """A user's inputs as a fresh dict of marginals."""
    if not isinstance(inputs, Mapping) or not inputs:
        raise InputError('inputs must map names to distributions, as in {"x": Uniform(0, 1)}.')
    if len(inputs) > MAX_INPUTS:
        raise InputError(
            f"There are {len(inputs)} inputs, and the limit is {MAX_INPUTS}. Fix some of them."
        )
    checked = {}
    for name, given in inputs.items():
        try:
            checked[name] = given if isinstance(given, Marginal) else Frozen(given)
        except InputError as error:
            raise InputError(f"Input {name!r}: {error}") from None
    return checked


def from_unit_cube(inputs: Inputs, u: Floats) -> Floats:
    """Points in the user's units from quantiles `u` of shape (N, n)."""
    return np.column_stack([m.to_scipy().ppf(u[:, j]) for j, m in enumerate(inputs.values())])


def sobol_points(inputs: Inputs, count: int, tail: float, seed: int = 0) -> Floats:
    """The start of a scrambled Sobol' sequence, with no quantile within `tail` of 0 or 1."""
    sequence = scipy.stats.qmc.Sobol(len(inputs), rng=seed)
    quantiles = sequence.random_base2((count - 1).bit_length())[:count]
    return from_unit_cube(inputs, quantiles.clip(tail, 1 - tail))
