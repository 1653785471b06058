"""Under any drops, edits, reloads, Backs, Undos and saves, nothing that was given is lost."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from mfpce_app.session.actions import perform
from mfpce_app.session.exports import file_named
from mfpce_app.session.linking import cost_of
from mfpce_app.session.session import Action, Session
from mfpce_app.session.shown import shown_for
from mfpce_app.views.drawn import BrowserTab, drawn
from tests.app.visits import address, giving, greeting

pytestmark = pytest.mark.slow
A, B = np.random.default_rng(0).uniform(0, 1, (2, 40))
RUNS = pd.DataFrame({"a": A, "b": B, "y": A + 2 * B})
FILES = {
    "hf.csv": RUNS[:10],
    "head.csv": RUNS[:3],
    "more.csv": RUNS[10:16][["y", "b", "a"]],
    "lf.csv": RUNS[:30].assign(y=RUNS.y + A),
    "rival.csv": RUNS.assign(y=RUNS.y - B),
    "points.csv": RUNS[["a", "b"]][:4],
    "other.csv": RUNS.rename(columns={"a": "p", "b": "q"}),
    "inputs.toml": b'[inputs]\na = {distribution = "uniform", low = 0, high = 1}\n'
    b'b = {distribution = "uniform", low = 0, high = 1}\n',
}
TEXTS = st.sampled_from(["1.5", "2", "-1", "ten", ""])


def runs_in(session):
    """Every run that is in use, of HF and of each LF model."""
    upload = session.upload
    datasets = [upload.dataset, *(upload.with_model(model).dataset for model in upload.models)]
    return {
        tuple(np.round([*point, value], 9))
        for dataset in filter(None, datasets)
        for level in dataset.levels
        for runs in level.runs.values()
        for point, value in zip(np.sort(runs.x, axis=1), runs.y, strict=True)
    }


def statements_in(workspace):
    runs = replace(workspace.runs, files=(), model=0)
    return replace(workspace, runs=runs)


class Visit(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.session = perform(Session(), Action("benchmark", "samples"))
        self.addresses = []

    def do(self, action):
        before = self.session
        self.addresses.append(address(before))
        self.session = after = perform(before, action)
        if after.workspace != before.workspace and action.name not in ("undo", "redo", "greet"):
            undone = perform(after, Action("undo"))
            assert undone.workspace == before.workspace
            assert perform(undone, Action("redo")).workspace == after.workspace
        return before, after

    @rule(
        names=st.lists(st.sampled_from(sorted(FILES)), min_size=1, max_size=2, unique=True),
        place=st.sampled_from(["", "", "high", "new_low", "points"]),
    )
    def drop(self, names, place):
        before, after = self.do(giving(place, {name: FILES[name] for name in names}))
        assert {given.key for given in before.workspace.runs.files} <= {
            given.key for given in after.workspace.runs.files
        }
        assert statements_in(after.workspace) == statements_in(before.workspace)
        assert runs_in(before) <= runs_in(after) or after.upload.problem

    @rule(answer=st.sampled_from(["", "discard"]))
    def answer(self, answer):
        proposed = {g.likeliest.place for g in self.session.workspace.runs.used_for("unplaced")}
        before, after = self.do(Action("confirm", answer))
        if answer or not proposed & {"problem", "version", "inputs_first"}:
            assert statements_in(after.workspace) == statements_in(before.workspace)

    @rule(sheet=st.sampled_from(["runs", "what_if"]), name=st.sampled_from("ab"), text=TEXTS)
    def type_a_bound(self, sheet, name, text):
        _, after = self.do(Action("parameter", text, json.dumps([sheet, name, "high"]), True))
        assert json.dumps(text) in json.dumps(repr(after.workspace)).replace("'", '"')

    @rule(key=st.sampled_from(["above", "below", "rt"]), text=TEXTS)
    def type_a_number(self, key, text):
        self.do(Action(key, text, is_typed=True))

    @rule(text=TEXTS)
    def type_a_coordinate(self, text):
        self.do(Action("coordinate", text, "a", True))

    @precondition(lambda self: self.session.upload.models)
    @rule(data=st.data())
    def use_another_model(self, data):
        model = data.draw(st.sampled_from(sorted(self.session.upload.models)))
        before, after = self.do(Action("use_low", str(model)))
        assert after.workspace.costs == before.workspace.costs

    @rule(name=st.sampled_from(["undo", "redo"]))
    def step(self, name):
        self.do(Action(name))

    @rule(tab=st.sampled_from(["data", "overview", "design"]))
    def move(self, tab):
        before, after = self.do(Action("tab", tab))
        assert after.history == before.history

    @precondition(lambda self: self.addresses)
    @rule(data=st.data())
    def go_back(self, data):
        before, after = self.do(Action("back", data.draw(st.sampled_from(self.addresses))))
        assert after.history == before.history

    @rule()
    def reload(self):
        before, self.session = self.session, perform(Session(), greeting(self.session))
        assert (self.session.history, self.session.error) == (before.history, "")
        assert self.session.choices == before.choices
        assert runs_in(self.session) == runs_in(before)

    @precondition(lambda self: len(runs_in(self.session)) >= 10 and self.session.output)
    @rule()
    def save_and_open(self):
        before = self.session
        if len(before.upload.dataset.runs[-1]) < 10 or len(before.upload.dataset.runs[0]) < 10:
            return
        shown = shown_for(before.request)
        _, data = file_named("study.mfpce", shown, lambda *_: None)
        opened = perform(Session(), giving("", {"s.mfpce": data}))
        study = shown_for(opened.request).study
        assert runs_in(opened) == runs_in(before)
        assert (study.inputs, vars(study.question)) == (
            shown.study.inputs,
            vars(shown.study.question),
        )
        assert opened.workspace.drafts == before.workspace.drafts
        assert (
            opened.workspace.asked_of("samples").point == before.workspace.asked_of("samples").point
        )
        costs = [
            sorted(cost_of(each.workspace, each.upload, model) for model in each.upload.models)
            for each in (before, opened)
        ]
        assert costs[0] == costs[1]

    @invariant()
    def can_be_drawn(self):
        assert drawn(self.session, BrowserTab())["view"]["html"]


TestVisit = Visit.TestCase
TestVisit.settings = settings(
    max_examples=25,
    stateful_step_count=20,
    derandomize=True,
    database=None,
    report_multiple_bugs=False,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
