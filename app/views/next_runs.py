"""A budget, the runs that it should go to, and the files that hold them."""

from mfpce_core import Studies, Study
from mfpce_core.study import format_inputs, next_design, next_inputs

from ..content import TABS
from ..state import State
from .parts import display, download, typed
from .results import ResultsView


def next_runs_view(state: State) -> ResultsView:
    def study() -> Study | Studies:
        found: Study | Studies = state.shown.scene.several or state.shown.scene.study
        return found

    def statement() -> str:
        analysis = state.shown.scene.analysis
        return next_inputs(study()) or format_inputs(analysis.source.inputs, analysis.samples.ties)

    budget = typed(
        state, "budget", "Budget, in HF runs", width=150, value=f"{state.choices.budget:g}"
    )
    state.param.watch(lambda event: display(budget, value=f"{event.new.budget:g}"), "choices")
    files = (
        download(
            "Runs and new points", "next.csv", lambda: next_design(study(), state.shown.scene.plan)
        ),
        download("Their inputs.toml", "inputs.toml", statement),
    )
    return ResultsView(state, TABS["next"], (budget, *files))
