"""Charts of the output: its distribution, the main effects, and its course along a series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mfpce_core import Fit, Study
from mfpce_core.common.arrays import Floats
from mfpce_core.decisions.effects import effect_band
from mfpce_core.findings.summary import output_label, ranked
from mfpce_core.inputs.labels import Labels

from .chart import NEUTRAL, SERIES, Axis, Chart, Mark, Series, boxes, dots, key_of, line, segments
from .indices import MOST_INPUTS, cut_text

_BINS, _CURVE_POINTS = 48, 97
_THIRDS = ("#56B4E9", "#8C7BC0", "#CC3355")
_AFTER = replace(SERIES["adaptive"], label="After")
_BAND = 0.25  # its opacity


def span_of(*studies: Study) -> tuple[float, float]:
    """All but the farthest tails of the outputs, and any limit that is not far beyond them."""
    ends = np.array([study.distribution.central_range for study in studies])
    low, high = ends.min(), ends.max()
    width = high - low or abs(high) or 1.0
    near = [v for v in _limits(studies[0]) if low - width < v < high + width]
    return min([low, *near]) - 0.03 * width, max([high, *near]) + 0.03 * width


def _limits(study: Study) -> list[float]:
    return [v for v in (study.question.above, study.question.below) if v is not None]


def _chart(
    study: Study, title: str, span: tuple[float, float], y: Axis, legend: list[tuple[str, str, str]]
) -> Chart:
    """The frame of a chart over the output's values, with the limit."""
    top, limits = (y.limits or (0, 1))[1], [v for v in _limits(study) if span[0] <= v <= span[1]]
    guides = [segments(limits, 0, limits, top, NEUTRAL)] if limits else []
    x = Axis(study.dataset.labels.with_unit(study.output), limits=span)
    return Chart(title, x, y, legend + [("┊", NEUTRAL, "Limit")] * len(guides), guides=guides)


def _shares(values: Floats, edges: Floats, count: int | None = None) -> Floats:
    return np.asarray(100 * np.histogram(values, edges)[0] / (count or len(values)))


def _outline(edges: Floats, heights: Floats, color: str) -> Mark:
    return line(np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1), color)


def _band(x: Floats, lower: Floats, upper: Floats, color: str, tips: object = "") -> Mark:
    middles = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    return boxes((middles[:-1], middles[1:]), (lower, upper), color, np.asarray(tips), _BAND)


def histogram_chart(study: Study) -> Chart:
    """Stacked by the range of the leading input, as in SimDec."""
    found, span = study.distribution, span_of(study)
    edges, name = np.linspace(*span, _BINS + 1), ranked(study)[0][0]
    bars, legend, top = [], [], np.zeros(_BINS)
    for (label, values), color in zip(found.by_range(name).items(), _THIRDS, strict=False):
        heights = _shares(values, edges, len(found.values))
        text = f"{study.dataset.labels.of(name)} {label}"
        tips = [f"{text}: {height:.2g}%" for height in heights]
        bars.append(boxes((edges[:-1], edges[1:]), (top, top + heights), color, tips, 0.85))
        legend.append(("■", color, text))
        top = top + heights
    lines = []
    if found.low_values is not None:
        heights = _shares(found.low_values, edges)
        lines, top = [_outline(edges, heights, SERIES["low"].color)], np.maximum(top, heights)
        legend.append(
            ("━", SERIES["low"].color, "LF" if heights.sum() > 50 else "LF, mostly off the scale")
        )
    y = Axis("Chance, in %", limits=(0, 1.06 * top.max()))
    return replace(_chart(study, "Histogram", span, y, legend), boxes=bars, lines=lines)


def before_and_after_chart(study: Study, after: Study) -> Chart:
    span, series = span_of(study, after), SERIES[study.series]
    edges = np.linspace(*span, _BINS + 1)
    old, new = (_shares(each.distribution.values, edges) for each in (study, after))
    bars = boxes((edges[:-1], edges[1:]), (0, old), series.color, [f"{v:.2g}%" for v in old], 0.45)
    legend = [("■", series.color, "Before"), ("━", _AFTER.color, "After")]
    y = Axis("Chance, in %", limits=(0, 1.06 * max(old.max(), new.max())))
    frame = _chart(study, "Histogram", span, y, legend)
    return replace(frame, boxes=[bars], lines=[_outline(edges, new, _AFTER.color)])


def cdf_chart(study: Study, after: Study | None = None) -> Chart:
    """Beside a what-if, or else beside LF."""
    span = span_of(study, after or study)
    x, own = np.linspace(*span, _CURVE_POINTS), SERIES[study.series]
    shown = {replace(own, label="Before"): study, _AFTER: after} if after else {own: study}
    curves, bands = {}, []
    for series, each in shown.items():
        found = each.distribution.cdf(x)
        curves[series] = found.value
        bands.append(_band(x, found.lower, found.upper, series.color))
    if not after and (low := study.distribution.low_values) is not None:
        curves[SERIES["low"]] = np.searchsorted(np.sort(low), x) / len(low)
    marks = [
        dots(x[k::12], y[k::12], series, [f"{series.label}: {v:.3f}" for v in y[k::12]])
        for k, (series, y) in zip((3, 9), curves.items(), strict=False)
    ]
    legend = [*map(key_of, curves), ("■", f"{own.color}40", "95% band")]
    y_axis = Axis("Chance of being below", limits=(-0.02, 1.02))
    lines = [line(x, y, series.color) for series, y in curves.items()]
    frame = _chart(study, "Cumulative distribution", span, y_axis, legend)
    return replace(frame, boxes=bands, lines=lines, dots=marks)


def effects_chart(study: Study) -> Chart:
    names = [row[0] for row in ranked(study)[:MOST_INPUTS]]
    title = f"Main effects{cut_text(len(names), len(study.names))}"
    title += ", ignoring correlations" if study.fit.shapley else ""
    chart = side_by_side(study.fit, names, study.dataset.labels, SERIES[study.series])
    return replace(chart, title=title, y=Axis(output_label(study)))


def side_by_side(fit: Fit, names: Sequence[str], labels: Labels, series: Series) -> Chart:
    """Main effects on one scale. Each input runs from its lowest value to its highest."""
    bands, lines, marks = [], [], []
    for k, name in enumerate(names):
        values, effect = effect_band(fit, name)
        marginal, label = fit.pce.inputs[name], labels.of(name)
        x = k + 0.8 * ((values - values[0]) / (np.ptp(values) or 1.0) - 0.5)
        cells = zip(map(marginal.decode, values.tolist()), effect.value, strict=True)
        tips = [
            f"{label} = {v if isinstance(v, str) else format(v, '.4g')}: {y:.4g}" for v, y in cells
        ]
        if marginal.family.atoms:
            marks.append(dots(x, effect.value, series, tips))
            lines.append(segments(x, effect.lower, x, effect.upper, series.color))
        else:
            bands.append(_band(x, effect.lower, effect.upper, series.color, tips))
            lines.append(line(x[::4], effect.value[::4], series.color))
    x_axis = Axis("Each input, from low to high", names=list(map(labels.of, names)))
    legend = [("━", series.color, "Mean"), ("■", f"{series.color}40", "95% band")]
    mean = [segments(-0.6, fit.pce.mean, len(names), fit.pce.mean, NEUTRAL)]
    return Chart("", x_axis, Axis(""), legend, bands, lines, mean, marks)


def course_chart(series: Mapping[str, Study], positions: Floats) -> Chart:
    order, studies, own = np.argsort(positions), list(series.values()), SERIES["multi"]
    mean, std = np.array([study.distribution.mean_and_std for study in studies])[order].T
    x, names = positions[order], np.array(list(series))[order]
    tips = [f"{n}: {m:.4g} ± {s:.3g}" for n, m, s in zip(names, mean, std, strict=True)]
    fine = np.linspace(x[0], x[-1], 2 * _CURVE_POINTS)
    legend = [key_of(own, "Mean"), ("┊", own.color, "± one standard deviation")]
    return Chart(
        "The output along the series",
        Axis("The number in the output's name"),
        Axis(studies[0].dataset.labels.units.get(studies[0].output, "Output")),
        legend,
        [_band(fine, np.interp(fine, x, mean - std), np.interp(fine, x, mean + std), own.color)],
        [line(x, mean, own.color)],
        [line(x, mean + k * std, own.color) for k in (-1, 1)],
        [dots(x, mean, own, tips, 5)],
    )
