"""One regression problem, and what a method for it must offer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
import scipy

from ...common.arrays import Bools, Floats, Ints
from ...common.lazy import lazy
from ...data.screening import distinct_values
from ...expansion.pce import CACHED_VALUES, PCE, basis_from, polynomial_table
from ...inputs.marginal import Inputs
from .bases import MAX_DEGREE
from .low_kernels import LowKernels

Selection = TypeVar("Selection")
_CHUNK_VALUES = 2**22
_QR_BLOCK = 32
_TALL = 10  # rows per column, from which orthonormal polynomials give nearly orthogonal columns
_WELL_CONDITIONED = 300.0  # in the 1-norm; normal equations square it, and still keep 11 digits


@dataclass(frozen=True, eq=False)
class Problem:
    """y = a polynomial of x + `covariates` @ weights, with no covariate or one of LF's values.

    y and `covariates` have unit variance, and the rows are sorted by HF's output.
    """

    inputs: Inputs
    x: Floats
    y: Floats
    covariates: Floats
    max_degree: int | None
    low: LowKernels | None = None  # LF, which hints at the shapes and the inputs that matter

    def __len__(self) -> int:
        return len(self.y)

    @property
    def n_covariates(self) -> int:
        return int(self.covariates.shape[1])

    @property
    def identifiable_degrees(self) -> Ints:
        """The highest degree of each input that its distinct values can identify."""
        atoms = [len(marginal.family.atoms) or len(self) for marginal in self.inputs.values()]
        return np.asarray(np.minimum(distinct_values(self.x), atoms) - 1)

    @lazy
    def _table(self) -> Floats:
        return polynomial_table(self.inputs, self.x, MAX_DEGREE)

    @lazy
    def low_features(self) -> Floats:
        assert self.low is not None
        return self.low.features(self.x)

    def rows(self, which: Bools | slice) -> "Problem":
        return replace(self, x=self.x[which], y=self.y[which], covariates=self.covariates[which])

    def matrix(self, terms: Ints, rows: slice = slice(None)) -> Floats:
        """The design matrix: the covariates, then one column for each term."""
        polynomials = basis_from(self._table[:, rows], terms)
        if not self.n_covariates:
            return polynomials
        return np.vstack([self.covariates[rows].T, polynomials.T]).T

    def columns(self, terms: Ints) -> Iterator[Floats]:
        """The terms' values as rows, a few terms at a time, so that they stay in the cache."""
        step = max(CACHED_VALUES // len(self), 1)
        for start in range(0, len(terms), step):
            yield basis_from(self._table, terms[start : start + step]).T

    def chunks(self, terms: Ints) -> Iterator[tuple[Floats, Floats]]:
        """The design matrix and y, a few rows at a time, so that memory stays bounded."""
        step = _CHUNK_VALUES // max(len(terms), len(self.inputs) * MAX_DEGREE)
        has_table = len(self) * len(self.inputs) * MAX_DEGREE <= _CHUNK_VALUES
        for start in range(0, len(self), step):
            rows = slice(start, start + step)
            yield (
                self.matrix(terms, rows) if has_table else self.rows(rows).matrix(terms),
                self.y[rows],
            )

    def triangular_factor(self, terms: Ints) -> Floats:
        """R of the design matrix's QR decomposition, with Qᵀy as a last column."""
        size = self.n_covariates + len(terms) + 1
        if len(self) > _TALL * size and (quick := self._by_cholesky(terms)) is not None:
            return quick
        factor = np.empty((0, size))
        for matrix, y in self.chunks(terms):
            stacked, done = np.empty((len(factor) + len(y), size), order="F"), len(factor)
            stacked[:done], stacked[done:, :-1], stacked[done:, -1] = factor, matrix, y
            # LAPACK's recursive QR is several times faster on a tall matrix than numpy's.
            block = min(_QR_BLOCK, *stacked.shape)
            factor = np.triu(scipy.linalg.lapack.dgeqrt(block, stacked, overwrite_a=True)[0][:size])
        return factor

    def _by_cholesky(self, terms: Ints) -> Floats | None:
        """R from the normal equations, which is faster; None if they are ill-conditioned."""
        gram = sum(np.column_stack([a.T @ a, y @ a]) for a, y in self.chunks(terms))
        square, right = np.hsplit(gram, [-1])
        factor, failure = scipy.linalg.lapack.dpotrf(square)
        if failure or scipy.linalg.lapack.dtrcon(factor)[0] < 1 / _WELL_CONDITIONED:
            return None
        return np.hstack([factor, scipy.linalg.solve_triangular(factor, right, trans="T")])


@dataclass(frozen=True, eq=False)
class Solution:
    """The weights fitted to a problem, for given terms or hyperparameters."""

    residuals: Floats
    loo_residuals: Floats  # each row's residual if the weights are fitted without it
    error: float  # the method's own leave-one-out estimate of its MSE, which is optimistic
    covariate_weight: float
    pce: Callable[[], PCE]  # without the covariate; built only if it is wanted


@dataclass(frozen=True)
class Method(Generic[Selection]):
    """A regression method. Model selection is a step of its own, so each fold can repeat it."""

    select: Callable[[Problem], Selection]
    solve: Callable[[Problem, Selection], Solution]
    max_selection_rows: int  # more rows would cost much, and hardly change the selection
    max_fit_rows: int
    is_sparse: bool = False
