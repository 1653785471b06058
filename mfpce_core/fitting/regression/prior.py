"""What is believed of the Bayesian PCE's variances before any run is seen.

Their logarithms are linear in independent standard normal scores. Scores that all inputs share tie
the inputs together, so that a few runs can settle what is common to them.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.lazy import lazy
from .features import DEGREE
from .warp import STRONGEST

# Each is the mean of a logarithm, the spread of what the inputs share, and that of each input.
# They were chosen on the tuning half of the published suites (docs/measurements.md).
_SIZE = (-3.0, 3.0, 2.5)  # the variance of an input's linear term
_DECAY = (-2.0, 1.5, 0.7)  # that of each further degree, over the one before
_FLATTENING = (0.0, 1.0, 0.0)  # how far the decay is a power of the degree, as at a kink
_OTHER_SCALE = (-1.0, 2.5, 1.0)  # that of the input's other scale, over its linear term
_ALONE = (-1.0, 2.0, 1.5)  # that of its main effect beyond what its interactions imply
_QUIRK = 1.0  # the spread of one degree of one input about all that: even functions need it
_GUIDE = (-3.0, 3.0)  # mean and spread, for each group of guides
_NOISE = (-12.0, 5.0)
_WARP = 2.0  # the spread of the warp's strength, about none
_FIRST_NOISE = 1.2  # the score to start from: where the noise is tiny, its slope vanishes


@dataclass(frozen=True, eq=False)
class Variances:
    features: Floats  # (n, DEGREE + 1)
    alone: Floats  # (n,)
    guides: Floats  # (g,)
    noise: float
    warp: float  # its strength


@dataclass(frozen=True, eq=False)
class Prior:
    importance: Floats  # (n,): the logarithm of what is known beforehand of each input's share
    is_ordered: Bools  # (n,): for labels all degrees share one variance, so their order is nothing
    n_guides: int
    may_warp: bool

    @lazy
    def _profiles(self) -> tuple[Floats, Floats]:
        """How each trait moves an input's log variances, and its mean and two spreads."""
        steps = np.append(np.arange(DEGREE), 0)
        is_other = np.arange(DEGREE + 1) == DEGREE
        shapes = np.array([np.ones(DEGREE + 1), steps, steps / 2 - np.log1p(steps), is_other])
        # The last column is the main effect's own variance, which only the last trait moves.
        shapes = np.block([[shapes, np.zeros((4, 1))], [np.zeros(DEGREE + 1), 1.0]])
        return shapes, np.array([_SIZE, _DECAY, _FLATTENING, _OTHER_SCALE, _ALONE]).T

    @property
    def start(self) -> Floats:
        traits, n = len(self._profiles[0]), len(self.importance)
        scores = np.zeros((n + 1) * traits + n * (DEGREE + 1) + self.n_guides + 2)
        scores[-2] = _FIRST_NOISE
        return scores

    def variances(self, scores: Floats) -> Variances:
        (shapes, (mean, shared, own)), n = self._profiles, len(self.importance)
        split = (n + 1) * len(shapes)
        traits, quirks = scores[:split].reshape(n + 1, -1), scores[split:][: n * (DEGREE + 1)]
        logs = (mean + shared * traits[0] + own * traits[1:]) @ shapes
        logs[:, :-1] += self.importance[:, None] + _QUIRK * quirks.reshape(n, -1)
        logs[~self.is_ordered, 1:-1] = logs[~self.is_ordered, :1]
        guides = scores[split + len(quirks) : -2]
        return Variances(
            features=np.exp(logs[:, :-1]),
            alone=np.exp(logs[:, -1]),
            guides=np.exp(_GUIDE[0] + _GUIDE[1] * guides),
            noise=float(np.exp(_NOISE[0] + _NOISE[1] * scores[-2])),
            warp=float(np.clip(self.may_warp * _WARP * scores[-1], -STRONGEST, STRONGEST)),
        )

    def pulled_back(self, slopes: Variances) -> Floats:
        """Slopes in the scores, from slopes in the log variances and the warp's strength."""
        shapes, (_, shared, own) = self._profiles
        tied = slopes.features.sum(axis=1, keepdims=True) * (np.arange(DEGREE + 1) == 0)
        features = np.where(self.is_ordered[:, None], slopes.features, tied)
        traits = np.column_stack([features, slopes.alone]) @ shapes.T
        return np.concatenate(
            [
                shared * traits.sum(axis=0),
                (own * traits).ravel(),
                _QUIRK * features.ravel(),
                _GUIDE[1] * slopes.guides,
                [_NOISE[1] * slopes.noise, self.may_warp * _WARP * slopes.warp],
            ]
        )
