"""The pieces of the views that go from the indices to decisions."""

from collections.abc import Mapping
from typing import Any

from mfpce_core import Study
from mfpce_core.doors.findings import (
    distribution_table,
    findings_of,
    fixable_finding,
    prediction_finding,
    shares_table,
    tightening_table,
)

from ..markup.elements import box, hint, joined
from ..plots import output
from .cards import card, serious_notes
from .pieces import Pieces
from .tables import listed

_INTERVALS = (
    "The numbers in brackets are 95% intervals, for the fit's error and any guessed inputs."
)


def distribution(study: Study) -> Pieces:
    prompt = box("Type or drag a limit to see the chance of passing it.")
    findings = joined(map(card, findings_of(study, "chance", "output")))
    return {
        "chance": findings if study.question.has_limit else prompt + findings,
        "histogram": output.histogram_chart(study),
        "cdf": output.cdf_chart(study),
        "table": listed(distribution_table(study), "distribution"),
        "caption": hint(
            f"{_INTERVALS} The histogram is coloured by the range of the input that matters most: "
            "the further apart the colours lie, the more that input decides the output."
        ),
    }


def what_if(study: Study) -> Pieces:
    pieces: Pieces = {
        "tighten": listed(tightening_table(study), "tighten"),
        "fix": card(fixable_finding(study)),
    }
    if not study.question.changes:
        text = "Change an input's distribution above to see the output before and after."
        return pieces | {"changes": box(text)}
    after = study.what_if(study.question.changes)
    beyond = serious_notes(study, (note for note in after.notes if note not in study.notes))
    return pieces | {
        "changes": joined(map(card, findings_of(study, "what_if"))) + beyond,
        "histogram": output.before_and_after_chart(study, after),
        "cdf": output.cdf_chart(study, after),
        "table": listed(distribution_table(study, after), "distribution"),
        "shares": listed(shares_table(study, after), "shares"),
        "caption": hint(_INTERVALS),
    }


def prediction(study: Study, point: Mapping[str, Any]) -> Pieces:
    return {"prediction": card(prediction_finding(study, point))}
