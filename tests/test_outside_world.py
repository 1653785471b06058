"""What other programs, and unusual drives, make of mfpce."""

import codecs
import errno
import json
import runpy
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path

import filelock
import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_app.session.session import Session
from mfpce_app.views.frame import page_html
from tests.manual import ROOT

X = np.random.default_rng(0).random((20, 2))
SOLVER = f"{sys.executable} -c 'print(1)'"


def design(name):
    text = f'[inputs]\n"{name}" = {{ distribution = "uniform", low = 0, high = 1 }}\n'
    Path("inputs.toml").write_text(text, encoding="utf-8")
    assert main(["design", "inputs.toml", "--w", "1", "--out", "design.csv"]) == 0
    return ["run", "design.csv", "--high", SOLVER, "--out", "runs.csv"]


@pytest.mark.parametrize(("name", "has_mark"), [("θ", True), ("theta", False)])
def test_a_table_has_a_byte_order_mark_if_excel_needs_one(name, has_mark):
    assert main(design(name)) == 0
    for file in ("design.csv", "runs.csv"):
        assert Path(file).read_bytes().startswith(codecs.BOM_UTF8) == has_mark
        assert name in pd.read_csv(file)


@pytest.mark.parametrize(
    "error", [NotImplementedError(), OSError(errno.ENOLCK, "no locks"), filelock.Timeout("lock")]
)
def test_a_drive_with_no_locks_is_named(error, refusal, monkeypatch):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    assert "its drive has no locks" in refusal(*design("a"))


def test_a_drive_of_no_size_is_not_full(monkeypatch):
    usage = shutil.disk_usage(".")._replace(total=0, used=0, free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert main(design("a")) == 0


def test_the_exported_flag_is_raised_between_the_values_of_a_discrete_input():
    x = np.column_stack([X[:, 0], np.tile([1, 2, 4, 4], 5)])
    inputs = {"a": mf.Uniform(0, 1), "n": mf.Discrete([1, 2, 4])}
    mf.analyze((x, x.sum(axis=1)), inputs=inputs).export("model.py")
    assert list(runpy.run_path("model.py")["outside"]([[0.5, 2], [0.5, 3]])) == [False, True]


def test_a_salib_problem_may_list_no_groups():
    problem = {"num_vars": 2, "names": ["a", "b"], "bounds": [[0, 1]] * 2, "groups": []}
    study = mf.analyze((X, X @ [1, 2]), inputs=problem)
    assert study.to_dict()["total_order"] == pytest.approx({"a": 0.2, "b": 0.8})


def test_the_version_is_the_same_everywhere(capsys):
    stated = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    mf.benchmark("ishigami").save("study.mfpce")
    with zipfile.ZipFile("study.mfpce") as archive:
        assert json.loads(archive.read("study.json"))["written_by"] == f"mfpce {stated}"
    assert mf.__version__ == stated
    assert f"mfpce {stated}" in page_html(Session())
