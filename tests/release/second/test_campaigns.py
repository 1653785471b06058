"""The second release's designs can be run, and its campaigns resume."""

import csv
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from mfpce_app.cli import main

HERE = Path(__file__).parent
RESUME = [
    *("run", "design.csv", "--out", "halfway.csv"),
    *("--high", "python solver.py {a} {metal} 0", "--low", "python solver.py {a} {metal} 3"),
    *("--read", r"lift=CL = (\S+)", "--read", r"drag=CD = (\S+)"),
]
RESULTS = ("lift", "drag", "lift_low", "drag_low")


@pytest.fixture(autouse=True)
def _stored(_in_a_scratch_folder, monkeypatch):
    shutil.copytree(HERE / "stored", ".", dirs_exist_ok=True)
    Path("calls").touch()
    # The journal is tied to the text of the commands, so "python" must be found.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def calls():
    return len(Path("calls").read_text().splitlines())


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def filled(name, columns):
    return {(row["run"], key, float(row[key])) for row in rows(name) for key in columns if row[key]}


def test_a_half_finished_campaign_resumes(capsys):
    before = filled("halfway.csv", RESULTS)
    assert (main(RESUME), calls()) == (1, 16 - 9)
    assert [row["run"] for row in rows("halfway.csv") if row["status"] != "ok"] == ["2"]
    assert before < filled("halfway.csv", RESULTS)
    assert (main([*RESUME, "--retry-failed"]), calls()) == (0, 16 - 8)

    capsys.readouterr()
    assert main(["analyze", "halfway.csv", "--inputs", "inputs.toml", "--outputs", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["outputs"]
    assert {name: (each["n_high"], each["n_low"]) for name, each in found.items()} == {
        "lift": (6, 10),
        "drag": (6, 10),
    }
    assert found["lift"]["total_order"] == pytest.approx({"a": 0.25, "metal": 0.75})
    assert found["drag"]["total_order"] == pytest.approx({"a": 1, "metal": 0}, abs=1e-6)


def test_the_journal_alone_restores_the_runs():
    before = filled("halfway.csv", RESULTS)
    Path("halfway.csv").unlink()
    assert (main(RESUME), calls()) == (1, 16 - 9)
    assert before < filled("halfway.csv", RESULTS)


def test_the_journal_refuses_another_pattern(refusal):
    assert refusal(*RESUME[:-1], r"drag=CL = (\S+)")
    assert calls() == 0


def test_a_suggested_design_makes_only_its_new_runs(result):
    shutil.copy(HERE.parent / "stored/solver.py", "sum.py")
    commands = ["--high", "python sum.py {a} {b} 0", "--low", "python sum.py {a} {b} 3"]
    run = ["run", "next.csv", *commands, "--out", "runs.csv"]
    assert (main(run), calls()) == (1, 3)
    assert [row["run"] for row in rows("runs.csv") if row["status"] != "ok"] == ["14"]
    assert (main([*run, "--retry-failed"]), calls()) == (0, 4)
    assert filled("next.csv", ("y_high", "y_low")) < filled("runs.csv", ("y_high", "y_low"))
    found = result("analyze", "runs.csv", "--inputs", "next.inputs.toml")
    assert (found["n_high"], found["n_low"]) == (13 + 4, 40)
    # The output is a + 2 b, and next.inputs.toml states these widths.
    a, b = (0.98975 - 0.00537) ** 2, 4 * (0.97984 - 0.01688) ** 2
    assert found["total_order"] == pytest.approx({"a": a / (a + b), "b": b / (a + b)})
    assert not {"assumed_distribution", "picked_points"} & set(found["notes"])


def test_a_suggested_design_is_known_as_one(result):
    assert "picked_points" in result("analyze", "next.csv")["notes"]
