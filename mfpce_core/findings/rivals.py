"""Which of several LF models is best."""

import math

from ..advice.discrepancy import discrepancy_of
from ..advice.sentences import advice_text
from ..analysis.analysis import Analysis
from ..analysis.ranking import Ranking, judgement_of
from ..wording.catalogue import Text, say
from ..wording.notes import Note, serious_first
from .cheap_model import wrong_in
from .finding import Finding, Tone, doubted, notes_on

_SAME_SAVING = 0.005  # savings so near each other print alike


def findings_of_ranking(ranking: Ranking[Analysis]) -> tuple[Finding, ...]:
    name = ranking.ranking[0]
    best = ranking[name]
    finding = Finding(
        "best_low",
        _best_text(ranking, name),
        {"model": name, "saving": ranking.rows[name]["saving"], "tied": ranking.tied},
        basis=judgement_of(best).basis,
        is_main=True,
        topic="cheap_model",
    )
    # The ranking rests on every model's result, so a serious doubt about any of them touches it.
    notes = (note for each in ranking.values() for note in notes_on(each, "cheap_model"))
    serious = (note for note in notes if note.level == "serious")
    return (doubted(finding, [*serious, *notes_on(best, "cheap_model")]),)


def _best_text(ranking: Ranking[Analysis], name: str) -> Text:
    best = judgement_of(ranking[name])
    if math.isnan(best.saving.value):
        return say("best_low.unknown", why=advice_text(best).detail)
    if best.advice == "drop":
        return say("best_low.none", name=name)
    code = "best_low.tied" if ranking.tied else "best_low"
    wrong = wrong_in(ranking[name])
    return say(
        "best_low.open" if best.advice == "undecided" else code,
        name=name,
        saving=best.saving,
        others=ranking.tied,
        why=_beside_runner_up(ranking) if len(ranking) > 1 else "",
        miss=say("best_low.miss", name=name, names=wrong)
        if wrong and best.advice == "correct"
        else "",
        forecast=say("best_low.forecast") if best.basis == "forecast" else "",
    )


def _beside_runner_up(ranking: Ranking[Analysis]) -> Text:
    """Says why the best model wins: by its price, or by how well it can be corrected."""
    first, second = ranking.ranking[:2]
    best, rival = judgement_of(ranking[first]), judgement_of(ranking[second])
    facts = {"name": first, "other": second, "saving": rival.saving.value}
    facts["outcome"] = say(
        "wins.saves" if rival.saving.value > 0 else "wins.saves_nothing", **facts
    )
    at_same_price = rival.model.saving(best.cost_ratio).value if rival.model else math.nan
    if rival.cost_ratio > best.cost_ratio and at_same_price >= best.saving.value:
        return say("wins.cheaper", own=best.cost_ratio, theirs=rival.cost_ratio, **facts)
    if at_same_price >= best.saving.value - _SAME_SAVING:
        return say("wins.alike" if rival.advice != "undecided" else "wins.surer", **facts)
    own, theirs = (discrepancy_of(each.fit).size for each in (best, rival))
    code = "wins.easier" if own > theirs else "wins.closer"
    return say(code, own=own**2, theirs=theirs**2, **facts)


def standing_of(ranking: Ranking[Analysis], name: str) -> Finding:
    """Says where the model that is in use stands in the comparison."""
    first, place = ranking.ranking[0], ranking.ranking.index(name) + 1
    code = "standing.lower"
    if place == 1:
        code = "standing.first"
    elif name in ranking.tied:
        code = "standing.tied"
    text = say(code, name=name, best=first, place=place, count=len(ranking))
    tone: Tone = "caution" if code == "standing.lower" else "neutral"
    return Finding("standing", text, {"model": name, "best": first}, tone, topic="cheap_model")


def notes_of_ranking(ranking: Ranking[Analysis]) -> dict[Note, list[str]]:
    """Returns each doubt about the ranking, with the models that it concerns."""
    doubts = serious_first(note for each in findings_of_ranking(ranking) for note in each.doubts)
    return {note: [name for name in ranking if note in ranking[name].notes] for note in doubts}
