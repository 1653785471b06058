"""A study is the same study when it is saved and opened, or handed to the page."""

from dataclasses import asdict
from functools import cache

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_core.api.next_runs import next_design
from mfpce_core.study.studies import as_studies
from tests.app.visits import CONFIRM, act, after, choose, drop, edit, uses

SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))
A, B = np.random.default_rng(0).random((2, 30))
RUNS = pd.DataFrame({"a": A, "b": B, "p": A + B**2, "s": np.where(A > 0.8, np.nan, A * B)})
SOLVERS = RUNS[["a", "b"]].assign(cfd=RUNS.p[:9], panel=RUNS.p + A)


def half_run_design():
    study = mf.analyze(SOLVERS, output="cfd", low_output="panel")
    with open("next.csv", "w") as file:
        file.write(next_design(study, mf.suggest(study, 3)).to_csv())
    return mf.analyze(pd.read_csv("next.csv").assign(who="me"))


MAKERS = {
    "hand-chosen LF": lambda: mf.analyze(SOLVERS, output="cfd", low_output="panel", tolerance=0.07),
    "open question": lambda: mf.analyze(RUNS.assign(s=A * B, k=2.5)),
    "correlated": lambda: mf.analyze(
        RUNS, None, SQUARE, "p", correlation={("a", "b"): 0.6}, groups={"all": ["a", "b"]}
    ),
    "levels and outputs": lambda: mf.analyze_outputs(
        RUNS[:9], RUNS, ["p", "s"], middle=[RUNS[["a", "b", "p"]][:15]], middle_cost_ratios=[0.3]
    ),
    "design": half_run_design,
}


@pytest.fixture(params=MAKERS)
def whole(request):
    return made(request.param)


@cache
def made(kind):
    return MAKERS[kind]()


def facts(whole):
    studies = as_studies(whole)
    dataset = studies.dataset
    levels = [
        {**vars(v), "runs": {k: asdict(r) for k, r in v.runs.items()}} for v in dataset.levels
    ]
    levels[0]["cost_ratio"] = None  # RT is the study's, and stands in its numbers
    return {
        "numbers": studies.to_dict(),
        "levels": levels,
        "texts": [[note.text for note in study.notes] for study in studies.values()],
        "criteria": [(study.tolerance, study.threshold) for study in studies.values()],
        "run_table": dataset.run_table and dataset.run_table.to_csv(),
    } | {key: getattr(dataset, key) for key in ("inputs", "roles", "assumed", "constants", "files")}


def reopened(whole):
    whole.save("s.mfpce")
    return mf.load("s.mfpce")


def test_saving_loses_nothing(whole):
    np.testing.assert_equal(facts(reopened(whole)), facts(whole))


def test_the_page_opens_it_as_it_was_saved_and_saves_it_so(whole, monkeypatch):
    monkeypatch.setattr("mfpce_core.fitters.regression_fitter.regress_dataset", pytest.fail)
    session = after(drop(file=whole.packed()))
    np.testing.assert_equal(facts(reopened(session.shown.whole())), facts(whole))


def test_a_loaded_fit_suggests_the_same_runs(whole):
    before, later = (next(iter(as_studies(w).values())).fit for w in (whole, reopened(whole)))
    np.testing.assert_equal(*(vars(mf.suggest(fit, 3)) for fit in (before, later)))


def test_a_serious_note_reaches_the_page():
    session = after(drop(file=made("open question").packed()))
    assert "Which is the output" in session.shown.headline
    assert "--output" not in session.shown.headline


def test_an_lf_column_chosen_in_the_page_is_saved():
    steps = act("answer", "cfd", "output"), act("role", "LF output", "panel")
    session = after(drop(file=SOLVERS.to_dict("list")), *steps, choose(tolerance=0.07))
    study = reopened(session.shown.whole())
    assert (study.fit.n_high, study.fit.n_low, study.tolerance) == (9, 30, 0.07)
    assert study.dataset.roles.outputs == {"cfd": ("panel",)}


def test_the_output_on_show_is_saved():
    session = after(drop(file=made("levels and outputs").packed()), act("output", "s"))
    assert after(drop(file=session.shown.whole().packed())).own.output == "s"


def test_a_saved_studys_distributions_can_be_edited_in_the_page():
    saved = mf.analyze(RUNS[["a", "b", "p"]]).packed()
    edits = [
        edit("parameter", value, "runs", name, key)
        for name in "ab"
        for key, value in (("low", 0), ("high", 0.9))
    ]
    study = after(drop(file=saved), *edits).own
    assert study.fit.pce.mean == pytest.approx(0.45 + 0.27)
    assert "assumed_distribution" not in [note.code for note in study.notes]


def test_a_saved_study_stays_until_a_further_table_is_placed():
    steps = drop(saved=made("correlated").packed()), drop(low=RUNS.assign(p=2 * RUNS.p + 1))
    session = after(*steps)
    assert uses(session) == {"saved": "study", "low": "unplaced"}
    assert session.upload.saved
    study = after(*steps, CONFIRM).own
    assert (study.fit.n_high, study.fit.n_low) == (30, 30)
    assert study.dataset.dependence.correlations == {("a", "b"): 0.6}
