"""The points to run next, as a file."""

from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as ui

from mfpce_core import InputError
from mfpce_core.advice.designs import (
    design_table,
    grid_counts,
    grid_design,
    space_filling_counts,
    space_filling_design,
)
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.common.cost import total_cost
from mfpce_core.data.settings import DesignSettings, settings_of
from mfpce_core.inputs.copula import stated_copula
from mfpce_core.inputs.marginal import Inputs
from mfpce_core.inputs.toml_file import format_inputs
from mfpce_core.wording.formats import cost_text, ratio_text

from .. import markup
from ..content import inputs_table
from ..state import State
from .parts import download, html, on_change, select
from .sidebar import RULE_NAMES

_INTRODUCTION = (
    "Download the points, fill in y_high where needs_high is 1 and y_low everywhere, and load the "
    "file in Your runs. It carries its distributions. The command mfpce run can fill it in for you."
)


class DesignView(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state

        def sync(*_: object) -> None:
            self._sync()

        def count(label: str, value: int) -> Any:
            return on_change(
                ui.IntInput(
                    label=label, value=value, start=0, size="small", width=150, margin=(6, 10)
                ),
                sync,
            )

        self._is_grid = select(
            "Design", sync, options={"Sparse grid": True, "Space-filling": False}, width=180
        )
        self._rule = select(
            "Points", sync, options={v: k for k, v in RULE_NAMES.items()}, width=200
        )
        self._levels = count("Level w", 3), count("Gap q", 1)
        self._sizes = count("HF runs", 20), count("LF runs", 200)
        self._summary, self._table = html(), html()
        self._downloads = pn.Row(
            download(state, "design.csv", "design.csv", self._design),
            download(
                state,
                "inputs.toml",
                "inputs.toml",
                lambda: format_inputs(self._inputs(), self._settings().dependence),
            ),
            margin=(0, 6),
        )
        controls = pn.FlexBox(self._is_grid, self._rule, *self._levels, *self._sizes)
        parts = html(markup.paragraphs(_INTRODUCTION)), controls, self._summary, self._downloads
        self._layout = pn.Column(*parts, self._table, sizing_mode="stretch_width")
        state.param.watch(sync, ["choices", "upload", "own"])
        self._sync()

    def _settings(self) -> DesignSettings:
        """Those of the problem on show."""
        state, stated = self._state, self._state.upload.stated
        if benchmark := BENCHMARKS.get(state.choices.benchmark):
            return DesignSettings(
                benchmark.inputs, cost_ratio=state.choices.rt, early_stop=benchmark.early_stop
            )
        if state.own:
            return replace(settings_of(state.own.dataset, state.choices.rt), middle_cost_ratios=())
        return DesignSettings(
            stated.distributions, stated.dependence, state.choices.rt, stated.early_stop
        )

    def _inputs(self) -> Inputs:
        inputs: Inputs = self._settings().inputs
        return inputs

    def _design(self) -> str:
        (w, q), (n_high, n_low) = ([w.value for w in pair] for pair in (self._levels, self._sizes))
        settings = self._settings()
        if self._is_grid.value:
            design = grid_design(settings.inputs, w, q, self._rule.value)
        else:
            copula = stated_copula(settings.dependence, settings.inputs)
            design = space_filling_design(settings.inputs, n_high, n_low, copula=copula)
        return design_table(design, settings.to_cell()).to_csv()

    def _counts(self) -> tuple[int, int]:
        if not self._inputs():
            raise InputError("Load inputs.toml or a table in Your runs first.")
        if any(w.visible and w.value is None for w in (*self._levels, *self._sizes)):
            raise InputError("Fill in each box with a whole number.")
        if self._is_grid.value:
            w, q = (widget.value for widget in self._levels)
            return grid_counts(self._inputs(), w, q, self._rule.value)
        return space_filling_counts(*(widget.value for widget in self._sizes))

    def _sync(self) -> None:
        state, is_grid = self._state, self._is_grid.value
        for widget in (self._rule, *self._levels, *self._sizes):
            widget.visible = is_grid != (widget in self._sizes)
        self._table.object = inputs_table(self._inputs()) if self._inputs() else ""
        try:
            n_high, n_low = self._counts()
        except InputError as error:
            self._summary.object, self._downloads.visible = markup.box(str(error), "caution"), False
            return
        ratio = state.choices.rt
        cost = total_cost(n_high, n_low, ratio, early_stop=self._settings().early_stop)
        self._downloads.visible = True
        self._summary.object = markup.box(
            f"{n_high:,} HF runs and {n_low:,} LF runs: a cost of {cost_text(cost)} HF runs at "
            f"RT = {ratio_text(ratio)}."
        )

    def __panel__(self) -> Any:
        return self._layout
