"""A summary as plain text."""

from collections.abc import Iterable, Sequence

from .summary import Block, Figures, Lines
from .tables import TextTable

_NAME_WIDTH = 24  # the longest name of a figure, and a gap


def as_text(blocks: Iterable[Block]) -> str:
    paragraphs = ("\n".join(_lines(block)) for block in blocks)
    return "\n\n".join(filter(None, paragraphs))


def _lines(block: Block) -> Sequence[str]:
    if isinstance(block, Lines):
        return block.texts
    if isinstance(block, Figures):
        return [f"{name:<{_NAME_WIDTH}}{value}" for name, value in block.by_name.items()]
    return _aligned(block)


def _aligned(table: TextTable) -> list[str]:
    """Sets the first column to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*table.rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in table.rows
    ]
    return [str(table.caption), *lines] if table.caption else lines
