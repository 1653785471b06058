"""A regression of a noisy output, whose draws are of the mean response."""

import math
from dataclasses import replace

import numpy as np

from ...common.arrays import spread
from ...data.runs import Runs
from ..noise import Noise, noise_of_replicates, noise_of_residuals
from .hierarchy import LevelRegression

_CONVERGED = 0.5  # the least variance of the fitted errors, over that of the held-out ones


def with_noise(top: LevelRegression, made: Runs) -> tuple[LevelRegression, Noise | None]:
    """Returns the level with draws that leave the noise out, and that noise.

    `made` holds the HF runs as they were made, with any replicates.
    """
    held_out, pce, count = top.ensemble.cv_residuals, top.ensemble.pce, len(top.runs)
    size = spread(held_out)
    if not size:
        return top, noise_of_replicates(made)
    # An estimate of a variance is uncertain by this share, so a feature that small could hide.
    hidden = math.sqrt(2 / count)
    if noise := noise_of_replicates(made):
        of_means = np.mean((noise.std_at(top.runs.y) / size) ** 2) * count / len(made)
        return replace(top, unresolved=math.sqrt(min(max(1 - of_means, hidden), 1))), noise
    in_sample = min((spread(top.runs.y - pce(top.runs.x)) / size) ** 2, 1.0)
    # Noise has a variance between those of the held-out errors and of the fitted ones. They are
    # close only once the fit has converged.
    if in_sample < _CONVERGED:
        return top, None
    noise = noise_of_residuals(pce, top.runs, held_out, 1 - math.sqrt(in_sample))
    return (replace(top, unresolved=math.sqrt(hidden)) if noise else top), noise
