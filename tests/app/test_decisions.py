"""The limit, the what-if, the calculator and the comparison of LF models, in the page's session."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

from mfpce_app.session.unfinished import unfinished_entries
from mfpce_app.views.frame import page_html
from tests.app.visits import (
    CONFIRM,
    act,
    after,
    choose,
    downloaded,
    drop,
    edit,
    reload,
    text_of,
    typed,
)

X = pd.DataFrame(np.random.default_rng(0).random((60, 2)), columns=["a", "b"])
UNIT = b"[inputs]\n" + b"".join(
    b'%s = { distribution = "uniform", low = 0, high = 1 }\n' % name for name in (b"a", b"b")
)
TWO = drop(**{"runs.csv": X.assign(u=X.a + 0 * X.b + 1, v=X.a + 2 * X.b), "inputs.toml": UNIT})


def chance(session):
    question = session.shown.study.question
    return session.shown.study.probability(question.above, question.below).value


def test_each_output_keeps_its_limit_and_the_what_if_stays():
    steps = [TWO, act("role", "HF output", "u"), act("role", "HF output", "v"), act("output", "u")]
    steps += [choose(tab="what_if", above=1.75), edit("parameter", 0.5, "what_if", "a", "high")]
    steps += [act("output", "v")]
    session = after(*steps)
    assert (session.choices.above, list(session.shown.study.question.changes)) == (None, ["a"])
    session = after(*steps, act("output", "u"))
    assert chance(session) == pytest.approx(0.25, abs=1e-3)
    assert "Mean1.51.25Standard" in text_of(session)


def test_a_saved_study_brings_back_its_question_and_its_logarithm():
    runs = drop(**{"runs.csv": X.assign(y=np.exp(X.a + 2 * X.b)), "inputs.toml": UNIT})
    asking = choose(tab="distribution", below=np.e, transform=1)
    saved = downloaded("study.mfpce", runs, asking, act("halve", arg='["what_if", "b"]'))
    session = after(drop(saved=saved), choose(tab="what_if"))
    assert (session.choices.transform, session.shown.study.question.changes["b"].low) == (
        "log",
        0.25,
    )
    assert chance(session) == pytest.approx(0.25, abs=1e-3)


def test_bad_entries_change_nothing():
    for step in (
        typed("above", "hot"),
        edit("parameter", 0.01, "what_if", "r_w", "high"),
        typed("coordinate", "x", "r_w"),
    ):
        session = after(choose(tab="what_if"), step)
        assert unfinished_entries(session.request)
        assert (session.choices.above, session.choices.what_if, session.choices.point) == (
            None,
            "",
            "",
        )


def test_the_calculator_warns_outside_the_runs():
    session = after(choose(benchmark="ishigami", tab="predict"), typed("coordinate", "9", "x1"))
    assert "beyond the region that the runs cover" in page_html(session)


@pytest.mark.slow
def test_three_lf_files_are_ranked_and_one_can_be_taken_for_lf():
    wave = np.sin(6 * X.a + 3 * X.b**2)
    files = {"high.csv": X.assign(y=2 * wave + X.b).head(10), "inputs.toml": UNIT}
    files |= {
        "a.csv": X.assign(y=X.b),
        "b.csv": X.assign(y=wave),
        "c.csv": X.assign(y=np.cos(9 * X.b)),
    }
    given = drop(**files), CONFIRM
    session = after(*given, choose(tab="compare"), typed("ratio", "1/10", "1"))
    assert session.upload.models == {0: "a.csv", 1: "b.csv", 2: "c.csv"}
    assert session.shown.scene.candidates.ranking[0] == "b.csv"
    steps = *given, typed("ratio", "1/2", "0"), typed("ratio", "1/10", "1"), act("use_low", 1)
    session = after(*steps, choose(tab="overview"))
    assert (session.upload.files.low.name, session.choices.rt) == ("b.csv", 0.1)
    assert "These results use b.csv" in page_html(session)
    session = after(*steps, act("undo"))
    assert (session.upload.files.low.name, session.choices.rt) == ("a.csv", 0.5)


def test_a_target_is_met_tried_as_a_what_if_and_kept():
    steps = choose(tab="what_if"), typed("above", "150"), typed("target", "0.1%", "r_w")
    session = after(*steps, reload)
    assert "To meet the target of 0.100%, narrow the spread of" in text_of(session)
    changes = unescape(re.search('"target_apply" data-value="([^"]*)"', page_html(session))[1])
    tried = after(*steps, act("target_apply", changes)).shown.study
    assert tried.what_if(tried.question.changes).probability().upper < 1e-3
    assert "A target is a chance" in str(
        after(*steps, typed("target", "2", "r_w")).workspace.drafts
    )


def test_stated_limits_show_and_can_be_cleared_and_aim_the_runs():
    x = np.random.default_rng(0).random((20, 2)) * 0.85
    table = {"a": x[:, 0], "b": x[:, 1], "y": x[:, 0] + 2 * x[:, 1]}
    stated = "[inputs]\n" + "".join(
        f'{name} = {{ distribution = "uniform", low = 0, high = 1 }}\n' for name in "ab"
    )
    files = drop(**{"t.csv": table, "i.toml": f"{stated}[outputs]\ny.fails_above = 2.98".encode()})
    failing = after(files, choose(tab="failure"))
    assert failing.choices.above == 2.98
    assert "Find the runs that would confirm it" in text_of(failing)
    assert after(files, act("confirm_chance")).shown.scene.plan.aimed_at == "y"
    assert not after(
        files, choose(tab="failure"), typed("above", ""), reload
    ).shown.study.question.has_limit
