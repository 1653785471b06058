"""Charts of anything against cost."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mfpce_core import Study
from mfpce_core.doors.common import Floats
from mfpce_core.doors.findings import cost_text, ratio_text, threshold_text
from mfpce_core.doors.plotting import Curve, CurvePoint, cheapest_grids

from .chart import DOT, SERIES, SMALL_DOT, Axis, Chart, Mark, Series, dots, key_of, line, neutral

_FLOOR = 1e-16  # an error of zero is drawn at rounding's size, since the axis is logarithmic
_OVERHANG = 1.3  # the factor by which a dashed level reaches past the data, to be seen beside it
_MANY_POINTS = 12  # on a curve; from here on its dots are small
_RING_SIZE, _RING_FILL = 19, 0.15  # wide and clear enough to show the dot within
_THRESHOLD, _REFERENCE = neutral("Threshold"), neutral("Reference")
# For curves that are compared with each other, and with HF's blue squares.
_STYLES = tuple(SERIES[key] for key in ("multi", "low", "correction", "adaptive", "monte_carlo"))
PAPER_RATIOS = (1 / 32, 1 / 16, 1 / 8, 1 / 4)
_LARGER_ERROR = Axis("Worse of the two errors", log=True)
_LABELS = {"high": "HF alone", "low": "LF alone"}


@dataclass(frozen=True)
class Pricing:
    cost_ratio: float
    threshold: float
    by_high_runs: bool = False

    @property
    def axis(self) -> Axis:
        label = (
            "HF runs (LF alone: its own runs)" if self.by_high_runs else "Total cost, in HF runs"
        )
        return Axis(label, log=True)

    def position(self, point: CurvePoint) -> float:
        if self.by_high_runs:
            return point.n_high or point.n_low
        return point.cost(self.cost_ratio)


@dataclass(frozen=True, eq=False)
class Trace:
    series: Series
    x: Sequence[float]
    y: Sequence[float]
    tips: Sequence[str]


def _trace(series: Series, curve: Curve, values: Sequence[float], pricing: Pricing) -> Trace:
    tips = [
        f"{series.label}, {p.label}: {value:.3g} from {p.n_high:,} HF and {p.n_low:,} LF runs"
        for p, value in zip(curve, values, strict=True)
    ]
    kept = [k for k, value in enumerate(values) if not np.isnan(value)]
    x = [pricing.position(curve[k]) for k in kept]
    return Trace(series, x, [values[k] for k in kept], [tips[k] for k in kept])


def _series(key: str) -> Series:
    return SERIES[key].named(_LABELS.get(key, SERIES[key].label))


def _errors(curve: Curve, name: str = "error") -> list[float]:
    return [max(getattr(point, name), _FLOOR) for point in curve]


def _chart(
    title: str,
    x: Axis,
    y: Axis,
    traces: Sequence[Trace],
    level: float | None,
    level_series: Series = _THRESHOLD,
) -> Chart:
    """`level` is drawn as a dashed line across the data."""
    traces = [trace for trace in traces if len(trace.x)]
    positions = [position for trace in traces for position in trace.x] or [1.0]
    across = [min(positions) / _OVERHANG, max(positions) * _OVERHANG]
    dashes = [] if level is None else [key_of(level_series, "┄")]
    return Chart(
        title,
        x,
        y,
        legend=[*(key_of(trace.series) for trace in traces), *dashes],
        lines=[line(trace.x, trace.y, trace.series) for trace in traces],
        guides=[] if level is None else [line(across, [level] * 2, level_series, "guide")],
        dots=list(map(_dots, traces)),
    )


def _dots(trace: Trace) -> Mark:
    size = DOT if len(trace.x) < _MANY_POINTS else SMALL_DOT
    return dots(trace.x, trace.y, trace.series, trace.tips, size)


def _ring(point: CurvePoint, value: float, pricing: Pricing, series: Series, tip: str) -> Mark:
    circle = replace(series, marker="circle")
    return dots(pricing.position(point), value, circle, tip, _RING_SIZE, _RING_FILL, "highlight")


def _against(study: Study) -> str:
    return f"against {study.reference.label}" if study.reference else ""


def error_chart(
    study: Study,
    name: Literal["e", "e_total"],
    pricing: Pricing,
    adaptive: Curve = (),
    monte_carlo: tuple[Floats, Floats] | None = None,
) -> Chart:
    """Returns the error of each series against cost, with a ring around the study's own fit."""
    curves = {**study.curves, "adaptive": adaptive}
    traces = [
        _trace(_series(k), curve, _errors(curve, name), pricing) for k, curve in curves.items()
    ]
    if monte_carlo and name == "e_total":
        runs, errors = (values.tolist() for values in monte_carlo)
        tips = [
            f"Monte Carlo: {e:.3g} from {n:,.0f} HF runs" for n, e in zip(runs, errors, strict=True)
        ]
        traces.append(Trace(SERIES["monte_carlo"], runs, errors, tips))
    symbol, what = ("e", "all indices") if name == "e" else ("e_T", "total indices")
    title = f"{symbol}: summed error of {what}, {_against(study)}"
    # Scattered runs are judged by their intervals, and so have no threshold.
    threshold = pricing.threshold if study.fit.has_grid_levels else None
    chart = _chart(title, pricing.axis, Axis("Summed error", log=True), traces, threshold)
    if study.fit.has_grid_levels:  # the best mix may have another q, so the key names this one
        own = key_of(SERIES["multi"].named(f"Mix at q = {study.settings.q}"))
        keys = [own if key == key_of(SERIES["multi"]) else key for key in chart.legend]
        chart = replace(chart, legend=keys)
    point, series = study.current, SERIES[study.series]
    if point is None or np.isnan(point.error):
        return chart
    ring = _ring(
        point, _errors((point,), name)[0], pricing, series.named("This fit"), "The fit shown"
    )
    legend = [*chart.legend, ("◯", series.color, point.label)]
    return replace(chart, dots=[*chart.dots, ring], legend=legend)


def both_errors_chart(study: Study, pricing: Pricing) -> Chart:
    """Returns e as solid lines, and e_T as dashed ones with open markers."""
    solid, dashed = error_chart(study, "e", pricing), error_chart(study, "e_total", pricing)
    return replace(
        solid,
        title=f"Summed error of the indices, {_against(study)}",
        legend=[*solid.legend, key_of(neutral("e"), "━"), key_of(neutral("e_T"), "┄")],
        guides=[*solid.guides, *dashed.lines],
        dots=[*solid.dots, *(mark.hollow() for mark in dashed.dots)],
    )


def quantity_chart(
    study: Study,
    title: str,
    axis: Axis,
    values: Mapping[str, Sequence[float]],
    pricing: Pricing,
    reference: float | None = None,
) -> Chart:
    traces = [_trace(_series(k), curve, values[k], pricing) for k, curve in study.curves.items()]
    return _chart(title, pricing.axis, axis, traces, reference, _REFERENCE)


def _high_alone(study: Study, pricing: Pricing) -> Trace:
    curve = study.curves.get("high", ())
    return _trace(_series("high"), curve, _errors(curve), pricing)


def _styled(labels: Iterable[str]) -> list[Series]:
    return [_STYLES[k % len(_STYLES)].named(label) for k, label in enumerate(labels)]


def _family_chart(
    title: str, study: Study, members: Mapping[str, tuple[Curve, Pricing]], pricing: Pricing
) -> Chart:
    """Returns the curve of HF alone, and several multi-fidelity curves."""
    traces = [_high_alone(study, pricing)]
    for series, (curve, own) in zip(_styled(members), members.values(), strict=True):
        traces.append(_trace(series, curve, _errors(curve), own))
    return _chart(title, pricing.axis, _LARGER_ERROR, traces, pricing.threshold)


def overlaid_chart(
    title: str,
    y: Axis,
    members: Mapping[str, tuple[Study, Pricing]],
    values: Callable[[Study, str], Sequence[float]],
) -> Chart:
    """Returns any quantity along HF's curve, and along the multi-fidelity curve of each member."""
    first, pricing = next(iter(members.values()))
    traces = [_trace(_series("high"), first.curves["high"], values(first, "high"), pricing)]
    for series, (study, own) in zip(_styled(members), members.values(), strict=True):
        traces.append(_trace(series, study.curves["multi"], values(study, "multi"), own))
    return _chart(
        title,
        Axis("HF runs", log=True) if pricing.by_high_runs else pricing.axis,
        y,
        traces,
        pricing.threshold or None,
    )


def ratios_chart(study: Study, threshold: float) -> Chart:
    members = {
        f"RT = {ratio_text(ratio)}": (study.curves.get("multi", ()), Pricing(ratio, threshold))
        for ratio in PAPER_RATIOS
    }
    return _family_chart("Effect of the cost ratio RT", study, members, Pricing(1, threshold))


def low_models_chart(studies: Sequence[Study], pricing: Pricing) -> Chart:
    members = {
        f"LF {origin.low}, r² = {agreement.r2:.2f}": (
            study.curves.get("multi", ()),
            replace(pricing, cost_ratio=study.cost_ratio),
        )
        for study in studies
        if (origin := study.fitter.origin) and (agreement := study.low_agreement)
    }
    return _family_chart("LF models compared", studies[0], members, pricing)


def planner_chart(study: Study, pricing: Pricing) -> Chart:
    """Returns one line for each HF level, along which LF's level rises."""
    sizes = sorted({point.n_high for point in study.options})
    traces = [_high_alone(study, pricing)]
    for size in sizes:
        curve = tuple(point for point in study.options if point.n_high == size)
        traces.append(_trace(SERIES["multi"], curve, _errors(curve), pricing))
    title = f"Error of every (w, q), {_against(study)}"
    chart = _chart(title, pricing.axis, _LARGER_ERROR, traces, pricing.threshold)
    legend = [key_of(_series("high")), key_of(SERIES["multi"].named("Same HF runs, more LF runs"))]
    legend.append(key_of(_THRESHOLD, "┄"))
    best = cheapest_grids(study)
    if best is None:
        return replace(chart, legend=legend)
    series = SERIES["multi" if best.n_low else "high"]
    text = f"Cheapest whole grids to {threshold_text(pricing.threshold)}: {best.label}"
    tip = f"{text}, at {cost_text(best.cost(pricing.cost_ratio))}"
    ring = _ring(best, _errors((best,))[0], pricing, series.named(text), tip)
    return replace(chart, dots=[*chart.dots, ring], legend=[*legend, key_of(ring.series, "◯")])
