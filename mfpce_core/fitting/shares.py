"""Shapley effects under a copula, and Sobol indices of groups, each with its intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace

import numpy as np

from ..expansion.pce import PCE, is_cancelled, sampled_effects, trend_under
from ..expansion.shapley import sampling_spread
from ..inputs.copula import Copula
from .results import GroupResult, ShapleyResult
from .uncertainty import ErrorEstimate, group_intervals, share_bounds

_MIN_MARGIN = 0.01  # twice the error that sampling usually leaves in an effect
_STUDENT_95 = 2.36  # for the eight parts that the standard errors come from
_NORMAL_95 = 1.96


def shapley_result(pce: PCE, error: ErrorEstimate, copula: Copula) -> ShapleyResult | None:
    """The effects with their intervals; None if correlated inputs cancel all the variance."""
    trend = trend_under(pce, copula)
    if is_cancelled(pce, trend):
        return None
    effects, errors = sampled_effects(pce, trend, copula.matrix)
    # Where correlated inputs cancel, the same error is a larger share of what is left.
    relative_mse = error.relative_mse * max(pce.std / trend.std, 1.0) ** 2
    # A heavy tail can hide its error from one input's samples, so each gets the largest.
    margin = max(_MIN_MARGIN, _STUDENT_95 * errors.max())
    margin += _NORMAL_95 * sampling_spread(trend.slopes, copula)
    bounds = share_bounds(
        effects, [effects - margin, effects + margin], replace(error, relative_mse=relative_mse)
    )
    return ShapleyResult(trend.mean, trend.std, effects, bounds, float(np.max(margin)))


def group_results(
    pce: PCE, error: ErrorEstimate, groups: Mapping[str, Sequence[str]]
) -> tuple[GroupResult, ...]:
    """Each group's indices with their intervals, ignoring inputs that are not in the fit."""
    members = [tuple(name for name in group if name in pce.inputs) for group in groups.values()]
    bounds, sobol = group_intervals(pce, error, members), pce.sobol()
    return tuple(
        GroupResult(name, inputs, np.array(astuple(sobol.group(inputs))), np.array(pair))
        for name, inputs, *pair in zip(
            groups, members, bounds.first_order, bounds.total_order, strict=True
        )
    )
