import json

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_app.session.adding import session_of
from mfpce_app.session.session import Action
from mfpce_app.session.shown import shown_for
from mfpce_core.fitters.catalogue import fitter_for
from mfpce_core.fitters.fitter import Settings
from mfpce_core.study.fitting import fitted_study
from tests.app.visits import performed
from tests.manual import ROOT

INPUTS = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
X = np.random.default_rng(0).random((40, 2))
HIGH = pd.DataFrame({"b": X[:10, 1], "a": X[:10, 0], "force": X[:10] @ [1, 2]})
LOW = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "force": 1 + X @ [1, 2] / 2})
BEAM = ROOT / "assets/examples"


def on_disk(frame):
    frame.to_csv(name := f"{len(frame)}.csv", index=False)
    return name


FORMS = {
    "path": on_disk,
    "frame": lambda frame: frame,
    "nullable frame": lambda frame: frame.convert_dtypes(),
    "frame of text": lambda frame: frame.astype(str),
    "mapping": lambda frame: frame.to_dict("list"),
    "arrays": lambda frame: (frame[["a", "b"]].to_numpy(), frame["force"].to_numpy()),
    "frame and series": lambda frame: (frame.drop(columns="force"), frame["force"]),
    "frame and list": lambda frame: (frame.drop(columns="force"), list(frame["force"])),
}


@pytest.mark.parametrize("low_form", ["frame", "arrays", "frame and list"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_table_gives_the_closed_form(form, low_form):
    study = mf.analyze(FORMS[form](HIGH), FORMS[low_form](LOW), INPUTS)
    assert (study.fit.n_high, study.fit.n_low, study.fit.pce.mean) == (10, 40, pytest.approx(1.5))
    assert study.to_frame()["total_order"].to_dict() == pytest.approx({"a": 0.2, "b": 0.8})
    assert study.assessment.index_gap < 1e-9


@pytest.mark.slow
def test_the_library_the_command_and_the_page_agree(capsys):
    table, inputs = BEAM / "beam.csv", BEAM / "inputs.toml"
    assert main(["analyze", str(table), "--inputs", str(inputs), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert mf.analyze(table, inputs=inputs).to_dict() == printed
    assert mf.analyze(pd.read_csv(table), inputs=inputs).to_dict() == printed
    example = performed(Action("example")).upload
    assert fitted_study(fitter_for(example.dataset), Settings()).to_dict() == printed


def test_they_agree_on_a_benchmark(capsys):
    study = mf.benchmark("short_column", low=4, w=4, q=1, cost_ratio=0.3)
    options = ["benchmark", "short_column", "--low", "4", "--w", "4", "--q", "1", "--rt", "0.3"]
    assert main([*options, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == study.to_dict()
    assert (main(options), capsys.readouterr().out) == (0, f"{study}\n")
    assert shown_for(session_of(study).request).study.to_dict() == study.to_dict()


def test_a_long_frame_takes_the_commands_options():
    runs = pd.concat([HIGH.assign(kind=2), LOW.assign(kind=7)], ignore_index=True)
    runs.loc[3, "force"] = -1
    study = mf.analyze(
        runs, None, INPUTS, "force", 0.5, fidelity="kind", high_label=2, failure_value=-1
    )
    assert study.to_dict()["cost"] == 9 + 40 / 2
    assert any(note.message.endswith("failed value: 3.") for note in study.notes)


def test_names_stay_text_in_a_notebook():
    study = mf.analyze(LOW.rename(columns={"a": "<i>a</i>", "force": "<script>"}))
    assert study.assessment is None
    assert "&lt;i&gt;a&lt;/i&gt;</td><td>0." in study._repr_html_()
    assert "<script>" not in study._repr_html_()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mf.analyze("absent.csv"), "No such file"),
        (lambda: mf.analyze(7), "must be a path"),
        (lambda: mf.analyze(LOW[:0]), "no runs"),
        (lambda: mf.analyze({"a": [1, 2], "y": [1]}), "differ in length"),
        (lambda: mf.analyze((X, X[:5, 0])), "40 rows"),
        (lambda: mf.analyze(LOW[["a", "a", "force"]]), "called 'a'"),
        (lambda: mf.analyze(LOW, cost_ratio=0), "RT"),
        (lambda: mf.analyze(LOW, correction="both"), "Unknown correction"),
        (lambda: mf.benchmark("bore"), "Choose one of: borehole"),
        (lambda: mf.benchmark("borehole", w=2.5), "whole number"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(mf.InputError, match=cause):
        call()


def test_one_value_serves_where_several_are_taken():
    a, b = np.random.default_rng(0).random((2, 20))
    assert mf.analyze({"a": a, "b": b, "y": a + b}, drop_rows=3).fit.n_high == 19
    with pytest.raises(mf.InputError, match="No such file"):
        mf.analyze("~$runs.xlsx")
