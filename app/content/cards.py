"""Findings and notes as HTML. What they say, and in which tone, was decided in the core."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from markupsafe import Markup

from mfpce_core import Finding, Note, Study
from mfpce_core.doors.findings import Text, say, whose
from mfpce_core.doors.inputs import Labels

from ..markup.controls import folded
from ..markup.elements import NOTHING, box, joined, tag

_NOTE_TONES = {"serious": "bad serious", "caution": "caution", "info": ""}


def worded(text: Text) -> str:
    return f"{text.headline} {text.page_body}".strip()


def _served(remedy: str) -> Markup:
    """A remedy for the page names a control, so a shared file leaves it out."""
    return tag("span", remedy, kind="served")


def doubt_mark(finding: Finding) -> Markup:
    if not finding.serious_doubts:
        return NOTHING
    return " " + tag("span", say("in_doubt").headline, kind="doubt")


def card(finding: Finding, subject: str = "") -> Markup:
    """Returns a headline and its detail, with the reasoning and the doubts a click away."""
    text = finding.text
    reasons = [text.reason, _served(text.page_remedy) if text.page_remedy else text.remedy]
    reasons += [f"{say('in_doubt')}: {each.text.headline}" for each in finding.doubts]
    why = Markup(" ").join(filter(None, reasons))
    content = tag("b", f"{subject}: {text.headline}" if subject else text.headline)
    content += " " + text.detail + doubt_mark(finding)
    if why:
        content += folded("Why", why)
    return tag("div", content, kind=f"box finding {finding.code} {finding.tone}")


def cards(findings: Iterable[Finding]) -> Markup:
    content = joined(map(card, findings))
    return tag("div", content, kind="row answer") if content else NOTHING


def cards_by_output(findings: Sequence[Finding], labels: Labels) -> Markup:
    """Returns a row of the findings about all the outputs, and then a row for each output."""
    html = NOTHING
    for output, own in itertools.groupby(findings, key=lambda finding: finding.output):
        html += (tag("h3", labels.of(output)) if output else NOTHING) + cards(own)
    return html


def note_box(note: Note, ending: str = "", has_warning: bool = True) -> Markup:
    lead = note.warning if note.level == "serious" and has_warning else ""
    text = note.text
    if not text.page_remedy:
        return box(worded(text) + ending, _NOTE_TONES[note.level], lead)
    said = worded(replace(text, remedy="", page_remedy=""))
    return box(said + " " + _served(text.page_remedy) + ending, _NOTE_TONES[note.level], lead)


def cautions(notes: Iterable[Note]) -> Markup:
    return joined(note_box(note) for note in notes if note.level == "caution")


def remarks(notes: Iterable[Note]) -> Markup:
    return joined(note_box(note) for note in notes if note.level == "info")


def serious_notes(study: Study, notes: Iterable[Note]) -> Markup:
    serious = (note for note in notes if note.level == "serious")
    return joined(note_box(note, has_warning=study.has_indices) for note in serious)


def shared_serious_notes(owners: Mapping[Note, Sequence[str]], count: int) -> Markup:
    """Returns the serious notes of `count` outputs or models, each with whose it is."""
    return joined(
        note_box(note, whose(names, count))
        for note, names in owners.items()
        if note.level == "serious"
    )
