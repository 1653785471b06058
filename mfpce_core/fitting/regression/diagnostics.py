"""An ensemble's error estimate, and whether LF helped."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ...common.arrays import Floats, spread
from ...data.runs import Runs
from ...data.screening import distinct_values
from ...expansion.draws import N_DRAWS, Deviations, relative_mse, summed
from ...expansion.pce import PCE, selected
from ...inputs.marginal import discrete_inputs
from ...wording.notes import Note, note
from ..deviations import noise, rescaled_parts
from ..results import Evidence
from ..uncertainty import ErrorEstimate, design_defect_of, probability_below
from .calibration import calibrated
from .ensemble import Ensemble
from .validation import EXACT_MSE

_CONFIDENCE = 0.75  # the probability needed for a verdict, either way
_NEXT_DEGREE = 0.5  # the size of the first degree that a design cannot identify, over the last
_HELPS_BELOW = 0.85  # LF helps if the RMS error with it, over that without, is below this
_EXTRA_LOG_STD = 1.5  # of the log error ratio from one run, beyond what the residuals show


def estimate_error(
    ensemble: Ensemble, runs: Runs, low: Runs | None, seed: int
) -> tuple[ErrorEstimate, Deviations]:
    """Without LF's own error. `low` holds the LF runs, if the ensemble uses them."""
    pce, rng = ensemble.pce, np.random.default_rng(seed)
    deviations, sample_size = calibrated(ensemble, rng)
    if len((aliased := _aliased_terms(ensemble.correction, runs.x)).indices):
        rest = noise(pce.inputs, np.full(N_DRAWS, _NEXT_DEGREE * aliased.std), rng)
        deviations = summed([deviations, rescaled_parts(aliased, _NEXT_DEGREE, rng), rest])
    defect = _design_defect(pce, runs.x) or (_design_defect(pce, low.x) if low else None)
    return ErrorEstimate(min(relative_mse(pce, deviations), 1e6), sample_size, defect), deviations


def _design_defect(pce: PCE, x: Floats) -> Note | None:
    """A note on what the design cannot identify, which cross-validation cannot reveal either."""
    is_two = (distinct_values(x) == 2) & ~discrete_inputs(pce.inputs) & (len(x) > 2)
    two = list(compress(pce.inputs, is_two))
    return design_defect_of(x, pce.inputs) or (note("two_levels", names=two) if two else None)


def _aliased_terms(pce: PCE, x: Floats) -> PCE:
    """The terms of the highest degree that a design of few levels can identify."""
    levels = distinct_values(x)
    is_top = (pce.indices >= levels - 1) & (levels > 1) & (levels < len(x))
    return selected(pce, np.flatnonzero((is_top & ~discrete_inputs(pce.inputs)).any(axis=1)))


def cv_error_ratio(assisted: Ensemble, alone: Ensemble, runs: Runs) -> tuple[float, float]:
    """The RMS cross-validation error with LF over that without, and the std of its logarithm."""
    scale = spread(runs.y) or 1.0
    aided, without = ((each.cv_residuals / scale) ** 2 + EXACT_MSE for each in (assisted, alone))
    # The delta method gives the spread of the logarithm of a ratio of two paired means.
    paired = np.var(aided / aided.mean() - without / without.mean()) / 4
    log_std = math.sqrt((paired + _EXTRA_LOG_STD**2) / len(runs))
    return math.sqrt(aided.mean() / without.mean()), log_std


def settled_evidence(alone: Ensemble, runs: Runs, is_low_constant: bool) -> Evidence | None:
    """The verdict on LF, where no comparison of errors is needed or possible."""
    if is_low_constant:
        return Evidence("does_not_help", 1.0, 0.0, "constant_low")
    if _design_defect(alone.pce, runs.x):
        return Evidence("undecided", math.nan, math.nan, "poor_design")
    if np.mean((alone.cv_residuals / (spread(runs.y) or 1.0)) ** 2) < EXACT_MSE and len(runs) > 3:
        return Evidence("does_not_help", 1.0, 0.0, "resolved")
    return None


def evidence_of(ratios: Sequence[float], log_std: float, count: int) -> Evidence:
    """Whether LF helps, from estimates of the error with it over that without, on `count` runs."""
    ratio = float(np.exp(np.log(ratios).mean()))
    probability = probability_below(ratio, _HELPS_BELOW, log_std) if count > 2 else math.nan
    verdict = "undecided"  # as for any two runs, which fit a scale and an offset
    if probability > _CONFIDENCE and max(ratios) < 1:
        verdict = "helps"
    elif probability < 1 - _CONFIDENCE and min(ratios) > _HELPS_BELOW**2:
        verdict = "does_not_help"
    return Evidence(verdict, ratio, probability, "errors")
