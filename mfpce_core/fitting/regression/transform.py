"""The output transform of a warped Gaussian process: a shifted logarithm, or the identity.

References
----------
Snelson, Rasmussen and Ghahramani, "Warped Gaussian processes", NIPS 2003.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats

MAX_STRENGTH = 20.0  # e^20 is about the widest range of outputs that doubles can transform
_TINY = 1e-4  # at a lower strength the formulas cancel, and the identity is as good
_STEP = 1e-3  # of the central differences; the transform is smooth, so they are good to 1e-7


@dataclass(frozen=True)
class OutputTransform:
    """log(1 + (e^s - 1) y) / s, for y from 0 to 1. It is e^s times steeper at 0 than at 1.

    With s = log(max / min) it is the plain logarithm of a positive output, and with s < 0 the
    logarithm of a constant minus the output.
    """

    strength: float

    def forward(self, y: Floats) -> Floats:
        s = self.strength
        return y if abs(s) < _TINY else np.log1p(np.expm1(s) * y) / s

    def inverse(self, latent: Floats) -> Floats:
        s = self.strength
        # The cap only keeps a wild prediction finite; validation then rejects it.
        return latent if abs(s) < _TINY else np.expm1(np.minimum(s * latent, 50)) / np.expm1(s)

    def inverse_slope(self, y: Floats) -> Floats:
        """The derivative of `inverse` where it gives `y`, and at least its least from 0 to 1."""
        s = self.strength
        if abs(s) < _TINY:
            return np.ones_like(y)
        return np.asarray(s * ((y.clip(0) if s > 0 else y.clip(None, 1)) + 1 / np.expm1(s)))

    def rescaled(self, ends: Floats) -> "OutputTransform":
        """The same logarithm on a wider range, in which the old range lies between `ends`.

        If a new run lies past the logarithm's pole, the strength alone is kept.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            at_zero, at_one = 1 + np.expm1(self.strength) * ([0, 1] - ends[0]) / np.ptp(ends)
        if not (at_zero > 0 and at_one > 0 and np.ptp(ends)):
            return self
        strength = np.clip(np.log(at_one / at_zero), -MAX_STRENGTH, MAX_STRENGTH)
        return OutputTransform(float(strength))

    def strength_derivative(self, y: Floats) -> Floats:
        """The derivative of `forward` in the strength."""
        above, below = (OutputTransform(self.strength + h).forward(y) for h in (_STEP, -_STEP))
        return (above - below) / (2 * _STEP)

    def mean_log_jacobian(self, y: Floats) -> tuple[float, float]:
        """The likelihood's mean log Jacobian, and its derivative in the strength."""

        def at(s: float) -> float:
            rate = np.expm1(s) / s if s else 1.0
            return float(np.log(rate) - np.log1p(np.expm1(s) * y).sum() / len(y))

        s = self.strength
        return at(s), (at(s + _STEP) - at(s - _STEP)) / (2 * _STEP)
