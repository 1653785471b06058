"""What a user stored with release 0.1 opens, and its campaigns resume."""

import csv
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_app.cli import main

COMMANDS = ["--high", "python solver.py {a} {b} 0", "--low", "python solver.py {a} {b} 3"]
CUBE = dict.fromkeys("ab", mf.Uniform(0, 1))
TOTALS = pytest.approx({"a": 0.2, "b": 0.8})


@pytest.fixture(autouse=True)
def _stored(_in_a_scratch_folder, monkeypatch):
    shutil.copytree(Path(__file__).with_name("stored"), ".", dirs_exist_ok=True)
    Path("calls").touch()
    # The journals are tied to the text of the commands, so "python" must be found.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def calls():
    return len(Path("calls").read_text().splitlines())


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_every_distribution_keeps_its_meaning():
    assert main(["design", "every_distribution.toml", "--w", "0", "--out", "centre.csv"]) == 0
    # The one point of level 0 is the mean, of the logarithm where an input is expanded in that.
    centres = {
        "u": 10,
        "n": 500,
        "ln": 500 / np.sqrt(1 + 0.54**2),
        "lu": 1e-4,
        "tri": 5 / 3,
        "tn": 1 + 2 * 0.3520653 / 0.6914625,
        "g": 6,
        "be": 1 + 4 / 7,
        "gu": 10 + 2 * np.euler_gamma,
        "E (GPa)": 35 * np.sqrt(np.pi),
    }
    (point,) = rows("centre.csv")
    assert {name: float(point[name]) for name in centres} == pytest.approx(centres, rel=1e-5)


def test_a_run_table_is_analysed(result):
    found = result("analyze", "finished.csv", "--inputs", "inputs.toml")
    assert (found["n_high"], found["n_low"], found["total_order"]) == (6, 16, TOTALS)


def test_a_finished_campaign_repeats_nothing():
    before = rows("finished.csv")
    assert main(["run", "scattered.csv", *COMMANDS, "--out", "finished.csv"]) == 0
    assert (calls(), rows("finished.csv")) == (0, before)


def test_a_half_finished_campaign_resumes(result):
    run = ["run", "grid.csv", *COMMANDS, "--out", "halfway.csv"]
    assert (main(run), calls()) == (1, 22 - 9)
    assert [row["reason"] for row in rows("halfway.csv") if row["reason"]] == [
        "low: exit code 1: diverged"
    ]
    assert (main([*run, "--retry-failed"]), calls()) == (0, 22 - 8)
    found = result("analyze", "halfway.csv", "--inputs", "inputs.toml")
    assert (found["method"], found["w"], found["q"]) == ("projection", 2, 1)
    assert (found["mean"], found["total_order"]) == (pytest.approx(1.5), TOTALS)


def test_a_larger_design_extends_a_stored_one():
    sizes = ["--n-high", "6", "--n-low", "18"]
    assert main(["design", "inputs.toml", *sizes, "--out", "larger.csv"]) == 0
    assert (main(["run", "larger.csv", *COMMANDS, "--out", "finished.csv"]), calls()) == (0, 2)


def test_the_stores_of_models_are_reused():
    command = mf.command_model(COMMANDS[1], CUBE, store="command-store")
    function = mf.function_model(pytest.fail, CUBE, store="function-store", label="sum")
    for model in (command, function):
        assert mf.project(model, CUBE, 1).pce.mean == pytest.approx(1.5)
    assert calls() == 0
