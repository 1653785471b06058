"""A file's bytes to rows of text cells: delimited text, workbooks and NumPy arrays."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.decoding import decode
from ..common.errors import InputError, Note
from ..common.limits import MAX_TABLE_BYTES, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS, MAX_UNPACKED_BYTES
from .numbers import is_missing, is_number

# A spreadsheet's error values, such as #DIV/0!, start like a comment.
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%)[#% ]*")
_SAMPLE_LINES = 200
_PREAMBLE_LINES = 1_000
SPACES = " "


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool = False

    @property
    def has_number(self) -> bool:
        return any(map(is_number, self.cells))


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # without the blank ones
    delimiter: str = ""
    ends_mid_line: bool = False
    notes: tuple[Note, ...] = ()


def read_sheet(data: bytes, name: str) -> Sheet:
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_TABLE_BYTES // 2**20} MB. Keep fewer columns."
        )
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, name)
    if data.startswith(b"\x93NUMPY"):
        return _array(data, name)
    return _delimited(data, name)


def _within_limits(rows: Iterable[Row], name: str) -> list[Row]:
    kept = []
    for row in rows:
        if len(row.cells) > MAX_TABLE_COLUMNS and any(row.cells[MAX_TABLE_COLUMNS:]):
            check_size(0, len(row.cells), name)
        if any(row.cells):
            kept.append(row)
            check_size(len(kept) - _PREAMBLE_LINES, 0, name)
    return kept


def check_size(rows: int, columns: int, name: str) -> None:
    if rows > MAX_TABLE_ROWS:
        raise InputError(f"{name} is over the limit of {MAX_TABLE_ROWS:,} rows. Keep fewer.")
    if columns > MAX_TABLE_COLUMNS:
        raise InputError(
            f"{name} is over the limit of {MAX_TABLE_COLUMNS:,} columns. Each run must be a row."
        )


def _delimited(data: bytes, name: str) -> Sheet:
    decoded = decode(data, name)
    lines = decoded.text.split("\n")
    delimiter, notes = _choose_delimiter(lines, name)
    if decoded.is_guess:
        message = f"{name} is not UTF-8, and was read as Latin-1. Check the accents in its names."
        notes += (Note("assumed_encoding", message, "info"),)
    try:
        rows = _within_limits(_split(lines, delimiter), name)
    except csv.Error as error:
        raise InputError(
            f"{name} cannot be split into cells ({error}). Look for a quote that is never closed."
        ) from None
    return Sheet(rows, delimiter, bool(lines[-1].strip()), notes)


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    comments = set()

    def prepared() -> Iterator[str]:
        for number, line in enumerate(lines, start=1):
            if mark := _COMMENT.match(line):
                comments.add(number)
                # A lone quote in a comment must not swallow the lines after it.
                line = line[mark.end() :].replace('"', "" if line.count('"') % 2 else '"')
            yield (" ".join(line.split()) if delimiter == SPACES else line) + "\n"

    reader = csv.reader(prepared(), delimiter=delimiter, skipinitialspace=True)
    start = 1
    for cells in reader:
        if len(cells) and cells[-1].count("\n") > _SAMPLE_LINES // 10:
            raise csv.Error(f"line {start} runs on")
        yield Row(start, [cell.strip() for cell in cells], start in comments)
        start = reader.line_num + 1


def _choose_delimiter(lines: list[str], name: str) -> tuple[str, tuple[Note, ...]]:
    """The delimiter that leaves the least text unread as numbers; the rarer one in a tie."""
    body = [line[:100_000] for line in lines if line.strip() and not _COMMENT.match(line)]
    sample = body[len(body) // 2 :][:_SAMPLE_LINES]
    if sample and all(re.fullmatch(r"\s*[+-]?\d+,\d+([eEdD][+-]?\d+)?\s*", s) for s in sample):
        if re.search(r"[^\d\s],|,[^\d]", body[0]):
            return ",", ()
        message = (
            f"A line of {name} such as {sample[0].strip()} was read as one number with a decimal "
            "comma. If it is two columns, add a header that names both."
        )
        return ";", (Note("ambiguous_format", message),)
    present = [mark for mark in ("\t", ";", "|", SPACES, ",") if any(mark in s for s in sample)]
    if "," in present:
        # Under a wrong delimiter, "1,2,3" could pass for a number.
        present.sort(key=lambda mark: mark == SPACES)
    return max(present or [";"], key=lambda mark: _score(sample, mark)), ()


def _score(sample: list[str], delimiter: str) -> tuple[bool, float, bool]:
    try:
        rows = [row.cells for row in _split(sample, delimiter) if row.cells]
    except csv.Error:
        return False, 0.0, False
    widths = Counter(map(len, rows))
    cells = [cell for row in rows for cell in row]
    # Cells that still hold several numbers show that the real delimiter is another one.
    joined = sum(bool(re.search(r"\d[,;\t |] *[+-]?\.?\d", c)) and not _is_one(c) for c in cells)
    numbers = sum(map(_is_one, cells))
    splits = bool(rows) and widths.most_common(1)[0][0] > 1 and numbers > 0
    unread = joined + sum(not _is_one(cell) and not is_missing(cell) for cell in cells)
    return splits, numbers / (numbers + unread + 1e-9) // 1e-6, len(widths) == 1


def _is_one(cell: str) -> bool:
    return is_number(cell) and (cell.count(",") < 2 or cell.count(".") < 2)


def _workbook(data: bytes, name: str) -> Sheet:
    import openpyxl  # slow to import, and rarely needed

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to {unpacked // 2**20:,} MB, over the limit of "
                f"{MAX_UNPACKED_BYTES // 2**20} MB. Save the sheet of runs as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {s.title: _within_limits(_sheet_rows(s), name) for s in book.worksheets}
    except InputError:
        raise
    except Exception:  # a damaged archive can fail in any layer of zip, XML and openpyxl
        raise InputError(
            f"{name} is cut short, damaged or not an .xlsx workbook. Save it again as .xlsx or CSV."
        ) from None
    numeric = [
        t for t, rows in sheets.items() if sum(row.has_number for row in rows[:_SAMPLE_LINES]) > 1
    ]
    if len(numeric) < 2:
        return Sheet(sheets[numeric[0]] if numeric else next(iter(sheets.values()), []))
    message = f"{name} has several sheets of numbers. Only the first, {numeric[0]!r}, was read."
    return Sheet(sheets[numeric[0]], notes=(Note("ambiguous_format", message),))


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # writers often state them wrongly
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = ["" if value is None else str(value).strip() for value in values]
        yield Row(line, cells, bool(cells and _COMMENT.match(cells[0])) and not any(cells[1:]))


def _array(data: bytes, name: str) -> Sheet:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception:  # the header is parsed as Python text, which fails in many ways
        raise InputError(
            f"{name} is cut short, or holds Python objects. Save a plain array of numbers."
        ) from None
    header = [Row(0, list(array.dtype.names))] if array.dtype.names else []
    if array.ndim not in (1, 2) or (array.dtype.kind not in "fiub" and not header):
        raise InputError(
            f"{name} holds {array.dtype} values of shape {array.shape}. Save real numbers, "
            "one row a run."
        )
    check_size(len(array), array.shape[1] if array.ndim == 2 else 1, name)
    values = (array[:, None] if array.ndim == 1 and not header else array).tolist()
    return Sheet(header + [Row(k, list(map(str, v))) for k, v in enumerate(values, start=1)])
