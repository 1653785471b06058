"""An ensemble's error estimate, and whether LF helped."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ...common.arrays import Floats, spread
from ...data.runs import Runs
from ...data.screening import distinct_values
from ...expansion.draws import Deviations, relative_mse, summed
from ...expansion.pce import PCE
from ...expansion.separable import standard_points
from ...inputs.marginal import discrete_inputs
from ...wording.notes import Note, note
from ..deviations import EXTRAPOLATED_DOF, error_scales, missing_terms
from ..results import CLEAR_GAIN, CONFIDENCE, Evidence, Verdict
from ..uncertainty import ErrorEstimate, design_defect_of, probability_below
from .calibration import calibrated
from .ensemble import Ensemble
from .features import DEGREE
from .validation import EXACT_MSE

_SURE_GAIN = 0.99  # the probability of a gain that luck seldom gives
_NEXT_DEGREE = 0.5  # the size of the first degree that a design cannot identify, over the last
_EXTRA_LOG_STD = 1.5  # of the log error ratio from one run, beyond what the residuals show


def estimate_error(
    ensemble: Ensemble, runs: Runs, low: Runs | None, seed: int, unresolved: float = 1.0
) -> tuple[ErrorEstimate, Deviations]:
    """Returns an ensemble's error estimate and deviations, without LF's own error.

    `low` holds the LF runs, if the ensemble uses them.
    """
    pce, rng = ensemble.pce, np.random.default_rng(seed)
    deviations, sample_size = calibrated(ensemble, rng, unresolved)
    deviations = summed([deviations, _aliased(ensemble.correction, runs.x, rng)])
    defect = _design_defect(pce, runs.x) or (_design_defect(pce, low.x) if low else None)
    return ErrorEstimate(min(relative_mse(pce, deviations), 1e6), sample_size, defect), deviations


def _design_defect(pce: PCE, x: Floats) -> Note | None:
    """A note on what the design cannot identify, which cross-validation cannot reveal either."""
    is_two = (distinct_values(x) == 2) & ~discrete_inputs(pce.inputs) & (len(x) > 2)
    two = list(compress(pce.inputs, is_two))
    return design_defect_of(x, pce.inputs) or (note("two_levels", names=two) if two else None)


def _aliased(pce: PCE, x: Floats, rng: "np.random.Generator") -> Deviations:
    """The first degree that a design of few levels cannot identify, in each input."""
    levels, z = distinct_values(x), standard_points(pce.inputs, x)
    is_top = (pce.indices >= levels - 1) & (levels > 1) & (levels < len(x))
    terms, columns = np.nonzero(is_top & ~discrete_inputs(pce.inputs) & (levels <= DEGREE))
    if not len(terms):
        return summed([])
    indices, sizes = pce.indices[terms], np.abs(pce.coefficients[terms])
    indices[np.arange(len(terms)), columns] = levels[columns]
    residuals = [np.eye(indices.max() + 1) for _ in levels]
    for j in np.unique(columns):
        values = list(pce.inputs.values())[j].family.values(np.unique(z[:, j]), levels[j])
        row = np.append(-np.linalg.lstsq(values[:-1].T, values[-1])[0], 1.0)
        residuals[j][levels[j], : len(row)] = row / np.linalg.norm(row)
    rms = _NEXT_DEGREE * math.hypot(*sizes) * error_scales(EXTRAPOLATED_DOF, rng)
    return missing_terms(pce.inputs, indices, sizes, residuals, rms, rng)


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
    probability = probability_below(ratio, CLEAR_GAIN, log_std) if count > 2 else math.nan
    verdict: Verdict = "undecided"  # as for any two runs, which fit a scale and an offset
    if probability > CONFIDENCE and max(ratios) < CLEAR_GAIN**0.5:
        verdict = "helps"
    elif probability < 1 - CONFIDENCE and min(ratios) > CLEAR_GAIN**2:
        verdict = "does_not_help"
    return Evidence(verdict, ratio, probability, "errors", log_std=log_std)


def chance_of_a_relation(r2: float, count: int) -> float:
    """Returns the probability that two models are related at all, from r² at `count` points.

    It is Jeffreys's approximate Bayes factor for a correlation, from even odds (Theory of
    Probability, 1961, section 5.5).
    """
    unrelated = math.sqrt((2 * count - 1) / math.pi) * max(1 - r2, 0.0) ** ((count - 4) / 2)
    return float(1 / (1 + unrelated))


def pilot_evidence(in_hand: Evidence, ratio: float, r2: float, count: int) -> Evidence:
    """Whether LF would help once it has run enough, from the error `ratio` with its own values.

    The best of many corrections can fit a few runs by luck, even if LF is random numbers. So the
    gain must be seen, and LF must also be related to HF.
    """
    gain = probability_below(ratio, CLEAR_GAIN, in_hand.log_std)
    related = chance_of_a_relation(r2, count)
    if gain > _SURE_GAIN:  # LF may model only a small part of HF, but the hard one
        related = max(related, 0.5)
    chance = gain * related
    verdict: Verdict = "undecided"
    if chance > CONFIDENCE:
        verdict = "helps"
    elif chance < 1 - CONFIDENCE:
        verdict = "does_not_help"
    is_unrelated = related < 0.5
    return replace(
        in_hand,
        verdict=verdict,
        chance=chance,
        best_ratio=ratio,
        reason="pilot.unrelated" if is_unrelated else "pilot",
        facts={"ratio": ratio, "r2": r2, "count": count},
    )
