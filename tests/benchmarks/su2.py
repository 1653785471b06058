"""The airfoil on SU2: its results, a study of meshes, and what the coarse mesh costs.

uv run python -m tests.benchmarks.su2 [results] [meshes] [cost]

The last two need SU2_CFD on PATH.
"""

import itertools
import resource
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import mfpce_core as mf
from mfpce_assets.airfoil.su2.solution import COARSE, FINE, centre, solved
from mfpce_core.benchmarks import BENCHMARKS
from tests.benchmarks.timing import beside

TABLE = Path(__file__).parents[2] / "assets/airfoil/su2/runs.csv"
EXTRA_DRAG = 0.001  # over the lift: about 8 counts


def row(name, pce):
    totals = " | ".join(f"{each:.3f}" for each in pce.sobol().total_order)
    print(f"| {name} | {pce.mean:.1f} | {pce.std:.1f} | {totals} |")


def results():
    problem = BENCHMARKS["airfoil_su2"]
    models = {"HF": problem.high, **{f"LF {k}": low.model for k, low in enumerate(problem.lows, 1)}}
    models["HF, with more drag"] = lambda x: 1 / (1 / problem.high(x) + EXTRA_DRAG)
    for name, model in models.items():
        row(name, mf.project(model, problem.inputs, 4).pce)
    for low, correction in itertools.product((1, 2), ("additive", "scaled")):
        study = mf.benchmark("airfoil_su2", low, correction=correction)
        print(f"LF {low}, {correction}: {study.low_agreement}", study.assessment.verdict_message)
        for point in (*study.curves["high"], *study.options):
            cost = point.cost(study.cost_ratio)
            print(f"| {point.label} | {cost:.0f} | {point.e:.4f} | {point.e_total:.4f} |")


def meshes():
    """The drag in counts and the ratio, for the table's worst shape, the centre and its best."""
    runs = pd.read_csv(TABLE).sort_values("y_high")[list(centre())]
    shapes = runs.iloc[0].to_dict(), centre(), runs.iloc[-1].to_dict()
    for segments in (COARSE, FINE, 2 * FINE):
        found = (solved(shape, segments) for shape in shapes)
        cells = " | ".join(f"{1e4 * each.drag:.0f}; {each.lift_over_drag:.0f}" for each in found)
        print(f"| {segments} x {segments // 4} | {cells} |", flush=True)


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
