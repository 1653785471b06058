"""Small pieces that the views share."""

import asyncio
import io
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as ui
import param

from ..markup import STYLES


class Markup(pn.custom.JSComponent):
    """HTML that changes cheaply. Panel's own pane lays out every plot again on each change."""

    object = param.String("")
    _stylesheets: ClassVar = [STYLES]
    _esm = """
    export function render({model}) {
        const holder = document.createElement("div")
        const fill = () => { holder.innerHTML = model.object }
        model.on("object", fill)
        fill()
        return holder
    }
    """


def html(text: str = "", **options: Any) -> Markup:
    """`text` must come from `markup`, which escapes it."""
    return Markup(object=text, **{"sizing_mode": "stretch_width", "margin": (3, 10)} | options)


def set_html(pane: Markup, text: str) -> None:
    pane.param.update(object=text, visible=bool(text))


def on_change(widget: Any, act: Callable[[Any], None]) -> Any:
    """Call `act` with each value that the visitor sets, but not with those from `display`."""
    widget.param.watch(lambda event: None if widget.tags else act(event.new), "value")
    return widget


def display(widget: Any, **values: Any) -> None:
    widget.tags.append("being set")
    try:
        widget.param.update(**{k: v for k, v in values.items() if getattr(widget, k) != v})
    finally:
        widget.tags.clear()


def select(label: str, act: Callable[[Any], None], **options: Any) -> Any:
    sizing = {} if "width" in options else {"sizing_mode": "stretch_width"}
    return on_change(
        ui.Select(label=label, size="small", **{"margin": (6, 10)} | sizing | options), act
    )


def download(label: str, filename: str, make: Callable[[], str | bytes]) -> Any:
    # The mark lets a spreadsheet read names that are not plain ASCII.
    encoding = "utf-8-sig" if filename.endswith(".csv") else "utf-8"

    async def content() -> io.BytesIO:
        made = await asyncio.to_thread(make)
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
