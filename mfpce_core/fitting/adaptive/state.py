"""The grid's values so far, and the expansion and forecasts that follow from them."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats
from ..corrections import MIN_GAIN_FROM_RHO, CorrectionKind
from .forecast import Forecast, fit_rho, forecast_terms
from .index_set import MultiIndexSet

# LF is used while it cuts the expected error to this share or less.
USEFUL_RATIO = 0.4
_MISMATCH = 0.3  # the share of the relative mismatch so far that is expected at each LF term


@dataclass(frozen=True, eq=False)
class GridValues:
    """Each model's value at each term's point; NaN where it has not been run."""

    index_set: MultiIndexSet
    high: Floats
    low: Floats

    @property
    def has_high(self) -> Bools:
        return ~np.isnan(self.high)

    @property
    def has_low(self) -> Bools:
        return ~np.isnan(self.low)


@dataclass(frozen=True, eq=False)
class GridState:
    """The grid's expansion: HF's surpluses where HF has run, and rho times LF's beyond."""

    kind: CorrectionKind
    rho: float
    coefficients: Floats
    std: float
    high: Forecast
    low: Forecast | None
    error_ratio: float  # the error expected with LF at its best, over that without it

    @property
    def forecasts(self) -> list[Forecast]:
        return [self.high, self.low] if self.low else [self.high]

    @property
    def missing_variance(self) -> float:
        return sum(forecast.missing_variance for forecast in self.forecasts)


def grid_state(values: GridValues, uses_low: bool) -> GridState:
    """The state under whichever of rho = 0, 1 or a fitted rho has the best forecast."""
    index_set, has_high = values.index_set, values.has_high
    high = index_set.surpluses(values.high)
    alone = index_set.coefficients(high)
    std = _std(alone)
    overlaps = _overlaps(index_set, alone)
    unaided = forecast_terms(index_set, high / std, has_high, overlaps)
    # While HF has shown no variation, there is nothing to compare LF with.
    if not uses_low or not unaided.error:
        return GridState("none", 0.0, alone, std, unaided, None, np.nan)

    low = index_set.surpluses(values.low)
    paired = has_high & index_set.degrees.any(axis=1)
    scale, loo_rho = fit_rho(high * paired / std, low * paired / std)
    additive = _correction_forecast(values, (high - low) / std, low, overlaps)
    scaled = _correction_forecast(values, (high - loo_rho * low) / std, low, overlaps)
    is_scaled = MIN_GAIN_FROM_RHO * scaled.error < additive.error
    rho, aided = (scale, scaled) if is_scaled else (1.0, additive)
    error_ratio = aided.error / unaided.error
    if error_ratio > USEFUL_RATIO:
        return GridState("none", 0.0, alone, std, unaided, None, error_ratio)
    coefficients = index_set.coefficients(np.where(has_high, high, rho * low))
    aided_std = _std(coefficients)
    overlaps, change = _overlaps(index_set, coefficients), std / aided_std
    return GridState(
        kind="scaled" if is_scaled else "additive",
        rho=rho,
        coefficients=coefficients,
        std=aided_std,
        high=Forecast(aided.admissible, aided.sizes * change, overlaps),
        low=forecast_terms(index_set, rho * low / aided_std, values.has_low, overlaps),
        error_ratio=error_ratio,
    )


def _correction_forecast(
    values: GridValues, surplus: Floats, low: Floats, overlaps: Floats
) -> Forecast:
    """The correction's forecast, raised where LF has a large term, since it may have one too."""
    own = forecast_terms(values.index_set, surplus, values.has_high, overlaps)
    paired = np.flatnonzero(values.has_high)[1:]
    mismatch = np.abs(surplus[paired]).sum() / (np.abs(low[paired]).sum() or np.inf)
    floor = _MISMATCH * mismatch * np.abs(low) * own.admissible
    return Forecast(own.admissible, np.maximum(own.sizes, floor), overlaps)


def _std(coefficients: Floats) -> float:
    largest = float(np.abs(coefficients[1:]).max(initial=0.0))
    return largest * float(np.linalg.norm(coefficients[1:] / largest)) if largest else 1e-300


def _overlaps(index_set: MultiIndexSet, coefficients: Floats) -> Floats:
    return index_set.overlaps(np.append(0.0, np.abs(coefficients[1:]) / _std(coefficients)))
