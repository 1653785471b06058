"""The pieces of the views that go from the indices to decisions."""

import json
from collections.abc import Iterable
from dataclasses import replace

from markupsafe import Markup

from mfpce_core import Finding
from mfpce_core.doors.findings import (
    distribution_table,
    drivers_table,
    findings_of,
    findings_of_specification,
    fixable_finding,
    prediction_finding,
    remedy_finding,
    shares_table,
    tightening_table,
)
from mfpce_core.doors.inputs import describe_marginal
from mfpce_core.doors.studies import as_studies

from ..markup.controls import button, row
from ..markup.elements import NOTHING, box, heading, hint, joined
from ..plots import output
from ..plots.failure import drivers_chart, failures_chart
from .cards import card, cards, serious_notes
from .pieces import Pieces
from .scene import Scene
from .short_formula import short_formula
from .tables import listed

_NO_LIMIT = "Type or drag a limit to see the chance that the output goes beyond it."
_DRIVERS = (
    "An input's share in failure is how much a failure tells about it: how far its values among "
    "the failing points depart from its usual ones."
)
_INTERVALS = (
    "The numbers in brackets are 95% intervals, for the fit's error and any guessed inputs."
)


def _confirming(findings: Iterable[Finding]) -> Markup:
    """Returns the way to the runs that would confirm a chance, if one is unconfirmed."""
    if not any(note.code == "unconfirmed_chance" for each in findings for note in each.doubts):
        return NOTHING
    return row(button("Find the runs that would confirm it", "confirm_chance", kind="primary"))


def _of_all_outputs(scene: Scene) -> list[Finding]:
    return findings_of_specification(scene.several) if scene.several else []


def distribution(scene: Scene) -> Pieces:
    study = scene.study
    together = [each for each in _of_all_outputs(scene) if each.topic == "chance"]
    findings = [*findings_of(study, "chance", "output"), *together]
    prompt = NOTHING if study.question.has_limit else box(_NO_LIMIT, "served")
    leader = "drives the chance most" if study.question.has_limit else "matters most"
    return {
        "chance": prompt + joined(map(card, findings)) + _confirming(findings),
        "histogram": output.histogram_chart(study),
        "cdf": output.cdf_chart(study),
        "table": listed(distribution_table(study), "distribution"),
        "caption": hint(
            f"{_INTERVALS} The histogram is coloured by the range of the input that {leader}: "
            "the further apart the colours lie, the more that input decides the output."
        ),
    }


def failure(scene: Scene) -> Pieces:
    study = scene.study
    if not study.question.has_limit:
        return {"chance": box(_NO_LIMIT)}
    findings = [each for each in findings_of(study, "chance") if each.code in ("chance", "drivers")]
    return {
        "chance": cards(findings) + _confirming(findings),
        "drivers": drivers_chart(study),
        "points": failures_chart(study, *scene.inputs_in_focus),
        "table": listed(drivers_table(study), "drivers"),
        "caption": hint(_DRIVERS),
    }


def _remedy(scene: Scene) -> Markup:
    """Returns what it takes to meet the target, with a button that tries it."""
    studies = as_studies(scene.whole)
    if not (studies.target and scene.has_limits):
        return NOTHING
    remedy = studies.remedy(studies.target)
    html = card(remedy_finding(remedy, studies.values()))
    if remedy.changes and remedy.changes != scene.study.question.changes:
        changes = json.dumps({k: describe_marginal(each) for k, each in remedy.changes.items()})
        html += row(button("Try it as a what-if", "target_apply", changes, kind="primary"))
    return html


def what_if(scene: Scene) -> Pieces:
    study = scene.study
    pieces: Pieces = {
        "remedy": _remedy(scene),
        "tighten": listed(tightening_table(study), "tighten"),
        "fix": card(fixable_finding(study)),
    }
    if not study.question.changes:
        text = "Change an input's distribution above to see the output before and after."
        return pieces | {"changes": box(text)}
    after = study.what_if(study.question.changes)
    untargeted = replace(study, question=replace(study.question, target=None))
    tried = findings_of(untargeted, "what_if")
    beyond = serious_notes(study, (note for note in after.notes if note not in study.notes))
    return pieces | {
        "changes": joined(map(card, tried)) + beyond,
        "histogram": output.before_and_after_chart(study, after),
        "cdf": output.cdf_chart(study, after),
        "table": listed(distribution_table(study, after), "distribution"),
        "shares": listed(shares_table(study, after), "shares"),
        "caption": hint(_INTERVALS),
    }


def prediction(scene: Scene) -> Pieces:
    pieces: Pieces = {"prediction": card(prediction_finding(scene.study, scene.point))}
    return (
        pieces
        | {"short": heading("A short formula")}
        | short_formula(scene.study, scene.formula_tolerance)
    )
