"""What to run next, and what that should buy."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats
from ..fitting.allocation import allocated
from ..fitting.fit import Fit
from ..inputs.marginal import Inputs
from ..wording.catalogue import Text, say
from .judgement import judged
from .stopping import stopping_criterion
from .verdict import THRESHOLD


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A batch of runs that do not depend on each other. It prints as its message."""

    x_high: Floats = field(repr=False)  # (N, n) in the order of `inputs`, the most useful first
    x_low: Floats = field(repr=False)
    inputs: Inputs = field(repr=False)
    cost: float
    is_enough: bool  # of the runs in hand, without these
    message: str
    tolerance: float
    budgets: Floats = field(repr=False)  # from 0 to the budget
    margins: Floats = field(repr=False)  # the widest margin expected at each; now, at the first
    parts: tuple[Text, ...] = field(default=(), repr=False)  # of the message
    aimed_at: str = ""  # the output whose limit the runs are for; the margins are then relative

    def __str__(self) -> str:
        return self.message


def suggestion(
    fit: Fit,
    budget: float,
    cost_ratio: float,
    tolerance: float,
    seed: int,
    failed: Floats,
    threshold: float = THRESHOLD,
) -> Suggestion:
    """The new points keep away from those in `failed`."""
    criterion = stopping_criterion(fit)
    is_dropped = fit.low and judged(fit, cost_ratio, threshold, tolerance).advice == "drop"
    failed, copula = np.unique(failed, axis=0), fit.dataset.copula
    batch = allocated(fit, budget, cost_ratio, copula, failed, seed, may_run_low=not is_dropped)
    # No run narrows what sampling the effects, or estimating the correlations, leaves open.
    floor = min(fit.shapley.sampling_margin, criterion.margin) if fit.shapley else 0.0
    margins = floor + (criterion.margin - floor) * batch.errors
    n_high, n_low = len(batch.x_high), len(batch.x_low)
    cost, is_enough = n_high + cost_ratio * n_low, criterion.is_met(tolerance)
    texts = [criterion.text(tolerance), batch_text(n_high, n_low, cost, budget, is_enough)]
    if cost and criterion.objection:
        texts.append(say("forecast.unknown"))
    elif cost:
        texts.append(_forecast_text(fit, batch.costs, margins, tolerance))
    return Suggestion(
        x_high=batch.x_high,
        x_low=batch.x_low,
        inputs=fit.pce.inputs,
        cost=cost,
        is_enough=is_enough,
        message=" ".join(map(str, texts)),
        tolerance=tolerance,
        budgets=batch.costs,
        margins=margins,
        parts=tuple(texts),
    )


def batch_text(n_high: int, n_low: int, cost: float, budget: float, is_enough: bool) -> Text:
    if not cost:
        return say("batch.too_small" if budget < 1 else "batch.exhausted", budget=budget)
    counts = " and ".join(f"{n:,} {who}" for n, who in ((n_high, "HF"), (n_low, "LF")) if n)
    code = "batch.optional" if is_enough else "batch"
    return say(code, counts=counts, total=n_high + n_low, cost=cost)


def _forecast_text(fit: Fit, costs: Floats, margins: Floats, tolerance: float) -> Text:
    copula, last = fit.dataset.copula, margins[-1]
    if copula and fit.shapley and fit.shapley.sampling_margin >= tolerance:
        code = "forecast.floor.estimated" if copula.runs else "forecast.floor"
        return say(code, margin=last, floor=fit.shapley.sampling_margin)
    if margins[0] > tolerance >= margins[-2]:
        ample = math.ceil(costs[(margins <= tolerance).argmax()])
        return say("forecast.ample", margin=last, budget=ample)
    return say("forecast.short" if last > tolerance else "forecast", margin=last)
