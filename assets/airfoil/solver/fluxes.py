"""The Euler equations in cell-centred finite volumes, by the Jameson-Schmidt-Turkel scheme.

A *state* has shape (4, layers, segments): density, two momenta and total energy, per volume.
*Cells* hold the fields named below, with two ghost cells on every side. Face (j, i) lies just
before cell (j, i) in its direction, so just before [j + 2, i + 2] of the cells.
"""

import numpy as np

from .arrays import Floats
from .compiling import compiled

GAMMA = 1.4
SHOCK_DISSIPATION = 1 / 2
BACKGROUND_DISSIPATION = 1 / 32
COARSE_DISSIPATION = 1 / 8

# The first four are what the flow carries. Total enthalpy takes the place of energy, so that
# the dissipation leaves it uniform, as it is in the exact solution.
DENSITY, MOMENTUM_X, MOMENTUM_Y, ENTHALPY, PRESSURE, U, V, SOUND = range(8)


@compiled
def cell_fields(state: Floats, normals_outward: Floats, outside: Floats) -> Floats:
    """Cells of a state. `outside` is density, u, v and pressure beyond each far-field face."""
    _, layers, segments = state.shape
    cells = np.empty((8, layers + 4, segments + 4))
    for j in range(layers):
        for i in range(segments):
            density = state[0, j, i]
            u, v = state[1, j, i] / density, state[2, j, i] / density
            pressure = (GAMMA - 1) * (state[3, j, i] - density * (u * u + v * v) / 2)
            _store(cells, j + 2, i + 2, density, u, v, pressure)
    _fill_far_field(cells, normals_outward, outside)
    for k in range(8):
        for i in range(2, segments + 2):
            # Linear extrapolation keeps the wall second-order accurate.
            cells[k, 1, i] = 2 * cells[k, 2, i] - cells[k, 3, i]
            cells[k, 0, i] = 2 * cells[k, 1, i] - cells[k, 2, i]
            cells[k, -1, i] = cells[k, -2, i]
        for j in range(layers + 4):
            for i in range(2):
                cells[k, j, i] = cells[k, j, segments + i]
                cells[k, j, segments + 2 + i] = cells[k, j, 2 + i]
    return cells


@compiled
def wall_pressure(cells: Floats, normals_outward: Floats) -> Floats:
    """Pressure extrapolated to the wall, plus the sound wave that stops any flow through it.

    The wave vanishes with refinement. Without it, extrapolation makes the wall unstable.
    """
    pressure = np.empty(normals_outward.shape[2])
    for i in range(len(pressure)):
        nx, ny, length = normals_outward[:, 0, i]
        u = (cells[U, 1, i + 2] + cells[U, 2, i + 2]) / 2
        v = (cells[V, 1, i + 2] + cells[V, 2, i + 2]) / 2
        impedance = cells[DENSITY, 2, i + 2] * cells[SOUND, 2, i + 2]
        extrapolated = (cells[PRESSURE, 1, i + 2] + cells[PRESSURE, 2, i + 2]) / 2
        pressure[i] = extrapolated - impedance * (u * nx + v * ny) / length
    return pressure


@compiled
def convection(cells: Floats, normals_around: Floats, normals_outward: Floats) -> Floats:
    """Net outflow from each cell by central fluxes, shaped like a state."""
    around = _central_flux(cells, normals_around, False)
    outward = _central_flux(cells, normals_outward, True)
    for i, pressure in enumerate(wall_pressure(cells, normals_outward)):  # nothing else crosses
        outward[0, 0, i] = outward[3, 0, i] = 0.0
        outward[1, 0, i] = pressure * normals_outward[0, 0, i]
        outward[2, 0, i] = pressure * normals_outward[1, 0, i]
    return _net_outflow(around, outward)


@compiled
def dissipation(
    cells: Floats, normals_around: Floats, normals_outward: Floats, coarse: bool
) -> Floats:
    """Net outflow by artificial dissipation, which is of first order on a `coarse` mesh."""
    around = _dissipative_flux(cells, normals_around, False, coarse)
    outward = _dissipative_flux(cells, normals_outward, True, coarse)
    outward[:, 0, :] = 0.0
    return _net_outflow(around, outward)


@compiled
def wave_rates(cells: Floats, normals_around: Floats, normals_outward: Floats) -> Floats:
    """Area that each cell's fastest waves sweep in unit time: around, then outward."""
    layers, segments = cells.shape[1] - 4, cells.shape[2] - 4
    rates = np.empty((2, layers, segments))
    for j in range(layers):
        for i in range(segments):
            u, v, c = cells[U, j + 2, i + 2], cells[V, j + 2, i + 2], cells[SOUND, j + 2, i + 2]
            rates[0, j, i] = max(
                _wave_rate(u, v, c, normals_around, j, i),
                _wave_rate(u, v, c, normals_around, j, i + 1),
            )
            rates[1, j, i] = max(
                _wave_rate(u, v, c, normals_outward, j, i),
                _wave_rate(u, v, c, normals_outward, j + 1, i),
            )
    return rates


@compiled
def _store(cells: Floats, j: int, i: int, density: float, u: float, v: float, p: float) -> None:
    cells[DENSITY, j, i] = density
    cells[MOMENTUM_X, j, i] = density * u
    cells[MOMENTUM_Y, j, i] = density * v
    cells[ENTHALPY, j, i] = GAMMA / (GAMMA - 1) * p + density * (u * u + v * v) / 2
    cells[PRESSURE, j, i] = p
    cells[U, j, i] = u
    cells[V, j, i] = v
    cells[SOUND, j, i] = np.sqrt(GAMMA * p / density)


@compiled
def _fill_far_field(cells: Floats, normals: Floats, outside: Floats) -> None:
    """Take each linearised characteristic from the side it comes from, so that waves leave."""
    j = cells.shape[1] - 3
    for i in range(outside.shape[1]):
        nx, ny = normals[0, -1, i] / normals[2, -1, i], normals[1, -1, i] / normals[2, -1, i]
        far = outside[0, i], outside[1, i], outside[2, i], outside[3, i]
        near = (
            cells[DENSITY, j, i + 2],
            cells[U, j, i + 2],
            cells[V, j, i + 2],
            cells[PRESSURE, j, i + 2],
        )
        sound = cells[SOUND, j, i + 2]
        impedance = near[0] * sound
        speed_far, speed_near = far[1] * nx + far[2] * ny, near[1] * nx + near[2] * ny
        pressure = (near[3] + far[3] + impedance * (speed_near - speed_far)) / 2
        speed = (speed_near + speed_far + (near[3] - far[3]) / impedance) / 2

        density, u, v, upwind_pressure = near if speed > 0 else far
        density += (pressure - upwind_pressure) / sound**2
        gain = speed - (u * nx + v * ny)
        _store(cells, j + 1, i + 2, density, u + gain * nx, v + gain * ny, pressure)


@compiled
def _wave_rate(u: float, v: float, sound: float, normals: Floats, j: int, i: int) -> float:
    return float(abs(u * normals[0, j, i] + v * normals[1, j, i]) + sound * normals[2, j, i])


@compiled
def _central_flux(cells: Floats, normals: Floats, outward: bool) -> Floats:
    dj, di = (1, 0) if outward else (0, 1)
    _, rows, columns = normals.shape
    flux = np.empty((4, rows, columns))
    for j in range(rows):
        for i in range(columns):
            ja, ia, jb, ib = j + 2 - dj, i + 2 - di, j + 2, i + 2
            nx, ny = normals[0, j, i], normals[1, j, i]
            rate_a = (cells[U, ja, ia] * nx + cells[V, ja, ia] * ny) / 2
            rate_b = (cells[U, jb, ib] * nx + cells[V, jb, ib] * ny) / 2
            pressure = (cells[PRESSURE, ja, ia] + cells[PRESSURE, jb, ib]) / 2
            push = (0.0, pressure * nx, pressure * ny, 0.0)
            for k in range(4):
                flux[k, j, i] = rate_a * cells[k, ja, ia] + rate_b * cells[k, jb, ib] + push[k]
    return flux


@compiled
def _dissipative_flux(cells: Floats, normals: Floats, outward: bool, coarse: bool) -> Floats:
    """First differences where the pressure has a kink, as at a shock; third ones elsewhere."""
    dj, di = (1, 0) if outward else (0, 1)
    _, rows, columns = normals.shape
    flux = np.empty((4, rows, columns))
    first, third = np.empty(columns), np.empty(columns)
    for j in range(rows):
        for i in range(columns):
            ja, ia, jb, ib = j + 2 - dj, i + 2 - di, j + 2, i + 2
            u = (cells[U, ja, ia] + cells[U, jb, ib]) / 2
            v = (cells[V, ja, ia] + cells[V, jb, ib]) / 2
            sound = (cells[SOUND, ja, ia] + cells[SOUND, jb, ib]) / 2
            rate = _wave_rate(u, v, sound, normals, j, i)
            p0, p1, p2, p3 = _stencil(cells, PRESSURE, j, i, dj, di)
            shock = SHOCK_DISSIPATION * max(_kink(p0, p1, p2), _kink(p1, p2, p3))
            first[i] = rate * (COARSE_DISSIPATION if coarse else shock)
            third[i] = rate * (0.0 if coarse else max(0.0, BACKGROUND_DISSIPATION - shock))
        for k in range(4):
            for i in range(columns):
                w0, w1, w2, w3 = _stencil(cells, k, j, i, dj, di)
                flux[k, j, i] = third[i] * (w3 - 3 * (w2 - w1) - w0) - first[i] * (w2 - w1)
    return flux


@compiled
def _stencil(
    cells: Floats, k: int, j: int, i: int, dj: int, di: int
) -> tuple[float, float, float, float]:
    """Field k in the two cells before face (j, i) and the two after it."""
    return (
        cells[k, j + 2 - 2 * dj, i + 2 - 2 * di],
        cells[k, j + 2 - dj, i + 2 - di],
        cells[k, j + 2, i + 2],
        cells[k, j + 2 + dj, i + 2 + di],
    )


@compiled
def _kink(before: float, here: float, after: float) -> float:
    return abs(before - 2 * here + after) / (before + 2 * here + after)


@compiled
def _net_outflow(around: Floats, outward: Floats) -> Floats:
    layers, segments = around.shape[1], outward.shape[2]
    net = np.empty((4, layers, segments))
    for k in range(4):
        for j in range(layers):
            for i in range(segments):
                net[k, j, i] = (
                    around[k, j, i + 1] - around[k, j, i] + outward[k, j + 1, i] - outward[k, j, i]
                )
    return net
