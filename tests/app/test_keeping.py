"""The page never loses or changes what it was given: typing, reloads, Undo and files."""

import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_app.session.unfinished import unfinished_entries
from mfpce_app.session.workspace import Workspace
from mfpce_app.views.frame import page_html
from tests.app.visits import (
    CONFIRM,
    act,
    address,
    after,
    choose,
    downloaded,
    drop,
    drop_on,
    edit,
    on_file,
    reload,
    remove,
    text_of,
    typed,
    visited,
)

A, B = np.random.default_rng(0).uniform(0, 1, (2, 60))
RUNS = pd.DataFrame({"a": A, "b": B, "y": A + 2 * B})
HIGH, MORE = RUNS[:12], RUNS[12:15]
LOW = RUNS.assign(y=RUNS.y + 0.5 * A + 1)
RIVAL = RUNS.assign(y=RUNS.y - B**2)
TWO = RUNS[:20].assign(z=A[:20] * B[:20])
TOML = b"""[inputs]
a = { distribution = "uniform", low = 0, high = 1 }
b = { distribution = "uniform", low = 0, high = 1 }
"""
PAIR = drop_on("high", **{"hf.csv": HIGH, "inputs.toml": TOML}), drop_on("new_low", lf=LOW)
FORMULA = choose(benchmark="formula")


def runs(session):
    return session.shown.study.fit.n_high, session.shown.study.fit.n_low


def is_current(session):
    return "outdated" not in page_html(session).partition(">")[0]


def test_a_range_is_what_was_typed_in_either_order():
    low, high = (edit("parameter", v, "formula", "a", k) for k, v in (("low", 1), ("high", 3)))
    halfway = after(FORMULA, low)
    assert (halfway.shown.study.inputs["a"], is_current(halfway)) == (mf.Uniform(0, 1), False)
    for steps in ((low, high), (high, low), (low, reload, high)):
        session = after(FORMULA, *steps)
        assert (session.shown.study.inputs["a"], is_current(session)) == (mf.Uniform(1, 3), True)


def test_a_misspelt_name_loses_no_formula_and_no_distribution():
    steps = FORMULA, edit("parameter", 2, "formula", "a", "high")
    misspelt = typed("formula", "exp(2*aa) * sin(3*b) + c^2", "0")
    assert "LF 1 uses a, which HF does not" in text_of(after(*steps, misspelt))
    mended = after(*steps, misspelt, typed("formula", "exp(2*a) * sin(3*b) + c", "0"))
    assert mended.shown.study.inputs == {
        "a": mf.Uniform(0, 2),
        **dict.fromkeys("bc", mf.Uniform(0, 1)),
    }
    assert mended.shown.study.has_low
    assert [form.name for form in mended.workspace.formulas.sheet] == ["a", "b", "c"]


def test_a_refused_formula_stays_and_marks_the_answer():
    steps = FORMULA, typed("formula", "2a + b", "0"), choose(tab="overview"), reload
    assert "Not current" in text_of(after(*steps))
    assert 'value="2a + b"' in page_html(after(*steps, choose(tab="formula")))
    assert is_current(after(*steps, act("discard")))
    session, files = visited(*steps, act("download", "report.html"))
    assert (files, "unfinished entry" in session.error) == ({}, True)


def test_a_discrete_input_can_be_chosen():
    steps = FORMULA, edit("kind", "discrete", "formula", "c")
    assert 'aria-label="values"' in page_html(after(*steps))
    for text in ("1; 2; 4", "1, 2, 4"):
        session = after(*steps, edit("parameter", text, "formula", "c", "values"))
        assert session.shown.study.inputs["c"] == mf.Discrete([1, 2, 4])


def test_a_bound_can_be_an_expression_and_stays_as_typed():
    session = after(FORMULA, edit("parameter", "-pi", "formula", "a", "low"))
    assert session.shown.study.inputs["a"] == mf.Uniform(-np.pi, 1)
    assert 'value="-pi"' in page_html(session)


def test_e_is_said_to_be_the_constant_until_it_is_an_input():
    steps = FORMULA, typed("formula", "", "1"), typed("formula", "a + 2*e", "0")
    assert "e is the constant" in text_of(after(*steps))
    study = after(*steps, typed("add_input", "e", "formula")).shown.study
    assert study.to_dict()["total_order"] == pytest.approx({"a": 0.2, "e": 0.8})


def test_stepping_through_the_families_drifts_no_range():
    bounds = (edit("parameter", v, "formula", "a", k) for k, v in (("low", 0.05), ("high", 0.15)))
    kinds = ("normal", "lognormal", "triangular", "discrete", "gamma", "beta", "uniform")
    session = after(FORMULA, *bounds, *(edit("kind", kind, "formula", "a") for kind in kinds))
    assert session.shown.study.inputs["a"] == mf.Uniform(0.05, 0.15)


def test_renaming_an_input_renames_it_in_the_formulas():
    session = after(FORMULA, edit("rename_input", "span", "formula", "a"))
    assert session.workspace.formulas.texts == (
        "exp(2*span) * sin(3*b) + c^2",
        "exp(2*span) * sin(3*b)",
    )


@pytest.mark.parametrize("text", ["nan", "inf", "", "ten"])
def test_a_point_must_be_finite(text):
    session = after(choose(tab="predict"), typed("coordinate", text, "r_w"))
    assert (session.workspace.drafts[0].text, is_current(session)) == (text, False)
    assert not after(
        choose(tab="predict"), typed("coordinate", text, "r_w"), typed("coordinate", 0.1, "r_w")
    ).workspace.drafts


ASKED = (
    *PAIR,
    drop_on("new_low", rival=RIVAL),
    typed("ratio", "1/4", "0"),
    typed("ratio", "1/100", "1"),
    edit("parameter", 0.5, "what_if", "a", "high"),
    typed("coordinate", 0.25, "b"),
    typed("above", 2),
    choose(tab="compare"),
)


def check_asked(session):
    compared = session.shown.scene.candidates
    assert sorted(study.cost_ratio for study in compared.values()) == [1 / 100, 1 / 4]
    assert [study.fit.n_low for study in compared.values()] == [60, 60]
    question = session.shown.study.question
    assert (question.above, question.changes) == (2, {"a": mf.Uniform(0, 0.5)})
    assert session.workspace.asked_of("samples").point == {"b": 0.25}


@pytest.mark.slow
def test_a_reload_back_and_a_saved_study_keep_the_costs_the_what_if_and_the_point():
    check_asked(after(*ASKED, reload))
    check_asked(after(*ASKED, act("back", "benchmark=samples&rt=1/32&tab=compare")))
    saved = downloaded("study.mfpce", *ASKED, act("use_low", 1))
    check_asked(after(drop(saved=saved), reload, choose(tab="compare")))


@pytest.mark.slow
def test_every_outputs_limit_is_in_the_report_and_the_study(tmp_path):
    steps = (
        drop(t=TWO),
        choose(output="y"),
        typed("above", 2),
        choose(output="z"),
        typed("below", 0.1),
    )
    (tmp_path / "s.mfpce").write_bytes(downloaded("study.mfpce", *steps, reload))
    limits = {
        k: (s.question.above, s.question.below) for k, s in mf.load(tmp_path / "s.mfpce").items()
    }
    assert limits == {"y": (2, None), "z": (None, 0.1)}
    report = downloaded("report.html", *steps).decode()
    assert ("y is above 2" in report, "z is below 0.1" in report) == (True, True)


def test_undo_and_redo_go_one_named_step_also_after_a_reload():
    steps = *PAIR, typed("ratio", "1/4", "0"), reload, act("undo")
    session = after(*steps)
    assert (session.choices.rt, runs(session)) == (1 / 32, (12, 60))
    assert session.notice == "Undone: set RT of lf."
    assert after(*steps, reload, act("redo")).choices.rt == 1 / 4


def test_starting_again_erases_everything_and_can_be_undone_until_a_reload():
    steps = *PAIR, choose(rt="1/4"), act("clear")
    assert after(*steps).choices.rt == 1 / 32
    assert runs(after(*steps, act("undo"))) == (12, 60)
    assert after(*steps, reload, act("undo")).workspace == Workspace()


def test_no_link_holds_a_name_of_the_visitors():
    table = RUNS.rename(columns={"a": "secret"})
    steps = drop_on("high", hush=table[:12]), drop_on("new_low", hush_low=table)
    steps += typed("ratio", 0.1, "0"), edit("parameter", 0.5, "what_if", "secret", "high")
    for more in ((), (act("pin_this"),), (choose(benchmark="ishigami"),)):
        link = address(after(*steps, choose(first="secret"), *more))
        assert ("secret" in link, "hush" in link) == (False, False)


def test_rows_that_are_in_hand_change_nothing():
    session = after(*PAIR, drop(first=HIGH[:3]))
    assert (runs(session), "adds 0 new runs" in session.notice) == ((12, 60), True)


@pytest.mark.parametrize(
    ("table", "expected"),
    [(MORE, (15, 60)), (LOW[:9].assign(b=B[:9] / 2, y=1.5 * A[:9] + B[:9] + 1), (12, 69))],
)
def test_new_runs_are_asked_about_with_their_model_ready(table, expected):
    session = after(*PAIR, drop(new=table))
    assert (runs(session), "What is new?" in text_of(session)) == ((12, 60), True)
    assert runs(after(*PAIR, drop(new=table), reload, CONFIRM)) == expected


def test_removing_the_hf_table_keeps_the_rest():
    stated = edit("parameter", 1.2, "runs", "a", "high")
    session = after(*PAIR, stated, remove("hf.csv"), drop(again=HIGH))
    assert (runs(session), session.own.inputs["a"]) == ((12, 60), mf.Uniform(0, 1.2))


def filled(design):
    table = pd.read_csv(io.BytesIO(design))
    exact = table.a + 2 * table.b
    needs_low = table.get("needs_low", 1) == 1
    table["y_high"] = exact.where(table.needs_high == 1, table.y_high)
    table["y_low"] = (exact + 0.5 * table.a + 1).where(needs_low | (table.index < 0), table.y_low)
    return table


NEXT = (*PAIR, choose(tab="next", budget=4))


@pytest.mark.slow
@pytest.mark.parametrize("base", ["study", "design", "both in one table"])
def test_runs_and_points_can_be_added_to_any_study(base):
    data = {
        "study": lambda: downloaded("study.mfpce", *PAIR),
        "design": lambda: filled(downloaded("next.csv", *NEXT)),
        "both in one table": lambda: LOW.rename(columns={"y": "y_LF"}).assign(y_HF=HIGH.y),
    }[base]()
    n_high, n_low = runs(after(drop(base=data)))
    assert runs(after(drop(base=data), drop_on("high", more=MORE))) == (n_high + 3, n_low)
    assert runs(after(drop(base=data), drop(more=MORE), CONFIRM)) == (n_high + 3, n_low)
    other = pd.DataFrame({"a": [0.5], "b": [0.25], "y": [2.25]})
    assert runs(after(drop(base=data), drop_on("low 0", more=other))) == (n_high, n_low + 1)
    steps = drop(base=data), drop_on("new_low", rival=RIVAL), choose(tab="compare")
    assert len(after(*steps).shown.scene.candidates) == 2
    points = drop(points={"b": [0.5, 0.25], "a": [0.5, 0.25]})
    assert runs(after(drop(base=data), points)) == (n_high, n_low)
    predicted = pd.read_csv(io.BytesIO(downloaded("predictions.csv", drop(base=data), points)))
    assert predicted.iloc[:, 2].tolist() == pytest.approx([1.5, 0.75], abs=1e-4)


@pytest.mark.slow
def test_what_was_stated_later_wins_over_a_design_and_the_conflict_is_named():
    design = filled(downloaded("next.csv", *NEXT))
    session = after(*NEXT, edit("parameter", 1.1, "runs", "a", "high"), drop(next=design))
    assert session.own.inputs["a"] == mf.Uniform(0, 1.1)
    assert "older settings for the distribution of a" in session.notice
    assert runs(session)[0] == 12 + design.needs_high.sum()


@pytest.mark.slow
def test_a_design_keeps_its_outputs_name_and_says_which_columns_to_fill_in():
    design = filled(downloaded("next.csv", *NEXT))
    assert after(drop(next=design)).own.output == "y"
    steps = drop(t=TWO), choose(output="y"), choose(tab="next")
    header = downloaded("next.csv", *steps).decode().splitlines()[0].split(",")
    named = re.search("fill in (.*?), by hand", text_of(after(*steps)))[1].split(", ")
    assert {"y", "z"} <= set(named) <= set(header)


def test_an_inputs_file_takes_nothing_that_was_stated_in_the_page():
    steps = drop(t=RUNS), typed("correlation", json.dumps(["a", "b", "0.4"]))
    steps += drop(**{"inputs.toml": TOML}), edit("parameter", 1.5, "runs", "b", "high")
    for more in ((), (remove("inputs.toml"),)):
        study = after(*steps, *more).own
        assert study.dataset.dependence.correlations == {("a", "b"): 0.4}
        assert study.inputs["b"] == mf.Uniform(0, 1.5)


def test_an_inputs_file_that_differs_from_the_page_is_asked_about():
    steps = drop(t=RUNS), edit("kind", "normal", "runs", "a"), drop(**{"inputs.toml": TOML})
    assert "differs from you on the distribution of a" in text_of(after(*steps))
    assert after(*steps, CONFIRM).own.inputs["a"] == mf.Uniform(0, 1)
    kept = after(*steps, on_file("place", "inputs", "inputs.toml"), CONFIRM)
    assert isinstance(kept.own.inputs["a"], mf.Normal)


def test_two_tables_are_asked_about_and_a_second_of_one_name_replaces_nothing():
    session = after(drop(one=RUNS, two=LOW))
    assert (session.shown.scene, "What are these files?" in text_of(session)) == (None, True)
    assert runs(after(drop(two=LOW, one=HIGH), CONFIRM)) == (12, 60)
    steps = drop(**{"results.csv": HIGH}), drop(**{"results.csv": RUNS[20:30]})
    assert (runs(after(*steps)), runs(after(*steps, CONFIRM))) == ((12, 0), (22, 0))


def test_a_saved_study_replaces_runs_only_when_that_is_confirmed():
    saved = mf.analyze(RUNS).packed()
    assert runs(after(*PAIR, drop(saved=saved))) == (12, 60)
    assert runs(after(*PAIR, drop(saved=saved), CONFIRM)) == (60, 0)


def test_someone_with_no_files_gets_to_a_design():
    steps = (
        choose(tab="design"),
        act("own_design"),
        typed("add_input", "x", "runs"),
        typed("add_input", "metal", "runs"),
        typed("add_input", "spare", "runs"),
        edit("rename_input", "span", "runs", "x"),
        edit("parameter", 5, "runs", "x", "low"),  # typed before the new name came back
        edit("parameter", 15, "runs", "span", "high"),
        edit("unit", "m", "runs", "span"),
        edit("kind", "discrete", "runs", "metal"),
        edit("parameter", "steel, brass", "runs", "metal", "values"),
        act("remove_input", "", json.dumps(["runs", "spare"])),
        choose(design="scattered"),
        reload,
    )
    assert not unfinished_entries(after(*steps).request)
    design = pd.read_csv(io.BytesIO(downloaded("design.csv", *steps)))
    assert (design.span.between(5, 15).all(), set(design.metal)) == (True, {"steel", "brass"})
    assert "spare" not in design
    assert 'unit = "m"' in downloaded("inputs.toml", *steps).decode()


def test_labels_and_units_can_be_edited():
    steps = edit("label", "Span", "runs", "b"), edit("unit", "kN", "runs", "y"), typed("above", 2)
    text = text_of(after(*PAIR, *steps, choose(tab="overview")))
    assert ("Span matters most" in text, "above 2 kN" in text) == (True, True)


@pytest.mark.slow
def test_a_time_series_opens_with_no_doubt():
    table = {"a": A, "b": B} | {f"y_{t}": A + t * B for t in range(31)}
    text = text_of(after(drop(series=table), choose(tab="outputs")))
    assert ("Do not rely" in text, "--output" in text, "NO" in text) == (False, False, False)


def test_a_study_with_nothing_more_to_keep_has_no_attachment():
    names = zipfile.ZipFile(io.BytesIO(downloaded("study.mfpce", *PAIR))).namelist()
    assert not any(name.startswith("attachments") for name in names)


def test_a_close_model_is_not_proposed_as_more_runs_of_hf():
    close = RUNS.assign(y=0.97 * RUNS.y + 0.1 * A)
    assert runs(after(drop(hf=HIGH), drop(close=close), CONFIRM)) == (12, 60)


@pytest.mark.slow
def test_the_model_in_use_keeps_its_name_and_cost_in_a_study_and_in_a_design():
    steps = *ASKED, act("use_low", 1), choose(tab="next", budget=2)
    design = pd.read_csv(io.BytesIO(downloaded("next.csv", *steps)))
    for more in ((drop(next=design),), (act("clear"), drop(s=downloaded("study.mfpce", *steps)))):
        compared = after(*steps, *more, choose(tab="compare")).shown.scene.candidates
        assert {name: study.cost_ratio for name, study in compared.items()} == {
            "lf": 1 / 4,
            "rival": 1 / 100,
        }


@pytest.mark.slow
def test_a_plain_table_is_not_blamed_for_a_designs_settings():
    design = filled(downloaded("next.csv", *NEXT))
    steps = *NEXT, edit("parameter", 1.1, "runs", "a", "high"), drop(next=design)
    assert after(*steps, drop_on("high", more=MORE)).notice == "more adds 3 new runs."


def test_a_comparison_that_a_script_saved_opens_and_outlasts_a_reload():
    x = np.random.default_rng(0).random((50, 2))
    y, square = np.sin(x @ [6, 3]), dict.fromkeys("ab", mf.Uniform(0, 1))
    lows = {"rough": (x, np.sin(9 * x[:, 1])), "fine": (x, y + x[:, 0])}
    mf.compare((x[:10], y[:10]), lows, square, {"rough": 0.01}).save("c.mfpce")
    file = {"c.mfpce": Path("c.mfpce").read_bytes()}
    session = after(drop(**file), act("tab", "overview"), act("use_low", "1"), reload)
    assert list(session.upload.models.values()) == ["fine", "rough"]
    assert session.choices.rt == 0.01
    assert "These results use rough, but fine ranks higher" in text_of(session)


LIMITS = TOML + b"[outputs]\ny = { fails_above = 2.5 }\nz = { fails_above = 0.6 }\n"


def saved_by_the_command(*options):
    Path("inputs.toml").write_bytes(LIMITS)
    TWO.to_csv("t.csv", index=False)
    assert main(["analyze", "t.csv", "--inputs", "inputs.toml", "--save", "s.mfpce", *options]) == 0
    return drop(saved=Path("s.mfpce").read_bytes())


@pytest.mark.slow
def test_runs_can_be_added_to_a_study_that_leaves_out_an_output_with_a_limit():
    session = after(saved_by_the_command("--output", "y"), drop_on("new_low", lf=LOW))
    assert runs(session) == (20, 60)
    assert session.shown.study.question.above == 2.5


@pytest.mark.slow
def test_a_study_keeps_all_that_the_command_asked_and_its_outputs_share_one_remedy():
    options = "--outputs", "--meet", "1%", "--formula", "--quantiles", "0.2", "0.8"
    loaded = saved_by_the_command(*options), reload, choose(tab="overview")
    before = mf.load("s.mfpce")
    Path("again.mfpce").write_bytes(downloaded("study.mfpce", *loaded))
    for name, study in mf.load("again.mfpce").items():
        assert study.question.to_dict() == before[name].question.to_dict()
        assert study.question.levels == (0.2, 0.8)
    text = text_of(after(*loaded))
    assert before.meet(0.01).text.headline in text
    assert "That counts only" not in text
