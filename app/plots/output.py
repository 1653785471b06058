"""Charts of the output: its distribution, the main effects, and its course along a series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mfpce_core import Fit, Study
from mfpce_core.doors.common import Floats
from mfpce_core.doors.inputs import Labels
from mfpce_core.doors.plotting import effect_band

from .chart import (
    NAME_MARGIN,
    SERIES,
    SMALL_DOT,
    Axis,
    Chart,
    Key,
    Mark,
    Series,
    band,
    band_key,
    boxes,
    dots,
    key_of,
    line,
    neutral,
    segments,
)
from .indices import MOST_INPUTS, cut_text

_BINS, _CURVE_POINTS = 48, 97  # fine enough to look smooth across half the page
_THIRDS = ("#56B4E9", "#8C7BC0", "#CC3355")  # from an input's low values to its high ones
_AFTER, _LIMIT = SERIES["adaptive"].named("After"), neutral("Limit")
_STACKED, _BEFORE = 0.85, 0.45  # opacities, at which a line still shows in front
_MARGIN = 0.03  # of the output's range, at each end
_HEADROOM = 1.06  # the end of a histogram's axis, over its tallest bar
_ALL_CHANCES = (-0.02, 1.02)  # so that a curve at 0 or at 1 is clear of the frame
_MOSTLY = 50  # percent
_CDF_STRIDE = 12  # one in so many of a curve's points has a marker
_CDF_STARTS = (3, 9)  # each curve's first marker, so that equal curves do not hide them
_EFFECT_WIDTH = 0.8  # of the distance between two names, so that neighbours stay apart
_EFFECT_STRIDE = 4  # so narrow a curve needs only one in so many of its points


def span_of(*studies: Study) -> tuple[float, float]:
    """Returns a range for all but the outputs' farthest tails, and any limit that is near."""
    ends = np.array([study.distribution.central_range for study in studies])
    low, high = ends.min(), ends.max()
    width = high - low
    if width == 0:
        width = abs(high) or 1.0
    near = [v for v in _limits(studies[0]) if low - width < v < high + width]
    return min([low, *near]) - _MARGIN * width, max([high, *near]) + _MARGIN * width


def _limits(study: Study) -> list[float]:
    return study.question.limits.values


def _chart(
    study: Study, title: str, span: tuple[float, float], y: Axis, legend: list[Key]
) -> Chart:
    """Returns the frame of a chart over the output's values, with the limits."""
    x = Axis(study.dataset.labels.with_unit(study.output), limits=span)
    limits = [v for v in _limits(study) if span[0] <= v <= span[1]]
    if not limits:
        return Chart(title, x, y, legend)
    _, top = y.limits or (0, 1)
    guide = segments(limits, 0, limits, top, _LIMIT, "guide")
    return Chart(title, x, y, [*legend, key_of(_LIMIT, "┊")], guides=[guide])


def _shares(values: Floats, edges: Floats, count: int | None = None) -> Floats:
    return np.asarray(100 * np.histogram(values, edges)[0] / (count or len(values)))


def _outline(edges: Floats, heights: Floats, series: Series) -> Mark:
    return line(np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1), series)


def leading_inputs(study: Study) -> list[str]:
    """Returns the inputs by their share in failure, if a limit is set; or else in the variance."""
    if study.question.has_limit and study.is_bounded:
        return list(study.failure().drivers)
    return [share.name for share in study.ranked()]


def histogram_chart(study: Study) -> Chart:
    """The bars are stacked by the range of the leading input, as in SimDec."""
    found, span = study.distribution, span_of(study)
    edges, name = np.linspace(*span, _BINS + 1), leading_inputs(study)[0]
    bars, legend, top = [], [], np.zeros(_BINS)
    for (label, values), color in zip(found.by_range(name).items(), _THIRDS, strict=False):
        heights = _shares(values, edges, len(found.values))
        series = Series(f"{study.dataset.labels.of(name)} {label}", color)
        tips = [f"{series.label}: {height:.2g}%" for height in heights]
        bars.append(boxes((edges[:-1], edges[1:]), (top, top + heights), series, tips, _STACKED))
        legend.append(key_of(series, "■"))
        top = top + heights
    lines = []
    if found.low_values is not None:
        heights = _shares(found.low_values, edges)
        low = SERIES["low"].named("LF" if heights.sum() > _MOSTLY else "LF, mostly off the scale")
        lines.append(_outline(edges, heights, low))
        legend.append(key_of(low, "━"))
        top = np.maximum(top, heights)
    y = Axis("Chance, in %", limits=(0, _HEADROOM * top.max()))
    return replace(_chart(study, "Histogram", span, y, legend), boxes=bars, lines=lines)


def before_and_after_chart(study: Study, after: Study) -> Chart:
    span, before = span_of(study, after), SERIES[study.series].named("Before")
    edges = np.linspace(*span, _BINS + 1)
    old, new = (_shares(each.distribution.values, edges) for each in (study, after))
    bars = boxes((edges[:-1], edges[1:]), (0, old), before, [f"{v:.2g}%" for v in old], _BEFORE)
    legend = [key_of(before, "■"), key_of(_AFTER, "━")]
    y = Axis("Chance, in %", limits=(0, _HEADROOM * max(old.max(), new.max())))
    frame = _chart(study, "Histogram", span, y, legend)
    return replace(frame, boxes=[bars], lines=[_outline(edges, new, _AFTER)])


def cdf_chart(study: Study, after: Study | None = None) -> Chart:
    """Returns the output's cumulative distribution beside a what-if's, or else beside LF's."""
    span = span_of(study, after or study)
    x, own = np.linspace(*span, _CURVE_POINTS), SERIES[study.series]
    shown = {own.named("Before"): study, _AFTER: after} if after else {own: study}
    curves, bands = {}, []
    for series, each in shown.items():
        found = each.distribution.cdf(x)
        curves[series] = found.value
        bands.append(band(x, found.lower, found.upper, series))
    if not after and (low := study.distribution.low_values) is not None:
        curves[SERIES["low"]] = np.searchsorted(np.sort(low), x) / len(low)
    marks = []
    for start, (series, y) in zip(_CDF_STARTS, curves.items(), strict=False):
        marked = slice(start, None, _CDF_STRIDE)
        tips = [f"{series.label}: {value:.3f}" for value in y[marked]]
        marks.append(dots(x[marked], y[marked], series, tips))
    legend = [*map(key_of, curves), band_key(own)]
    y_axis = Axis("Chance of being below", limits=_ALL_CHANCES)
    lines = [line(x, y, series) for series, y in curves.items()]
    frame = _chart(study, "Cumulative distribution", span, y_axis, legend)
    return replace(frame, boxes=bands, lines=lines, dots=marks)


def effects_chart(study: Study) -> Chart:
    names = [share.name for share in study.ranked()[:MOST_INPUTS]]
    title = f"Main effects{cut_text(len(names), len(study.names))}"
    title += ", ignoring correlations" if study.fit.shapley else ""
    chart = side_by_side(study.fit, names, study.dataset.labels, SERIES[study.series])
    return replace(chart, title=title, y=Axis(study.output_label))


def side_by_side(fit: Fit, names: Sequence[str], labels: Labels, series: Series) -> Chart:
    """Returns main effects on one scale. Each input runs from its lowest value to its highest."""
    series = series.named("Mean")
    bands, lines, marks = [], [], []
    for k, name in enumerate(names):
        values, effect = effect_band(fit, name)
        marginal, label = fit.pce.inputs[name], labels.of(name)
        along = (values - values[0]) / (np.ptp(values) or 1.0)  # from 0 to 1
        x = k + _EFFECT_WIDTH * (along - 0.5)
        cells = zip(map(marginal.decode, values.tolist()), effect.value, strict=True)
        tips = [
            f"{label} = {v if isinstance(v, str) else format(v, '.4g')}: {y:.4g}" for v, y in cells
        ]
        if marginal.family.atoms:
            marks.append(dots(x, effect.value, series, tips))
            lines.append(segments(x, effect.lower, x, effect.upper, series, "interval"))
        else:
            bands.append(band(x, effect.lower, effect.upper, series, tips))
            lines.append(line(x[::_EFFECT_STRIDE], effect.value[::_EFFECT_STRIDE], series))
    x_axis = Axis("Each input, from low to high", names=list(map(labels.of, names)))
    legend = [key_of(series, "━"), band_key(series)]
    mean = fit.pce.mean
    # Scripts pick this line out of `plot(study, "effects")` by that label.
    guide = segments(-NAME_MARGIN, mean, len(names), mean, neutral("Threshold"), "guide")
    return Chart("", x_axis, Axis(""), legend, boxes=bands, lines=lines, guides=[guide], dots=marks)


def course_chart(series: Mapping[str, Study], positions: Floats) -> Chart:
    order, studies = np.argsort(positions), list(series.values())
    own, spread = SERIES["multi"].named("Mean"), SERIES["multi"].named("± one standard deviation")
    mean, std = np.array([study.distribution.mean_and_std for study in studies])[order].T
    x, names = positions[order], np.array(list(series))[order]
    tips = [f"{n}: {m:.4g} ± {s:.3g}" for n, m, s in zip(names, mean, std, strict=True)]
    fine = np.linspace(x[0], x[-1], 2 * _CURVE_POINTS)
    legend = [key_of(own), key_of(spread, "┊")]
    return Chart(
        "The output along the series",
        Axis("The number in the output's name"),
        Axis(studies[0].dataset.labels.units.get(studies[0].output, "Output")),
        legend,
        boxes=[band(fine, np.interp(fine, x, mean - std), np.interp(fine, x, mean + std), spread)],
        lines=[line(x, mean, own)],
        guides=[line(x, edge, spread, "band") for edge in (mean - std, mean + std)],
        dots=[dots(x, mean, own, tips, SMALL_DOT)],
    )
