"""One sheet of an .xlsx workbook, as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from ...common.errors import InputError
from ...common.text import listing, matching_name
from ...wording.notes import Note, NoteLevel, note
from .numbers import is_number
from .sheet import COMMENT, PREAMBLE_LINES, Row, Sheet, check_size, check_unpacked, within_limits

_FIRST_ROWS = 200  # show whether a sheet holds numbers, or a column formulas
_FEWEST_RUNS = 8  # beside a longer sheet, a shorter one holds settings
_CHUNK_BYTES = 2**22


def read_workbook(data: bytes, name: str, wanted: str | None) -> Sheet:
    try:
        _check_before_parsing(zipfile.ZipFile(io.BytesIO(data)), name)
        with warnings.catch_warnings(action="ignore"):
            return _read(data, name, wanted)
    except InputError:
        raise
    except Exception:  # a damaged archive can fail in any layer of zip, XML and openpyxl
        raise InputError(
            f"{name} is cut short, damaged or not an .xlsx workbook. Save it again as .xlsx or CSV."
        ) from None


def _check_before_parsing(archive: zipfile.ZipFile, name: str) -> None:
    """Refuses a workbook past a limit by counting tags, a hundred times faster than parsing."""
    check_unpacked(sum(entry.file_size for entry in archive.infolist()), name)
    for entry in archive.infolist():
        rows = cells = 0
        with archive.open(entry) as file:
            while entry.file_size > _CHUNK_BYTES and (chunk := file.read(_CHUNK_BYTES)):
                rows, cells = rows + chunk.count(b"</row>"), cells + chunk.count(b"</c>")
                check_size(min(rows, cells) - PREAMBLE_LINES, cells // (rows + 1), name)


def _read(data: bytes, name: str, wanted: str | None) -> Sheet:
    import openpyxl  # slow to import, and rarely needed

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    titles = [sheet.title for sheet in book.worksheets]
    visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    sizes = {title: _rows_of_numbers(book[title]) for title in titles}
    numeric = [title for title in titles if sizes[title] > 1]
    candidates = [title for title in numeric if title in visible] or numeric
    candidates = [title for title in candidates if sizes[title] >= _FEWEST_RUNS] or candidates
    title = matching_name(wanted, titles) if wanted else (candidates or visible or titles)[0]
    if title is None:
        raise InputError(f"{name} has no sheet {wanted!r}. Its sheets are: {listing(titles)}.")
    rows, notes = within_limits(_rows(book[title]), name), []
    if len(numeric) > 1 and not wanted:
        others = [other for other in numeric if other != title]
        level: NoteLevel = "serious" if len(candidates) > 1 else "info"
        notes.append(note("ambiguous_format.sheets", level, sheet=title, file=name, others=others))
    # A program that writes formulas does not compute them, so they read as blank, or as 0.
    if any("" in row.cells or "0" in row.cells for row in rows[:_FIRST_ROWS]):
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
        rows, more = _without_uncalculated(rows, islice(_rows(formulas), _FIRST_ROWS), name)
        notes += more
    return Sheet(rows, notes=tuple(notes), choices=tuple(dict.fromkeys([title, *numeric])))


def _rows_of_numbers(sheet: Any) -> int:
    filled = (row for row in _rows(sheet) if any(row.cells))
    return sum(row.has_number for row in islice(filled, _FIRST_ROWS))


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # writers often state them wrongly
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = ["" if value is None else str(value).strip() for value in values]
        yield Row(line, cells, bool(cells and COMMENT.match(cells[0])) and not any(cells[1:]))


def _without_uncalculated(
    rows: list[Row], formulas: Iterable[Row], name: str
) -> tuple[list[Row], list[Note]]:
    """Blanks each column of formulas that holds no number but 0."""
    written = {j for row in formulas for j, cell in enumerate(row.cells) if cell.startswith("=")}
    stale = {}  # the columns' names, by position
    for j in sorted(written):
        cells = [row.cells[j] for row in rows if j < len(row.cells) and row.cells[j]]
        if cells and set(filter(is_number, cells)) <= {"0"}:
            stale[j] = next((cell for cell in cells[::-1] if cell != "0"), f"column {j + 1}")
    names = list(stale.values())
    blanked = [
        replace(row, cells=["" if j in stale and c == "0" else c for j, c in enumerate(row.cells)])
        for row in rows
    ]
    return blanked, [note("uncalculated_column", file=name, names=names)] if names else []
