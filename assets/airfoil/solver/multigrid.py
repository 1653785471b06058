"""March toward the steady state: Runge-Kutta steps inside a full-approximation W-cycle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .compiling import compiled
from .fluxes import cell_fields, convection, dissipation, wave_rates
from .mesh import Mesh

COURANT_AROUND = 5.5
COURANT_OUTWARD = 3.2
# Smoothing the residual about doubles the stable time step. This is the share that each cell
# takes from its neighbour, in each sweep.
SMOOTHING = 0.3
# Jameson's five stages: the fraction of the step, and the weight of freshly computed dissipation.
STAGES = ((1 / 4, 1.0), (1 / 6, 0.0), (3 / 8, 0.56), (1 / 2, 0.0), (1.0, 0.44))


@dataclass(frozen=True)
class Level:
    mesh: Mesh
    outside: Floats  # density, u, v and pressure beyond each far-field face
    coarse: bool


def w_cycle(levels: Sequence[Level], state: Floats, forcing: Floats) -> Floats:
    """Bring `state` nearer to residual + forcing = 0 on the first level; the rest are coarser."""
    level, *coarser = levels
    state = _time_step(level, state, forcing)
    if not coarser:
        return state

    areas = level.mesh.areas[None]
    start = _block_sums(state * areas) / _block_sums(areas)
    # With this forcing the coarse level is driven by the fine residual alone, so it changes
    # nothing once the fine level has converged.
    coarse_forcing = _block_sums(_residual(level, state) + forcing) - _residual(coarser[0], start)
    improved = w_cycle(coarser, start, coarse_forcing)
    if len(coarser) > 1:
        improved = w_cycle(coarser, improved, coarse_forcing)
    return state + _interpolate(improved - start)


def _residual(level: Level, state: Floats) -> Floats:
    normals = level.mesh.normals_around, level.mesh.normals_outward
    cells = cell_fields(state, level.mesh.normals_outward, level.outside)
    return convection(cells, *normals) + dissipation(cells, *normals, level.coarse)


def _time_step(level: Level, start: Floats, forcing: Floats) -> Floats:
    """One Runge-Kutta step, in which every cell advances as far as its own stability allows."""
    normals = level.mesh.normals_around, level.mesh.normals_outward
    state = start
    for stage, (fraction, fresh) in enumerate(STAGES):
        cells = cell_fields(state, level.mesh.normals_outward, level.outside)
        if stage == 0:
            around, outward = wave_rates(cells, *normals)
            steps = 1 / (around / COURANT_AROUND + outward / COURANT_OUTWARD)
            damping = dissipation(cells, *normals, level.coarse)
        elif fresh:
            damping += fresh * (dissipation(cells, *normals, level.coarse) - damping)
        state = _advance(start, fraction * steps, convection(cells, *normals), damping, forcing)
    return state


@compiled
def _advance(
    start: Floats, steps: Floats, outflow: Floats, damping: Floats, forcing: Floats
) -> Floats:
    change = np.empty_like(start)
    _, layers, segments = start.shape
    for k in range(4):
        for j in range(layers):
            for i in range(segments):
                residual = outflow[k, j, i] + damping[k, j, i] + forcing[k, j, i]
                change[k, j, i] = -steps[j, i] * residual
    _smooth_around(change)
    for k in range(4):
        for j in range(layers):
            for i in range(segments):
                change[k, j, i] += start[k, j, i]
    return change


@compiled
def _smooth_around(change: Floats) -> None:
    """Implicit smoothing in place, factored into a sweep each way round every layer."""
    _, layers, segments = change.shape
    # A short run-up across the seam stands in for the periodic solve.
    run_up = min(8, segments)
    for j in range(layers):
        for first, direction in ((0, 1), (segments - 1, -1)):
            a = b = c = d = 0.0
            for n in range(-run_up, segments):
                i = first + direction * n
                if i >= segments:
                    i -= segments
                a = SMOOTHING * a + (1 - SMOOTHING) * change[0, j, i]
                b = SMOOTHING * b + (1 - SMOOTHING) * change[1, j, i]
                c = SMOOTHING * c + (1 - SMOOTHING) * change[2, j, i]
                d = SMOOTHING * d + (1 - SMOOTHING) * change[3, j, i]
                if n >= 0:
                    change[0, j, i], change[1, j, i], change[2, j, i], change[3, j, i] = a, b, c, d


@compiled
def _block_sums(fine: Floats) -> Floats:
    fields, layers, segments = fine.shape
    sums = np.zeros((fields, layers // 2, segments // 2))
    for k in range(fields):
        for j in range(layers):
            for i in range(segments // 2):
                sums[k, j // 2, i] += fine[k, j, 2 * i] + fine[k, j, 2 * i + 1]
    return sums


@compiled
def _interpolate(coarse: Floats) -> Floats:
    """Bilinear interpolation to the cells of the next finer mesh."""
    _, layers, segments = coarse.shape
    fine = np.empty((4, 2 * layers, 2 * segments))
    row = np.empty(segments + 2)
    for k in range(4):
        for j in range(2 * layers):
            neighbour = min(max(j // 2 + (1 if j % 2 else -1), 0), layers - 1)
            for i in range(segments):
                row[i + 1] = 0.75 * coarse[k, j // 2, i] + 0.25 * coarse[k, neighbour, i]
            row[0], row[-1] = row[-2], row[1]
            for i in range(segments):
                fine[k, j, 2 * i] = 0.75 * row[i + 1] + 0.25 * row[i]
                fine[k, j, 2 * i + 1] = 0.75 * row[i + 1] + 0.25 * row[i + 2]
    return fine
