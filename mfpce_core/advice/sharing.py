"""The shares of the variance that plain Sobol indices do not give: under a copula, and by group."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from ..common.arrays import Floats
from ..common.errors import Note
from ..expansion.pce import is_cancelled, sampled_effects, trend_under
from ..expansion.shapley import sampling_spread
from ..fitting.fit import Fit
from ..fitting.uncertainty import group_intervals, share_bounds
from ..inputs.copula import Copula

WHY_SHAPLEY = (
    "Read the Shapley effects: Sobol indices vary each input on its own, which correlated inputs "
    "never do, so they describe another problem."
)
_SAMPLING = 0.01  # twice the error that sampling usually leaves in an effect
_STUDENT_95 = 2.36  # for the eight parts that the standard errors come from
_NORMAL_95 = 1.96


@dataclass(frozen=True, eq=False)
class Joint:
    """The output under the inputs' joint distribution."""

    mean: float
    std: float
    shapley: Floats
    bounds: Floats  # (n, 2), 95%
    floor: float  # the widest margin that a perfect fit would leave


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    inputs: tuple[str, ...]
    indices: Floats  # first-order, then total
    bounds: Floats  # (2, 2), 95%


def joint_of(fit: Fit, copula: Copula | None) -> Joint | None:
    if copula is None or fit.pce.is_constant:
        return None
    trend, doubt = trend_under(fit.pce, copula), fit.doubt()
    if is_cancelled(fit.pce, trend):
        return None
    effects, errors = sampled_effects(fit.pce, trend, copula.matrix)
    # Where correlated inputs cancel, the same error is a larger share of what is left.
    missed = doubt.missed * max(fit.pce.std / trend.std, 1.0) ** 2
    # A heavy tail can hide its error from one input's samples, so each gets the largest.
    slack = max(_SAMPLING, _STUDENT_95 * errors.max())
    slack += _NORMAL_95 * sampling_spread(trend.slopes, copula)
    bounds = share_bounds(
        effects, [effects - slack, effects + slack], replace(doubt, missed=missed)
    )
    return Joint(trend.mean, trend.std, effects, bounds, float(np.max(slack)))


def cancelling_notes(fit: Fit, copula: Copula | None, joint: Joint | None) -> list[Note]:
    message = (
        "The effects of correlated inputs all but cancel, so their shares cannot be resolved, and "
        "these indices describe another problem. Make their difference an input in place of one."
    )
    is_lost = copula is not None and joint is None and not fit.pce.is_constant
    return [Note("dependent_inputs", message, "serious")] if is_lost else []


def groups_of(fit: Fit, named: Mapping[str, Sequence[str]]) -> tuple[Group, ...]:
    """An input that never changed is in no fit, and so in no group."""
    if fit.pce.is_constant or not named:
        return ()
    members = [tuple(name for name in group if name in fit.pce.inputs) for group in named.values()]
    bounds, sobol = group_intervals(fit.pce, fit.doubt(), members), fit.pce.sobol()
    return tuple(
        Group(name, inputs, np.array(astuple(sobol.group(inputs))), np.array(pair))
        for name, inputs, *pair in zip(
            named, members, bounds.first_order, bounds.total_order, strict=True
        )
    )
