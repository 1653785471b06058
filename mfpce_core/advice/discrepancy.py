"""Where LF is wrong: HF = offset + scale LF + rest, with the rest uncorrelated with LF."""

import math
from dataclasses import dataclass

from ..common.errors import InputError
from ..expansion.pce import PCE, combine, scaled
from ..fitting.fit import Fit

_ROUNDING = 1e-9  # a rest this small, over HF's standard deviation, is none
_LEADING = 0.5  # an input is named if its total index is this share of the largest


@dataclass(frozen=True, eq=False)
class Discrepancy:
    offset: float
    scale: float
    rest: Fit  # with HF's draws, since it is as uncertain as HF is
    size: float  # the rest's standard deviation, over HF's
    error: float  # the fit's own error, likewise

    @property
    def has_rest(self) -> bool:
        return self.size > _ROUNDING

    @property
    def leading_inputs(self) -> list[str]:
        """Those whose physics LF lacks; none if the rest is no larger than the fit's error."""
        if not self.has_rest or self.size <= self.error:
            return []
        sobol = self.rest.pce.sobol()
        pairs = sorted(zip(sobol.total_order, sobol.names, strict=True), reverse=True)
        return [name for total, name in pairs if total >= _LEADING * pairs[0][0]]


def _covariance(first: PCE, second: PCE) -> float:
    """Over the product of their standard deviations, by the polarisation identity."""
    unit, other = (scaled(pce, 1 / pce.std) for pce in (first, second))
    return 1 - combine(unit, other, -1).variance / 2


def discrepancy_of(fit: Fit) -> Discrepancy:
    high, low = fit.pce, fit.low
    if low is None or high.is_constant:
        raise InputError("A discrepancy needs LF runs, and an HF output that varies.")
    scale = 0.0 if low.is_constant else _covariance(high, low) * high.std / low.std
    difference = combine(high, low, -scale)
    pce = scaled(difference, 1.0, -difference.mean)
    rest = Fit(
        pce=pce,
        method=fit.method,
        high=pce,
        high_runs=fit.high_runs,
        _deviations=fit.draws.deviations,
    )
    error = fit.estimated_error()
    level = math.inf if error.design_defect else error.relative_mse**0.5
    return Discrepancy(difference.mean, scale, rest, pce.std / high.std, level)
