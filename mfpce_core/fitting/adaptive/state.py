"""The runs made so far, and the expansion and outlook that follow from them."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats
from ..corrections import SCALE_MUST_GAIN
from .forecast import Outlook, fitted_scale, outlook
from .lattice import Lattice

# LF is used while it cuts the expected error to this share or less.
USEFUL_BENEFIT = 0.4
_MISMATCH = 0.3  # how much of the mismatch so far is granted to every large term of LF


@dataclass(frozen=True, eq=False)
class Values:
    """Each model's value at each term's point; NaN where it has not been run."""

    lattice: Lattice
    high: Floats
    low: Floats

    @property
    def has_high(self) -> Bools:
        return ~np.isnan(self.high)

    @property
    def has_low(self) -> Bools:
        return ~np.isnan(self.low)


@dataclass(frozen=True, eq=False)
class View:
    """HF's surpluses where HF has run, and rho times LF's beyond: rho LF plus a correction."""

    kind: str
    rho: float
    coefficients: Floats
    std: float
    high: Outlook
    low: Outlook | None
    low_benefit: float  # the error expected with LF at its best, over that without it

    @property
    def outlooks(self) -> list[Outlook]:
        return [self.high, self.low] if self.low else [self.high]

    @property
    def missing_variance(self) -> float:
        return sum(outlook.missing_variance for outlook in self.outlooks)


def view_of(values: Values, uses_low: bool) -> View:
    lattice, has_high = values.lattice, values.has_high
    high = lattice.surpluses(values.high)
    alone = lattice.coefficients(high)
    std = _std(alone)
    overlaps = _overlaps(lattice, alone)
    unaided = outlook(lattice, high / std, has_high, overlaps)
    # While HF has shown no variation, there is nothing to compare LF with.
    if not uses_low or not unaided.error:
        return View("none", 0.0, alone, std, unaided, None, np.nan)

    low = lattice.surpluses(values.low)
    paired = has_high & lattice.degrees.any(axis=1)
    scale, held_out = fitted_scale(high * paired / std, low * paired / std)
    additive = _correction_outlook(values, (high - low) / std, low, overlaps)
    scaled = _correction_outlook(values, (high - held_out * low) / std, low, overlaps)
    is_scaled = SCALE_MUST_GAIN * scaled.error < additive.error
    kind, rho, aided = ("scaled", scale, scaled) if is_scaled else ("additive", 1.0, additive)
    benefit = aided.error / unaided.error
    if benefit > USEFUL_BENEFIT:
        return View("none", 0.0, alone, std, unaided, None, benefit)
    coefficients = lattice.coefficients(np.where(has_high, high, rho * low))
    aided_std = _std(coefficients)
    overlaps, change = _overlaps(lattice, coefficients), std / aided_std
    return View(
        kind=kind,
        rho=rho,
        coefficients=coefficients,
        std=aided_std,
        high=Outlook(aided.front, aided.sizes * change, overlaps),
        low=outlook(lattice, rho * low / aided_std, values.has_low, overlaps),
        low_benefit=benefit,
    )


def _correction_outlook(values: Values, surplus: Floats, low: Floats, overlaps: Floats) -> Outlook:
    """Where LF has a large term, so may the correction, however small its neighbours there."""
    own = outlook(values.lattice, surplus, values.has_high, overlaps)
    paired = np.flatnonzero(values.has_high)[1:]
    mismatch = np.abs(surplus[paired]).sum() / (np.abs(low[paired]).sum() or np.inf)
    return Outlook(
        own.front, np.maximum(own.sizes, _MISMATCH * mismatch * np.abs(low) * own.front), overlaps
    )


def _std(coefficients: Floats) -> float:
    largest = float(np.abs(coefficients[1:]).max(initial=0.0))
    return largest * float(np.linalg.norm(coefficients[1:] / largest)) if largest else 1e-300


def _overlaps(lattice: Lattice, coefficients: Floats) -> Floats:
    return lattice.overlaps(np.append(0.0, np.abs(coefficients[1:]) / _std(coefficients)))
