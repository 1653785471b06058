"""Which sections a report has, and which of the page's pieces stand in each."""

from dataclasses import replace

from mfpce_core import Studies, Study
from mfpce_core.doors.common import listing
from mfpce_core.doors.findings import (
    FORMULA_TOLERANCE,
    asked_tables,
    figures,
    findings_of,
    formula_finding,
    notes_of_ranking,
    notes_of_several,
    share_text,
    standing_of,
    tables_of,
    tightening_table,
)
from mfpce_core.doors.studies import Candidates, as_studies, rivals_in, with_its_what_if

from ..content import low_check
from ..content.cards import doubt_mark
from ..content.headline import glossary
from ..content.inputs import inputs_table
from ..content.pieces import Piece, Pieces
from ..content.results import answer
from ..content.scene import Scene
from ..content.short_formula import short_formula
from ..content.tables import indices_table, listed
from ..content.tabs import pieces_of
from ..markup.elements import hint, paragraphs, subscripted, table
from .basis import FROM_SAVED, assumptions, method
from .conclusions import noted, stated, stated_by_output
from .layout import Sections, document, headed

_ERRORS = (
    "The fit's error is estimated over the inputs' whole distribution, so it differs from any "
    "error that is measured at the runs. In the plots, e sums the errors of all the Sobol indices, "
    "and e_T those of the total indices."
)
_BRACKETS = paragraphs("Brackets hold 95% intervals, where those show in the digits given.")
_TERMS = (
    "HF is the expensive, high-fidelity model, and LF any cheap one. An input's total index is the "
    "share of the output's variance in which it has a part."
)


def _picked(pieces: Pieces, *names: str) -> list[Piece]:
    return [pieces[name] for name in names if pieces.get(name)]


def _pieces(scene: Scene, view: str, *names: str) -> list[Piece]:
    return _picked(pieces_of(view, scene), *names)


def _low_check(scene: Scene, overview: Pieces) -> list[Piece]:
    if scene.study.judgement is None:
        return []
    advice = (each for each in findings_of(scene.study, "cheap_model") if each.is_main)
    levels = tables_of(scene.study).get("levels")
    return [
        *(paragraphs(each.reason) for each in advice),
        *_pieces(scene, "agreement", "costs", "saving"),
        *([listed(replace(levels, caption=None))] if levels else []),
        *_pieces(scene, "agreement", "caption", "pairs"),
        *_picked(overview, "decay"),
        *_pieces(scene, "discrepancy", "bars", "along"),
    ]


def _formula(study: Study) -> list[Piece]:
    if not study.is_bounded:
        return []
    tolerance = study.question.formula or FORMULA_TOLERANCE
    finding, _ = formula_finding(study, tolerance)
    about = paragraphs(f"{finding.headline} {finding.detail}" + doubt_mark(finding))
    return [about, *_picked(short_formula(study, tolerance), "formula")]


def _failure(scene: Scene) -> list[Piece]:
    if not (scene.study.question.has_limit and scene.study.is_bounded):
        return []
    tightened = listed(tightening_table(scene.study))
    return [*_pieces(scene, "failure", "table", "caption", "drivers", "points"), tightened]


def _known_indices(study: Study) -> list[Piece]:
    if not (study.reference and study.is_measured):
        return []
    totals = zip(study.best_shares("total_order"), study.reference.sobol.total_order, strict=True)
    rows = [(name, *map(share_text, pair)) for name, pair in zip(study.labels, totals, strict=True)]
    return [table(("Input", "Total index: this fit", "The reference"), rows)]


def _evidence(scene: Scene) -> Sections:
    study = scene.study
    if not study.has_indices:
        return {}
    overview = pieces_of("overview", scene)
    shares = ("effects", "table", "grouped", "bars", "independent", "groups")
    changes = ("table", "shares", "histogram", "cdf") if study.question.changes else ()
    return {
        "Indices": [
            _BRACKETS,
            *_picked(overview, *shares),
            *_pieces(scene, "effects", "pairs", "all", "table"),
        ],
        "The output": _pieces(scene, "distribution", "table", "histogram", "cdf"),
        "A short formula": _formula(study),
        "What drives failure": _failure(scene),
        "What if": _pieces(scene, "what_if", *changes) if changes else [],
        "The cheap model": _low_check(scene, overview),
        "How far to trust it": [
            table(("Figure", "Value"), [("Fit", study.fit.label), *figures(study).items()]),
            paragraphs(glossary(study)),
            subscripted(paragraphs(_ERRORS), {"e_T"}),
            *_known_indices(study),
            *_pieces(scene, "runs", "validation"),
            *_picked(overview, "e", "e_total"),
        ],
    }


def _in_brief(study: Study) -> list[Piece]:
    """Returns the tables of one of many outputs: its indices, and any limit and what-if."""
    return [indices_table(study), *map(listed, asked_tables(study))]


def _evidence_of_several(studies: Studies, scene: Scene) -> Sections:
    kind = "Shapley effects" if studies.lead == "shapley" else "Total indices"
    label, scene = studies.dataset.labels.of, replace(scene, several=studies)
    overview = _pieces(scene, "outputs", "table", "course", "along", "map")
    sections: Sections = {f"{kind} of all the outputs": overview}
    if not studies.is_few:
        tables = {
            label(name): _in_brief(each) for name, each in studies.items() if each.has_indices
        }
        return sections | {"Each output": [_BRACKETS, *headed(tables, "h3")]}
    for name, study in studies.items():
        own = _evidence(replace(scene, study=study))
        sections[f"Output {label(name)}"] = headed(own, "h3")
    return sections


def _title(whole: Study | Studies) -> str:
    labels = whole.dataset.labels
    if isinstance(whole, Study):
        subject = whole.output_label
    elif whole.is_few:
        subject = listing(list(map(labels.of, whole)))
    else:
        subject = f"{len(whole)} outputs"
    if labels.title:
        return f"{labels.title}: sensitivity of {subject}"
    return f"Sensitivity of {subject}"


def _compared(candidates: Candidates) -> list[Piece]:
    return _picked(low_check.compared(candidates), "table", "savings", "decay")


def _saved_comparison(studies: Studies) -> tuple[Candidates | None, str]:
    found, own = rivals_in(studies.get(studies.selected) or next(iter(studies.values())))
    return Candidates(found) if found else None, own


def report_html(
    whole: Study | Studies,
    command: str = FROM_SAVED,
    shown: Scene | None = None,
    comparison: tuple[Candidates | None, str] = (None, ""),
) -> str:
    """Returns the report. `shown` holds what was chosen in the page, such as further curves.

    `comparison` holds rival LF models and the name of the one in use, unless the study does.
    """
    whole = with_its_what_if(whole)
    studies = as_studies(whole)
    first, notes = next(iter(studies.values())), notes_of_several(studies)
    scene = replace(shown, study=first) if shown else Scene(first)
    evidence = (
        _evidence_of_several(whole, scene) if isinstance(whole, Studies) else _evidence(scene)
    )
    # The method of an output that uses LF includes that of one which does not.
    described = next((each for each in studies.values() if each.fit.rho), first)
    candidates, in_use = comparison if shown else _saved_comparison(studies)
    ranked = [*candidates.findings, standing_of(candidates, in_use)] if candidates else []
    sections = {
        "Conclusions": [
            *noted(notes, len(studies), "serious"),
            *stated_by_output(whole.findings, whole.dataset.labels),
            *stated(ranked),
            hint(_TERMS),
        ],
        "Inputs and assumptions": assumptions(scene),
        **evidence,
        "The LF models compared": _compared(candidates) if candidates else [],
        "Notes": noted(notes, len(studies), "caution", "info"),
        "Method": method(described, command),
    }
    return document(_title(whole), sections)


def comparison_html(candidates: Candidates, command: str) -> str:
    name = candidates.ranking[0]
    best, notes = candidates[name], notes_of_ranking(candidates)
    scene, runs = Scene(best), [(key, f"{s.fit.n_low:,}") for key, s in candidates.items()]
    sections: Sections = {
        "Conclusions": [
            *noted(notes, len(candidates), "serious"),
            *stated(candidates.findings),
            *_compared(candidates),
        ],
        "Inputs and assumptions": [
            inputs_table(best.inputs, best.dataset.labels),
            table(("Model", "Runs"), [("HF", f"{best.fit.n_high:,}"), *runs]),
        ],
        f"The LF model that ranks first: {name}": [
            *stated(findings_of(best, "cheap_model")),
            *_low_check(scene, answer(scene)),
        ],
        "Notes": noted(notes, len(candidates), "caution"),
        "Method": method(best, command),
    }
    return document(f"LF models for {best.output_label}", sections)
