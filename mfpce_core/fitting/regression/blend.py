"""One expansion from many candidates, each weighed by how well it predicts held-out runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...common.arrays import Floats
from ...common.lazy import lazy
from ...common.watching import checkpoint
from ...expansion.pce import PCE, combine, scaled
from .candidates import Candidate
from .validation import EXACT

# Weights fall with a power of the mean square error. It rises with the runs, as their evidence
# does, up to the square. These were chosen on the tuning half of the published suites.
_RUNS_A_POWER, _MOST_POWER = 8.0, 2.0
_LEAST_WEIGHT = 0.04  # beside the largest
_HOPE = 5.0  # about how many times too low a method's own estimate of its error is
_OWN = 0.3  # how far that estimate counts, beside the held-out error


@dataclass(frozen=True, eq=False)
class Blend:
    members: tuple[Candidate, ...]
    weights: Floats

    @property
    def kind(self) -> str:
        kinds = np.array([member.kind for member in self.members])
        kind = str(max(kinds, key=lambda kind: self.weights[kinds == kind].sum()))
        return "scaled" if kind == "additive" and self.rho != 1 else kind

    @property
    def rho(self) -> float:
        rhos = [member.rho for member in self.members]
        return rhos[0] if len(set(rhos)) == 1 else float(self.weights @ rhos)

    @lazy
    def correction(self) -> PCE:
        parts = (scaled(m.correction, w) for m, w in zip(self.members, self.weights, strict=True))
        return reduce(combine, parts)

    @lazy
    def pce(self) -> PCE:
        lows = dict.fromkeys(member.low.pce for member in self.members if member.low)
        return reduce(lambda pce, low: combine(pce, low, self.rho_on(low)), lows, self.correction)

    def rho_on(self, low: PCE) -> float:
        """How much of one cheaper level's expansion it holds."""
        leans = np.array([bool(m.low and m.low.pce is low) for m in self.members])
        return (
            self.rho if leans.all() else float(self.weights * leans @ [m.rho for m in self.members])
        )

    @lazy
    def misses(self) -> Floats:
        return np.asarray(self.weights @ [member.misses for member in self.members])


def blend(options: Iterable[Candidate]) -> Blend:
    """Validation is the dear part, so it goes to the likeliest first, and spares the hopeless."""
    fitted = []
    for option in options:
        checkpoint()
        if option.own_error < EXACT and np.mean((option.own_misses / option.unit) ** 2) < EXACT:
            return Blend((option,), np.ones(1))
        fitted.append(option)
    # An output that varies must not come out as a constant, which has no indices.
    fitted = [option for option in fitted if not option.is_bare] or fitted
    power = _power(len(fitted[0].trial.problem))
    reach, errors = _LEAST_WEIGHT ** (-1 / power), dict[Candidate, float]()
    for option in sorted(fitted, key=lambda option: option.own_error):
        checkpoint()
        bar = reach * min(errors.values(), default=np.inf)
        if _HOPE * option.own_error <= bar and _merit(option, option.held_out_error) <= bar:
            errors[option] = _merit_as_expansion(option)
    least = min(errors.values())
    members = tuple(option for option, error in errors.items() if error <= reach * least)
    weights = np.array([(least / errors[member]) ** power for member in members])
    return Blend(members, weights / weights.sum())


def _power(runs: int) -> float:
    return min(runs / _RUNS_A_POWER, _MOST_POWER)


def pooled(blends: Sequence[Blend]) -> Blend:
    """One blend from several that lean on different levels, whose own errors then count."""
    if len(blends) == 1:
        return blends[0]
    unit = blends[0].members[0].unit
    errors = np.array([np.mean((each.misses / unit) ** 2) + EXACT for each in blends])
    shares = (errors.min() / errors) ** _power(len(blends[0].misses))
    kept = [(each, s) for each, s in zip(blends, shares, strict=True) if s >= _LEAST_WEIGHT]
    weights = np.concatenate([share * each.weights for each, share in kept])
    return Blend(tuple(m for each, _ in kept for m in each.members), weights / weights.sum())


def _merit(option: Candidate, held_out: float) -> float:
    """Folds lack a quarter of the runs, so a choice that needs them all gets part of its claim."""
    return float(max(held_out, EXACT) ** (1 - _OWN) * max(option.own_error, EXACT) ** _OWN)


def _merit_as_expansion(option: Candidate) -> float:
    """With what its truncation loses of it; and a spread beyond the runs', which none can check."""
    excess = max(option.pce.std / option.unit, 1.0)
    lost = max(float(np.mean((option.own_misses / option.unit) ** 2)) - option.held_out_error, 0.0)
    return _merit(option, option.held_out_error + lost / excess**2) * excess
