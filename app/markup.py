"""Results as HTML. All text passes through `escape` here, so users' text stays text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from mfpce_core import Note, Study
from mfpce_core.study import WHY_SHAPLEY, Analysis, Assessment, Listed, figures, saving_sentence

# Colours are translucent or inherited, so that one sheet serves light and dark.
STYLES = """
:host, .sheet { font-size: 14px; line-height: 1.4; overflow-wrap: anywhere; }
p { margin: 4px 0; } h3 { margin: 10px 0 2px; font-size: 16px; }
.row { display: flex; flex-wrap: wrap; gap: 8px 10px; }
.box { padding: 6px 12px; border-radius: 6px; }
.box { border-left: 4px solid #8a8a8a; background: #8a8a8a18; }
.row .box { flex: 1 1 300px; } .box + .note { margin-top: 4px; }
.box.good { border-color: #009e73; background: #009e7318; }
.box.bad { border-color: #d55e00; background: #d55e0018; }
.box.serious { margin-bottom: 6px; } .box.dependent { margin-top: 6px; }
.box.caution { border-color: #e69f00; background: #e69f0018; }
.figures { gap: 4px 26px; margin-top: 8px; align-items: flex-end; }
.figure b { display: block; font-size: 17px; font-variant-numeric: tabular-nums; }
.figure span, .hint { font-size: 12px; opacity: 0.75; line-height: 1.3; }
.saving { margin-left: auto; font-size: 15px; font-weight: 600; }
.heading { font-size: 13px; } .heading b { margin-right: 8px; }
.symbol { font-size: 15px; line-height: 1; }
.key { white-space: nowrap; margin-right: 7px; font-size: 12px; }
/* It appears only after a moment, so that quick updates do not flicker. */
.working { opacity: 0; animation: pulse 1.2s 0.4s infinite alternate; }
@keyframes pulse { from { opacity: 1; } to { opacity: 0.4; } }
.scroll { overflow-x: auto; overflow-wrap: normal; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 18px 3px 0; text-align: left; border-bottom: 1px solid #8a8a8a40; }
.preview td, .preview th { white-space: nowrap; }
"""


def paragraphs(*texts: str) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def heading(text: str) -> str:
    return f"<h3>{escape(text)}</h3>"


def hint(text: str) -> str:
    return f'<div class="hint">{escape(text)}</div>'


def box(text: str, tone: str = "", lead: str = "") -> str:
    opening = f"<b>{escape(lead)}</b> " if lead else ""
    return f'<div class="box note {tone}">{opening}{escape(text)}</div>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = row(header, "th") + "".join(row(cells, "td") for cells in rows)
    return f'<div class="scroll"><table class="{kind}">{body}</table></div>'


def cautions(notes: Iterable[Note]) -> str:
    return "".join(box(n.message, "caution") for n in notes if n.level == "caution")


def remarks(notes: Iterable[Note]) -> str:
    return "".join(box(note.message) for note in notes if note.level == "info")


def _verdicts(check: Assessment, is_sound: bool) -> str:
    """Nothing is green beside a serious note."""
    tones = {"helps": "good" * is_sound, "does_not_help": "bad", "undecided": "caution"}
    answers = (
        ("verdict", check.verdict_message, tones[check.verdict]),
        ("stand-in", check.stand_in_message, "good" if check.stands_in else ""),
    )
    boxes = []
    for name, message, tone in answers:
        answer, _, evidence = message.partition(". ")
        boxes.append(
            f'<div class="box {name} {tone}"><b>{escape(answer)}.</b> {escape(evidence)}</div>'
        )
    return f'<div class="row">{"".join(boxes)}</div>'


def _figures(shown: Mapping[str, str], saving: str) -> str:
    cells = "".join(
        f'<div class="figure"><span>{escape(name)}</span><b>{escape(value)}</b></div>'
        for name, value in shown.items()
    )
    return f'<div class="row figures">{cells}<div class="saving">{escape(saving)}</div></div>'


def headline(study: Study, has_saving: bool = True) -> str:
    """The saving takes several refits."""
    analysis, cost_ratio, threshold = study.analysis, study.cost_ratio, study.threshold
    shown = {analysis.source.title: analysis.label} | figures(analysis, cost_ratio)
    verdicts = _verdicts(analysis.assessment, analysis.is_sound) if analysis.assessment else ""
    serious = "".join(
        box(
            note.message, "bad serious", lead="Do not rely on these indices." * analysis.has_indices
        )
        for note in analysis.notes
        if note.level == "serious"
    )
    why = box(WHY_SHAPLEY, "dependent", lead="The inputs are correlated.") if analysis.joint else ""
    return (
        serious
        + verdicts
        + why
        + _figures(shown, saving_sentence(analysis, cost_ratio, threshold) if has_saving else "")
    )


def indices_table(analysis: Analysis) -> str:
    sobol, bounds = analysis.indices.get(analysis.main), analysis.intervals
    if sobol is None:
        return ""

    def cell(kind: str, j: int) -> str:
        interval = " ({:.3f} to {:.3f})".format(*getattr(bounds, kind)[j]) if bounds else ""
        return f"{getattr(sobol, kind)[j]:.4f}{interval}"

    rows = [(n, cell("first_order", j), cell("total_order", j)) for j, n in enumerate(sobol.names)]
    aside = hint("These are for independent inputs.") if analysis.joint else ""
    return table(("Input", "First-order", "Total"), rows, "indices") + aside


def listed(found: Listed | None, kind: str = "") -> str:
    if found is None:
        return ""
    return table(found.rows[0], found.rows[1:], kind) + (
        hint(found.caption) if found.caption else ""
    )
