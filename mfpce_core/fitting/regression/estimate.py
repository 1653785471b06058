"""One way to estimate HF from the runs: alone, or as rho LF plus a correction."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, paired_rows
from ...common.lazy import lazy
from ...expansion.pce import PCE, combine
from ...inputs.distributions import Inputs
from ..answers import Validation
from ..fit import Runs
from ..screening import varies
from .solve import Expansion, expand, is_constant, spread

# By validation's mean square error, each step up in complexity has to earn its place.
_HANDICAPS = {"none": 1.0, "additive": 1.5, "scaled": 2.0}


@dataclass(frozen=True, eq=False)
class LowFit:
    """The LF expansion, and the LF values at the HF points."""

    runs: Runs
    expansion: Expansion
    for_fitting: Floats
    for_validating: Floats  # predicted without any LF run at the same point


@dataclass(frozen=True, eq=False)
class Estimate:
    kind: str
    runs: Runs
    expansion: Expansion  # of what is left of HF: all of it if the kind is "none"
    low: LowFit | None = None

    @property
    def rho(self) -> float:
        return 1.0 if self.kind == "additive" else self.expansion.rho

    @lazy
    def pce(self) -> PCE:
        own = self.expansion.pce
        return combine(own, self.low.expansion.pce, self.rho) if self.low else own

    @lazy
    def misses(self) -> Floats:
        if self.low is None:
            return self.expansion.misses
        return self.expansion.misses + self.rho * (self.low.for_fitting - self.low.for_validating)

    @property
    def sample_spread(self) -> float:
        """A handful of HF runs say little about the spread, and the LF runs can say more."""
        few = self.low is not None and len(self.runs) < 10
        assisted = abs(self.rho) * spread(self.low.runs.y) if self.low and few else 0.0
        return max(spread(self.runs.y), assisted)

    @lazy
    def validation(self) -> Validation:
        scale = np.inf if is_constant(self.runs.y) else self.sample_spread
        error = float(np.mean((self.misses / scale) ** 2))
        return Validation(self.runs.y, self.runs.y - self.misses, error)


def estimate_alone(inputs: Inputs, runs: Runs, max_degree: int | None) -> Estimate:
    return Estimate("none", runs, expand(inputs, runs.x, runs.y, max_degree))


def estimate_with(low: LowFit, kind: str, runs: Runs, max_degree: int | None) -> Estimate:
    inputs = low.expansion.problem.inputs
    if kind == "additive":
        rest = runs.y - low.for_fitting
        return Estimate(kind, runs, expand(inputs, runs.x, rest, max_degree), low)
    return Estimate(kind, runs, expand(inputs, runs.x, runs.y, max_degree, low.for_fitting), low)


def best_estimate(estimates: list[Estimate]) -> Estimate:
    scale = spread(estimates[0].runs.y) or 1.0
    # The floor makes exact fits tie, so that the plainest one wins.
    return min(
        estimates, key=lambda e: _HANDICAPS[e.kind] * (np.mean((e.misses / scale) ** 2) + 1e-22)
    )


def low_at(high: Runs, low: Estimate) -> LowFit:
    """LF at the HF points: by its expansion, or by its own runs there if they explain HF better.

    What the expansion misses may be shared with HF, or may be noise that only LF has.
    """
    used = varies(low.runs.x)
    smooth = low.pce(high.x)
    twin = paired_rows(high.x[:, used], low.runs.x[:, used])
    if (twin < 0).all():
        return LowFit(low.runs, low.expansion, smooth, smooth)
    actual = np.where(twin >= 0, low.runs.y[twin], smooth)
    unseen = np.where(twin >= 0, (low.runs.y - low.misses)[twin], smooth)
    inputs = low.pce.inputs
    if len(high) > 3 and low.validation.error > 1e-12:
        scores = [expand(inputs, high.x, high.y, None, v).solution.score for v in (actual, smooth)]
        actual = actual if scores[0] <= scores[1] else smooth
    return LowFit(low.runs, low.expansion, actual, unseen)
