"""What stands at the top of every view of a result."""

from markupsafe import Markup

from mfpce_core import Study
from mfpce_core.doors.findings import all_notes, figures

from ..markup.elements import NOTHING, heading, hint, joined, tag
from .cards import cards, serious_notes

_TERMS = {
    "Total cost": "Cost is in units of one HF run.",
    "r² of LF and HF": "r² is the squared correlation of LF with HF.",
    "Cross-validation error": "The cross-validation error is the RMS error at runs that were left "
    "out of the fit, relative to the output's standard deviation.",
}


def figures_row(study: Study) -> Markup:
    shown = [("Output", study.output_label), ("Fit", study.fit.label), *figures(study).items()]
    cells = joined(
        tag("div", tag("span", name) + tag("b", value), kind="figure", title=_TERMS.get(name, ""))
        for name, value in shown
    )
    if count := sum(note.level == "caution" for note in study.notes):
        noun = "caution" if count == 1 else "cautions"
        cells += hint(f"Read the {noun} under the Answer's plots.")
    return tag("div", cells, kind="row figures")


def headline(study: Study, is_brief: bool = False) -> Markup:
    """Returns the serious notes, the main findings unless it `is_brief`, and the main figures."""
    title = study.dataset.labels.title
    html = heading(title) if title else NOTHING
    if is_brief:
        return html + serious_notes(study, study.notes) + figures_row(study)
    main = cards(finding for finding in study.findings if finding.is_main)
    return html + serious_notes(study, all_notes(study)) + main + figures_row(study)


def glossary(study: Study) -> str:
    terms = [text for name, text in _TERMS.items() if name in figures(study)]
    if study.fit.has_grid_levels:
        terms.append(f"In {study.fit.label}, SG is a sparse grid; its levels follow, HF's first.")
    return " ".join(terms)
