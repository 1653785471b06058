"""Results as HTML. All text passes through `escape` here, so users' text stays text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path

import numpy as np

from mfpce_core import Note, Study
from mfpce_core.study import (
    TOLERANCE,
    WHY_SHAPLEY,
    Analysis,
    Assessment,
    Floats,
    Listed,
    Marginal,
    beside_samples,
    figures,
    index_columns,
    matter_sentences,
    saving_of,
    saving_sentence,
    share_text,
    standing_sentence,
)


def static(name: str) -> str:
    return (Path(__file__).with_name("static") / name).read_text(encoding="utf-8")


STYLES = static("sheet.css")
_BINS = 15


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


def _worded(note: Note) -> str:
    """A note's remedy may name a flag of the command, for which the page has a control."""
    return re.sub(
        r"(?<=[.?] )(?:(?![.?] ).)*(?<!\w)--[a-z].*", "Put it right in Your runs.", note.message
    )


def cautions(notes: Iterable[Note]) -> str:
    return "".join(box(_worded(n), "caution") for n in notes if n.level == "caution")


def remarks(notes: Iterable[Note]) -> str:
    return "".join(box(_worded(note)) for note in notes if note.level == "info")


def button(action: str, text: str, label: str = "") -> str:
    named = f' aria-label="{escape(label)}"' * bool(label)
    return f'<button data-action="{escape(action)}"{named}>{escape(text)}</button>'


def menu(views: Mapping[str, str], current: str, benchmark: str) -> str:
    links = (
        f'<a href="?benchmark={benchmark}&amp;tab={key}" data-action="{key}" class="button"'
        f"{' aria-current=page' * (key == current)}>{escape(title)}</a>"
        for key, title in views.items()
    )
    return f'<nav class="row menu">{"".join(links)}</nav>'


def progress(text: str) -> str:
    return f'<div class="progress" role="status">{escape(text)} {button("cancel", "Cancel")}</div>'


def _card(kind: str, message: str, more: str = "") -> str:
    """Its first sentence is the answer, and the rest the evidence. `more` is HTML."""
    answer, evidence = re.split(
        r"(?<=[a-zF]\.) (?=[A-Z])|(?<=enough:) |(?<=needed:) |$", message, maxsplit=1
    )
    return f'<div class="box {kind}"><b>{escape(answer)}</b> {escape(evidence)}{more}</div>'


def _low_cards(study: Study, check: Assessment) -> str:
    """Nothing is green beside a serious note, or where LF costs more than it saves."""
    analysis, prices = study.analysis, (study.cost_ratio, study.threshold)
    is_known = bool(analysis.reference and analysis.reference.is_exact)
    share = saving_of(analysis, *prices).share if is_known else None
    pays = not is_known or (share is not None and share < 1)
    tones = {"helps": "good" * (analysis.is_sound and pays), "does_not_help": "bad"}
    message, cost = check.verdict_message, ""
    if is_known:
        cost = f'<p class="saving">{escape(saving_sentence(analysis, *prices))}.</p>'
    if share is not None and not pays:
        message = message.replace("LF helps.", "LF helps, but does not pay.")
    verdict = _card(f"verdict {tones.get(check.verdict, 'caution')}", message, cost)
    return verdict + _card(f"stand-in {'good' * check.stands_in}", check.stand_in_message)


def _answer(study: Study, tolerance: float) -> str:
    analysis = study.analysis
    standing, check = analysis.standing, analysis.assessed(tolerance)
    advice = standing_sentence(standing, tolerance)
    if not analysis.is_sound:
        advice = "Do not stop yet. Deal with the note above first."
    cards = (
        _card("matter", matter_sentences(analysis)),
        _card(f"next {'good' if standing.meets(tolerance) else 'caution'}", advice),
        _low_cards(study, check) if check else "",
    )
    why = box(WHY_SHAPLEY, "dependent", lead="The inputs are correlated.") if analysis.joint else ""
    return f'<div class="row answer">{"".join(cards)}</div>{why}'


def _glossary(analysis: Analysis, shown: Mapping[str, str]) -> str:
    terms = {
        "LF runs": "HF is the expensive model and LF the cheap one; cost is in HF runs.",
        "r²_lh": "r²_lh is their squared correlation.",
        "Held-out error": "The held-out error is the miss at a run left out, over the spread.",
    }
    lines = [text for name, text in terms.items() if name in shown]
    if analysis.fit.details:
        lines.append(f"{analysis.label} gives the sparse grids' levels, HF's first.")
    if count := sum(note.level == "caution" for note in analysis.notes):
        lines.append(
            f"Read the {'caution' if count == 1 else f'{count} cautions'} under the Answer's plots."
        )
    return " ".join(lines)


def headline(study: Study, tolerance: float = TOLERANCE, is_brief: bool = False) -> str:
    """Serious notes, then the answer unless it `is_brief`, then the main figures."""
    analysis = study.analysis
    lead = "Do not rely on these indices." * analysis.has_indices
    serious = (box(_worded(n), "bad serious", lead) for n in analysis.notes if n.level == "serious")
    shown = figures(analysis, study.cost_ratio)
    cells = "".join(
        f'<div class="figure"><span>{escape(name)}</span><b>{escape(value)}</b></div>'
        for name, value in [(analysis.source.title, analysis.label), *shown.items()]
    )
    answer = _answer(study, tolerance) if analysis.has_indices and not is_brief else ""
    cells += hint(_glossary(analysis, shown))
    return f'{"".join(serious)}{answer}<div class="row figures">{cells}</div>'


def indices_table(analysis: Analysis) -> str:
    columns = index_columns(analysis)

    def cell(kind: str, j: int) -> str:
        shares = (columns[kind + end][j] for end in ("", "_lower", "_upper"))
        return "{} ({} to {})".format(*map(share_text, shares))

    order = np.argsort(-columns["total_order"], kind="stable")
    rows = [(analysis.names[j], cell("first_order", j), cell("total_order", j)) for j in order]
    aside = hint("These are for independent inputs.") if analysis.joint else ""
    return (
        table(("Input", "First-order: alone", "Total: with interactions"), rows, "indices") + aside
    )


def density(marginal: Marginal, values: Floats) -> str:
    """The distribution as a line, over a histogram of its samples."""
    edges, seen, expected = beside_samples(marginal, values, _BINS)
    if not len(edges):
        return ""
    step, scale = 10, 34 / max(seen.max(), expected.max())
    bars = "".join(
        f'<rect x="{step * k}" y="{36 - h:.1f}" width="{step - 1}" height="{h:.1f}"/>'
        for k, h in enumerate(scale * seen)
    )
    line = " ".join(f"{step * (k + 0.5)},{36 - h:.1f}" for k, h in enumerate(scale * expected))
    return (
        f'<svg class="density" role="img" aria-label="The distribution over its samples" '
        f'width="{step * _BINS}" height="37">{bars}<polyline points="{line}"/></svg>'
        + hint(f"{edges[0]:.4g} to {edges[-1]:.4g}")
    )


def listed(found: Listed | None, kind: str = "") -> str:
    if found is None:
        return ""
    return table(found.rows[0], found.rows[1:], kind) + (
        hint(found.caption) if found.caption else ""
    )
