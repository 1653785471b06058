"""The ways to estimate HF from its runs: a method, on HF itself or on a correction of LF."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats, spread
from ...common.lazy import lazy
from ...data.runs import Runs
from ...data.screening import is_constant
from ...expansion.pce import PCE, combine, scaled
from ...inputs.marginal import Inputs
from ..corrections import times_ratio
from .bayesian import BAYESIAN, WARPED, is_nearly_straight
from .problem import Method, Problem
from .sparse import NEARLY_FULL, SPARSE
from .validation import Trial


@dataclass(frozen=True, eq=False)
class LowFit:
    """The LF expansion, and its values at the HF points."""

    pce: PCE
    values: Floats
    unseen: Floats  # each predicted without any LF run at the same point


@dataclass(frozen=True, eq=False)
class Candidate:
    """HF = rho LF + f; or HF = f LF if the kind is "multiplicative". The trial fits f."""

    kind: str
    trial: Trial
    centre: float  # f is the trial's result times the scale, plus this
    scale: float
    unit: float  # errors are mean squares in this unit of HF
    low: LowFit | None

    @property
    def _lever(self) -> Floats:
        """What a unit miss of the trial is in HF, at each run."""
        if self.low and self.kind == "multiplicative":
            return self.scale * self.low.values
        return np.full(len(self.trial.problem), self.scale)

    def _mean_square(self, misses: Floats) -> float:
        return float(np.mean((self._lever[self.trial.rows] / self.unit * misses) ** 2))

    @property
    def own_error(self) -> float:
        return self.trial.solved.error * float(np.mean((self._lever / self.unit) ** 2))

    @property
    def held_out_error(self) -> float:
        return self._mean_square(self.trial.held_out)

    @property
    def is_bare(self) -> bool:
        return not self.low and self.trial.method is SPARSE and self.pce.is_constant

    @property
    def is_at_limit(self) -> bool:
        return self.trial.method is SPARSE and len(self.trial.pce.indices) > NEARLY_FULL

    @lazy
    def _own(self) -> PCE:
        return scaled(self.trial.pce, self.scale, self.centre)

    @lazy
    def rho(self) -> float:
        if self.low and self.trial.problem.n_extra:
            return float(self.trial.solved.extra_weight * self.scale / spread(self.low.values))
        return self._own.mean if self.kind == "multiplicative" else float(self.kind == "additive")

    @lazy
    def correction(self) -> PCE:
        """HF - rho LF."""
        if self.low and self.kind == "multiplicative":
            return times_ratio(self.low.pce, self._own)
        if self.low and self.trial.problem.n_extra:
            return scaled(self._own, 1.0, -self.rho * float(self.low.values.mean()))
        return self._own

    @lazy
    def pce(self) -> PCE:
        return combine(self.correction, self.low.pce, self.rho) if self.low else self.correction

    @lazy
    def own_misses(self) -> Floats:
        """Without LF's own error, which every kind of correction inherits alike."""
        return self._lever * self.trial.misses

    @lazy
    def misses(self) -> Floats:
        unseen = self.rho * (self.low.values - self.low.unseen) if self.low else 0.0
        return self.own_misses + unseen


def candidates(
    inputs: Inputs,
    runs: Runs,
    max_degree: int | None,
    kind: str = "none",
    low: LowFit | None = None,
) -> Iterator[Candidate]:
    target, extra = runs.y, np.empty((len(runs), 0))
    if low and kind == "scaled" and not is_constant(low.values):
        extra = ((low.values - low.values.mean()) / spread(low.values))[:, None]
    elif low and kind != "scaled":
        target = runs.y / low.values if kind == "multiplicative" else runs.y - low.values
    centre, scale = float(target.mean()), spread(target) or 1.0
    degree = 0 if is_constant(target) else max_degree
    guide = low.pce if low and kind != "multiplicative" else None
    problem = Problem(inputs, runs.x, (target - centre) / scale, extra, degree, guide)

    def by(method: Method[Any]) -> Candidate:
        return Candidate(kind, Trial(method, problem), centre, scale, spread(runs.y) or 1.0, low)

    yield by(SPARSE)
    if degree == 0 or len(runs) <= 3 + problem.n_extra:
        return  # no variance can be tuned
    # A warp of the output would not leave LF's share of it a plain multiple.
    if not problem.n_extra:
        yield (warped := by(WARPED))
        if is_nearly_straight(warped.trial.choice):
            return
    yield by(BAYESIAN)
