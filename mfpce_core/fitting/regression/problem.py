"""One least-squares problem, and a solution of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...expansion.pce import basis_matrix
from ...inputs.distributions import Inputs

_CHUNK_VALUES = 2**22


@dataclass(frozen=True, eq=False)
class Problem:
    """y = a polynomial of x + `extra` @ weights. `extra` has no column, or one of LF values."""

    inputs: Inputs
    x: Floats
    y: Floats
    extra: Floats
    max_degree: int

    def __len__(self) -> int:
        return len(self.y)

    @property
    def n_extra(self) -> int:
        return int(self.extra.shape[1])

    def rows(self, which: Bools | slice) -> "Problem":
        return replace(self, x=self.x[which], y=self.y[which], extra=self.extra[which])

    def matrix(self, terms: Ints) -> Floats:
        """The extra columns, then one column a term."""
        polynomials = basis_matrix(self.inputs, terms, self.x)
        return np.vstack([self.extra.T, polynomials.T]).T if self.n_extra else polynomials

    def chunks(self, terms: Ints) -> Iterator[tuple[Floats, Floats]]:
        """The matrix and y, a few rows at a time, so that memory does not grow with the rows."""
        step = _CHUNK_VALUES // len(terms)
        for start in range(0, len(self), step):
            part = self.rows(slice(start, start + step))
            yield part.matrix(terms), part.y

    def triangular_factor(self, terms: Ints) -> Floats:
        """R of the QR decomposition of the matrix with y as a last column."""
        factor = np.empty((0, self.n_extra + len(terms) + 1))
        for matrix, y in self.chunks(terms):
            stacked = np.vstack([factor, np.column_stack([matrix, y])])
            factor = np.asarray(np.linalg.qr(stacked, mode="r"))
        return factor


@dataclass(frozen=True, eq=False)
class Solution:
    terms: Ints  # the constant comes first
    weights: Floats  # of the extra columns, then of the terms
    left_out: Floats  # each row's leave-one-out residual
    error: float  # their mean square, corrected for a small sample
    score: float  # the log of that, plus the price of the choices made: lower is better
    # A smooth solution's prior variance for each weight, and its variance of the noise.
    prior: Floats | None = None
    noise: float = 0.0

    @property
    def coefficients(self) -> Floats:
        return self.weights[-len(self.terms) :]

    def predict(self, problem: Problem) -> Floats:
        return np.concatenate([matrix @ self.weights for matrix, _ in problem.chunks(self.terms)])
