"""The airfoil on SU2: its stored runs, its mesh, and one run of the solver itself."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_app.content.low_check import low_studies
from mfpce_app.session.choices import from_query
from mfpce_assets.airfoil.solver.shape import Parsec
from mfpce_assets.airfoil.su2.mesh import grid, su2_text
from mfpce_assets.airfoil.su2.solution import centre
from mfpce_core.benchmarks import BENCHMARKS

ROOT = Path(__file__).parents[2]
PROBLEM = BENCHMARKS["airfoil_su2"]
CENTRE = np.array([list(centre().values())])
AT_THE_CENTRE = 135.6  # from a separate run of SU2 8.5, on the same mesh and with the same settings


def test_the_stored_runs_are_su2s():
    assert PROBLEM.high(CENTRE) == pytest.approx(AT_THE_CENTRE, abs=0.05)


def test_only_the_early_stop_is_free_at_the_hf_points():
    early, coarse = (mf.benchmark("airfoil_su2", low) for low in (1, 2))
    assert early.cost == pytest.approx(125)  # as in the paper
    assert coarse.cost == pytest.approx(71 + 341 * PROBLEM.lows[1].cost_ratio)


def test_each_cheap_model_keeps_its_own_cost():
    own = PROBLEM.lows[1].cost_ratio
    assert from_query({"benchmark": "airfoil_su2", "low": "2"})[0].rt == own
    assert from_query({"benchmark": "airfoil_su2", "low": "2", "rt": "1/8"})[0].rt == 1 / 8
    compared = low_studies(mf.benchmark("airfoil_su2", cost_ratio=0.5))
    assert [each.cost_ratio for each in compared.values()] == [0.5, own]
    alike = low_studies(mf.benchmark("ishigami", cost_ratio=0.5))
    assert {each.cost_ratio for each in alike.values()} == {0.5}


def test_the_stored_pressure_and_mach_number_agree_ahead_of_the_shock():
    """The flow there is isentropic, so each follows from the other."""
    flow = PROBLEM.flow()
    (x, cp), mach = flow.pressures[0], flow.mach[0]
    ahead = (x > 0.1) & (x < 0.45)
    expected = (((5 + 0.73**2) / (5 + mach**2)) ** 3.5 - 1) / (0.7 * 0.73**2)
    np.testing.assert_allclose(cp[ahead], expected[ahead], atol=0.05)
    assert mach.max() > 1.1


def test_the_mesh_has_anticlockwise_cells_that_fill_the_ring():
    nodes = grid(Parsec(**centre()), 64)
    rows = [line.split() for line in su2_text(nodes).splitlines()]
    corners = nodes.ravel()[np.array([row[1:] for row in rows if len(row) == 5], dtype=int)]

    def area(polygons):
        return (polygons.conj() * np.roll(polygons, -1, axis=-1)).imag.sum(axis=-1) / 2

    assert len(corners) == 64 * 16
    assert area(corners).min() > 0
    assert area(corners).sum() == pytest.approx(area(nodes[-1]) - area(nodes[0]))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("SU2_CFD"), reason="SU2 is not on PATH")
def test_the_manuals_campaign_gives_the_stored_runs(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for name in ("inputs.toml", "su2/run.sh", "su2/euler.cfg"):
        shutil.copy(ROOT / "assets/airfoil" / name, ".")
    manual = (ROOT / "docs/airfoil.md").read_text("utf-8").replace("\\\n", "")
    for command in re.findall(r"^mfpce ((?:design|run) .*)", manual, re.MULTILINE):
        assert main(shlex.split(command.replace("--w 4", "--w 0"))) == 0
    runs, coarse = pd.read_csv("runs.csv"), pd.read_csv("coarse.csv")
    found = [runs["y_high"][0], runs["y_low"][0], coarse["y_low"][0]]
    stored = [model(CENTRE)[0] for model in (PROBLEM.high, *(low.model for low in PROBLEM.lows))]
    assert found == pytest.approx(stored, rel=1e-3)
    assert found[0] == pytest.approx(AT_THE_CENTRE, abs=0.1)
