"""The check of LF: what to do with it, and where it is wrong."""

from dataclasses import replace

from ..advice.discrepancy import discrepancy_of
from ..advice.judgement import Advice
from ..advice.sentences import advice_text
from ..analysis.analysis import Analysis
from ..wording.catalogue import say
from .finding import Finding, Rules, Tone
from .planning import whole_grids_text

CHEAP_MODEL = Rules("cheap_model")
_TONES: dict[Advice, Tone] = {
    "replace": "good",
    "correct": "good",
    "drop": "bad",
    "undecided": "caution",
}


@CHEAP_MODEL.add
def verdict(analysis: Analysis) -> Finding | None:
    """Gives the advice, its saving and its reason."""
    if (found := analysis.judgement) is None:
        return None
    text = advice_text(found)
    if count := whole_grids_text(analysis):
        text = replace(text, reason=f"{text.reason} {count}")
    numbers = {
        "advice": found.advice,
        "verdict": found.verdict,
        "saving": found.saving.to_dict(),
        "chance_to_pay": found.chance_to_pay,
        "break_even_ratio": found.break_even_ratio,
    }
    return Finding("verdict", text, numbers, _TONES[found.advice], found.basis, is_main=True)


@CHEAP_MODEL.add
def discrepancy(analysis: Analysis) -> Finding | None:
    """Says where LF is wrong."""
    if analysis.judgement is None:
        return None
    found, names = discrepancy_of(analysis.fit), wrong_in(analysis)
    code = "rest.named" if names else "rest.hidden" if found.has_rest else "rest.none"
    if len(names) == len(analysis.names) > 1:
        code = "rest.everywhere"
    numbers = {"offset": found.offset, "scale": found.scale, "rest": found.size}
    text = say(code, size=found.size**2, names=names, offset=found.offset, scale=found.scale)
    return Finding("discrepancy", text, numbers)


def wrong_in(analysis: Analysis) -> list[str]:
    """Returns the labels of the inputs whose physics LF lacks."""
    return list(map(analysis.dataset.labels.of, discrepancy_of(analysis.fit).leading_inputs))
