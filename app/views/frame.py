"""The whole page, as a function of the session."""

from dataclasses import replace
from typing import Literal
from urllib.parse import urlencode

from markupsafe import Markup, escape

from mfpce_core.doors.common import listing

from ..markup.controls import button, link, row
from ..markup.elements import NOTHING, box, joined, subscripted, tag
from ..markup.templates import rendered
from ..session.choices import PLACE_OF, PLACES, SAMPLES, Choices, as_query
from ..session.history import History
from ..session.session import Session
from ..session.unfinished import unfinished_entries
from ..session.workspace import OwnRuns
from .data import data_view
from .design import design_view
from .formula import formula_view
from .results import results_view
from .sidebar import sidebar

_WELCOME = "Find which inputs matter, and whether a cheap model saves expensive runs."
# The browser shows these when it finds that they are true.
_LOST = "The connection to the server is lost."
_LOST_BUT_KEPT = "What you gave is kept in this browser. Reload the page once the server is back."
_UNKEPT = (
    "This browser cannot store what you give, so a reload would lose it. Download the Study to "
    "keep it."
)


def page_html(session: Session, theme: str = "light", is_ready: bool = True) -> Markup:
    choices, age = session.choices, _age(session, is_ready)
    other_theme = "Light" if theme == "dark" else "Dark"
    return rendered(
        "page.html",
        theme=theme,
        age=age,
        is_unfinished=bool(unfinished_entries(session.request)) and not choices.is_learning,
        places=_places(choices),
        theme_button=button(
            other_theme, "theme", other_theme.lower(), title="Switch the colour theme"
        ),
        history=_history(session.history),
        sidebar=NOTHING if choices.is_learning else sidebar(session),
        place=PLACE_OF[choices.tab],
        menu=_menu(choices),
        messages=_messages(session),
        tab=choices.tab,
        view=_view(session),
        status=NOTHING if age == "fresh" else _status(session, is_ready),
    )


def _age(session: Session, is_ready: bool) -> Literal["old", "busy", "fresh"]:
    if session.is_old or not is_ready:
        return "old"
    return "busy" if session.busy else "fresh"


def _history(history: History) -> Markup:
    """Returns Undo and Redo, each with the name of its step."""
    html = NOTHING
    for title, step in (("Undo", history.to_undo), ("Redo", history.to_redo)):
        name = step.name if step else ""
        html += button(
            title, title.lower(), title=f"{title}: {name}" if step else title, disabled=not step
        )
        html += tag("span", f"({name})" if name else "", kind="step")
    return html


def _places(choices: Choices) -> Markup:
    """Returns a link to the view at which each place opens."""
    starts = {place: next(iter(views)) for place, views in PLACES.items()}
    if choices.benchmark == SAMPLES:
        starts[PLACE_OF["data"]] = "data"
    current = PLACE_OF[choices.tab]
    return joined(_to(choices, key, place, place == current) for place, key in starts.items())


def _menu(choices: Choices) -> Markup:
    """Returns a link to each view of the present place, if it has several."""
    views = PLACES[PLACE_OF[choices.tab]]
    if len(views) == 1:
        return NOTHING
    return joined(
        _to(choices, key, title, key == choices.tab, "button") for key, title in views.items()
    )


def _to(choices: Choices, key: str, text: str, is_current: bool, kind: str = "") -> Markup:
    query = urlencode(as_query(replace(choices, tab=key)), safe="/")
    return link(text, query, "tab", key, aria_current="page" if is_current else False, kind=kind)


def _view(session: Session) -> Markup:
    if session.choices.tab == "data":
        return data_view(session)
    if session.choices.tab == "formula":
        return formula_view(session)
    if session.choices.tab == "design":
        return subscripted(design_view(session), session.shown.symbols)
    return _welcome(session) + results_view(session)


def _welcome(session: Session) -> Markup:
    """Says what this is, on the first screen, until the visitor has brought runs of their own."""
    choices = session.choices
    is_first_screen = (choices.benchmark, choices.tab) == (Choices.benchmark, Choices.tab)
    if not is_first_screen or session.workspace.runs != OwnRuns():
        return tag("div")
    ways = (
        _to(choices, "model", "See this example", False, "button"),
        link(
            "Bring your runs", f"benchmark={SAMPLES}&tab=data", "benchmark", SAMPLES, kind="button"
        ),
        _to(choices, "lessons", "Take the course", False, "button"),
    )
    return row(tag("span", _WELCOME), *ways, kind="welcome served")


def _messages(session: Session) -> Markup:
    html = box(_LOST, "bad lost", more=tag("span", _LOST_BUT_KEPT, kind="kept"))
    html += box(_UNKEPT, "bad unkept")
    if session.error:
        html += box(session.error, "bad problem")
    if session.notice:
        html += box(session.notice, "notice")
    if session.choices.is_learning:
        return html
    waiting = session.workspace.runs.used_for("unplaced")
    if waiting and session.choices.benchmark == SAMPLES and session.choices.tab != "data":
        text = f"{listing([each.name for each in waiting])} is not in use until you say what it is."
        html += box(text, "caution", more=_to(session.choices, "data", "Go to Your runs", False))
    return html + _unfinished(session)


def _unfinished(session: Session) -> Markup:
    """Returns a bar that floats above the view, so that it moves no box that is being filled in."""
    entries = unfinished_entries(session.request)
    if not entries:
        return NOTHING
    first = entries[0]
    controls = [button("Discard it" if len(entries) == 1 else "Discard them", "discard")]
    is_in_design = session.choices.tab == "design" and first.tab in ("data", "formula")
    if first.tab != session.choices.tab and not is_in_design:  # which has the editor too
        controls.insert(0, _to(session.choices, first.tab, "Finish it", False, "button"))
    lead = "Not current: the results leave out an unfinished entry."
    return box(first.reason, "caution unfinished", lead, Markup(" ").join(controls))


def _status(session: Session, is_ready: bool) -> Markup:
    if not is_ready:
        return escape("Loading the page.")
    old = " Grey results are out of date." if session.is_old else ""
    if session.progress:
        cancel = button("Cancel", "cancel")
        return tag("span", f"{session.progress}.{old}" + cancel, kind="progress")
    return escape(f"Computing.{old}" if session.busy else old)
