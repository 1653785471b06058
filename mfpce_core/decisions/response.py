"""The fitted output as a function of independent normal scores, and the plain sample of it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from ..common.arrays import Floats, Ints
from ..common.lazy import lazy
from ..data.bounds import Bounds
from ..expansion.pce import PCE, selected
from ..fitting.fit import Fit
from ..fitting.noise import normal_scores
from ..inputs.copula import Copula, correlated, root_of
from ..inputs.marginal import Inputs, from_unit_cube, sobol_quantiles
from .latent import latent_fit

BATCHES, BATCH_POINTS = 8, 2**13
N_POINTS = BATCHES * BATCH_POINTS
_TAIL = 1e-9  # of a plain sample's quantiles
_FARTHEST_SCORE = 7.5  # beyond it, a quantile cannot be told from 1
_NEGLIGIBLE = 1e-5  # a coefficient over the standard deviation; sampling errs by far more
_MAX_EXPONENT = 700.0  # keeps the exponential of a wild draw finite


def in_own_units(fit: Fit, values: Floats) -> Floats:
    """Undoes the logarithm, if that is what was fitted, and keeps the values within bounds."""
    if fit.dataset.output.transform == "log":
        values = np.exp(np.minimum(values, _MAX_EXPONENT))
    return values if fit.bounds == Bounds() else values.clip(fit.bounds.low, fit.bounds.high)


@lru_cache(maxsize=2)
def _quantiles(n: int) -> Floats:
    return np.vstack([sobol_quantiles(n, BATCH_POINTS, _TAIL, seed) for seed in range(BATCHES)])


def joint_sample(inputs: Inputs, copula: Copula | None, count: int = N_POINTS) -> Floats:
    """The first `count` of the sample's points."""
    u = _quantiles(len(inputs))[:count]
    return from_unit_cube(
        inputs, correlated(u, copula.matrix).clip(_TAIL, 1 - _TAIL) if copula else u
    )


def pruned(pce: PCE) -> PCE:
    """Returns the expansion without the terms that no sample could show."""
    return selected(pce, np.abs(pce.coefficients) >= _NEGLIGIBLE * pce.std)


@dataclass(frozen=True, eq=False)
class Response:
    """A point has a score for each input, and a last one for the noise if there is any."""

    fit: Fit

    @lazy
    def latent(self) -> Fit:
        """The fit that the values are read from."""
        return latent_fit(self.fit)

    @lazy
    def pce(self) -> PCE:
        return pruned(self.latent.pce)

    def plain_scores(self, rows: Ints) -> Floats:
        """Returns the scores of these rows of the plain sample."""
        scores = scipy.special.ndtri(_quantiles(len(self.pce.inputs))[rows])
        noise = [normal_scores(N_POINTS)[rows]] if self.latent.noise else []
        return np.column_stack([scores, *noise])

    def input_scores(self, scores: Floats) -> Floats:
        """Returns each input's own normal score, with the correlations."""
        own, copula = scores[:, : len(self.pce.inputs)], self.fit.dataset.copula
        return np.asarray(own @ root_of(copula.matrix).T if copula else own)

    def points(self, scores: Floats) -> Floats:
        own = self.input_scores(scores).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)
        return from_unit_cube(self.pce.inputs, scipy.special.ndtr(own))

    def with_noise(self, mean: Floats, noise_scores: Floats) -> Floats:
        noise = self.latent.noise
        return mean + noise.std_at(mean) * noise_scores if noise else mean

    def __call__(self, scores: Floats) -> Floats:
        """Returns the fitted values: logarithms if those were fitted, and not cut at any bound."""
        return self.with_noise(self.pce(self.points(scores)), scores[:, -1])
