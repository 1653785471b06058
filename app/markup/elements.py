"""The plain elements of the page and the report.

Every function returns `Markup`. A `str` that is given to one, or is added to its result, is
escaped. So a user's text stays text unless code marks it as HTML.
"""

import re
from collections.abc import Container, Iterable, Sequence
from pathlib import Path

from markupsafe import Markup, escape

NOTHING = Markup()
# Tags, menus and formulas, which can hold no subscript; or else a word that could have one.
_SYMBOL = re.compile(r"<option.*?</option>|<math.*?</math>|<[^>]*>|\b[^\W_]+_[a-zA-Z0-9]+(?!_)")
_NUMBER = re.compile(r"-?\d[\d.,e+-]*%?")
_WHOLE_PART = re.compile(r"-?\d+(?=[.%e]| \(|$)")
_WITH_INTERVAL = re.compile(r"(\S+ )(\(\S+ to \S+\))")


def static(name: str) -> str:
    """Returns the text of one of our scripts or stylesheets."""
    return (Path(__file__).parents[1] / "static" / name).read_text(encoding="utf-8")


def page_script() -> str:
    """Returns the page's script, as one module."""
    return "".join(map(static, ("plots.js", "keep.js", "morph.js", "page.js")))


def joined(parts: Iterable[str]) -> Markup:
    return NOTHING.join(parts)


def tag(name: str, content: str | None = "", /, **attributes: str | bool) -> Markup:
    """Returns an element. `content` is None if it has no closing tag, and `kind` is its class."""
    written = "".join(_attribute(key, value) for key, value in attributes.items())
    closing = "" if content is None else f"{escape(content)}</{name}>"
    return Markup(f"<{name}{written}>{closing}")


def _attribute(key: str, value: str | bool) -> str:
    name = "class" if key == "kind" else key.replace("_", "-")
    if isinstance(value, bool):
        return f" {name}" if value else ""
    return f' {name}="{escape(str(value))}"'


def paragraphs(*texts: str) -> Markup:
    return joined(tag("p", text) for text in texts)


def heading(text: str) -> Markup:
    return tag("h2", text)


def hint(text: str) -> Markup:
    return tag("div", text, kind="hint")


def box(text: str, tone: str = "", lead: str = "", more: str = "") -> Markup:
    opening = tag("b", lead) + " " if lead else NOTHING
    return tag("div", opening + text + " " + more, kind=f"box note {tone}")


def _cell(text: str, is_number: bool, indent: int) -> Markup:
    """An interval recedes behind its value."""
    if not isinstance(text, Markup) and (found := _WITH_INTERVAL.fullmatch(text)):
        text = found[1] + tag("span", found[2], kind="interval")
    style = f"padding-left:{indent}ch" if indent and not is_number else False
    return tag("td", text, kind="number" if is_number else False, style=style)


def _indents(column: Sequence[str]) -> list[int]:
    """Returns the digits by which to indent each number, so that the decimal points line up."""
    wholes = [found and len(found[0]) for found in map(_WHOLE_PART.match, column)]
    widest = max(filter(None, wholes), default=0)
    return [widest - whole if whole else 0 for whole in wholes]


def table(header: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> Markup:
    """A column of plain numbers is set to the right, so that their digits line up."""
    rows = list(rows)
    are_numbers = [
        k > 0 and all(_NUMBER.fullmatch(row[k]) for row in rows) for k in range(len(header))
    ]
    titles = (
        tag("th", title, kind="number" if is_number else False)
        for title, is_number in zip(header, are_numbers, strict=True)
    )
    indents = [_indents([row[k] if k else "" for row in rows]) for k in range(len(header))]
    body = joined(
        tag("tr", joined(map(_cell, row, are_numbers, (column[i] for column in indents))))
        for i, row in enumerate(rows)
    )
    html = tag("table", tag("tr", joined(titles)) + body, kind=kind)
    return tag("div", html, kind="scroll", tabindex="0")


def subscripted(html: str, symbols: Container[str], form: str = "{}<sub>{}</sub>") -> Markup:
    """Returns the HTML with these symbols, such as r_w, written with subscripts."""

    def lowered(match: re.Match[str]) -> str:
        return form.format(*match[0].split("_")) if match[0] in symbols else match[0]

    return Markup(_SYMBOL.sub(lowered, str(escape(html))))
