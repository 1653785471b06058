"""Hamiltonian Monte Carlo, as in Neal, "MCMC using Hamiltonian dynamics", 2011."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats

_WARM_UP, _LEAPS = 8, 8  # few, since the chain starts at the mode and all scales are near 1
_FIRST_STEP, _ACCEPTANCE = 0.2, 0.7


def hamiltonian_samples(
    energy: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    count: int,
    rng: "np.random.Generator",
) -> list[Floats]:
    """Samples of the density exp(-energy). `energy` returns its gradient too."""
    position, (value, gradient), step, samples = start, energy(start), _FIRST_STEP, []
    for iteration in range(_WARM_UP + count):
        momentum = rng.standard_normal(len(start))
        before, moved, new_value, slope = value + momentum @ momentum / 2, position, value, gradient
        for _ in range(_LEAPS):
            momentum = momentum - step * slope / 2
            moved = moved + step * momentum
            new_value, slope = energy(moved)
            momentum = momentum - step * slope / 2
        gain = np.nan_to_num(before - new_value - momentum @ momentum / 2, nan=-np.inf)
        acceptance = float(np.exp(np.minimum(gain, 0.0)))
        if rng.random() < acceptance:
            position, value, gradient = moved, new_value, slope
        if iteration < _WARM_UP:
            step *= np.exp(acceptance - _ACCEPTANCE)
        else:
            samples.append(position)
    return samples
