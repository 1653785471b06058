"""Distributions to start from, where a user has stated none or has named only the kind."""

import numpy as np
import scipy

from ..common.arrays import Floats
from ..fitting.projection.rules import Rule
from ..inputs.distributions import DISTRIBUTIONS, Marginal, Normal, Uniform

_MAX_NODES = 200


def assumed_marginal(values: Floats) -> Marginal:
    """Uniform on the sample's range, unless the values are a rule's nodes or clearly normal."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 2:
        centre = float(distinct[0]) if len(distinct) else 0.0
        return Uniform(centre - (abs(centre) or 1.0), centre + (abs(centre) or 1.0))
    if from_nodes := _from_nodes(distinct):
        return from_nodes
    if _is_clearly_normal(distinct):
        return Normal(float(distinct.mean()), float(distinct.std(ddof=1)))
    return Uniform(float(distinct[0]), float(distinct[-1]))


def _from_nodes(distinct: Floats) -> Marginal | None:
    """Gauss and Leja nodes lie inside the range, so they imply a wider one than they span."""
    if not 5 <= len(distinct) <= _MAX_NODES:
        return None
    centre, half = (distinct[-1] + distinct[0]) / 2, (distinct[-1] - distinct[0]) / 2
    for unit in (Uniform(-1, 1), Normal(0, 1)):
        for rule in (Rule("gauss", unit.family), Rule("leja", unit.family)):
            counts = np.cumsum([rule.new_nodes(level) for level in range(15)])
            if len(distinct) not in counts:
                continue
            nodes = np.sort(rule.nodes(int(np.searchsorted(counts, len(distinct)))))
            scale = float(half / nodes[-1])
            slack = min(1e-5 * np.abs(distinct).max(), 1e-3 * half)
            if np.abs(centre + scale * nodes - distinct).max() <= slack:
                if isinstance(unit, Normal):
                    return Normal(float(centre), scale)
                return Uniform(float(centre - scale), float(centre + scale))
    return None


def _is_clearly_normal(values: Floats) -> bool:
    if len(values) < 25:
        return False
    z = (values - values.mean()) / np.ptp(values)
    # The log of how much likelier the sample is under a normal than under a uniform.
    advantage = -len(z) * (np.log(2 * np.pi * z.var()) + 1) / 2
    return bool(advantage > 2 and scipy.stats.shapiro(z[:: len(z) // 500 + 1]).pvalue > 0.01)


def plausible_range(marginal: Marginal) -> tuple[float, float]:
    """The central 99.8%."""
    low, high = marginal.to_scipy().ppf([0.001, 0.999])
    return float(low), float(high)


def resembling(marginal: Marginal, kind: str) -> Marginal:
    """A distribution of another kind, with about the same place and spread."""
    frozen = marginal.to_scipy()
    mean, std = float(frozen.mean()), float(frozen.std())
    bounds = frozen.support()
    low, high = map(float, bounds if np.isfinite(bounds).all() else plausible_range(marginal))
    size = mean if mean > 0 else std  # some kinds are positive
    fields = {
        "uniform": (low, high),
        "normal": (mean, std),
        "lognormal": (size, std),
        "loguniform": (low, high) if low > 0 else (size / 10, size * 2),
        "triangular": (low, (low + high) / 2, high),
        "truncated_normal": (mean, std, low, high),
        "gamma": ((size / std) ** 2, std**2 / size),
        "beta": (2.0, 2.0, low, high),
        "gumbel": (mean - 0.45 * std, 0.78 * std),
        "weibull": ((size / std) ** 1.086, size + 0.4 * min(std, size / 2)),
    }
    return DISTRIBUTIONS[kind](*fields[kind])
