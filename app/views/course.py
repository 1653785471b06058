"""The course: one step at a time, in large type."""

from typing import Any
from urllib.parse import parse_qsl

import panel as pn
import panel_material_ui as ui

from mfpce_core.wording.formats import ratio_text

from ..choices import from_query
from ..course.steps import STEPS
from ..state import Shown, State
from .parts import display, flowing, on_change
from .results import Slot, row_of


class CourseView(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._step = state, 0
        names = ("idea", "reading", "left", "right", "question")
        self._slots = {name: Slot(330, is_large=True) for name in names}
        idea, reading, left, right, question = self._slots.values()
        for slot in (idea, question):
            slot.text.on_action(self._go)
        self._control = pn.Column(width=350)
        rows = (
            row_of(idea),
            flowing(self._control, reading.layout),
            row_of(left, right),
            row_of(question),
        )
        self._layout = pn.Column(*rows, sizing_mode="stretch_width")

    def _go(self, query: str) -> None:
        if step := dict(parse_qsl(query)).get("step"):
            self._state.choose(step=min(max(int(step), 1), len(STEPS)), value=None)
        else:
            self._state.follow(*from_query(dict(parse_qsl(query))))

    def present(self, shown: Shown) -> None:
        choices = self._state.choices
        step = STEPS[choices.step - 1]
        value = choices.step_value
        if choices.step != self._step:
            is_ratio = "RT" in step.control
            slider = ui.DiscreteSlider(
                label=step.control,
                options={ratio_text(v) if is_ratio else f"{v:g}": v for v in step.values},
                value=value,
                sizing_mode="stretch_width",
                margin=(0, 20, 0, 14),
                tooltips=False,
                css_classes=["control-value"],
                sx={"& .MuiFormLabel-root": {"fontSize": 18}},
            )
            self._control.objects = [on_change(slider, lambda v: self._state.choose(value=v))]
            self._step = choices.step
        display(self._control[0], value=value)
        for name, slot in self._slots.items():
            slot.show(shown.pieces[name])

    def __panel__(self) -> Any:
        return self._layout
