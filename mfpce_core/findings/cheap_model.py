"""The check of LF: is it informative, does it pay, has it run enough, and where is it wrong?"""

import math
from dataclasses import replace

from ..advice.discrepancy import discrepancy_of
from ..advice.stopping import stopping_criterion
from ..advice.verdict import Assessment, stand_in_text, verdict_text
from ..advice.worth import campaign_of, is_short_of_low_runs
from ..analysis.analysis import Analysis
from ..analysis.payoff import is_paying, payoff, pilot_forecast, wrong_in
from ..wording.catalogue import Text, say
from .finding import Finding, Rules, Tone
from .planning import saving_finding

CHEAP_MODEL = Rules("cheap_model")


@CHEAP_MODEL.add
def verdict(analysis: Analysis) -> Finding | None:
    if (check := analysis.assessment) is None:
        return None
    tone: Tone = "caution"
    if check.verdict == "does_not_help":
        tone = "bad"
    elif check.verdict == "helps":
        tone = "good" if is_paying(analysis) else "neutral"
    numbers = {"verdict": check.verdict, "error_ratio": check.error_ratio, "chance": check.chance}
    return Finding("verdict", verdict_text(analysis.fit), numbers, tone, is_main=True)


@CHEAP_MODEL.add
def saving(analysis: Analysis) -> Finding | None:
    """Where the true errors are known, says what it costs to reach the threshold."""
    if not analysis.is_measured:
        return None
    return replace(saving_finding(analysis), is_main=analysis.has_low)


@CHEAP_MODEL.add
def worth(analysis: Analysis) -> Finding | None:
    """Says whether LF pays; or for a pilot, whether a campaign would."""
    if (check := analysis.assessment) is None:
        return None
    fit, cost_ratio = analysis.fit, analysis.cost_ratio
    if campaign := pilot_forecast(analysis):
        code = "campaign.pays" if campaign.cost_share < 1 else "campaign.does_not_pay"
        text = say(code, cost_ratio=cost_ratio, n_high=fit.n_high, **vars(campaign))
        # The forecast's caveat must be read with it, so it is no matter for a second click.
        text = replace(text, detail=f"{text.detail} {text.reason}", reason="")
        return Finding("worth", text, vars(campaign), basis="forecast", is_main=True)
    numbers = {
        "equivalent_runs": check.equivalent_runs.to_dict(),
        "break_even_ratio": check.break_even_ratio,
    }
    return Finding(
        "worth",
        _worth_text(analysis, check),
        numbers,
        tone="good" if payoff(analysis) == "yes" and is_paying(analysis) else "neutral",
        basis="measured" if analysis.is_measured else "estimated",
        is_main=not analysis.is_measured,
    )


def _worth_text(analysis: Analysis, check: Assessment) -> Text:
    fit, runs = analysis.fit, check.equivalent_runs
    if math.isnan(runs.value):
        return say("worth.unknown")
    if not fit.rho:
        return say("worth.unused", cost=analysis.cost - fit.n_high)
    is_open = math.isinf(runs.upper)
    return say(
        f"worth.{payoff(analysis)}",
        cost_ratio=analysis.cost_ratio,
        n_high=fit.n_high,
        n_low=fit.n_low,
        runs=say("runs.at_least" if is_open else "runs", **vars(runs)),
        times=(runs.lower if is_open else runs.value) / analysis.cost,
        limit=_break_even_text(check.break_even_ratio),
    )


def _break_even_text(ratio: float | None) -> Text:
    if ratio is None:
        return say("pays_until.never")
    return say("pays_until.any") if ratio >= 1 else say("pays_until", ratio=ratio)


@CHEAP_MODEL.add
def stand_in(analysis: Analysis) -> Finding | None:
    if (check := analysis.assessment) is None:
        return None
    return Finding(
        "stand_in",
        stand_in_text(analysis.fit, analysis.tolerance),
        {"verdict": check.stand_in_verdict, "index_gap": check.index_gap},
        tone="good" if check.stands_in else "neutral",
        is_main=check.stands_in,
    )


@CHEAP_MODEL.add
def low_runs(analysis: Analysis) -> Finding | None:
    """Says whether LF has run enough."""
    if (check := analysis.assessment) is None:
        return None
    return Finding("low_runs", _low_runs_text(analysis, check))


def _low_runs_text(analysis: Analysis, check: Assessment) -> Text:
    fit = analysis.fit
    if check.verdict == "does_not_help":
        return say("low_runs.no_use")
    is_pilot, needs_low = is_short_of_low_runs(fit), check.next_runs == "low"
    if stopping_criterion(fit).is_met(analysis.tolerance) and not is_pilot:
        return say("low_runs.enough.met")
    if fit.has_grid_levels:
        return say("low_runs.raise_level" if needs_low else "low_runs.enough")
    campaign = campaign_of(fit, analysis.cost_ratio)
    if campaign is None or not (needs_low or is_pilot):
        return say("low_runs.enough")
    more = math.ceil(campaign.low_per_high * fit.n_high) - fit.n_low
    if more <= 0:
        return say("low_runs.enough")
    return say("low_runs.add", more=more) if campaign.cost_share < 1 else say("low_runs.too_dear")


@CHEAP_MODEL.add
def discrepancy(analysis: Analysis) -> Finding | None:
    """Says what follows for LF, and where it is wrong."""
    if (check := analysis.assessment) is None:
        return None
    found, names = discrepancy_of(analysis.fit), wrong_in(analysis)
    fate = {"helps": "correct", "does_not_help": "drop", "undecided": "open"}[check.verdict]
    if check.stands_in:
        fate = "replace" if check.same_moments else "replace_indices"
    if names:
        rest = say("rest.named", size=found.size**2, names=names)
    else:
        rest = say("rest.hidden" if found.has_rest else "rest.none")
    numbers = {"offset": found.offset, "scale": found.scale, "rest": found.size}
    text = say(f"fate.{fate}", rest=rest, offset=found.offset, scale=found.scale)
    return Finding("discrepancy", text, numbers)
