"""The pairs of models on which the advice on LF is measured. Change no seed or size.

Each problem gets several LF models: its own, if it has one; a near copy; that with an unrelated
wave; and the wave alone. A pilot also gets random numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass

import blind_problems
import numpy as np
import suites

N_LOW, PILOT = 150, 12


@dataclass(frozen=True)
class Pair:
    problem: suites.Problem
    kind: str
    low: Callable

    @property
    def name(self):
        return f"{self.problem.name}, {self.kind}"

    def runs(self, n_high, n_low, seed):
        """HF's points and values, then LF's, which include HF's points."""
        x = self.problem.sample(n_high, seed)
        more = self.problem.sample(n_low - n_high, seed + 100) if n_low > n_high else x[:0]
        x_low = np.vstack([x, more])
        return x, self.problem.high(x), x_low, self.low(x_low)


def _blind():
    """The blind suite's formulas, with stated and independent inputs, and without noise."""
    for each in blind_problems.PROBLEMS:
        if not any(isinstance(m, blind_problems.Labels) for m in each.marginals):
            own = (lambda x, p=each: p.mean_response(x, rough=1)) if each.n_low else None
            yield suites.Problem(each.name, False, each.inputs, each.mean_response, own)


def problems(suite):
    if suite == "blind":
        return list(_blind())
    return suites.two_fidelities() if suite == "published" else suites.solvers()


def pairs_of(problem):
    rng = np.random.default_rng(list(problem.name.encode()))
    n, spread = len(problem.inputs), problem.high(problem.sample(500, 77)).std()
    slopes, tilt = rng.normal(size=(2, n)) / n**0.5

    def quantiles(x):
        return np.column_stack([d.cdf(c) for d, c in zip(problem.frozen, x.T, strict=True)])

    def wave(x):
        return spread * np.sin(8 * quantiles(x) @ slopes + 1)

    def near_copy(x):
        return 0.95 * problem.high(x) + 0.1 * spread * quantiles(x) @ tilt

    lows = {
        "own": problem.low,
        "near copy": near_copy,
        "with a wave": lambda x: (problem.low or near_copy)(x) + 0.5 * wave(x),
        "wave alone": wave,
    }
    return [Pair(problem, kind, low) for kind, low in lows.items() if low]


def noise_pair(problem, seed):
    rng = np.random.default_rng([seed, *problem.name.encode()])
    return Pair(problem, "noise", lambda x: rng.normal(size=len(x)))


def sizes_of(problem):
    return 3 * len(problem.inputs) + 2, 5 * len(problem.inputs) + 4


def true_error(problem, pce):
    """The RMS error, as a share of the output's standard deviation."""
    x = problem.sample(2000, 999)
    y = problem.high(x)
    return float(np.sqrt(np.mean((pce(x) - y) ** 2)) / y.std()) + 1e-8  # so exact fits are equal
