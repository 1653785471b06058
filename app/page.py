"""The page: one state, and the views of it."""

import gc
from functools import cache
from typing import Any
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as ui
from panel.util.parameters import edit_readonly
from threadpoolctl import threadpool_limits

from mfpce_core import Studies, Study

from .choices import SAMPLES, Choices, as_query, choices_of, from_query
from .state import State, shown_for
from .upload import upload_of
from .views.downloads import downloads_view
from .views.main_area import MainArea
from .views.parts import html
from .views.sidebar import Sidebar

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
    """Done once a process."""
    MainArea(_opened(Choices()))
    # Visitors already run in parallel, and these matrices are too small to gain from threads.
    threadpool_limits(1)
    # Each full collection would otherwise pause every visitor to walk the loaded libraries.
    gc.freeze()


def _opened(choices: Choices, error: str = "") -> State:
    """The default view is ready at once. Any other is computed while the page loads."""
    state = State(choices=choices, error=error)
    if choices == Choices():
        state.shown = shown_for(choices, None)
    else:
        state.show(choices)
    return state


def _spinner(state: State) -> Any:
    pane = html(width=130, height=22, sizing_mode="fixed", align="center")

    def sync(*_: object) -> None:
        pane.object = f'<span class="working">{state.progress or "Working"}…</span>' * state.busy

    state.param.watch(sync, ["busy", "progress"])
    sync()
    return pane


def build_page() -> Any:
    warm_up()
    pn.config.disconnect_notification = "The connection to mfpce is lost. Reload the page."
    arguments = pn.state.session_args or {}
    choices, problems = from_query({k: v[0].decode(errors="replace") for k, v in arguments.items()})
    state = _opened(choices, " ".join(problems))
    page = ui.Page(
        title="mfpce: which inputs matter, and is the cheap model good enough?",
        sidebar=[Sidebar(state), downloads_view(state)],
        main=[MainArea(state)],
        header=[_spinner(state)],
        busy_indicator=None,
        sidebar_width=280,
        sidebar_resizable=False,
        theme_config=_THEME,
    )
    # The page would otherwise follow the whole server's activity, and redraw for every visitor's.
    with edit_readonly(page):
        page.busy = False
    location = pn.state.location

    def write_link(_: object) -> None:
        if location:
            query = urlencode(as_query(state.choices), safe="/")
            location.search = f"?{query}" if query else ""

    state.param.watch(write_link, "shown")
    return page


def _opened_on(whole: Study | Studies) -> State:
    study = next(iter(whole.values())) if isinstance(whole, Studies) else whole
    choices = choices_of(study)
    own = study.analysis if choices.benchmark == SAMPLES else None
    upload = upload_of(whole)
    return State(choices=choices, own=own, upload=upload, shown=shown_for(choices, own))


def notebook_view(study: Study | Studies | None) -> Any:
    pn.extension(inline=True)  # so that a notebook needs no network either
    state = _opened_on(study) if study else _opened(Choices())
    controls = pn.Column(Sidebar(state), downloads_view(state), width=280)
    return ui.Row(controls, MainArea(state), sizing_mode="stretch_width", theme_config=_THEME)
