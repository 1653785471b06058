"""A suggested design keeps its output's name, and says which columns to fill in."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_core.api.next_runs import next_design

INPUTS = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1), "metal": mf.Discrete(["tin", "zinc"])}
RUNS = pd.DataFrame(np.random.default_rng(0).random((16, 2)), columns=["a", "b"]).assign(
    metal=["tin", "zinc"] * 8
)


def lift(runs):
    return runs.a + 2 * runs.b


def suggested(study):
    return next_design(study, mf.suggest(study, 3))


def filled(design):
    table = pd.read_csv(io.StringIO(design.to_csv()))
    return table.assign(**dict.fromkeys(design.high_columns, lift(table)))


def has_guess(study):
    return "guessed_roles" in [note.code for note in study.notes]


@pytest.fixture(scope="module")
def design():
    return suggested(mf.analyze(RUNS.assign(lift=lift), inputs=INPUTS, units={"lift": "N"}))


def test_the_name_comes_back_round_after_round(design):
    filled(design).to_csv("next.csv", index=False)
    study = mf.analyze("next.csv")
    assert (study.output, study.fit.n_high, has_guess(study)) == ("lift", 19, False)
    assert study.dataset.labels.units == {"lift": "N"}
    assert study.to_frame()["total_order"].tolist() == pytest.approx([0.2, 0.8, 0], abs=1e-9)
    study.save("s.mfpce")
    again = suggested(mf.load("s.mfpce"))
    assert again.result_columns == ["y_high", "y_low"]
    assert list(mf.analyze_outputs(filled(again))) == ["lift"]


@pytest.mark.parametrize("name", ["lift", "y_high"])
def test_the_output_answers_to_either_name(design, name):
    study = mf.analyze(filled(design), output=name)
    assert (study.output, study.fit.pce.mean) == (name, pytest.approx(1.5))
    assert mf.analyze(filled(suggested(study))).output == "lift"


def test_a_column_that_was_added_keeps_its_name_and_is_reported(design):
    study = mf.analyze(filled(design).assign(lift=lambda runs: runs.a**2))
    assert (study.output, has_guess(study)) == ("y_high", True)


def test_several_outputs_have_their_own_columns():
    design = suggested(mf.analyze_outputs(RUNS.assign(lift=lift, drag=lift), inputs=INPUTS))
    noted = replace(design, others={**design.others, "remark": [""] * len(design)})
    assert noted.high_columns == ["lift", "drag"]
    assert noted.result_columns == ["lift", "lift_low", "drag", "drag_low"]
    assert not any(map(has_guess, mf.analyze_outputs(filled(design)).values()))
