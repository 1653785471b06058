import io
import json
import os
import pickle
import zipfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mfpce_app
import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.advice.designs import grid_design
from mfpce_core.fitters.regression_fitter import RegressionFitter
from tests.manual import ROOT

BEAM = ROOT / "assets/examples/beam.csv"
X = np.random.default_rng(0).uniform(0.1, 0.9, (30, 2))
ODD = {'=1+1, "é"\n': stats.logistic(0.5, scale=0.2), "b": mf.TruncatedNormal(0.5, 0.3, 0, np.inf)}


def filled_grid():
    inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
    design = grid_design(inputs, 3, 1, "leja")
    x, few = design.points, design.points[design.needs_high]
    return mf.analyze((few, np.exp(few @ [1, 2])), (x, np.exp(x @ [1, 1.9])), inputs)


STUDIES = {
    "regression": lambda: mf.analyze(BEAM, cost_ratio=0.3, early_stop=True, threshold=0.02),
    "grid": filled_grid,
    "benchmark": lambda: mf.benchmark("ishigami", low=2, w=4, q=1, correction="auto"),
    "odd inputs": lambda: mf.analyze((X, np.sin(X @ [1, 2])), inputs=ODD),
    "constant": lambda: mf.analyze((X, np.ones(30)), (X, np.ones(30))),
}


@pytest.mark.parametrize("kind", STUDIES)
def test_a_study_opens_with_exactly_its_numbers_and_no_refit(kind, monkeypatch):
    study = STUDIES[kind]()
    study.save("s.mfpce")
    monkeypatch.setattr(RegressionFitter, "fit", pytest.fail)
    loaded = mf.load("s.mfpce")
    assert (loaded.to_dict(), str(loaded)) == (study.to_dict(), str(study))
    assert loaded.to_frame().equals(study.to_frame())
    x = study.fit.high_runs.x
    assert np.array_equal(loaded.fit.pce(x), study.fit.pce(x))
    assert all(getattr(loaded.fit, key) == value for key, value in study.fit.details.items())
    if study.assessment:
        np.testing.assert_equal(*(asdict(mf.assess(s.fit, tolerance=0.3)) for s in (loaded, study)))
    loaded.save("again.mfpce")
    assert Path("again.mfpce").read_bytes() == Path("s.mfpce").read_bytes()
    assert {Path(n).suffix for n in zipfile.ZipFile("s.mfpce").namelist()} == {".json", ".csv"}


@pytest.mark.parametrize("kind", STUDIES)
@pytest.mark.slow
def test_the_page_opens_on_a_loaded_study(kind):
    from mfpce_app.content.headline import figures_row

    study = STUDIES[kind]()
    study.save("s.mfpce")
    assert figures_row(study) in mfpce_app.explorer(mf.load("s.mfpce")).view["html"]


@pytest.mark.slow
def test_the_command_saves_and_takes_a_study_as_its_table(result, refusal):
    first = result("analyze", str(BEAM), "--rt", "1/4", "--save", "beam.mfpce")
    assert result("analyze", "beam.mfpce") == first
    assert result("analyze", "beam.mfpce", "--rt", "1/2")["cost"] == 15 + 150 / 2
    assert result("analyze", "beam.mfpce", "--correction", "none")["rho"] == 0
    assert "no output 'run'" in refusal("analyze", "beam.mfpce", "--output", "run")
    assert "Give it alone" in refusal("analyze", "beam.mfpce", "--low", str(BEAM))
    Path("runs.csv").write_text("precious")
    assert "holds something else" in refusal("analyze", str(BEAM), "--save", "runs.csv")
    assert main(["analyze", "beam.mfpce", "--report", "beam.html"]) == 0


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_an_interrupted_save_leaves_the_old_file_whole(fault, monkeypatch):
    def fail(_):
        raise fault

    mf.benchmark("ishigami").save("s.mfpce")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, mf.InputError)):
        mf.benchmark("borehole").save("s.mfpce")
    assert (os.listdir(), list(mf.load("s.mfpce").inputs)) == (["s.mfpce"], ["x1", "x2", "x3"])


def test_what_could_not_be_opened_is_not_saved():
    histogram = stats.rv_histogram(np.histogram(X[:, 0]), density=False)()
    with pytest.raises(mf.InputError, match="'a' is code of your own"):
        mf.analyze((X, X[:, 0]), inputs={"a": histogram, "b": ODD["b"]}).save("s.mfpce")
    assert os.listdir() == []


@pytest.fixture
def members():
    filled_grid().save("s.mfpce")
    with zipfile.ZipFile("s.mfpce") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def edited(members, **changes):
    return zipped(members | {"study.json": json.dumps(json.loads(members["study.json"]) | changes)})


def test_a_pilot_without_the_optional_keys_of_its_error_keeps_its_forecast():
    x = X[:12]
    high, low = np.exp(x @ [1, 2]), np.exp(x @ [1, 2]) + x[:, 0]
    pilot = mf.analyze((x, high), (x, low), dict.fromkeys("ab", mf.Uniform(0, 1)))
    pilot.save("s.mfpce")
    with zipfile.ZipFile("s.mfpce") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    (output,) = json.loads(members["study.json"])["outputs"]
    fit = output["fit"]
    del fit["error"], fit["evidence"]["low_error_ratio"], fit["evidence"]["best_ratio"]
    Path("older.mfpce").write_bytes(edited(members, outputs=[output]))
    assert pilot.assessment.basis == "forecast"
    assert str(mf.load("older.mfpce")) == str(pilot)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: zipped(m)[:-200], "damaged or cut short"),
        (lambda m: pickle.dumps(m), "not a saved study"),
        (lambda m: edited(m, format=2), "format 2, from a newer mfpce"),
        (lambda m: edited(m, outputs=[{}]), "lacks 'fit'"),
        (lambda m: zipped(m | {"1/terms-pce.csv": "a,b,c\n0.5,0,1\n"}), "whole degrees"),
        (lambda m: zipped(m | {"1/runs-low.csv": "a,b,y\n" + "0,0,0\n" * 200_001}), "200,000 rows"),
        (lambda m: zipped(m | {"more.csv": bytes(201 * 2**20)}), "unpacks to more"),
        (lambda m: bytes(51 * 2**20), "50 MB"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(spoil, cause, members):
    Path("bad.mfpce").write_bytes(spoil(members))
    with pytest.raises(mf.InputError, match=cause):
        mf.load("bad.mfpce")


@pytest.mark.slow
def test_a_mangled_study_gives_a_study_or_our_own_error(members):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(300):
        name = "study.json" if rng.random() < 0.6 else rng.choice(list(members))
        data = bytearray(members[name])
        start = rng.integers(len(data))
        data[start : start + rng.integers(1, 4)] = rng.choice([b"", b"9", b"-", b'"', b"null"])
        Path("bad.mfpce").write_bytes(zipped(members | {name: bytes(data)}))
        try:
            outcomes.add(type(mf.load("bad.mfpce").to_dict()))
        except mf.InputError:
            outcomes.add(mf.InputError)
    assert outcomes == {dict, mf.InputError}
