"""A document to hand in: one HTML file, with no script, that opens offline and prints on A4."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from html import escape
from importlib.metadata import version

from mfpce_core import Studies, Study
from mfpce_core.advice.stopping import stopping_criterion
from mfpce_core.advice.verdict import stand_in_text, verdict_text
from mfpce_core.common.text import listing
from mfpce_core.study.answers import probability_text
from mfpce_core.study.comparing import Candidates
from mfpce_core.study.low_check import low_runs_text, worth_text
from mfpce_core.study.summary import figures, leading_text, output_label, saving_text, subject_of
from mfpce_core.wording.catalogue import Text, say
from mfpce_core.wording.formats import ratio_text

from . import low_check, markup
from .content import Scene, pieces_of
from .plots.chart import Chart
from .plots.svg import SUBSCRIPT, svg_of

Part = Chart | str
Sections = dict[str, list[Part]]
FROM_SAVED = "mfpce analyze study.mfpce --report report.html"
_MOST_DETAILED = 8  # outputs that get sections of their own; more get only their indices
_HALF, _WHOLE = (440, 230), (880, 230)  # a plot's width, and the height of its frame
_METHODS = {
    "projection": "Its coefficients are integrals, taken on a sparse grid of runs.",
    "regression": "It is a weighted mean of sparse and Bayesian regressions on the runs, and is "
    "checked on runs that were left out.",
    "adaptive": "Its runs were added one step at a time, where they improved the indices most.",
}
_PAPER = (
    'Palar, Zuhal, Shimoyama and Tsuchiya, "Global Sensitivity Analysis via Multi-Fidelity '
    'Polynomial Chaos Expansion", Reliability Engineering and System Safety.'
)


def _said(*texts: Text) -> list[Part]:
    return [f"<p><b>{escape(t.headline)}</b> {escape(t.detail)}</p>" for t in texts]


def _pieces(scene: Scene, view: str, *names: str) -> list[Part]:
    pieces = pieces_of(view, scene)
    return [pieces[name] for name in names if pieces.get(name)]


def _notes(study: Study, level: str, tone: str = "") -> list[Part]:
    return [markup.box(note.message, tone) for note in study.notes if note.level == level]


def _conclusions(study: Study) -> list[Part]:
    serious = _notes(study, "serious", "bad")
    if not study.has_indices:
        return serious or _notes(study, "caution") + _notes(study, "info")
    texts = [leading_text(study)]
    if study.is_reliable:
        texts.append(stopping_criterion(study.fit).text(study.tolerance))
    if study.question.has_limit and study.fit.estimated_error().design_defect is None:
        texts.append(probability_text(study))
    if study.assessment:
        texts += [verdict_text(study.fit), worth_text(study)]
    warning = ["<p><b>Do not rely on these indices.</b></p>"] if serious else []
    return [*warning, *serious, *_said(*texts)]


def _assumptions(study: Study) -> list[Part]:
    subject, dataset = subject_of(study), study.dataset
    linked = "correlated, by a Gaussian copula" if dataset.copula else "independent"
    rows = [("Runs", ", ".join(dataset.files) or subject["problem"])]
    if study.has_low:
        free = ", with LF free at HF points" if dataset.early_stop else ""
        rows += [
            ("Cheap model", subject["lf_model"]),
            ("Cost of an LF run over an HF run, RT", ratio_text(study.cost_ratio) + free),
        ]
    rows += [("The inputs are", linked), ("Tolerance on an index", f"{study.tolerance:g}")]
    return [
        markup.inputs_table(study.inputs, dataset.labels),
        markup.table(("Assumption", "Value"), rows),
    ]


def _low_check(scene: Scene) -> list[Part]:
    study = scene.study
    if study.assessment is None:
        return []
    texts = [low_runs_text(study), stand_in_text(study.fit, study.tolerance)]
    saving = [markup.paragraphs(str(saving_text(study)))] if scene.benchmark else []
    return [
        *_said(*texts),
        *saving,
        *_pieces(scene, "agreement", "caption", "pairs"),
        *_pieces(scene, "overview", "decay", "levels"),
        *_pieces(scene, "discrepancy", "fate", "bars", "along"),
    ]


def _findings(scene: Scene) -> Sections:
    study = scene.study
    if not study.has_indices:
        return {}
    why = [markup.paragraphs(str(say("why_shapley")))] if study.fit.shapley else []
    shares = ("effects", "table", "grouped", "bars", "independent", "groups")
    changes = ("changes", "table", "shares", "histogram", "cdf") if study.question.changes else ()
    return {
        "Indices": [
            *why,
            *_pieces(scene, "overview", *shares),
            *_pieces(scene, "effects", "pairs", "all", "table"),
        ],
        "The output": _pieces(scene, "distribution", "table", "histogram", "cdf"),
        "What if": _pieces(scene, "what_if", *changes) if changes else [],
        "The cheap model": _low_check(scene),
        "How far to trust it": [
            markup.table(("Figure", "Value"), [("Fit", study.fit.label), *figures(study).items()]),
            markup.paragraphs(f"Brackets hold 95% intervals. {markup.glossary(study)}"),
            *_notes(study, "caution", "caution"),
            *_notes(study, "info"),
            *_pieces(scene, "runs", "validation"),
            *_pieces(scene, "overview", "e", "e_total"),
        ],
    }


def _method(study: Study, command: str) -> list[Part]:
    fit = study.fit
    text = "The output is written as a polynomial chaos expansion, whose coefficients give the "
    text += f"Sobol indices. {_METHODS.get(fit.method, '')}"
    if study.has_low:
        text += " HF is the expensive model, and LF the cheap one. The correction of LF towards HF"
        text += f" is of the kind {fit.correction_kind!r}, with the factor rho = {fit.rho:.4g}."
    text += " Intervals come from random draws of the functions that the runs still allow."
    lead = "Download the study from the page, and run" if command == FROM_SAVED else "Run"
    return [
        markup.paragraphs(f"{text} The method starts from {_PAPER}"),
        markup.paragraphs(f"{lead} this to make the report again:"),
        f"<pre>{escape(command)}</pre>",
    ]


def _of_several(studies: Studies, scene: Scene) -> Sections:
    """Notes that the outputs share are given once."""
    overview = _pieces(
        replace(scene, several=studies), "outputs", "table", "course", "along", "map"
    )
    serious = [markup.box(line, "bad") for line in studies.note_lines(serious=True)]
    sections: Sections = {
        "All the outputs": [*serious, *overview],
        "Inputs and assumptions": _assumptions(scene.study),
    }
    if len(studies) > _MOST_DETAILED:
        sections["Notes"] = [markup.box(line) for line in studies.note_lines(serious=False)]
        sections["Indices"] = [
            f"<h3>{escape(name)}</h3>{markup.indices_table(study)}"
            for name, study in studies.items()
            if study.has_indices
        ]
        return sections
    for name, study in studies.items():
        parts = _headed(_findings(replace(scene, study=study)), "h3")
        key = f"{name} " if name in sections or name == "Method" else name
        sections[key] = [*_conclusions(study), *parts]
    return sections


def report_html(
    whole: Study | Studies, command: str = FROM_SAVED, shown: Scene | None = None
) -> str:
    """`shown` holds what the user had chosen in the page, such as further curves."""
    study = next(iter(whole.values())) if isinstance(whole, Studies) else whole
    scene = replace(shown, study=study) if shown else Scene(study)
    if isinstance(whole, Studies):
        few = len(whole) <= _MOST_DETAILED
        subject = listing(list(whole)) if few else f"{len(whole)} outputs"
        sections = _of_several(whole, scene)
    else:
        subject = output_label(study)
        opening = {
            "Conclusions": _conclusions(study),
            "Inputs and assumptions": _assumptions(study),
        }
        sections = opening | _findings(scene)
    title = study.dataset.labels.title
    heading = f"{title}: sensitivity of {subject}" if title else f"Sensitivity of {subject}"
    return _document(heading, sections | {"Method": _method(study, command)})


def comparison_html(candidates: Candidates, command: str) -> str:
    best = candidates[name := candidates.ranking[0]]
    sections: Sections = {
        "Conclusions": [piece for piece in low_check.compared(candidates).values() if piece],
        "Inputs and assumptions": [markup.inputs_table(best.inputs, best.dataset.labels)],
        f"The first of them, {name}": _low_check(Scene(best)),
        "Method": _method(best, command),
    }
    return _document(f"LF models for {output_label(best)}", sections)


def _headed(sections: Sections, tag: str) -> list[Part]:
    """A section with nothing to say is left out."""
    return [
        part
        for title, parts in sections.items()
        if parts
        for part in (f"<{tag}>{escape(title)}</{tag}>", *parts)
    ]


def _picture(chart: Chart, is_wide: bool) -> str:
    svg = markup.typeset(svg_of(chart, None, *(_WHOLE if is_wide else _HALF)), {"e_T"}, SUBSCRIPT)
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return (
        f'<img class="{"wide" if is_wide else "half"}" alt="{escape(chart.title)}" src="{source}">'
    )


def _laid_out(parts: Sequence[Part]) -> Iterable[str]:
    """Plots stand in pairs, and one that is left over takes the whole width."""
    waiting: list[Chart] = []
    for part in (*parts, ""):
        if isinstance(part, Chart):
            waiting.append(part)
            continue
        for k, chart in enumerate(waiting):
            yield _picture(chart, is_wide=k == len(waiting) - 1 and k % 2 == 0)
        waiting = []
        yield part


def _document(title: str, sections: Sections) -> str:
    stamp = f"{date.today():%d %B %Y}, by mfpce {version('mfpce')}"
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
        f'<title>{escape(title)}</title><link rel="icon" href="data:,">'
        f"<style>{markup.STYLES}{markup.static('report.css')}</style></head>"
        f'<body class="sheet"><h1>{escape(title)}</h1>{markup.hint(stamp)}'
        f"{''.join(_laid_out(_headed(sections, 'h2')))}</body></html>"
    )
