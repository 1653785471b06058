"""How a fit's error falls with its runs. Every forecast of cost or accuracy rests on this."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats

_USUAL_DECAY = 1.1  # the power where nothing is known of it; set on our solvers
_USUAL_WEIGHT = 1.0  # that guess counts as much as a measurement over this span of log runs
_SLOWEST, _FASTEST = 0.5, 4.0  # the power of plain sampling; and the steepest seen to last


def decay_from(error_ratio: float, run_ratio: float) -> float:
    """Returns the power with which the RMS error falls, given that it fell so, with so many runs.

    A short span tells little, so the power is shrunk towards the usual one.
    """
    if not (error_ratio > 0 and run_ratio > 1):
        return _USUAL_DECAY
    fall, span = -math.log(error_ratio), math.log(run_ratio)
    power = (_USUAL_DECAY * _USUAL_WEIGHT + fall) / (_USUAL_WEIGHT + span)
    return min(max(power, _SLOWEST), _FASTEST)


@dataclass(frozen=True, eq=False)
class PowerLaws:
    """An error with two parts, which add as squares: the correction's, and that of LF's own fit.

    Each falls as a power of its model's runs. The last three fields may be arrays that broadcast.
    """

    n_high: int
    n_low: int
    high_part: Floats | float  # at those runs
    low_part: Floats | float
    decay: Floats | float

    def high_error(self, n_high: ArrayLike) -> Floats:
        return np.asarray(self.high_part * (np.asarray(n_high) / self.n_high) ** -self.decay)

    def low_error(self, n_low: ArrayLike) -> Floats:
        return np.asarray(self.low_part * (np.asarray(n_low) / self.n_low) ** -self.decay)

    def error(self, n_high: ArrayLike, n_low: ArrayLike) -> Floats:
        return np.asarray(np.hypot(self.high_error(n_high), self.low_error(n_low)))

    def high_runs_for(self, error: ArrayLike) -> Floats:
        """Returns the HF runs that bring the correction's part down to this error."""
        return np.asarray(self.n_high * (self.high_part / np.asarray(error)) ** (1 / self.decay))
