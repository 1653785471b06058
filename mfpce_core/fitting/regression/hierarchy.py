"""Regression of each fidelity level as a correction of any cheaper ones, so any may be skipped."""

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
from .candidates import LowFit, candidates
from .diagnostics import estimate_error, evidence_for_low, with_alternative
from .ensemble import Ensemble, fit_ensemble, pool_ensembles

T = TypeVar("T")
ENOUGH_RUNS = 10  # for a sparse fit of any number of inputs


def fitted_alone(inputs: Inputs, runs: Runs, max_degree: int | None) -> Ensemble:
    return fit_ensemble(candidates(inputs, runs, max_degree))


def runs_needed(runs: Runs) -> int:
    """The fewest runs to fit: a linear model's and one to spare, but at most ENOUGH_RUNS."""
    varying = int(varies(runs.x).sum()) if len(runs) > 1 else runs.x.shape[1]
    return min(varying + 2, ENOUGH_RUNS)


@dataclass(frozen=True, eq=False)
class LevelRegression:
    """One fidelity level, fitted from its own runs alone and assisted by the cheaper levels."""

    runs: Runs
    alone: Ensemble
    below: tuple["LevelRegression", ...] = ()
    assisted: Ensemble | None = None
    evidence: Evidence | None = None
    may_ignore_low: bool = False  # whether cross-validation may reject the cheaper levels
    ignores_low: bool = True

    @property
    def ensemble(self) -> Ensemble:
        return self.alone if self.ignores_low or not self.assisted else self.assisted

    @property
    def rho(self) -> float:
        """The coefficient of the cheapest level's expansion, summed over all routes to it."""
        parts = (self.ensemble.rho_on(low.ensemble.pce) * low.rho for low in self.below)
        return sum(parts) if self.below else 1.0

    @lazy
    def error(self) -> ErrorEstimate:
        """This level's error estimate, without the error inherited from cheaper levels."""
        cheaper = None if self.ignores_low else reduce(Runs.joined, (r.runs for r in self.below))
        error = estimate_error(self.ensemble, self.runs, cheaper)
        if self.may_ignore_low and self.evidence and self.assisted:
            wrong = self.evidence.chance if self.ignores_low else 1 - self.evidence.chance
            other = self.assisted if self.ignores_low else self.alone
            error = with_alternative(error, self.ensemble.pce, other.pce, wrong)
        return error

    @lazy
    def inherited_mse(self) -> float:
        """The error of the cheaper levels' expansions, as a share of this level's variance."""
        pce, share = self.ensemble.pce, 0.0
        for low in self.below:
            cheaper = low.ensemble.pce
            weight = self.ensemble.rho_on(cheaper) * cheaper.std / (pce.std or 1.0)
            share += weight**2 * max(low.error.relative_mse, low.inherited_mse)
        return share


@dataclass(frozen=True, eq=False)
class FidelityHierarchy:
    """The runs of every level, and the cached regression of any subset of the levels."""

    inputs: Inputs
    levels: tuple[Runs, ...]  # cheapest first
    correction: str
    low_degree: int | None
    correction_degree: int | None
    _cache: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def top(self) -> LevelRegression:
        return self.regression(tuple(range(len(self.levels))))

    def regression(self, used: tuple[int, ...]) -> LevelRegression:
        """The regression of the last of the `used` levels, assisted by the others."""
        return self._cached(used, lambda: self._fit_level(used))

    def _fit_level(self, used: tuple[int, ...]) -> LevelRegression:
        level, runs = used[-1], self.levels[used[-1]]
        degree = None if level else self.low_degree
        alone = self._cached(level, lambda: fitted_alone(self.inputs, runs, degree))
        below = tuple(self.regression(used[:count]) for count in range(1, len(used)))
        if not below:
            return LevelRegression(runs, alone)
        # Ignoring LF is a choice about HF; the verdict still needs the best that LF could do.
        is_top = level == len(self.levels) - 1
        correction = "auto" if self.correction == "none" and not is_top else self.correction
        fit = partial(_corrected, correction=correction, degree=self.correction_degree, high=runs)
        assisted = pool_ensembles([self._cached((low, level), partial(fit, low)) for low in below])
        is_low_constant = all(low.ensemble.pce.is_constant for low in below)
        evidence = evidence_for_low(assisted, alone, runs, is_low_constant)
        may_ignore_low = correction == "auto" and len(runs) >= runs_needed(self.levels[0])
        ignores_low = correction == "none" or (may_ignore_low and evidence.error_ratio >= 1)
        return LevelRegression(runs, alone, below, assisted, evidence, may_ignore_low, ignores_low)

    def _cached(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._cache:
            self._cache[key] = make()
        return cast(T, self._cache[key])

    def level_fits(self) -> tuple[LevelFit, ...]:
        """Each cheaper level, with a verdict from HF's CV residuals with it and without it."""
        top, levels = self.top, []
        for k, level in enumerate(top.below if len(top.below) > 1 else ()):
            without = self.regression(tuple(j for j in range(len(self.levels)) if j != k)).ensemble
            found = evidence_for_low(top.ensemble, without, top.runs, is_low_constant=False)
            # A level that cross-validation gave no weight does not help.
            is_unused = np.array_equal(top.ensemble.cv_residuals, without.cv_residuals)
            verdict = "does_not_help" if is_unused else found.verdict
            ensemble = level.ensemble
            levels.append(
                LevelFit(level.runs, ensemble.pce, ensemble.correction, verdict, found.error_ratio)
            )
        return tuple(levels)


def corrected_by(
    below: Sequence[LevelRegression], correction: str, degree: int | None, high: Runs
) -> Ensemble:
    """The ensemble that corrects the levels `below` with these HF runs."""
    return pool_ensembles([_corrected(low, correction, degree, high) for low in below])


def _corrected(below: LevelRegression, correction: str, degree: int | None, high: Runs) -> Ensemble:
    """The ensemble of the corrections asked for, or of all that these runs allow."""
    low, low_runs = below.ensemble, below.runs
    values, used = low.pce(high.x), varies(low_runs.x)
    matches = paired_rows(high.x[:, used], low_runs.x[:, used])
    held_out = np.where(matches >= 0, (low_runs.y - low.cv_residuals)[matches], values)
    at_high = LowFit(low.pce, values, held_out)
    all_low = np.append(low_runs.y, values)
    if correction == "multiplicative":
        check_divisor(all_low)
    kinds = [correction]
    if correction in ("auto", "none"):
        # Validating a fitted rho takes four runs.
        allowed = {
            "additive": True,
            "scaled": len(high) > 3,
            "multiplicative": keeps_sign(all_low),
        }
        kinds = [kind for kind, is_allowed in allowed.items() if is_allowed]
    return fit_ensemble(
        c for kind in kinds for c in candidates(low.pce.inputs, high, degree, kind, at_high)
    )
