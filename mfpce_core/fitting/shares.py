"""Shapley effects under a copula, and Sobol indices of groups, each with its intervals."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..expansion.draws import Draws
from ..expansion.pce import is_cancelled, sampled_effects, trend_under
from ..expansion.shapley import sampling_spread
from ..inputs.copula import Copula
from .results import GroupResult, ShapleyResult
from .uncertainty import ErrorEstimate, share_bounds

_MIN_MARGIN = 0.01  # twice the error that sampling usually leaves in an effect
_STUDENT_95 = 2.36  # for the eight parts that the standard errors come from
_NORMAL_95 = 1.96


def shapley_result(draws: Draws, error: ErrorEstimate, copula: Copula) -> ShapleyResult | None:
    """The effects with their intervals; None if correlated inputs cancel all the variance."""
    pce, trend = draws.pce, trend_under(draws.pce, copula)
    if is_cancelled(pce, trend):
        return None
    effects, errors = sampled_effects(pce, trend, copula.matrix)
    # A heavy tail can hide its error from one input's samples, so each gets the largest.
    margin = max(_MIN_MARGIN, _STUDENT_95 * errors.max())
    margin += _NORMAL_95 * sampling_spread(trend.slopes, copula)
    drawn = (effects + draws.shapley_changes(copula.matrix, trend.std)).clip(1e-300)
    bounds = share_bounds(effects, drawn / drawn.sum(axis=1, keepdims=True), error)
    # The sampling error is independent of the fit's.
    reach = np.hypot(bounds - effects[:, None], margin[:, None])
    bounds = (effects[:, None] + reach * [-1, 1]).clip(0, 1)
    return ShapleyResult(trend.mean, trend.std, effects, bounds, float(np.max(margin)))


def group_results(
    draws: Draws, error: ErrorEstimate, groups: Mapping[str, Sequence[str]]
) -> tuple[GroupResult, ...]:
    """Each group's indices with their intervals, ignoring inputs that are not in the fit."""
    members = [tuple(name for name in group if name in draws.inputs) for group in groups.values()]
    best, drawn = draws.shares(
        np.array([[name in own for name in draws.inputs] for own in members])
    )
    bounds = share_bounds(best, drawn, error)
    return tuple(
        GroupResult(name, inputs, best[:, k], bounds[:, k])
        for k, (name, inputs) in enumerate(zip(groups, members, strict=True))
    )
