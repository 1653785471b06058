"""The paper's count of what accuracy costs: by whole grids, so that it moves in jumps."""

import numpy as np

from ..fitters.curves import Curve, CurvePoint
from .analysis import Analysis


def settled(curve: Curve, threshold: float) -> CurvePoint | None:
    """The first point from which both e and e_T stay under the threshold."""
    first = None
    for point in reversed([point for point in curve if not np.isnan(point.error)]):
        if point.error >= threshold:
            break
        first = point
    return first


def cost_share(analysis: Analysis) -> float | None:
    """Returns the cost of the first good grids at this q, over that of HF alone, if both exist."""
    cost_ratio, threshold = analysis.cost_ratio, analysis.threshold
    multi, high = (settled(analysis.curves.get(key, ()), threshold) for key in ("multi", "high"))
    return multi.cost(cost_ratio) / high.cost(cost_ratio) if multi and high else None


def cheapest_grids(analysis: Analysis) -> CurvePoint | None:
    """Returns the cheapest fit under the threshold, among all (w, q) and HF alone."""
    high = settled(analysis.curves.get("high", ()), analysis.threshold)
    good = [point for point in analysis.options if point.error < analysis.threshold]
    fits = [high, *good] if high else good
    return min(fits, key=lambda point: point.cost(analysis.cost_ratio), default=None)
