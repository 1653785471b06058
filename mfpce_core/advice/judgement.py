"""What to do with LF: replace HF by it, correct it, drop it, or wait for more runs."""

import math
from dataclasses import dataclass
from typing import Literal, cast

from ..common.lazy import lazy
from ..data.kinds import Rule
from ..decisions.estimate import Estimate
from ..fitting.fit import Fit
from ..fitting.projection.levels import count_points
from ..fitting.projection.rules import rules_for
from ..fitting.results import CONFIDENCE, LOW_RUNS_PER_HIGH, Verdict
from .costs import Basis, CostModel
from .estimated import EstimatedCosts, estimated_costs
from .measured import MeasuredCosts, measured_costs
from .stand_in import StandIn, stand_in_of

Advice = Literal["replace", "correct", "drop", "undecided"]
# Why there is no advice. Only the last is mended by runs alone.
Obstacle = Literal["ignored", "same_level", "combined", "open_note", "exact", "few_runs"]
_GROWTH = 4  # of the HF runs, which halves the doubt; doubling them settled under half the cases
_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Judgement:
    """Every statement about LF, each read from the one `model`."""

    fit: Fit
    cost_ratio: float
    stand_in: StandIn
    model: CostModel | None  # None if the runs allow none

    @property
    def basis(self) -> Basis:
        return self.model.basis if self.model else "estimated"

    @lazy
    def saving(self) -> Estimate:
        return self.model.saving(self.cost_ratio) if self.model else _UNKNOWN

    @lazy
    def chance_to_pay(self) -> float:
        return self.model.chance_to_pay(self.cost_ratio) if self.model else math.nan

    @property
    def break_even_ratio(self) -> float | None:
        return self.model.break_even_ratio if self.model else None

    @lazy
    def best_mix(self) -> tuple[int, int]:
        assert self.model is not None
        return self.model.best_mix(self.cost_ratio)

    @lazy
    def worth(self) -> Estimate:
        if not self.fit.rho:
            return Estimate(*[float(self.fit.n_high)] * 3)
        return self.model.worth() if self.model else _UNKNOWN

    @lazy
    def verdict(self) -> Verdict:
        """Whether LF helps, whatever it costs."""
        if self.model is None:
            return "undecided"
        if isinstance(self.model, EstimatedCosts):
            return "helps" if self.model.stands_in else self.fit.evidence().verdict
        gains_here = self.worth.value > self.fit.n_high
        return "helps" if gains_here or self.break_even_ratio else "does_not_help"

    @property
    def _overrules_the_runs(self) -> bool:
        return self.verdict != self.fit.evidence().verdict

    @property
    def error_ratio(self) -> float:
        """The error with LF over that without: as the runs estimate it, unless they are wrong."""
        if isinstance(self.model, MeasuredCosts) and self._overrules_the_runs:
            return self.model.error_ratio
        return self.fit.evidence().error_ratio

    @property
    def chance_to_help(self) -> float:
        if self.model is None:
            return math.nan
        if self._overrules_the_runs:
            return float(self.verdict == "helps")
        return self.fit.evidence().chance

    @lazy
    def advice(self) -> Advice:
        if self.verdict == "helps" and self.chance_to_pay > CONFIDENCE:
            # A single HF run, as on the coarsest grid, corrects no more than an offset.
            needs_no_high = self.best_mix[0] <= 1
            return "replace" if self.stand_in.is_complete and needs_no_high else "correct"
        # A grid of level 1 shows no decay, so its odds are a guess.
        is_guess = self.verdict == "undecided" and self.fit.estimated_error().design_defect
        if self.verdict == "does_not_help" or (
            self.chance_to_pay < 1 - CONFIDENCE and not is_guess
        ):
            return "drop"
        return "undecided"

    @property
    def obstacle(self) -> Obstacle | None:
        if self.advice != "undecided":
            return None
        reason = self.fit.evidence().reason
        if self.fit.is_told_to_ignore_low:
            return "ignored"
        if self.fit.details.get("q") == 0:
            return "same_level"
        if self.stand_in.lacks_only_trust:
            return "open_note"
        if reason == "combined":
            return "combined"
        return "exact" if reason == "errors.tiny" else "few_runs"

    @lazy
    def runs_to_settle(self) -> tuple[int, int]:
        """The further HF and LF runs that should turn "undecided" into advice."""
        fit = self.fit
        if self.obstacle != "few_runs":
            return 0, 0
        if fit.has_grid_levels:
            return _next_grids(fit)
        n_high = _GROWTH * fit.n_high
        n_low = max(fit.n_low, 2 * LOW_RUNS_PER_HIGH * n_high)  # so many that it is no pilot
        return n_high - fit.n_high, n_low - fit.n_low

    @property
    def next_runs(self) -> Literal["high", "low"]:
        """The model of which more runs would help more."""
        if self.advice == "replace":
            return "low"
        needs_low = self.fit.is_pilot or self.fit.evidence().low_share > 0.5
        return "low" if needs_low and self.advice != "drop" else "high"


def _next_grids(fit: Fit) -> tuple[int, int]:
    """Returns the runs that take HF to its next level, at least to 2, with LF a level above it."""
    w, q = int(fit.details["w"]), int(fit.details["q"])
    rules = rules_for(fit.pce.inputs, cast(Rule, fit.details["rule"]))
    level = max(w - q + 1, 2)
    high = count_points(rules, level, w - q)
    low = count_points(rules, max(w, level + 1), w, level, w - q)
    return max(high - fit.n_high, 0), max(low - fit.n_low, 0)


def _model_of(
    fit: Fit, threshold: float, tolerance: float, is_measured: bool
) -> tuple[StandIn, CostModel | None]:
    truth = fit.true_errors if is_measured and not fit.is_told_to_ignore_low else None
    stand_in = stand_in_of(fit, tolerance, truth)
    if fit.is_told_to_ignore_low or fit.details.get("q") == 0:
        return stand_in, None
    if truth:
        w, q, early_stop = int(fit.details["w"]), int(fit.details["q"]), fit.dataset.early_stop
        if model := measured_costs(truth, w, q, early_stop, threshold, tolerance):
            return stand_in, model
    if stand_in.lacks_only_trust and fit.evidence().verdict != "helps":
        return stand_in, None  # once the note is settled, LF may well replace HF
    return stand_in, estimated_costs(fit, fit.middles, tolerance, stand_in.is_complete)


def judged(
    fit: Fit, cost_ratio: float, threshold: float, tolerance: float, is_measured: bool = True
) -> Judgement:
    """Returns the judgement of a fit with LF runs. Without `is_measured`, its runs decide."""
    stand_in, model = fit.memo.latest(_model_of, fit, threshold, tolerance, is_measured)
    return Judgement(fit, cost_ratio, stand_in, model)
