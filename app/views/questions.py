"""What the files leave open: a sheet, a short header, a footer, and the roles of columns."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as ui

from mfpce_core.tables.questions import Answer
from mfpce_core.tables.table import Table

from .. import markup
from ..state import State
from ..upload import SLOTS, with_answer, with_options
from .parts import html, on_change, select

_ANSWERS = {
    "output": "{}",
    "input": "{} is an input",
    "fidelity": "{} is the fidelity",
    "status": "{} marks failed runs",
    "low_output": "{} is the LF output",
    "high_label": "{}",
    "ok_label": "{}",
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

    def _file_options(self, slot: str, table: Table) -> Any:
        """A menu shows no choice until one is stated, so that the default too can be confirmed."""
        stated, title = self._state.upload.sources[slot][1], SLOTS[slot]

        def menu(field: str, label: str, assumed: str, options: Sequence[str]) -> Any:
            def act(value: str) -> None:
                self._state.edit(
                    lambda upload: with_options(upload, slot, **{field: value or None})
                )

            listed = {f"{assumed} (assumed)": ""} if getattr(stated, field) is None else {}
            listed |= {option: option for option in options}
            return select(label, act, options=listed, value=getattr(stated, field) or "", width=260)

        def set_footer(rows: int | None) -> None:
            self._state.edit(partial(with_options, slot=slot, footer=rows))

        parts = []
        if len(table.sheets) > 1:
            parts.append(menu("sheet", f"Sheet for the {title}", table.sheets[0], table.sheets))
        if table.missing_name:
            label = f"Column without a name in the {title}"
            parts.append(menu("missing_name", label, table.missing_name, ("first", "last")))
        if table.columns[0].text is not None:
            label = f"Footer rows of the {title}"
            rows = ui.IntInput(
                label=label, value=table.footer_rows, start=0, size="small", width=220
            )
            parts.append(on_change(rows, set_footer))
        return pn.FlexBox(*parts, align_items="center")

    def _answer(self, answer: Answer) -> Any:
        return ui.Button(
            label=_ANSWERS[answer.kind].format(answer.value or "A blank"),
            on_click=lambda _: self._state.edit(partial(with_answer, **vars(answer))),
            variant="outlined",
            size="small",
            margin=4,
            sx={"textTransform": "none"},  # P and p may be two columns
        )

    def _sync(self) -> None:
        upload = self._state.upload
        parts = [self._file_options(slot, table) for slot, table in upload.tables.items()]
        for question in upload.reading.questions:
            answers = map(self._answer, question.answers[:_MOST_ANSWERS])
            parts += [html(markup.box(question.text)), pn.FlexBox(*answers, margin=(0, 6))]
        self._layout.objects = parts

    def __panel__(self) -> Any:
        return self._layout
