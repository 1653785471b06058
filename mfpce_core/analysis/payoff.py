"""Whether an analysis's LF runs pay for themselves."""

from typing import Literal

from ..advice.discrepancy import discrepancy_of
from ..advice.verdict import Assessment
from ..advice.worth import Campaign, campaign_of, is_short_of_low_runs
from ..common.errors import InputError
from .analysis import Analysis
from .planning import saving_of

Payoff = Literal["yes", "probably", "probably_not", "no"]


def low_assessment(analysis: Analysis) -> Assessment:
    if analysis.assessment is None:
        raise InputError(
            "LF models can be compared only on an HF output that varies, and that they have."
        )
    return analysis.assessment


def saved_share(analysis: Analysis) -> float:
    """Returns the share of the cost of HF alone that the runs save; negative if they cost more."""
    check = low_assessment(analysis)
    share = float(1 - analysis.cost / check.equivalent_runs.value)
    return min(share, 0.0) if check.verdict == "does_not_help" else share


def payoff(analysis: Analysis) -> Payoff:
    """Returns whether LF pays at the analysis's own RT."""
    check = low_assessment(analysis)
    runs = check.equivalent_runs
    if saved_share(analysis) > 0:
        is_sure = runs.lower > analysis.cost and check.verdict != "undecided"
        return "yes" if is_sure else "probably"
    is_sure = runs.upper <= analysis.cost or check.verdict == "does_not_help"
    return "no" if is_sure else "probably_not"


def pilot_forecast(analysis: Analysis) -> Campaign | None:
    """Returns the best campaign, if LF has run too little to show its worth."""
    if not is_short_of_low_runs(analysis.fit):
        return None
    return campaign_of(analysis.fit, analysis.cost_ratio)


def is_paying(analysis: Analysis) -> bool:
    """Whether LF saves anything: by the true errors if they are known, or else by the runs."""
    if analysis.is_measured:
        share = saving_of(analysis).share
        return share is not None and share < 1
    return payoff(analysis) in ("yes", "probably")


def wrong_in(analysis: Analysis) -> list[str]:
    """Returns the labels of the inputs whose physics LF lacks."""
    return list(map(analysis.dataset.labels.of, discrepancy_of(analysis.fit).leading_inputs))
