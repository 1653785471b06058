"""What accuracy costs: with LF and without, and at the cheapest (w, q)."""

from dataclasses import dataclass

import numpy as np

from ..common.cost import paid_low_runs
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


@dataclass(frozen=True)
class Saving:
    multi: CurvePoint | None
    high: CurvePoint | None
    share: float | None  # the multi-fidelity cost over the HF-only one, if both get there


def saving_of(analysis: Analysis) -> Saving:
    cost_ratio, threshold = analysis.cost_ratio, analysis.threshold
    multi, high = (settled(analysis.curves.get(key, ()), threshold) for key in ("multi", "high"))
    share = multi.cost(cost_ratio) / high.cost(cost_ratio) if multi and high else None
    return Saving(multi, high, share)


@dataclass(frozen=True)
class Plan:
    cheapest: CurvePoint | None  # among all (w, q) and HF alone
    high_only: CurvePoint | None
    break_even: float | None  # the cost ratio above which no multi-fidelity fit pays


def plan(analysis: Analysis) -> Plan:
    cost_ratio, threshold = analysis.cost_ratio, analysis.threshold
    high = settled(analysis.curves.get("high", ()), threshold)
    good = [point for point in analysis.options if point.error < threshold]
    cheapest = min([high, *good] if high else good, key=lambda p: p.cost(cost_ratio), default=None)
    ratios = [
        (high.n_high - p.cost(cost_ratio)) / paid + cost_ratio
        for p in good
        if high and p.n_high < high.n_high and (paid := _paid_low(p))
    ]
    return Plan(cheapest, high, max(ratios, default=None))


def _paid_low(point: CurvePoint) -> int:
    above = point.middles[0][0] if point.middles else point.n_high
    return paid_low_runs(above, point.n_low, early_stop=point.early_stop)
