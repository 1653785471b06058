"""A button that takes a file, and says in words why one was refused."""

import base64
from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
import param

from mfpce_core.common.limits import MAX_TABLE_BYTES

from ..markup import STYLES, static


class Picker(pn.custom.JSComponent):
    label = param.String("")
    piece = param.Dict({}, doc="The latest piece of a file.")
    received = param.Integer(0, doc="Bytes so far. A change asks for the next piece.")
    _stylesheets: ClassVar = [STYLES]
    _esm = static("picker.js")


def picker(
    label: str, take: Callable[[str, bytes], None], refuse: Callable[[str], None], **options: Any
) -> Picker:
    widget, received = Picker(label=label, **options), bytearray()

    def receive(event: Any) -> None:
        if not (piece := event.new):
            return
        name, size = str(piece["name"]), piece["size"]
        del received[piece["start"] :]
        received.extend(base64.b64decode(piece["data"] or ""))
        if max(size, len(received)) > MAX_TABLE_BYTES:
            refuse(f"{name} is over the limit of {MAX_TABLE_BYTES // 2**20} MB. Keep fewer runs.")
        elif not size:
            refuse(f"{name} is empty. It needs one row for each run.")
        elif not piece["data"]:
            refuse(f"The browser could not read {name}. Close it elsewhere, and try again.")
        elif len(received) < size:
            widget.received = len(received)
            return
        else:
            take(name, bytes(received))
        received.clear()
        widget.param.update(piece={}, received=0)

    widget.param.watch(receive, "piece")
    return widget
