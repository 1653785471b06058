"""Results as HTML. All text passes through `escape` here, so users' text stays text."""

from collections.abc import Iterable
from dataclasses import replace
from html import escape

import numpy as np

from mfpce_core import Note, Study
from mfpce_core.advice.stopping import stopping_criterion
from mfpce_core.advice.suggestion import Suggestion
from mfpce_core.advice.verdict import stand_in_text, verdict_text
from mfpce_core.advice.worth import is_short_of_low_runs
from mfpce_core.analysis.planning import saving_of
from mfpce_core.findings.listings import TextTable
from mfpce_core.findings.low_check import low_runs_text, pays, worth_text
from mfpce_core.findings.summary import figures, leading_text, output_label, saving_text
from mfpce_core.wording.catalogue import Text, say
from mfpce_core.wording.formats import share_text

from ..markup.elements import box, heading, hint, table

_TERMS = {
    "Total cost": "Cost is in units of one HF run.",
    "r² of LF and HF": "r² is the squared correlation of LF with HF.",
    "Cross-validation error": "The cross-validation error is the RMS error at runs that were left "
    "out of the fit, relative to the output's standard deviation.",
}


def _worded(text: Text) -> str:
    return f"{text.headline} {text.page_body}".strip()


def cautions(notes: Iterable[Note]) -> str:
    return "".join(box(_worded(n.text), "caution") for n in notes if n.level == "caution")


def remarks(notes: Iterable[Note]) -> str:
    return "".join(box(_worded(note.text)) for note in notes if note.level == "info")


def card(kind: str, text: Text) -> str:
    """A headline and one sentence, with the reasoning a click away."""
    why = " ".join(filter(None, (text.reason, text.page_remedy or text.remedy)))
    more = f"<details><summary>Why</summary>{escape(why)}</details>" if why else ""
    return (
        f'<div class="box {kind}"><b>{escape(text.headline)}</b> {escape(text.detail)}{more}</div>'
    )


def advice(plan: Suggestion, about: str) -> str:
    """Whether the runs are enough; then what to run, and what that should buy."""
    verdict, batch, *forecast = plan.parts
    verdict = replace(verdict, detail=f"{verdict.detail} {about}")
    batch = replace(batch, detail=" ".join(map(str, forecast)))
    cards = card("good" if plan.is_enough else "caution", verdict) + card("matter", batch)
    return f'<div class="row answer advice">{cards}</div>'


def low_cards(study: Study) -> str:
    """Nothing is green beside a serious note, or where LF costs more than it saves."""
    if (check := study.assessment) is None:
        return ""
    is_known = bool(study.reference and study.reference.is_exact)
    share = saving_of(study).share if is_known else None
    is_paying = share is not None and share < 1 if is_known else pays(study) in ("yes", "probably")
    is_forecast = is_short_of_low_runs(study.fit)
    tones = {"helps": "good" if study.is_reliable and is_paying else "", "does_not_help": "bad"}
    text = verdict_text(study.fit, is_too_dear=share is not None and not is_paying)
    if is_known and check.verdict == "helps":  # what it saves says more than why it helps
        text = replace(text, detail=str(saving_text(study)), reason=f"{text.detail} {text.reason}")
    elif check.verdict == "helps" and not (is_paying or is_forecast):
        text = replace(
            text, detail=worth_text(study).headline, reason=f"{text.detail} {text.reason}"
        )
    verdict = card(f"verdict {tones.get(check.verdict, 'caution')}", text)
    stand_in = stand_in_text(study.fit, study.tolerance)
    return verdict + card("stand-in good" if check.stands_in else "stand-in", stand_in)


def low_check_cards(study: Study) -> str:
    """Three questions, kept apart: is LF informative, has it run enough, and does it pay?"""
    if study.assessment is None:
        return ""
    tones = {"helps": "good" if study.is_reliable else "", "does_not_help": "bad"}
    worth, is_paying = worth_text(study), pays(study) == "yes" and study.is_reliable
    worth = replace(worth, detail=f"{worth.detail} {worth.reason}", reason="")
    cards = (
        card(f"verdict {tones.get(study.assessment.verdict, 'caution')}", verdict_text(study.fit)),
        card("low-runs", low_runs_text(study)),
        card("worth good" if is_paying and not is_short_of_low_runs(study.fit) else "worth", worth),
        card("stand-in", stand_in_text(study.fit, study.tolerance)),
    )
    return f'<div class="row answer">{"".join(cards)}</div>'


def _answer(study: Study) -> str:
    criterion = stopping_criterion(study.fit)
    enough = (
        criterion.text(study.tolerance)
        if study.is_reliable
        else say("stopping.objection.shown_above")
    )
    cards = (
        card("matter", leading_text(study)),
        card("next good" if criterion.is_met(study.tolerance) else "next caution", enough),
        low_cards(study),
    )
    why = box(str(say("why_shapley")), "dependent", lead="The inputs are correlated.")
    return f'<div class="row answer">{"".join(cards)}</div>{why if study.fit.shapley else ""}'


def serious_notes(study: Study, notes: Iterable[Note]) -> str:
    lead = "Do not rely on these indices." if study.has_indices else ""
    return "".join(box(_worded(n.text), "bad serious", lead) for n in notes if n.level == "serious")


def figures_row(study: Study) -> str:
    cells = "".join(
        f'<div class="figure" title="{escape(_TERMS.get(name, ""))}">'
        f"<span>{escape(name)}</span><b>{escape(value)}</b></div>"
        for name, value in [(output_label(study), study.fit.label), *figures(study).items()]
    )
    if count := sum(note.level == "caution" for note in study.notes):
        cells += hint(
            f"Read the {'caution' if count == 1 else 'cautions'} under the Answer's plots."
        )
    return f'<div class="row figures">{cells}</div>'


def headline(study: Study, is_brief: bool = False) -> str:
    """Serious notes, then the answer unless it `is_brief`, then the main figures."""
    answer = _answer(study) if study.has_indices and not is_brief else ""
    title = heading(study.dataset.labels.title) if study.dataset.labels.title else ""
    return title + serious_notes(study, study.notes) + answer + figures_row(study)


def glossary(study: Study) -> str:
    terms = [text for name, text in _TERMS.items() if name in figures(study)]
    if study.fit.has_grid_levels:
        terms.append(f"In {study.fit.label}, SG is a sparse grid; its levels follow, HF's first.")
    return " ".join(terms)


def indices_table(study: Study) -> str:
    columns = study.index_columns

    def cell(kind: str, j: int) -> str:
        shares = (columns[kind + end][j] for end in ("", "_lower", "_upper"))
        return "{} ({} to {})".format(*map(share_text, shares))

    order = np.argsort(-columns["total_order"], kind="stable")
    rows = [(study.labels[j], cell("first_order", j), cell("total_order", j)) for j in order]
    aside = hint("These indices ignore the correlations.") if study.fit.shapley else ""
    return (
        table(("Input", "First-order: alone", "Total: with interactions"), rows, "indices") + aside
    )


def listed(found: TextTable | None, kind: str = "") -> str:
    if found is None:
        return ""
    return table(found.rows[0], found.rows[1:], kind) + (
        hint(_worded(found.caption)) if found.caption else ""
    )
