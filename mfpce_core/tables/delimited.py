"""Delimited text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from statistics import mode

from ..common.decoding import decode
from ..common.errors import InputError
from ..common.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from ..wording.notes import Note, note
from .numbers import is_missing, is_number
from .sheet import COMMENT, PREAMBLE_LINES, Row, Sheet, check_cells, check_size, within_limits

SPACES = " "
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 100_000
_LINES_A_CELL = 20  # a longer one is a quote that is never closed
_MOST_LINES = 10 * MAX_TABLE_ROWS  # with the blank ones
_LONGEST_LINE = 1_000 * MAX_TABLE_COLUMNS
_QUOTED_CELL = re.compile(r'"[^"]+"')


def _check_before_parsing(text: str, name: str) -> None:
    """Counts that take no memory, so that a file far past a limit is refused at once."""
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
    lines = decoded.text.split("\n")
    delimiter, notes = _choose_delimiter(lines, name)
    if decoded.is_guess:
        notes += (note("assumed_encoding", file=name),)
    try:
        rows = within_limits(_split(lines, delimiter), name)
    except csv.Error as error:
        raise InputError(
            f"{name} cannot be split into cells ({error}). Look for a quote that is never closed."
        ) from None
    rows = _unaligned(rows) if delimiter == "\t" else rows
    return Sheet(rows, delimiter, bool(lines[-1].strip()), notes)


def _unaligned(rows: list[Row]) -> list[Row]:
    """Without the extra tabs that line columns up on a screen, if that is all that they are."""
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


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    comments, start = set(), 1
    middle = filter(str.strip, lines[len(lines) // 2 :][:_SAMPLE_LINES])
    width = mode([len(_rough_cells(line, delimiter)) for line in middle] or [0])

    def prepared() -> Iterator[str]:
        for number, line in enumerate(lines, start=1):
            if mark := COMMENT.match(line):
                comments.add(number)
                # A lone quote in a comment must not swallow the lines after it.
                line = line[mark.end() :].replace('"', "" if line.count('"') % 2 else '"')
            elif number == start and '"' in line:
                line = _unquoted(line, "".join(lines[number : number + 1]), delimiter, width)
            yield (" ".join(line.split()) if delimiter == SPACES else line) + "\n"

    reader = csv.reader(prepared(), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if len(cells) and cells[-1].count("\n") > _LINES_A_CELL:
            raise csv.Error(f"line {start} runs on")
        line = lines[start - 1]
        is_quoted = bool(_QUOTED_CELL.match(line))
        has_name = is_quoted and line.count('"') < 2 * sum(map(bool, cells))
        yield Row(start, [cell.strip() for cell in cells], start in comments, is_quoted, has_name)
        start = reader.line_num + 1


def _rough_cells(line: str, delimiter: str) -> list[str]:
    return line.split(None if delimiter == SPACES else delimiter)


def _unquoted(line: str, following: str, delimiter: str, width: int) -> str:
    """Without a stray quote, such as a ditto mark, which would swallow the runs after it."""
    if line.strip() == '""':
        return "nan"  # as pandas writes one, in a table of one column
    cells = _rough_cells(following, delimiter)
    is_run = 2 * sum(is_number(cell.strip()) for cell in cells) >= len(cells) > 1
    # A cell of two lines splits its run between them, so they cannot both be whole.
    are_whole = min(len(cells), len(_rough_cells(line, delimiter))) >= width
    closes = following.count('"') == 1 and any(re.search(r'\w"$', c.strip()) for c in cells)
    if line.count('"') % 2 and is_run and are_whole and not closes:
        return re.sub(rf'(^|{re.escape(delimiter)}) *"([^"]*)$', r"\1\2", line)
    return line


def _choose_delimiter(lines: list[str], name: str) -> tuple[str, tuple[Note, ...]]:
    """The delimiter that leaves the least text unread as numbers; the rarer one in a tie."""
    body = [line[:_SAMPLE_CHARACTERS] for line in lines if line.strip() and not COMMENT.match(line)]
    sample = body[len(body) // 2 :][:_SAMPLE_LINES]
    sample = sample[: 2 + _SAMPLE_CHARACTERS // max(map(len, sample), default=1)]
    if sample and all(re.fullmatch(r"\s*[+-]?\d+,\d+([eEdD][+-]?\d+)?\s*", s) for s in sample):
        if re.search(r"[^\d\s],|,[^\d]", body[0]):
            return ",", ()
        return ";", (note("ambiguous_format.one_column", file=name, line=sample[0].strip()),)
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
