"""One run of SU2 with its whole flow kept, for the pictures and the study of meshes.

`python -m mfpce_assets.airfoil.su2.solution` remakes pressure.csv and flow.csv.
"""

import re
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mfpce_core.inputs.toml_file import parse_inputs

_FOLDER = Path(__file__).parent
FINE, COARSE = 128, 64  # cells round the section
EARLY_STOP = 41  # iterations: a fifth of the 204 that a run takes on average
_NEAR_RINGS = 18  # of nodes; the others lie outside the picture
_KEEP_THE_FLOW = {"OUTPUT_FILES": "( RESTART_ASCII )", "WRT_RESTART_COMPACT": "NO"}


@dataclass(frozen=True, eq=False)
class Solution:
    drag: float
    lift_over_drag: float
    nodes: pd.DataFrame  # ring by ring from the wall, with SU2's own column names


def centre() -> dict[str, float]:
    inputs = parse_inputs((_FOLDER.parent / "inputs.toml").read_bytes())[0]
    return {name: float(marginal.to_scipy().mean()) for name, marginal in inputs.items()}


def solved(point: Mapping[str, float], segments: int, **options: object) -> Solution:
    """Runs the campaign's own script. The options replace or add to those of euler.cfg."""
    options = {**_KEEP_THE_FLOW, **options}
    lines = (_FOLDER / "euler.cfg").read_text().splitlines()
    lines = [line for line in lines if line.partition("=")[0] not in options]
    lines += [f"{name}= {value}" for name, value in options.items()]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "euler.cfg").write_text("\n".join(lines) + "\n")
        (folder / "run.sh").write_text((_FOLDER / "run.sh").read_text().format(**point))
        printed = subprocess.check_output(["sh", "run.sh", str(segments)], cwd=folder, text=True)
        nodes = pd.read_csv(folder / "restart.csv", index_col="PointID").sort_index()
    last_row = re.findall(r"^\| +\d+\|.*", printed, re.MULTILINE)[-1]
    *_, drag, ratio = map(float, last_row.strip("|").split("|"))
    return Solution(drag, ratio, nodes)


def write_pictures() -> None:
    high = solved(centre(), FINE)
    models = (
        (high, FINE),
        (solved(centre(), FINE, ITER=EARLY_STOP), FINE),
        (solved(centre(), COARSE), COARSE),
    )
    # Model 0 is HF, and the others are the LF models of those numbers.
    walls = [
        each.nodes[["x", "Pressure_Coefficient"]][:segments].assign(model=number)
        for number, (each, segments) in enumerate(models)
    ]
    pressure = pd.concat(walls).rename(columns={"Pressure_Coefficient": "cp"})
    pressure.to_csv(_FOLDER / "pressure.csv", index=False, float_format="%.4f")

    near = high.nodes[["x", "y", "Mach"]][: _NEAR_RINGS * FINE].rename(columns={"Mach": "mach"})
    near = near.assign(ring=np.arange(len(near)) // FINE)
    near.to_csv(_FOLDER / "flow.csv", index=False, float_format="%.4f")


if __name__ == "__main__":
    write_pictures()
