"""Regression of each fidelity level as a correction of any cheaper ones, so any may be skipped.

References
----------
Kennedy and O'Hagan, "Predicting the output from a complex computer code when fast approximations
    are available", 2000.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import chain

import numpy as np

from ...common.arrays import Floats, paired_rows
from ...common.lazy import lazy
from ...common.memo import Memo
from ...common.threads import one_thread
from ...data.runs import Runs
from ...data.screening import varies
from ...expansion.draws import Deviations, Remembered, summed
from ...expansion.metrics import agreement
from ...inputs.marginal import Inputs
from ..corrections import Correction, CorrectionKind, check_divisor, keeps_sign
from ..results import LOW_RUNS_PER_HIGH, Evidence, LevelFit
from ..uncertainty import ErrorEstimate
from .candidates import LowFit, candidates
from .diagnostics import (
    cv_error_ratio,
    estimate_error,
    evidence_of,
    pilot_evidence,
    settled_evidence,
)
from .ensemble import Ensemble, fit_ensemble, pool_ensembles
from .validation import EXACT_MSE

ENOUGH_RUNS = 10  # for a sparse fit of any number of inputs
_OPTIMISM = 1.25  # of the best among many candidates, on a pilot's few runs
_TINY = 1e-6  # a relative MSE that sentences give only as a bound
_SIMILAR = 2.0  # a ratio of errors that their estimates cannot resolve
_RUNS_TO_VALIDATE_RHO = 4  # with one held out, a scale and an offset have a run to spare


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
    ignores_low: bool = True
    # The share of the scatter about the fit, as an RMS, that may be structure and not noise.
    unresolved: float = 1.0

    @property
    def ensemble(self) -> Ensemble:
        return self.alone if self.ignores_low or not self.assisted else self.assisted

    @property
    def rho(self) -> float:
        """The coefficient of the cheapest level's expansion, summed over all routes to it."""
        parts = (self.ensemble.rho_on(low.ensemble.pce) * low.rho for low in self.below)
        return sum(parts) if self.below else 1.0

    @lazy
    def own_error(self) -> tuple[ErrorEstimate, Deviations]:
        cheaper = None if self.ignores_low else reduce(Runs.joined, (r.runs for r in self.below))
        return estimate_error(self.ensemble, self.runs, cheaper, len(self.below), self.unresolved)

    @lazy
    def shared_deviations(self) -> Deviations:
        """This level's deviations, kept for the other outputs of a series, which ask alike."""
        return Remembered(self.deviations)

    @lazy
    def opposite(self) -> "LevelRegression":
        """The fit with LF if this one ignores it, and the reverse."""
        return replace(self, ignores_low=not self.ignores_low)

    @property
    def error(self) -> ErrorEstimate:
        """This level's error estimate, without the error inherited from cheaper levels."""
        return self.own_error[0]

    @property
    def deviations(self) -> Deviations:
        """This level's own deviations, and those of the cheaper levels that it leans on."""
        return summed(
            [self.own_error[1], *(low.deviations for low, _ in self._leaned_on)],
            [1.0, *(rho for _, rho in self._leaned_on)],
        )

    @property
    def _leaned_on(self) -> list[tuple["LevelRegression", float]]:
        pairs = ((low, self.ensemble.rho_on(low.ensemble.pce)) for low in self.below)
        return [(low, rho) for low, rho in pairs if rho]

    @lazy
    def inherited_mse(self) -> float:
        """The error of the cheaper levels' expansions, as a share of this level's variance."""
        pce, share = self.ensemble.pce, 0.0
        for low, rho in self._leaned_on:
            weight = rho * low.ensemble.pce.std / (pce.std or 1.0)
            share += weight**2 * (low.error.relative_mse + low.inherited_mse)
        return share

    @lazy
    @one_thread()
    def evidence(self) -> Evidence:
        """Whether the cheaper levels help: by the held-out runs, and by the draws of both fits."""
        assert self.assisted is not None
        is_low_constant = all(low.ensemble.pce.is_constant for low in self.below)
        if settled := settled_evidence(self.alone, self.runs, is_low_constant):
            return settled
        aided, unaided = (self.opposite, self) if self.ignores_low else (self, self.opposite)
        # Both are shares of this fit's variance, so one of them is its own estimated error.
        with_low, without_low = (
            (each.error.relative_mse + each.inherited_mse + EXACT_MSE)
            * ((each.ensemble.pce.std or 1.0) / (self.ensemble.pce.std or 1.0)) ** 2
            for each in (aided, unaided)
        )
        ratio, log_std = cv_error_ratio(self.assisted, self.alone, self.runs)
        found = evidence_of([ratio, (with_low / without_low) ** 0.5], log_std, len(self.runs))
        facts = {"with_low": with_low, "without_low": without_low, "runs": 2 * len(self.runs)}
        reason = "errors.ignored" if self.ignores_low else "errors"
        low, mse = self.below[0], aided.error.relative_mse + EXACT_MSE
        found = replace(
            found,
            reason="errors.tiny" if max(with_low, without_low) < _TINY else reason,
            facts=facts | {"ratio": (with_low / without_low) ** 0.5},
            low_error_ratio=(low.error.relative_mse / (unaided.error.relative_mse + EXACT_MSE))
            ** 0.5,
            best_ratio=found.error_ratio * (mse / (mse + aided.inherited_mse)) ** 0.5,
        )
        if len(low.runs) >= LOW_RUNS_PER_HIGH * len(self.runs):
            return found
        if (values := self.low_values) is not None:
            ratio = _OPTIMISM * self._ratio_with_exact_low(values)
            r2 = float(np.nan_to_num(agreement(values, self.runs.y).r2))
            return pilot_evidence(found, ratio, r2, len(values))
        is_rough = found.low_error_ratio > 1 / _SIMILAR
        if found.verdict != "helps" and is_rough and found.best_ratio < _SIMILAR:
            facts |= {"n_low": len(low.runs)}
            found = replace(found, verdict="undecided", chance=math.nan)
            return replace(found, reason="errors.few_low", facts=facts)
        return found

    @lazy
    def low_values(self) -> Floats | None:
        """LF's own values at this level's points, if it has run at them all."""
        low = self.below[0].runs
        used = varies(low.x)
        twin = paired_rows(self.runs.x[:, used], low.x[:, used])
        return low.y[twin] if (twin >= 0).all() and len(twin) > _RUNS_TO_VALIDATE_RHO else None

    def _ratio_with_exact_low(self, values: Floats) -> float:
        """Returns the error ratio if those values stand in for LF's expansion."""
        low, inputs = self.below[0], self.alone.pce.inputs
        exact = LowFit(low.ensemble.pce, values, values, _least(values), has_kernels=False)
        models = (candidates(inputs, self.runs, None, kind, exact) for kind in _kinds(exact))
        return cv_error_ratio(fit_ensemble(chain.from_iterable(models)), self.alone, self.runs)[0]


@dataclass(frozen=True, eq=False)
class FidelityHierarchy:
    """The runs of every level, and the cached regression of any subset of the levels."""

    inputs: Inputs
    levels: tuple[Runs, ...]  # cheapest first
    correction: Correction
    low_degree: int | None
    correction_degree: int | None
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @property
    def top(self) -> LevelRegression:
        return self.regression(tuple(range(len(self.levels))))

    def regression(self, used: tuple[int, ...]) -> LevelRegression:
        """The regression of the last of the `used` levels, assisted by the others."""
        return self.memo.once(self._fit_level, used)

    def _fit_level(self, used: tuple[int, ...]) -> LevelRegression:
        level, runs = used[-1], self.levels[used[-1]]
        alone = self.memo.once(self._fit_alone, level)
        below = tuple(self.regression(used[:count]) for count in range(1, len(used)))
        if not below:
            return LevelRegression(runs, alone)
        # Ignoring LF is a choice about HF; the verdict still needs the best that LF could do.
        is_top = level == len(self.levels) - 1
        correction = "auto" if self.correction == "none" and not is_top else self.correction
        assisted = pool_ensembles(
            [self.memo.once(self._fit_corrected, low, level, correction) for low in below]
        )
        is_low_constant = all(low.ensemble.pce.is_constant for low in below)
        settled = settled_evidence(alone, runs, is_low_constant)
        ratio = settled.error_ratio if settled else cv_error_ratio(assisted, alone, runs)[0]
        may_ignore_low = correction == "auto" and len(runs) >= runs_needed(self.levels[0])
        ignores_low = correction == "none" or (may_ignore_low and ratio >= 1)
        return LevelRegression(runs, alone, below, assisted, ignores_low)

    def _fit_alone(self, level: int) -> Ensemble:
        degree = self.low_degree if level == 0 else None
        return fitted_alone(self.inputs, self.levels[level], degree)

    def _fit_corrected(self, low: LevelRegression, level: int, correction: Correction) -> Ensemble:
        return _corrected(low, correction, self.correction_degree, self.levels[level])

    def level_fits(self, top: LevelRegression) -> tuple[LevelFit, ...]:
        """Each cheaper level, with a verdict from HF's CV residuals with it and without it."""
        levels = []
        for k, level in enumerate(top.below if len(top.below) > 1 else ()):
            without = self.regression(tuple(j for j in range(len(self.levels)) if j != k)).ensemble
            ratio, log_std = cv_error_ratio(top.ensemble, without, top.runs)
            found = settled_evidence(without, top.runs, is_low_constant=False)
            found = found or evidence_of([ratio], log_std, len(top.runs))
            # A level that cross-validation gave no weight does not help.
            is_unused = np.array_equal(top.ensemble.cv_residuals, without.cv_residuals)
            verdict = "does_not_help" if is_unused else found.verdict
            ensemble = level.ensemble
            levels.append(
                LevelFit(level.runs, ensemble.pce, ensemble.correction, verdict, found.error_ratio)
            )
        return tuple(levels)


def corrected_by(
    below: Sequence[LevelRegression], correction: Correction, degree: int | None, high: Runs
) -> Ensemble:
    """The ensemble that corrects the levels `below` with these HF runs."""
    return pool_ensembles([_corrected(low, correction, degree, high) for low in below])


def _corrected(
    below: LevelRegression, correction: Correction, degree: int | None, high: Runs
) -> Ensemble:
    """The ensemble of the corrections asked for, or of all that these runs allow."""
    low, low_runs = below.ensemble, below.runs
    values, used = low.pce(high.x), varies(low_runs.x)
    matches = paired_rows(high.x[:, used], low_runs.x[:, used])
    held_out = np.where(matches >= 0, (low_runs.y - low.cv_residuals)[matches], values)
    all_low = np.append(low_runs.y, values)
    at_high = LowFit(low.pce, values, held_out, _least(all_low))
    if correction == "multiplicative":
        check_divisor(all_low)
    kinds = _kinds(at_high) if correction in ("auto", "none") else [correction]
    return fit_ensemble(
        c for kind in kinds for c in candidates(low.pce.inputs, high, degree, kind, at_high)
    )


def _least(values: Floats) -> float:
    return float(values[np.abs(values).argmin()]) if keeps_sign(values) else 0.0


def _kinds(low: LowFit) -> list[CorrectionKind]:
    """Returns the corrections that these runs allow."""
    kinds: list[CorrectionKind] = ["additive"]
    if len(low.values) >= _RUNS_TO_VALIDATE_RHO:
        kinds.append("scaled")
    if low.least:
        kinds.append("multiplicative")
    return kinds
