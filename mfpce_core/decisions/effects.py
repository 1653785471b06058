"""A main effect with its band."""

import numpy as np

from ..common.arrays import Floats
from ..expansion.effects import main_effect
from ..fitting.fit import Fit
from ..inputs.marginal import latin_hypercube
from .estimate import Estimate, estimate_of

_STEP = 10  # between the values of an effect at which the draws are evaluated
_OTHERS = 32  # points of the other inputs, over which a deviation is averaged


def effect_band(fit: Fit, name: str) -> tuple[Floats, Estimate]:
    """The input's values, and the mean of what was fitted at each, for independent inputs."""
    (x, effect), inputs = main_effect(fit.pce, name), fit.pce.inputs
    few = x if inputs[name].family.atoms else x[::_STEP]
    others = latin_hypercube(inputs, _OTHERS)
    points = np.tile(others, (len(few), 1))
    points[:, list(inputs).index(name)] = np.repeat(few, _OTHERS)
    means = fit.draws.deviations(points).reshape(-1, len(few), _OTHERS).mean(axis=2)
    band = estimate_of(0 * few, means)
    return x, Estimate(effect, *(effect + np.interp(x, few, b) for b in (band.lower, band.upper)))
