"""Where LF is wrong: HF = offset + scale LF + rest.

The scale is the one that leaves least. But that may spoil an input which LF has right, and so put
the blame on it. If a scale of 1 leaves fewer inputs wrong, that is taken.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..common.arrays import Floats, paired_rows, spread
from ..common.errors import InputError
from ..data.dataset import dataset_of_runs
from ..data.runs import Runs
from ..expansion.pce import PCE, combine, scaled
from ..fitting.fit import Fit
from ..fitting.regression.hierarchy import ENOUGH_RUNS
from ..fitting.regression.regress import regress_dataset

_ROUNDING = 1e-9  # a rest this small, over HF's standard deviation, is none
_SLIGHT = 0.01  # of the largest part of the rest; an input with less is taken as right
_LEADING = 0.5  # an input is named if its total index is this share of the largest


@dataclass(frozen=True, eq=False)
class Discrepancy:
    offset: float
    scale: float
    rest: Fit  # with draws of its own, or with HF's
    size: float  # the rest's standard deviation, over HF's
    error: float  # the fit's own error, likewise

    @property
    def has_rest(self) -> bool:
        return self.size > _ROUNDING

    @property
    def leading_inputs(self) -> list[str]:
        """The inputs whose physics LF lacks; none if the rest is within the fit's error."""
        if not self.has_rest or self.size <= self.error:
            return []
        sobol = self.rest.pce.sobol()
        pairs = sorted(zip(sobol.total_order, sobol.names, strict=True), reverse=True)
        return [name for total, name in pairs if total >= _LEADING * pairs[0][0]]


def _deviations_of(fit: Fit, x: Floats) -> Floats:
    return fit.draws.deviations(x)  # only when asked for, since a saved study must refit for them


def _covariance(first: PCE, second: PCE) -> float:
    """Returns the covariance over both standard deviations, by the polarisation identity."""
    unit, other = (scaled(pce, 1 / pce.std) for pce in (first, second))
    return 1 - combine(unit, other, -1).variance / 2


def discrepancy_of(fit: Fit) -> Discrepancy:
    """Returns how HF differs from LF, which is worked out once for each fit."""
    return fit.memo.once(_discrepancy, fit)


def _discrepancy(fit: Fit) -> Discrepancy:
    if fit.low is None or fit.low_runs is None or fit.pce.is_constant:
        raise InputError("A discrepancy needs LF runs, and an HF output that varies.")
    twin = paired_rows(fit.high_runs.x, fit.low_runs.x)
    is_pilot = fit.is_pilot and (twin >= 0).all() and fit.n_high >= ENOUGH_RUNS
    low = fit.low_runs.y[twin]
    with_scale = partial(_at_runs, fit, low) if is_pilot else partial(_of_expansions, fit, fit.low)
    best = with_scale(None)
    if not best.leading_inputs:
        return best
    plain = with_scale(1.0)
    # What counts as wrong is the same for both: a part that is neither slight nor within the error.
    slight = _SLIGHT * _parts(best).max()
    wrong = [(_parts(each) > max(slight, each.error**2)).sum() for each in (plain, best)]
    is_sharp = plain.error**2 < _parts(best).max()
    return plain if is_sharp and wrong[0] < wrong[1] else best


def _parts(found: Discrepancy) -> Floats:
    """Returns the variance of the rest in which each input has a part, over HF's."""
    if not found.has_rest or found.rest.pce.is_constant:
        return np.zeros(1)
    return found.rest.pce.sobol().total_order * found.size**2


def _at_runs(fit: Fit, low: Floats, scale: float | None) -> Discrepancy:
    """Returns the discrepancy from a fit of the rest itself, at the HF runs.

    With few LF runs, the rest is far easier to fit than either model.
    """
    x, high = fit.high_runs.x, fit.high_runs.y
    centred = (low - low.mean()) / (spread(low) or 1.0)
    if scale is None:
        scale = float(np.mean(centred * high)) / (spread(low) or 1.0)
    offset = float(np.mean(high - scale * low))
    rest = regress_dataset(dataset_of_runs(fit.pce.inputs, [Runs(x, high - scale * low - offset)]))
    size, error = rest.pce.std / spread(high), rest.estimated_error()
    level = math.inf if error.design_defect else size * error.relative_mse**0.5
    return Discrepancy(offset, scale, rest, size, level)


def _of_expansions(fit: Fit, low: PCE, scale: float | None) -> Discrepancy:
    high = fit.pce
    if scale is None:
        scale = 0.0 if low.is_constant else _covariance(high, low) * high.std / low.std
    difference = combine(high, low, -scale)
    pce = scaled(difference, 1.0, -difference.mean)
    rest = Fit(
        pce=pce,
        method=fit.method,
        high=pce,
        high_runs=fit.high_runs,
        _deviations=partial(_deviations_of, fit),
    )
    error = fit.estimated_error()
    level = math.inf if error.design_defect else error.relative_mse**0.5
    return Discrepancy(difference.mean, scale, rest, pce.std / high.std, level)
