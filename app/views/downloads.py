"""The result on show, as files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel_material_ui as ui

from mfpce_core import Studies, Study

from .. import markup
from ..content import Scene
from ..exports import coefficients_csv, convergence_csv, indices_csv
from ..report import report_html
from ..state import State
from .parts import download, html


def downloads_view(state: State) -> Any:
    def scene() -> Scene:
        shown: Scene = state.shown.scene
        return shown

    def whole() -> Study | Studies:
        return state.several() or scene().study

    files: dict[str, Callable[[], str | bytes]] = {
        "report.html": lambda: report_html(whole()),
        "study.mfpce": lambda: whole().packed(),
        "indices.csv": lambda: indices_csv(scene().study),
        "coefficients.csv": lambda: coefficients_csv(scene().study),
        "convergence.csv": lambda: convergence_csv(scene().study, scene().study.cost_ratio),
    }
    buttons = ui.FlexBox(
        *(download(state, Path(name).stem.title(), name, make) for name, make in files.items()),
        margin=(0, 6),
    )
    layout = ui.Column(html(markup.hint("Download")), buttons, sizing_mode="stretch_width")
    layout.visible = bool(state.shown.scene)
    state.param.watch(lambda event: setattr(layout, "visible", bool(event.new.scene)), "shown")
    return layout
