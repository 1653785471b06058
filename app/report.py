"""One HTML file that opens offline: the verdict, the notes, the settings and the plots."""

from html import escape

from bokeh.embed import components
from bokeh.resources import Resources

from mfpce_core import Studies, Study
from mfpce_core.common.text import listing
from mfpce_core.study.comparing import Candidates
from mfpce_core.study.summary import output_label
from mfpce_core.wording.formats import ratio_text, threshold_text

from . import low_check, markup
from .content import Scene, answer, pieces_of
from .plots.chart import Chart
from .plots.convergence import Pricing
from .plots.drawing import figure_of, heading_html
from .plots.layers import height_for

_MOST_DRAWN = 8  # outputs that get plots of their own; more get only tables
_PAGE_STYLES = """
body { font-family: system-ui, sans-serif; max-width: 1150px; margin: 24px auto; padding: 0 16px; }
.piece { flex: 1 1 100%; margin-top: 8px; } .piece.chart { flex: 1 1 460px; min-width: 0; }
"""


def _settings(study: Study, pricing: Pricing) -> str:
    fit, settings = study.fit, study.settings
    rows = [("Files", ", ".join(study.dataset.files) or "none"), ("Method", fit.method)]
    linked = "correlated, by a Gaussian copula" if study.dataset.copula else "independent"
    rows.append(("The inputs are taken to be", f"{linked}, and distributed as below"))
    if fit.details:
        rows.append(("Grid", ", ".join(f"{key} = {value}" for key, value in fit.details.items())))
    else:
        caps = ("automatic" if cap is None else str(cap) for cap in (settings.w, settings.q))
        rows.append(("Highest degrees, of the first fit and of the correction", ", ".join(caps)))
    if study.has_low:
        rows.append(("Correction", f"{fit.correction_kind}, rho = {fit.rho:.4g}"))
        free = ", with LF free at HF points" if study.dataset.early_stop else ""
        rows.append(("Cost ratio RT", ratio_text(pricing.cost_ratio) + free))
    rows.append(("Error threshold", threshold_text(pricing.threshold)))
    return (
        markup.table(("Setting", "Value"), rows)
        + "<br>"
        + markup.inputs_table(study.inputs, study.dataset.labels)
    )


def _pieces(scene: Scene, *tabs: str) -> list[Chart | str]:
    return [piece for tab in tabs for piece in pieces_of(tab, scene).values() if piece]


def _asked(study: Study) -> tuple[str, ...]:
    """The views that answer the study's own question."""
    asked = {"distribution": study.question.has_limit, "what_if": study.question.changes}
    return tuple(tab for tab, is_asked in asked.items() if is_asked)


def _of_several(studies: Studies) -> list[Chart | str]:
    """A few outputs lead with their own answers, and many with the overview."""
    overview = _pieces(Scene(next(iter(studies.values())), several=studies), "outputs")
    pieces: list[Chart | str] = []
    for name, study in studies.items():
        pieces.append(f"<h2>{escape(name)}</h2>{markup.headline(study)}")
        pieces += [
            p
            for p in [*answer(Scene(study)).values(), *_pieces(Scene(study), *_asked(study))]
            if p and (isinstance(p, str) or len(studies) <= _MOST_DRAWN)
        ]
    overview.insert(0, "<h2>All the outputs</h2>")
    return pieces + overview if len(studies) <= _MOST_DRAWN else overview + pieces


def report_html(whole: Study | Studies) -> str:
    if isinstance(whole, Studies):
        study, subject = next(iter(whole.values())), listing(list(whole))
        pieces = _of_several(whole)
    else:
        study, subject = whole, output_label(whole)
        pieces = [
            markup.headline(study),
            *_pieces(
                Scene(study),
                "overview",
                *(("agreement", "discrepancy") if study.has_low else ()),
                "plan",
                "runs",
                "effects",
                *_asked(study),
            ),
        ]
    return _document(f"Sensitivity of {subject}", pieces, _settings(study, Scene(study).pricing))


def comparison_html(candidates: Candidates) -> str:
    best = candidates[candidates.ranking[0]]
    pieces = [piece for piece in low_check.compared(candidates).values() if piece]
    pieces += [
        markup.heading(candidates.ranking[0]),
        *_pieces(Scene(best), "agreement", "discrepancy"),
    ]
    return _document(
        f"LF models for {output_label(best)}",
        pieces,
        markup.inputs_table(best.inputs, best.dataset.labels),
    )


def _document(subject: str, pieces: list[Chart | str], settings: str) -> str:
    charts = [piece for piece in pieces if isinstance(piece, Chart)]
    figures = list(map(figure_of, charts))
    for figure, chart in zip(figures, charts, strict=True):
        figure.update(sizing_mode="stretch_width", height=height_for(chart, 300))
    script, holders = components(figures) if figures else ("", ())
    unused = iter(holders)
    body = "".join(
        f'<div class="piece chart">{heading_html(piece)}{next(unused)}</div>'
        if isinstance(piece, Chart)
        else f'<div class="piece">{piece}</div>'
        for piece in pieces
    )
    title = escape(subject)
    bokeh = Resources(mode="inline", components=["bokeh"])
    libraries = "".join(f"<script>{code}</script>" for code in bokeh.js_raw[:1])
    return (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f'<link rel="icon" href="data:,"><style>{markup.STYLES}{_PAGE_STYLES}</style>{libraries}'
        f'</head><body class="sheet"><h1>{title}</h1>'
        f'<div class="row">{body}</div>'
        f"{markup.heading('Settings')}{settings}{script}</body></html>"
    )
