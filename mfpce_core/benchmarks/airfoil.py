"""Lift over drag of a transonic airfoil, from tables of Euler solutions by two solvers."""

from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np

from ..common.arrays import Floats
from ..data.run_table import Y_HIGH, Y_LOW
from ..data.runs import Runs
from ..fitting.models import Tabulated
from ..inputs.labels import Labels
from ..inputs.toml_file import parse_inputs
from ..tables.formats.reading import read_table
from .definition import Benchmark, Flow, LowModel

_FOLDER = files("mfpce_assets") / "airfoil"
_INPUTS = parse_inputs((_FOLDER / "inputs.toml").read_bytes())[0]
_LEVEL = 4
_EARLY_STOP_COST = 0.2  # a fifth of the iterations, as in the paper
_COARSE_MESH_COST = 0.4  # measured by tests/benchmarks/su2.py


@cache
def _columns(name: str) -> dict[str, Floats]:
    table = read_table((_FOLDER / name).read_bytes(), name)
    return {column.name: column.values for column in table.columns}


def _model(table: str, output: str) -> Tabulated:
    def runs() -> Runs:
        columns = _columns(table)
        return Runs(np.column_stack([columns[name] for name in _INPUTS]), columns[output])

    return Tabulated(runs, tuple(range(_LEVEL + 1)))


@cache
def _flow() -> Flow:
    wall, field = _columns("su2/pressure.csv"), _columns("su2/flow.csv")
    pressures = tuple(
        (wall["x"][wall["model"] == model], wall["cp"][wall["model"] == model])
        for model in np.unique(wall["model"])
    )
    rings = len(np.unique(field["ring"]))
    return Flow(pressures, *(field[name].reshape(rings, -1) for name in ("x", "y", "mach")))


def _labels(title: str) -> Labels:
    return Labels(labels={title: "lift over drag", "alpha_te": "α_te"})  # noqa: RUF001


AIRFOIL = Benchmark(
    name="airfoil",
    title="Transonic airfoil",
    labels=_labels("Transonic airfoil"),
    sketch="airfoil",
    summary="The lift-to-drag ratio of an airfoil of uncertain shape.",
    inputs=_INPUTS,
    high=_model("runs.csv", Y_HIGH),
    formula="lift / drag of a PARSEC RAE 2822 in inviscid flow at Mach 0.73 and 2°, converged",
    lows=(
        LowModel(
            _model("runs.csv", Y_LOW),
            "an early stop",
            "the same run after a fifth of the cycles",
            early_stop=True,
        ),
    ),
    notice=(
        "The position and height of the upper crest matter most, because they set the shock. "
        "LF is the same solver stopped early, so its values at the HF points cost nothing. The "
        "shock can almost vanish, which makes the response steep and the expansion converge slowly."
    ),
    w=3,
    q=1,
    max_level=_LEVEL,
    reference=_LEVEL,
    cost_ratio=_EARLY_STOP_COST,
    shapes=lambda: _columns("shapes.csv"),
)

AIRFOIL_SU2 = replace(
    AIRFOIL,
    name="airfoil_su2",
    title="Airfoil on SU2",
    labels=_labels("Airfoil on SU2"),
    summary="The lift-to-drag ratio of an airfoil of uncertain shape, from the flow solver SU2.",
    high=_model("su2/runs.csv", Y_HIGH),
    formula=f"{AIRFOIL.formula} on a mesh of 128 by 32 cells",
    lows=(
        LowModel(
            _model("su2/runs.csv", Y_LOW),
            "an early stop",
            "the same run after a fifth of the iterations",
            early_stop=True,
        ),
        LowModel(
            _model("su2/coarse.csv", Y_LOW),
            "a coarse mesh",
            "converged, on a mesh of 64 by 16 cells",
            cost_ratio=_COARSE_MESH_COST,
        ),
    ),
    notice=(
        "The position and height of the upper crest matter most, because they set the shock. "
        "Both cheap models have too much drag, most of all on the best shapes, so they miss "
        "half the spread or more. Though each follows HF closely, neither saves any HF runs."
    ),
    flow=_flow,
)
