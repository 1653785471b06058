"""What the files leave open: a choice of sheet, and readings that are all plausible."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as ui

from mfpce_core.tables.table import Table

from .. import markup
from ..state import State
from ..upload import SLOTS, with_answer, with_sheet
from .parts import html, select

_ANSWERS = {
    "output": "{}",
    "input": "{} is an input",
    "fidelity": "{} is the fidelity",
    "status": "{} marks failed runs",
    "ignored": "Leave {} out",
}
_MOST_ANSWERS = 12  # the menus of roles offer the rest


class QuestionsView(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._layout = pn.Column(sizing_mode="stretch_width", css_classes=["questions"])
        state.param.watch(lambda *_: self._sync(), "upload")
        self._sync()

    def _sheets(self, slot: str, table: Table) -> Any:
        return select(
            f"Sheet for the {SLOTS[slot]}",
            lambda sheet: self._state.edit(partial(with_sheet, slot=slot, sheet=sheet)),
            options=list(table.sheets),
            value=table.sheets[0],
            width=260,
        )

    def _answer(self, name: str, role: str) -> Any:
        return ui.Button(
            label=_ANSWERS[role].format(name),
            on_click=lambda _: self._state.edit(partial(with_answer, name=name, role=role)),
            variant="outlined",
            size="small",
            margin=4,
            sx={"textTransform": "none"},  # P and p may be two columns
        )

    def _sync(self) -> None:
        upload = self._state.upload
        parts = [self._sheets(slot, upload.tables[slot]) for slot in upload.workbooks]
        for question in upload.reading.questions:
            answers = (self._answer(*option) for option in question.options[:_MOST_ANSWERS])
            parts += [html(markup.box(question.text)), pn.FlexBox(*answers, margin=(0, 6))]
        self._layout.objects = parts

    def __panel__(self) -> Any:
        return self._layout
