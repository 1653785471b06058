"""What the readers of text and of workbooks make: rows of text cells, within the limits."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...common.errors import InputError
from ...common.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS, MAX_UNPACKED_BYTES
from ...wording.notes import Note
from .numbers import is_number

# A spreadsheet's error values, such as #DIV/0!, start like a comment.
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%)[#% ]*")
PREAMBLE_LINES = 1_000


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool = False
    text: str = ""  # the line itself, where spaces part the cells

    @property
    def has_number(self) -> bool:
        return any(map(is_number, self.cells))


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # without the blank ones
    delimiter: str = ""
    ends_mid_line: bool = False
    notes: tuple[Note, ...] = ()
    choices: tuple[str, ...] = ()  # the file's sheets of numbers, the one that was read first


def within_limits(rows: Iterable[Row], name: str) -> list[Row]:
    kept = []
    for row in rows:
        if len(row.cells) > MAX_TABLE_COLUMNS and any(row.cells[MAX_TABLE_COLUMNS:]):
            check_size(0, len(row.cells), name)
        if any(row.cells):
            kept.append(row)
            check_size(len(kept) - PREAMBLE_LINES, 0, name)
    return kept


def check_size(rows: int, columns: int, name: str) -> None:
    if rows > MAX_TABLE_ROWS:
        raise InputError(f"{name} is over the limit of {MAX_TABLE_ROWS:,} rows. Keep fewer.")
    if columns > MAX_TABLE_COLUMNS:
        raise InputError(
            f"{name} is over the limit of {MAX_TABLE_COLUMNS:,} columns. Keep fewer "
            "outputs; or, if each column is a run, save it with one row for each run."
        )
    check_cells(rows * columns, name)


def check_cells(count: int, name: str) -> None:
    if count > MAX_TABLE_CELLS:
        raise InputError(
            f"{name} is over the limit of {MAX_TABLE_CELLS:,} cells. Keep fewer runs or columns."
        )


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB. "
            "Save just the runs, as CSV."
        )
