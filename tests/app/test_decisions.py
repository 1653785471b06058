"""The limit, the what-if, the calculator and the comparison of LF models, in the page's state."""

import numpy as np
import pandas as pd
import pytest

from mfpce_app.views.frame import page_html
from tests.app.visits import act, after, choose, drop

X = pd.DataFrame(np.random.default_rng(0).random((60, 2)), columns=["a", "b"])
UNIT = b"[inputs]\n" + b"".join(
    b'%s = { distribution = "uniform", low = 0, high = 1 }\n' % name for name in (b"a", b"b")
)
TWO = drop(**{"runs.csv": X.assign(u=X.a + 0 * X.b + 1, v=X.a + 2 * X.b), "inputs.toml": UNIT})


def chance(state):
    question = state.shown.study.question
    return state.shown.study.probability(question.above, question.below).value


def test_each_output_keeps_its_limit_and_the_what_if_stays():
    steps = [TWO, act("role", "HF output", "u"), act("role", "HF output", "v"), act("output", "u")]
    steps += [choose(tab="what_if", above=1.75), act("change", "0.5", "high a"), act("output", "v")]
    state = after(*steps)
    assert (state.choices.above, list(state.shown.study.question.changes)) == (None, ["a"])
    state = after(*steps, act("output", "u"))
    assert chance(state) == pytest.approx(0.25, abs=1e-3)
    assert "1.500 (1.500 to 1.500)</td><td>1.250 (" in page_html(state)


def test_a_saved_study_brings_back_its_question_and_its_logarithm():
    runs = drop(**{"runs.csv": X.assign(y=np.exp(X.a + 2 * X.b)), "inputs.toml": UNIT})
    asking = choose(tab="distribution", below=np.e, transform=1)
    saved = after(runs, asking, act("halve", arg="b"), act("download", "study.mfpce")).files
    state = after(drop(**saved), choose(tab="what_if"))
    assert (state.choices.transform, state.shown.study.question.changes["b"].low) == ("log", 0.25)
    assert chance(state) == pytest.approx(0.25, abs=1e-3)


def test_bad_entries_change_nothing():
    for step in (
        choose(above="hot"),
        act("change", "0.01", "high r_w"),
        act("coordinate", "x", "r_w"),
    ):
        state = after(choose(tab="what_if"), step)
        assert state.error
        assert (state.choices.above, state.choices.what_if, state.choices.point) == (None, "", "")


def test_the_calculator_warns_outside_the_runs():
    state = after(choose(benchmark="ishigami", tab="predict"), act("coordinate", "9", "x1"))
    assert "beyond the region that the runs cover" in page_html(state)


@pytest.mark.slow
def test_three_lf_files_are_ranked_and_one_can_be_taken_for_lf():
    wave = np.sin(6 * X.a + 3 * X.b**2)
    files = {"high.csv": X.assign(y=2 * wave + X.b).head(10), "inputs.toml": UNIT}
    files |= {
        "a.csv": X.assign(y=X.b),
        "b.csv": X.assign(y=wave),
        "c.csv": X.assign(y=np.cos(9 * X.b)),
    }
    steps = drop(**files), choose(tab="compare"), act("ratio", "1/10", "b.csv")
    state = after(*steps)
    assert state.shown.scene.candidates.ranking[0] == "b.csv"
    first, other = (state.upload.tables[slot].name for slot in ("low", "other1"))
    steps = (
        drop(**files),
        act("ratio", "1/2", first),
        act("ratio", "1/10", other),
        act("use_low", "other1"),
    )
    state = after(*steps, choose(tab="overview"))
    assert (state.upload.tables["low"].name, state.choices.rt) == (other, 0.1)
    assert f"LF is {other} here" in page_html(state)
    state = after(*steps, act("undo"))
    assert (state.upload.tables["low"].name, state.choices.rt) == (first, 0.5)
