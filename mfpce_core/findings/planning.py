"""What accuracy costs by whole grids, as the paper counts it."""

from ..analysis.analysis import Analysis
from ..analysis.planning import cheapest_grids, cost_share
from ..wording.catalogue import Text, say
from .finding import Finding


def whole_grids_text(analysis: Analysis) -> Text | None:
    """Gives the paper's count where there is one, and says why it differs from our saving."""
    judgement = analysis.judgement
    if not (judgement and judgement.basis == "measured"):
        return None
    if (share := cost_share(analysis)) is None:
        return None
    is_same = round(1 - share, 2) == round(judgement.saving.value, 2)
    code = "whole_grids.same" if is_same else "whole_grids"
    return say(code, share=share, q=analysis.settings.q)


def cheapest_finding(analysis: Analysis) -> Finding | None:
    """Says which whole grids are cheapest, where the true errors are known."""
    if not analysis.is_measured:
        return None
    best, threshold = cheapest_grids(analysis), analysis.threshold
    if best is None:
        text = say("cheapest.none", threshold=threshold)
    else:
        text = say(
            "cheapest" if best.n_low else "cheapest.high_alone",
            threshold=threshold,
            label=best.label,
            n_high=best.n_high,
            n_low=best.n_low,
            cost=best.cost(analysis.cost_ratio),
            caveat=say("cheapest.caveat") if analysis.has_low else "",
        )
    return Finding("cheapest", text, basis="measured", topic="cheap_model")
