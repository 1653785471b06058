"""Whether the runs are enough, and what more would cost."""

from dataclasses import replace

from ..advice.stopping import stopping_criterion, widest_margin
from ..advice.suggestion import Suggestion
from ..analysis.analysis import Analysis
from ..wording.catalogue import say
from .finding import Finding, Rules, Tone

RUNS = Rules("runs")


@RUNS.add
def enough_runs(analysis: Analysis) -> Finding:
    criterion, tolerance = stopping_criterion(analysis.fit), analysis.tolerance
    is_enough = criterion.is_met(tolerance)
    return Finding(
        "enough_runs",
        criterion.text(tolerance),
        {"is_enough": is_enough, "margin": criterion.margin, "tolerance": tolerance},
        tone="good" if is_enough else "caution",
        is_main=True,
    )


@RUNS.add
def guessed_inputs(analysis: Analysis) -> Finding | None:
    """Says so, if guessed distributions are the larger part of a margin that matters."""
    fit = analysis.fit
    if not fit.guesses:
        return None
    own, whole = widest_margin(fit), widest_margin(fit, is_own=False)
    if whole**2 < 2 * own**2:  # the two parts add as squares
        return None
    text = say("guessed", own=own, whole=whole)
    matters = whole > analysis.tolerance
    numbers = {"margin": whole, "own_margin": own}
    return Finding(
        "guessed_inputs", text, numbers, "caution" if matters else "neutral", is_main=matters
    )


def batch_finding(suggestion: Suggestion) -> Finding:
    """Says what to run next, and what that should buy."""
    _, batch, *forecast = suggestion.parts
    text = replace(batch, detail=" ".join(map(str, forecast)))
    return Finding("next_runs", text, {"cost": suggestion.cost}, basis="forecast", topic="runs")


def settling_finding(suggestion: Suggestion) -> Finding:
    """Says whether the runs are enough for the chance that a suggestion is aimed at."""
    tone: Tone = "good" if suggestion.is_enough else "caution"
    numbers = {"is_enough": suggestion.is_enough, "tolerance": suggestion.tolerance}
    return Finding("enough_runs", suggestion.parts[0], numbers, tone, topic="runs")
