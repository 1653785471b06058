"""The hierarchical prior on the Bayesian PCE's hyperparameters.

The log variances are linear in independent standard normal scores. Some scores are shared by all
inputs, so that a few runs can estimate what the inputs have in common.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.lazy import lazy
from .features import DEGREE
from .transform import MAX_STRENGTH

# Each triple is a log variance's mean, its std shared by all inputs, and its std for each input.
# They were chosen on the tuning half of the published suites (docs/measurements.md).
_SIZE = (-3.0, 3.0, 2.5)  # the variance of an input's linear term
_DECAY = (-2.0, 1.5, 0.7)  # the ratio of each further degree's variance to that of the one before
_FLATTENING = (0.0, 1.0, 0.0)  # how far the decay is a power of the degree, as at a kink
_LOG_FEATURE = (-1.0, 2.5, 1.0)  # the log feature's variance, over the linear term's
_MAIN_EFFECT = (-1.0, 2.0, 1.5)  # b_j, the weight of the input's additive kernel
_DEVIATION = 1.0  # the std of a single log variance about that pattern; even functions need it
_LOW_KERNEL = (-3.0, 3.0)  # the mean and std of each LF kernel's log variance
_NOISE = (-12.0, 5.0)
_TRANSFORM = 2.0  # the std of the output transform's strength, whose mean is 0
_START_NOISE = 1.2  # the noise's first score; at a tiny noise its gradient would vanish


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """The kernel's variances v_jk and b_j, those of the LF kernels, the noise and the transform."""

    features: Floats  # (n, DEGREE + 1)
    main_effects: Floats  # (n,)
    low_kernels: Floats  # (g,)
    noise: float
    transform: float  # the strength of the output transform


@dataclass(frozen=True, eq=False)
class Prior:
    """The map from standard normal scores, which the optimiser varies, to hyperparameters."""

    importance: Floats  # (n,): the log of each input's expected share, from LF's total indices
    is_ordered: Bools  # (n,): False for labels, whose degrees all share one variance
    n_low_kernels: int
    may_transform: bool

    @lazy
    def _factor_model(self) -> tuple[Floats, Floats]:
        """Each factor's loadings on an input's log variances; and its mean and two stds."""
        steps = np.append(np.arange(DEGREE), 0)
        is_log = np.arange(DEGREE + 1) == DEGREE
        loadings = np.array([np.ones(DEGREE + 1), steps, steps / 2 - np.log1p(steps), is_log])
        # The last column is the main effect's own variance, which only the last factor moves.
        loadings = np.block([[loadings, np.zeros((4, 1))], [np.zeros(DEGREE + 1), 1.0]])
        return loadings, np.array([_SIZE, _DECAY, _FLATTENING, _LOG_FEATURE, _MAIN_EFFECT]).T

    @property
    def start(self) -> Floats:
        factors, n = len(self._factor_model[0]), len(self.importance)
        scores = np.zeros((n + 1) * factors + n * (DEGREE + 1) + self.n_low_kernels + 2)
        scores[-2] = _START_NOISE
        return scores

    def hyperparameters(self, scores: Floats) -> Hyperparameters:
        (loadings, (mean, shared, individual)), n = self._factor_model, len(self.importance)
        split = (n + 1) * len(loadings)
        factors, deviations = scores[:split].reshape(n + 1, -1), scores[split:][: n * (DEGREE + 1)]
        logs = (mean + shared * factors[0] + individual * factors[1:]) @ loadings
        logs[:, :-1] += self.importance[:, None] + _DEVIATION * deviations.reshape(n, -1)
        logs[~self.is_ordered, 1:-1] = logs[~self.is_ordered, :1]
        low_kernels = scores[split + len(deviations) : -2]
        strength = _TRANSFORM * scores[-1] if self.may_transform else 0.0
        return Hyperparameters(
            features=np.exp(logs[:, :-1]),
            main_effects=np.exp(logs[:, -1]),
            low_kernels=np.exp(_LOW_KERNEL[0] + _LOW_KERNEL[1] * low_kernels),
            noise=float(np.exp(_NOISE[0] + _NOISE[1] * scores[-2])),
            transform=float(np.clip(strength, -MAX_STRENGTH, MAX_STRENGTH)),
        )

    def chain_rule(self, gradient: Hyperparameters) -> Floats:
        """The gradient in the scores, from that in the log variances and the strength."""
        loadings, (_, shared, individual) = self._factor_model
        tied = gradient.features.sum(axis=1, keepdims=True) * (np.arange(DEGREE + 1) == 0)
        features = np.where(self.is_ordered[:, None], gradient.features, tied)
        factors = np.column_stack([features, gradient.main_effects]) @ loadings.T
        return np.concatenate(
            [
                shared * factors.sum(axis=0),
                (individual * factors).ravel(),
                _DEVIATION * features.ravel(),
                _LOW_KERNEL[1] * gradient.low_kernels,
                [_NOISE[1] * gradient.noise, self.may_transform * _TRANSFORM * gradient.transform],
            ]
        )
