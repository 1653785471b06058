"""The problems of the blind suite. Tune nothing on them, and change no seed or size.

Each formula takes its inputs as columns. `rough` is 0 for HF and 1 for LF.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import special, stats

import mfpce_core as mf

U, N, LN = mf.Uniform, mf.Normal, mf.LogNormal
POOL = 4000  # of candidates, from which the runs near a limit are picked


@dataclass(frozen=True)
class Labels:
    """An input of equally likely values. A formula gets the value's position."""

    values: tuple

    def ppf(self, u):
        return np.minimum(np.floor(u * len(self.values)), len(self.values) - 1)


@dataclass(frozen=True)
class Problem:
    kind: str
    formula: Callable
    marginals: tuple
    n_high: int  # distinct points
    n_low: int = 0
    low_worth: str = ""  # "high", "some" or "none", as the LF formula was meant
    is_stated: bool = True
    is_hypercube: bool = True
    correlation: dict = field(default_factory=dict)  # by pair of columns; never stated
    noise: float = 0.0  # its standard deviation
    replicates: int = 1
    n_near_limit: int = 0  # further runs, where the output is nearest to the last limit
    never_ran: Callable | None = None
    bound: tuple[str, float] | None = None  # the side that lies inside it, and its value
    chances: tuple = (("below", 0.1), ("above", 0.2), ("above", 0.03))
    levels: tuple = (0.01, 0.05, 0.5, 0.95, 0.99)

    @property
    def name(self):
        return self.formula.__name__

    @property
    def names(self):
        return self.formula.__code__.co_varnames[: len(self.marginals)]

    @property
    def inputs(self):
        return {
            name: mf.Discrete(list(each.values)) if isinstance(each, Labels) else each
            for name, each in zip(self.names, self.marginals, strict=True)
        }

    def mean_response(self, x, rough=0):
        return self.formula(*x.T, rough)

    def observed(self, x, rng):
        return self.mean_response(x) + self.noise * rng.standard_normal(len(x))

    def independent_points(self, u):
        frozen = [m if isinstance(m, Labels) else m.to_scipy() for m in self.marginals]
        u = u.clip(1e-12, 1 - 1e-12)
        return np.column_stack([d.ppf(column) for d, column in zip(frozen, u.T, strict=True)])

    def points(self, u):
        if self.correlation:
            matrix = np.eye(len(self.marginals))
            for (i, j), value in self.correlation.items():
                matrix[i, j] = matrix[j, i] = value
            scores = special.ndtri(u.clip(1e-12, 1 - 1e-12))
            u = special.ndtr(scores @ np.linalg.cholesky(matrix).T)
        return self.independent_points(u)

    def columns(self, x):
        """The points as a table's columns, with labels in place of their positions."""
        return {
            name: [each.values[int(k)] for k in column] if isinstance(each, Labels) else column
            for name, each, column in zip(self.names, self.marginals, x.T, strict=True)
        }

    def _sample(self, size, rng):
        n = len(self.marginals)
        if self.is_hypercube:
            x = self.points(stats.qmc.LatinHypercube(n, rng=rng).random(size))
        else:
            x = self.points(rng.random((size, n)))
        return x[~self.never_ran(*x.T)] if self.never_ran else x

    def tables(self, seed, limit):
        """The HF table, and LF's if there is one."""
        rng = np.random.default_rng([seed, *self.name.encode()])
        x = self._sample(self.n_high, rng)
        if self.n_near_limit:
            pool = self._sample(POOL, rng)
            nearest = np.argsort(np.abs(self.mean_response(pool) - limit))
            x = np.vstack([x, pool[nearest[: self.n_near_limit]]])
        repeated = x.repeat(self.replicates, axis=0)
        tables = [self.columns(repeated) | {"y": self.observed(repeated, rng)}]
        if self.n_low:
            x = np.vstack([x, self._sample(self.n_low - len(x), rng)])
            tables.append(self.columns(x) | {"y": self.mean_response(x, rough=1)})
        return tables


def weir(width, head, discharge, rough):
    return 2.95 * discharge * (width - 0.2 * head) * head**1.5


def loan(principal, rate, years, fee, rough):
    payment = principal * rate / (1 - (1 + rate) ** -years)
    return payment + fee + rough * (principal * (1 / years + rate / 2) - payment)


def spring(wire, coil, turns, modulus, rough):
    return modulus * wire**4 / (8 * coil**3 * turns)


def exchanger(area, film, flow, inlet, rough):
    units = area * film / (4180 * flow)
    return (inlet - 15) * (units / (1 + units) if rough else 1 - np.exp(-units))


def footing(cohesion, friction, weight, rough):
    return cohesion * (5 + 0.02 * friction**2) + 0.4 * weight * np.exp(0.11 * friction)


def braking(speed, delay, grip, slope, rough):
    return speed * delay * (1 - rough) + speed**2 / (19.6 * (grip + slope))


def vessel(pressure, radius, wall, weld, rough):
    return pressure * (radius / wall + 0.6) / weld


def clearance(bore, shaft, warming, rough):
    return bore - shaft * (1 + 0.004 * warming) + (0.02 * warming**2) * (1 - rough)


def harvest(water, feed, density, shade, rough):
    return 8 * water / (0.5 + water) * (1 - np.exp(-2 * feed)) + 2 * density * (1 - density)


def queue(arrivals, service, variation, rough):
    load = arrivals / service
    return load / (1 - load) * (1 + (1 - rough) * variation**2) / 2


def tablet(force, binder, moisture, speed, colour, rough):
    return 3 * np.log(force) + 2 * binder * moisture - 1.5 * (moisture - 1) ** 2 - 0.4 * speed


def wear(load, sliding, hardness, rough):
    return np.sin(9 * load * sliding) + hardness if rough else load**1.2 * sliding / hardness


def spill(rain, area, storage, seepage, rough):
    return np.maximum(rain * area - storage - (1 - rough) * seepage * np.sqrt(rain), 0)


def inverter(sun, heat, soiling, rough):
    return np.minimum(6 * sun * (1 - 0.004 * (heat - 25)) * (1 - soiling), 4.5)


def joint(torque, grease, finish, washer, rough):
    friction = np.array([0.12, 0.2, 0.16])[finish.astype(int)] * (1 - 0.3 * grease)
    return torque / friction * (1 - 0.08 * washer)


def route(distance, cargo, vehicle, road, rough):
    base = np.array([1.0, 1.6, 2.5])[vehicle.astype(int)]
    return 2 * distance + base + 0.7 * road + cargo * (1 + 0.5 * distance)


def strut(load, stiffness, bow, rough):
    excess = np.logaddexp(0, 25 * (load / stiffness - 0.8)) / 25
    return bow * (1 + load / stiffness) + 25 * excess * (1 - rough)


def runaway(ambient, current, cooling, rough):
    heating = ambient + 18 * current**2 / cooling
    return heating + np.exp(np.minimum((heating - 68) / 2.5, 5))


def lens(first, second, index, thickness, rough):
    bulk = (1 - rough) * (index - 1) * thickness / (index * first * second)
    return 1 / ((index - 1) * (1 / first + 1 / second - bulk))


def pipe(flow, bore, length, roughness, viscosity, rough):
    reynolds = 4 * flow / (np.pi * bore * viscosity)
    friction = 0.25 / np.log10(roughness / (3.7 * bore) + 5.74 / reynolds**0.9) ** 2
    return (0.02 if rough else friction) * 0.0826 * length * flow**2 / bore**5


def glider(mass, span, chord, drag, speed, air, rough):
    lift = 19.6 * mass / (air * speed**2 * span * chord)
    return lift / (drag + lift**2 * chord / (2.7 * span))


def antenna(spacing, phase, taper, gain, rough):
    turn = (3 + 2.5 * rough) * spacing + phase
    return gain * np.abs(1 + 2 * taper * np.cos(turn) + 0.5 * np.cos(2 * turn))


def tariff(use, peak, price, rebate, rough):
    return price * (use + 1.5 * np.maximum(use - 1.1, 0)) + 0.6 * (peak > 0.7) - rebate * peak


_RANDOM = {"is_stated": False, "is_hypercube": False}
_FAR = {"chances": (("above", 2e-3), ("above", 3e-4)), "levels": (0.5, 0.99, 0.999, 0.9999)}
_RARE = {"chances": (("below", 0.1), ("above", 0.05), ("above", 0.005)), "is_hypercube": False}

PROBLEMS = (
    Problem("guessed, random", weir, (U(2, 3), LN(0.5, 0.1), N(0.62, 0.03)), 70, **_RANDOM),
    Problem(
        "guessed, random",
        loan,
        (N(200, 25), U(0.02, 0.07), U(15, 30), U(0.5, 2)),
        *(30, 140, "high"),
        **_RANDOM,
    ),
    Problem(
        "guessed, hypercube",
        spring,
        (N(3, 0.08), N(24, 0.8), U(8, 11), LN(8e4, 4e3)),
        60,
        is_stated=False,
    ),
    Problem(
        "guessed, hypercube",
        exchanger,
        (U(2, 5), LN(900, 200), U(0.4, 1.2), N(80, 5)),
        *(24, 160, "high"),
        is_stated=False,
    ),
    Problem(
        "guessed correlation",
        footing,
        (LN(20, 5), N(28, 2.5), U(16, 21)),
        90,
        correlation={(0, 1): -0.55},
        **_RANDOM,
    ),
    Problem(
        "guessed correlation",
        braking,
        (N(25, 3), LN(1.2, 0.3), U(0.5, 0.9), U(-0.06, 0.06)),
        *(40, 120, "some"),
        correlation={(0, 2): 0.5, (0, 1): -0.35},
        is_hypercube=False,
    ),
    Problem(
        "near a limit",
        vessel,
        (N(2, 0.25), U(450, 550), U(9, 12), U(0.8, 1)),
        45,
        n_near_limit=25,
        **_RARE,
    ),
    Problem(
        "near a limit",
        clearance,
        (N(50.4, 0.06), N(50, 0.05), U(0, 2)),
        *(40, 130, "high"),
        n_near_limit=30,
        is_stated=False,
        **_RARE,
    ),
    Problem(
        "noise, replicates",
        harvest,
        (U(0.3, 2), U(0.2, 1.5), U(0, 1), U(0, 1)),
        36,
        noise=0.5,
        replicates=4,
    ),
    Problem(
        "noise, replicates",
        queue,
        (U(4, 7), U(9, 12), U(0.5, 1.5)),
        *(20, 100, "some"),
        noise=0.15,
        replicates=3,
    ),
    Problem(
        "noise, no replicates",
        tablet,
        (U(5, 20), U(0.2, 1), U(0.5, 2), N(3, 0.8), U(0, 1)),
        160,
        noise=0.7,
    ),
    Problem(
        "noise, no replicates",
        wear,
        (U(1, 3), U(0.5, 1.5), LN(2, 0.3)),
        *(70, 150, "none"),
        noise=0.12,
    ),
    Problem(
        "floor or ceiling",
        spill,
        (LN(30, 10), U(0.8, 1.4), U(15, 28), U(0.3, 1.2)),
        *(50, 180, "high"),
        bound=("above", 0.0),
        chances=(("above", 0.2), ("above", 0.03)),
    ),
    Problem(
        "floor or ceiling",
        inverter,
        (U(0.3, 1.1), N(35, 8), U(0, 0.15)),
        80,
        bound=("below", 4.5),
        chances=(("below", 0.1), ("below", 0.03)),
    ),
    Problem(
        "unseen labels",
        joint,
        (N(40, 3), U(0, 1), Labels(("zinc", "plain", "black")), Labels(("none", "flat", "split"))),
        80,
        never_ran=lambda torque, grease, finish, washer: (finish == 1) & (washer == 2),
    ),
    Problem(
        "unseen labels",
        route,
        (U(0, 2), LN(1, 0.3), Labels(("van", "lorry", "trailer")), Labels((1, 2, 3))),
        70,
        never_ran=lambda distance, cargo, vehicle, road: (vehicle == 2) & (road > 0),
    ),
    Problem(
        "unseen tail",
        strut,
        (N(50, 7), LN(100, 9), U(0.5, 1.5)),
        *(35, 140, "some"),
        **_FAR,
    ),
    Problem("unseen tail", runaway, (N(25, 6), N(1, 0.12), U(0.8, 1.3)), 60, **_FAR),
    Problem(
        "nearly exact",
        lens,
        (N(60, 2), N(90, 3), U(1.48, 1.56), U(3, 8)),
        *(14, 150, "high"),
    ),
    Problem(
        "nearly exact",
        pipe,
        (U(0.04, 0.06), U(0.19, 0.21), N(500, 20), LN(1e-4, 2e-5), U(0.9e-6, 1.3e-6)),
        *(30, 200, "high"),
    ),
    Problem(
        "smooth",
        glider,
        (N(400, 30), U(14, 18), U(0.6, 0.9), LN(0.012, 0.002), U(24, 40), U(0.9, 1.2)),
        40,
    ),
    Problem(
        "rough",
        antenna,
        (U(0.3, 1), U(-0.6, 0.6), U(0.5, 1), N(1, 0.1)),
        *(45, 160, "none"),
    ),
    Problem("rough", tariff, (LN(1, 0.3), U(0, 1), U(0.8, 1.3), U(0, 0.5)), 90),
)
