"""The third release's problems and designs keep their meaning, and its campaigns go on."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main

RESUME = [
    *("run", "start.csv", "--out", "rounds.csv", "--until", "0.02", "--budget", "40"),
    *("--high", "python solver.py {a} {b} 0", "--low", "python solver.py {a} {b} 0.3"),
]


@pytest.fixture(autouse=True)
def _stored(_in_a_scratch_folder, monkeypatch):
    shutil.copytree(Path(__file__).with_name("stored"), ".", dirs_exist_ok=True)
    # The journal is tied to the text of the commands, so "python" must be found.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def test_its_problem_is_explored(printed):
    """HF is exp(a) b^2, with a uniform on (0, 1) and b normal about 1, with a std of 0.2."""
    found = printed("explore problem.toml --w 5 --q 1")
    mean = (np.e - 1) * (1 + 0.2**2)
    mean_square = (np.e**2 - 1) / 2 * (1 + 6 * 0.2**2 + 3 * 0.2**4)
    assert (found["mean"], found["variance"]) == pytest.approx((mean, mean_square - mean**2), 1e-4)
    assert found["n_low"] > found["n_high"]


def test_its_file_of_held_inputs_gives_a_design():
    assert main(["design", "fewer.toml", "--w", "2", "--out", "fewer.csv"]) == 0
    design = pd.read_csv("fewer.csv")
    assert (set(design["c"]), set(design["g"])) == ({0.5}, {9.81})
    assert design["a"].nunique() == design["b"].nunique() > 1


def test_its_design_brings_its_settings(printed):
    design = pd.read_csv("design.csv")
    total = design["a"] + design["b"] + design["c"]
    design["y_high"] = total.where(design["needs_high"] == 1)
    design["y_low"] = total + 0.3 * design["a"]
    design.to_csv("filled.csv", index=False)
    found = printed("analyze filled.csv")
    assert (found["title"], found["labels"], found["units"]) == (
        "A bracket",
        {"a": "Span"},
        {"a": "m"},
    )
    # With an early stop, only the ten LF runs without an HF run are paid for.
    assert (found["cost_ratio"], found["cost"]) == pytest.approx((0.2, 10 + 10 * 0.2))
    assert found["correlation"] == [{"between": ["a", "b"], "value": 0.5, "stated": True}]
    assert found["groups"]["pair"]["inputs"] == ["a", "b"]
    assert found["shapley"] == pytest.approx({"a": 0.375, "b": 0.375, "c": 0.25}, abs=0.02)
    assert mf.analyze("filled.csv").inputs == dict.fromkeys("abc", mf.Normal(0, 1))


@pytest.mark.slow
def test_its_campaign_goes_on_in_rounds_and_repeats_no_run(printed):
    before = pd.read_csv("rounds.csv")
    assert main(RESUME) == 0
    after = pd.read_csv("rounds.csv")
    assert set(after["status"]) == {"ok"}
    for column in ("a", "b", "y_high", "y_low"):
        stored = before[column].dropna()
        assert after[column][stored.index].tolist() == pytest.approx(stored.tolist(), rel=1e-14)
    new_runs = after[["y_high", "y_low"]].count().sum() - 18
    assert len(Path("calls").read_text().splitlines()) == new_runs >= 5

    found = printed("analyze rounds.csv")
    assert found["cost_ratio"] == 0.25
    assert found["cost"] <= 40
    x = (np.arange(1000) + 0.5) / 1000
    variances = np.array([np.exp(x).var(), np.sin(3 * x).var()])
    shares = dict(zip("ab", variances / variances.sum(), strict=True))
    assert found["total_order"] == pytest.approx(shares, abs=0.03)


def test_its_campaign_goes_beyond_the_round_that_was_stopped():
    assert main([*RESUME, "--until", "1e-12", "--budget", "14"]) == 0
    assert len(pd.read_csv("rounds.csv")) > 18
