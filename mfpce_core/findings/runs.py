"""Whether the runs are enough, and what more would cost."""

from dataclasses import replace

from ..advice.stopping import stopping_criterion
from ..advice.suggestion import Suggestion
from ..analysis.analysis import Analysis
from .finding import Finding, Rules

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


def batch_finding(suggestion: Suggestion) -> Finding:
    """Says what to run next, and what that should buy."""
    _, batch, *forecast = suggestion.parts
    text = replace(batch, detail=" ".join(map(str, forecast)))
    return Finding("next_runs", text, {"cost": suggestion.cost}, basis="forecast", topic="runs")
