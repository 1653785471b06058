"""A design carries what it was drawn for, and its points count only once they have run."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.inputs.toml_file import format_inputs

RNG = np.random.default_rng(0)
A, B = RNG.random(40), RNG.normal(3, 0.5, 40)
INPUTS = {"a": mf.Uniform(0, 1), "b": mf.Gamma(4, 0.2), "c": mf.Discrete(["p", "q, r"], [0.8, 0.2])}


def codes(study):
    return {note.code for note in study.notes}


def numbers(study):
    return {key: value for key, value in study.to_dict().items() if key != "notes"}


def suggested(table, *options):
    pd.DataFrame(table).to_csv("mine.csv", index=False)
    assert main(["suggest", "mine.csv", "--budget", "8", "--out", "next.csv", *options]) == 0
    Path("next.inputs.toml").unlink()
    return mf.analyze("mine.csv")


def designed(*options):
    Path("i.toml").write_text(format_inputs(INPUTS))
    assert main(["design", "i.toml", *options, "--out", "d.csv"]) == 0
    runs = pd.read_csv("d.csv")
    return runs.assign(y_high=runs.a + runs.b + (runs.c == "p"))


@pytest.mark.parametrize("tie", [0, 2])
@pytest.mark.slow
def test_points_that_are_not_yet_run_change_nothing(tie):
    y = np.sin(3 * A) * B
    before = suggested(
        {"a": A, "b": B + tie * A, "y_HF": np.r_[y[:12], [np.nan] * 28], "y_LF": y + A}
    )
    after = mf.analyze("next.csv")
    assert numbers(after) == numbers(before)
    assert ("shapley" in numbers(after)) == bool(tie)
    assert codes(after) ^ (codes(before) - {"ambiguous_roles", "guessed_roles"}) == {
        "pending_runs",
        "design_settings",
    }
    assert (len(after.fit.failed), after.inputs) == (0, before.inputs)
    assert mf.suggest(after, 8).message == mf.suggest(before, 8).message


def test_suggesting_again_before_running_asks_for_no_point_twice():
    suggested({"a": A, "b": B, "y": A * B})
    first = Path("next.csv").read_text()
    assert main(["suggest", "next.csv", "--budget", "8", "--out", "next.csv"]) == 0
    assert Path("next.csv").read_text() == first


def test_a_design_may_have_more_hf_runs_than_lf_runs():
    y = A + B**2
    suggested(
        {"a": A[:9], "b": B[:9], "y_HF": np.r_[y[:6], [np.nan] * 3], "y_LF": y[:9] + 1}, "--rt", "1"
    )
    runs = pd.read_csv("next.csv")
    study = mf.analyze(runs.assign(y_high=runs.y_high.fillna((runs.a + runs.b**2)[9:])))
    assert (study.fit.n_high, study.fit.n_low, study.cost_ratio) == (14, 9, 1)
    assert "level_order" not in codes(study)


@pytest.mark.parametrize("kind", [("--w", "3"), ("--n-high", "20")])
def test_a_filled_design_needs_no_inputs_file_however_it_was_saved(kind):
    runs = designed(*kind, "--rt", "1/4", "--early-stop").sample(frac=1, random_state=0)
    runs.assign(y_low=runs.y_high + 1).to_csv("r.csv", sep=";", decimal=",", index=False)
    study = mf.analyze("r.csv")
    assert (study.inputs, study.cost_ratio, study.dataset.early_stop) == (INPUTS, 0.25, True)
    assert study.fit.pce.mean == pytest.approx(0.5 + 0.8 + 0.8)
    assert "assumed_distribution" not in codes(study)


def test_what_is_stated_wins_over_what_a_design_carries():
    runs = designed("--n-high", "20")
    study = mf.analyze(runs, inputs=INPUTS | {"a": mf.Uniform(0, 2)}, cost_ratio=0.5)
    assert (study.fit.pce.mean, study.cost_ratio) == (pytest.approx(1 + 0.8 + 0.8), 0.5)


def test_damaged_settings_are_named():
    runs = designed("--n-high", "20")
    study = mf.analyze(runs.assign(mfpce_settings=runs.mfpce_settings.str[:70]))
    assert ("design_settings", "caution") in [(note.code, note.level) for note in study.notes]
    assert "assumed_distribution" in codes(study)


def test_a_blank_waits_and_a_word_is_a_failure():
    runs = designed("--n-high", "30").astype({"y_high": object})
    runs.loc[3, "y_high"], runs.loc[25:, "y_high"] = "failed", ""
    study = mf.analyze(runs)
    assert (study.fit.n_high, len(study.fit.failed)) == (24, 1)
    assert len(study.dataset.levels[-1].pending) == 5


def test_blanks_that_were_passed_over_in_one_region_are_a_reason_not_to_stop():
    runs = designed("--n-high", "60")
    assert mf.suggest(mf.analyze(runs.assign(y_high=runs.y_high[:45])), 1).is_enough
    plan = mf.suggest(mf.analyze(runs.assign(y_high=runs.y_high.where(runs.a < 0.75))), 1)
    assert (plan.is_enough, "high a" in plan.message) == (False, True)


def test_a_design_replaces_an_earlier_one_only_if_no_result_is_lost(refusal):
    runs = designed("--n-high", "8")
    designed("--n-high", "9")
    runs.to_csv("d.csv", index=False)
    assert "--force" in refusal("design", "i.toml", "--n-high", "9", "--out", "d.csv")
