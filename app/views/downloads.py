"""The result on show, as files."""

from typing import Any

import panel_material_ui as ui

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

    buttons = ui.FlexBox(
        download(
            "Report",
            "report.html",
            lambda: report_html(state.several() or scene().study, scene().tolerance),
        ),
        download("Study", "study.mfpce", lambda: (state.several() or scene().study).packed()),
        download("Indices", "indices.csv", lambda: indices_csv(scene().analysis)),
        download("Coefficients", "coefficients.csv", lambda: coefficients_csv(scene().analysis)),
        download(
            "Convergence",
            "convergence.csv",
            lambda: convergence_csv(scene().analysis, scene().pricing.cost_ratio),
        ),
        margin=(0, 6),
    )
    layout = ui.Column(html(markup.hint("Download")), buttons, sizing_mode="stretch_width")
    layout.visible = bool(state.shown.scene)
    state.param.watch(lambda event: setattr(layout, "visible", bool(event.new.scene)), "shown")
    return layout
