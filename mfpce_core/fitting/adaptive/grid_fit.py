"""The adaptive grid as a `Fit`, with an error estimate from its forecast and validation runs."""

import math

import numpy as np

from ...common.arrays import Floats
from ...data.runs import Runs
from ...expansion.pce import CONSTANT_SPREAD, PCE
from ...wording.notes import note, serious_first
from ..fit import Fit
from ..results import Evidence, verdict_of
from ..uncertainty import (
    ROUGH_FIT,
    UNKNOWN_ERROR,
    ErrorEstimate,
    design_defect_of,
    error_notes,
    probability_below,
    with_index_gaps,
)
from .refinement import Refinement
from .state import USEFUL_RATIO, GridState

_USELESS_RATIO = 0.9  # a ratio of errors from which LF is said not to help
_LOG_RATIO_STD = 1.0  # wide, since that ratio rests on two forecasts
_EFFECTIVE_SAMPLE_SIZE = 4.0  # small: the error rests on a forecast and a few validation runs


def _evidence(
    ratio: float, low: tuple[PCE, ErrorEstimate], best: tuple[PCE, ErrorEstimate]
) -> Evidence:
    if math.isnan(ratio):
        return Evidence("does_not_help", 1.0, 0.0, "constant_high")
    evidence = Evidence(
        verdict_of(ratio, USEFUL_RATIO, _USELESS_RATIO),
        ratio,
        probability_below(ratio, math.sqrt(USEFUL_RATIO * _USELESS_RATIO), _LOG_RATIO_STD),
        "forecast",
        {"ratio": ratio},
        checks_moments=best[1].relative_mse < ROUGH_FIT,
    )
    return with_index_gaps(evidence, low, best)


def validation_mse(pce: PCE, std: float, validation_runs: Runs) -> float:
    """The mean square error at the validation runs, as a share of the variance."""
    if len(validation_runs) == 0:
        return 0.0
    residuals = np.abs(pce(validation_runs.x) - validation_runs.y)
    residuals = residuals * (residuals > CONSTANT_SPREAD * np.abs(validation_runs.y))
    return float(np.mean((np.minimum(residuals, 1e6 * std) / std) ** 2))


def grid_fit(
    grid: Refinement, state: GridState, pce: PCE, error: float, halfway: PCE, error_ratio: float
) -> Fit:
    """The grid's fit. `error` estimates e_T, and `halfway` is the expansion at half the cost."""
    values, budget = grid.values, grid.budget

    def expansion(y: Floats) -> PCE:
        return grid.pce(values.index_set.coefficients(values.index_set.surpluses(y)), ~np.isnan(y))

    low, high = expansion(values.low) if values.has_low.any() else None, expansion(values.high)
    validated = validation_mse(pce, state.std, grid.validation_runs)
    # An error in the indices that the missing variance does not explain is a cross term.
    relative_mse = min(max(state.missing_variance, validated, error**2), 1e6)
    defect = design_defect_of(budget.high.succeeded.x, grid.inputs)
    estimate = ErrorEstimate(relative_mse, _EFFECTIVE_SAMPLE_SIZE, (halfway,), design_defect=defect)
    notes = [note(f"correction_chosen.{state.kind}", rho=state.rho)] if low else []
    warnings = error_notes(pce, estimate, "adaptive")
    notes += [note("constant_output")] if pce.is_constant else warnings
    # Where LF was given up, it ran too little for its own indices to be known.
    low_estimate = estimate if state.rho else UNKNOWN_ERROR
    return Fit(
        pce=pce,
        method="projection",
        high=high,
        high_runs=budget.high.succeeded,
        low=low,
        low_runs=budget.low.succeeded if low else None,
        correction=low and (expansion(values.high - state.rho * values.low) if state.rho else high),
        correction_kind=state.kind,
        rho=state.rho,
        notes=serious_first(notes),
        _error=estimate,
        _evidence=_evidence(error_ratio, (low, low_estimate), (pce, estimate)) if low else None,
    )
