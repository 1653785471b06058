"""Stepwise selection of columns: forward by orthogonal least squares, then backward elimination.

y has about unit variance, so the constants here are relative.

References
----------
Chen, Billings and Luo, "Orthogonal least squares methods and their application to non-linear system
    identification", 1989.
Chapelle, Vapnik and Bengio, "Model selection for small sample regression", 2002.
"""

import numpy as np

from ...common.arrays import Floats, Ints

MAX_TERMS = 400
_ROUNDING = 1e-27  # a mean square that is only rounding
# Neighbouring candidates are alike, so chance gains less than their number suggests.
_PENALTY_WEIGHT = 0.6
_BY_CHANCE = 0.5  # the log-likelihood that a useless term gains on average
_REFRESH = 1e-6  # after the squared residual falls this far, the updated overlaps are recomputed
_LOOK_AHEAD = 15  # terms tried past the best score, which often worsens before it improves


def corrected_error(loo_mse: float, rows: int, terms: int, trace: float) -> float:
    """The leave-one-out error with Chapelle, Vapnik and Bengio's small-sample correction.

    `trace` is that of the inverse Gram matrix. It is large when the samples leave some combination
    of terms undetermined, which leave-one-out residuals alone cannot show.
    """
    return max(loo_mse, _ROUNDING) * rows / max(rows - terms, 1) * (1 + trace)


def score(error: float, penalties: Floats, rows: int) -> float:
    """The log error, plus what choosing terms with these penalties would gain by chance."""
    dof = np.maximum(rows - 1 - np.arange(len(penalties)), 1)
    return float(np.log(error) + 2 * _PENALTY_WEIGHT * np.sum(penalties / dof))


def stepwise_select(
    matrix: Floats, y: Floats, penalties: Floats, start: Ints, rows: int, kept: int
) -> Ints:
    """The chosen columns, beginning from `start`, of which the first `kept` always stay.

    `matrix` and `y` may be a compressed form of a problem with more `rows`.
    """
    chosen, inverse, basis = _forward(matrix, y, penalties, start, rows, kept)
    weights = inverse @ (basis @ y)
    residual = max(float(np.sum((y - matrix[:, chosen] @ weights) ** 2)), _ROUNDING * rows)
    return chosen[_backward(weights, inverse @ inverse.T, residual, penalties[chosen], rows, kept)]


def _forward(
    matrix: Floats, y: Floats, penalties: Floats, start: Ints, rows: int, kept: int
) -> tuple[Ints, Floats, Floats]:
    """The best-scoring prefix of the greedy path, with R⁻¹ and Qᵀ of its QR decomposition."""
    most = max(min(rows - 1, matrix.shape[1], MAX_TERMS), kept)
    basis, inverse = np.zeros((most, len(y))), np.zeros((most, most))
    chosen = np.zeros(most, dtype=np.intp)
    # What is left of each column's squared length once the chosen ones are projected out.
    lengths = np.einsum("ij,ij->j", matrix, matrix)
    negligible = 1e-8 * np.maximum(lengths, rows)
    residual, leverage, trace = y.copy(), np.zeros(len(y)), 0.0
    overlaps, refreshed_at = y @ matrix, y @ y
    k, best_size, best_score = 0, kept, np.inf
    waiting = start.tolist()
    while k < most and (waiting or k < best_size + max(_LOOK_AHEAD, best_size // 3)):
        usable = lengths > negligible
        if waiting:
            column = waiting.pop(0)
            if k >= kept and not usable[column]:
                continue
        elif usable.any() and (square := residual @ residual) > _ROUNDING * rows:
            explained = np.minimum(
                overlaps**2 / np.where(usable, lengths, np.inf) / square, 1 - 1e-12
            )
            log_likelihood = -(rows - k - 1) / 2 * np.log1p(-explained) - penalties
            column = np.argmax(np.where(usable, log_likelihood, -np.inf))
        else:
            break
        chosen[k] = column
        basis[k], inverse[: k + 1, k] = _orthonormalise(
            matrix[:, column], basis[:k], inverse[:k, :k]
        )
        step, along = basis[k] @ residual, basis[k] @ matrix
        residual -= step * basis[k]
        overlaps -= step * along
        lengths -= along**2
        if residual @ residual < _REFRESH * refreshed_at:
            overlaps, refreshed_at = residual @ matrix, residual @ residual
        leverage += basis[k] ** 2 if len(y) == rows else 1 / rows
        trace += float(inverse[:, k] @ inverse[:, k])
        k += 1
        loo_residuals = residual / np.maximum(1 - leverage, 1e-9)
        error = corrected_error(float(loo_residuals @ loo_residuals) / rows, rows, k, trace)
        if k >= kept and (now := score(error, penalties[chosen[:k]], rows)) < best_score:
            best_size, best_score = k, now
    return chosen[:best_size], inverse[:best_size, :best_size], basis[:best_size]


def _orthonormalise(column: Floats, basis: Floats, inverse: Floats) -> tuple[Floats, Floats]:
    """The next row of Qᵀ and column of R⁻¹, by Gram-Schmidt done twice for accuracy."""
    first = basis @ column
    rest = column - first @ basis
    second = basis @ rest
    rest -= second @ basis
    length = np.sqrt(rest @ rest)
    return rest / length, np.append(-inverse @ (first + second), 1.0) / length


def _backward(
    weights: Floats, covariance: Floats, residual: float, penalties: Floats, rows: int, kept: int
) -> Ints:
    """The positions left after backward elimination of terms that later ones made redundant."""
    active = np.ones(len(weights), dtype=bool)
    while active.sum() > kept + 1:
        increase = np.abs(weights**2 / np.where(active, np.diag(covariance), 1.0))
        log_likelihood = (rows - active.sum()) / 2 * np.log1p(increase / residual)
        margin = np.where(active, log_likelihood - _PENALTY_WEIGHT * penalties - _BY_CHANCE, np.inf)
        weakest = kept + np.argmin(margin[kept:])
        if margin[weakest] > 0:
            break
        # Fixing one weight at zero conditions the others on it.
        column = covariance[:, weakest] / covariance[weakest, weakest]
        weights = weights - column * weights[weakest]
        covariance = covariance - np.outer(column, covariance[weakest])
        residual += increase[weakest]
        active[weakest] = False
    return np.flatnonzero(active)
