"""A plot in the live page. Its figure is made again only if its axes change their kind."""

from typing import Any

import panel as pn
from bokeh.models import BoxZoomTool

from .chart import NEUTRAL, Chart
from .drawing import axes_of, figure_of, redraw
from .layers import Span


class LivePlot:
    def __init__(self) -> None:
        self.layout = pn.Column(sizing_mode="stretch_width", margin=0)
        self.chart: Chart | None = None
        self._figure: Any = None
        self._form: object = None
        self._looks: object = None

    @property
    def spans(self) -> tuple[Span, Span]:
        """The ranges in view, which the visitor may have zoomed."""
        x, y = self._figure.x_range, self._figure.y_range
        return (x.start, x.end), (y.start, y.end)

    def show(
        self, chart: Chart, height: int, text_size: int, symbols: set[str], looks: tuple[bool, bool]
    ) -> None:
        """`looks` says whether the page is dark, and whether its screen is worked by touch."""
        form = axes_of(chart), height, text_size
        is_new = form != self._form
        if is_new:
            self._figure = figure_of(chart, text_size, symbols)
        elif chart is not self.chart:
            redraw(self._figure, chart, symbols)
        if is_new or looks != self._looks:
            _style(self._figure, *looks)
        if is_new:
            size = {"sizing_mode": "stretch_width", "height": height}
            self._figure.update(**size)
            self.layout.objects = [pn.panel(self._figure, margin=0, **size)]
        self.chart, self._form, self._looks = chart, form, looks


def _style(figure: Any, is_dark: bool, is_touch: bool) -> None:
    figure.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_color=NEUTRAL)
    for grid in figure.grid:
        grid.update(grid_line_color=NEUTRAL, grid_line_alpha=0.2)
    ink = "#E0E0E0" if is_dark else "#333333"
    for axis in figure.axis:
        axis.update(major_label_text_color=ink, axis_label_text_color=ink, axis_line_color=NEUTRAL)
        axis.update(major_tick_line_color=NEUTRAL, minor_tick_line_color=NEUTRAL)
    # On a touch screen, a drag must scroll the page.
    figure.toolbar.active_drag = None if is_touch else figure.select_one(BoxZoomTool)
