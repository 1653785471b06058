"""Verification of the Euler solver, and the airfoil's results.

uv run python tests/benchmarks/airfoil.py
"""

import numpy as np

import mfpce_core as mf
from mfpce_assets.airfoil.solver.flow import FreeStream, solve
from mfpce_assets.airfoil.solver.mesh import o_grid
from mfpce_assets.airfoil.solver.shape import chord_stations
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.expansion.metrics import index_error, total_error


def forces(outline, stream):
    return solve(o_grid(outline, len(outline) // 4), stream, tolerance=1e-7, max_cycles=5000)[-1]


def naca0012(segments):
    x = chord_stations(segments)
    half = 0.6 * (0.2969 * x**0.5 + np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0], x))
    return x + 1j * np.where(np.arange(segments + 1) < segments / 2, half, -half)


def karman_trefftz(segments, incidence_degrees, radius=1.06, exponent=1.95):
    """A symmetric section mapped from a circle, and its exact incompressible lift."""
    circle = 1 - radius + radius * np.exp(2j * np.pi * np.arange(1, segments) / segments)
    ratio = ((circle - 1) / (circle + 1)) ** exponent
    z = np.concatenate([[exponent], exponent * (1 + ratio) / (1 - ratio), [exponent]])
    chord = exponent - z.real.min()
    return (z - z.real.min()) / chord, 8 * np.pi * radius * np.sin(
        np.radians(incidence_degrees)
    ) / chord


def verification():
    print(
        "| Cells round the section | CL, symmetric | CD, Mach 0.5 | CL / exact, Mach 0.15 ", end=""
    )
    print("| CL, CD at Mach 0.8 |\n|---|---|---|---|---|")
    for segments in (64, 128, 256):
        section, (mapped, exact) = naca0012(segments), karman_trefftz(segments, 3)
        # Prandtl and Glauert's rule removes what little compressibility is left.
        lift = forces(mapped, FreeStream(0.15, 3)).lift * np.sqrt(1 - 0.15**2)
        transonic = forces(section, FreeStream(0.8, 1.25))
        print(
            f"| {segments} | {forces(section, FreeStream(0.8, 0)).lift:.0e} "
            f"| {forces(section, FreeStream(0.5, 1.25)).drag:.1e} | {lift / exact:.4f} "
            f"| {transonic.lift:.4f}, {transonic.drag:.4f} |"
        )


def results():
    benchmark = BENCHMARKS["airfoil"]
    models, inputs = (benchmark.high, benchmark.lows[0].model), benchmark.inputs
    reference = mf.project(benchmark.high, inputs, 4).pce
    print(reference, reference.sobol().total_order.round(3))
    for w, q in ((2, 0), (3, 2), (3, 1), (4, 2), (3, 0)):
        sobol = mf.project_multifidelity(*models, inputs, w, q).pce.sobol()
        errors = (measure(sobol, reference.sobol()) for measure in (index_error, total_error))
        print(f"SG-{w - q}-{w}: e = {{:.4f}}, e_T = {{:.4f}}".format(*errors))


if __name__ == "__main__":
    verification()
    results()
