"""Loading files, and a preview of what was read."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as ui

from mfpce_core.study import MAX_TABLE_BYTES, Table

from .. import markup
from ..state import State
from ..upload import SLOTS, Upload, example, with_file
from .columns import ColumnsView
from .parts import html, set_html
from .questions import QuestionsView

_INTRODUCTION = (
    "One row a run, one column for each input and output: CSV, text, .xlsx, .npy, .npz or .mat. "
    "The HF table may hold LF too, as a second output column or marked by a fidelity column. Use "
    "HF outputs and LF outputs only if the outputs are in files of their own. A saved study "
    "opens as the HF table."
)
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 4, 30


def _preview(table: Table) -> str:
    columns = table.columns[:_PREVIEW_COLUMNS]
    rows = zip(*([cell[:24] for cell in c.cells[:_PREVIEW_ROWS]] for c in columns), strict=True)
    size = f"{table.name}: {len(table):,} rows, {len(table.columns):,} columns"
    return markup.heading(size) + markup.table([c.name for c in columns], rows, "preview")


class Picker(ui.FileInput):  # type: ignore[misc]
    """Says in words why a file never arrived, which the plain widget does not."""

    refuse: Callable[[str], None]

    def _handle_msg(self, msg: Any) -> None:
        if msg["status"] == "error":
            limit = f"{MAX_TABLE_BYTES // 2**20} MB"
            self.refuse(
                f"The file is over the limit of {limit}, or unreadable. Send a smaller one."
            )
            return
        if msg["status"] == "finished" and not self._buffer:
            self.refuse("The file is empty. It needs one row for each run.")
        super()._handle_msg(msg)


class DataView(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._previews = html()
        self._results = ui.Button(
            label="Show the results",
            on_click=lambda _: state.choose(tab="overview"),
            margin=4,
            size="small",
        )
        quiet = {"variant": "text", "size": "small", "margin": 4}
        buttons = pn.FlexBox(
            *(self._picker(slot, label) for slot, label in SLOTS.items()),
            ui.Button(label="Load an example", on_click=lambda _: state.edit(example), **quiet),
            ui.Button(
                label="Start again", on_click=lambda _: state.edit(lambda _: Upload()), **quiet
            ),
            self._results,
            align_items="center",
            margin=(0, 6),
        )
        introduction = html(markup.paragraphs(_INTRODUCTION))
        self._layout = pn.Column(
            introduction,
            buttons,
            QuestionsView(state),
            self._previews,
            ColumnsView(state),
            sizing_mode="stretch_width",
        )
        state.param.watch(lambda *_: self._sync(), ["upload", "own"])
        self._sync()

    def _picker(self, slot: str, label: str) -> Any:
        picker = Picker(
            label=label,
            uploaded_label=label,
            max_file_size=MAX_TABLE_BYTES,
            variant="outlined",
            size="small",
            margin=4,
            css_classes=[f"upload-{slot}"],
        )

        def receive(event: Any) -> None:
            if event.new is not None:
                self._state.edit(
                    partial(with_file, slot=slot, name=picker.filename, data=event.new)
                )
                # Emptied, so that the same file can be sent again and its bytes are let go.
                picker.value = None

        picker.param.watch(receive, "value")
        picker.refuse = lambda message: setattr(self._state, "error", message)
        return picker

    def _sync(self) -> None:
        upload = self._state.upload
        files = upload.files if not upload.problem else None
        tables = [t for t in (files.main, files.low) if t] if files else upload.tables.values()
        waiting = upload.tables and "high" not in upload.tables
        reminder = markup.box("Now add the HF table.") if waiting else ""
        set_html(self._previews, reminder + "".join(map(_preview, tables)))
        self._results.visible = self._state.own is not None

    def __panel__(self) -> Any:
        return self._layout
