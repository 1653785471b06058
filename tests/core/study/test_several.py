import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import mfpce_app
import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.tables.roles.outputs import positions_of

INPUTS = dict.fromkeys("ab", mf.Uniform(0, 1))
A, B = np.random.default_rng(0).random((2, 120))
TABLE = pd.DataFrame({"a": A, "b": B, "lift": 1e4 * (A + 2 * B), "drag": 3 * A + B})
EXAMPLES = files("mfpce_assets") / "examples"


def test_outputs_count_alike_unless_asked_otherwise():
    studies = mf.analyze_outputs(TABLE.assign(cpu_time=B[::-1] + 9), inputs=INPUTS)
    assert list(studies) == ["lift", "drag"]
    assert studies.overall.total_order == pytest.approx([(0.2 + 0.9) / 2, (0.8 + 0.1) / 2])
    assert "standardised" in str(studies)
    assert "left out: cpu_time" in str(studies)
    weighted = mf.analyze_outputs(TABLE, inputs=INPUTS, standardise=False).overall
    assert weighted.total_order == pytest.approx([0.2, 0.8], abs=1e-6)


def test_a_run_that_failed_for_one_output_serves_the_others():
    studies = mf.analyze_outputs(TABLE.assign(drag=TABLE.drag.where(TABLE.index >= 10)))
    assert [study.fit.n_high for study in studies.values()] == [120, 110]
    assert studies["lift"].inputs == studies["drag"].inputs
    assert all(study.is_reliable for study in studies.values())


@pytest.mark.parametrize("layout", ["files", "wide"])
@pytest.mark.slow
def test_lf_may_serve_one_output_and_fail_another(layout):
    lift, drag = np.sin(6 * A) * np.exp(B), A + B**2
    high = pd.DataFrame({"a": A, "b": B, "lift": lift + A, "drag": drag})[:14]
    low = pd.DataFrame({"drag": np.cos(9 * B + 5 * A), "a": A, "b": B, "lift": lift})
    if layout == "wide":
        high, low = low.merge(high, how="left", on=["a", "b"], suffixes=("_LF", "_HF")), None
    studies = mf.analyze_outputs(high, low, ["lift", "drag"], INPUTS)
    assert [s.assessment.verdict for s in studies.values()] == ["helps", "does_not_help"]


def test_an_output_that_lf_lacks_is_never_paired_with_another():
    studies = mf.analyze_outputs(TABLE[:15], TABLE.drop(columns="drag"), inputs=INPUTS)
    assert [study.fit.n_low for study in studies.values()] == [120, 0]
    assert "low_lacks_output" in [note.code for note in studies["drag"].notes]


@pytest.mark.slow
def test_a_series_is_plotted_along_its_times_and_other_processes_change_nothing(monkeypatch):
    table = {"a": A, "b": B} | {f"u_{t}": t * A + t**2 * B for t in (0.0, 0.5, 1.0, 2.0)}
    alone = mf.analyze_outputs(table, inputs=INPUTS)
    monkeypatch.setattr("mfpce_core.study.fitting_outputs._WORTH_PROCESSES", 0)
    studies = mf.analyze_outputs(table, inputs=INPUTS)
    assert studies.overall.total_order == pytest.approx(alone.overall.total_order)
    curve = mfpce_app.plot(studies, "along").Curve.A
    assert curve.array()[1:] == pytest.approx(np.array([[0.5, 0.8], [1, 0.5], [2, 0.2]]))
    assert positions_of(["lift", "drag", "moment", "stall"]) is None
    assert positions_of(["p-1", "p-2", "p-3", "p-4"]).tolist() == [1, 2, 3, 4]


@pytest.mark.slow
def test_the_example_goes_from_its_files_to_a_report_and_survives_saving(capsys):
    fin = [str(EXAMPLES / "fin.csv"), "--inputs", str(EXAMPLES / "fin.toml"), "--outputs"]
    assert main(["analyze", *fin, "--json", "--save", "fin.mfpce", "--report", "fin.html"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert list(found["outputs"]) == ["heat", "tip", "efficiency"]
    for each in found["outputs"].values():
        assert [level["runs"] for level in each["levels"]] == [160, 40]
        assert sum(each["shapley"].values()) == pytest.approx(1)
        assert all(note["level"] != "serious" for note in each["notes"])
    # The fin's closed form, at samples of the copula.
    studies = mf.load("fin.mfpce")
    x = studies["heat"].fit.low_runs.x
    reach = x[:, 0] * np.sqrt(2 * x[:, 3] / (x[:, 2] * x[:, 1]))
    assert studies["efficiency"].fit.pce(x) == pytest.approx(np.tanh(reach) / reach, abs=0.01)
    assert studies.to_dict() == found
    assert main(["analyze", "fin.mfpce", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == found
    assert mf.analyze("fin.mfpce", output="tip").to_dict() == found["outputs"]["tip"]
    for kind in ("indices", "groups", "decay"):
        assert len(mfpce_app.plot(studies["tip"], kind)) > 1


def test_a_level_that_lacks_an_output_has_no_part_in_it():
    mesh = np.repeat(["fine", "medium", "coarse"], [10, 30, 80])
    table = TABLE.assign(mesh=mesh, drag=TABLE.drag.where(mesh != "coarse"))
    studies = mf.analyze_outputs(table, inputs=INPUTS)
    assert [study.fit.n_low for study in studies.values()] == [80, 30]


def test_a_wide_table_may_have_a_middle_column():
    y = TABLE.drag
    table = {
        "a": A,
        "b": B,
        "y_LF": y + A**2,
        "y_MF": (y + B).where(y.index < 30),
        "y_HF": y.where(y.index < 9),
    }
    (study,) = mf.analyze_outputs(table).values()
    assert [len(level.runs) for level in study.fit.lower_levels] == [120, 30]


def test_the_order_of_the_outputs_changes_nothing_and_they_share_one_copula():
    a, e = np.random.default_rng(0).standard_normal((2, 120))
    low = pd.DataFrame({"a": a, "b": 0.7 * a + 0.7 * e}).eval("y = a + b")
    high = low[:12].eval("only = a - b")
    one, other = (mf.analyze_outputs(high, low, names) for names in (["y", "only"], ["only", "y"]))
    assert one["y"].to_dict()["total_order"] == other["y"].to_dict()["total_order"]
    assert one["y"].to_dict()["correlation"] == one["only"].to_dict()["correlation"]
