"""A budget, the runs that it should go to, and the files that hold them."""

from mfpce_core.study.next_runs import inputs_toml, next_design
from mfpce_core.study.studies import as_studies

from ..content import TABS
from ..state import State
from .parts import display, download, typed
from .results import ResultsView


def next_runs_view(state: State) -> ResultsView:
    def design() -> str:
        return next_design(state.shown.scene.whole, state.shown.scene.plan).to_csv()

    def statement() -> str:
        return inputs_toml(as_studies(state.shown.scene.whole).dataset)

    budget = typed(
        state, "budget", "Budget, in HF runs", width=150, value=f"{state.choices.budget:g}"
    )
    state.param.watch(lambda event: display(budget, value=f"{event.new.budget:g}"), "choices")
    files = (
        download(state, "Runs and new points", "next.csv", design),
        download(state, "Their inputs.toml", "inputs.toml", statement),
    )
    return ResultsView(state, TABS["next"], (budget, *files))
