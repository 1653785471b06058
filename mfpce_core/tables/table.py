"""A file's bytes to a table of named columns."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..advice.designs import NEEDS_HIGH_COLUMN, NEEDS_LOW_COLUMN, RESERVED_COLUMNS
from ..common.arrays import Floats, Ints
from ..common.disk import PathLike, read_limited
from ..common.errors import InputError, Note
from ..common.lazy import lazy
from ..common.limits import MAX_TABLE_BYTES, MAX_TABLE_COLUMNS
from ..common.text import from_cell, label_key, listing, matching_name
from ..inputs.discrete import is_blank
from .binary import is_npz, read_mat, read_npy, read_npz
from .delimited import SPACES, read_delimited
from .header import SAMPLE_ROWS, header_and_body, long_names
from .numbers import GROUPED, decimal_marks, is_number, is_text, to_numbers
from .sheet import Row, Sheet, check_size
from .summary_rows import without_summary
from .words import FAILED
from .workbook import read_workbook

_DRESSED = re.compile(r"[^\w]{0,3}\d+([.,]\d+)*\D{1,8}|[^\w]{1,3}\d+([.,]\d+)*")  # 2.5 mm, $4
_FEW_LABELS = 10
FEWEST_COUNTED = 8  # fewer rising whole numbers may well be a sweep of an input
_UNITS_AFTER = re.compile(r"\s*[\[(].*[\])]$")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: tuple[str, ...]
    values: Floats  # NaN where a cell is not a number
    is_named: bool = True
    aliases: tuple[str, ...] = ()  # other names that the file gives it

    @lazy
    def is_numeric(self) -> bool:
        """Whether numbers outnumber words, so that "failed" in a few cells does no harm."""
        words = [self.cells[row] for row in np.flatnonzero(np.isnan(self.values))]
        words, numbers = list(filter(is_text, words)), self.values[np.isfinite(self.values)]
        if len(numbers) <= len(words):
            return False
        # A few recurring numbers beside a recurring word, as 304 and 316L, are all labels.
        kinds = set(words)
        recurs = len(words) >= 2 * len(kinds) > 0 and len(numbers) >= 3 * len(np.unique(numbers))
        is_few = len(np.unique(numbers)) <= _FEW_LABELS
        return not (
            recurs
            and is_few
            and not any(FAILED.search(word.lower()) or is_blank(word) for word in kinds)
        )

    @lazy
    def labels(self) -> np.ndarray[Any, np.dtype[np.object_]]:
        """Each cell as a label, so that 1 and 1.0, or HF and hf, are the same. A blank is ""."""
        if self.is_numeric:
            keys, position = np.unique(self.values, return_inverse=True)
            texts = [f"{key:.15g}" if math.isfinite(key) else "" for key in keys.tolist()]
        else:
            keys, position = np.unique(np.array(self.cells, dtype=object), return_inverse=True)
            texts = ["" if is_blank(key) else label_key(from_cell(key)) for key in keys]
        return np.array(texts, dtype=object)[position]

    @property
    def counts_rows(self) -> bool:
        """Whether it holds 0 or 1, then each next whole number once, in any order."""
        ordered = np.sort(self.values)
        return (
            len(ordered) >= FEWEST_COUNTED
            and ordered[0] in (0, 1)
            and bool((ordered == ordered[0] + np.arange(len(ordered))).all())
        )


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    lines: Ints  # each row's line in the file, which is its row in a spreadsheet
    has_header: bool
    notes: tuple[Note, ...] = ()
    sheets: tuple[str, ...] = ()  # those of its workbook that could be read, this one first
    matrix: tuple[str, ...] = ()  # the columns of an array of inputs, whose names we made up

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def is_design(self) -> bool:
        """Whether it is one of ours, filled in or not."""
        return self.find(NEEDS_HIGH_COLUMN) is not None

    @property
    def own_columns(self) -> tuple[str, ...]:
        """The names that mfpce gives a meaning in it."""
        return (*RESERVED_COLUMNS, NEEDS_LOW_COLUMN) if self.is_design else ()

    def find(self, name: str) -> Column | None:
        """The column of that name, or else the one that differs only in case and spaces."""
        names = [column.name for column in self.columns]
        found = matching_name(name, names)
        if found is not None:
            return self.columns[names.index(found)]
        return next((c for c in self.columns if c.aliases and matching_name(name, c.aliases)), None)


def _sheet_of(data: bytes, name: str, wanted: str | None) -> Sheet:
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_TABLE_BYTES // 2**20} MB. Keep fewer columns."
        )
    if data.startswith(b"PK\x03\x04"):
        return (read_npz if is_npz(data) else read_workbook)(data, name, wanted)
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        return read_mat(data, name, wanted)
    return (read_npy if data.startswith(b"\x93NUMPY") else read_delimited)(data, name)


def read_table(data: bytes, name: str, wanted: str | None = None) -> Table:
    """The content decides the format, and `name` is for messages.

    `wanted` is a workbook's sheet, or the arrays of an .npz or .mat file.
    """
    sheet = _sheet_of(data, name, wanted)
    header, body, doubts = header_and_body(sheet, name)
    width = len(header) if header else Counter(len(row.cells) for row in body).most_common(1)[0][0]
    check_size(len(body), min(width, MAX_TABLE_COLUMNS), name)  # any further ones are blank
    meanings, runs = long_names(sheet, body[0].line), without_summary(body)
    notes = [*sheet.notes, *doubts, *_skipped_notes(sheet, body[len(runs) :], width, name)]
    body, columns = runs, list[Column]()
    cells = list(zip(*_rectangle(body, width, sheet, name), strict=True))
    marks = decimal_marks([cell for row in body[:SAMPLE_ROWS] for cell in row.cells])
    mark = next(iter(marks)) if len(marks) == 1 else None
    for position, (title, column) in enumerate(zip(header or [""] * width, cells, strict=True)):
        if not title and not any(column):
            continue
        label = meanings.get(title) or from_cell(title) or f"column {position + 1}"
        if any(label == other.name for other in columns):
            label = f"{label} (column {position + 1})"
            notes.append(_ambiguous(f"{name} repeats a name; one column is now called {label!r}."))
        values, unclear = to_numbers(column, mark)
        if sheet.delimiter == ";" and not marks:  # where commas are decimal, dots group digits
            unclear = unclear or next(filter(GROUPED["."].fullmatch, column), None)
        if unclear:
            reading = f"{unclear} in {label!r} was read as {values[column.index(unclear)]:g}"
            notes.append(_ambiguous(f"In {name}, {reading}. If that is wrong, use plain numbers."))
        aliases = (title, _UNITS_AFTER.sub("", label)) if title in meanings else ()
        columns.append(Column(label, column, values, bool(title), aliases))
        notes += _unread_notes(columns[-1], name)
    lines = np.array([row.line for row in body])
    return Table(
        name, tuple(columns), lines, bool(header), tuple(notes), sheet.choices, sheet.matrix
    )


def _skipped_notes(sheet: Sheet, summary: list[Row], width: int, name: str) -> list[Note]:
    comments = [
        row
        for row in sheet.rows
        if row.is_comment and len(row.cells) == width < 2 * sum(map(is_number, row.cells))
    ]
    reasons = {"are marked as comments": comments, "seem to sum up the others": summary}
    return [
        Note(
            "dropped_rows",
            f"Left out rows of {name} that {why}: {listing([r.line for r in rows])}.",
        )
        for why, rows in reasons.items()
        if rows
    ]


def _unread_notes(column: Column, name: str) -> list[Note]:
    """For a column that would be skipped as text, though it seems to be meant as numbers."""
    dressed = [c for c in column.cells[:SAMPLE_ROWS] if is_text(c) and _DRESSED.fullmatch(c)]
    if 3 * len(dressed) < min(len(column.cells), SAMPLE_ROWS) or column.is_numeric:
        return []
    message = (
        f"In {name}, {column.name!r} has cells such as {dressed[0]!r}, so it is taken as text. "
        "To use it, write plain numbers and put any unit in the header."
    )
    return [Note("unread_column", message)]


def _ambiguous(message: str) -> Note:
    return Note("ambiguous_format", message)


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


def column_named(table: Table, name: str) -> Column:
    if (column := table.find(name)) is None:
        known = listing([column.name for column in table.columns])
        raise InputError(f"{table.name} has no column {name!r}. Its columns are: {known}.")
    return column
