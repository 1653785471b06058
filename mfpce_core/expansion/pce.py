"""The polynomial chaos expansion that every method builds.

References
----------
Xiu and Karniadakis, "The Wiener-Askey polynomial chaos for stochastic differential equations",
    2002.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats, Ints, Seed, generator, unique_rows
from ..common.errors import InputError
from ..common.lazy import lazy
from ..common.watching import checkpoint
from ..inputs.copula import Copula, checked_correlation
from ..inputs.marginal import Inputs, from_unit_cube, points_of
from .shapley import WORK, ScoreModel, Trend, shapley_effects, trend_of
from .sobol import SobolIndices, sobol_indices

# A standard deviation this small, relative to the mean, is rounding noise.
CONSTANT_SPREAD = 1e-12
_LONG_ROW = 1500  # from this many points, a loop over the terms is the faster way
_MIN_POINTS, _STEPS_PER_TABLE = 16, 32  # with fewer, Python's own time would outweigh the work
CACHED_VALUES = 2**17  # a megabyte of them, which a processor's cache holds
_MAX_SCORE, _STEPS = 6.0, 4096  # a lookup table of normal scores; it adds 1e-6 to their variance
_CANCELLED = 5e-3  # a share of the std; the lookup's rounding leaves up to a fifth as much


@dataclass(frozen=True, eq=False, repr=False)
class PCE:
    """A sum of orthonormal polynomials of independent inputs.

    Call it on points to predict: on an array of shape (N, n), or on a DataFrame, whose columns
    match the inputs by name. The result has shape (N,).

    Attributes
    ----------
    inputs : mapping
        Each input's distribution, by name.
    indices : int array of shape (terms, n)
        Each term's degree in each input. The rows are distinct.
    coefficients : array of shape (terms,)
    mean, variance, std : float

    Examples
    --------
    >>> pce = mf.PCE({"z": mf.Normal(0, 1)}, np.array([[0], [1]]), np.array([5.0, 2.0]))
    >>> pce.mean, pce.variance, pce({"z": [1.5]}).tolist()
    (5.0, 4.0, [8.0])
    """

    inputs: Inputs
    indices: Ints
    coefficients: Floats

    def __repr__(self) -> str:
        return f"PCE({len(self.coefficients)} terms, mean={self.mean:.6g}, std={self.std:.6g})"

    @lazy
    def _varying(self) -> Bools:
        return np.asarray(self.indices.any(axis=1))

    @property
    def mean(self) -> float:
        return float(self.coefficients[~self._varying].sum())

    @property
    def variance(self) -> float:
        return float(np.sum(self.coefficients[self._varying] ** 2))

    @property
    def std(self) -> float:
        # Scaled first, so that squares of very large or very small outputs stay in range.
        sizes = np.abs(self.coefficients[self._varying])
        largest = float(sizes.max(initial=0))
        return (
            largest * float(np.linalg.norm(sizes / largest)) if 0 < largest < math.inf else largest
        )

    @property
    def is_constant(self) -> bool:
        largest = np.abs(self.coefficients[self._varying]).max(initial=0)
        return bool(largest <= CONSTANT_SPREAD * abs(self.mean))

    def sobol(self) -> SobolIndices:
        """The shares of the variance, exactly, from the squared coefficients.

        Returns
        -------
        SobolIndices
            `first_order` and `total_order`, of shape (n,) in the order of `names`; and `subsets`,
            from tuples of names to indices. A constant output raises `InputError`.

        Examples
        --------
        >>> inputs = dict.fromkeys("ab", mf.Normal(0, 1))
        >>> mf.PCE(inputs, np.array([[1, 0], [1, 1]]), np.ones(2)).sobol().subsets
        {('a',): 0.5, ('a', 'b'): 0.5}
        """
        if self.is_constant:
            raise InputError(
                "The output is constant, so it has no Sobol indices. If it should vary, check "
                "the choice of output, or use a higher level or more runs."
            )
        return sobol_indices(tuple(self.inputs), self.indices, self.coefficients)

    def shapley(self, correlation: Any = None, rng: Seed = 0) -> Floats:
        """Each input's fair share of the variance. The shares sum to 1, even for dependent inputs.

        Parameters
        ----------
        correlation : array of shape (n, n), DataFrame or mapping of pairs, optional
            The correlations of a Gaussian copula. Without any, the effects are exact.
        rng : int or numpy.random.Generator
            For the samples that correlated inputs need. They leave an error of about 0.005, and
            far more for an output with a heavy tail. A study's intervals include it.

        Returns
        -------
        array of shape (n,)

        Examples
        --------
        >>> pce = mf.PCE(dict.fromkeys("abc", mf.Normal(0, 1)), np.eye(3, dtype=int), np.ones(3))
        >>> pce.shapley({("a", "b"): 0.3}).round(2).tolist()
        [0.36, 0.36, 0.28]
        """
        sobol = self.sobol()
        matrix = checked_correlation({} if correlation is None else correlation, self.inputs)
        if not np.triu(matrix, 1).any():
            # Each interaction is split evenly among its inputs.
            return np.asarray(sobol.shares / sobol.members.sum(axis=1) @ sobol.members)
        return sampled_effects(self, trend_under(self, Copula(matrix)), matrix, rng)[0]

    def __call__(self, x: ArrayLike) -> Floats:
        points = points_of(x, self.inputs, "x")
        if points.ndim != 2 or points.shape[1] != len(self.inputs):
            raise InputError(
                f"x must have shape (N, {len(self.inputs)}), one row a point, not {points.shape}."
            )
        needed = self.indices.max(axis=0)
        return _evaluate(
            self,
            len(points),
            lambda rows, degree: polynomial_table(self.inputs, points[rows], degree, needed),
        )


def _evaluate(pce: PCE, count: int, table_of: Callable[[slice, int], Floats]) -> Floats:
    """The values at `count` points, given the `polynomial_table` of any of them."""
    # A term is the product of the first half of its factors, times that of the second half.
    # There are far fewer distinct halves than terms, and a sparse matrix pairs them up.
    n, degree = len(pce.inputs), int(pce.indices.max())
    factors = np.cumsum(pce.indices > 0, axis=1, dtype=np.int8)
    in_first = factors <= factors[:, -1:] // 2
    first, row = unique_rows(pce.indices * in_first)
    second, column = unique_rows(pce.indices * ~in_first)
    pairs = scipy.sparse.csr_array((pce.coefficients, (row, column)))
    left, right = _factor_rows(first, degree), _factor_rows(second, degree)
    step = max(_MIN_POINTS, CACHED_VALUES // max(len(first), len(second), n * degree))
    y = np.empty(count)
    for start in range(0, count, _STEPS_PER_TABLE * step):
        table = table_of(slice(start, start + _STEPS_PER_TABLE * step), degree)
        for offset in range(0, table.shape[1], step):
            checkpoint()
            part = np.ascontiguousarray(table[:, offset : offset + step])
            y[start + offset : start + offset + step] = np.einsum(
                "ij,ij->j", _products(part, left), pairs @ _products(part, right)
            )
    return y


def in_normal_scores(pce: PCE) -> ScoreModel:
    """The expansion in its inputs' normal scores, by lookup: quantile functions are slow."""
    scores = np.linspace(-_MAX_SCORE, _MAX_SCORE, _STEPS + 1)
    x = from_unit_cube(pce.inputs, np.tile(scipy.special.ndtr(scores)[:, None], len(pce.inputs)))
    tables = np.split(polynomial_table(pce.inputs, x, int(pce.indices.max())), len(pce.inputs))

    def model(points: Floats) -> Floats:
        nearest = np.rint((points.T / _MAX_SCORE + 1) * _STEPS / 2).astype(int).clip(0, _STEPS)

        def table_of(rows: slice, _: int) -> Floats:
            return np.vstack(
                [t.take(k[rows], axis=1) for t, k in zip(tables, nearest, strict=True)]
            )

        return _evaluate(pce, len(points), table_of)

    return model


def _cost(pce: PCE) -> int:
    """About how many values one evaluation touches."""
    return len(pce.indices) + 2 * len(pce.inputs) * (int(pce.indices.max()) + 1)


def trend_under(pce: PCE, copula: Copula) -> Trend:
    return trend_of(in_normal_scores(pce), copula.matrix, _cost(pce))


def is_cancelled(pce: PCE, trend: Trend) -> bool:
    """Whether correlated inputs cancel, so that the output is all but constant under the copula."""
    return trend.std <= _CANCELLED * pce.std


def sampled_effects(
    pce: PCE, trend: Trend, correlation: Floats, rng: Seed = 0, is_rough: bool = False
) -> tuple[Floats, Floats]:
    """Shapley effects under a copula, and their standard errors.

    If `is_rough`, they take the fewest samples, which give them to about 0.01.
    """
    if is_cancelled(pce, trend):
        raise InputError(
            "Under these correlations the output is all but constant, so it has no effects."
        )
    seed = int(generator(rng).integers(2**32))
    thresholds = {
        j: scipy.special.ndtri(marginal.cdf(np.array(marginal.family.atoms[:-1])))
        for j, marginal in enumerate(pce.inputs.values())
        if marginal.family.atoms and np.count_nonzero(correlation[j]) > 1
    }
    cost = WORK if is_rough else _cost(pce) * (1 + len(thresholds))
    return shapley_effects(in_normal_scores(pce), trend, correlation, cost, seed, thresholds)


def combine(first: PCE, second: PCE, scale: float = 1.0) -> PCE:
    """The expansion of `first + scale * second`."""
    indices, position = unique_rows(np.vstack([first.indices, second.indices]))
    parts = np.concatenate([first.coefficients, scale * second.coefficients])
    return PCE(first.inputs, indices, np.bincount(position, parts).astype(float))


def weighted_sum(pces: Sequence[PCE], weights: Floats, offset: float = 0.0) -> PCE:
    """The expansion of `offset` plus each weight times its expansion."""
    constant = np.zeros_like(pces[0].indices[:1])
    indices, position = unique_rows(np.vstack([constant, *(pce.indices for pce in pces)]))
    parts = [weight * pce.coefficients for weight, pce in zip(weights, pces, strict=True)]
    coefficients = np.bincount(position, np.concatenate([[offset], *parts]))
    return PCE(pces[0].inputs, indices, coefficients.astype(float))


def selected(pce: PCE, terms: Ints | Bools) -> PCE:
    return PCE(pce.inputs, pce.indices[terms], pce.coefficients[terms])


def scaled(pce: PCE, factor: float, offset: float = 0.0) -> PCE:
    """The expansion of `offset + factor * pce`, with the constant as its first term."""
    constant = PCE(pce.inputs, np.zeros_like(pce.indices[:1]), np.array([offset]))
    return combine(constant, pce, factor)


def largest_terms(pce: PCE, count: int) -> PCE:
    """The constant, and the terms of most variance."""
    sizes = np.where(pce.indices.any(axis=1), np.abs(pce.coefficients), np.inf)
    return selected(pce, np.sort(np.argsort(-sizes, kind="stable")[:count]))


def basis_matrix(inputs: Inputs, indices: Ints, x: Floats) -> Floats:
    """Each term at each point; shape (N, terms), with each term's column contiguous."""
    needed = indices.max(axis=0, initial=0)
    return basis_from(polynomial_table(inputs, x, int(needed.max()), needed), indices)


def basis_from(table: Floats, indices: Ints) -> Floats:
    """The `basis_matrix` from a `polynomial_table`, which can serve many sets of terms."""
    return _products(table, _factor_rows(indices, len(table) // indices.shape[1] - 1)).T


def polynomial_table(inputs: Inputs, x: Floats, degree: int, needed: Ints | None = None) -> Floats:
    """Row j * (degree + 1) + k holds input j's polynomial of degree k at the points.

    `needed` may give a lower degree for each input, above which its rows are left at zero.
    """
    checkpoint()
    table = np.zeros((len(inputs), degree + 1, len(x)))
    for j, marginal in enumerate(inputs.values()):
        own = degree if needed is None else int(needed[j])
        table[j, : own + 1] = marginal.family.values(marginal.standard.to_z(x[:, j]), own)
    return table.reshape(len(inputs) * (degree + 1), len(x))


def _factor_rows(indices: Ints, degree: int) -> Ints:
    """Returns the table rows of each term's non-constant factors, padded with a row of ones."""
    rows = np.where(indices > 0, np.arange(indices.shape[1]) * (degree + 1) + indices, 0)
    width = int((indices > 0).sum(axis=1).max(initial=1))
    return np.sort(rows, axis=1)[:, -width:]


def _products(table: Floats, rows: Ints) -> Floats:
    if table.shape[1] < _LONG_ROW:
        products = table[rows[:, 0]]
        for factor in rows.T[1:]:
            products *= table[factor]
        return products
    # A long row stays in the cache while all its factors are multiplied in.
    products = np.empty((len(rows), table.shape[1]))
    for product, factors in zip(products, rows.tolist(), strict=True):
        first, second, *others = [*filter(None, factors), 0, 0]
        np.multiply(table[first], table[second], out=product)
        for factor in others[:-2]:
            product *= table[factor]
    return products


def term_name(names: tuple[str, ...], degrees: list[int]) -> str:
    factors = [f"{name} (degree {k})" for name, k in zip(names, degrees, strict=True) if k]
    return " · ".join(factors) or "constant"
