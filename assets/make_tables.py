"""Remakes the example tables and the airfoil's outlines: `python -m mfpce_assets.make_tables`."""

from pathlib import Path

import numpy as np

from mfpce_core.advice.designs import space_filling_design
from mfpce_core.common.arrays import Floats
from mfpce_core.inputs.copula import stated_copula
from mfpce_core.inputs.toml_file import parse_inputs

from .airfoil.solver.shape import Parsec, outline

_FOLDER = Path(__file__).parent


def deflection(x: Floats, with_shear: bool) -> Floats:
    """Of a deep cantilever's tip, in mm. Timoshenko's theory adds shear to the bending."""
    length, width, depth, modulus, load = x.T
    bending = 4 * load * length**3 / (modulus * width * depth**3) / 1e3
    return np.asarray(bending * (1 + with_shear * 0.78 * (depth / length) ** 2))


def write_beam() -> None:
    inputs = parse_inputs((_FOLDER / "examples/inputs.toml").read_bytes())[0]
    design = space_filling_design(inputs, n_high=15, n_low=150)
    x = design.points.round(4)
    lines = [",".join(["run", *inputs, "deflection HF (mm)", "deflection LF (mm)"])]
    rows = zip(x, design.needs_high, deflection(x, True), deflection(x, False), strict=True)
    for number, (point, needs_high, high, low) in enumerate(rows, start=1):
        outputs = [f"{high:.6g}" if needs_high else "", f"{low:.6g}"]
        lines.append(",".join([str(number), *(f"{value:g}" for value in point), *outputs]))
    (_FOLDER / "examples/beam.csv").write_text("\n".join(lines) + "\n")
    # The same runs again, as a table for each fidelity.
    cells, header = [line.split(",") for line in lines[1:]], ",".join([*inputs, "deflection (mm)"])
    for name, column in (("high", -2), ("low", -1)):
        own = [",".join([*row[1:-2], row[column]]) for row in cells if row[column]]
        (_FOLDER / f"examples/{name}.csv").write_text("\n".join([header, *own]) + "\n")


def fin(point: Floats, cells: int) -> list[float]:
    """A straight fin on a wall at 400 K, by finite volumes: its heat flow, tip and efficiency."""
    length, thickness, conductivity, film, air = point
    step = length / cells
    link, loss = conductivity * thickness / step, 2 * film * step
    matrix = link * (2 * np.eye(cells) - np.eye(cells, k=1) - np.eye(cells, k=-1))
    matrix += np.diag([link, *[0] * (cells - 2), -link]) + loss * np.eye(cells)
    excess = np.linalg.solve(matrix, 2 * link * np.eye(cells)[0])
    return [loss * excess.sum() * (400 - air), air + excess[-1] * (400 - air), excess.mean()]


def write_fin() -> None:
    inputs, dependence, *_ = parse_inputs((_FOLDER / "examples/fin.toml").read_bytes())
    x = space_filling_design(inputs, 1, 160, copula=stated_copula(dependence, inputs)).points
    lines = [",".join(["mesh", *inputs, "heat", "tip", "efficiency"])]
    for mesh, cells, count in (("coarse", 2, 160), ("medium", 6, 40), ("fine", 60, 12)):
        rows = ([*point, *fin(point, cells)] for point in x[:count].round(7))
        lines += [",".join([mesh, *(f"{value:.9g}" for value in row)]) for row in rows]
    (_FOLDER / "examples/fin.csv").write_text("\n".join(lines) + "\n")


def write_shapes() -> None:
    inputs = parse_inputs((_FOLDER / "airfoil/inputs.toml").read_bytes())[0]
    centre = [marginal.to_scipy().mean() for marginal in inputs.values()]
    points = [centre, *space_filling_design(inputs, 1, 12).points]
    outlines = np.array([outline(Parsec(*point), 80) for point in points])
    header = ",".join(["x", "centre", *(f"shape {k}" for k in range(1, len(points)))])
    table = np.vstack([outlines[0].real, outlines.imag]).T
    np.savetxt(_FOLDER / "airfoil/shapes.csv", table, "%.5f", ",", header=header, comments="")


if __name__ == "__main__":
    write_beam()
    write_fin()
    write_shapes()
