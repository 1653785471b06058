"""The one list of an analysis's findings."""

from dataclasses import replace

from ..analysis.analysis import Analysis
from ..wording.catalogue import say
from ..wording.notes import Note, Topic, serious_first
from .cheap_model import CHEAP_MODEL
from .finding import Finding
from .indices import INDICES
from .output import CHANCE, OUTPUT, WHAT_IF
from .runs import RUNS

_ALL = (INDICES, RUNS, CHANCE, WHAT_IF, CHEAP_MODEL, OUTPUT)  # in the order to read them


def findings_of(analysis: Analysis, *topics: Topic) -> tuple[Finding, ...]:
    """Returns the findings on these topics, or on all. A constant output has only its note."""
    if not analysis.has_indices:
        return ()
    wanted = [rules for rules in _ALL if rules.topic in topics or not topics]
    return tuple(finding for rules in wanted for finding in rules.findings(analysis))


def findings_before_advice(analysis: Analysis) -> tuple[Finding, ...]:
    """Returns the findings, with one that only holds the place of those on LF."""
    waiting = Finding("verdict", say("weighing"), is_main=True, topic="cheap_model")
    found: list[Finding] = []
    for rules in _ALL if analysis.has_indices else ():
        found += [waiting] if rules is CHEAP_MODEL else rules.findings(analysis)
    return tuple(found)


def all_notes(analysis: Analysis) -> tuple[Note, ...]:
    """Returns the analysis's notes, with the doubts that only its question raises."""
    # A target's doubts are about the change that it tried, and stay with its finding.
    untargeted = replace(analysis, question=replace(analysis.question, target=None))
    asked = findings_of(untargeted, "chance", "what_if")
    return serious_first([*analysis.notes, *(each for found in asked for each in found.doubts)])
