"""Sparse regression with an adaptive basis: select from seed bases, then from their neighbours.

References
----------
Blatman and Sudret, "Adaptive sparse polynomial chaos expansion based on least angle regression",
    2011, for choosing a sparse basis by its corrected leave-one-out error.
Jakeman, Eldred and Sargsyan, "Enhancing l1-minimization estimates of polynomial chaos expansions
    using basis selection", 2015, for growing the basis by neighbours.
"""

import math
import sys
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...common.arrays import Floats, Ints, find_rows
from ...common.watching import checkpoint
from ...data.screening import never_together
from ...expansion.pce import PCE
from .bases import MAX_DEGREE, CandidateTerms, Caps, merged, neighbours, seed_bases, simplest_first
from .problem import Method, Problem, Solution
from .stepwise import MAX_TERMS, corrected_error, score, stepwise_select

NEARLY_FULL = 0.9 * MAX_TERMS  # pruning leaves a full basis a little short
_MAX_CANDIDATES = 3_000  # with MAX_TERMS, this bounds the memory
_CANDIDATES_PER_ROW = 6  # with more, some candidates would fit by chance
_MAX_ROUNDS = 12
_PROGRESS = 0.05  # the fall in the score for which a round counts as a gain
_RESTART_ROWS = 120  # with so few rows an early wrong pick is likely, so each round also restarts
_SEARCH_VALUES = 250_000  # the size of the candidates' design matrix, beyond which it is screened


@dataclass(frozen=True, eq=False)
class SparseFit:
    terms: Ints  # the constant comes first
    weights: Floats  # of the covariates, then of the terms
    residuals: Floats
    loo_residuals: Floats
    error: float  # their mean square, corrected for a small sample
    score: float  # the log of that, plus the selected terms' penalties: lower is better

    @property
    def coefficients(self) -> Floats:
        return self.weights[-len(self.terms) :]


def sparse_terms(problem: Problem) -> SparseFit:
    """The best-scoring sparse fit. The search ends after two rounds without progress."""
    if problem.n_covariates and np.ptp(problem.covariates) < 1e-9:  # a fold can leave LF constant
        problem = replace(problem, covariates=problem.covariates[:, :0])
    degree = MAX_DEGREE if problem.max_degree is None else problem.max_degree
    apart = never_together(problem.x, problem.inputs)
    caps = Caps(degree, np.minimum(problem.identifiable_degrees, MAX_DEGREE), apart)
    limit = min(_CANDIDATES_PER_ROW * len(problem) + len(problem.inputs), _MAX_CANDIDATES)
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
        own = CandidateTerms(current.terms, np.full(len(current.terms), math.log(limit)))
        candidates = merged(near, wide, own)
        initials = [current, constant] if len(problem) <= _RESTART_ROWS else [current]
        current = min((_improve(problem, candidates, o) for o in initials), key=lambda s: s.score)
        is_better = current.score < best.score - _PROGRESS
        best, stalls = (current, 0) if is_better else (best, stalls + 1)
        if len(current.terms) > NEARLY_FULL:
            break
    return best


def _improve(problem: Problem, candidates: CandidateTerms, initial: SparseFit) -> SparseFit:
    """Stepwise selection among the candidates, starting from the terms of `initial`."""
    checkpoint()
    candidates = _shortlist(problem, candidates, initial)
    matrix, y = _compressed(problem, candidates.terms)
    count = problem.n_covariates
    start = np.append(np.arange(count), count + find_rows(initial.terms, candidates.terms))
    penalties = np.append(np.zeros(count), candidates.penalties)
    chosen = stepwise_select(matrix, y, penalties, start, len(problem), count + 1)[count:] - count
    return _least_squares(problem, candidates.terms[chosen], candidates.penalties[chosen])


def _shortlist(problem: Problem, candidates: CandidateTerms, initial: SparseFit) -> CandidateTerms:
    """Screen many candidates down to those that correlate best with the residuals."""
    size = len(initial.terms) + max(MAX_TERMS, _SEARCH_VALUES // len(problem))
    if len(candidates.terms) <= size:
        return candidates
    gain = _gains(problem, candidates.terms, initial.residuals)
    net_gain = gain - 2 * np.mean(initial.residuals**2) * candidates.penalties
    net_gain[find_rows(initial.terms, candidates.terms)] = np.inf
    keep = np.sort(np.argsort(-net_gain)[:size])
    return CandidateTerms(candidates.terms[keep], candidates.penalties[keep])


def _gains(problem: Problem, terms: Ints, residuals: Floats) -> Floats:
    """How much each term alone would lower the residual sum of squares."""
    return np.concatenate(
        [
            (part @ residuals) ** 2 / (np.einsum("ij,ij->i", part, part) + 1e-8)
            for part in problem.columns(terms)
        ]
    )


def _compressed(problem: Problem, terms: Ints) -> tuple[Floats, Floats]:
    """The design matrix and y; or, if they are tall, a square pair of the same inner products."""
    matrix = problem.matrix(terms)
    if len(problem) <= max(2 * matrix.shape[1], 1_000):
        return matrix, problem.y
    overlaps = (problem.y @ matrix)[None]
    gram = np.block([[matrix.T @ matrix, overlaps.T], [overlaps, problem.y @ problem.y]])
    # The slight ridge keeps columns that the samples cannot tell apart from breaking Cholesky.
    factor = np.linalg.cholesky(gram + np.diag(1e-12 * np.maximum(np.diag(gram), len(problem)))).T
    return factor[:, :-1], factor[:, -1]


def _least_squares(problem: Problem, terms: Ints, penalties: Floats) -> SparseFit:
    """Ordinary least squares, with leave-one-out residuals from the leverages."""
    factor = problem.triangular_factor(terms)
    size = factor.shape[1] - 1
    inverse = scipy.linalg.solve_triangular(factor[:size, :size], np.eye(size), check_finite=False)
    weights = inverse @ factor[:size, size]
    parts = [
        (y - matrix @ weights, _squared_rows(matrix, inverse))
        for matrix, y in problem.chunks(terms)
    ]
    residuals, leverages = np.hstack(parts)
    loo_residuals = residuals / np.maximum(1 - leverages, 1e-9)
    error = corrected_error(np.mean(loo_residuals**2), len(problem), size, np.sum(inverse**2))
    penalised = score(error, np.sort(penalties), len(problem))
    return SparseFit(terms, weights, residuals, loo_residuals, error, penalised)


def _squared_rows(matrix: Floats, triangle: Floats) -> Floats:
    product = scipy.linalg.blas.dtrmm(1.0, triangle, matrix, side=1)
    return np.asarray(np.einsum("ij,ij->i", product, product))


def _solve(problem: Problem, chosen: SparseFit) -> Solution:
    """Refit the selected terms. Their penalties inflate the error, to allow for the selection."""
    found = _least_squares(problem, chosen.terms, np.zeros(len(chosen.terms)))
    pce = PCE(problem.inputs, found.terms, found.coefficients)
    error = found.error * math.exp(min(chosen.score - math.log(chosen.error), 50))
    rho = float(found.weights[: problem.n_covariates].sum())
    return Solution(found.residuals, found.loo_residuals, error, rho, lambda: pce)


SPARSE = Method(
    sparse_terms, _solve, max_selection_rows=10_000, max_fit_rows=sys.maxsize, is_sparse=True
)
