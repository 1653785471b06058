"""Joins one state to one browser tab: HTML and plots go out, and the visitor's actions come in."""

import asyncio
import base64
import gc
import logging
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar

import panel as pn
import param
from bokeh.models import CustomJS
from panel.io.server import async_execute
from threadpoolctl import threadpool_limits

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.common import MAX_TABLE_BYTES

from .markup.elements import page_script, static
from .session.adding import session_of
from .session.exports import plot_file
from .session.keeping import as_json, kept_keys
from .session.receiving import Receiver
from .session.session import Action, Session
from .session.shown import Shown
from .session.state import File, State, result_of
from .session.unfinished import check_finished
from .session.workers import BRIEF
from .sharing.packing import course_file, study_file
from .views.drawn import BrowserTab, drawn
from .views.results import charts_of

_PATIENCE = 0.2  # seconds for which a view waits for its result, so that a move is drawn once
# Seconds for which a computing thread keeps the interpreter from one that waits. An answer waits
# dozens of times, so Python's 5 ms would let one long fit slow every visitor.
_SWITCH_INTERVAL = 0.0005
_ON_DISCONNECT = "dispatchEvent(new Event('mfpce-disconnected'))"


class Page(pn.custom.JSComponent):
    """Panel documents the members with an underscore as the hooks of a custom component."""

    view = param.Dict({}, doc="The HTML, with its address.")
    figures = param.List([], doc="The blank figure of each chart, which seldom changes.")
    charts = param.List([], doc="The properties that fill each of those.")
    kept = param.Dict({}, doc="The workspaces for the browser to keep, and their files' keys.")
    most_bytes = param.Integer(MAX_TABLE_BYTES)
    _stylesheets: ClassVar = [static("sheet.css"), static("page.css")]
    _esm = page_script()

    def __init__(self, session: Session, has_address: bool = False) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._state, self._receiver = State(session), Receiver()
        self._state.on_change, self._state.on_file = self._changed, self._send_file
        self._tab = BrowserTab(has_address=has_address)
        self._drawing: asyncio.Task[None] | None = None
        self._at_rest = asyncio.Event()
        self._kept_history = session.history
        self.param.update(**drawn(session, self._tab))
        # Panel drops what is sent before the page has loaded, so until then nothing can be done.
        pn.state.onload(self._enable)

    def _enable(self) -> None:
        self._tab = replace(self._tab, is_ready=True)
        self.param.update(**drawn(self._state.session, self._tab))

    def _handle_msg(self, data: Any) -> None:
        try:
            asyncio.get_running_loop()
        except RuntimeError:  # a server with threads of its own calls this from one of them
            async_execute(partial(self._receive_soon, data))  # type: ignore[arg-type]
        else:
            self._receive(data)

    async def _receive_soon(self, data: Any) -> None:
        self._receive(data)

    def _receive(self, data: Any) -> None:
        name, value, arg = data["action"], data["value"], data["arg"]
        self._tab = replace(self._tab, received=data["count"])
        try:
            if name == "piece":
                self._receiver.add(**value)
                return
            if name == "theme":
                self._tab = replace(self._tab, theme="dark" if value == "dark" else "light")
            elif name == "share":
                self._share(value)
            elif name == "plot":
                self._save_plot(int(arg), value)
            else:
                files = self._receiver.take() if name in ("files", "greet") else ()
                self._state.send(Action(name, str(value), str(arg), bool(data.get("typed")), files))
        except InputError as error:
            self._state.refuse(str(error))
        self._changed()

    def _save_plot(self, number: int, options: dict[str, Any]) -> None:
        charts = charts_of(self._state.session)
        if number in range(len(charts)):  # the view may have changed since the click
            chart = charts[number].chart
            self._state.export(lambda shown, _: plot_file(shown, chart, **options))

    def _share(self, what: str) -> None:
        def made(shown: Shown, _: object) -> File:
            if what == "course":
                return "course.html", course_file().html.encode()
            session = self._state.session
            check_finished(session.request, "The file")
            return "shared.html", study_file(session).html.encode()

        self._state.export(made, is_long=True)

    def _changed(self) -> None:
        if self._state.session.busy:
            self._at_rest.clear()
        else:
            self._at_rest.set()
        if self._drawing is None:
            self._drawing = asyncio.ensure_future(self._draw())

    async def _draw(self) -> None:
        """Draws the latest session, in a thread, until there is no later one."""
        last = None
        try:
            while last != (self._state.session, self._tab):
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._at_rest.wait(), _PATIENCE)
                last = self._state.session, self._tab
                loop = asyncio.get_running_loop()
                self.param.update(**await loop.run_in_executor(BRIEF, self._values, *last))
        except Exception:
            logging.getLogger(__name__).exception("The page could not be drawn")
        finally:
            self._drawing = None

    def _values(self, session: Session, tab: BrowserTab) -> dict[str, Any]:
        values = drawn(session, tab)
        if tab.has_address and session.history is not self._kept_history:
            self._kept_history = session.history
            history = session.history.since_erasure()
            values["kept"] = {"json": as_json(history), "keys": kept_keys(history)}
        return values

    def _send_file(self, file: File) -> None:
        name, data = file
        self._send_msg({"name": name, "data": base64.b64encode(data).decode()})


@cache
def warm_up() -> Session:
    """Returns the default view. It is done once a process, and before any visitor."""
    session = _with_result(Session())
    for theme in ("light", "dark"):  # Bokeh takes long to make the blank figures
        drawn(session, BrowserTab(theme=theme))
    sys.setswitchinterval(_SWITCH_INTERVAL)
    # Visitors already run in parallel, and these matrices are too small to gain from threads.
    threadpool_limits(1)
    # Each full collection would otherwise pause every visitor to walk the loaded libraries.
    gc.freeze()
    return session


def _with_result(session: Session) -> Session:
    return replace(session, shown=result_of(session.request))


def build_page() -> Page:
    """The link is not read here, on the event loop. The browser sends it when it greets."""
    default = warm_up()
    if pn.state.curdoc:
        pn.state.curdoc.js_on_event("connection_lost", CustomJS(code=_ON_DISCONNECT))
    return Page(Session() if pn.state.session_args else default, has_address=True)


def notebook_view(whole: Study | Studies | None) -> Page:
    pn.extension(inline=True)  # so that a notebook needs no network either
    return Page(_with_result(session_of(whole) if whole else Session()))
