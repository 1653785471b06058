"""Approximate samples of a posterior, each the mode under a randomly shifted prior.

This is randomised maximum likelihood, with the prior perturbed and the runs left as they are.

A sample has the prior's spread wherever the runs say nothing, and too little where they say much;
the calibration makes up for that. Unlike the states of a Markov chain, the samples are independent,
and change smoothly with the runs, so that rounding or other units do not change the intervals.
"""

from collections.abc import Callable

import numpy as np
import scipy

from ...common.arrays import Floats

Energy = Callable[[Floats], tuple[float, Floats]]  # minus the log posterior, and its gradient

_STEPS = 10  # of L-BFGS; few, since each search starts at the mode and most scales are near 1


def shifted_modes(
    energy: Energy, mode: Floats, count: int, rng: "np.random.Generator"
) -> list[Floats]:
    """Returns samples of the density exp(-energy), whose prior is standard normal."""
    return [_mode_given(energy, mode, centre) for centre in rng.standard_normal((count, len(mode)))]


def _mode_given(energy: Energy, start: Floats, centre: Floats) -> Floats:
    """Returns the mode if the prior is centred there."""

    def shifted(scores: Floats) -> tuple[float, Floats]:
        value, gradient = energy(scores)
        return value - float(centre @ scores), gradient - centre

    options = {"maxiter": _STEPS, "maxfun": _STEPS}
    found = scipy.optimize.minimize(shifted, start, method="L-BFGS-B", jac=True, options=options)
    return np.asarray(found.x)
