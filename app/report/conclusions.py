"""Findings and notes as a report sets them: without remedies, which are for whoever runs mfpce."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

from mfpce_core import Finding, Note
from mfpce_core.doors.findings import NoteLevel, whose
from mfpce_core.doors.inputs import Labels

from ..content.cards import doubt_mark
from ..content.pieces import Piece
from ..markup.elements import box, tag

_TONES = {"serious": "bad", "caution": "caution", "info": ""}


def stated(findings: Iterable[Finding]) -> list[Piece]:
    return [
        tag("p", tag("b", each.headline) + " " + each.detail + doubt_mark(each), kind="finding")
        for each in findings
    ]


def stated_by_output(findings: Sequence[Finding], labels: Labels) -> list[Piece]:
    pieces = list[Piece]()
    for output, own in itertools.groupby(findings, key=lambda finding: finding.output):
        if output:
            pieces.append(tag("h3", labels.of(output)))
        pieces += stated(own)
    return pieces


def noted(owners: Mapping[Note, Sequence[str]], count: int, *levels: NoteLevel) -> list[Piece]:
    """Returns the notes of these levels, each with those of `count` outputs that it concerns."""
    pieces = list[Piece]()
    for note, names in owners.items():
        if note.level in levels:
            text = f"{note.text.headline} {note.text.detail}".strip() + whose(names, count)
            lead = note.warning if note.level == "serious" else ""
            pieces.append(box(text, _TONES[note.level], lead))
    return pieces
