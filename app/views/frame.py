"""The whole page, as a function of the state."""

from dataclasses import replace
from html import escape
from urllib.parse import urlencode

from ..markup.controls import button, link
from ..markup.elements import box, subscripted, tag
from ..session.choices import PLACE_OF, PLACES, SAMPLES, Choices, as_query
from ..session.state import State
from .data import data_view
from .design import design_view
from .formula import formula_view
from .results import results_view
from .sidebar import sidebar

_LOST = "The connection to the server is lost. Reload the page: your runs are kept."


def page_html(state: State, theme: str = "light", is_ready: bool = True) -> str:
    """The parts keep their order, even when empty, so that the browser can update them in place."""
    choices = state.choices
    views = PLACES[place := PLACE_OF[choices.tab]]
    starts = {name: next(iter(each)) for name, each in PLACES.items()}
    if choices.benchmark == SAMPLES:
        starts[PLACE_OF["data"]] = "data"
    places = "".join(_to(choices, key, name, name == place) for name, key in starts.items())
    header = (
        tag("h1", "mfpce")
        + tag("nav", places, aria_label="Places")
        + button("Light" if theme == "dark" else "Dark", "theme", title="Switch the colour theme")
    )
    menu = "".join(_to(choices, k, title, k == choices.tab, "button") for k, title in views.items())
    main = (
        tag("nav", menu, kind="row menu", aria_label=place) if len(views) > 1 else tag("div"),
        tag("div", box(_LOST, "bad lost") + _messages(state), kind="messages", role="status"),
        tag("div", _view(state), data_arg=choices.tab),
    )
    side = tag("div", hidden=True) if choices.is_learning else sidebar(state)
    body = tag("div", side + tag("main", "".join(main), tabindex="-1"), kind="body")
    age = "old" if state.is_old or not is_ready else "busy" if state.busy else "fresh"
    status = tag(
        "div", "" if age == "fresh" else _status(state, is_ready), kind="status", role="status"
    )
    return tag("div", tag("header", header) + body + status, kind=f"app {theme} {age}")


def _to(choices: Choices, key: str, text: str, is_current: bool, kind: str = "") -> str:
    query = urlencode(as_query(replace(choices, tab=key)), safe="/")
    return link(text, query, "tab", key, aria_current="page" if is_current else False, kind=kind)


def _view(state: State) -> str:
    if state.choices.tab == "data":
        return data_view(state)
    if state.choices.tab == "formula":
        return formula_view(state)
    if state.choices.tab == "design":
        return subscripted(design_view(state.choices, state.upload), state.shown.symbols)
    return results_view(state)


def _messages(state: State) -> str:
    accept = button("Use them anyway, and set their roles", "accept") if state.refused else ""
    error = box(state.error, "bad problem", more=accept) if state.error else ""
    return error + (box(state.notice, "notice") if state.notice else "")


def _status(state: State, is_ready: bool) -> str:
    if not is_ready:
        return "Loading the page."
    old = " Grey results are out of date." if state.is_old else ""
    if state.progress:
        cancel = button("Cancel", "cancel")
        return tag("span", escape(f"{state.progress}.{old}") + cancel, kind="progress")
    return f"Computing.{old}" if state.busy else old
