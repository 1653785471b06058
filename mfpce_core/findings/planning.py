"""What accuracy costs, by the convergence curves."""

from ..analysis.analysis import Analysis
from ..analysis.planning import Saving, plan, saving_of
from ..fitters.curves import CurvePoint
from ..wording.catalogue import Text, say
from .finding import Basis, Finding


def saving_finding(analysis: Analysis) -> Finding:
    """Says what it costs to reach the threshold, beside HF alone."""
    found = saving_of(analysis)
    is_cheaper = found.share is not None and found.share < 1
    return Finding(
        "saving",
        _saving_text(analysis, found),
        {"cost_share": found.share, "threshold": analysis.threshold},
        tone="good" if is_cheaper else "neutral",
        basis=_basis(analysis),
        topic="cheap_model",
    )


def _basis(analysis: Analysis) -> Basis:
    return "measured" if analysis.is_measured else "estimated"


def _saving_text(analysis: Analysis, found: Saving) -> Text:
    facts = {
        "threshold": analysis.threshold,
        "setting": f"At q = {analysis.settings.q}, " if analysis.fit.has_grid_levels else "",
        "against": "" if analysis.is_measured else say("saving.own_reference"),
    }
    if found.share is not None:
        code = "saving.cheaper" if found.share < 1 else "saving.dearer"
        return say(code, share=found.share, cost_ratio=analysis.cost_ratio, **facts)
    if found.multi:
        return say("saving.only_with_low", cost=found.multi.cost(analysis.cost_ratio), **facts)
    if found.high:
        code = "saving.only_high" if analysis.has_low else "saving.one_level"
        return say(code, runs=found.high.n_high, **facts)
    return say("saving.neither", **facts)


def plan_findings(analysis: Analysis) -> list[Finding]:
    """Say which (w, q) is cheapest, and at which RT LF stops paying."""
    if not analysis.options:
        return []
    found = plan(analysis)
    texts = {"cheapest": _cheapest_text(analysis, found.cheapest)}
    if found.break_even:
        texts["break_even"] = say("break_even", cost_ratio=found.break_even)
    elif found.high_only:
        texts["break_even"] = say("break_even.never")
    return [
        Finding(code, text, basis=_basis(analysis), topic="cheap_model")
        for code, text in texts.items()
    ]


def _cheapest_text(analysis: Analysis, best: CurvePoint | None) -> Text:
    if best is None:
        return say("cheapest.none", threshold=analysis.threshold)
    code = "cheapest"
    if not best.n_low:
        code = "cheapest.high_alone"
    elif best.n_high == 1:
        code = "cheapest.one_run"
    return say(
        code,
        threshold=analysis.threshold,
        cost_ratio=analysis.cost_ratio,
        label=best.label,
        n_high=best.n_high,
        n_low=best.n_low,
        cost=best.cost(analysis.cost_ratio),
    )
