"""What stands at the top of every view of a result."""

from collections.abc import Sequence

from markupsafe import Markup

from mfpce_core import Finding, Study
from mfpce_core.doors.findings import all_notes, figures, findings_before_advice

from ..markup.elements import NOTHING, heading, hint, joined, tag
from .cards import cards, serious_notes

_GRIDS = "sparse grids"
_TERMS = {
    _GRIDS: "SG is a sparse grid. Its levels follow, HF's first.",
    "Total cost": "Cost is in units of one HF run.",
    "r² of LF and HF": "r² is the squared correlation of LF with HF.",
    "Cross-validation error": "The cross-validation error is the RMS error at runs that were left "
    "out of the fit, relative to the output's standard deviation.",
}


def _figure(name: str, value: str, kind: str = "") -> Markup:
    title = tag("span", name) + (tag("span", f" on {kind}") if kind else "")
    return tag("div", title + tag("b", value), kind="figure", title=_TERMS.get(kind or name, ""))


def figures_row(study: Study) -> Markup:
    cells = _figure("Output", study.output_label)
    cells += _figure("Fit", study.fit.label, _GRIDS if study.fit.has_grid_levels else "")
    cells += joined(_figure(name, value) for name, value in figures(study).items())
    if count := sum(note.level == "caution" for note in study.notes):
        noun = "caution" if count == 1 else "cautions"
        cells += hint(f"Read the {noun} under the Answer's plots.")
    return tag("div", cells, kind="row figures")


def findings_so_far(study: Study, has_advice: bool) -> Sequence[Finding]:
    """The advice on LF takes longest, so the other findings can be shown before it."""
    return study.findings if has_advice else findings_before_advice(study)


def headline(
    study: Study, is_brief: bool = False, has_advice: bool = True, together: Sequence[Finding] = ()
) -> Markup:
    """Returns the serious notes, the main findings unless it `is_brief`, and the main figures.

    `together` are findings about this output and others.
    """
    title = study.dataset.labels.title
    html = heading(title) if title else NOTHING
    if is_brief:
        return html + serious_notes(study, study.notes) + figures_row(study)
    findings = (*findings_so_far(study, has_advice), *together)
    main = cards(finding for finding in findings if finding.is_main)
    # A doubt about one answer, such as a chance, can be understood only after that answer.
    own = [note for note in all_notes(study) if note not in study.notes]
    html += serious_notes(study, study.notes) + main
    return html + serious_notes(study, own) + figures_row(study)


def glossary(study: Study) -> str:
    names = [*figures(study), *([_GRIDS] if study.fit.has_grid_levels else [])]
    return " ".join(_TERMS[name] for name in names if name in _TERMS)
