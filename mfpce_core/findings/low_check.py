"""The check of LF, as three questions: is it informative, has it run enough, does it pay?"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..advice.discrepancy import discrepancy_of
from ..advice.stopping import stopping_criterion
from ..advice.verdict import Assessment, assess
from ..advice.worth import break_even_ratio, campaign_of, is_short_of_low_runs
from ..common.cost import paid_low_runs
from ..decisions.estimate import Estimate
from ..fitters.fitter import middle_runs
from ..wording.catalogue import Text, say

if TYPE_CHECKING:
    from ..study.study import Study

_SMALLEST_ERROR = 1e-10  # below it, a benchmark's errors are rounding


def assessment_of(study: "Study") -> Assessment:
    """That of the fit; for a benchmark, with the equivalent runs read from the true errors."""
    found, fit = assess(study.fit, tolerance=study.tolerance), study.fit
    runs = _measured_runs(study) or found.equivalent_runs
    paid = paid_low_runs(fit.n_high, fit.n_low, early_stop=study.dataset.early_stop)
    ratio = break_even_ratio(runs.value, fit.n_high, paid, middle_runs(fit))
    return replace(found, equivalent_runs=runs, break_even_ratio=ratio)


def _measured_runs(study: "Study") -> Estimate | None:
    """Between the two grids of HF alone whose errors lie on either side of this fit's."""
    point = study.current if study.reference and study.reference.is_exact else None
    if point is None or math.isnan(point.error):
        return None
    curve = [each for each in study.curves["high"] if not math.isnan(each.error)]
    runs = np.array([each.n_high for each in curve], dtype=float)
    # The error from each grid on, since one can be small by luck.
    errors = np.maximum.accumulate([max(each.error, _SMALLEST_ERROR) for each in curve[::-1]])[::-1]
    error = max(point.error, _SMALLEST_ERROR)
    if (k := int((errors > error).sum())) == len(curve):
        return Estimate(runs[-1], runs[-1], math.inf)
    if k == 0:
        return Estimate(runs[0], min(runs[0], point.n_high), runs[0])
    value = np.exp(
        np.interp(-math.log(error), -np.log(errors[k - 1 : k + 1]), np.log(runs[k - 1 : k + 1]))
    )
    return Estimate(float(value), float(runs[k - 1]), float(runs[k]))


def saving(study: "Study") -> float:
    """The share of the cost of HF alone that the runs save; negative if they cost more."""
    assert study.assessment is not None
    share = float(1 - study.cost / study.assessment.equivalent_runs.value)
    return min(share, 0.0) if study.assessment.verdict == "does_not_help" else share


def pays(study: "Study") -> str:
    """Whether it does at the study's RT: "yes", "no", "probably" or "probably_not"."""
    assert study.assessment is not None
    runs, cost = study.assessment.equivalent_runs, study.cost
    is_sure = study.assessment.verdict != "undecided"
    if saving(study) > 0:
        return "yes" if runs.lower > cost and is_sure else "probably"
    return (
        "no"
        if runs.upper <= cost or study.assessment.verdict == "does_not_help"
        else "probably_not"
    )


def worth_text(study: "Study") -> Text:
    """Does LF pay? For a pilot, whether a campaign would."""
    check, fit = study.assessment, study.fit
    assert check is not None
    runs, facts = check.equivalent_runs, {"n_high": fit.n_high, "n_low": fit.n_low}
    if is_short_of_low_runs(study.fit) and (campaign := campaign_of(fit, study.cost_ratio)):
        code = "campaign.pays" if campaign.cost_share < 1 else "campaign.does_not_pay"
        return say(code, cost_ratio=study.cost_ratio, **vars(campaign), **facts)
    if math.isnan(runs.value):
        return say("worth.unknown")
    if not fit.rho:
        return say("worth.unused", cost=study.cost - fit.n_high)
    is_open = math.isinf(runs.upper)
    count = runs.lower if is_open else runs.value
    amount = say("runs.at_least" if is_open else "runs", **vars(runs))
    ratio = check.break_even_ratio
    limit = say(
        "pays_until.never" if ratio is None else "pays_until.any" if ratio >= 1 else "pays_until",
        ratio=ratio,
    )
    return say(
        f"worth.{pays(study)}",
        cost_ratio=study.cost_ratio,
        runs=amount,
        times=count / study.cost,
        limit=limit,
        **facts,
    )


def low_runs_text(study: "Study") -> Text:
    """Has LF run enough?"""
    check, fit = study.assessment, study.fit
    assert check is not None
    if check.verdict == "does_not_help":
        return say("low_runs.no_use")
    if stopping_criterion(fit).is_met(study.tolerance) and not is_short_of_low_runs(study.fit):
        return say("low_runs.enough.met")
    if fit.has_grid_levels:
        return say("low_runs.raise_level" if check.next_runs == "low" else "low_runs.enough")
    campaign = campaign_of(fit, study.cost_ratio)
    more = math.ceil(campaign.low_per_high * fit.n_high) - fit.n_low if campaign else 0
    if more > 0 and (check.next_runs == "low" or is_short_of_low_runs(study.fit)):
        is_worthwhile = campaign and campaign.cost_share < 1
        return say("low_runs.add", more=more) if is_worthwhile else say("low_runs.too_dear")
    return say("low_runs.enough")


def wrong_in(study: "Study") -> list[str]:
    """The labels of the inputs whose physics LF lacks."""
    return list(map(study.dataset.labels.of, discrepancy_of(study.fit).leading_inputs))


def discrepancy_text(study: "Study") -> Text:
    """What follows for LF, and where it is wrong."""
    check, found = study.assessment, discrepancy_of(study.fit)
    assert check is not None
    fate = {"helps": "correct", "does_not_help": "drop", "undecided": "open"}[check.verdict]
    if check.stands_in:
        fate = "replace" if check.same_moments else "replace_indices"
    names = wrong_in(study)
    rest = "rest.named" if names else "rest.hidden" if found.has_rest else "rest.none"
    return say(
        f"fate.{fate}",
        rest=say(rest, size=found.size**2, names=names),
        offset=found.offset,
        scale=found.scale,
    )
