"""Print the O-grid of a PARSEC section in SU2's own mesh format."""

import argparse

import numpy as np

from ..solver.arrays import Points
from ..solver.mesh import o_grid
from ..solver.shape import Parsec, outline

_LINE, _QUADRILATERAL = 3, 9  # SU2 numbers its elements as VTK does


def grid(section: Parsec, segments: int) -> Points:
    """The nodes in SU2's order: ring by ring from the wall, anticlockwise from the tail."""
    return o_grid(outline(section, segments), segments // 4).nodes[:, :-1]


def su2_text(nodes: Points) -> str:
    here = np.arange(nodes.size).reshape(nodes.shape)
    ahead = np.roll(here, -1, axis=1)
    cells = np.stack([here[:-1], here[1:], ahead[1:], ahead[:-1]], axis=-1).reshape(-1, 4)

    lines = ["NDIME= 2", f"NELEM= {len(cells)}"]
    lines += [f"{_QUADRILATERAL} {a} {b} {c} {d}" for a, b, c, d in cells]
    lines += [f"NPOIN= {nodes.size}"]
    lines += [f"{node.real:.15g} {node.imag:.15g}" for node in nodes.ravel()]
    lines += ["NMARK= 2"]
    for marker, ring in (("airfoil", 0), ("farfield", -1)):
        lines += [f"MARKER_TAG= {marker}", f"MARKER_ELEMS= {nodes.shape[1]}"]
        lines += [f"{_LINE} {a} {b}" for a, b in zip(here[ring], ahead[ring], strict=True)]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("segments", type=int, help="cells round the section")
    for name in ("x_up", "y_up", "x_lo", "y_lo", "alpha_te"):
        parser.add_argument(name, type=float)
    arguments = vars(parser.parse_args())
    segments = arguments.pop("segments")
    print(su2_text(grid(Parsec(**arguments), segments)))


if __name__ == "__main__":
    main()
