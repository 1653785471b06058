"""A chart as a Bokeh figure whose data can be replaced."""

import html
from collections.abc import Container
from typing import Any

import numpy as np
from bokeh.models import BoxZoomTool, ColumnDataSource, CustomJS, FixedTicker, HoverTool
from bokeh.plotting import figure as new_figure

from .chart import Chart, Mark
from .layers import layers_of, spans_of


def axes_of(chart: Chart) -> tuple[bool, ...]:
    """Charts that agree in these can take turns in one figure."""
    return chart.x.log, chart.y.log, bool(chart.x.names), bool(chart.y.names)


def figure_of(chart: Chart, text_size: int = 11, symbols: Container[str] = ()) -> Any:
    options: dict[str, Any] = {
        "x_range": (1, 2),
        "y_range": (1, 2),
        "x_axis_type": "log" if chart.x.log else "linear",
        "y_axis_type": "log" if chart.y.log else "linear",
    }
    figure: Any = new_figure(tools=[], toolbar_location=None, **options)
    boxes, guides, lines, dots = map(ColumnDataSource, layers_of(chart).values())
    filled = {"color": "color", "fill_alpha": "fill_alpha"}
    figure.quad(source=boxes, line_alpha=0, **filled)
    figure.segment(source=guides, color="color", line_width=1.5, line_dash="dashed")
    figure.segment(source=lines, color="color", line_width=text_size / 5.5, line_cap="round")
    figure.scatter("x", "y", source=dots, size="size", marker="marker", **filled)
    for renderer in figure.renderers:  # nothing is ever selected, and each spare glyph is sent
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    zoom = BoxZoomTool(dimensions="both")
    hover = HoverTool(tooltips=[("", "@tip")], renderers=figure.renderers[::3], limit=3)
    figure.update(tools=[hover, zoom], min_border=6, min_border_right=14)
    figure.toolbar.active_drag = zoom
    figure.js_on_event("doubletap", CustomJS(code="cb_obj.origin.reset.emit()"))
    figure.axis.axis_label_text_font_style = "normal"
    figure.axis.axis_label_text_font = figure.axis.major_label_text_font = "sans-serif"
    figure.axis.major_label_text_font_size = f"{text_size}px"
    figure.axis.axis_label_text_font_size = f"{text_size + 1}px"
    redraw(figure, chart, symbols)
    return figure


def redraw(figure: Any, chart: Chart, symbols: Container[str]) -> None:
    """Show another chart whose axes are of the same kinds."""
    layers = layers_of(chart)
    for renderer, layer in zip(figure.renderers, layers.values(), strict=True):
        if not _is_same(renderer.data_source.data, layer):
            renderer.data_source.data = layer
    ranges, drawn = (figure.x_range, figure.y_range), (figure.xaxis[0], figure.yaxis[0])
    for axis, (start, end), span, own in zip(
        (chart.x, chart.y), spans_of(chart, layers), ranges, drawn, strict=True
    ):
        span.update(start=start, end=end, reset_start=start, reset_end=end)
        own.axis_label, *labels = (_typeset(text, symbols) for text in (axis.label, *axis.labels))
        if labels:
            _name_positions(own, dict(enumerate(labels)), own is drawn[0] and axis.is_crowded)


def _is_same(old: Mark, new: Mark) -> bool:
    return old.keys() == new.keys() and all(
        np.array_equal(old[key], values, equal_nan=isinstance(values, np.ndarray))
        for key, values in new.items()
    )


def _name_positions(drawn: Any, labels: dict[int, str], is_tilted: bool) -> None:
    if drawn.major_label_overrides != labels:
        # A new ticker is a new model, for which Bokeh would walk the whole page.
        if not isinstance(drawn.ticker, FixedTicker):
            drawn.ticker = FixedTicker()
        drawn.ticker.ticks, drawn.major_label_overrides = list(labels), labels
        drawn.major_label_orientation = 0.7 if is_tilted else "horizontal"


def _typeset(text: str, symbols: Container[str]) -> str:
    return r"$$\mathsf{{{}_{{{}}}}}$$".format(*text.split("_")) if text in symbols else plain(text)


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
