"""Orthonormal polynomial families, each given by its three-term recurrence.

b[k+1] p[k+1](z) = (z - a[k]) p[k](z) - b[k] p[k-1](z), with p[0] = 1 and b[0] unused.
Families are hashable, so that inputs which share one share its rules.

References
----------
Xiu and Karniadakis, "The Wiener-Askey polynomial chaos for stochastic differential equations",
    2002.
Golub and Welsch, "Calculation of Gauss quadrature rules", 1969.
Gautschi, "On generating orthogonal polynomials", 1982, for Stieltjes' procedure.
Boley and Golub, "A survey of matrix inverse eigenvalue problems", 1987, for Lanczos' reduction.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import scipy

from ..common.arrays import Floats
from ..common.lazy import lazy
from ..common.watching import checkpoint

# In standard deviations. A side that reaches farther is a tail, which samples seldom explore.
_TAIL_FROM = 3.0


class Family(ABC):
    """The polynomials orthonormal under the distribution of a standard variable z."""

    atoms: tuple[float, ...] = ()  # the only values of a discrete z, ascending
    is_ordered = True  # False for labels, for which a higher degree does not mean a finer detail

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @property
    def symmetric(self) -> bool:
        """Whether z is symmetric about 0."""
        return False

    @property
    def anchor(self) -> float:
        """The z of a rule with one node."""
        return float(self.gauss_nodes(1)[0])

    def tail_limits(self, ends: Floats) -> Floats:
        """`ends` (a low and a high z) on the sides that have a tail, and infinity elsewhere."""
        a, b = self.recurrence(2)
        has_tail = np.abs(np.array(self.support) - a[0]) > _TAIL_FROM * b[1]
        return np.where(has_tail, ends, [-np.inf, np.inf])

    @abstractmethod
    def recurrence(self, size: int) -> tuple[Floats, Floats]:
        """The first `size` coefficients a and b."""

    def values(self, z: Floats, degree: int) -> Floats:
        """The polynomials of degree 0 to `degree` at `z`; shape (degree + 1, len(z))."""
        a, b = self.recurrence(degree + 1)
        p = np.empty((degree + 1, len(z)))
        p[0] = 1.0
        for k in range(degree):
            following = np.subtract(z, a[k], out=p[k + 1])  # in place: this is the innermost loop
            following *= p[k]
            if k:
                following -= b[k] * p[k - 1]
            following /= b[k + 1]
        return p

    def gauss_nodes(self, size: int) -> Floats:
        """The eigenvalues of the Jacobi matrix (Golub and Welsch), ascending."""
        a, b = self.recurrence(size)
        nodes = np.linalg.eigvalsh(np.diag(a) + np.diag(b[1:], -1))
        return np.asarray((nodes - nodes[::-1]) / 2 if self.symmetric else nodes, dtype=float)

    def leja_candidates(self, size: int) -> Floats:
        """A fine mesh that is spread like the Gauss rule of this size."""
        return np.interp(np.linspace(0, size - 1, 4001), np.arange(size), self.gauss_nodes(size))


@dataclass(frozen=True)
class Hermite(Family):
    """z is standard normal."""

    support = (-np.inf, np.inf)
    symmetric = True

    def recurrence(self, size: int) -> tuple[Floats, Floats]:
        return np.zeros(size), np.sqrt(np.arange(size, dtype=float))


@dataclass(frozen=True)
class Laguerre(Family):
    """z is gamma with unit scale."""

    shape: float
    support = (0.0, np.inf)

    def recurrence(self, size: int) -> tuple[Floats, Floats]:
        k = np.arange(size, dtype=float)
        return 2 * k + self.shape, np.sqrt(k * np.abs(k + self.shape - 1))


@dataclass(frozen=True)
class Jacobi(Family):
    """(z + 1) / 2 is beta(alpha, beta). The defaults give Legendre polynomials."""

    alpha: float = 1.0
    beta: float = 1.0
    support = (-1.0, 1.0)

    @property
    def symmetric(self) -> bool:
        return self.alpha == self.beta

    def recurrence(self, size: int) -> tuple[Floats, Floats]:
        return _jacobi_recurrence(self.alpha, self.beta, size)


@lru_cache(maxsize=256)  # a small fit evaluates the same few polynomials a thousand times
def _jacobi_recurrence(p: float, q: float, size: int) -> tuple[Floats, Floats]:
    k = np.arange(max(size, 2), dtype=float)
    s = 2 * k + p + q - 2
    with np.errstate(divide="ignore", invalid="ignore"):
        a = (p - q) * (p + q - 2) / (s * (s + 2))
        b2 = 4 * k * (k + p - 1) * (k + q - 1) * (k + p + q - 2) / (s**2 * (s**2 - 1))
    # The general formulas are 0/0 here for some shapes: use the mean and the variance.
    a[0] = (p - q) / (p + q)
    b2[:2] = 0.0, 4 * p * q / ((p + q) ** 2 * (p + q + 1))
    return a[:size], np.sqrt(b2[:size])


class Numerical(Family):
    """The family of a finely discretised distribution, by Stieltjes' procedure."""

    def __init__(self, z: Floats, weights: Floats, support: tuple[float, float]) -> None:
        self._z = z
        self._root_weights = np.sqrt(weights / weights.sum())
        self._support = support
        self._known = (np.empty(0), np.empty(0))
        is_centred = support[0] == -support[1]
        self._symmetric = is_centred and bool(np.abs(self._stieltjes(4)[0]).max() < 1e-10)

    @property
    def support(self) -> tuple[float, float]:
        return self._support

    @property
    def symmetric(self) -> bool:
        return self._symmetric

    def recurrence(self, size: int) -> tuple[Floats, Floats]:
        a, b = self._known
        if len(a) < size:
            a, b = self._known = self._stieltjes(2 * size)
        return np.zeros(size) if self.symmetric else a[:size], b[:size]

    def _stieltjes(self, size: int) -> tuple[Floats, Floats]:
        a, b = np.zeros(size), np.zeros(size + 1)
        previous, current = np.zeros_like(self._z), self._root_weights
        for k in range(size):
            checkpoint()
            a[k] = self._z @ current**2
            following = (self._z - a[k]) * current - b[k] * previous
            b[k + 1] = scipy.linalg.norm(following)
            previous, current = current, following / b[k + 1]
        return a, b[:size]


@dataclass(frozen=True)
class Finite(Family):
    """z takes k values. Polynomials up to degree k - 1 span all its functions; the rest are 0."""

    atoms: tuple[float, ...] = field()
    weights: tuple[float, ...] = field()
    is_ordered: bool = field()

    @property
    def support(self) -> tuple[float, float]:
        return self.atoms[0], self.atoms[-1]

    def tail_limits(self, ends: Floats) -> Floats:
        return np.array([-np.inf, np.inf])

    @lazy
    def _lanczos(self) -> tuple[Floats, Floats]:
        """The Jacobi matrix, and each polynomial at the atoms.

        Reducing diag(z), bordered by the root weights, to tridiagonal form is stable up to the last
        degree, where the recurrence itself is not (Boley and Golub, 1987).
        """
        z, roots = np.array(self.atoms), np.sqrt(self.weights)
        centre, width = z.mean(), np.ptp(z) or 1.0
        bordered = np.diag(np.append(0.0, (z - centre) / width))
        bordered[0, 1:] = bordered[1:, 0] = roots
        reduced, rotation = scipy.linalg.hessenberg(bordered, calc_q=True)
        signs = np.cumprod(np.sign(np.diag(reduced, -1)))
        jacobi = width * reduced[1:, 1:] * np.outer(signs, signs) + centre * np.eye(len(z))
        table = (rotation[1:, 1:] * signs / roots[:, None]).T
        table[0] = 1.0
        return jacobi, table

    def recurrence(self, size: int) -> tuple[Floats, Floats]:
        jacobi = self._lanczos[0]
        return np.diag(jacobi)[:size], np.append(0.0, np.diag(jacobi, -1))[:size]

    def values(self, z: Floats, degree: int) -> Floats:
        """The polynomials at `z`, interpolated linearly between the atoms."""
        p = np.zeros((degree + 1, len(z)))
        for k, row in enumerate(self._lanczos[1][: degree + 1]):
            p[k] = np.interp(z, self.atoms, row)
        return p

    def gauss_nodes(self, size: int) -> Floats:
        """The atoms, which form an exact rule whatever size is asked for."""
        return np.array(self.atoms)

    @property
    def anchor(self) -> float:
        """The likeliest label, or the number nearest the mean."""
        z = np.array(self.atoms)
        score = -np.abs(z - z @ self.weights) if self.is_ordered else self.weights
        return float(z[np.argmax(score)])
