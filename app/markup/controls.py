"""Native HTML controls. Each shows a value of the state, and names the action that changes it.

An action's `arg` says what it applies to, such as a column. All text is escaped here.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from html import escape

from .elements import tag


def row(*parts: str, kind: str = "controls") -> str:
    return tag("div", "".join(parts), kind=f"row {kind}")


def _field(label: str, control: str, kind: str = "") -> str:
    return tag("label", tag("span", escape(label)) + control, kind=f"field {kind}")


def _named(label: str, action: str, arg: str) -> dict[str, str | bool]:
    return {"name": action or False, "data_arg": arg, "aria_label": label}


def button(text: str, action: str, value: str = "", arg: str = "", **more: str | bool) -> str:
    return tag("button", escape(text), data_action=action, data_value=value, data_arg=arg, **more)


def link(text: str, query: str, action: str = "link", value: str = "", **more: str | bool) -> str:
    """A real link, which can be opened in another tab. A plain click is an action."""
    data = {"data_action": action, "data_value": value or query}
    return tag("a", escape(text), href=f"?{query}", **data, **more)


def select(
    label: str,
    action: str,
    options: Mapping[str, str] | Sequence[str],
    value: str,
    arg: str = "",
    barred: Collection[str] = (),
) -> str:
    """`options` maps values to their texts. Those that are `barred` cannot be chosen."""
    texts = options if isinstance(options, Mapping) else {each: each for each in options}
    listed = "".join(
        tag("option", escape(text), value=key, selected=key == value, disabled=key in barred)
        for key, text in texts.items()
    )
    return _field(label, tag("select", listed, **_named(label, action, arg)))


def written(value: object, digits: int = 6) -> str:
    """A value as the text of its box."""
    if isinstance(value, list):
        return "; ".join(written(each, digits) for each in value)
    return "" if value is None else value if isinstance(value, str) else f"{value:.{digits}g}"


def entry(label: str, action: str, value: str, arg: str = "", kind: str = "") -> str:
    box = tag("input", None, type="text", value=value, **_named(label, action, arg))
    return _field(label, box, kind)


def switch(label: str, action: str, is_on: bool) -> str:
    box = tag("input", None, type="checkbox", name=action, checked=is_on)
    return tag("label", box + tag("span", escape(label)), kind="field switch")


def slider(
    label: str, action: str, values: Sequence[str], position: int, shown: str, arg: str = ""
) -> str:
    """It reports one of the `values`, not a position, which other values could make stale."""
    scale = {"max": str(len(values) - 1), "value": str(position), "aria_valuetext": shown}
    attributes = _named(label, action, arg) | scale
    track = tag("input", None, type="range", data_values=json.dumps(list(values)), **attributes)
    title = tag("span", f"{escape(label)}: <b>{escape(shown)}</b>")
    return tag("label", title + track, kind=f"field slider control-{action}")


def folded(title: str, content: str, kind: str = "") -> str:
    return tag("details", tag("summary", escape(title)) + content, kind=kind)
