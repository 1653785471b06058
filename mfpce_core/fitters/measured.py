"""What a fit is worth in HF runs, where the true errors are known."""

import math

import numpy as np

from ..decisions.estimate import Estimate
from .curves import Curve, CurvePoint

_SMALLEST_ERROR = 1e-10  # below it, a benchmark's errors are rounding


def measured_runs(point: CurvePoint | None, high: Curve) -> Estimate | None:
    """Returns the HF runs that alone are as accurate: between two grids of the curve `high`."""
    if point is None or math.isnan(point.error):
        return None
    curve = [each for each in high if not math.isnan(each.error)]
    runs = np.array([each.n_high for each in curve], dtype=float)
    # The error from each grid on, since one can be small by luck.
    errors = np.maximum.accumulate([max(each.error, _SMALLEST_ERROR) for each in curve[::-1]])[::-1]
    error = max(point.error, _SMALLEST_ERROR)
    if (k := int((errors > error).sum())) == len(curve):
        return Estimate(runs[-1], runs[-1], math.inf)
    if k == 0:
        return Estimate(runs[0], min(runs[0], point.n_high), runs[0])
    value = np.exp(
        np.interp(-math.log(error), -np.log(errors[k - 1 : k + 1]), np.log(runs[k - 1 : k + 1]))
    )
    return Estimate(float(value), float(runs[k - 1]), float(runs[k]))
