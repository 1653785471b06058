"""What the page holds after files, roles, refusals and moves. No browser is needed."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.session.typed import number
from mfpce_app.views.frame import page_html
from mfpce_core.advice.designs import grid_design
from tests.app.visits import (
    CONFIRM,
    act,
    after,
    choose,
    downloaded,
    drop,
    drop_on,
    edit,
    on_file,
    text_of,
    uses,
    visited,
)

A, B = np.random.default_rng(0).uniform(-1, 1, (2, 40))
Y = A + 2 * B
HIGH = {"a": A[:12], "b": B[:12], "y": Y[:12]}
LOW = {"a": A, "b": B, "y": Y + 0.3 * A + 1}
SOLVERS = {"a": A, "b": B, "cfd": np.r_[Y[:12], [np.nan] * 28], "panel": LOW["y"]}
TOML = b"""[inputs]
a = { distribution = "uniform", low = -1, high = 1 }
b = { distribution = "uniform", low = -1, high = 3 }
"""
PAIR = drop(one=HIGH, two=LOW), CONFIRM
STATED_PAIR = drop(one=HIGH, two=LOW, inputs=TOML), CONFIRM


def runs(study):
    return study.fit.n_high, study.fit.n_low


def reopened(data, path="s.mfpce"):
    with open(path, "wb") as file:
        file.write(data)
    return mf.load(path)


@pytest.mark.parametrize("first", [[], [act("answer", "cfd", "output")]])
def test_a_stated_lf_column_is_lf_in_the_answer_and_in_every_file(first):
    steps = act("role", "LF output", "panel"), act("download", "study.mfpce"), act("tab", "next")
    session, files = visited(drop(t=SOLVERS), *first, *steps)
    assert (session.own.output, runs(session.own)) == ("cfd", (12, 40))
    assert runs(reopened(files["study.mfpce"])) == runs(session.shown.study) == (12, 40)


@pytest.mark.slow
def test_a_role_that_changes_another_says_so_and_can_be_undone():
    steps = drop(t={"a": A, "b": B, "p": Y, "q": A * B}), act("answer", "p", "output")
    session = after(*steps, act("role", "ignored", "b"), act("role", "LF output", "p"))
    assert (session.upload.column_roles["b"], session.upload.column_roles["p"]) == (
        "ignored",
        "LF output",
    )
    session = after(drop(t=SOLVERS), act("role", "LF output", "cfd"))
    assert "panel's role is now 'HF output'" in session.notice
    assert runs(after(drop(t=SOLVERS), act("role", "ignored", "panel"), act("undo")).own) == (
        12,
        40,
    )


def test_every_output_shows_as_one():
    roles = after(drop(t={"a": A, "b": B, "p": Y, "q": A * B})).upload.column_roles
    assert (roles["p"], roles["q"]) == ("HF output", "HF output")


@pytest.mark.parametrize(
    "steps",
    [
        [*PAIR],
        [drop(two=LOW), drop(one=HIGH), CONFIRM],
        [drop(one=HIGH), drop(two=LOW), CONFIRM, act("swap"), act("swap")],
        [drop(other={"p": A, "q": B, "r": Y}), drop(one=HIGH), CONFIRM, drop(two=LOW), CONFIRM],
    ],
)
@pytest.mark.slow
def test_the_table_with_fewer_runs_is_proposed_for_hf(steps):
    session = after(*steps)
    assert (uses(session), runs(session.own)) == ({"one": "high", "two": "low"}, (12, 40))


def test_a_longer_version_of_a_table_adds_its_new_runs():
    session = after(drop(old=pd.DataFrame(HIGH)[:8]), drop(two=LOW), CONFIRM, drop(one=HIGH))
    assert (runs(session.own), "adds 4 new runs" in session.notice) == ((12, 40), True)


def test_inputs_and_outputs_may_come_in_files_of_their_own():
    files = {"y_lf": {"f": LOW["y"]}, "x": {"a": A, "b": B}, "y_hf": {"f": Y}, "inputs": TOML}
    assert "What are these files?" in text_of(after(drop(**files)))
    session = after(drop(**files), CONFIRM)
    assert uses(session) == {"x": "high", "y_hf": "high", "y_lf": "low", "inputs": "inputs"}
    assert session.own.fit.pce.mean == pytest.approx(2)


def headless(*columns):
    return (
        pd.DataFrame(np.column_stack(columns)).to_csv(sep=" ", header=False, index=False).encode()
    )


X_FILE = {"x.txt": headless(A, B)}
HIGH_FILE, LOW_FILE = {"y_hf.txt": headless(Y)}, {"y_lf.txt": headless(LOW["y"])}


@pytest.mark.slow
@pytest.mark.parametrize(
    "steps",
    [
        [drop(**LOW_FILE, **HIGH_FILE, **X_FILE), CONFIRM],
        [drop(**X_FILE), drop(**HIGH_FILE), CONFIRM, drop(**LOW_FILE), CONFIRM],
        [drop(**X_FILE), drop(**HIGH_FILE), drop(**LOW_FILE), CONFIRM],
        [drop_on("high", **X_FILE, **HIGH_FILE), drop_on("new_low", **LOW_FILE), CONFIRM],
        [drop_on("high", **X_FILE, **HIGH_FILE), drop_on("new_low", **X_FILE, **LOW_FILE)],
    ],
)
def test_such_files_need_no_header_and_may_come_one_by_one(steps):
    study = after(*steps).own
    assert (runs(study), len(study.names)) == ((40, 40), 2)
    assert study.dataset.runs[-1].y == pytest.approx(Y)
    assert study.dataset.runs[0].y == pytest.approx(LOW["y"])


@pytest.mark.parametrize("first", [[], [drop(inputs=TOML)]])
def test_each_models_outputs_are_proposed_for_its_own_inputs(first):
    halves = {"hf": pd.DataFrame({"a": A, "b": B, "y": Y})[:20], "lf": pd.DataFrame(LOW)[20:]}
    files = {f"x_{model}": table[["a", "b"]] for model, table in halves.items()}
    files |= {f"y_{model}": table[["y"]] for model, table in halves.items()}
    low = after(*first, drop(**files), CONFIRM).upload.dataset.runs[0]
    assert low.x[:, 0] == pytest.approx(A[20:])
    assert low.y == pytest.approx(LOW["y"][20:])


@pytest.mark.parametrize(("bad", "answer"), [(b"[other]\nx = 1\n", [CONFIRM]), (b"\0\1\2", [])])
def test_a_file_with_no_runs_is_refused_or_left_out(bad, answer):
    session = after(drop(t=HIGH), edit("parameter", 3, "runs", "b", "high"), drop(bad=bad), *answer)
    assert bool(session.error) == (not answer)
    assert (session.is_old, runs(session.own), session.own.inputs["b"].high) == (False, (12, 0), 3)


def test_too_few_runs_replace_the_others_only_if_asked_and_then_show_no_numbers():
    steps = drop(t=HIGH), drop(few=pd.DataFrame(LOW)[20:23])
    assert runs(after(*steps).own) == (12, 0)
    steps += on_file("place", "problem", "few"), CONFIRM, act("tab", "overview")
    session, files = visited(*steps, act("download", "indices.csv"))
    assert "There is no result. Too few runs" in text_of(session)
    assert (session.shown.scene, files) == (None, {})
    assert runs(after(*steps, act("undo")).shown.study) == (12, 0)


def test_starting_again_can_be_undone():
    assert uses(after(drop(t=HIGH), act("clear"))) == {}
    assert runs(after(drop(t=HIGH), act("clear"), act("undo")).own) == (12, 0)


def test_a_filled_in_design_continues_its_study():
    steps = *STATED_PAIR, choose(rt="1/8", tab="next", budget=4)
    design = pd.read_csv(io.BytesIO(downloaded("next.csv", *steps)))
    exact = design.a + 2 * design.b
    design["y_high"] = exact.where(design.needs_high == 1, design.y_high)
    design["y_low"] = (exact + 0.3 * design.a + 1).where(design.needs_low == 1, design.y_low)
    for before in (steps, ()):
        session = after(*before, drop(filled=design))
        assert runs(session.own) == (12 + design.needs_high.sum(), 40 + design.needs_low.sum())
        assert (session.own.fit.pce.mean, session.choices.rt) == (pytest.approx(2), 1 / 8)
        assert session.upload.reading.questions == ()
        assert ("is a design that continues" in session.notice) == bool(before)
        assert session.own.output == "y"
    session = after(*steps, drop(other=design.assign(y_high=exact**2)))
    assert (uses(session)["other"], runs(session.own)) == ("unplaced", (12, 40))
    again = drop(s=downloaded("study.mfpce", *steps, drop(filled=design))), choose(tab="next")
    assert (after(*again).own.output, b"y_high" in downloaded("next.csv", *again)) == ("y", True)


@pytest.mark.slow
def test_correlations_can_be_stated_changed_and_denied():
    steps = drop(t={"a": A, "b": B + 2 * A, "y": A + B}), act("role", "input", "b")
    assert after(*steps).own.fit.shapley
    stated = after(*steps, act("correlation", '["b", "a", "0,5"]'))
    assert stated.own.to_dict()["correlation"][0]["value"] == 0.5
    assert after(*steps, act("correlation", "0", '["a", "b"]')).own.fit.shapley is None
    assert "-1" in after(*steps, act("correlation", "2", '["a", "b"]')).error


def test_an_option_that_would_be_refused_is_not_offered_or_is_taken_back():
    steps = choose(benchmark="short_column", w=2), choose(correction="multiplicative", low=5)
    session = after(*steps)
    assert "divides by LF" in session.error
    assert (session.choices.low, session.choices.correction, session.is_old) == (
        5,
        "additive",
        False,
    )
    assert '<option value="multiplicative" disabled>' in page_html(session)
    session = after(*PAIR, choose(correction="multiplicative", tab="runs"))
    assert (session.shown.choices.tab, session.choices.correction) == ("runs", "auto")


def test_ignoring_lf_never_leaves_one_hf_run():
    session = after(choose(w=2, q=2, correction="none"))
    assert (session.choices.q, session.shown.study.has_indices) == (1, True)


def test_a_result_is_marked_until_it_follows_from_the_state():
    def move(visit):
        choose(w=2)(visit)
        assert visit.session.is_old
        assert 'class="app light old' in page_html(visit.session)
        act("download", "indices.csv")(visit)

    session, files = visited(choose(tab="overview"), move)
    assert 'class="app light fresh' in page_html(session)
    table = pd.read_csv(io.BytesIO(files["indices.csv"]))
    assert [*table.iloc[0, -4:]] == ["Borehole", "LF 1: 20% too low", "water flow", "SG-1-2"]


def test_a_slider_that_was_left_behind_changes_nothing():
    assert after(choose(w=1), choose(q=3)).choices.q == 1
    assert after(choose(tab="lessons", step=2), act("value", 1, "1")).choices.value is None


def test_links_to_other_views_keep_the_settings():
    session = after(choose(benchmark="ishigami", low=2, w=4, rt="1/4", tab="plan", n_high=7))
    link = re.search(r'href="\?([^"]*tab=agreement[^"]*)"', page_html(session))[1]
    moved = after(act("link", link.replace("&amp;", "&"))).choices
    assert vars(moved) == vars(session.choices) | {"tab": "agreement"}


def test_what_lf_saves_is_said_of_one_q_and_never_beside_does_not_help():
    text = text_of(after(act("link", "benchmark=short_column&low=4&rt=1/4&tab=plan")))
    assert "at q = 2, it puts the cost at" in text
    assert "The cheapest whole grids that reach 1e-3 are" in text
    text = text_of(after(act("link", "benchmark=short_column&low=2&w=4&rt=1/1024")))
    assert ("LF does not help" in text, "cuts the cost" in text) == (True, False)
    text = text_of(after(act("link", "benchmark=three_levels&rt=1")))
    assert "costs more than it saves" in text


def test_a_workbooks_first_sheet_can_be_confirmed():
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for name in ("one", "two"):
            pd.DataFrame(LOW).to_excel(writer, sheet_name=name, index=False)
    assert not after(drop(t=book.getvalue())).own.is_reliable
    assert after(drop(t=book.getvalue()), on_file("sheet", "one", "t")).own.is_reliable


@pytest.mark.slow
def test_scattered_runs_have_one_plot_of_errors_and_no_more_terms_than_runs():
    table = {"a": A[:15], "b": B[:15], "y": np.exp(A * B)[:15] + A[:15]}
    pieces = after(drop(one=table, two=LOW), CONFIRM, choose(tab="overview")).shown.pieces
    assert ("e_total" in pieces, pieces["pairs"].title) == (False, "LF against HF")
    assert pieces["decay"].dots[0]["x"].max() <= 15


def test_compared_curves_differ_in_hue_and_in_marker():
    pieces = after(choose(benchmark="short_column", w=2, tab="plan")).shown.pieces
    for legend in (pieces["models"].legend, pieces["ratios"].legend):
        symbols, colours, _ = zip(*(key for key in legend if key[2] != "Threshold"), strict=True)
        assert len(set(symbols)) == len(set(colours)) == len(legend) - 1 > 3


def test_several_outputs_on_a_grid_follow_the_sliders():
    a, b = grid_design(dict.fromkeys("ab", mf.Uniform(-1, 1)), 3, 0).points.T
    table = {"a": a, "b": b, "y1": a + a * b, "y2": a**2 + b}
    session = after(drop(t=table), choose(w=1, tab="outputs"))
    assert [study.fit.label for study in session.shown.whole().values()] == ["SG-1", "SG-1"]


def test_a_saved_study_opens_with_its_choices_and_a_benchmark_keeps_the_uploads():
    own = mf.analyze({"a": A, "b": B, "y": A + B**2}, w=1, cost_ratio=0.25)
    session = after(drop(s=own.packed()))
    assert (session.choices.w, session.choices.rt, session.own.settings.w) == (1, 0.25, 1)
    session = after(drop(s=own.packed()), drop(s=mf.benchmark("ishigami", w=4).packed()))
    assert (session.choices.benchmark, session.choices.w) == ("ishigami", 4)
    assert session.upload.saved


def test_a_benchmarks_symbols_are_typeset_and_a_visitors_names_are_not():
    assert "<td>r<sub>w</sub>" in page_html(after(choose(tab="model")))
    html = page_html(after(drop(t={"r_w": A, "e_T": B, "y": Y}), choose(tab="overview")))
    assert ("<td>r_w</td>" in html, "<sub>" in html) == (True, False)


def test_a_typed_number_that_could_be_two_is_refused():
    assert (number("0,125"), number("1,5"), number("1/20")) == (0.125, 1.5, 0.05)
    with pytest.raises(ValueError, match="one or a thousand"):
        number("1,000")


def test_the_visitors_rt_outlasts_their_files_and_a_look_at_a_benchmark():
    steps = choose(benchmark="samples", rt=0.05), drop(one=HIGH), drop(two=LOW), CONFIRM
    assert (
        after(*steps, choose(benchmark="airfoil"), choose(benchmark="samples")).choices.rt == 0.05
    )


@pytest.mark.slow
def test_a_second_batch_can_join_the_first():
    batch = {"y": Y[20:28], "a": A[20:28], "b": B[20:28]}
    assert "What is more?" in text_of(after(*PAIR, drop(more=batch)))
    assert runs(after(*PAIR, drop(more=batch), CONFIRM).own) == (20, 40)
    assert runs(after(*PAIR, drop_on("high", more=batch)).own) == (20, 40)


def test_what_was_said_of_a_column_goes_with_its_file():
    steps = drop(t=SOLVERS), act("answer", "panel", "low_output"), drop(u=LOW)
    session = after(*steps, on_file("place", "problem", "u"), CONFIRM)
    assert (session.error, runs(session.own)) == ("", (40, 0))


def test_part_of_a_design_does_not_replace_its_study():
    steps = *STATED_PAIR, choose(tab="next", budget=6)
    design = pd.read_csv(io.BytesIO(downloaded("next.csv", *steps)))
    new = design[design.needs_high == 1]
    steps += (drop(new=new.assign(y_high=new.a + 2 * new.b)),)
    session = after(*steps)
    assert ("What is new?" in text_of(session), runs(session.own)) == (True, (12, 40))
    assert runs(after(*steps, CONFIRM).own) == (12 + len(new), 40)


def test_enough_is_said_of_the_assumed_distributions():
    table = {"a": A, "b": B[::-1], "y": A + 2 * B[::-1]}
    assert "if the assumed distributions" in text_of(after(drop(t=table), choose(tab="overview")))
