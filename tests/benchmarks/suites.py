"""Published problems, from the packages uqtestfuns and mf2; our solvers; and their true indices.

Every other problem of each suite is for tuning; the rest are only ever measured.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import stats
from solver_suite import pairs

import mfpce_core as mf

ONE_FIDELITY = {
    **dict.fromkeys(("OTLCircuit", "Piston", "Flood", "CantileverBeam2D", "Moon3D", "Friedman6D")),
    **dict.fromkeys(("RobotArm", "DampedOscillator", "Sulfur")),
    "BratleyA": 5,
    "BratleyD": 8,
    "SobolG": 8,
    "SobolGStar": 10,
    "Welch20D": None,
    "GenzDiscontinuous": 4,
    "MorrisM": 20,
    "Piston20D": None,
}
ENGINEERING = (
    "Borehole",
    "WingWeight",
    "UndampedOscillator",
    "RSCircularBar",
    "RSCircularPipeCrack",
    "RSSpeedReducerShaft",
    "Portfolio3D",
    "RSDampedOscillator",
)
ADJUSTED = {"branin": (0.2, 0.8), "paciorek": (0.2, 0.8), "hartmann3": (0.5,), "trid": (0.5,)}


@dataclass(frozen=True)
class Problem:
    name: str
    is_for_tuning: bool
    inputs: dict
    high: Callable
    low: Callable | None = None
    log2_size: int = 18  # of the sample for the true indices

    @cached_property
    def frozen(self):
        return [m.to_scipy() if hasattr(m, "to_scipy") else m for m in self.inputs.values()]

    def points(self, quantiles):
        return np.column_stack([d.ppf(u) for d, u in zip(self.frozen, quantiles.T, strict=True)])

    def sample(self, size, seed):
        return self.points(stats.qmc.LatinHypercube(len(self.inputs), seed=seed).random(size))

    def sobol(self, model, log2_size):
        """First-order and total indices, shape (2, n), by Saltelli's and Jansen's estimators."""
        n = len(self.inputs)
        u = stats.qmc.Sobol(2 * n, rng=0).random_base2(log2_size).clip(1e-12, 1 - 1e-12)
        a, b = self.points(u[:, :n]), self.points(u[:, n:])
        at_a, at_b = model(a), model(b)
        steps = np.array([model(np.where(np.arange(n) == j, b, a)) - at_a for j in range(n)])
        parts = [steps @ (at_b - at_b.mean()), (steps**2).sum(axis=1) / 2]
        return np.array(parts) / len(a) / np.var([at_a, at_b])

    def truth(self):
        if self.name != "Sulfur":
            return self.sobol(self.high, self.log2_size)
        # A product of powers of lognormals, whose tail no sample settles.
        centre = self.points(np.full((1, 9), 0.5))
        powers = np.log2(self.high(centre * (1 + np.eye(9))) / self.high(centre))
        squares = np.expm1(powers**2 * np.log1p([d.var() / d.mean() ** 2 for d in self.frozen]))
        whole = np.prod(1 + squares)
        return np.array([squares, squares * whole / (1 + squares)]) / (whole - 1)


def _marginal(kind, p, cut):
    if kind == "normal" and cut:
        return mf.TruncatedNormal(*p, p[0] - 5 * p[1], p[0] + 5 * p[1])
    if kind == "lognormal":
        frozen = stats.lognorm(p[1], scale=np.exp(p[0]))
        return mf.LogNormal(frozen.mean(), frozen.std())
    if kind == "trunc-gumbel":
        return _CutGumbel(a=p[2], b=p[3], whole=stats.gumbel_r(*p[:2]))()
    if kind == "triangular":
        return mf.Triangular(p[0], p[2], p[1])
    kinds = {"uniform": mf.Uniform, "normal": mf.Normal, "gumbel": mf.Gumbel}
    return (kinds | {"trunc-normal": mf.TruncatedNormal})[kind](*p)


class _CutGumbel(stats.rv_continuous):
    def __init__(self, whole, **options):
        super().__init__(**options)
        self.whole, self.ends = whole, whole.cdf([self.a, self.b])

    def _updated_ctor_param(self):
        return super()._updated_ctor_param() | {"whole": self.whole}

    def _cdf(self, x):
        return (self.whole.cdf(x) - self.ends[0]) / np.ptp(self.ends)

    def _ppf(self, u):
        return self.whole.ppf(self.ends[0] + u * np.ptp(self.ends))


def _published(name, size, is_for_tuning):
    import uqtestfuns

    model = getattr(uqtestfuns, name)(**({"input_dimension": size} if size else {}))
    inputs = {
        f"x{j}": _marginal(m.distribution, list(map(float, m.parameters)), "Cantilever" in name)
        for j, m in enumerate(model.prob_input.marginals)
    }
    # The package refuses points beyond its own cut of each unbounded input.
    low, high = np.transpose([(m.lower, m.upper) for m in model.prob_input.marginals])
    return Problem(name, is_for_tuning, inputs, lambda x: model(x.clip(low, high)))


@cache
def one_fidelity():
    return [_published(*entry, k % 2 == 0) for k, entry in enumerate(ONE_FIDELITY.items())]


@cache
def engineering():
    return [_published(name, None, k % 2 == 0) for k, name in enumerate(ENGINEERING)]


@cache
def two_fidelities():
    import mf2

    adjusted = [getattr(mf2.adjustable, name)(a) for name in ADJUSTED for a in ADJUSTED[name]]
    problems = []
    for k, pair in enumerate([*mf2.bi_fidelity_functions, *adjusted]):
        bounds = enumerate(zip(pair.l_bound.tolist(), pair.u_bound.tolist(), strict=True))
        inputs = {f"x{j}": mf.Uniform(*ends) for j, ends in bounds}
        problems.append(Problem(pair.name, k % 2 == 0, inputs, pair.high, pair.low))
    return problems


@cache
def solvers():
    return [Problem(name, k % 2 == 0, *rest, 16) for k, (name, *rest) in enumerate(pairs())]
