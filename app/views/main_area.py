"""The five places, and under them the answer and one view. A view is built when first opened."""

from typing import Any

import panel as pn
import panel_material_ui as ui

from .. import markup
from ..choices import PLACE_OF, PLACES
from ..content import TABS
from ..state import State
from .course import CourseView
from .data import DataView
from .design import DesignView
from .next_runs import next_runs_view
from .parts import EchoGuard, html, set_html
from .results import ResultsView

_FORMS = {"data": DataView, "design": DesignView}  # these need no result
_OWN_VIEWS = {"lessons": CourseView, "next": next_runs_view}


class MainArea(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._views = state, dict[str, Any]()
        self._messages = html()
        self._progress = html().on_action(lambda _: state.cancel())
        self._headline = html()
        self._menu = html().on_action(
            lambda key: state.choose(tab=key) if key in PLACE_OF else None
        )
        self._tabs = ui.Tabs(
            *((place, pn.Spacer(height=0)) for place in PLACES),
            sizing_mode="stretch_width",
            margin=(0, 10, 2, 10),
            sx={
                "& .MuiTab-root": {
                    "minWidth": 0,
                    "textTransform": "none",
                    "px": {"xs": 0.9, "sm": 2},
                }
            },
        )
        self._body = pn.Column(sizing_mode="stretch_width")
        self._open, self._last = "", {place: next(iter(views)) for place, views in PLACES.items()}
        self._sync_place()
        self._sync_results()
        self._sync_messages()
        self._tabs.param.watch(self._choose_place, "active")
        state.param.watch(lambda _: self._sync_place(), "choices")
        state.param.watch(lambda _: self._sync_results(), "shown")
        state.param.watch(lambda *_: self._sync_messages(), ["error", "progress"])

    def _choose_place(self, event: Any) -> None:
        place = list(PLACES)[event.new]
        if place != PLACE_OF[self._state.choices.tab]:
            self._state.choose(tab=self._last[place])

    def _view(self, key: str) -> Any:
        if key not in self._views:
            make: Any = (_FORMS | _OWN_VIEWS).get(key)
            self._views[key] = make(self._state) if make else ResultsView(self._state, TABS[key])
        return self._views[key]

    def _place(self, key: str) -> None:
        """A view stays in the page once opened, so that its plots are never rebuilt."""
        if key == self._open:
            return
        layout: Any = pn.panel(self._view(key))
        if layout not in self._body:
            self._body.append(layout)
        for other in self._body:
            other.visible = other is layout
        self._open = key

    def _sync_place(self) -> None:
        key = self._state.choices.tab
        place = PLACE_OF[key]
        self._tabs.active, self._last[place] = list(PLACES).index(place), key
        menu = markup.menu(PLACES[place], key, self._state.choices.benchmark)
        set_html(self._menu, menu if len(PLACES[place]) > 1 else "")
        if key in _FORMS:
            self._place(key)

    def _sync_results(self) -> None:
        shown = self._state.shown
        with pn.io.hold():
            set_html(self._headline, shown.headline)
            if shown.tab not in _FORMS and shown.tab == self._state.choices.tab:
                self._view(shown.tab).present(shown)
                self._place(shown.tab)

    def _sync_messages(self) -> None:
        error, progress = self._state.error, self._state.progress
        set_html(self._messages, markup.box(error, "bad problem") if error else "")
        set_html(self._progress, markup.progress(progress) if progress else "")

    def __panel__(self) -> Any:
        parts = self._tabs, self._messages, self._headline, self._menu, self._body, self._progress
        return pn.Column(
            *parts,
            EchoGuard(width=0, height=0, margin=0),
            sizing_mode="stretch_width",
            margin=(0, 4),
            styles={"min-width": "0"},
        )
