"""Whether a chance is known well enough, and the runs that would settle it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Floats, spread
from ..decisions.distribution import Chance, distribution_of
from ..decisions.rare import SMALLEST_CHANCE
from ..decisions.response import in_own_units
from ..decisions.specification import Requirement, Specification
from ..decisions.tails import NEAR, reached_limits
from ..wording.catalogue import Text, say
from ..wording.notes import Note, note
from .aiming import aimed
from .stopping import objection_to_stopping
from .suggestion import Suggestion, batch_text

CHANCE_TOLERANCE = 0.2  # relative; a specification seldom turns on less
_CONFIRMING = 3  # HF runs near each limit, of which one may be luck and two may lie side by side
_LOW_SHARE = 0.2  # of a budget, at most, for LF runs besides those at the new HF points
_LOW_RUNS = 5  # and at most so many for each HF run
_STEPS = 12  # the number of budgets at which the margin is forecast
_OF_SAMPLING = 1.5  # a margin within this factor of the sampling's own cannot be narrowed by runs


def _half_width(chance: Chance) -> float:
    """Returns how far the part of its interval that runs can narrow reaches from the estimate."""
    found = chance.estimate(with_inputs=False)
    return float(max(found.upper - found.value, found.value - found.lower))


def _objection(requirement: Requirement) -> Note | None:
    fit, distribution = requirement.fit, distribution_of(requirement.fit)
    if found := next(iter(requirement.notes), None) or objection_to_stopping(fit):
        return found
    made, unit = in_own_units(fit, fit.high_runs.y), spread(distribution.values)
    for limit in reached_limits(distribution, requirement.limits):
        count = int((np.abs(made - limit) <= NEAR * unit).sum())
        # An output with few values may have none near the limit, and then needs no run there.
        values = distribution.around(requirement.limits).values
        possible = np.unique(values[np.abs(values - limit) <= NEAR * unit])
        if count < _CONFIRMING < len(possible):
            amount = fit.dataset.labels.amount(fit.dataset.output.name, limit, 4)
            return note("few_runs.near_limit", count=count, limit=amount, needed=_CONFIRMING)
    return None


@dataclass(frozen=True, eq=False)
class ChanceCriterion:
    chance: Chance
    margin: float  # how far the 95% interval reaches from the estimate, as a share of that
    floor: float  # the part of the margin that comes of sampling the fit
    objection: Note | None
    neediest: Requirement  # the one that most needs runs
    specification: Specification

    def is_met(self, tolerance: float) -> bool:
        return not self.objection and self.margin <= max(tolerance, _OF_SAMPLING * self.floor)

    def text(self, tolerance: float) -> Text:
        facts = {"tolerance": tolerance, **vars(self.chance.estimate())}
        facts["known"] = say(_known_code(self.chance, self.margin), margin=self.margin, **facts)
        if self.objection:
            own = self.objection.text
            text = say("settling.open", objection=own.headline, **facts)
            if self.objection.code == "unconfirmed_chance":  # whose remedy is this very batch
                return text
            return replace(text, remedy=own.remedy, page_remedy=own.page_remedy)
        return say("settling.enough" if self.is_met(tolerance) else "settling.more", **facts)


def _known_code(chance: Chance, margin: float) -> str:
    if chance.value < SMALLEST_CHANCE:
        return "settling.known.bound"
    return "settling.known" if margin < 1 else "settling.known.roughly"


def chance_criterion(specification: Specification) -> ChanceCriterion:
    chance, requirements = specification.chance, specification.requirements
    objections = dict(zip(requirements, map(_objection, requirements), strict=True))
    neediest = max(
        requirements, key=lambda each: (bool(objections[each]), _half_width(each.chance))
    )
    # Under the smallest chance that is resolved, only what reaches above that counts.
    size = max(min(chance.value, 1 - chance.value), SMALLEST_CHANCE)
    is_unresolved = size == SMALLEST_CHANCE
    margin, floor = (
        max(_half_width(each) / size - is_unresolved, 0.0)
        for each in (chance, replace(chance, of_fit=0 * chance.of_fit))
    )
    return ChanceCriterion(chance, margin, floor, objections[neediest], neediest, specification)


def _counts(budget: float, cost_ratio: float, at_high: float, spare: bool) -> tuple[int, int]:
    """Returns the HF runs, and the LF runs elsewhere. `at_high` is LF's cost at an HF point."""
    for_low = min(_LOW_SHARE, _LOW_RUNS * cost_ratio / (1 + _LOW_RUNS * cost_ratio)) * spare
    n_high = round(budget * (1 - for_low) / (1 + at_high))
    n_high -= n_high * (1 + at_high) > budget
    left = budget - n_high * (1 + at_high)
    return n_high, min(math.floor(left / cost_ratio), _LOW_RUNS * n_high) if spare else 0


def aimed_suggestion(
    criterion: ChanceCriterion,
    budget: float,
    cost_ratio: float,
    tolerance: float,
    seed: int,
    failed: Floats,
    uses_low: bool,
) -> Suggestion:
    """LF runs at each new HF point, and at further points near the limit, if it `uses_low`."""
    fit = criterion.neediest.fit
    at_high = cost_ratio * (uses_low and not fit.dataset.early_stop)
    if uses_low and 1 <= budget < 1 + at_high:  # one HF run is worth more than none
        uses_low, at_high = False, 0.0
    n_high, n_spare = _counts(budget, cost_ratio, at_high, uses_low)
    aim = aimed(criterion.neediest, n_high, failed, seed)
    n_high, spare = len(aim.x_high), aim.spare[:n_spare]
    x_low = np.vstack([aim.x_high, spare]) if uses_low else spare
    cost, is_enough = n_high * (1 + at_high) + cost_ratio * len(spare), criterion.is_met(tolerance)
    budgets = np.linspace(0, budget, _STEPS + 1)
    left = np.interp(budgets / (cost or 1.0) * n_high, np.arange(len(aim.remaining)), aim.remaining)
    floor = min(criterion.floor, criterion.margin)
    texts = [criterion.text(tolerance), batch_text(n_high, len(x_low), cost, budget, is_enough)]
    if cost:
        name = fit.dataset.labels.of(fit.dataset.output.name)
        texts.append(
            say(
                "settling.aimed"
                if len(criterion.specification.requirements) == 1
                else "settling.aimed.among",
                name=name,
            )
        )
    texts += [each.text for each in criterion.specification.uncounted]
    return Suggestion(
        x_high=aim.x_high,
        x_low=x_low,
        inputs=fit.pce.inputs,
        cost=cost,
        is_enough=is_enough,
        message=" ".join(map(str, texts)),
        tolerance=tolerance,
        budgets=budgets,
        margins=floor + (criterion.margin - floor) * left,
        parts=tuple(texts),
        aimed_at=fit.dataset.output.name,
    )
