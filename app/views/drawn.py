"""All that the browser is sent to show a session."""

from dataclasses import asdict, dataclass
from typing import Any, Literal
from urllib.parse import urlencode
from weakref import WeakKeyDictionary

from mfpce_core.doors.common import Memo

from ..plots.chart import Chart
from ..plots.drawing import blank_figure, properties_of
from ..session.choices import as_query
from ..session.session import Session
from ..session.unfinished import drafts_of
from .frame import page_html
from .results import charts_of

# A chart is drawn once, however many visitors see it, and its drawing goes when it does.
_DRAWINGS = WeakKeyDictionary[Chart, Memo]()


@dataclass(frozen=True)
class BrowserTab:
    """What the page knows of the browser's side."""

    has_address: bool = False  # whether the page is a whole document, and not a notebook's cell
    is_ready: bool = False
    theme: Literal["light", "dark"] = "light"
    received: int = 0  # how many actions it has sent


def drawn(session: Session, tab: BrowserTab) -> dict[str, Any]:
    """Returns the values of the page component's parameters."""
    choices = session.choices
    address = {
        "query": urlencode(as_query(choices), safe="/"),
        "place": f"{choices.benchmark} {choices.tab} {choices.step} {choices.figure}",
    }
    view = {
        "html": str(page_html(session, tab.theme, tab.is_ready)),
        "drafts": [asdict(draft) for draft in drafts_of(session.request)],
        "handled": -1 if session.is_acting else tab.received,
        "is_ready": tab.is_ready,
        "address": address if tab.has_address else None,
    }
    charts, is_dark = charts_of(session), tab.theme == "dark"
    symbols = session.shown.symbols if tab.has_address else ()  # a notebook has no MathJax
    return {
        "view": view,
        "figures": [blank_figure(each.chart, each.text_size, is_dark) for each in charts],
        "charts": [_properties(each.chart, frozenset(symbols)) for each in charts],
    }


def _properties(chart: Chart, symbols: frozenset[str]) -> dict[str, dict[str, str]]:
    return _DRAWINGS.setdefault(chart, Memo()).once_by(symbols, properties_of, chart, symbols)
