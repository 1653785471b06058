"""A file's bytes to a table of named columns."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ..common.disk import PathLike, read_limited
from ..common.errors import InputError
from ..common.limits import MAX_TABLE_BYTES, MAX_TABLE_COLUMNS
from ..common.text import from_cell
from ..wording.notes import Note, note
from .binary import is_npz, read_mat, read_npy, read_npz
from .delimited import SPACES, read_delimited
from .header import SAMPLE_ROWS, header_and_body, long_names
from .numbers import GROUPED, decimal_marks, is_number, is_text, to_numbers
from .sheet import Row, Sheet, check_size
from .summary_rows import without_summary
from .table import Column, Table
from .workbook import read_workbook

_DRESSED = re.compile(r"[^\w]{0,3}\d+([.,]\d+)*\D{1,8}|[^\w]{1,3}\d+([.,]\d+)*")  # 2.5 mm, $4
_UNITS_AFTER = re.compile(r"\s*[\[(].*[\])]$")


def read_table(data: bytes, name: str, wanted: str | None = None) -> Table:
    """The content decides the format, and `name` is for messages.

    `wanted` is a workbook's sheet, or the arrays of an .npz or .mat file.
    """
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_TABLE_BYTES // 2**20} MB. Keep fewer columns."
        )
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, name)
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        return read_mat(data, name, wanted)
    if not data.startswith(b"PK\x03\x04"):
        return _table_in(read_delimited(data, name), name)
    if is_npz(data):
        return read_npz(data, name, wanted)
    return _table_in(read_workbook(data, name, wanted), name)


def _table_in(sheet: Sheet, name: str) -> Table:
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
            notes.append(note("ambiguous_format.repeated_name", file=name, column=label))
        values, unclear = to_numbers(column, mark)
        if sheet.delimiter == ";" and not marks:  # where commas are decimal, dots group digits
            unclear = unclear or next(filter(GROUPED["."].fullmatch, column), None)
        if unclear:
            facts = {"column": label, "cell": unclear, "value": values[column.index(unclear)]}
            notes.append(note("ambiguous_format.number", file=name, **facts))
        aliases = (title, _UNITS_AFTER.sub("", label)) if title in meanings else ()
        columns.append(Column(label, column, values, bool(title), aliases))
        notes += _unread_notes(columns[-1], name)
    lines = np.array([row.line for row in body])
    return Table(name, tuple(columns), lines, bool(header), tuple(notes), sheet.choices)


def _skipped_notes(sheet: Sheet, summary: list[Row], width: int, name: str) -> list[Note]:
    comments = [
        row
        for row in sheet.rows
        if row.is_comment and len(row.cells) == width < 2 * sum(map(is_number, row.cells))
    ]
    return [
        note(f"dropped_rows.{why}", file=name, rows=[row.line for row in rows])
        for why, rows in (("comments", comments), ("footer", summary))
        if rows
    ]


def _unread_notes(column: Column, name: str) -> list[Note]:
    """For a column that would be skipped as text, though it seems to be meant as numbers."""
    dressed = [c for c in column.cells[:SAMPLE_ROWS] if is_text(c) and _DRESSED.fullmatch(c)]
    if 3 * len(dressed) < min(len(column.cells), SAMPLE_ROWS) or column.is_numeric:
        return []
    return [note("unread_column", file=name, column=column.name, cell=dressed[0])]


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
