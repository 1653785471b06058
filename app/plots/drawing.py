"""A chart in the live page: a blank Bokeh figure, and the properties that fill it.

The browser embeds the figure and sets the properties (static/plots.js). Making and syncing Bokeh's
models for each visitor would take most of the server's time.
"""

import html
import json
import math
from collections.abc import Container
from functools import cache
from typing import Any

from bokeh.embed import json_item
from bokeh.models import BoxZoomTool, ColumnDataSource, CustomJS, FixedTicker, HoverTool
from bokeh.plotting import figure as new_figure

from mfpce_core.common.arrays import Floats

from .chart import NEUTRAL, Axis, Chart
from .layers import layers_of, spans_of


def properties_of(chart: Chart, symbols: Container[str]) -> dict[str, dict[str, str]]:
    """Under "plain", by the name of each of the figure's models, its properties as JSON.

    Those under "typeset" replace them once the browser has fetched Bokeh's MathJax.
    """
    layers, axes = layers_of(chart), {"x": chart.x, "y": chart.y}
    properties, typeset = {name: _json(data=layer) for name, layer in layers.items()}, {}
    for (name, axis), (start, end) in zip(axes.items(), spans_of(chart, layers), strict=True):
        properties[f"{name}_range"] = _json(start=start, end=end, reset_start=start, reset_end=end)
        properties[f"{name}_axis"] = untypeset = _texts(axis, (), name == "x")
        if axis.names:
            properties[f"{name}_ticker"] = _json(ticks=list(range(len(axis.names))))
        if (texts := _texts(axis, symbols, name == "x")) != untypeset:
            typeset[f"{name}_axis"] = texts
    return {"plain": properties, "typeset": typeset}


def _json(**values: Any) -> str:
    """An array's NaN travels as null, since JSON has none."""

    def listed(array: Floats) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in array.tolist()]

    return json.dumps(values, default=listed, separators=(",", ":"))


def _texts(axis: Axis, symbols: Container[str], is_horizontal: bool) -> str:
    label, *names = (
        r"$$\mathsf{{{}_{{{}}}}}$$".format(*text.split("_")) if text in symbols else plain(text)
        for text in (axis.label, *axis.labels)
    )
    tilt = 0.7 if is_horizontal and axis.is_crowded else "horizontal"
    return _json(axis_label=label, major_label_overrides=names, major_label_orientation=tilt)


def blank_figure(chart: Chart, text_size: int, is_dark: bool) -> str:
    """As JSON. Charts whose axes are of the same kinds take turns in one such figure."""
    x, y = ("names" if a.names else "log" if a.log else "linear" for a in (chart.x, chart.y))
    return _blank(x, y, text_size, "#E0E0E0" if is_dark else "#333333")


@cache
def _blank(x_kind: str, y_kind: str, text_size: int, ink: str) -> str:
    options: dict[str, Any] = {
        "x_range": (1, 2),
        "y_range": (1, 2),
        "x_axis_type": "log" if x_kind == "log" else "linear",
        "y_axis_type": "log" if y_kind == "log" else "linear",
    }
    figure: Any = new_figure(tools=[], toolbar_location=None, sizing_mode="stretch_both", **options)
    boxes, guides, lines, dots = (
        ColumnDataSource(layer, name=name)
        for name, layer in layers_of(Chart("", Axis(""), Axis(""))).items()
    )
    filled = {"color": "color", "fill_alpha": "fill_alpha"}
    figure.quad(source=boxes, line_alpha=0, **filled)
    figure.segment(source=guides, color="color", line_width=1.5, line_dash="dashed")
    figure.segment(source=lines, color="color", line_width=text_size / 5.5, line_cap="round")
    figure.scatter("x", "y", source=dots, size="size", marker="marker", **filled)
    for renderer in figure.renderers:  # nothing is ever selected, and each spare glyph takes time
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    zoom = BoxZoomTool(dimensions="both")
    hover = HoverTool(tooltips=[("", "@tip")], renderers=figure.renderers[::3], limit=3)
    figure.update(tools=[hover, zoom], min_border=6, min_border_right=14)
    figure.toolbar.active_drag = zoom
    figure.js_on_event("doubletap", CustomJS(code="cb_obj.origin.reset.emit()"))
    # Over a clear background, Bokeh's outline would also draw the last paint's ticks again.
    figure.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_color=None)
    figure.grid.grid_line_color, figure.grid.grid_line_alpha = NEUTRAL, 0.2
    for name, kind, axis, span in zip(
        "xy", (x_kind, y_kind), figure.axis, (figure.x_range, figure.y_range), strict=True
    ):
        axis.name, span.name = f"{name}_axis", f"{name}_range"
        if kind == "names":
            axis.ticker = FixedTicker(name=f"{name}_ticker")
        axis.axis_line_color = axis.major_tick_line_color = axis.minor_tick_line_color = NEUTRAL
        axis.axis_label_text_font = axis.major_label_text_font = "sans-serif"
        axis.axis_label_text_color = axis.major_label_text_color = ink
        axis.axis_label_text_font_style = "normal"
        axis.major_label_text_font_size = f"{text_size}px"
        axis.axis_label_text_font_size = f"{text_size + 1}px"
    return _json(**json_item(figure))


def plain(text: str) -> str:
    """Bokeh takes text between $$, \\( or \\[ for TeX, unless the opening mark is broken up."""
    return text.replace("$", "$\u200b").replace("\\", "\\\u200b")


def heading_html(chart: Chart, buttons: str = "") -> str:
    """The title and the legend, which stand above the plot and so never cover data."""
    keys = "".join(
        f'<span class="key"><span class="symbol" aria-hidden="true" style="color:{color}">'
        f"{symbol}</span> "
        f"{html.escape(text)}</span> "
        for symbol, color, text in chart.legend
    )
    return f'<div class="heading">{buttons}<b>{html.escape(chart.title)}</b> {keys}</div>'
