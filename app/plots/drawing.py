"""A chart as a HoloViews element, and as a Bokeh figure whose data can be replaced."""

import html
import threading
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend, without loading a page extension
import numpy as np
from bokeh.models import FixedTicker, HoverTool

from .chart import NEUTRAL, Axis, Chart, Mark

_rendering = threading.Lock()  # HoloViews keeps its options in one global store
_NAN = float("nan")
# Each layer's columns, as one invisible row: HoloViews drops the styles of an empty element.
_SEGMENT = {"x0": _NAN, "y0": _NAN, "x1": _NAN, "y1": _NAN, "color": NEUTRAL}
_FILLED = {"color": NEUTRAL, "fill_alpha": 1.0, "tip": ""}
_BLANKS: dict[str, dict[str, Any]] = {
    "boxes": dict.fromkeys(("left", "bottom", "right", "top"), _NAN) | _FILLED,
    "guides": _SEGMENT,
    "lines": _SEGMENT,
    "dots": {"x": _NAN, "y": _NAN, "size": 1.0, "marker": "circle"} | _FILLED,
}
_HORIZONTAL, _VERTICAL = ("x", "x0", "x1", "left", "right"), ("y", "y0", "y1", "bottom", "top")


def _layers(chart: Chart) -> dict[str, Mark]:
    layers = {}
    for name, blank in _BLANKS.items():
        marks = getattr(chart, name)
        layer = {
            key: np.concatenate([[v], *(mark[key] for mark in marks)]) for key, v in blank.items()
        }
        for axis, keys in ((chart.x, _HORIZONTAL), (chart.y, _VERTICAL)):
            for key in set(keys) & set(layer) if axis.log else ():
                layer[key] = np.where(layer[key] > 0, layer[key], np.nan)
        layers[name] = {k: v.tolist() if v.dtype.kind in "UO" else v for k, v in layer.items()}
    return layers


def _limits(axis: Axis, layers: dict[str, Mark], keys: Sequence[str]) -> tuple[float, float]:
    if axis.names:
        return -0.6, len(axis.names) - 0.4
    if axis.limits:
        return axis.limits
    values = np.concatenate(
        [layer[key] for layer in layers.values() for key in keys if key in layer]
    )
    values = np.log10(values) if axis.log else values
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 0.5
    low, high = low - margin, high + margin
    return (10**low, 10**high) if axis.log else (low, high)


def element(chart: Chart) -> Any:
    layers = _layers(chart)

    def drawn(kind: Any, name: str, dimensions: int, **style: Any) -> Any:
        keys = list(layers[name])
        shape = kind(layers[name], keys[:dimensions], keys[dimensions:], datatype=["dictionary"])
        return shape.opts(color="color", apply_ranges=False, backend="bokeh", **style)

    overlay = hv.Overlay(
        [
            drawn(hv.Rectangles, "boxes", 4, fill_alpha="fill_alpha", line_alpha=0),
            drawn(hv.Segments, "guides", 4, line_width=1.5, line_dash="dashed"),
            drawn(hv.Segments, "lines", 4, line_width=2, line_cap="round"),
            drawn(hv.Points, "dots", 2, fill_alpha="fill_alpha", size="size", marker="marker"),
        ]
    )
    return overlay.opts(
        backend="bokeh",
        logx=chart.x.log,
        logy=chart.y.log,
        xlim=_limits(chart.x, layers, _HORIZONTAL),
        ylim=_limits(chart.y, layers, _VERTICAL),
        show_grid=True,
        show_legend=False,
        responsive=True,
        toolbar=None,
        default_tools=[],
    )


def figure_of(chart: Chart) -> Any:
    with _rendering:
        figure = hv.render(element(chart), backend="bokeh")
    hover = HoverTool(tooltips=[("", "@tip")], renderers=figure.renderers[::3], limit=3)
    # WebGL repaints far more slowly here, and dragging would only lose the chosen limits.
    figure.update(output_backend="canvas", tools=[hover], title=None, min_border=6)
    figure.toolbar.update(active_drag=None, active_scroll=None)
    for axis in figure.axis:
        axis.axis_label_text_font_style = "normal"
    redraw(figure, chart)
    return figure


def redraw(figure: Any, chart: Chart) -> None:
    """Show another chart whose axes are of the same kinds."""
    layers = _layers(chart)
    for renderer, layer in zip(figure.renderers, layers.values(), strict=True):
        if not _is_same(renderer.data_source.data, layer):
            renderer.data_source.data = layer
    for axis, keys, span, drawn in (
        (chart.x, _HORIZONTAL, figure.x_range, figure.xaxis[0]),
        (chart.y, _VERTICAL, figure.y_range, figure.yaxis[0]),
    ):
        low, high = _limits(axis, layers, keys)
        span.update(start=low, end=high)
        drawn.axis_label = plain(axis.label)
        if axis.names:
            _name_positions(drawn, axis.names, may_tilt=axis is chart.x)


def _is_same(old: Mark, new: Mark) -> bool:
    return old.keys() == new.keys() and all(
        np.array_equal(old[key], values, equal_nan=isinstance(values, np.ndarray))
        for key, values in new.items()
    )


def _name_positions(axis: Any, names: Sequence[str], may_tilt: bool) -> None:
    labels = {k: plain(n if len(n) <= 18 else f"{n[:17]}…") for k, n in enumerate(names)}
    if axis.major_label_overrides != labels:
        axis.update(ticker=FixedTicker(ticks=list(labels)), major_label_overrides=labels)
        is_crowded = may_tilt and len(names) * max(map(len, labels.values())) > 72
        axis.major_label_orientation = 0.7 if is_crowded else "horizontal"


def plain(text: str) -> str:
    """Bokeh takes text between $$, \\( or \\[ for TeX, unless the opening mark is broken up."""
    return text.replace("$", "$\u200b").replace("\\", "\\\u200b")


def heading_html(chart: Chart) -> str:
    """The title and the legend, which stand above the plot and so never cover data."""
    keys = "".join(
        f'<span class="key"><span class="symbol" style="color:{color}">{symbol}</span> '
        f"{html.escape(text)}</span> "
        for symbol, color, text in chart.legend
    )
    return f'<div class="heading"><b>{html.escape(chart.title)}</b> {keys}</div>'
