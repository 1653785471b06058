"""Native HTML controls. Each shows a value of the state, and names the action that changes it.

An action's `arg` says what it applies to, such as a column.
"""

import json
from collections.abc import Collection, Mapping, Sequence

from markupsafe import Markup

from .elements import joined, tag


def row(*parts: str, kind: str = "controls") -> Markup:
    return tag("div", joined(parts), kind=f"row {kind}")


def _field(label: str, control: Markup, kind: str = "") -> Markup:
    return tag("label", tag("span", label) + control, kind=f"field {kind}")


def _named(label: str, action: str, arg: str) -> dict[str, str | bool]:
    return {"name": action or False, "data_arg": arg, "aria_label": label}


def button(text: str, action: str, value: str = "", arg: str = "", **more: str | bool) -> Markup:
    return tag("button", text, data_action=action, data_value=value, data_arg=arg, **more)


def link(
    text: str, query: str, action: str = "link", value: str = "", **more: str | bool
) -> Markup:
    """Returns a real link, which can be opened in another tab. A plain click is an action."""
    data = {"data_action": action, "data_value": value or query}
    return tag("a", text, href=f"?{query}", **data, **more)


def select(
    label: str,
    action: str,
    options: Mapping[str, str] | Sequence[str],
    value: str,
    arg: str = "",
    barred: Collection[str] = (),
    **more: str | bool,
) -> Markup:
    """`options` maps values to their texts. Those that are `barred` cannot be chosen."""
    texts = options if isinstance(options, Mapping) else {each: each for each in options}
    listed = joined(
        tag("option", text, value=key, selected=key == value, disabled=key in barred)
        for key, text in texts.items()
    )
    return _field(label, tag("select", listed, **_named(label, action, arg), **more))


def written(value: object, digits: int = 6) -> str:
    """Returns a value as the text of its box."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return "; ".join(written(each, digits) for each in value)
    return f"{value:.{digits}g}"


def entry(
    label: str, action: str, value: str, arg: str = "", kind: str = "", **more: str | bool
) -> Markup:
    """A text that is refused comes back into the box as a draft, which `page.js` puts there."""
    box = tag("input", None, type="text", value=value, **_named(label, action, arg), **more)
    return _field(label, box, kind)


def reason(text: str) -> Markup:
    """Returns why the boxes before it are refused. It keeps its place when there is no reason."""
    return tag("div", text, kind="reason", role="alert")


def file_place(title: str, about: str, place: str = "", label: str = "") -> Markup:
    """Returns an area to drop files on, or to click. `place` says what they are, if it is known."""
    chooser = tag("input", None, type="file", multiple=True, aria_label=label or title)
    content = tag("b", title) + tag("div", about, kind="hint") + chooser
    return tag("label", content, kind="drop", data_place=place)


def switch(label: str, action: str, is_on: bool, arg: str = "") -> Markup:
    box = tag("input", None, type="checkbox", name=action, checked=is_on, data_arg=arg or False)
    return tag("label", box + tag("span", label), kind="field switch")


def slider(
    label: str, action: str, values: Sequence[str], position: int, shown: str, arg: str = ""
) -> Markup:
    """The slider reports one of the `values`, since other values could make a position stale."""
    scale = {"max": str(len(values) - 1), "value": str(position), "aria_valuetext": shown}
    attributes = _named(label, action, arg) | scale
    track = tag("input", None, type="range", data_values=json.dumps(list(values)), **attributes)
    title = tag("span", f"{label}: " + tag("b", shown))
    return tag("label", title + track, kind=f"field slider control-{action}")


def folded(title: str, content: Markup, kind: str = "") -> Markup:
    return tag("details", tag("summary", title) + content, kind=kind)
