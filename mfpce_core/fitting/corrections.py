"""The ways in which LF is corrected towards HF, which every method shares.

References
----------
Ng and Eldred, "Multifidelity uncertainty quantification using nonintrusive polynomial chaos and
    stochastic collocation", 2012.
Kennedy and O'Hagan, "Predicting the output from a complex computer code when fast approximations
    are available", 2000, for the scale rho.
"""

from typing import Literal, get_args

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..expansion.pce import PCE, scaled
from ..expansion.separable import expanded, separable

# What a fit did with LF. "additive" has rho 1, and "none" has rho 0: LF is unused.
CorrectionKind = Literal["additive", "scaled", "multiplicative", "none"]
Correction = Literal[CorrectionKind, "auto"]  # what a user may ask for
CORRECTIONS: tuple[Correction, ...] = get_args(Correction)
CORRECTION_KINDS: tuple[CorrectionKind, ...] = get_args(CorrectionKind)
MIN_GAIN_FROM_RHO = 2  # a fitted rho always fits better, so it must cut the error by this factor
_NEAR_ZERO = 1e-9  # relative to LF's largest value; anything smaller is zero but for rounding


def keeps_sign(low: Floats) -> bool:
    margin = _NEAR_ZERO * np.abs(low).max()
    return bool(low.min() > margin or low.max() < -margin)


def check_divisor(low: Floats) -> None:
    if not keeps_sign(low):
        raise InputError(
            f"The multiplicative correction divides by LF, which reaches or crosses zero: it runs "
            f"from {low.min():.3g} to {low.max():.3g}. Use the additive or the scaled correction."
        )


def multiplicative_correction(low: PCE, ratio: PCE) -> PCE:
    """LF times (ratio - rho), where rho is the ratio's mean. That is HF - rho LF."""
    departure = scaled(ratio, 1.0, -ratio.mean)
    if ratio.is_constant:
        return scaled(departure, 0.0)
    return expanded(low.inputs, np.multiply, separable(low), separable(departure))
