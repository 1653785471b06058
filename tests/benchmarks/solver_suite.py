"""Twelve small ODE and PDE solvers. LF has a coarse mesh, a long time step or missing physics.

Each takes its inputs as columns, and solves all points at once.
"""

from functools import partial

import numpy as np

import mfpce_core as mf

U, N, LN = mf.Uniform, mf.Normal, mf.LogNormal


def integrated(slope, state, end, steps, order=2):
    """The states at every step, by Euler's method or by the midpoint rule."""
    step, states = end / steps, [np.array(state)]
    for k in range(steps):
        now = states[-1]
        rate = np.array(slope(k * step, *now))
        if order == 2:
            rate = np.array(slope((k + 0.5) * step, *(now + step * rate / 2)))
        states.append(now + step * rate)
    return np.array(states)


def tridiagonal(below, diagonal, above, right):
    """Thomas's algorithm, down the first axis."""
    below, diagonal, above, right = map(
        np.array, np.broadcast_arrays(below, diagonal, above, right)
    )
    for k in range(1, len(right)):
        factor = below[k] / diagonal[k - 1]
        diagonal[k] -= factor * above[k - 1]
        right[k] -= factor * right[k - 1]
    right[-1] /= diagonal[-1]
    for k in range(len(right) - 2, -1, -1):
        right[k] = (right[k] - above[k] * right[k + 1]) / diagonal[k]
    return right


def fin(k, h, emissivity, base, length, thickness, *, is_high):
    """The tip temperature of a fin. LF has three cells and no radiation."""
    cells = 24 if is_high else 3
    temperature = np.tile(base, (cells, 1))
    for _ in range(6 if is_high else 1):
        radiation = is_high * 5.67e-8 * emissivity * (temperature**2 + 9e4) * (temperature + 300)
        loss = 2 * (h + radiation) * (length / cells) ** 2 / (k * thickness)
        diagonal, right = 2 + loss, 300 * loss
        diagonal[0], right[0], diagonal[-1] = diagonal[0] + 1, right[0] + 2 * base, diagonal[-1] - 1
        temperature = tridiagonal(-1.0, diagonal, -1.0, right)
    return temperature[-1]


def duffing(mass, damping, stiffness, cubic, force, frequency, *, is_high):
    """The RMS displacement of a driven spring. LF's spring is linear."""

    def slope(t, x, v):
        spring = stiffness * x + is_high * cubic * x**3
        return v, (force * np.sin(frequency * t) - damping * v - spring) / mass

    path = integrated(slope, [0 * mass] * 2, 12.0, 120 if is_high else 30)
    return np.sqrt((path[:, 0] ** 2).mean(axis=0))


def projectile(speed, angle, drag, wind, lift, *, is_high):
    """The distance flown in six seconds. LF takes eight Euler steps, without lift."""

    def slope(t, x, u, w):
        air = np.hypot(u - wind, w)
        turn = is_high * lift * air
        return u, -drag * air * (u - wind) - turn * w, -9.81 - drag * air * w + turn * (u - wind)

    start = [0 * speed, speed * np.cos(angle), speed * np.sin(angle)]
    return integrated(slope, start, 6.0, *((60, 2) if is_high else (8, 1)))[-1, 0]


def epidemic(contact, recovery, incubation, seed, vaccination, *, is_high):
    """The share infected by day 60. LF steps two days at a time, and nobody is vaccinated."""

    def slope(t, s, e, i, total):
        new = contact * s * i
        return (
            -new - is_high * vaccination * s,
            new - e / incubation,
            e / incubation - recovery * i,
            new,
        )

    start = [1 - seed, 0 * seed, seed, seed]
    return integrated(slope, start, 60.0, *((90, 2) if is_high else (30, 1)))[-1, 3]


def reactor(first, second, start, heat, cooling, duration, *, is_high):
    """The yield of B in A -> B -> C. LF is isothermal."""

    def slope(t, a, b, temperature):
        rates = [
            k * np.exp(e * (1 / 350 - 1 / temperature)) for k, e in ((first, 3e3), (second, 5e3))
        ]
        warming = is_high * (heat * rates[0] * a - cooling * (temperature - start))
        return duration * np.array([-rates[0] * a, rates[0] * a - rates[1] * b, warming])

    return integrated(slope, [1 + 0 * start, 0 * start, start], 1.0, 60 if is_high else 10)[-1, 1]


def cantilever(modulus, depth, taper, width, tip, spread, length, *, is_high):
    """The tip deflection of a tapered beam. LF has two elements, and no softening."""
    cells = 40 if is_high else 2
    s = ((np.arange(cells) + 0.5) / cells)[:, None]
    arm, local = length * (1 - s), depth * (1 - taper * s)
    moment = tip * arm + spread * arm**2 / 2
    strain = 6 * moment / (modulus * width * local**2)
    curvature = 2 * strain / local * (1 + is_high * (strain / 0.004) ** 2)
    return (curvature * arm).mean(axis=0) * length


def slab(conductivity, rise, capacity, flux, film, thickness, start, *, is_high):
    """A heated wall's face temperature. LF has two cells, and a constant conductivity."""
    cells, steps = (12, 16) if is_high else (2, 2)
    size, temperature = thickness / cells, np.tile(start, (cells, 1))
    storage = capacity * size * steps / 600
    for _ in range(steps):
        mean = (temperature[1:] + temperature[:-1]) / 2
        inner = conductivity * (1 + is_high * rise * (mean - 300)) / size
        left, right = np.vstack([0 * film, inner]), np.vstack([inner, film])
        source = storage * temperature
        source[0], source[-1] = source[0] + flux, source[-1] + 300 * film
        temperature = tridiagonal(-left, storage + left + right, -right, source)
    return temperature[0]


def river(speed, dispersion, decay, place, load, *, is_high):
    """A pollutant at the outlet. LF has six upwind cells, which add dispersion of their own."""
    cells = 60 if is_high else 6
    s = ((np.arange(cells) + 0.5) / cells)[:, None]
    source = np.exp(-(((s - place) / 0.12) ** 2))
    mixing, flow = dispersion * cells**2, speed * cells
    diagonal = np.tile(2 * mixing + flow + decay, (cells, 1))
    diagonal[[0, -1]] -= mixing
    return tridiagonal(-mixing - flow, diagonal, -mixing, load * source / source.mean(axis=0))[-1]


def predators(growth, attack, death, handling, capacity, prey, *, is_high):
    """The mean number of predators. LF's predators are never sated."""

    def slope(t, x, y):
        eaten = attack * x * y / (1 + is_high * handling * x)
        return growth * x * (1 - x / capacity) - eaten, eaten / 2 - death * y

    path = integrated(slope, [prey, 0.5 + 0 * prey], 12.0, 90 if is_high else 24)
    return path[:, 1].mean(axis=0)


def drug(dose, uptake, volume, clearance, saturation, exchange, tissue, *, is_high):
    """A drug's concentration after six hours. LF has one compartment."""

    def slope(t, gut, blood, stored):
        level = blood / volume
        moved = is_high * exchange * (level - stored / tissue)
        return (
            -uptake * gut,
            uptake * gut - clearance * level / (1 + level / saturation) - moved,
            moved,
        )

    path = integrated(slope, [dose, 0 * dose, 0 * dose], 6.0, 60 if is_high else 12)
    return path[-1, 1] / volume


def rocket(thrust, burn, dry, fuel, drag, scale, tilt, density, *, is_high):
    """A rocket's height at burn-out. LF takes five Euler steps in air of one density."""

    def slope(t, height, v):
        air = density * np.exp(-is_high * height / scale)
        push = thrust * np.cos(tilt) - drag * air * v * np.abs(v)
        return burn * v, burn * (push / (dry + fuel * (1 - t)) - 9.81)

    return integrated(slope, [0 * dry] * 2, 1.0, *((50, 2) if is_high else (5, 1)))[-1, 0]


def aquifer(a, b, c, d, *, is_high):
    """The flow through a square of four blocks of soil. LF has one cell a block."""
    cells = 6 if is_high else 2
    k = np.array([[a, b], [c, d]]).repeat(cells // 2, axis=0).repeat(cells // 2, axis=1)
    number, matrix = (
        np.arange(cells**2).reshape(cells, cells),
        np.zeros((cells**2, cells**2, len(a))),
    )
    for own, ids in ((k, number), (k.swapaxes(0, 1), number.T)):
        links = (2 / (1 / own[1:] + 1 / own[:-1])).reshape(-1, len(a))
        for i, j, link in zip(ids[1:].ravel(), ids[:-1].ravel(), links, strict=True):
            matrix[[i, j, i, j], [i, j, j, i]] += np.outer([1, 1, -1, -1], link)
    # Water enters along the first side, and leaves through the far corner cell.
    right = np.zeros((cells**2, len(a)))
    right[number[0]] = 2 * k[0]
    matrix[number[0], number[0]] += 2 * k[0]
    matrix[-1, -1] += 2 * d
    return 2 * d * np.linalg.solve(matrix.transpose(2, 0, 1), right.T[:, :, None])[:, -1, 0]


INPUTS = {
    fin: [U(20, 200), U(5, 40), U(0.3, 0.95), U(500, 900), U(0.04, 0.1), U(0.001, 0.004)],
    duffing: [U(0.8, 1.2), U(0.2, 0.6), U(0.8, 1.6), U(0.05, 0.5), U(0.4, 1.0), U(0.6, 1.3)],
    projectile: [N(60, 5), U(0.5, 1.1), LN(0.008, 0.002), N(0, 3), U(0, 0.006)],
    epidemic: [U(0.3, 0.6), U(0.1, 0.2), U(3, 7), LN(0.002, 0.001), U(0, 0.01)],
    reactor: [U(0.5, 1.5), U(0.1, 0.5), U(335, 365), U(10, 50), U(0.5, 3), U(1, 3)],
    cantilever: [
        *(LN(7e10, 5e9), N(0.1, 0.005), U(0.1, 0.6), U(0.04, 0.06)),
        *(LN(3e3, 700), U(500, 3e3), U(1.8, 2.2)),
    ],
    slab: [
        *(U(0.8, 2.5), U(0, 0.004), U(1.5e6, 2.5e6), N(1.5e4, 2e3)),
        *(U(10, 100), U(0.02, 0.06), N(300, 8)),
    ],
    river: [U(0.3, 1.2), LN(0.03, 0.015), U(0.5, 3), U(0.15, 0.7), N(1, 0.1)],
    predators: [U(0.7, 1.3), U(0.7, 1.3), U(0.2, 0.5), U(0.05, 0.4), U(2, 5), U(0.5, 2)],
    drug: [N(100, 8), U(0.5, 2), LN(20, 4), LN(4, 1.2), U(2, 10), U(1, 8), U(10, 60)],
    rocket: [
        *(N(9e3, 600), U(20, 30), U(80, 120), U(80, 120)),
        *(U(0.005, 0.02), U(7e3, 9e3), U(0, 0.3), N(1.2, 0.04)),
    ],
    aquifer: [LN(1, 0.8), LN(1, 0.8), LN(1, 0.8), LN(2, 1.2)],
}


def _on_rows(solver, is_high, x):
    parts = np.array_split(x, len(x) // 4096 + 1)  # small enough to stay in the cache
    return np.concatenate([solver(*part.T, is_high=is_high) for part in parts])


def pairs():
    """Each solver's name, inputs, HF and LF."""
    for solver, marginals in INPUTS.items():
        inputs = dict(zip(solver.__code__.co_varnames, marginals, strict=False))
        yield solver.__name__, inputs, *(partial(_on_rows, solver, k) for k in (True, False))
