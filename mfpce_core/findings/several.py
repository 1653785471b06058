"""The findings about several outputs together."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..advice.stopping import stopping_criterion
from ..analysis.analysis import Analysis
from ..analysis.several import MOST_DETAILED, Analyses, Overall, is_flat
from ..common.text import listing
from ..common.threads import in_threads
from ..fitting.results import VERDICTS
from ..wording.catalogue import say
from ..wording.formats import share_text
from ..wording.notes import Note, serious_first
from .conclusions import all_notes, findings_of
from .finding import Finding, doubted, notes_on
from .indices import MOST_NAMED
from .runs import RUNS
from .specification import findings_of_specification


def findings_of_several(analyses: Analyses[Analysis]) -> tuple[Finding, ...]:
    """Returns those about all the outputs; and then, if they are few, those of each."""
    if analyses.overall is None:
        return ()
    if not analyses.is_few:  # the findings need every output's intervals, which are slow to make
        in_threads(lambda each: (each.fit.own_bounds, each.judgement), _varying(analyses))
    together = [
        _leading_input(analyses, analyses.overall),
        _changing_leader(analyses),
        enough_runs_for_all(analyses),
        *findings_of_specification(analyses),
        _verdicts(analyses),
        _flat_outputs(analyses),
    ]
    apart = without_shared_target(analyses)
    each = _of_each(apart) if analyses.is_few else _likeliest(apart)
    stated = [finding for finding in together if finding]
    summed_up = {finding.code for finding in stated}
    return (*stated, *(own for own in each if own.output or own.code not in summed_up))


def without_shared_target(analyses: Analyses[Analysis]) -> Analyses[Analysis]:
    """A target for several outputs' limits is met by them together, and by none on its own."""
    if not analyses.target or sum(each.question.has_limit for each in analyses.values()) < 2:
        return analyses
    apart = {k: replace(v, question=replace(v.question, target=None)) for k, v in analyses.items()}
    return replace(analyses, by_output=apart)


def _varying(analyses: Analyses[Analysis]) -> list[Analysis]:
    return [each for each in analyses.values() if each.has_indices]


def _about_all(finding: Finding, analyses: Analyses[Analysis]) -> Finding:
    """Returns it with the serious doubts of every output that it sums up."""
    notes = (note for each in _varying(analyses) for note in notes_on(each, finding.topic))
    return doubted(replace(finding, is_main=True), (n for n in notes if n.level == "serious"))


def _leading_input(analyses: Analyses[Analysis], overall: Overall) -> Finding:
    shares, label = getattr(overall, analyses.lead), analyses.dataset.labels.of
    order = np.argsort(-shares, kind="stable")[:MOST_NAMED]
    first, *others = (f"{label(analyses.names[j])} ({share_text(shares[j])})" for j in order)
    code = "series.leading.surely" if _is_sure_leader(analyses, order[0]) else "series.leading"
    text = say(code, first=first, others=listing(others) or "none")
    numbers = {"input": analyses.names[order[0]], "value": shares[order[0]]}
    return _about_all(Finding("leading_input", text, numbers), analyses)


def _is_sure_leader(analyses: Analyses[Analysis], leader: int) -> bool:
    """Whether the lead outlasts the widest margin that any output's shares have."""
    assert analyses.overall is not None
    shares = getattr(analyses.overall, analyses.lead)
    margin = stopping_criterion(analyses.least_settled.fit).margin
    is_reliable = all(each.is_reliable for each in _varying(analyses))
    return is_reliable and bool((np.delete(shares, leader) < shares[leader] - 2 * margin).all())


def _changing_leader(analyses: Analyses[Analysis]) -> Finding | None:
    label, led = analyses.dataset.labels.of, dict[str, list[str]]()
    for each in _varying(analyses):
        leader = each.names[each.best_shares(each.lead).argmax()]
        led.setdefault(label(leader), []).append(label(each.output))
    if len(led) == 1:
        return None
    leaders = "; ".join(f"{leader} for {listing(outputs)}" for leader, outputs in led.items())
    return _about_all(Finding("changing_leader", say("series.leaders", leaders=leaders)), analyses)


def enough_runs_for_all(analyses: Analyses[Analysis]) -> Finding:
    """Says whether the runs are enough, for the output that needs them most."""
    least = analyses.least_settled
    finding = next(each for each in RUNS.findings(least) if each.code == "enough_runs")
    if len(analyses) == 1:
        return finding
    about = say("series.least_certain", name=analyses.dataset.labels.of(least.output))
    return replace(finding, text=replace(finding.text, detail=f"{about} {finding.detail}"))


def _verdicts(analyses: Analyses[Analysis]) -> Finding | None:
    verdicts = [each.judgement.verdict for each in _varying(analyses) if each.judgement]
    if not verdicts:
        return None
    counts: dict[str, int] = {verdict: verdicts.count(verdict) for verdict in VERDICTS}
    rest = [
        str(say(f"series.rest.{verdict}", count=counts[verdict]))
        for verdict in ("does_not_help", "undecided")
        if counts[verdict]
    ]
    text = say("series.verdicts", count=len(verdicts), helps=counts["helps"], rest=" ".join(rest))
    return _about_all(Finding("verdicts", text, counts, topic="cheap_model"), analyses)


def _flat_outputs(analyses: Analyses[Analysis]) -> Finding | None:
    names = [name for name, each in analyses.items() if is_flat(each)]
    if not names:
        return None
    text = say("series.flat", names=list(map(analyses.dataset.labels.of, names)))
    return Finding("constant_outputs", text, {"outputs": names})


def _of_each(analyses: Analyses[Analysis]) -> list[Finding]:
    """Returns every output's findings. One that is true of them all is stated once."""
    own = [
        replace(finding, output=name)
        for name, each in analyses.items()
        for finding in findings_of(each)
    ]
    counts = Counter(finding.text for finding in own)
    is_common = {text: count == len(analyses) and count > 1 for text, count in counts.items()}
    common = {each.text: replace(each, output="") for each in own if is_common[each.text]}
    return [*common.values(), *(each for each in own if not is_common[each.text])]


def _likeliest(analyses: Analyses[Analysis]) -> list[Finding]:
    """Of many outputs with a limit, only the one whose chance is highest is named."""
    asked = [each for each in _varying(analyses) if each.question.has_limit and each.is_bounded]
    if not asked:
        return []
    worst = max(asked, key=lambda each: each.probability().value)
    text = say("series.likeliest", name=analyses.dataset.labels.of(worst.output))
    likeliest = _about_all(Finding("likeliest_output", text, topic="chance"), analyses)
    own = findings_of(worst, "chance", "what_if")
    return [likeliest, *(replace(finding, output=worst.output) for finding in own)]


def notes_of_several(analyses: Mapping[str, Analysis]) -> dict[Note, list[str]]:
    """Returns each note once, with the outputs that it concerns, the serious ones first.

    A constant output among others that vary is a finding, and no fault. A long series leaves out
    how each output was corrected, which would take a line for each scale factor.
    """
    any_varies = any(each.has_indices for each in analyses.values())
    owners: dict[Note, list[str]] = {}
    for name, each in analyses.items():
        unwanted = set[str]()
        if len(analyses) > MOST_DETAILED or is_flat(each):
            unwanted.add("correction_chosen")
        if any_varies and is_flat(each):
            unwanted.add("constant_output")
        for own in all_notes(each):
            if own.code not in unwanted:
                owners.setdefault(own, []).append(name)
    if isinstance(analyses, Analyses):
        shared = (n for found in findings_of_specification(analyses) for n in found.doubts)
        owners |= {note: list(analyses) for note in shared if note.code == "shared_limit"}
    return {each: owners[each] for each in serious_first(owners)}


def whose(names: Sequence[str], count: int) -> str:
    """Returns what follows a note that concerns only some of `count` outputs or models."""
    return "" if len(names) == count else f" [{listing(list(names))}]"
