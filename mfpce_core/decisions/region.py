"""The region that a fit's runs cover, and predictions that say when they leave it."""

import numpy as np
import scipy

from ..common.arrays import Bools, Floats
from ..expansion.draws import N_DRAWS
from ..fitting.fit import Fit
from ..fitting.noise import normal_scores
from ..fitting.unseen import is_unseen, unseen_pairs
from .estimate import Prediction, estimate_of
from .latent import latent_fit
from .response import in_own_units

# How far beyond its runs an input is covered, as a share of their range: this, or more if a few
# runs leave wide gaps between them too.
_REACH, _REACH_OF_FEW, _MAX_REACH = 0.1, 3.0, 0.5
_RARE = 1e-4  # of the copula's probability; runs that follow it say nothing of rarer points
_CHUNK = 2**12  # points, so that the draws take little memory


def covered_ranges(fit: Fit) -> Floats:
    """Each input's lowest and highest covered value; shape (2, n)."""
    x = fit.high_runs.x
    ends = np.array([x.min(axis=0), x.max(axis=0)])
    reach = np.clip(_REACH_OF_FEW / len(x), _REACH, _MAX_REACH) * np.ptp(ends, axis=0)
    lowest, highest = np.transpose([marginal.support for marginal in fit.fitted_inputs.values()])
    low, high = np.maximum(ends[0] - reach, lowest), np.minimum(ends[1] + reach, highest)
    return np.array([np.minimum(low, ends[0]), np.maximum(high, ends[1])])


def is_outside(fit: Fit, x: Floats) -> Bools:
    """`x` holds points of the inputs that were fitted."""
    low, high = covered_ranges(fit)
    outside = ~((x >= low) & (x <= high)).all(axis=1)
    marginals, copula = list(fit.fitted_inputs.values()), fit.dataset.copula
    for j, marginal in enumerate(marginals):
        if marginal.family.atoms:
            outside |= ~np.isin(x[:, j], fit.high_runs.x[:, j])
    outside |= is_unseen(unseen_pairs(fit.fitted_inputs, fit.high_runs.x), x)
    own = [j for j, marginal in enumerate(marginals) if not marginal.family.atoms]
    if copula and own and fit.has_scattered_runs:
        scores = scipy.special.ndtri([marginals[j].cdf(x[:, j]).clip(0.001, 0.999) for j in own])
        whitened = np.linalg.pinv(copula.matrix[np.ix_(own, own)]) @ scores
        # Only as far as the correlations make it rare: a corner of the ranges is covered.
        excess = (scores * (whitened - scores)).sum(axis=0)
        outside |= excess > scipy.special.chdtri(len(own), _RARE)
    return np.asarray(outside)


def predicted(fit: Fit, x: Floats) -> Prediction:
    parts = []
    response = latent_fit(fit)
    for rows in np.array_split(x, len(x) // _CHUNK + 1):
        best = response.pce(rows)
        drawn = best + response.draws.deviations(rows)
        if response.noise:  # the interval is then for one run at that point
            drawn += response.noise.drawn_stds(best) * normal_scores(N_DRAWS)[:, None]
        found = estimate_of(best, drawn)
        parts.append([found.value, found.lower, found.upper])
    value, lower, upper = in_own_units(fit, np.hstack(parts))
    return Prediction(value, lower, upper, is_outside(fit, x))
