"""Small pieces that the views share."""

import asyncio
import io
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as ui
import param
from bokeh.models.widgets import Div

from mfpce_core import InputError

from ..choices import TYPED, number
from ..markup import STYLES, static
from ..state import State


class Markup(pn.custom.JSComponent):
    """HTML that changes cheaply. Panel's own pane lays out every plot again on each change."""

    object = param.String("")
    action = param.String("", doc="A count of clicks, and the data-action of the latest.")
    figure = param.Dict({}, doc="Setting it has the browser save a file.")
    _stylesheets: ClassVar = [STYLES]
    _esm = static("markup.js")

    def on_action(self, act: Callable[[str], None]) -> "Markup":
        self.param.watch(lambda event: act(event.new.partition(" ")[2]), "action")
        return self


class EchoGuard(pn.custom.JSComponent):
    """Keeps what the server displays from coming back as a visitor's edit."""

    _esm = static("echoes.js")


def _sized(options: dict[str, Any]) -> dict[str, Any]:
    """A part fills its row unless it is given a width."""
    return options if "width" in options else {"sizing_mode": "stretch_width"} | options


def html(text: str = "", **options: Any) -> Markup:
    """`text` must come from `markup`, which escapes it."""
    return Markup(object=text, **{"margin": (3, 10)} | _sized(options))


def set_html(pane: Markup, text: str) -> None:
    pane.param.update(object=text, visible=bool(text))


def on_change(widget: Any, act: Callable[[Any], None]) -> Any:
    """Call `act` with each value that the visitor sets, but not with those from `display`."""
    widget.param.watch(lambda event: None if widget.tags else act(event.new), "value")
    return widget


def hurried(slider: Any) -> Any:
    """An unseen pane that passes a slider's moves on at once, where Panel would wait 50 ms."""
    # Panel's registry holds the relay for as long as the slider lives, so it must not hold that.
    target: Any = weakref.proxy(slider)
    relay = Div(visible=False)

    def moved(attr: str, old: Any, new: Any) -> None:
        with suppress(IndexError):  # the options may have changed meanwhile
            target.value = target.values[new[0]]

    relay.on_change("tags", moved)
    pane = pn.pane.Bokeh(relay, width=0, height=0, margin=0)
    slider.jscallback(args={"relay": relay}, value="relay.tags = [source.value]")
    return pane


def display(widget: Any, **values: Any) -> None:
    widget.tags.append("being set")
    try:
        changes = {k: v for k, v in values.items() if getattr(widget, k) != v}
        widget.param.update(**changes)
        if "options" in changes and "value" not in changes:
            widget.param.trigger("value")  # the browser holds its position, which may have moved
    finally:
        widget.tags.clear()


def select(label: str, act: Callable[[Any], None], **options: Any) -> Any:
    return on_change(
        ui.Select(label=label, size="small", **{"margin": (6, 10)} | _sized(options)), act
    )


def typed(state: State, field: str, label: str, **options: Any) -> Any:
    """A box for one of the choices that may be any number."""

    def act(text: str) -> None:
        allowed = TYPED[field]
        with suppress(ValueError, ArithmeticError):
            if (value := number(text)) in allowed:
                state.clear_error(state.choices)
                return state.choose(**{field: value})
        state.error = f"{label}: give a number above 0 and up to {allowed.high:g}, not {text!r}."
        return None

    return on_change(ui.TextInput(label=label, size="small", **{"margin": (6, 10)} | options), act)


def flowing(*parts: Any, **options: Any) -> Any:
    """A row that wraps where the screen is narrow."""
    return pn.FlexBox(*parts, **{"sizing_mode": "stretch_width", "align_items": "center"} | options)


def download(state: State, label: str, filename: str, make: Callable[[], str | bytes]) -> Any:
    # The mark lets a spreadsheet read names that are not plain ASCII.
    encoding = "utf-8-sig" if filename.endswith(".csv") else "utf-8"

    async def content() -> io.BytesIO:
        try:
            made = await asyncio.to_thread(make)
        except InputError as error:
            state.error = f"{filename} could not be made. {error}"
            raise
        return io.BytesIO(made.encode(encoding) if isinstance(made, str) else made)

    return ui.FileDownload(
        label=label,
        filename=filename,
        callback=content,
        variant="outlined",
        size="small",
        margin=4,
    )


def together() -> AbstractContextManager[None]:
    """Send changes as one message. Before the page has loaded, Panel would drop held ones."""
    return pn.io.hold() if pn.state.loaded else nullcontext()
