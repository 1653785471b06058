"""What every input's distribution offers, and points of a set of inputs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import scipy

from ..common.arrays import Bools, Floats
from ..common.errors import InputError
from ..common.frames import points_by_name, real_numbers
from ..common.lazy import lazy
from ..common.limits import MAX_INPUTS
from ..common.watching import checkpoint
from .polynomials import Family, Hermite, Jacobi
from .standard import Interruptible, Standardisation, standardise_frozen


@dataclass(frozen=True)
class Marginal(ABC):
    """The distribution of one input. It maps the input to a standard variable z, with a family."""

    may_be_open: ClassVar[bool] = False  # whether a bound may be infinite

    def __post_init__(self) -> None:
        for field in fields(self):
            self._check_field(field.name, getattr(self, field.name))
        low, high = getattr(self, "low", -math.inf), getattr(self, "high", math.inf)
        self._require(low < high, f"low below high, not {low:g} and {high:g}")

    def _check_field(self, name: str, value: Any) -> None:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        may_be_open = self.may_be_open and name in ("low", "high")
        is_allowed = is_number and (math.isfinite(value) or (may_be_open and math.isinf(value)))
        self._require(is_allowed, f"a finite number for {name}, not {value!r}")
        if name in ("std", "shape", "scale", "alpha", "beta"):
            self._require(value > 0, f"{name} above 0, not {value:g}")

    def _require(self, holds: bool, need: str) -> None:
        if not holds:
            raise InputError(f"{type(self).__name__} needs {need}.")

    @abstractmethod
    def to_scipy(self) -> Any:
        """The same distribution, frozen, from scipy.stats: for quantiles and samples."""

    def interruptible(self) -> Any:
        """Returns `to_scipy` in a form whose functions, if they may be slow, reach checkpoints."""
        return self.to_scipy()

    def cdf(self, x: Floats) -> Floats:
        """The distribution function. Subclasses avoid scipy.stats, which is slow to load."""
        return np.asarray(self.interruptible().cdf(x))

    def ppf(self, u: Floats) -> Floats:
        """The values at these quantiles."""
        if self.family == Jacobi():
            return self.standard.to_x(2 * u - 1)
        if self.family == Hermite():
            return self.standard.to_x(scipy.special.ndtri(u))
        return np.asarray(self.interruptible().ppf(u))

    @property
    def support(self) -> tuple[float, float]:
        if hasattr(self, "low") and hasattr(self, "high"):
            return self.low, self.high
        low, high = self.to_scipy().support()
        return float(low), float(high)

    @lazy
    def standard(self) -> Standardisation:
        return standardise_frozen(self.interruptible())

    @property
    def family(self) -> Family:
        return self.standard.family

    def encode(self, column: Any, who: str, is_named: bool = True) -> Floats:
        """A user's values, as the numbers that stand for them in an array of points."""
        return real_numbers(column, who)

    def decode(self, number: float) -> float | str:
        """The value that a number in an array of points stands for."""
        return number


@dataclass(frozen=True)
class Frozen(Marginal):
    """Any frozen continuous scipy.stats distribution."""

    distribution: Any

    def __post_init__(self) -> None:
        if not isinstance(getattr(self.distribution, "dist", None), scipy.stats.rv_continuous):
            raise InputError(
                f"{self.distribution!r} is not a distribution. Use one such as Uniform(0, 1), "
                "Discrete([1, 2, 4]), or a frozen continuous one from scipy.stats."
            )
        checkpoint()
        median = self.distribution.median()
        if np.ndim(median) or not np.isfinite(median):
            raise InputError(
                "The scipy.stats distribution needs one valid value for each parameter."
            )

    def to_scipy(self) -> Any:
        return self.distribution

    def interruptible(self) -> Interruptible:
        return Interruptible(self.distribution)


Inputs = Mapping[str, Marginal]


def check_inputs(inputs: Mapping[str, Any]) -> dict[str, Marginal]:
    """A user's inputs as a fresh dict of marginals."""
    if not isinstance(inputs, Mapping) or not inputs:
        raise InputError('inputs must map names to distributions, as in {"x": Uniform(0, 1)}.')
    if len(inputs) > MAX_INPUTS:
        raise InputError(
            f"There are {len(inputs)} inputs, and the limit is {MAX_INPUTS}. Hold some constant."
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
    return np.column_stack([m.ppf(u[:, j]) for j, m in enumerate(inputs.values())])


def sobol_quantiles(n: int, count: int, tail: float, seed: int = 0) -> Floats:
    """The start of a scrambled Sobol' sequence, with no quantile within `tail` of 0 or 1."""
    sequence = scipy.stats.qmc.Sobol(n, rng=seed)
    return np.asarray(sequence.random_base2((count - 1).bit_length())[:count].clip(tail, 1 - tail))


def sobol_points(inputs: Inputs, count: int, tail: float, seed: int = 0) -> Floats:
    return from_unit_cube(inputs, sobol_quantiles(len(inputs), count, tail, seed))


def latin_hypercube(inputs: Inputs, count: int) -> Floats:
    """The same points at every call. Unlike `sobol_points` it needs no slow import."""
    centres = np.tile((np.arange(count)[:, None] + 0.5) / count, len(inputs))
    return from_unit_cube(inputs, np.random.default_rng(count).permuted(centres, axis=0))


def points_of(x: Any, inputs: Inputs, who: str) -> Floats:
    """A user's points as an array in the order of the inputs, with labels as their positions."""
    return points_by_name(x, {name: marginal.encode for name, marginal in inputs.items()}, who)


def discrete_inputs(inputs: Inputs) -> Bools:
    return np.array([bool(marginal.family.atoms) for marginal in inputs.values()])
