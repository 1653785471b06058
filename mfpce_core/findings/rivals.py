"""Which of several LF models is best."""

import math

from ..analysis.analysis import Analysis
from ..analysis.payoff import pilot_forecast
from ..analysis.ranking import Ranking
from ..wording.catalogue import Text, say
from ..wording.notes import Note, serious_first
from .cheap_model import discrepancy
from .finding import Finding, doubted, notes_on


def findings_of_ranking(ranking: Ranking[Analysis]) -> tuple[Finding, ...]:
    name = ranking.ranking[0]
    best = ranking[name]
    finding = Finding(
        "best_low",
        _best_text(ranking, name),
        {"model": name, "saving": ranking.rows[name]["saving"], "tied": ranking.tied},
        basis="forecast" if pilot_forecast(best) else "estimated",
        is_main=True,
        topic="cheap_model",
    )
    # The ranking rests on every model's result, so a serious doubt about any of them touches it.
    notes = (note for each in ranking.values() for note in notes_on(each, "cheap_model"))
    serious = (note for note in notes if note.level == "serious")
    return (doubted(finding, [*serious, *notes_on(best, "cheap_model")]),)


def _best_text(ranking: Ranking[Analysis], name: str) -> Text:
    row = ranking.rows[name]
    if math.isnan(row["saving"]):
        return say("best_low.unknown")
    if row["saving"] <= 0 or row["verdict"] == "does_not_help":
        return say("best_low.none", name=name)
    wrong = discrepancy(ranking[name])
    return say(
        "best_low.tied" if ranking.tied else "best_low",
        name=name,
        saving=row["saving"],
        r2=row["r2_lh"],
        others=ranking.tied,
        why=wrong.detail if wrong else "",
    )


def notes_of_ranking(ranking: Ranking[Analysis]) -> dict[Note, list[str]]:
    """Returns each doubt about the ranking, with the models that it concerns."""
    doubts = serious_first(note for each in findings_of_ranking(ranking) for note in each.doubts)
    return {note: [name for name in ranking if note in ranking[name].notes] for note in doubts}
