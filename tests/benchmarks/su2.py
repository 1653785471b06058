"""The airfoil on SU2: its results, a study of meshes, and what the coarse mesh costs.

uv run python -m tests.benchmarks.su2 [results] [meshes] [cost]

The last two need SU2_CFD on PATH.
"""

import resource
import sys

import numpy as np

import mfpce_core as mf
from mfpce_assets.airfoil.su2.solution import COARSE, FINE, centre, solved
from tests.benchmarks.timing import beside

SUBSONIC = 0.5  # a Mach number with no shock, so that the true drag is zero


def results():
    for low in (1, 2):
        fit = mf.benchmark("airfoil_su2", low, 4, 0).fit
        for name, pce in (("HF", fit.pce), (f"LF {low}", fit.low))[low - 1 :]:
            totals = " | ".join(f"{each:.3f}" for each in pce.sobol().total_order)
            print(f"| {name} | {pce.mean:.1f} | {pce.std:.1f} | {totals} |")
    for low in (1, 2):
        study = mf.benchmark("airfoil_su2", low)
        print(f"LF {low}: {study.low_agreement}", *study.findings, sep="\n")
        for point in (*study.curves["high"], *study.options):
            cost = point.cost(study.cost_ratio)
            print(f"| {point.label} | {cost:.0f} | {point.e:.4f} | {point.e_total:.4f} |")


def meshes():
    for segments in (COARSE, FINE, 2 * FINE):
        found, smooth = solved(centre(), segments), solved(centre(), segments, MACH_NUMBER=SUBSONIC)
        print(
            f"| {segments} x {segments // 4} | {found.lift:.3f} | {1e4 * found.drag:.1f} "
            f"| {found.lift_over_drag:.1f} | {1e4 * smooth.drag:.1f} | {found.iterations} |",
            flush=True,
        )


def cpu_seconds(segments):
    """Those of a whole run: making the mesh, starting SU2, and solving."""
    before = np.array(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    solved(centre(), segments)
    return (resource.getrusage(resource.RUSAGE_CHILDREN)[:2] - before).sum()


def cost():
    beside("The coarse mesh, beside HF", lambda: (cpu_seconds(COARSE), cpu_seconds(FINE)))


if __name__ == "__main__":
    for part in (results, meshes, cost):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
