"""A file's bytes to a table of named columns."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.disk import PathLike, read_limited
from ...common.errors import InputError, check_choice, whole_number
from ...common.limits import MAX_TABLE_BYTES, MAX_TABLE_COLUMNS
from ...common.text import from_cell
from ...wording.notes import Note, NoteLevel, note
from ..words import hints_at
from .binary import is_mat, is_npz, read_mat, read_npy, read_npz, read_parquet
from .delimited import SPACES, read_delimited
from .footer import footer_length
from .header import SAMPLE_ROWS, header_and_body, long_names, usual_width
from .numbers import GROUPED, decimal_marks, is_number, is_text, real_parts, to_numbers
from .sheet import Row, Sheet, check_size
from .table import ENDS, Column, End, Table
from .workbook import read_workbook

# So few texts, each used so often, are labels such as 2D and 3D, and not numbers with units.
_FEW_LABELS, _USES_OF_A_LABEL = 3, 3
_RARELY_DRESSED = 3  # under one cell in so many, numbers with units are remarks in a column of text
_DRESSED = re.compile(r"[^\w]{0,3}\d+([.,]\d+)*\D{1,8}|[^\w]{1,3}\d+([.,]\d+)*")  # 2.5 mm, $4


@dataclass(frozen=True)
class ReadOptions:
    """What a user can state about one file. None leaves it to the file's content."""

    sheet: str | None = None  # of a workbook; or the arrays of an .npz or .mat file
    missing_name: End | None = None  # the name that a short header lacks
    footer: int | None = None  # how many of the last rows are no runs

    def __post_init__(self) -> None:
        if self.missing_name is not None:
            check_choice("missing_name", self.missing_name, ENDS)
        if self.footer is not None:
            whole_number("footer", self.footer)


def read_table(data: bytes, name: str, options: ReadOptions | None = None) -> Table:
    """Returns the table in a file. Its content decides the format, and `name` is for messages."""
    options = options or ReadOptions()
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_TABLE_BYTES // 2**20} MB. Keep fewer columns."
        )
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, name)
    if is_mat(data):
        return read_mat(data, name, options.sheet)
    if data.startswith(b"PAR1") and not data[4:5].isalnum() and b"\0" in data:
        return read_parquet(data, name)
    if not data.startswith(b"PK\x03\x04"):
        return _table_in(read_delimited(data, name), name, options)
    if is_npz(data):
        return read_npz(data, name, options.sheet)
    return _table_in(read_workbook(data, name, options.sheet), name, options)


def _table_in(sheet: Sheet, name: str, options: ReadOptions) -> Table:
    header, body = header_and_body(sheet, name)
    width = len(header) if header else usual_width(body)
    notes, missing_name = list(sheet.notes), None
    if header and sheet.delimiter and len(header) + 1 == usual_width(body):
        missing_name, more = _missing_name(header, body, name, options.missing_name)
        header = ["", *header] if missing_name == "first" else [*header, ""]
        notes += more
        width += 1
    check_size(len(body), min(width, MAX_TABLE_COLUMNS), name)  # any further ones are blank
    cells = list(zip(*_rectangle(body, width, sheet, name), strict=True))
    marks = decimal_marks([cell for row in body[:SAMPLE_ROWS] for cell in row.cells])
    mark = next(iter(marks)) if len(marks) == 1 else None
    numbers = [to_numbers(column, mark) for column in cells]
    footer = options.footer
    if footer is None:
        footer = footer_length(cells, np.array([values for values, _ in numbers]))
    if (count := len(body) - footer) < 1:
        raise InputError(f"{name} has {len(body)} rows, so a footer of {footer} leaves none.")
    notes += _skipped_notes(sheet, body[count:], width, name, options.footer is not None)
    meanings, columns, names = long_names(sheet, body[0].line), list[Column](), set[str]()
    for position, title in enumerate(header or [""] * width):
        values, unclear = numbers[position]
        own, values = cells[position][:count], values[:count]
        if not title and not any(own):
            continue
        label = meanings.get(title) or from_cell(title) or f"column {position + 1}"
        if label in names:
            label = f"{label} (column {position + 1})"
            notes.append(note("ambiguous_format.repeated_name", file=name, column=label))
        if sheet.delimiter == ";" and not marks:  # where commas are decimal, dots group digits
            unclear = unclear or next(filter(GROUPED["."].fullmatch, own), None)
        if unclear and unclear in own:
            facts = {"column": label, "cell": unclear, "value": values[own.index(unclear)]}
            notes.append(note("ambiguous_format.number", file=name, **facts))
        if np.isnan(values).any() and (parts := real_parts(own)) is not None:
            values = parts
            notes.append(note("ambiguous_format.complex", file=name, column=label))
        aliases = (title, label.split("[")[0].split("(")[0].strip()) if title in meanings else ()
        columns.append(Column(label, own, values, bool(title), aliases))
        names.add(label)
        notes += _unread_notes(columns[-1], name)
    lines = np.array([row.line for row in body[:count]])
    return Table(
        name, tuple(columns), lines, bool(header), tuple(notes), sheet.choices, missing_name, footer
    )


def _missing_name(
    header: list[str], body: list[Row], file: str, stated: End | None
) -> tuple[End, list[Note]]:
    """Returns which name a short header lacks, and a note on that.

    It lacks its first, as R's does, if that column could name rows.

    Otherwise it lacks its last, as where each row ends in a delimiter.
    """
    if stated:
        return stated, []
    rows = [row.cells for row in body if len(row.cells) == len(header) + 1]
    firsts, lasts = [cells[0] for cells in rows], [cells[-1] for cells in rows]
    fractions = sum(not (cell.isdecimal() or is_text(cell)) for cell in firsts)
    could_name_rows = len(set(firsts)) == len(firsts) and 2 * fractions < len(firsts)
    has_last = sum(map(is_number, lasts)) > 1
    # Rows with a number and then a blank fit both. Words only choose what to assume meanwhile.
    is_named = hints_at("row number", header[0]) or hints_at("output", header[-1])
    is_first = has_last or (could_name_rows and not is_named)
    if is_first:
        place, other = ENDS
        is_clear = could_name_rows and has_last
    else:
        other, place = ENDS
        is_clear = not any(lasts)
    level: NoteLevel = "info" if is_clear else "serious"
    remark = note("ambiguous_format.short_header", level, file=file, place=place, other=other)
    return place, [remark]


def _skipped_notes(
    sheet: Sheet, footer: list[Row], width: int, name: str, is_stated: bool
) -> list[Note]:
    def looks_like_a_run(row: Row) -> bool:
        return len(row.cells) == width and sum(map(is_number, row.cells)) > width / 2

    comments = [row for row in sheet.rows if row.is_comment and looks_like_a_run(row)]
    skipped = {"comments": comments, "footer.stated" if is_stated else "footer": footer}
    return [
        note(f"dropped_rows.{why}", file=name, rows=[row.line for row in rows])
        for why, rows in skipped.items()
        if rows
    ]


def _unread_notes(column: Column, name: str) -> list[Note]:
    """Returns a note if a column would be skipped as text, though it seems meant as numbers."""
    dressed = [c for c in column.cells[:SAMPLE_ROWS] if is_text(c) and _DRESSED.fullmatch(c)]
    are_labels = 1 < len(set(dressed)) <= min(_FEW_LABELS, len(dressed) / _USES_OF_A_LABEL)
    are_rare = len(dressed) < min(len(column.cells), SAMPLE_ROWS) / _RARELY_DRESSED
    if are_rare or column.is_numeric or are_labels:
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
