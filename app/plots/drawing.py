"""A chart in the live page: a blank Bokeh figure, and the properties that fill it.

The browser embeds the figure and sets the properties (static/plots.js). Making and syncing Bokeh's
models for each visitor would take most of the server's time.
"""

import json
import math
from collections.abc import Container, Sequence
from functools import cache
from html.entities import codepoint2name
from typing import Any, Literal

from bokeh.embed import json_item
from bokeh.models import BoxZoomTool, ColumnDataSource, CustomJS, FixedTicker, HoverTool, NoOverlap
from bokeh.plotting import figure as new_figure
from markupsafe import Markup

from mfpce_core.doors.common import Floats

from ..markup.elements import NOTHING, joined, tag
from .chart import NEUTRAL, Axis, Chart, Key
from .layers import layers_of, spans_of

_TILT = 0.7  # radians, of crowded names: about 40°, as in the other drawings
_DARK_INK, _LIGHT_INK = "#333333", "#E0E0E0"
_TEXT_PER_LINE_WIDTH = 5.5  # curves thicken with the text, from 2 pixels at its usual size
_GUIDE_WIDTH, _GRID_OPACITY = 1.5, 0.2  # so that both stay behind the curves
_BORDER, _RIGHT_BORDER = 6, 14  # in pixels; the last tick's label overhangs on the right
_MOST_TIPS = 3  # at once, where marks overlap
AxisKind = Literal["names", "log", "linear"]


def properties_of(chart: Chart, symbols: Container[str]) -> dict[str, dict[str, str]]:
    """Returns, under "plain", the properties of each of the figure's models as JSON.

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


def _as_tex(symbol: str) -> str:
    """MathJax knows a Greek letter only by its name."""
    stem, index = symbol.split("_")
    letters = stem if stem.isascii() else f"\\{codepoint2name[ord(stem)]}"
    return rf"$$\mathsf{{{letters}_{{{index}}}}}$$"


def _texts(axis: Axis, symbols: Container[str], is_horizontal: bool) -> str:
    texts = (axis.label, *axis.labels)
    label, *names = (_as_tex(text) if text in symbols else plain(text) for text in texts)
    tilt = _TILT if is_horizontal and axis.is_crowded else "horizontal"
    return _json(axis_label=label, major_label_overrides=names, major_label_orientation=tilt)


def blank_figure(chart: Chart, text_size: int, is_dark: bool) -> str:
    """Returns a figure as JSON. Charts whose axes are of the same kinds take turns in it."""
    ink = _LIGHT_INK if is_dark else _DARK_INK
    return _blank(_kind_of(chart.x), _kind_of(chart.y), text_size, ink)


def _kind_of(axis: Axis) -> AxisKind:
    if axis.names:
        return "names"
    return "log" if axis.log else "linear"


@cache
def _blank(x_kind: AxisKind, y_kind: AxisKind, text_size: int, ink: str) -> str:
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
    drawn_boxes = figure.quad(source=boxes, line_alpha=0, **filled)
    figure.segment(source=guides, color="color", line_width=_GUIDE_WIDTH, line_dash="dashed")
    figure.segment(
        source=lines, color="color", line_width=text_size / _TEXT_PER_LINE_WIDTH, line_cap="round"
    )
    drawn_dots = figure.scatter("x", "y", source=dots, size="size", marker="marker", **filled)
    for renderer in figure.renderers:  # nothing is ever selected, and each spare glyph takes time
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    zoom = BoxZoomTool(dimensions="both")
    hover = HoverTool(
        tooltips=[("", "@tip")], renderers=[drawn_boxes, drawn_dots], limit=_MOST_TIPS
    )
    figure.update(tools=[hover, zoom], min_border=_BORDER, min_border_right=_RIGHT_BORDER)
    figure.toolbar.active_drag = zoom
    figure.js_on_event("doubletap", CustomJS(code="cb_obj.origin.reset.emit()"))
    # Over a clear background, Bokeh's outline would also draw the last paint's ticks again.
    figure.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_color=None)
    figure.grid.grid_line_color, figure.grid.grid_line_alpha = NEUTRAL, _GRID_OPACITY
    for name, kind, axis, span in zip(
        "xy", (x_kind, y_kind), figure.axis, (figure.x_range, figure.y_range), strict=True
    ):
        axis.name, span.name = f"{name}_axis", f"{name}_range"
        if kind == "names":
            axis.ticker = FixedTicker(name=f"{name}_ticker")
        if kind == "log":  # under two decades, Bokeh's ticks are even steps that crowd at the top
            axis.major_label_policy = NoOverlap()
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


def heading_html(chart: Chart, buttons: Markup = NOTHING) -> Markup:
    """Returns the title and the legend, which stand above the plot and so never cover data."""
    return titled(chart.title, chart.legend, buttons)


def titled(title: str, legend: Sequence[Key], buttons: Markup = NOTHING) -> Markup:
    keys = joined(_key_html(key) + " " for key in legend)
    return tag("div", buttons + tag("b", title) + " " + keys, kind="heading")


def _key_html(key: Key) -> Markup:
    symbol, color, text = key
    sign = tag("span", symbol, kind="symbol", aria_hidden="true", style=f"color:{color}")
    return tag("span", sign + f" {text}", kind="key")
