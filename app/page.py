"""The page: one state, and the views of it."""

import gc
from dataclasses import replace
from functools import cache, partial
from typing import Any
from urllib.parse import parse_qsl, urlencode

import panel as pn
import panel_material_ui as ui
import param
from panel.util.parameters import edit_readonly
from threadpoolctl import threadpool_limits

from mfpce_core import Studies, Study

from .choices import SAMPLES, Choices, as_query, choices_of, from_query
from .markup import static
from .sessions import SessionStore
from .state import State, shown_for
from .upload import Upload, upload_of
from .views.downloads import downloads_view
from .views.main_area import MainArea
from .views.sidebar import Sidebar

_SESSIONS = SessionStore()
_THEME = {
    mode: {
        "palette": {"primary": {"main": color}},
        "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
        "chart_style": "standard",
    }
    for mode, color in (("light", "#2B6CA3"), ("dark", "#4187C4"))
}


@cache
def warm_up() -> None:
    """Done once a process, and before any visitor: what exists by then is never freed."""
    MainArea(_opened(Choices()))
    # Visitors already run in parallel, and these matrices are too small to gain from threads.
    threadpool_limits(1)
    # Each full collection would otherwise pause every visitor to walk the loaded libraries.
    gc.freeze()
    _SESSIONS.keep_swept()


def _opened(choices: Choices, error: str = "") -> State:
    """The default view is ready at once. Any other is computed while the page loads."""
    state = State(choices=choices, error=error)
    if choices == Choices():
        state.shown = shown_for(choices, None)
    else:
        state.show(choices)
    return state


class BrowserTab(pn.custom.JSComponent):
    secret = param.String("")
    visited = param.String("", doc="A count of moves by Back and Forward, and the latest's query.")
    is_narrow = param.Boolean(False)
    address = param.Dict({}, doc="The address to show, and whether it is a new entry.")
    _esm = static("tab.js")


def _browser_tab(state: State) -> BrowserTab:
    """Keeps the address in step with the page, and the uploads safe from a reload."""
    tab, written = BrowserTab(width=0, height=0, margin=0), state.choices

    def arrive(_: object) -> None:
        if kept := _SESSIONS.get(tab.secret):
            # Panel drops the changes that are made before the page has loaded.
            pn.state.onload(partial(state.restore, kept.upload, kept.fitted))

    def keep(*_: object) -> None:
        if tab.secret and pn.state.loaded:
            _SESSIONS.put(tab.secret, state.upload, state.fitted)

    def write_link(event: Any) -> None:
        nonlocal written
        # Moving a slider rewrites the address; going somewhere adds one.
        here, before = ((c.benchmark, c.tab, c.step) for c in (event.new, written))
        query, written = urlencode(as_query(event.new), safe="/"), event.new
        tab.address = {"query": query, "is_new": here != before}

    def go_back(event: Any) -> None:
        nonlocal written
        query = event.new.partition(" ")[2]
        written, problems = from_query(dict(parse_qsl(query)))
        state.follow(written, problems)

    tab.param.watch(arrive, "secret")
    tab.param.watch(go_back, "visited")
    state.param.watch(keep, ["upload", "own", "choices"])
    state.param.watch(write_link, "choices")
    return tab


def _forget(notices: object, _: object) -> None:
    """Panel never unregisters Material's notification area, which holds a visitor's document."""
    views = pn.state._views
    for key in [key for key, (view, *_) in list(views.items()) if view is notices]:
        del views[key]


def build_page() -> Any:
    warm_up()
    pn.config.reconnect = True
    pn.config.disconnect_notification = "The connection is lost. Reload: your runs are kept."
    if pn.state.curdoc:
        pn.state.on_session_destroyed(partial(_forget, pn.state.notifications))
    arguments = pn.state.session_args or {}
    choices, problems = from_query({k: v[0].decode(errors="replace") for k, v in arguments.items()})
    state = _opened(choices, " ".join(problems))
    tab = _browser_tab(state)
    page = ui.Page(
        title="mfpce: which inputs matter?",
        sidebar=[Sidebar(state), downloads_view(state)],
        main=[MainArea(state), tab],
        busy_indicator=None,
        sidebar_open=choices.tab != "lessons",
        sidebar_width=270,
        sidebar_resizable=False,
        theme_config=_THEME,
    )
    # The page would otherwise follow the whole server's activity, and redraw for every visitor's.
    with edit_readonly(page):
        page.busy = False

    def make_room(event: Any) -> None:
        """The course has its own controls, and needs the whole width."""
        if (event.old.tab == "lessons") != (event.new.tab == "lessons"):
            page.sidebar_open = event.new.tab != "lessons" and not tab.is_narrow

    state.param.watch(make_room, "choices")
    close = partial(setattr, page, "sidebar_open", False)
    tab.param.watch(lambda _: pn.state.onload(close), "is_narrow")
    return page


def _opened_on(whole: Study | Studies) -> State:
    upload = upload_of(whole)
    assert upload.opened is not None
    choices = choices_of(upload.opened)
    own = upload.opened if choices.benchmark == SAMPLES else None
    upload = replace(upload, opened=None) if own else Upload()
    return State(choices=choices, own=own, upload=upload, shown=shown_for(choices, own))


def notebook_view(study: Study | Studies | None) -> Any:
    pn.extension(inline=True)  # so that a notebook needs no network either
    state = _opened_on(study) if study else _opened(Choices())
    controls = pn.Column(Sidebar(state), downloads_view(state), width=280)
    return ui.Row(controls, MainArea(state), sizing_mode="stretch_width", theme_config=_THEME)
