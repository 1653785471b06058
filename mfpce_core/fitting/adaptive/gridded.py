"""The grid's runs as a fit, with what its next terms and its probes say that it misses."""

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
    blind_spot_of,
    chance_below,
    error_notes,
    with_gaps,
)
from .refinement import Refinement
from .state import USEFUL_BENEFIT, View

_USELESS_BENEFIT = 0.9  # a ratio of errors from which LF is said not to help
_BENEFIT_SPREAD = 1.0  # of that ratio's logarithm, since it rests on two forecasts
_CHANCES = 4.0  # the error rests on a forecast and a few probes, so it counts as very few runs


def _evidence(
    ratio: float, low: tuple[PCE, ErrorEstimate], best: tuple[PCE, ErrorEstimate]
) -> Evidence:
    if math.isnan(ratio):
        return Evidence("does_not_help", 1.0, 0.0, "constant_high")
    evidence = Evidence(
        verdict_of(ratio, USEFUL_BENEFIT, _USELESS_BENEFIT),
        ratio,
        chance_below(ratio, math.sqrt(USEFUL_BENEFIT * _USELESS_BENEFIT), _BENEFIT_SPREAD),
        "forecast",
        {"ratio": ratio},
        checks_moments=best[1].relative_mse < ROUGH_FIT,
    )
    return with_gaps(evidence, low, best)


def missed_variance(pce: PCE, std: float, probes: Runs) -> float:
    """The mean square miss at the probes, as a share of the variance."""
    if len(probes) == 0:
        return 0.0
    misses = np.abs(pce(probes.x) - probes.y)
    misses = misses * (misses > CONSTANT_SPREAD * np.abs(probes.y))
    return float(np.mean((np.minimum(misses, 1e6 * std) / std) ** 2))


def grid_fit(
    grid: Refinement, view: View, pce: PCE, error: float, halfway: PCE, benefit: float
) -> Fit:
    """`error` is the estimate of e_T, and `halfway` the expansion at half the cost."""
    values, account = grid.values, grid.account

    def expansion(y: Floats) -> PCE:
        return grid.pce(values.lattice.coefficients(values.lattice.surpluses(y)), ~np.isnan(y))

    low, high = expansion(values.low) if values.has_low.any() else None, expansion(values.high)
    # Of an error in the indices, what the variance missed does not explain is overlap.
    missed = max(view.missing_variance, missed_variance(pce, view.std, grid.probes), error**2)
    blind_spot = blind_spot_of(account.high.good.x, grid.inputs)
    doubt = ErrorEstimate(
        min(missed, 1e6), _CHANCES, alternatives=(halfway,), blind_spot=blind_spot
    )
    notes = [note(f"correction_chosen.{view.kind}", rho=view.rho)] if low else []
    warnings = error_notes(pce, doubt, "adaptive")
    # Where LF was given up, it ran too little for its own indices to be known.
    low_doubt = doubt if view.rho else UNKNOWN_ERROR
    return Fit(
        pce=pce,
        method="projection",
        high=high,
        high_runs=account.high.good,
        low=low,
        low_runs=account.low.good if low else None,
        correction=low and (expansion(values.high - view.rho * values.low) if view.rho else high),
        correction_kind=view.kind,
        rho=view.rho,
        notes=serious_first(
            [*notes, *([note("constant_output")] if pce.is_constant else warnings)]
        ),
        _error=doubt,
        _evidence=_evidence(benefit, (low, low_doubt), (pce, doubt)) if low else None,
    )
