"""Joins one state to one browser tab: HTML and plots go out, and the visitor's actions come in."""

import asyncio
import base64
import gc
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar
from urllib.parse import urlencode

import panel as pn
import param
from bokeh.models import CustomJS
from panel.io.server import async_execute
from threadpoolctl import threadpool_limits

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.common import MAX_TABLE_BYTES

from .markup.elements import static
from .plots.drawing import blank_figure, properties_of
from .session.actions import perform
from .session.choices import SAMPLES, Choices, as_query, choices_of, from_query
from .session.exports import plot_file
from .session.placing import with_files
from .session.receiving import Receiver
from .session.sessions import SessionStore
from .session.shown import shown_for
from .session.state import State
from .session.upload import Upload, upload_of
from .views.frame import page_html
from .views.results import charts_of

_SESSIONS = SessionStore()
_PATIENCE = 0.2  # seconds for which a view waits for its result, so that a move is drawn once
_ON_DISCONNECT = "dispatchEvent(new Event('mfpce-disconnected'))"


class Page(pn.custom.JSComponent):
    """Panel documents the members with an underscore as the hooks of a custom component."""

    view = param.Dict({}, doc="The HTML, with its address.")
    figures = param.List([], doc="The blank figure of each chart, which seldom changes.")
    charts = param.List([], doc="The properties that fill each of those.")
    most_bytes = param.Integer(MAX_TABLE_BYTES)
    _stylesheets: ClassVar = [static("sheet.css"), static("page.css")]
    _esm = static("plots.js") + static("page.js")

    def __init__(self, state: State, has_address: bool = False) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._state, self._has_address, self._receiver = state, has_address, Receiver()
        self._secret, self._theme = "", "light"
        self._received, self._handled = 0, 0  # counts of the browser's actions
        self._is_ready = False
        self._is_acting = False
        self._is_waiting = False
        state.param.watch(self._changed, [name for name in state.param if name != "file"])
        state.param.watch(self._send_file, "file")
        self._draw()
        # Panel drops what is sent before the page has loaded, so until then nothing can be done.
        pn.state.onload(self._enable)

    def _enable(self) -> None:
        self._is_ready = True
        self._draw()

    def _handle_msg(self, data: Any) -> None:
        self._received, self._is_acting = data["count"], True
        try:
            self._act(data["action"], data["value"], data["arg"])
        except InputError as error:
            self._state.error = str(error)
        finally:
            self._is_acting = False
            self._changed()

    def _act(self, action: str, value: Any, arg: str) -> None:
        state = self._state
        if action == "greet":
            self._secret = value["secret"]
            if self._has_address:
                self._theme = "dark" if value["theme"] == "dark" else "light"
                state.upload = _SESSIONS.get(self._secret) or state.upload
                # The link's own w, q and correction are those of the last fit, or older.
                state.follow(state.choices)
        elif action == "theme":
            self._theme = "light" if self._theme == "dark" else "dark"
        elif action == "piece":
            self._receiver.add(**value)
        elif action == "files":
            state.param.update(error="", notice="", refused=None)
            state.edit(partial(with_files, files=self._receiver.take()), must_fit=True)
            state.choose(replace(state.choices, tab="data"))
        elif action == "plot":
            self._save_plot(int(arg), value)
        else:
            perform(state, action, value, arg)

    def _save_plot(self, number: int, options: dict[str, Any]) -> None:
        charts = charts_of(self._state)
        if number in range(len(charts)):  # the view may have changed since the click
            self._state.export(partial(plot_file, chart=charts[number].chart, **options))

    def _changed(self, *_: object) -> None:
        if self._is_acting:
            return
        if not self._state.busy:
            self._draw()
        elif not self._is_waiting:
            self._is_waiting = True
            async_execute(self._draw_soon)  # type: ignore[arg-type]

    async def _draw_soon(self) -> None:
        await asyncio.sleep(_PATIENCE)
        self._is_waiting = False
        if self._state.busy:
            self._draw()

    def _draw(self) -> None:
        state, choices = self._state, self._state.choices
        if not state.is_editing:
            self._handled = self._received
        if self._secret and self._has_address:
            _SESSIONS.put(self._secret, state.upload)
        address = {
            "query": urlencode(as_query(choices), safe="/"),
            "place": f"{choices.benchmark} {choices.tab} {choices.step}",
            "theme": self._theme,
        }
        view = {
            "html": str(page_html(state, self._theme, self._is_ready)),
            "handled": self._handled,
            "is_ready": self._is_ready,
            "address": address if self._has_address else None,
        }
        charts, is_dark = charts_of(state), self._theme == "dark"
        symbols = state.shown.symbols if self._has_address else ()  # a notebook has no MathJax
        self.param.update(
            view=view,
            figures=[blank_figure(each.chart, each.text_size, is_dark) for each in charts],
            charts=[properties_of(each.chart, symbols) for each in charts],
        )

    def _send_file(self, event: Any) -> None:
        if event.new:
            name, data = event.new
            self._send_msg({"name": name, "data": base64.b64encode(data).decode()})


@cache
def warm_up() -> None:
    """Prepares the process once, before any visitor. What exists by then is never freed."""
    shown_for(Choices(), Upload())
    # Visitors already run in parallel, and these matrices are too small to gain from threads.
    threadpool_limits(1)
    # Each full collection would otherwise pause every visitor to walk the loaded libraries.
    gc.freeze()
    _SESSIONS.keep_swept()


def _opened(choices: Choices, upload: Upload) -> State:
    return State(choices=choices, upload=upload, shown=shown_for(choices, upload))


def build_page() -> Page:
    warm_up()
    if pn.state.curdoc:
        pn.state.curdoc.js_on_event("connection_lost", CustomJS(code=_ON_DISCONNECT))
    arguments = pn.state.session_args or {}
    choices, problems = from_query({k: v[0].decode(errors="replace") for k, v in arguments.items()})
    # The default view is ready at once. Any other is computed once the page has loaded.
    state = _opened(choices, Upload()) if choices == Choices() else State(choices=choices)
    state.error = " ".join(problems)
    return Page(state, has_address=True)


def notebook_view(whole: Study | Studies | None) -> Page:
    pn.extension(inline=True)  # so that a notebook needs no network either
    upload = upload_of(whole) if whole else Upload()
    choices = choices_of(upload.opened) if upload.opened else Choices()
    upload = replace(upload, opened=None) if choices.benchmark == SAMPLES else Upload()
    return Page(_opened(choices, upload))
