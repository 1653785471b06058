"""A summary as HTML for a notebook, which brings its own styles."""

from collections.abc import Iterable

from markupsafe import Markup

from .summary import Block, Figures, Lines

# These classes keep a notebook from typesetting a name between dollar signs.
_FRAME = Markup('<div class="tex2jax_ignore mathjax_ignore">{}</div>')


def as_html(blocks: Iterable[Block]) -> str:
    return str(_FRAME.format(Markup().join(map(_html, blocks))))


def _html(block: Block) -> Markup:
    if isinstance(block, Lines):
        return _each("<p><b>{}</b></p>" if block.is_bold else "<p>{}</p>", block.texts)
    if isinstance(block, Figures):
        line = " · ".join(f"{name} {value}" for name, value in block.by_name.items())
        return _each("<p>{}</p>", [line])
    header, *body = block.rows
    rows = [_each("<th>{}</th>", header), *(_each("<td>{}</td>", row) for row in body)]
    caption = _each("<p>{}</p>", [str(block.caption)] if block.caption else [])
    return caption + _each("<table>{}</table>", [_each("<tr>{}</tr>", rows)])


def _each(element: str, contents: Iterable[str]) -> Markup:
    """Returns one such element for each of the contents, of which plain text is escaped."""
    return Markup().join(Markup(element).format(content) for content in contents)
