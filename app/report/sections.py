"""A document to hand in: one HTML file, with no script, that opens offline and prints on A4."""

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from html import escape
from importlib.metadata import version
from itertools import count

import numpy as np

from mfpce_core import Studies, Study
from mfpce_core.advice.stopping import stopping_criterion
from mfpce_core.advice.verdict import stand_in_text, verdict_text
from mfpce_core.api.comparing import Candidates
from mfpce_core.api.next_runs import least_settled
from mfpce_core.common.cost import COST_RATIO
from mfpce_core.common.text import listing
from mfpce_core.findings.answers import (
    asked_probability,
    distribution_table,
    probability_text,
    what_if_text,
)
from mfpce_core.findings.listings import tables_of
from mfpce_core.findings.low_check import low_runs_text, worth_text
from mfpce_core.findings.summary import (
    figures,
    leading_text,
    output_label,
    ranked,
    saving_text,
    subject_of,
)
from mfpce_core.fitting.results import VERDICTS
from mfpce_core.study.studies import MOST_DETAILED, as_studies, each_once, is_flat, notes_shown
from mfpce_core.wording.catalogue import Text, say
from mfpce_core.wording.formats import ratio_text, share_text

from ..content import low_check
from ..content.cards import glossary, indices_table, listed
from ..content.formulas import typeset
from ..content.inputs import inputs_table
from ..content.output import Pieces
from ..content.results import Scene, answer
from ..content.tabs import pieces_of
from ..course.figures import CITATION
from ..markup.elements import box, hint, paragraphs, static, subscripted, table
from ..plots.chart import Chart
from ..plots.svg import SUBSCRIPT, svg_of

Part = Chart | str
Sections = dict[str, list[Part]]
FROM_SAVED = "mfpce analyze study.mfpce --report report.html"
_HALF, _WHOLE = (440, 230), (880, 230)  # a plot's width, and the height of its frame
_METHODS = {
    "projection": "Its coefficients are integrals, taken on a sparse grid of runs.",
    "regression": "It is a weighted mean of sparse and Bayesian regressions on the runs, and is "
    "checked on runs that were left out.",
    "adaptive": "Its runs were added one step at a time, where they improved the indices most.",
}
_SMALL_NUMBER = re.compile(r"\b\d[\d.]*e-\d+(?![^<>]*>)")  # a line must not break at its minus
_TONES = {"serious": "bad", "caution": "caution", "info": ""}
_ERRORS = (
    "The fit's error is estimated over the inputs' whole distribution, so it differs from any "
    "error that is measured at the runs. In the plots, e sums the errors of all the Sobol indices, "
    "and e_T those of the total indices."
)
_BRACKETS = paragraphs("Brackets hold 95% intervals.")
_TERMS = (
    "HF is the expensive, high-fidelity model, and LF any cheap one. An input's total index is the "
    "share of the output's variance in which it has a part."
)


def _said(*texts: Text) -> list[Part]:
    return [f"<p><b>{escape(t.headline)}</b> {escape(t.detail)}</p>" for t in texts]


def _picked(pieces: Pieces, *names: str) -> list[Part]:
    return [pieces[name] for name in names if pieces.get(name)]


def _pieces(scene: Scene, view: str, *names: str) -> list[Part]:
    return _picked(pieces_of(view, scene), *names)


def _notes(studies: Mapping[str, Study], level: str) -> list[Part]:
    """Without their remedies, which are for whoever runs mfpce."""
    lines = {
        name: [f"{n.text.headline} {n.text.detail}" for n in notes if n.level == level]
        for name, notes in notes_shown(studies).items()
    }
    return [box(line, _TONES[level]) for line in each_once(lines)]


def _label(studies: Studies, name: str) -> str:
    return studies.dataset.labels.of(name)


def _answers(study: Study) -> list[Text]:
    """The chance of passing the user's limit, and what the what-if does to it."""
    question = study.question
    if not (question.has_limit and study.has_indices) or study.fit.estimated_error().design_defect:
        return []
    return [probability_text(study), *([what_if_text(study)] if question.changes else [])]


def _conclusions(study: Study) -> list[Part]:
    if not study.has_indices:
        return []
    texts = [leading_text(study), *(n.text for n in study.notes if n.code == "log_output")]
    if study.is_reliable:
        texts.append(stopping_criterion(study.fit).text(study.tolerance))
    texts += _answers(study)
    if study.assessment is None:
        return _said(*texts)
    if study.reference and study.reference.is_exact:  # then the saving is known, not estimated
        saving = paragraphs(f"Against the known indices: {saving_text(study)}")
        return [*_said(*texts, verdict_text(study.fit)), saving]
    return _said(*texts, verdict_text(study.fit), worth_text(study))


def _assumptions(scene: Scene) -> list[Part]:
    study, model = scene.study, scene.benchmark
    subject, dataset, entry = subject_of(study), study.dataset, study.to_dict()
    rows = [("Runs", ", ".join(dataset.files) or subject["problem"])]
    counts = [f"{study.fit.n_high:,} HF", *[f"{study.fit.n_low:,} LF"] * study.has_low]
    rows.append(("Number of runs", listing(counts)))
    if study.settings.transform:
        rows.append(("What is fitted", "the output's logarithm"))
    if study.has_low:
        free = ", with LF free at HF points" if dataset.early_stop else ""
        is_default = not model and dataset.levels[0].cost_ratio is None
        free += " (the default)" if is_default and study.cost_ratio == COST_RATIO else ""
        rows.append(("Cheap model", subject["lf_model"]))
        rows.append(("Cost of an LF run over an HF run, RT", ratio_text(study.cost_ratio) + free))
    rows += [
        (f"Level {each['name']}", f"{each['runs']} runs, at RT = {ratio_text(each['cost_ratio'])}")
        for each in entry.get("levels", ())
    ]
    rows += [
        (f"Correlation of {listing(list(each['between']))}", f"{each['value']:.2f}")
        for each in entry.get("correlation", ())
    ] or [("The inputs are", "independent")]
    rows += [
        (f"Group {k}", ", ".join(each["inputs"])) for k, each in entry.get("groups", {}).items()
    ]
    rows.append(("Tolerance on an index", f"{study.tolerance:g}"))
    formulas: list[Part] = []
    if model:
        used = zip(
            ("HF", "LF"),
            (model.formula, *(low.formula for low in model.lows[scene.low - 1 :])),
            strict=False,
        )
        formulas = [f"<h3>{who}</h3>{typeset(text, model.inputs)}" for who, text in used]
    return [
        inputs_table(study.inputs, dataset.labels),
        table(("Assumption", "Value"), rows),
        *formulas,
    ]


def _low_check(scene: Scene, overview: Pieces) -> list[Part]:
    study = scene.study
    if study.assessment is None:
        return []
    texts = [low_runs_text(study), stand_in_text(study.fit, study.tolerance)]
    levels = tables_of(study).get("levels")
    return [
        *_said(*texts),
        *([listed(replace(levels, caption=None))] if levels else []),
        *_pieces(scene, "agreement", "caption", "pairs"),
        *_picked(overview, "decay"),
        *_pieces(scene, "discrepancy", "fate", "bars", "along"),
    ]


def _known_indices(study: Study) -> list[Part]:
    if not (study.reference and study.reference.is_exact):
        return []
    totals = zip(study.best_shares("total_order"), study.reference.sobol.total_order, strict=True)
    rows = [(name, *map(share_text, pair)) for name, pair in zip(study.labels, totals, strict=True)]
    return [table(("Input", "Total index: this fit", "The reference"), rows)]


def _findings(scene: Scene) -> Sections:
    study = scene.study
    if not study.has_indices:
        return {}
    overview = pieces_of("overview", scene)
    why = [paragraphs(str(say("why_shapley")))] if study.fit.shapley else []
    shares = ("effects", "table", "grouped", "bars", "independent", "groups")
    changes = ("changes", "table", "shares", "histogram", "cdf") if study.question.changes else ()
    return {
        "Indices": [
            *why,
            _BRACKETS,
            *_picked(overview, *shares),
            *_pieces(scene, "effects", "pairs", "all", "table"),
        ],
        "The output": _pieces(scene, "distribution", "table", "histogram", "cdf"),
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


def _method(study: Study, command: str) -> list[Part]:
    fit = study.fit
    text = "The output is written as a polynomial chaos expansion, whose coefficients give the "
    text += f"Sobol indices. {_METHODS.get(fit.method, '')}"
    if fit.rho:
        text += " The LF runs give its shape, and the HF runs correct it."
        text += (
            " LF runs at level w of the grid, and HF at level w - q." if fit.has_grid_levels else ""
        )
    if fit.shapley:
        text += " Correlated inputs are tied by a Gaussian copula, and their Shapley effects are"
        text += " found by sampling the expansion."
    text += " Intervals come from random draws of the functions that the runs still allow."
    lead = "Download the study from the page, and run" if command == FROM_SAVED else "Run"
    return [
        paragraphs(f"{text} The method starts from {CITATION}."),
        paragraphs(f"{lead} this to make the report again:"),
        f"<pre>{' '.join(f'<span>{escape(word)}</span>' for word in command.split(' '))}</pre>",
    ]


def _in_brief(study: Study) -> list[Part]:
    """One of many outputs: its indices, and the answers to any limit and what-if."""
    question, parts = study.question, list[Part]([indices_table(study)])
    if (question.has_limit or question.changes) and not study.fit.estimated_error().design_defect:
        after = study.what_if(question.changes) if question.changes else None
        parts += _said(what_if_text(study)) if after else []
        parts.append(listed(distribution_table(study, after)))
    return parts


def _changing_leaders(studies: Studies) -> list[Text]:
    led: dict[str, list[str]] = {}
    for name, study in studies.items():
        if study.has_indices:
            led.setdefault(_label(studies, ranked(study)[0][0]), []).append(_label(studies, name))
    leaders = "; ".join(f"{leader} for {listing(outputs)}" for leader, outputs in led.items())
    return [say("series.leaders", leaders=leaders)] if len(led) > 1 else []


def _series_answers(studies: Studies) -> list[Part]:
    """Of many outputs with a limit, only the one whose chance is highest."""
    asked = {name: texts for name, study in studies.items() if (texts := _answers(study))}
    if len(asked) <= MOST_DETAILED:
        return _headed({_label(studies, k): _said(*texts) for k, texts in asked.items()}, "h3")
    name = max(asked, key=lambda name: asked_probability(studies[name]).value)
    return _said(*asked[name], say("series.likeliest", name=_label(studies, name)))


def _series_conclusions(studies: Studies) -> list[Part]:
    if studies.overall is None:
        return []
    shares, least = getattr(studies.overall, studies.lead), least_settled(studies)
    labels = [_label(studies, name) for name in studies.names]
    first, *others = (f"{labels[j]} ({share_text(shares[j])})" for j in np.argsort(-shares)[:4])
    enough = stopping_criterion(least.fit).text(least.tolerance)
    texts = [
        say("series.leading", first=first, others=listing(others) or "none"),
        *_changing_leaders(studies),
        replace(enough, detail=f"{enough.detail} {say('series.least_certain', name=least.output)}"),
    ]
    verdicts = [each.fit.verdict for each in studies.values() if each.has_low and each.has_indices]
    counts = {verdict: verdicts.count(verdict) for verdict in VERDICTS}
    texts += [say("series.verdicts", count=len(verdicts), **counts)] if verdicts else []
    return [*_said(*texts), *_series_answers(studies)]


def _of_several(studies: Studies, scene: Scene) -> Sections:
    kind = "Shapley effects" if scene.study.fit.shapley else "Total indices"
    overview = _pieces(
        replace(scene, several=studies), "outputs", "table", "course", "along", "map"
    )
    sections: Sections = {f"{kind} of all the outputs": overview}
    if len(studies) > MOST_DETAILED:
        tables = {_label(studies, k): _in_brief(s) for k, s in studies.items() if s.has_indices}
        return sections | {"Each output": [_BRACKETS, *_headed(tables, "h3")]}
    for name, study in studies.items():
        findings = _findings(replace(scene, study=study))
        sections[f"Output {_label(studies, name)}"] = _headed(findings, "h3")
    return sections


def report_html(
    whole: Study | Studies, command: str = FROM_SAVED, shown: Scene | None = None
) -> str:
    """`shown` holds what the user had chosen in the page, such as further curves."""
    whole = whole.base or whole if isinstance(whole, Study) else whole  # with its what-if
    studies = as_studies(whole)
    study, is_few = next(iter(studies.values())), len(studies) <= MOST_DETAILED
    flat = {k: s for k, s in studies.items() if is_flat(s) and studies.overall}
    scene = replace(shown, study=study) if shown else Scene(study)
    if isinstance(whole, Studies):
        subject = listing([_label(whole, k) for k in whole]) if is_few else f"{len(whole)} outputs"
        each = {_label(whole, k): _conclusions(s) for k, s in studies.items() if is_few}
        conclusions = _headed(each, "h3") if is_few else _series_conclusions(whole)
        conclusions += [paragraphs(str(say("series.flat", names=list(flat))))] if flat else []
        findings = _of_several(whole, scene)
    else:
        subject, conclusions, findings = output_label(study), _conclusions(study), _findings(scene)
    if serious := _notes({k: s for k, s in studies.items() if k not in flat}, "serious"):
        serious.insert(0, "<p><b>Do not rely on results that these notes concern.</b></p>")
    sections = {
        "Conclusions": [*serious, *conclusions, hint(_TERMS)],
        "Inputs and assumptions": _assumptions(scene),
        **findings,
        "Notes": [*_notes(studies, "caution"), *_notes(studies, "info")],
        "Method": _method(max(studies.values(), key=lambda each: bool(each.fit.rho)), command),
    }
    title = study.dataset.labels.title
    return _document(
        f"{title}: sensitivity of {subject}" if title else f"Sensitivity of {subject}", sections
    )


def comparison_html(candidates: Candidates, command: str) -> str:
    best = candidates[name := candidates.ranking[0]]
    scene, runs = Scene(best), [(key, f"{s.fit.n_low:,}") for key, s in candidates.items()]
    sections: Sections = {
        "Conclusions": [piece for piece in low_check.compared(candidates).values() if piece],
        "Inputs and assumptions": [
            inputs_table(best.inputs, best.dataset.labels),
            table(("Model", "Runs"), [("HF", f"{best.fit.n_high:,}"), *runs]),
        ],
        f"The LF model that ranks first: {name}": _low_check(scene, answer(scene)),
        "Notes": _notes(candidates, "caution"),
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


def _picture(chart: Chart, is_wide: bool, number: int) -> str:
    chart = replace(chart, title=f"Figure {number}. {chart.title}")
    svg = subscripted(svg_of(chart, None, *(_WHOLE if is_wide else _HALF)), {"e_T"}, SUBSCRIPT)
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return (
        f'<img class="{"wide" if is_wide else "half"}" alt="{escape(chart.title)}" src="{source}">'
    )


def _laid_out(parts: Sequence[Part]) -> Iterable[str]:
    """Plots stand in pairs, and one that is left over takes the whole width."""
    waiting, numbers = list[Chart](), count(1)
    for part in (*parts, ""):
        if isinstance(part, Chart):
            waiting.append(part)
            continue
        for k, chart in enumerate(waiting):
            yield _picture(chart, k == len(waiting) - 1 and k % 2 == 0, next(numbers))
        waiting = []
        yield _SMALL_NUMBER.sub(r'<span class="whole">\g<0></span>', part)


def _document(title: str, sections: Sections) -> str:
    stamp = f"{date.today():%d %B %Y}, by mfpce {version('mfpce')}"
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
        f'<title>{escape(title)}</title><link rel="icon" href="data:,">'
        f"<style>{static('sheet.css')}{static('report.css')}</style></head>"
        f'<body class="sheet"><h1>{escape(title)}</h1>{hint(stamp)}'
        f"{''.join(_laid_out(_headed(sections, 'h2')))}</body></html>"
    )
