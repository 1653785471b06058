"""From an ensemble's cross-validation residuals: its error estimate, and whether LF helped."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from ...common.arrays import Floats, spread
from ...data.runs import Runs
from ...data.screening import distinct_values
from ...expansion.pce import PCE, combine
from ...expansion.separable import standard_points
from ...inputs.marginal import discrete_inputs
from ...wording.notes import Note, note
from ..results import Evidence
from ..uncertainty import ErrorEstimate, design_defect_of, probability_below
from .ensemble import Ensemble
from .validation import EXACT_MSE

_CONFIDENCE = 0.75  # the probability needed for a verdict, either way
_NEXT_DEGREE = 0.5  # the size of the first degree that a design cannot identify, over the last
_ALIASED_SAMPLE_SIZE = 4.0  # small, since aliasing is a systematic error that does not average out
_MIN_PROBABILITY = 0.1  # a less probable alternative fit is left out of the intervals
_HELPS_BELOW = 0.85  # LF helps if the RMS error with it, over that without, is below this
_EXTRA_LOG_STD = 1.5  # of the log error ratio from one run, beyond what the residuals show


def estimate_error(ensemble: Ensemble, runs: Runs, low: Runs | None = None) -> ErrorEstimate:
    """The ensemble's error estimate. `low` holds the LF runs, if the ensemble uses them."""
    pce, all_runs = ensemble.pce, runs.joined(low) if low else runs
    # A handful of HF runs say little about the spread, and LF can say more.
    scale = (pce.std if low else min(spread(runs.y), pce.std)) or 1.0
    cv_mse = float(np.mean((ensemble.cv_residuals / scale) ** 2))
    # Members can agree at every run and yet differ between the runs, or beyond them.
    gaps = [(combine(m.pce, pce, -1).std / (pce.std or 1.0)) ** 2 for m in ensemble.members]
    z = standard_points(pce.inputs, all_runs.x)
    aliased = _aliased_std(ensemble.correction, runs.x) / (pce.std or 1.0)
    sample_size = _effective_sample_size(ensemble.cv_residuals / scale)
    return ErrorEstimate(
        relative_mse=min(max(cv_mse, float(ensemble.weights @ gaps), aliased**2), 1e6),
        effective_sample_size=_ALIASED_SAMPLE_SIZE if aliased**2 > cv_mse else sample_size,
        alternatives=tuple(member.pce for member in ensemble.members),
        sampled_range=np.array([z.min(axis=0), z.max(axis=0)]),
        design_defect=_design_defect(pce, runs.x) or (_design_defect(pce, low.x) if low else None),
    )


def _design_defect(pce: PCE, x: Floats) -> Note | None:
    """A note on what the design cannot identify, which cross-validation cannot reveal either."""
    is_two = (distinct_values(x) == 2) & ~discrete_inputs(pce.inputs) & (len(x) > 2)
    two = list(compress(pce.inputs, is_two))
    return design_defect_of(x, pce.inputs) or (note("two_levels", names=two) if two else None)


def _aliased_std(pce: PCE, x: Floats) -> float:
    """The standard deviation that a design of few levels may alias, from its highest degrees."""
    levels = distinct_values(x)
    is_top = (pce.indices >= levels - 1) & (levels > 1) & (levels < len(x))
    is_top &= ~discrete_inputs(pce.inputs)
    return _NEXT_DEGREE * math.hypot(*pce.coefficients[is_top.any(axis=1)].tolist())


def with_alternative(
    error: ErrorEstimate, pce: PCE, alternative: PCE, probability: float
) -> ErrorEstimate:
    """Add the fit that was not chosen (with or without LF), given the probability it is better."""
    if not probability > _MIN_PROBABILITY:
        return error
    gap = min(combine(alternative, pce, -1).std / (pce.std or 1.0), 1.0) ** 2
    return replace(
        error,
        relative_mse=max(error.relative_mse, probability * gap),
        alternatives=(*error.alternatives, alternative),
    )


def _effective_sample_size(residuals: Floats) -> float:
    """N for normal residuals, of kurtosis 3; fewer where a few runs hold most of the error."""
    squares = (residuals / (np.abs(residuals).max() or 1.0)) ** 2
    count = len(residuals)
    return min(count, 3 * squares.sum() ** 2 / (squares @ squares or 1.0)) or count


def evidence_for_low(
    assisted: Ensemble, alone: Ensemble, runs: Runs, is_low_constant: bool
) -> Evidence:
    """Whether LF helps, from the paired cross-validation residuals with it and without it."""
    scale, count = spread(runs.y) or 1.0, len(runs)
    aided, without = (assisted.cv_residuals / scale) ** 2, (alone.cv_residuals / scale) ** 2
    if is_low_constant:
        return Evidence("does_not_help", 1.0, 0.0, "constant_low")
    if _design_defect(alone.pce, runs.x):
        return Evidence("undecided", math.nan, math.nan, "poor_design")
    if without.mean() < EXACT_MSE and count > 3:
        return Evidence("does_not_help", 1.0, 0.0, "resolved")
    aided, without = aided + EXACT_MSE, without + EXACT_MSE
    ratio = math.sqrt(aided.mean() / without.mean())
    # The delta method gives the spread of the logarithm of a ratio of two paired means.
    paired = np.var(aided / aided.mean() - without / without.mean()) / 4
    log_std = math.sqrt((paired + _EXTRA_LOG_STD**2) / count)
    probability = probability_below(ratio, _HELPS_BELOW, log_std)
    otherwise = "does_not_help" if probability < 1 - _CONFIDENCE else "undecided"
    verdict = "helps" if probability > _CONFIDENCE else otherwise
    facts = {"with_low": aided.mean(), "without_low": without.mean(), "runs": 2 * count}
    if count < 3:  # any two runs fit a scale and an offset
        return Evidence("undecided", ratio, math.nan, "cross_validation", facts)
    return Evidence(verdict, ratio, probability, "cross_validation", facts)
