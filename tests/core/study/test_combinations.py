"""Features that must know of each other."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_app.session.adding import session_of
from mfpce_core.api.next_runs import next_design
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
    runs = pd.read_csv("d.csv").drop(columns="mfpce_settings")  # as an earlier release wrote it
    runs["y_high"] = 2 * runs.a + (runs.b == "r" if isinstance(law, mf.Discrete) else runs.b)
    runs.to_csv("r.csv", index=False)
    assert ("picked_points" not in serious(mf.analyze("r.csv").notes)) == is_readable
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
    upload = session_of(mf.analyze_outputs(table, inputs=SQUARE, standardise=False)).upload
    assert not upload.saved.standardise
    assert len(upload.dataset.select("p").failed) == (A > 0.5).sum()


def test_a_middle_level_that_lacks_an_output_is_named():
    def level(count, *names):
        return {"a": A[:count], "b": B[:count]} | dict.fromkeys(names, (A + B**2)[:count] + count)

    high, middle, low = level(10, "p", "s"), level(25, "p"), level(60, "p", "s")
    studies = mf.analyze_outputs(high, low, ["p", "s"], middle=[middle], inputs=SQUARE)
    codes = [[note.code for note in study.notes] for study in studies.values()]
    assert ["low_lacks_output" in each for each in codes] == [False, True]


def test_failures_at_both_ends_are_a_reason_not_to_stop():
    table = {"a": A, "b": B, "p": np.where(A > 0.7, np.nan, A), "s": np.where(A < 0.3, np.nan, B)}
    assert "Runs fail at" in mf.suggest(mf.analyze_outputs(table, inputs=SQUARE), 3).message
    y = np.where(np.abs(A - 0.5) > 0.3, np.nan, A + B)
    assert "both ends of a" in mf.suggest(mf.regress(np.c_[A, B], y, SQUARE), 3).message


def test_failures_of_lf_stay_with_lf_and_their_output():
    runs = pd.DataFrame({"a": A, "b": B, "p": A + B, "s": A - B})
    low = runs.assign(p=runs.p + A / 9, s=(runs.s + A / 9).where(A < 0.6))
    studies = mf.analyze_outputs(runs[:20], low, ["p", "s"], inputs=SQUARE)
    Path("n.csv").write_text(next_design(studies, mf.suggest(studies, 0)).to_csv())
    design = pd.read_csv("n.csv")
    assert (design.needs_high.sum(), design.needs_low.sum()) == (0, (A > 0.6).sum())
    again = mf.analyze_outputs("n.csv", outputs=["p", "s"], inputs=SQUARE)
    assert [len(study.fit.failed) for study in again.values()] == [0, (A > 0.6).sum()]


def test_clenshaw_curtis_nodes_vouch_for_no_distribution(capsys):
    Path("i.toml").write_text(format_inputs({"a": mf.Uniform(0, 1), "b": mf.Beta(5, 5, 0, 1)}))
    rule = ["--rule", "clenshaw_curtis"]
    assert main(["design", "i.toml", "--w", "3", "--q", "0", *rule, "--out", "d.csv"]) == 0
    runs = pd.read_csv("d.csv").drop(columns="mfpce_settings")
    runs.assign(y_high=runs.a + runs.b).to_csv("r.csv", index=False)
    assert "picked_points" in serious(mf.analyze("r.csv").notes)
    assert main(["suggest", "r.csv", "--budget", "3", "--out", "n.csv"]) == 2
    assert "Give the inputs.toml" in capsys.readouterr().err
    assert not list(Path().glob("n.*"))


@pytest.mark.parametrize("gap", [1e-3, 1e-4, 3e-5, 1e-5, 1e-6])
def test_the_spread_of_cancelling_inputs_is_right_or_disowned(gap):
    x = np.random.default_rng(0).normal(size=(40, 2))
    inputs = dict.fromkeys("ab", mf.Normal(0, 1))
    study = mf.analyze((x, x @ [1, -1]), inputs=inputs, correlation={("a", "b"): 1 - gap})
    if gap > 2e-5:
        assert study.fit.shapley.std == pytest.approx((2 * gap) ** 0.5, rel=0.02)
    else:
        assert "dependent_inputs" in serious(study.notes)


@pytest.mark.slow
def test_failures_of_a_middle_level_stay_with_their_output():
    runs = pd.DataFrame({"a": A, "b": B, "p": A + B, "s": A - B})
    middle = runs.assign(s=runs.s.where(A < 0.6))[:40]
    studies = mf.analyze_outputs(runs[:15], runs, ["p", "s"], middle=[middle], inputs=SQUARE)
    Path("n.csv").write_text(next_design(studies, mf.suggest(studies, 0)).to_csv())
    again = mf.analyze_outputs("n.csv", outputs=["p", "s"], inputs=SQUARE)
    assert [len(study.fit.failed) for study in again.values()] == [0, (A[:40] > 0.6).sum()]


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_failure_of_lf_alone_asks_for_no_hf_run(is_saved):
    runs = pd.DataFrame({"a": A, "b": B, "y": A + B})
    high = runs[:20].assign(y=runs.y.where(B < 0.8))
    low = runs.assign(y=(runs.y + A / 9).where(A < 0.6))
    study = mf.analyze(high, low, inputs=SQUARE)
    if is_saved:
        study.save("s.mfpce")
        study = mf.load("s.mfpce")
    Path("n.csv").write_text(next_design(study, mf.suggest(study, 0)).to_csv())
    design = pd.read_csv("n.csv")
    assert sorted(design.b[design.needs_high == 1]) == pytest.approx(sorted(B[:20][B[:20] > 0.8]))
    assert sorted(design.a[design.needs_low == 1]) == pytest.approx(sorted(A[A > 0.6]))
    again = mf.analyze("n.csv", inputs=SQUARE).fit
    assert (again.n_high, again.n_low) == ((B[:20] < 0.8).sum(), (A < 0.6).sum())
