"""One expansion from many candidates, each weighed by how well it predicts held-out runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...common.arrays import Floats
from ...common.lazy import lazy
from ...expansion.pce import PCE, combine, scaled
from .candidates import Candidate

EXACT = 1e-20  # a mean square error, as a share of the variance, that is only rounding
_SHARPNESS = 2.0  # weights fall with this power of the mean square error
_HOPELESS = 5.0  # times the least error: such a candidate would weigh under a twenty-fifth
_OWN = 0.3


@dataclass(frozen=True, eq=False)
class Blend:
    members: tuple[Candidate, ...]
    weights: Floats

    @property
    def kind(self) -> str:
        return self.members[int(np.argmax(self.weights))].kind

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
        low = self.members[0].low
        return combine(self.correction, low.pce, self.rho) if low else self.correction

    @lazy
    def misses(self) -> Floats:
        return np.asarray(self.weights @ [member.misses for member in self.members])


def blend(options: Iterable[Candidate]) -> Blend:
    """Validation is the dear part, so it goes to the likeliest first, and spares the hopeless."""
    fitted = []
    for option in options:
        if option.hopeful_error < EXACT and option.held_out_error < EXACT:
            return Blend((option,), np.ones(1))
        fitted.append(option)
    errors: dict[Candidate, float] = {}
    for option in sorted(fitted, key=lambda option: option.own_error):
        least = min(errors.values(), default=np.inf)
        # A method's own estimate is hopeful, so one that cannot even claim to win is left there.
        if option.own_error < least and _merit(option, option.held_out_error) < _HOPELESS * least:
            errors[option] = _merit(option, float(np.mean((option.misses / option.unit) ** 2)))
    least = min(errors.values())
    members = tuple(option for option, error in errors.items() if error <= _HOPELESS * least)
    weights = np.array([(least / errors[member]) ** _SHARPNESS for member in members])
    return Blend(members, weights / weights.sum())


def _merit(option: Candidate, held_out: float) -> float:
    """Folds lack a quarter of the runs, so a choice that needs them all gets part of its claim."""
    return float(max(held_out, EXACT) ** (1 - _OWN) * max(option.own_error, EXACT) ** _OWN)
