"""Each fidelity is estimated from its runs and every cheaper level, so any may be skipped."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any, TypeVar, cast

import numpy as np

from ...common.arrays import paired_rows
from ...common.lazy import lazy
from ...data.runs import Runs
from ...data.screening import varies
from ...inputs.marginal import Inputs
from ..corrections import check_divisor, keeps_sign
from ..results import Evidence, LevelFit
from ..uncertainty import ErrorEstimate
from .blend import Blend, blend, pooled
from .candidates import LowFit, candidates
from .judging import compared, doubt_of, with_rival

T = TypeVar("T")
ENOUGH_RUNS = 10  # for a sparse fit of any number of inputs


def fitted_alone(inputs: Inputs, runs: Runs, max_degree: int | None) -> Blend:
    return blend(candidates(inputs, runs, max_degree))


def runs_needed(runs: Runs) -> int:
    """Enough for a linear fit with a run to spare; a sparse fit of many inputs needs no more."""
    varying = int(varies(runs.x).sum()) if len(runs) > 1 else runs.x.shape[1]
    return min(varying + 2, ENOUGH_RUNS)


@dataclass(frozen=True, eq=False)
class Rung:
    """One level's runs, and what is made of them."""

    runs: Runs
    alone: Blend
    below: tuple["Rung", ...] = ()
    assisted: Blend | None = None
    evidence: Evidence | None = None
    may_ignore: bool = False  # whether validation could choose to do without the levels below
    ignores: bool = True

    @property
    def estimate(self) -> Blend:
        return self.alone if self.ignores or not self.assisted else self.assisted

    @property
    def rho(self) -> float:
        """How much of the cheapest level it holds, by every route."""
        parts = (self.estimate.rho_on(rung.estimate.pce) * rung.rho for rung in self.below)
        return sum(parts) if self.below else 1.0

    @lazy
    def doubt(self) -> ErrorEstimate:
        """Without what it inherits."""
        cheaper = None if self.ignores else reduce(Runs.joined, (r.runs for r in self.below))
        doubt = doubt_of(self.estimate, self.runs, cheaper)
        if self.may_ignore and self.evidence and self.assisted:
            wrong = self.evidence.chance if self.ignores else 1 - self.evidence.chance
            other = self.assisted if self.ignores else self.alone
            doubt = with_rival(doubt, self.estimate.pce, other.pce, wrong)
        return doubt

    @lazy
    def inherited(self) -> float:
        """What the expansions below it miss, as a share of its own variance."""
        pce, share = self.estimate.pce, 0.0
        for rung in self.below:
            weight = (
                self.estimate.rho_on(rung.estimate.pce) * rung.estimate.pce.std / (pce.std or 1.0)
            )
            share += weight**2 * max(rung.doubt.relative_mse, rung.inherited)
        return share


@dataclass(frozen=True, eq=False)
class Ladder:
    inputs: Inputs
    levels: tuple[Runs, ...]  # cheapest first
    correction: str
    low_degree: int | None
    correction_degree: int | None
    _made: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def top(self) -> Rung:
        return self.rung(tuple(range(len(self.levels))))

    def rung(self, used: tuple[int, ...]) -> Rung:
        """The last of these levels, with the help of the others."""
        return self._once(used, lambda: self._rung(used))

    def _rung(self, used: tuple[int, ...]) -> Rung:
        level, runs = used[-1], self.levels[used[-1]]
        degree = None if level else self.low_degree
        alone = self._once(level, lambda: fitted_alone(self.inputs, runs, degree))
        below = tuple(self.rung(used[:count]) for count in range(1, len(used)))
        if not below:
            return Rung(runs, alone)
        # Ignoring LF is a choice about HF; the verdict still needs the best that LF could do.
        is_top = level == len(self.levels) - 1
        correction = "auto" if self.correction == "none" and not is_top else self.correction
        fit = partial(_corrected, correction=correction, degree=self.correction_degree, high=runs)
        assisted = pooled([self._once((rung, level), partial(fit, rung)) for rung in below])
        is_empty = all(rung.estimate.pce.is_constant for rung in below)
        evidence = compared(assisted, alone, runs, is_empty)
        may_ignore = correction == "auto" and len(runs) >= runs_needed(self.levels[0])
        ignores = correction == "none" or (may_ignore and evidence.error_ratio >= 1)
        return Rung(runs, alone, below, assisted, evidence, may_ignore, ignores)

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._made:
            self._made[key] = make()
        return cast(T, self._made[key])

    def judged(self) -> tuple[LevelFit, ...]:
        """Each cheaper level, by how HF's held-out runs are missed with it and without it."""
        top, levels = self.top, []
        for k, rung in enumerate(top.below if len(top.below) > 1 else ()):
            without = self.rung(tuple(j for j in range(len(self.levels)) if j != k))
            found = compared(top.estimate, without.estimate, top.runs, is_empty=False)
            # A level that validation passed over has had its chance.
            is_unused = np.array_equal(top.estimate.misses, without.estimate.misses)
            verdict = "does_not_help" if is_unused else found.verdict
            estimate = rung.estimate
            levels.append(
                LevelFit(rung.runs, estimate.pce, estimate.correction, verdict, found.error_ratio)
            )
        return tuple(levels)


def corrected_by(below: Sequence[Rung], correction: str, degree: int | None, high: Runs) -> Blend:
    return pooled([_corrected(rung, correction, degree, high) for rung in below])


def _corrected(below: Rung, correction: str, degree: int | None, high: Runs) -> Blend:
    """The blend of the corrections asked for, or of all that these runs allow."""
    low, low_runs = below.estimate, below.runs
    values, used = low.pce(high.x), varies(low_runs.x)
    twin = paired_rows(high.x[:, used], low_runs.x[:, used])
    at_high = LowFit(low.pce, values, np.where(twin >= 0, (low_runs.y - low.misses)[twin], values))
    every_low = np.append(low_runs.y, values)
    if correction == "multiplicative":
        check_divisor(every_low)
    kinds = [correction]
    if correction in ("auto", "none"):
        # Validating a fitted rho takes four runs.
        allowed = {
            "additive": True,
            "scaled": len(high) > 3,
            "multiplicative": keeps_sign(every_low),
        }
        kinds = [kind for kind, is_allowed in allowed.items() if is_allowed]
    return blend(
        c for kind in kinds for c in candidates(low.pce.inputs, high, degree, kind, at_high)
    )
