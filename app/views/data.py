"""Loading files, and a preview of what was read."""

from functools import partial
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as ui

from mfpce_core.tables.table import Table

from .. import markup
from ..state import State
from ..upload import SLOTS, Upload, example, swapped, with_file, without_file
from .columns import ColumnsView
from .parts import flowing, html, set_html
from .picker import picker
from .questions import QuestionsView

_INTRODUCTION = (
    "HF is your expensive model, and LF the cheap one, if you have one. Give one row a run, and "
    "one column for each input and output: CSV, text, .xlsx, .npy, .npz or .mat. One table may "
    "hold both models. An inputs.toml, if you have one, states the distributions."
)
_RARER = "For a model between the two, or outputs in files of their own:"
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 4, 30


def _preview(table: Table) -> str:
    columns = table.columns[:_PREVIEW_COLUMNS]
    rows = zip(*([cell[:24] for cell in c.cells[:_PREVIEW_ROWS]] for c in columns), strict=True)
    size = f"{table.name}: {len(table):,} rows, {len(table.columns):,} columns"
    return markup.paragraphs(size) + markup.table([c.name for c in columns], rows, "preview")


def _loaded(upload: Upload) -> str:
    names = {slot: table.name for slot, table in upload.tables.items()}
    names |= {"inputs": upload.inputs_file} if upload.inputs_file else {}
    boxes = [
        f'<div class="box"><b>{SLOTS.get(slot, "Middle table")}:</b> {escape(name)} '
        f"{markup.button(slot, 'Remove', f'Remove {name}')}</div>"
        for slot, name in names.items()
    ]
    if upload.saved:
        source = ", ".join(upload.saved.dataset.files) or "its own runs"
        boxes.insert(0, markup.box(f"It was made from {source}.", lead="A saved study."))
    if "high" in names and {"low", "low_y"} & set(names):
        boxes.append(markup.button("swap", "Swap HF and LF"))
    return f'<div class="row files">{"".join(boxes)}</div>' * bool(boxes)


class DataView(pn.viewable.Viewer):
    """Files, then roles, then distributions, then the answer."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._previews = state, html()
        self._files = html().on_action(
            lambda slot: state.edit(swapped if slot == "swap" else partial(without_file, slot=slot))
        )
        self._results = ui.Button(
            label="4. Show the answer", on_click=lambda _: state.choose(tab="overview"), margin=10
        )
        quiet = {"variant": "text", "size": "small", "margin": 4}
        self._example = ui.Button(
            label="Load an example", on_click=lambda _: state.edit(example), **quiet
        )
        pickers = [self._picker(slot, label) for slot, label in SLOTS.items()]
        self._layout = pn.Column(
            html(markup.heading("1. Load your files") + markup.paragraphs(_INTRODUCTION)),
            flowing(
                *pickers[:3],
                self._picker("study", "A saved study"),
                self._example,
                ui.Button(
                    label="Start again", on_click=lambda _: state.edit(lambda _: Upload()), **quiet
                ),
                margin=(0, 6),
            ),
            flowing(
                html(markup.hint(_RARER), width=190, margin=4),
                *pickers[3:],
                margin=(0, 6),
            ),
            self._files,
            self._previews,
            QuestionsView(state),
            ColumnsView(state),
            self._results,
            sizing_mode="stretch_width",
        )
        state.param.watch(lambda *_: self._sync(), ["upload", "own"])
        self._sync()

    def _picker(self, slot: str, label: str) -> Any:
        def take(name: str, data: bytes) -> None:
            into = slot if slot in SLOTS else "high"  # a study is known by its content
            self._state.edit(partial(with_file, slot=into, name=name, data=data))

        refuse = partial(setattr, self._state, "error")
        return picker(label, take, refuse, margin=4, css_classes=[f"upload-{slot}"])

    def _sync(self) -> None:
        upload, own = self._state.upload, self._state.own
        files = upload.files
        tables = [t for t in (files.main, files.low) if t] if files else upload.tables.values()
        waiting = upload.tables and "high" not in upload.tables
        doubts = [n for n in own.notes if n.code == "level_order"][:1] if own else []
        reminder = markup.box("Now add the HF table.") if waiting else markup.cautions(doubts)
        set_html(self._files, _loaded(upload) + reminder)
        title = markup.heading("2. Check what was read") * bool(tables)
        set_html(self._previews, title + "".join(map(_preview, tables)))
        self._example.visible = upload.is_empty  # it would replace them
        self._results.visible = own is not None

    def __panel__(self) -> Any:
        return self._layout
