"""Lift over drag of a transonic airfoil, from a table of Euler solutions."""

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
from .definition import Benchmark, LowModel

_FOLDER = files("mfpce_assets") / "airfoil"
_INPUTS = parse_inputs((_FOLDER / "inputs.toml").read_bytes())[0]
_LEVEL = 4


@cache
def _columns(name: str) -> dict[str, Floats]:
    table = read_table((_FOLDER / name).read_bytes(), name)
    return {column.name: column.values for column in table.columns}


def _runs(output: str) -> Runs:
    columns = _columns("runs.csv")
    return Runs(np.column_stack([columns[name] for name in _INPUTS]), columns[output])


def _model(output: str) -> Tabulated:
    return Tabulated(lambda: _runs(output), tuple(range(_LEVEL + 1)))


AIRFOIL = Benchmark(
    name="airfoil",
    title="Transonic airfoil",
    labels=Labels(labels={"Transonic airfoil": "lift over drag", "alpha_te": "α_te"}),  # noqa: RUF001
    sketch="airfoil",
    summary="The lift-to-drag ratio of an airfoil of uncertain shape.",
    inputs=_INPUTS,
    high=_model(Y_HIGH),
    formula="lift / drag of a PARSEC RAE 2822 in inviscid flow at Mach 0.73 and 2°, converged",
    lows=(LowModel(_model(Y_LOW), "an early stop", "the same run after a fifth of the cycles"),),
    notice=(
        "The position and height of the upper crest matter most, because they set the shock. "
        "LF is the same solver stopped early, so its values at the HF points cost nothing. The "
        "shock can almost vanish, which makes the response steep and the expansion converge slowly."
    ),
    w=3,
    q=1,
    max_level=_LEVEL,
    reference=_LEVEL,
    cost_ratio=0.2,
    early_stop=True,
    shapes=lambda: _columns("shapes.csv"),
)
