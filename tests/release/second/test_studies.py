"""A study saved by the second release opens with its numbers, and can be worked on."""

import csv
import json
import shutil
import zipfile
from functools import partial
from importlib.resources import files
from pathlib import Path

import pytest

import mfpce_core as mf
from mfpce_assets.make_tables import deflection

STORED = Path(__file__).with_name("studies")
# The true total indices, by output. Below, g(x) is sin(2 pi x).
TOTALS = {
    "one_output": [{"a": 0.2, "b": 0.8}],  # g(a) + 2 g(b)
    "several_outputs": [
        {"a": 1 / 7, "b": 4 / 7, "c": 2 / 7},  # g(a) + 2 g(b) + 2 c, with c either 0 or 1
        {"a": 0.8, "b": 0.2, "c": 0},  # 2 a + b, which LF lacks
        {"a": 0.1, "b": 0.9},  # a + 3 b, which fails unless c is 1
    ],
    "three_levels": [{"a": 0.2, "b": 0.8}],  # g(a) + 2 g(b)
    "correlated": [dict.fromkeys("abc", 1 / 3)],  # a + b + c
    "grid": [{"a": 0.2, "b": 0.8}],  # a + 2 b
    "label": [{"a": 1 / 3, "metal": 2 / 3}],  # g(a), and 2 more for cast iron
    "benchmark": [{"x1": 0.5576, "x2": 0.4424, "x3": 0.2437}],  # Ishigami
}
# These come from reading the tables, which a refit does not do again.
READING = {"guessed_roles", "assumed_distribution", "fixed_input", "low_lacks_output"}


@pytest.fixture(params=TOTALS)
def name(request):
    shutil.copy(STORED / f"{request.param}.mfpce", "study.mfpce")
    return request.param


def recorded(name):
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


def each_output(found):
    return list(found["outputs"].values()) if "outputs" in found else [found]


def assert_holds(now, then, path=()):
    """Keys may be added, and sentences reworded unless they are a note's."""
    if isinstance(then, dict):
        assert set(then) <= set(now), path
        for key in then:
            assert_holds(now[key], then[key], (*path, key))
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for k, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, (*path, k))
    elif str(path[-1]).endswith("message") and "notes" not in path:
        assert isinstance(now, str), path
        assert now, path
    elif isinstance(then, float):
        # Sums of the stored coefficients may round differently on another processor.
        assert now == pytest.approx(then, rel=1e-12, abs=1e-14), path
    else:
        assert (now, isinstance(now, bool)) == (then, isinstance(then, bool)), path


def test_it_opens_with_its_numbers_and_notes(name, printed):
    assert_holds(mf.load("study.mfpce").to_dict(), recorded(name))
    assert_holds(printed("analyze study.mfpce"), recorded(name))


def test_it_is_saved_again_and_reopened(name):
    study = mf.load("study.mfpce")
    study.save("study.mfpce")
    again = mf.load("study.mfpce")
    assert_holds(again.to_dict(), recorded(name))
    assert again.to_frame().equals(study.to_frame())
    assert str(again) == str(study)


@pytest.mark.slow
def test_it_is_refitted(name, printed):
    found = printed("analyze study.mfpce --correction scaled --save refitted.mfpce")
    assert mf.load("refitted.mfpce").to_dict() == found
    outputs = zip(each_output(found), each_output(recorded(name)), TOTALS[name], strict=True)
    for now, then, totals in outputs:
        assert now["total_order"] == pytest.approx(totals, abs=0.05)
        assert now.get("correction") == ("scaled" if then["n_low"] else None)
        for key in ("method", "n_high", "n_low", "cost", "cost_ratio", "correlation"):
            assert now.get(key) == then.get(key), key
        assert now.get("groups", {}).keys() == then.get("groups", {}).keys()
        assert all(note in now["notes"] for note in then["notes"] if note["code"] in READING)


def test_runs_are_suggested_for_it(name, printed):
    plan = printed("suggest study.mfpce --budget 3 --out next.csv")
    assert 0 < plan["cost"] <= 3
    rows = list(csv.DictReader(Path("next.csv").read_text(encoding="utf-8").splitlines()))
    then = each_output(recorded(name))[0]
    assert set(then["total_order"]) <= set(rows[0])
    assert len(rows) >= then["n_low"] + max(plan["n_high"], plan["n_low"])
    is_assumed = name in ("one_output", "several_outputs")
    assert Path("next.inputs.toml").exists() == is_assumed
    if name == "one_output":
        assert {float(row["gravity"]) for row in rows} == {9.81}
    if name == "label":
        assert {row["metal"] for row in rows} == {"steel", "cast iron"}


def test_a_grid_is_refitted_at_a_lower_level():
    found = mf.analyze(STORED / "grid.mfpce", w=2, q=1).to_dict()
    assert (found["method"], found["rule"], found["w"], found["q"]) == ("projection", "leja", 2, 1)
    assert (found["n_high"], found["n_low"], found["mean"]) == (5, 13, pytest.approx(1.5))


def test_a_stated_middle_cost_ratio_outlasts_another_rt():
    found = mf.analyze(STORED / "three_levels.mfpce", cost_ratio=0.1).to_dict()
    assert [(each["runs"], each["cost_ratio"]) for each in found["levels"]] == [
        (40, 0.1),
        (18, 0.4),
    ]
    assert found["cost"] == pytest.approx(8 + 18 * 0.4 + 40 * 0.1)


def test_an_output_keeps_inputs_of_its_own():
    path = STORED / "several_outputs.mfpce"
    with zipfile.ZipFile(path) as archive:
        entries = json.loads(archive.read("study.json"))["outputs"]
    assert ["inputs" in entry for entry in entries] == [False, False, True]
    inputs = {output: "".join(study.inputs) for output, study in mf.load(path).items()}
    assert inputs == {"lift": "abc", "drag": "abc", "stall": "ab"}


def test_a_stored_expansion_predicts_at_labels():
    pce = mf.load(STORED / "label.mfpce").fit.pce
    named = pce({"metal": ["steel", "cast iron"], "a": [0.25, 0.25]})
    assert named == pytest.approx([1, 3], abs=0.05)
    assert pce([[0.25, 0], [0.25, 1]]) == pytest.approx(named)


def test_a_stored_study_of_format_1_opens_whole():
    """Never write this file again: it stands for those that users hold."""
    studies = mf.load(STORED / "format_1.mfpce")
    assert list(studies) == ["sum", "first"]
    fit = studies["sum"].fit
    assert ([len(level.runs) for level in fit.lower_levels], fit.n_high) == ([30, 16], 9)
    assert fit.pce.sobol().first_order == pytest.approx([0.2, 0.8], abs=1e-6)
    assert studies["first"].to_dict()["correlation"][0]["value"] == 0.5


def test_its_example_is_fitted_as_it_was():
    """Near the figures that the release gave: rho depends a little on the ensemble's weights."""
    study = mf.analyze(str(files("mfpce_assets") / "examples/beam.csv"))
    assert study.fit.rho == pytest.approx(1.09318, abs=0.01)
    # The release could not tell whether LF stands in. By the two formulas, it does.
    low, high = (
        mf.project(partial(deflection, with_shear=flag), study.inputs, 4).pce.sobol().total_order
        for flag in (False, True)
    )
    assert abs(low - high).max() < 0.02
    assert study.assessment.stand_in_verdict == "yes"
