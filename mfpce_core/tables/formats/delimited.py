"""Delimited text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import dropwhile, islice

from ...common.decoding import decode
from ...common.errors import InputError
from ...common.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from ...wording.notes import Note, note
from .numbers import is_missing, is_number
from .sheet import COMMENT, PREAMBLE_LINES, Row, Sheet, check_cells, check_size, within_limits

SPACES = " "
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 100_000
_PREAMBLE_ROWS = 100
_MOST_LINES = 10 * MAX_TABLE_ROWS  # with the blank ones
_LONGEST_LINE = 1_000 * MAX_TABLE_COLUMNS
_DELIMITERS = ("\t", ";", "|", SPACES, ",")  # the rarer in a text first
_NO_CELLS = 1e-9  # keeps a share of no cells defined
_SAME_SHARE = 1e-6  # shares closer than this tie, and the evenness of the rows decides


def _check_before_parsing(text: str, name: str) -> None:
    """Refuses a file far past a limit at once, by counts that take no memory."""
    lines = text.count("\n")
    if lines > _MOST_LINES:
        raise InputError(
            f"{name} has {lines:,} lines, far over the limit of {MAX_TABLE_ROWS:,} rows. Keep "
            "fewer, and remove blank lines."
        )
    if lines > MAX_TABLE_ROWS:
        filled = re.finditer(r"^[^#%\n\d]*\d.*", text, re.MULTILINE)
        most = MAX_TABLE_ROWS + PREAMBLE_LINES + 1
        check_size(sum(1 for _ in islice(filled, most)) - PREAMBLE_LINES, 0, name)
    start = text.rfind("\n", 0, len(text) // 2) + 1
    line = text[start : start + _LONGEST_LINE].partition("\n")[0]
    # A decimal comma makes two of a number, so only twice the limit is surely over it.
    numbers = len(re.findall(r"\d[^\s,;|]*", line))
    check_size(0, numbers // 2, name)
    check_cells(len(text) * numbers // (len(line) + 1) // 2 if numbers > 1 else 0, name)


def read_delimited(data: bytes, name: str) -> Sheet:
    decoded = decode(data, name)
    _check_before_parsing(decoded.text, name)
    if decoded.text.startswith("# Created by Octave") and "# type: " in decoded.text:
        raise InputError(f"{name} is in Octave's own text format. Save it with save('-v7', ...).")
    lines = decoded.text.split("\n")
    delimiter, notes = _choose_delimiter(lines, name)
    if decoded.is_guess:
        notes += (note("assumed_encoding", file=name),)
    try:
        rows = within_limits(_split(lines, delimiter, not _has_ditto_marks(lines, delimiter)), name)
    except csv.Error:  # it is not valid CSV, so a quote that is left open is only text
        try:
            rows = within_limits(_split(lines, delimiter, False), name)
        except csv.Error as error:
            raise InputError(
                f"{name} cannot be split into cells ({error}). Save it again."
            ) from None
    rows = _unaligned(rows) if delimiter == "\t" else rows
    return Sheet(rows, delimiter, bool(lines[-1].strip()), notes)


def _unaligned(rows: list[Row]) -> list[Row]:
    """Returns the rows without any extra tabs that only line columns up on a screen."""
    if all(all(row.cells) for row in rows):
        return rows
    filled = [replace(row, cells=list(filter(None, row.cells))) for row in rows]
    runs = [k for k, row in enumerate(rows) if not row.is_comment and row.has_number]
    widths = {len(filled[k].cells) for k in runs}
    if len(widths) != 1:
        return rows
    # Where the runs are as wide as each other, a blank in them is a missing value.
    if len({len(rows[k].cells) for k in runs}) > 1 and any("" in rows[k].cells[:-1] for k in runs):
        is_all_alike = all(len(row.cells) in widths for row in filled if len(row.cells) > 1)
        return filled if is_all_alike else rows
    width = len(rows[runs[0]].cells)
    pairs = zip(rows, filled, strict=True)
    return [tight if len(tight.cells) == width else row for row, tight in pairs]


def _split(lines: Sequence[str], delimiter: str, is_csv: bool) -> Iterator[Row]:
    """Yields the rows of cells in these lines.

    If it `is_csv`, a quoted cell may span lines, and anything else that is amiss is an error.
    """
    comments, start = set(), 1

    def prepared() -> Iterator[str]:
        for number, line in enumerate(lines, start=1):
            if number == start:  # and not within a quoted cell
                if mark := COMMENT.match(line):
                    comments.add(number)
                    line = line[mark.end() :]
                if line.count('"') % 2 and (mark or not is_csv):
                    line = " ".join(line.rsplit('"', 1))
                # pandas writes a missing value so, in a table of one column.
                line = "nan" if line.strip() == '""' else line
            yield (" ".join(line.split()) if delimiter == SPACES else line) + "\n"

    reader = csv.reader(prepared(), delimiter=delimiter, skipinitialspace=True, strict=is_csv)
    for cells in reader:
        text = lines[start - 1] if delimiter == SPACES else ""
        if text and start in comments:  # spaces in place of its mark keep the columns in line
            text = text.lstrip("#% ").rjust(len(text))
        yield Row(start, [cell.strip() for cell in cells], start in comments, text)
        start = reader.line_num + 1


def _records(lines: Sequence[str], delimiter: str, is_csv: bool) -> Iterator[Row]:
    """The rows that are neither blank nor comments."""
    return (r for r in _split(lines, delimiter, is_csv) if any(r.cells) and not r.is_comment)


def _has_ditto_marks(lines: Sequence[str], delimiter: str) -> bool:
    """Whether every line is a whole row, though some leave a quote open."""
    if not any(line.count('"') % 2 for line in lines):
        return False
    rows = list(dropwhile(lambda row: not row.has_number, _records(lines, delimiter, False)))
    return len({len(row.cells) for row in rows}) == 1 and all(row.has_number for row in rows)


def _is_valid_csv(lines: Sequence[str], delimiter: str) -> bool:
    """Whether a header of names and the first records below it all have the same few cells."""
    try:
        rows = _records(lines, delimiter, True)
        header, *records = list(islice(rows, _SAMPLE_LINES)) or [Row(0, [])]
    except csv.Error:
        return False
    width = len(header.cells)
    is_even = width > 1 and all(len(row.cells) == width for row in records)
    return is_even and not header.has_number and any(row.has_number for row in records)


def _choose_delimiter(lines: list[str], name: str) -> tuple[str, tuple[Note, ...]]:
    """Returns the delimiter that makes valid CSV, or else that leaves the least text unread."""
    for mark in _DELIMITERS:
        if mark != SPACES and _is_valid_csv(lines, mark):
            return mark, ()
    body = [line[:_SAMPLE_CHARACTERS] for line in lines if line.strip() and not COMMENT.match(line)]
    sample = body[len(body) // 2 :][:_SAMPLE_LINES]
    sample = sample[: 2 + _SAMPLE_CHARACTERS // max(map(len, sample), default=1)]
    if sample and all(s.count(",") == 1 and "." not in s and is_number(s.strip()) for s in sample):
        if "," in body[0] and not is_number(body[0].strip()):
            return ",", ()
        return ";", (note("ambiguous_format.one_column", file=name, line=sample[0].strip()),)
    present = [mark for mark in _DELIMITERS if any(mark in s for s in sample)]
    if "," in present:
        # Under a wrong delimiter, "1,2,3" could pass for a number.
        present.sort(key=lambda mark: mark == SPACES)
    return max(present or [";"], key=lambda mark: _score(lines, len(sample), mark)), ()


def _score(lines: Sequence[str], count: int, delimiter: str) -> tuple[bool, float, bool]:
    """Returns how well a delimiter reads `count` rows, from well below any title.

    In order of weight: whether it splits them, the share read as numbers, and whether they are
    even.
    """
    rows: list[list[str]] = []
    for is_csv in (True, False):
        with suppress(csv.Error):
            every = (row.cells for row in _records(lines, delimiter, is_csv))
            rows = rows or list(islice(every, 2 * count + _PREAMBLE_ROWS))
    rows = rows[len(rows) // 2 :][-count:]
    widths = Counter(map(len, rows))
    cells = [cell for row in rows for cell in row]
    # Cells that still hold several numbers show that the real delimiter is another one.
    joined = sum(bool(re.search(r"\d[,;\t |] *[+-]?\.?\d", c)) and not _is_one(c) for c in cells)
    numbers = sum(map(_is_one, cells))
    splits = bool(rows) and widths.most_common(1)[0][0] > 1 and numbers > 0
    unread = joined + sum(not _is_one(cell) and not is_missing(cell) for cell in cells)
    share_read = numbers / (numbers + unread + _NO_CELLS)
    return splits, share_read // _SAME_SHARE, len(widths) == 1


def _is_one(cell: str) -> bool:
    return is_number(cell) and (cell.count(",") < 2 or cell.count(".") < 2)
