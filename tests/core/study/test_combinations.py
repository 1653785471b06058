"""Features that must know of each other."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_app.upload import upload_of
from mfpce_core.inputs.toml_file import format_inputs

SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))
A, B = np.random.default_rng(0).random((2, 60))


def serious(notes):
    return {note.code for note in notes if note.level == "serious"}


@pytest.mark.parametrize(
    ("law", "is_readable"),
    [
        (mf.Normal(0, 0.4), True),
        (mf.Triangular(0, 0.5, 2), False),
        (mf.Gamma(4, 0.2), False),
        (mf.Discrete(["p", "q", "r"]), False),
    ],
)
def test_a_grids_nodes_do_not_pass_for_a_sample(law, is_readable):
    Path("i.toml").write_text(format_inputs({"a": mf.Uniform(0, 1), "b": law}))
    assert main(["design", "i.toml", "--w", "4", "--q", "0", "--out", "d.csv"]) == 0
    runs = pd.read_csv("d.csv")
    runs["y_high"] = 2 * runs.a + (runs.b == "r" if isinstance(law, mf.Discrete) else runs.b)
    runs.to_csv("r.csv", index=False)
    study = mf.analyze("r.csv")
    for notes in (study.notes, upload_of(study).source().notes):
        assert ("picked_points" not in serious(notes)) == is_readable
    assert not serious(mf.analyze("r.csv", inputs="i.toml").notes)


def test_lf_is_judged_under_the_correlation():
    """Apart, a + b + c and a - b + c have the same indices and moments."""
    matrix = [[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]]
    x = np.random.default_rng(0).multivariate_normal(np.zeros(3), matrix, 200)
    check = mf.analyze(
        (x[:40], x[:40].sum(axis=1)),
        (x, x @ [1, -1, 1]),
        inputs=dict.fromkeys("abc", mf.Normal(0, 1)),
        correlation={("a", "b"): 0.9},
    ).assessment
    assert (check.stand_in_verdict, check.same_moments) == ("no", False)
    assert check.std_gap == pytest.approx((1.2 / 4.8) ** 0.5 - 1, abs=0.01)
    assert check.index_gap == pytest.approx(1 / 1.2 - 1 / 4.8, abs=0.01)


@pytest.mark.parametrize("first", [0, 6, 10])
def test_an_early_stop_is_free_only_at_the_hf_points(first):
    x, y = np.c_[A, B], A + B**2
    study = mf.analyze(
        (x[:10], y[:10]), (x[first:], y[first:] + 1), inputs=SQUARE, cost_ratio=0.5, early_stop=True
    )
    assert study.to_dict()["cost"] == 10 + 50 / 2


def test_the_page_opens_a_study_with_its_failures_and_weights():
    table = {
        "a": A,
        "b": B,
        "p": np.where(A > 0.5, np.nan, A + B),
        "s": np.where(A > 0.5, np.nan, B),
    }
    upload = upload_of(mf.analyze_outputs(table, inputs=SQUARE, standardise=False))
    assert not upload.standardise
    assert len(upload.source().samples.failed) == (A > 0.5).sum()


def test_a_middle_level_that_lacks_an_output_is_named():
    def level(count, *names):
        return {"a": A[:count], "b": B[:count]} | dict.fromkeys(names, (A + B**2)[:count] + count)

    high, middle, low = level(10, "p", "s"), level(25, "p"), level(60, "p", "s")
    studies = mf.analyze_outputs(high, low, ["p", "s"], middle=[middle], inputs=SQUARE)
    codes = [[note.code for note in study.notes] for study in studies.values()]
    assert ["low_lacks_output" in each for each in codes] == [False, True]
