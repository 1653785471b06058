"""What is said of a specification: the chance of failing it, what drives that, and its remedy."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..analysis.analysis import Analysis
from ..analysis.several import Analyses
from ..decisions.estimate import Estimate
from ..decisions.meeting import Remedy
from ..decisions.rare import SMALLEST_CHANCE
from ..wording.catalogue import Text, say
from ..wording.notes import Note
from .finding import Finding, Tone, doubted, notes_on

_VAGUE = 10  # an interval whose ends are this factor apart gives only a bound
_MOST_NAMED, _WORTH_NAMING = 3, 0.05  # drivers: how many, and from which share
_TONES: dict[str, Tone] = {
    "already": "good",
    "met": "good",
    "needs_runs": "caution",
    "impossible": "bad",
}


def chance_code(found: Estimate) -> str:
    """Returns the wording of a chance: as a number, or as the bound that is all that is known."""
    if 1 - found.lower < 2 * SMALLEST_CHANCE:
        return "probability.certain"
    if found.upper < 2 * SMALLEST_CHANCE:
        return "probability.unsampled"
    is_unlikely = max(found.value, found.upper) < 0.5
    is_vague = found.lower < found.upper / _VAGUE
    return "probability.unresolved" if is_unlikely and is_vague else "probability"


def chance_finding(code: str, text: Text, found: Estimate, doubts: Sequence[Note]) -> Finding:
    is_unconfirmed = any(each.code == "unconfirmed_chance" for each in doubts)
    if is_unconfirmed:
        claim = text.headline.removesuffix(".")
        text = replace(text, headline=str(say("unconfirmed", claim=claim)))
    tone: Tone = "caution" if doubts else "neutral"
    return doubted(Finding(code, text, found.to_dict(), tone, is_main=True, topic="chance"), doubts)


def drivers_finding(analysis: Analysis) -> Finding | None:
    """Names the inputs that drive failure, and says so if variance would have misled."""
    found = analysis.failure()
    if not SMALLEST_CHANCE <= found.chance.value < 1 - SMALLEST_CHANCE:
        return None
    labels, shares = analysis.dataset.labels, list(found.drivers.items())
    first, share = shares[0]
    others = [
        f"{labels.of(name)} ({each:.0%})"
        for name, each in shares[1:_MOST_NAMED]
        if each >= _WORTH_NAMING
    ]
    of_variance = dict(zip(analysis.names, analysis.best_shares(analysis.lead), strict=True))
    by_variance = max(of_variance, key=of_variance.__getitem__)
    is_tied = of_variance[by_variance] - of_variance[first] <= analysis.tolerance
    point = [
        f"{labels.of(name)} = {value if isinstance(value, str) else labels.amount(name, value)}"
        for name, value in found.point.items()
    ]
    text = say(
        "drivers" if is_tied else "drivers.not_variance",
        name=labels.of(first),
        share=share,
        others=say("drivers.others", names=others) if others else "",
        by_variance=labels.of(by_variance),
        point=", ".join(point),
    )
    numbers = {"drivers": found.drivers, "point": found.point}
    return doubted(Finding("drivers", text, numbers), found.notes)


def _serious_notes(analyses: Iterable[Analysis]) -> list[Note]:
    limited = (each for each in analyses if each.question.has_limit)
    return [n for each in limited for n in notes_on(each, "chance") if n.level == "serious"]


def remedy_finding(remedy: Remedy, analyses: Iterable[Analysis]) -> Finding:
    """A remedy is in doubt whenever the chances that it starts from are."""
    numbers = {"outcome": remedy.outcome, **remedy.chance.to_dict()}
    tone = "caution" if remedy.is_met and remedy.notes else _TONES[remedy.outcome]
    finding = Finding("target", remedy.text, numbers, tone, is_main=True, topic="what_if")
    return doubted(finding, list(dict.fromkeys([*remedy.notes, *_serious_notes(analyses)])))


def findings_of_specification(analyses: Analyses[Analysis]) -> list[Finding]:
    """Returns the chance of passing any of several outputs' limits, and how to meet its target."""
    limited = [analyses[name] for name in analyses.limited]
    if len(limited) < 2:
        return []
    found = analyses.probability()
    event = say("event.any", count=len(limited))
    text = say(chance_code(found), output="any output", event=event, **vars(found))
    serious = _serious_notes(limited)
    findings = [chance_finding("any_limit", text, found, [*analyses.probability_notes(), *serious])]
    if analyses.target:
        findings.append(remedy_finding(analyses.remedy(analyses.target), limited))
    return findings
