"""Whether the runs in hand are enough."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..data.screening import failure_cluster
from ..fitting.fit import Fit
from ..inputs.marginal import discrete_inputs
from ..wording.catalogue import Text, say
from ..wording.notes import Note, note

_FEWEST_RUNS = 15  # even so, one random design in five has no run in an input's last tenth


@dataclass(frozen=True)
class StoppingCriterion:
    margin: float  # how far from its estimate any 95% interval reaches
    objection: Note | None  # a reason not to stop, however narrow the intervals are
    measure: Literal["index", "Shapley effect"]  # what the margin is of
    is_assumed: bool = False  # whether any input's distribution was only read from its samples

    def is_met(self, tolerance: float) -> bool:
        return not self.objection and self.margin <= tolerance

    def text(self, tolerance: float) -> Text:
        if self.objection and self.objection.level == "serious":
            # More runs may be no cure for it, so the note's own remedy stands.
            objection = self.objection.text
            text = say("stopping.open", objection=objection.headline, margin=self.margin)
            return replace(text, remedy=objection.remedy, page_remedy=objection.page_remedy)
        if self.objection:
            text = self.objection.text
            more = " ".join(filter(None, (text.detail, text.remedy)))
            return say("stopping.objection", objection=text.headline, more=more)
        code = "stopping.enough" if self.is_met(tolerance) else "stopping.more"
        given = say("stopping.assumed") if self.is_assumed else ""
        return say(code, measure=self.measure, margin=self.margin, tolerance=tolerance, given=given)


def stopping_criterion(fit: Fit) -> StoppingCriterion:
    return StoppingCriterion(
        margin=widest_margin(fit),
        objection=objection_to_stopping(fit),
        measure="Shapley effect" if fit.shapley else "index",
        is_assumed=bool(fit.dataset.assumed),
    )


def widest_margin(fit: Fit, is_own: bool = True) -> float:
    """More runs narrow only the fit's own part, and not that of guessed distributions."""
    if fit.pce.is_constant:
        return 1.0  # with no indices, nothing is known
    shapley = fit.own_shapley if is_own else fit.shapley
    if shapley:
        return float(np.abs(shapley.bounds - shapley.effects[:, None]).max())
    sobol, bounds = fit.pce.sobol(), fit.own_bounds if is_own else fit.index_bounds
    assert bounds is not None
    best = np.append(sobol.first_order, sobol.total_order)[:, None]
    return float(np.abs(np.vstack([bounds.first_order, bounds.total_order]) - best).max())


def objection_to_stopping(fit: Fit) -> Note | None:
    inputs, failed = fit.pce.inputs, fit.failed
    x = (fit.high_runs.joined(fit.low_runs) if fit.low_runs and fit.rho else fit.high_runs).x
    is_failed = np.arange(len(failed) + len(x)) < len(failed)
    if region := failure_cluster(np.vstack([failed, x]), is_failed, tuple(inputs)):
        return note("dropped_rows.to_stop", region=region)
    for each in fit.notes:
        # Points that were passed over in one region leave it as unknown as failures would.
        is_unsettled = each.level == "caution" and each.code in ("pending_runs", "growing_variance")
        if each.level == "serious" or is_unsettled:
            return each
    distinct = set[tuple[float, ...]]()
    for point in x:  # a large grid is not worth sorting for this
        distinct.add(tuple(point))
        if len(distinct) >= _FEWEST_RUNS:
            return None
    return None if discrete_inputs(inputs).all() else note("few_runs.to_stop", count=len(distinct))
