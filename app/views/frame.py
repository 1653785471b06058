"""The whole page, as a function of the state."""

from dataclasses import replace
from typing import Literal
from urllib.parse import urlencode

from markupsafe import Markup, escape

from ..markup.controls import button, link
from ..markup.elements import NOTHING, box, joined, subscripted, tag
from ..markup.templates import rendered
from ..session.choices import PLACE_OF, PLACES, SAMPLES, Choices, as_query
from ..session.state import State
from .data import data_view
from .design import design_view
from .formula import formula_view
from .results import results_view
from .sidebar import sidebar

_LOST = "The connection to the server is lost. Reload the page: your runs are kept."


def page_html(state: State, theme: str = "light", is_ready: bool = True) -> Markup:
    choices, age = state.choices, _age(state, is_ready)
    other_theme = "Light" if theme == "dark" else "Dark"
    return rendered(
        "page.html",
        theme=theme,
        age=age,
        places=_places(choices),
        theme_button=button(other_theme, "theme", title="Switch the colour theme"),
        sidebar=NOTHING if choices.is_learning else sidebar(state),
        place=PLACE_OF[choices.tab],
        menu=_menu(choices),
        messages=_messages(state),
        tab=choices.tab,
        view=_view(state),
        status=NOTHING if age == "fresh" else _status(state, is_ready),
    )


def _age(state: State, is_ready: bool) -> Literal["old", "busy", "fresh"]:
    if state.is_old or not is_ready:
        return "old"
    return "busy" if state.busy else "fresh"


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


def _view(state: State) -> Markup:
    if state.choices.tab == "data":
        return data_view(state)
    if state.choices.tab == "formula":
        return formula_view(state)
    if state.choices.tab == "design":
        return subscripted(design_view(state.choices, state.upload), state.shown.symbols)
    return results_view(state)


def _messages(state: State) -> Markup:
    html = box(_LOST, "bad lost")  # hidden until the browser finds that it is true
    if state.error:
        accept = button("Use them anyway, and set their roles", "accept")
        html += box(state.error, "bad problem", more=accept if state.refused else NOTHING)
    if state.notice:
        html += box(state.notice, "notice")
    return html


def _status(state: State, is_ready: bool) -> Markup:
    if not is_ready:
        return escape("Loading the page.")
    old = " Grey results are out of date." if state.is_old else ""
    if state.progress:
        cancel = button("Cancel", "cancel")
        return tag("span", f"{state.progress}.{old}" + cancel, kind="progress")
    return escape(f"Computing.{old}" if state.busy else old)
