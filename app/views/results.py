"""A view of results. Its plots are built once, and after that only their data change."""

import re
from typing import Any

import panel as pn

from .. import markup
from ..content import Tab
from ..plots.chart import Chart
from ..plots.drawing import axes_of, figure_of, heading_html, redraw
from ..plots.layers import height_for
from ..plots.svg import svg_of
from ..state import Shown, State
from .parts import display, flowing, html, select, set_html

_NARROWEST = 300  # pixels; narrower pieces go one under another


class Slot:
    """Holds one piece: HTML, or a chart under its heading."""

    def __init__(self, height: int, is_large: bool = False) -> None:
        self._height, self._is_large = height, is_large
        self._chart: Chart | None = None
        self._figure: Any = None
        self.text = html(margin=0).on_action(self._save)
        styles = {"flex": f"1 1 {_NARROWEST}px", "min-width": "0", "width": "auto"}
        self.layout = pn.Column(self.text, styles=styles, margin=(3, 10), visible=False)

    def show(self, piece: Chart | str) -> None:
        self.layout.visible = bool(piece)
        if not isinstance(piece, Chart):
            self.text.object = piece
            return
        saves = (markup.button(k.lower(), k, f"Save this plot as {k}") for k in ("PNG", "SVG"))
        heading = heading_html(piece, f'<span class="tools">{"".join(saves)}</span>')
        self.text.object = f'<div class="large">{heading}</div>' if self._is_large else heading
        size = {"sizing_mode": "stretch_width", "height": height_for(piece, self._height)}
        if (
            self._chart
            and axes_of(self._chart) == axes_of(piece)
            and self._figure.height == size["height"]
        ):
            redraw(self._figure, piece)
        else:
            self._figure = figure_of(piece, 16 if self._is_large else 11)
            self._figure.update(**size)
            self.layout.objects = [self.text, pn.pane.Bokeh(self._figure, margin=0, **size)]
        self._chart = piece

    def _save(self, kind: str) -> None:
        if self._chart and kind in ("png", "svg"):
            x, y = self._figure.x_range, self._figure.y_range
            name = "-".join(re.findall(r"\w+", self._chart.title.lower())[:4])
            svg = svg_of(self._chart, ((x.start, x.end), (y.start, y.end)))
            self.text.figure = {"name": f"{name}.{kind}", "svg": svg, "for": self.text.action}


def row_of(*slots: Slot) -> Any:
    return flowing(*(slot.layout for slot in slots), align_items="flex-start")


class ResultsView(pn.viewable.Viewer):
    def __init__(self, state: State, tab: Tab, controls: tuple[Any, ...] = ()) -> None:
        super().__init__()
        self._tab, self._slots = tab, dict[str, Slot]()
        self._menus = [
            select(label, state.setter(field), width=150)
            for label, field in zip(tab.focus, ("first", "second"), strict=False)
        ]
        self._empty, self._rows = html(), pn.Column(sizing_mode="stretch_width")
        self._controls = flowing(*controls, *self._menus)
        self._layout = pn.Column(
            self._empty, self._controls, self._rows, sizing_mode="stretch_width"
        )

    def present(self, shown: Shown) -> None:
        scene = shown.scene
        reason = "There are no indices to show." if scene else "Load your files in Your runs."
        set_html(self._empty, "" if shown.pieces else markup.box(reason))
        # A slot is made when first needed, since each one slows every later layout.
        if new := [
            name for name, piece in shown.pieces.items() if piece and name not in self._slots
        ]:
            self._slots |= {name: Slot(self._tab.height) for name in new}
        for name, slot in self._slots.items():
            slot.show(shown.pieces.get(name, ""))
        if new:
            rows = ([self._slots[n] for n in row if n in self._slots] for row in self._tab.rows)
            self._rows.objects = [row_of(*row) for row in rows if row]
        self._controls.visible = bool(scene and shown.pieces and self._menus)
        if scene and self._menus:
            for menu, name in zip(self._menus, scene.inputs_in_focus, strict=False):
                display(menu, options=list(scene.study.names), value=name)

    def __panel__(self) -> Any:
        return self._layout
