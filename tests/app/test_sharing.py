"""Visitors share one server. Work is held by events, so nothing depends on the machine's speed."""

import asyncio
import json
import threading
from urllib.parse import urlencode

import numpy as np
import pytest
from scipy import stats

from mfpce_app.session import shown, workers
from mfpce_app.session.session import Session
from mfpce_app.session.state import CANCELLED, State
from mfpce_core.doors.common import checkpoint
from mfpce_core.study import fitting_outputs
from tests.app.visits import act, after, at_rest, choose, drop_on, in_a_loop, text_of

TIMEOUT, POLL = 120, 0.01  # seconds; only a failure waits that long
OUTPUTS = 6


class Gate:
    """Holds the work that reaches it, which can still be cancelled."""

    def __init__(self):
        self.threads, self.opened = set(), threading.Event()

    def hold(self):
        self.threads.add(threading.current_thread())
        for _ in range(int(TIMEOUT / POLL)):
            if self.opened.wait(POLL):
                return
            checkpoint()
        raise TimeoutError

    async def reached_by(self, count):
        async with asyncio.timeout(TIMEOUT):
            while len(self.threads) < count:
                await asyncio.sleep(POLL)


@pytest.fixture
def gate():
    held = Gate()
    yield held
    held.opened.set()


def link_to_formula(centre):
    """Problems are remembered by their text, so each test has a centre of its own."""
    inputs = {name: {"distribution": "scipy.logistic", "loc": centre} for name in "ab"}
    problem = json.dumps({"inputs": inputs, "model": {"high": "a + 2*b"}})
    query = urlencode({"benchmark": "formula", "problem": problem, "tab": "overview"})
    return act("greet", "", f"new?{query}")


async def done(state, *steps):
    for step in steps:
        step(state)
        await asyncio.wait_for(at_rest(state), TIMEOUT)
    return state.session


def test_another_visitor_is_answered_while_a_costly_link_is_held(gate, monkeypatch):
    family, quantiles = type(stats.logistic), type(stats.logistic).ppf

    def held_quantiles(*arguments, **options):
        gate.hold()
        return quantiles(*arguments, **options)

    async def visit():
        costly = State(Session())
        link_to_formula(1.25)(costly)
        await gate.reached_by(1)
        other = await done(State(Session()), choose(w=2))
        assert other.shown.study.settings.w == 2
        assert costly.session.busy
        gate.opened.set()
        await at_rest(costly)
        assert costly.session.shown.study.names == ("a", "b")
        assert threading.current_thread() not in gate.threads

    monkeypatch.setattr(family, "ppf", held_quantiles)
    in_a_loop(visit())


def test_work_past_the_bound_is_refused_and_the_page_lives_on(monkeypatch):
    async def visit():
        state = State(Session())
        with monkeypatch.context() as patch:
            patch.setattr(workers, "LINK_SECONDS", -1)
            refused = await done(state, link_to_formula(2.25))
        assert "the page's limit for a link or a formula. Use simpler" in text_of(refused)
        later = await done(state, choose(benchmark="ishigami", tab="overview"))
        assert not later.error
        assert later.shown.study.has_indices

    in_a_loop(visit())


def table(seed):
    a, b = np.random.default_rng(seed).random((2, 30))
    return {"a": a, "b": b} | {f"y{k}": a + (k + 1) * b**2 for k in range(OUTPUTS)}


def test_the_bound_does_not_apply_to_a_visitors_own_runs(monkeypatch):
    monkeypatch.setattr(workers, "LINK_SECONDS", -1)
    assert after(drop_on("high", runs=table(0))).shown.study.has_indices


def test_one_visitors_cancel_leaves_anothers_fit_of_many_outputs_whole(gate, monkeypatch):
    def held_midway(dataset, settings, progress):
        return fitting_outputs.fit_outputs(dataset, settings, lambda *_: gate.hold())

    async def visit():
        leaving, staying = states = State(Session()), State(Session())
        for seed, state in enumerate(states):
            await done(state, drop_on("high", runs=table(seed)))
            choose(tab="outputs")(state)
        await gate.reached_by(2)
        assert CANCELLED in text_of(await done(leaving, act("cancel")))
        gate.opened.set()
        await at_rest(staying)
        assert not staying.session.error
        assert len(staying.session.shown.scene.several) == OUTPUTS

    monkeypatch.setattr(fitting_outputs, "_WORTH_PROCESSES", 0)  # however quick the first fit is
    monkeypatch.setattr(shown, "fit_outputs", held_midway)
    in_a_loop(visit())
