"""Rows of cells to a table: where the header is, what the columns are called, and their values."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.disk import PathLike, read_limited
from ..common.errors import InputError, Note
from ..common.text import from_cell, matching_name
from .numbers import decimal_marks, is_number, is_text, to_numbers
from .rows import SPACES, Row, Sheet, check_size, read_sheet

_SAMPLE_ROWS = 200
_DRESSED = re.compile(r"[^\w]{0,3}\d+([.,]\d+)*\D{1,8}|[^\w]{1,3}\d+([.,]\d+)*")  # 2.5 mm, $4
_UNIT = re.compile(r"[\[(].*[\])]|-|")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: tuple[str, ...]
    values: Floats  # NaN where a cell is not a number
    is_named: bool = True

    @property
    def is_numeric(self) -> bool:
        """Whether numbers outnumber words, so that "failed" in a few cells does no harm."""
        others = (self.cells[row] for row in np.flatnonzero(np.isnan(self.values)))
        return int(np.isfinite(self.values).sum()) > sum(map(is_text, others))

    @property
    def counts_rows(self) -> bool:
        """Whether it holds 0 or 1, then each next whole number once, in any order."""
        ordered = np.sort(self.values)
        return len(ordered) > 7 and ordered[0] in (0, 1) and bool((np.diff(ordered) == 1).all())


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    lines: Ints  # each row's line in the file, which is its row in a spreadsheet
    has_header: bool
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> Column | None:
        """The column of that name, or else the one that differs only in case and spaces."""
        names = [column.name for column in self.columns]
        found = matching_name(name, names)
        return None if found is None else self.columns[names.index(found)]


def read_table(data: bytes, name: str) -> Table:
    """Read delimited text, an .xlsx workbook or an .npy array. `name` is for messages."""
    sheet = read_sheet(data, name)
    header, body = _header_and_body(sheet, name)
    check_size(len(body), 0, name)
    width = len(header) if header else Counter(len(row.cells) for row in body).most_common(1)[0][0]
    cells = list(zip(*_rectangle(body, width, sheet, name), strict=True))
    marks = decimal_marks([cell for row in body[:_SAMPLE_ROWS] for cell in row.cells])
    mark = marks.pop() if len(marks) == 1 else None
    notes, columns = list(sheet.notes), list[Column]()
    for position, (title, column) in enumerate(zip(header or [""] * width, cells, strict=True)):
        if not title and not any(column):
            continue
        label = from_cell(title) or f"column {position + 1}"
        if any(label == other.name for other in columns):
            label = f"{label} (column {position + 1})"
            notes.append(_ambiguous(f"{name} repeats a name; one column is now called {label!r}."))
        values, unclear = to_numbers(column, mark)
        if unclear:
            reading = f"{unclear} in {label!r} was read as {values[column.index(unclear)]:g}"
            notes.append(_ambiguous(f"In {name}, {reading}. If that is wrong, use plain numbers."))
        columns.append(Column(label, column, values, is_named=bool(title)))
        notes += _unread_notes(columns[-1], name)
    lines = np.array([row.line for row in body])
    return Table(name, tuple(columns), lines, bool(header), tuple(notes))


def _unread_notes(column: Column, name: str) -> list[Note]:
    """For a column that would be skipped as text, though it seems to be meant as numbers."""
    dressed = [c for c in column.cells[:_SAMPLE_ROWS] if is_text(c) and _DRESSED.fullmatch(c)]
    if 3 * len(dressed) < min(len(column.cells), _SAMPLE_ROWS) or column.is_numeric:
        return []
    message = (
        f"In {name}, {column.name!r} has cells such as {dressed[0]!r}, so it is taken as text. "
        "To use it, write plain numbers and put any unit in the header."
    )
    return [Note("unread_column", message)]


def _ambiguous(message: str) -> Note:
    return Note("ambiguous_format", message)


def _header_and_body(sheet: Sheet, name: str) -> tuple[list[str], list[Row]]:
    plain = [row for row in sheet.rows if not row.is_comment]
    sample = [row.cells for row in plain[len(plain) // 2 :][:_SAMPLE_ROWS]]
    votes = Counter[int]()
    for cells in sample:
        votes.update({j: is_number(cell) - is_text(cell) for j, cell in enumerate(cells)})
    numeric = [j for j, vote in votes.items() if vote > 0]
    if not numeric:
        problem = "has no rows of numbers" if sheet.rows else "is empty"
        raise InputError(f"{name} {problem}. It needs one row for each run.")
    width = Counter(map(len, sample)).most_common(1)[0][0]

    def balance(row: Row) -> int:
        cells = [row.cells[j] for j in numeric if j < len(row.cells)]
        return sum(map(is_number, cells)) - sum(map(is_text, cells))

    def is_data(row: Row) -> bool:
        filled = sum(map(is_number, row.cells))
        return balance(row) >= 0 and 2 * filled > len(numeric) - (len(row.cells) >= width)

    first = next((row for row in plain if is_data(row)), plain[len(plain) // 2])
    above = [row for row in sheet.rows if row.line < first.line]
    header, line = _pick_header(above, width, len(numeric), sheet.delimiter)
    if not header and _counts_columns(first.cells):
        header, line = [f"column {int(c) + 1}" if c else "" for c in first.cells], first.line
    if not header and any(not row.is_comment and len(row.cells) > 1 for row in above[-1:]):
        _check_is_title(above[-1], width, sheet.delimiter, name)
    # Rows above the first clear one are runs too, if they hold any number.
    body = [
        row
        for row in plain
        if (row.line > line and row.cells != header)
        and (row.line >= first.line or (bool(header) and row.has_number))
    ]
    while body and not body[-1].has_number and any(map(is_text, body[-1].cells)):
        body.pop()  # a footer
    if not body:
        raise InputError(f"{name} has no rows of numbers. It needs one row for each run.")
    return header, body


def _check_is_title(row: Row, width: int, delimiter: str, name: str) -> None:
    """A line of words just above the numbers is a header, unless it reads as a title."""
    if delimiter != SPACES and sum(map(bool, row.cells)) > 1:
        raise InputError(
            f"Line {row.line} of {name} has {len(row.cells)} names, but the rows have {width} "
            "cells. Name each column, and quote any name or number that holds the delimiter."
        )


def _counts_columns(cells: list[str]) -> bool:
    """Whether this is the header 0, 1, 2, ... that pandas gives an unnamed array."""
    named = cells[1:] if cells[0] == "" else cells
    return len(named) > 1 and named == [str(k) for k in range(len(named))]


def _pick_header(
    above: list[Row], width: int, numeric: int, delimiter: str
) -> tuple[list[str], int]:
    """The names and their line: the last line above the data that names its columns."""
    found = [(row, _names(row, width, delimiter)) for row in above]
    found = [(row, names) for row, names in found if sum(map(bool, names)) >= max(numeric - 1, 1)]
    found = [pair for pair in found if width == 1 or sum(map(bool, pair[1])) > 1]
    # A row with numbers in it is more likely a run whose other cells are unreadable.
    found = [pair for pair in found if not any(map(is_number, pair[1]))] or found
    found = [pair for pair in found if not pair[0].is_comment] or found
    if not found:
        return [], 0
    (row, names), before = found[-1], found[-2:-1]
    if before and before[0][0].line == row.line - 1 and _are_units(names):
        names = before[0][1]
    return names, row.line


def _are_units(cells: list[str]) -> bool:
    units = r"[kMGmµuncp]?(m|g|s|N|Pa|K|J|W|V|A|Hz|mol|rad|deg|°C|%)([2-3²³]|[/·*^].*)?"
    known = sum(bool(_UNIT.fullmatch(cell) or re.fullmatch(units, cell)) for cell in cells)
    return 2 * known > len(cells)


def _names(row: Row, width: int, delimiter: str) -> list[str]:
    """The row as one name for each column, or nothing if it cannot be that."""
    cells = row.cells
    if row.is_comment and len(cells) == 1 < width:
        # numpy's savetxt writes the header as given, whatever the delimiter.
        cells = re.split(r"\s*[,;]\s*" if re.search("[,;]", cells[0]) else r"\s+", cells[0])
    elif row.is_comment and delimiter == SPACES and " ".join(cells).count(",") == width - 1 > 0:
        cells = [cell.strip() for cell in " ".join(cells).split(",")]
    if len(cells) > width and (delimiter == SPACES or row.is_comment):
        cells = re.sub(r"\n(?=[\[(])", " ", "\n".join(cells)).split("\n")
        return cells if len(cells) == width else []
    if len(cells) == width - 1 and delimiter and not row.is_comment:
        return ["", *cells]  # R leaves its row names unnamed
    return cells if len(cells) >= width or not delimiter else []


def _rectangle(body: list[Row], width: int, sheet: Sheet, name: str) -> list[list[str]]:
    last = body[-1]
    if sheet.ends_mid_line and len(last.cells) < min((len(r.cells) for r in body[:-1]), default=0):
        raise InputError(
            f"{name} is cut short: its last line, {last.line}, is incomplete. Copy the file "
            "again, or remove that line."
        )
    short = [row for row in body if len(row.cells) < width]
    if sheet.delimiter == SPACES and 2 * len(short) > len(body):
        raise InputError(
            f"Line {short[0].line} of {name} has {len(short[0].cells)} of {width} cells, and "
            "spaces cannot show which are blank. Write NaN in them, or save it with commas."
        )
    rows = []
    for row in body:
        cells = row.cells
        if any(cells[width:]):
            raise InputError(
                f"Line {row.line} of {name} has {len(cells)} cells, where {width} are expected. "
                "Name each column, and quote any text or number that holds the delimiter."
            )
        if len(cells) < width and sheet.delimiter == SPACES:
            cells = []  # which value is absent cannot be known, so none is trusted
        rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
    return rows


def load_table(path: PathLike) -> Table:
    return read_table(read_limited(path), Path(path).name)
