"""The sparse solution: select from seed bases, then from the neighbours of the best so far."""

import math
from dataclasses import replace

import numpy as np
import scipy

from ...common.arrays import Floats, Ints, find_rows
from .bases import Candidates, Caps, merged, neighbours, seed_bases, simplest_first
from .problem import Problem, Solution
from .stepwise import MAX_TERMS, corrected_error, score, select

_MAX_CANDIDATES = 3_000
_MAX_ROUNDS = 12
_RESTART_ROWS = 120  # with so few rows an early wrong pick is likely, so each round also restarts
_SEARCH_ROWS = 10_000  # more rows would not change the choice of terms
_SEARCH_VALUES = 250_000


def candidate_limit(problem: Problem) -> int:
    return min(6 * len(problem) + len(problem.inputs), _MAX_CANDIDATES)


def sparse_solution(problem: Problem, caps: Caps) -> Solution:
    if len(problem) <= _SEARCH_ROWS:
        return _search(problem, caps)
    found = _search(problem.rows(slice(None, None, math.ceil(len(problem) / _SEARCH_ROWS))), caps)
    return _least_squares(problem, found.terms, np.zeros(len(found.terms)))


def _search(problem: Problem, caps: Caps) -> Solution:
    limit = candidate_limit(problem)
    seeds = seed_bases(caps, limit)
    wide = simplest_first(np.vstack(seeds))
    constant = _least_squares(problem, wide.terms[:1], np.zeros(1))
    starts = [_improve(problem, simplest_first(seed), constant) for seed in seeds]
    # Scores are comparable only under the same penalties.
    starts = [
        replace(
            s, score=score(s.error, wide.penalties[find_rows(s.terms, wide.terms)], len(problem))
        )
        for s in starts
    ]
    best = current = min(starts, key=lambda solution: solution.score)
    stalls = 0
    for _ in range(_MAX_ROUNDS):
        if len(current.terms) == 1 or stalls == 2:
            break
        near = neighbours(current.terms, current.coefficients, caps, limit)
        own = Candidates(current.terms, np.full(len(current.terms), math.log(limit)))
        candidates = merged(near, wide, own)
        origins = [current, constant] if len(problem) <= _RESTART_ROWS else [current]
        current = min((_improve(problem, candidates, o) for o in origins), key=lambda s: s.score)
        is_better = current.score < best.score - 0.05
        best, stalls = (current, 0) if is_better else (best, stalls + 1)
        if len(current.terms) > 0.9 * MAX_TERMS:
            break
    return best


def _improve(problem: Problem, candidates: Candidates, origin: Solution) -> Solution:
    candidates = _shortlist(problem, candidates, origin)
    matrix, y = _compressed(problem, candidates.terms)
    extra = problem.n_extra
    start = np.append(np.arange(extra), extra + find_rows(origin.terms, candidates.terms))
    penalties = np.append(np.zeros(extra), candidates.penalties)
    chosen = select(matrix, y, penalties, start, len(problem), extra + 1)[extra:] - extra
    return _least_squares(problem, candidates.terms[chosen], candidates.penalties[chosen])


def _shortlist(problem: Problem, candidates: Candidates, origin: Solution) -> Candidates:
    """With many rows, only the candidates that resemble the residual are worth a close look."""
    size = len(origin.terms) + max(MAX_TERMS, _SEARCH_VALUES // len(problem))
    if len(candidates.terms) <= size:
        return candidates
    residual = replace(problem, y=problem.y - origin.predict(problem))
    overlaps, lengths = np.zeros((2, problem.n_extra + len(candidates.terms)))
    for matrix, y in residual.chunks(candidates.terms):
        overlaps += y @ matrix
        lengths += np.einsum("ij,ij->j", matrix, matrix)
    gain = (overlaps**2 / (lengths + 1e-8))[problem.n_extra :]
    merit = gain - 2 * np.mean(residual.y**2) * candidates.penalties
    merit[find_rows(origin.terms, candidates.terms)] = np.inf
    keep = np.sort(np.argsort(-merit)[:size])
    return Candidates(candidates.terms[keep], candidates.penalties[keep])


def _compressed(problem: Problem, terms: Ints) -> tuple[Floats, Floats]:
    """The matrix and y; or, if they are tall, a square pair with the same inner products."""
    matrix = problem.matrix(terms)
    if len(problem) <= max(2 * matrix.shape[1], 1_000):
        return matrix, problem.y
    both = np.vstack([matrix.T, problem.y])
    gram = both @ both.T
    # The slight ridge keeps columns that the samples cannot tell apart from breaking Cholesky.
    factor = np.linalg.cholesky(gram + np.diag(1e-12 * np.maximum(np.diag(gram), len(problem)))).T
    return factor[:, :-1], factor[:, -1]


def _least_squares(problem: Problem, terms: Ints, penalties: Floats) -> Solution:
    factor = problem.triangular_factor(terms)
    size = factor.shape[1] - 1
    inverse = scipy.linalg.solve_triangular(factor[:size, :size], np.eye(size), check_finite=False)
    weights = inverse @ factor[:size, size]
    left_out = np.concatenate(
        [
            (y - matrix @ weights) / np.maximum(1 - np.sum((matrix @ inverse) ** 2, axis=1), 1e-9)
            for matrix, y in problem.chunks(terms)
        ]
    )
    error = corrected_error(np.mean(left_out**2), len(problem), size, np.sum(inverse**2))
    return Solution(terms, weights, left_out, error, score(error, np.sort(penalties), len(problem)))
