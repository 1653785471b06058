"""The adaptive grid as a `Fit`, with an error estimate from its forecast and validation runs."""

import math

import numpy as np

from ...common.arrays import Floats
from ...data.runs import Runs
from ...expansion.draws import Deviations, Draws, summed
from ...expansion.pce import CONSTANT_SPREAD, PCE, combine
from ...wording.notes import note, serious_first
from ..deviations import EXTRAPOLATED_DOF, error_scales, missing_terms, rescaled_parts
from ..fit import Fit
from ..results import Evidence, verdict_of
from ..uncertainty import (
    ROUGH_FIT,
    ErrorEstimate,
    design_defect_of,
    error_notes,
    index_intervals,
    probability_below,
    with_index_gaps,
)
from .refinement import Refinement
from .state import USEFUL_RATIO, GridState

_USELESS_RATIO = 0.9  # a ratio of errors from which LF is said not to help
# For the draws: the error over that of the admissible terms alone, and over the change since half
# the cost. Both were set on seeded test functions (tests/benchmarks/verdicts.py).
_BEYOND_NEXT, _HALFWAY = 2.0, 0.7
_LOG_RATIO_STD = 1.0  # wide, since that ratio rests on two forecasts
_HOPELESS = 1e6  # a relative error is cut off here, so that what follows from it stays finite


def _evidence(ratio: float, error: ErrorEstimate) -> Evidence:
    if math.isnan(ratio):
        return Evidence("does_not_help", 1.0, 0.0, "constant_high")
    return Evidence(
        verdict_of(ratio, USEFUL_RATIO, _USELESS_RATIO),
        ratio,
        probability_below(ratio, math.sqrt(USEFUL_RATIO * _USELESS_RATIO), _LOG_RATIO_STD),
        "forecast",
        {"ratio": ratio},
        checks_moments=error.relative_mse < ROUGH_FIT,
        log_std=_LOG_RATIO_STD,
    )


def validation_mse(pce: PCE, std: float, validation_runs: Runs) -> float:
    """The mean square error at the validation runs, as a share of the variance."""
    if len(validation_runs) == 0:
        return 0.0
    residuals = np.abs(pce(validation_runs.x) - validation_runs.y)
    residuals = residuals * (residuals > CONSTANT_SPREAD * np.abs(validation_runs.y))
    return float(np.mean((np.minimum(residuals, _HOPELESS * std) / std) ** 2))


def _admissible_terms(
    grid: Refinement, state: GridState, rms: float, rng: "np.random.Generator"
) -> Deviations:
    """Draws of the terms that the grid would run next, as Newton polynomials."""
    index_set = grid.values.index_set
    sizes = np.linalg.norm([forecast.sizes for forecast in state.forecasts], axis=0)
    # Validation can find an error where none was forecast.
    sizes = sizes if sizes.any() else state.high.admissible.astype(float)
    indices, width = index_set.degrees[: len(sizes)], int(index_set.degrees.max()) + 1
    residuals = [np.eye(width) for _ in index_set.bases]
    for matrix, basis in zip(residuals, index_set.bases, strict=True):
        matrix[: len(basis.z), : len(basis.z)] = basis.expansions[:width, :width]
    scales = rms * error_scales(EXTRAPOLATED_DOF, rng)
    return missing_terms(grid.inputs, indices, sizes, residuals, scales, rng)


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
    relative_mse = min(max(state.missing_variance, validated, error**2), _HOPELESS)
    defect = design_defect_of(budget.high.succeeded.x, grid.inputs)
    estimate = ErrorEstimate(relative_mse, EXTRAPOLATED_DOF, defect)
    notes = [note(f"correction_chosen.{state.kind}", rho=state.rho)] if low else []
    warnings = error_notes(estimate, "adaptive")
    notes += [note("constant_output")] if pce.is_constant else warnings
    rng = np.random.default_rng(0)
    missing = _admissible_terms(grid, state, _BEYOND_NEXT * pce.std * math.sqrt(relative_mse), rng)
    deviations = summed([missing, rescaled_parts(combine(halfway, pce, -1), _HALFWAY, rng)])
    evidence = _evidence(error_ratio, estimate)
    # Where LF was given up, it ran too little for its own indices to be known.
    if low and state.rho:
        of_low = Draws(low, summed([deviations], [low.std / (pce.std or 1.0)]))
        bounds = (index_intervals(each, estimate) for each in (of_low, Draws(pce, deviations)))
        evidence = with_index_gaps(evidence, *bounds)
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
        _evidence=evidence if low else None,
        _deviations=deviations,
    )
