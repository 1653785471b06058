"""Noise: the part of an output that its inputs do not decide.

It is estimated from replicates; or, with none, from what a converged fit leaves. It is taken as
normal, with a spread that may grow or shrink with the mean response.

References
----------
Harvey, "Estimating regression models with multiplicative heteroscedasticity", 1976.
Breusch and Pagan, "A simple test for heteroscedasticity and random coefficient variation", 1979.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from ..common.arrays import Floats, evenly, spread
from ..data.runs import Runs
from ..expansion.draws import N_DRAWS
from ..expansion.pce import PCE
from ..wording.notes import Note, note
from .deviations import error_scales

NoiseSource = Literal["replicates", "residuals"]
_ROUNDING = 1e-4  # of the output's spread: replicates or residuals this close differ by rounding
# With fewer runs, in all or for each input, no test below could tell noise from a rough model.
_FEWEST_RUNS, _FEWEST_RUNS_AN_INPUT = 50, 12
_MOST_TESTED = 2000  # runs, among which each one's nearest neighbour is found
_SIGNIFICANT = 2.0  # standard errors, from which the spread is taken to vary
_STRUCTURE = 2.33  # standard errors, from which residuals show a pattern: one chance in a hundred
_MATTERS = 0.02  # of the variance: so much, were it no noise, could move an index by as much
_NEWTON_STEPS, _STEEPEST = 12, 1.5  # in the search for the slope of the log spread; and its bound


@dataclass(frozen=True)
class Noise:
    """Its standard deviation is `std` times exp(slope t), where t is the standardised response."""

    source: NoiseSource
    std: float  # at the mean response
    dof: float  # of that estimate
    slope: float
    slope_error: float
    centre: float  # of the mean response at the runs
    spread: float
    lowest: float  # beyond the runs' responses, the spread changes no further
    highest: float

    def _standardised(self, response: Floats) -> Floats:
        return np.asarray((response.clip(self.lowest, self.highest) - self.centre) / self.spread)

    def std_at(self, response: Floats) -> Floats:
        return np.asarray(self.std * np.exp(self.slope * self._standardised(response)))

    def drawn_stds(self, response: Floats) -> Floats:
        """Returns the standard deviation at each response in each draw; (draws, N)."""
        rng = np.random.default_rng(1)
        slopes = rng.normal(self.slope, self.slope_error, (N_DRAWS, 1))
        scales = self.std * error_scales(self.dof, rng)[:, None]
        return np.asarray(scales * np.exp(slopes * self._standardised(response)))


def normal_scores(count: int) -> Floats:
    """Returns evenly spread normal values in a random order, the same at every call."""
    scores = scipy.special.ndtri((np.arange(count) + 0.5) / count)
    return np.asarray(np.random.default_rng(2).permutation(scores))


def noise_of_replicates(runs: Runs) -> Noise | None:
    _, position, counts = np.unique(runs.x, axis=0, return_inverse=True, return_counts=True)
    position, unit = position.ravel(), spread(runs.y)
    means = np.bincount(position, runs.y) / counts
    is_repeated = counts[position] > 1
    gaps = (runs.y - means[position])[is_repeated]
    if not (len(gaps) and unit) or np.abs(gaps).max() < _ROUNDING * unit:
        return None
    own = counts[position][is_repeated]
    errors = gaps * np.sqrt(own / (own - 1))
    return _fitted("replicates", errors, means[position][is_repeated], float((counts - 1).sum()))


def noise_of_residuals(pce: PCE, runs: Runs, held_out: Floats, fitted_share: float) -> Noise | None:
    """Returns the noise, if there are runs enough and their held-out errors show no pattern.

    `fitted_share` is how much of those errors' variance is the fit's own.
    """
    is_enough = len(runs) >= max(_FEWEST_RUNS, _FEWEST_RUNS_AN_INPUT * len(pce.inputs))
    if not is_enough or pce.is_constant or spread(held_out) < _ROUNDING * pce.std:
        return None
    response = runs.y - held_out
    noise = _fitted("residuals", held_out * math.sqrt(1 - fitted_share), response, len(runs) / 2)
    rows = evenly(len(runs), _MOST_TESTED)
    errors = (held_out / noise.std_at(response))[rows]
    return None if _has_pattern(pce, runs.x[rows], errors / spread(errors)) else noise


def noise_notes(noise: Noise, pce: PCE) -> list[Note]:
    """Without replicates, a feature too fine for the runs looks just like noise."""
    share = 1 / (1 + (pce.std / noise.std) ** 2)
    if noise.source == "replicates" or share < _MATTERS:
        return []
    return [note("assumed_noise", share=share)]


def _fitted(source: NoiseSource, errors: Floats, response: Floats, dof: float) -> Noise:
    """Returns the noise of greatest likelihood. Its spread varies only if the errors show it."""
    centre, width, unit = float(response.mean()), spread(response), float(np.abs(errors).max())
    t, squares = (response - centre) / (width or 1.0), (errors / unit) ** 2
    slope, slope_error = 0.0, 1 / math.sqrt(2 * dof) if width else 0.0
    for _ in range(_NEWTON_STEPS if width else 0):
        weights = squares * np.exp(-2 * slope * t)
        mean = np.average(t, weights=weights)
        step = mean / (2 * np.average((t - mean) ** 2, weights=weights) + 1e-12)
        slope = float(np.clip(slope + step, -_STEEPEST, _STEEPEST))
    if abs(slope) < _SIGNIFICANT * slope_error:
        slope = 0.0
    std = unit * math.sqrt(np.mean(squares * np.exp(-2 * slope * t)))
    ends = float(response.min()), float(response.max())
    return Noise(source, std, dof, slope, slope_error, centre, width or 1.0, *ends)


def _has_pattern(pce: PCE, x: Floats, errors: Floats) -> bool:
    """Whether errors of unit spread look like a feature of the model that the fit has missed.

    Such a feature is alike at neighbouring runs, is large in a few, or is large in some places.
    """
    count = len(errors)
    ranks = (np.argsort(np.argsort(x, axis=0), axis=0) + 0.5) / count - 0.5
    importance = pce.sobol().total_order ** 0.25  # so that idle inputs do not blur what is near
    _, nearest = scipy.spatial.KDTree(ranks * importance).query(ranks * importance, 2)
    # Two runs are often each other's nearest, which raises this product's variance by 60%.
    likeness = np.mean(errors * errors[nearest[:, 1]]) / math.sqrt(1.6 / count)
    tails = (np.mean(errors**4) - 3) / math.sqrt(24 / count)
    places = np.column_stack([np.ones(count), np.abs(ranks), np.abs(ranks).max(axis=1)])
    sizes = np.abs(errors) - np.abs(errors).mean()
    explained = places @ np.linalg.lstsq(places, sizes)[0]
    statistic = count * (explained @ explained) / (sizes @ sizes)
    unevenness = -scipy.special.ndtri(scipy.special.chdtrc(places.shape[1] - 1, statistic))
    return bool(max(likeness, tails, unevenness) > _STRUCTURE)
