"""From a report's sections to its file: headings, numbered figures and the styles."""

import base64
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from markupsafe import Markup, escape

from mfpce_core.doors.common import VERSION

from ..content.pieces import Piece
from ..markup.elements import NOTHING, static, subscripted, tag
from ..markup.templates import rendered
from ..plots.chart import Chart
from ..plots.svg import SUBSCRIPT, svg_of

Sections = dict[str, list[Piece]]
_HALF, _WHOLE = (440, 230), (880, 230)  # a plot's width, and the height of its frame
_SMALL_NUMBER = re.compile(r"\b\d[\d.]*e-\d+(?![^<>]*>)")  # a line must not break at its minus


def headed(sections: Sections, level: str) -> list[Piece]:
    """Returns the pieces under headings such as "h2". A section with none is left out."""
    pieces = list[Piece]()
    for title, own in sections.items():
        if own:
            pieces += [tag(level, title), *own]
    return pieces


def document(title: str, sections: Sections) -> str:
    html = rendered(
        "report.html",
        title=title,
        styles=Markup(static("sheet.css") + static("report.css")),
        date=f"{date.today():%d %B %Y}",
        version=VERSION,
        parts=_laid_out(headed(sections, "h2")),
    )
    return str(html)


def _laid_out(pieces: Sequence[Piece]) -> Iterator[Markup]:
    """Plots stand in pairs, and one that is left over takes the whole width."""
    waiting, numbers = list[Chart](), itertools.count(1)
    for piece in (*pieces, NOTHING):
        if isinstance(piece, Chart):
            waiting.append(piece)
            continue
        left_over = waiting[-1] if len(waiting) % 2 else None
        for chart in waiting:
            yield _picture(chart, chart is left_over, next(numbers))
        waiting = []
        yield Markup(_SMALL_NUMBER.sub(r'<span class="whole">\g<0></span>', str(escape(piece))))


def _picture(chart: Chart, is_wide: bool, number: int) -> Markup:
    chart = replace(chart, title=f"Figure {number}. {chart.title}")
    size = _WHOLE if is_wide else _HALF
    svg = subscripted(svg_of(chart, None, *size), {"e_T"}, SUBSCRIPT)
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return tag("img", None, kind="wide" if is_wide else "half", alt=chart.title, src=source)
