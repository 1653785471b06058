"""Where a sheet's runs begin, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...common.errors import InputError
from .delimited import SPACES
from .numbers import is_missing, is_number, is_text, to_numbers, without_digits
from .sheet import Row, Sheet

SAMPLE_ROWS = 200
_UNIT = re.compile(
    r"[\[(].*[\])]|-||([kMGmµuncp]?(m|g|s|N|Pa|K|J|W|V|A|Hz|mol|rad|deg|°C|%)|in|ft|lbf?|[pk]si"
    r"|min|rpm|bar|f(ee|oo)t|inch(es)?|(met(er|re)|degree|pound|second|minute|hour)s?"
    r"|[kM]?(Wh|Ohm)|deg[CF]|ppm|dB|mL|[munp][FH]|EUR|USD)"
    r"([2-3²³]|[/·*^].*)?"
)


def header_and_body(sheet: Sheet, name: str) -> tuple[list[str], list[Row]]:
    """The names, which may be one too few, or none; and the rows of runs."""
    plain = [row for row in sheet.rows if not row.is_comment]
    sample = plain[len(plain) // 2 :][:SAMPLE_ROWS]
    votes = Counter[int]()
    for row in sample:
        votes.update({j: _vote(cell) for j, cell in enumerate(row.cells)})
    numeric = [j for j, vote in votes.items() if vote > 0]
    if not numeric:
        problem = "has no rows of numbers" if sheet.rows else "is empty"
        raise InputError(f"{name} {problem}. It needs one row for each run.")
    width = usual_width(sample)

    def is_data(row: Row) -> bool:
        cells = [row.cells[j] for j in numeric if j < len(row.cells)]
        if sum(map(_vote, cells)) < 0:
            return False
        filled, half = sum(map(is_number, row.cells)), len(numeric) / 2
        is_full_width = len(row.cells) >= width
        return filled >= half if is_full_width else filled > half

    start = next((k for k, row in enumerate(plain) if is_data(row)), len(plain) // 2)
    while start and len(cells := plain[start - 1].cells) == width and all(map(_is_value, cells)):
        start -= 1  # a run, even if most of it failed
    first = plain[start]
    above = [row for row in sheet.rows if row.line < first.line]
    if 0 not in numeric and _numbers_runs(plain[0].cells, len(plain), width):
        return plain[0].cells, plain[1:]  # rows of labels are then no header and no footer
    header, line = _pick_header(above, first, width, len(numeric), sheet.delimiter)
    if not header and _counts_columns(first.cells):
        header, line = [f"column {int(c) + 1}" if c else "" for c in first.cells], first.line
    if not header and _names_times(first.cells, numeric):
        header, line = first.cells, first.line
    if not header and above and not above[-1].is_comment and len(above[-1].cells) > 1:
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


def _vote(cell: str) -> int:
    """Returns 1 for a number, -1 for text, and 0 for a missing value."""
    if is_number(cell):
        return 1
    return -1 if is_text(cell) else 0


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _is_value(cell: str) -> bool:
    """Returns whether a cell is a number, or NaN by any name.

    A dash may stand for no unit, and a blank for no name.
    """
    return is_number(cell) or (is_missing(cell) and bool(cell.strip("-")))


def _numbers_runs(cells: list[str], rows: int, width: int) -> bool:
    """Whether this is a header such as run1, run2, ... over a table with one run a column."""
    stems = set(map(without_digits, cells[1:]))
    are_distinct = len(set(cells)) == width
    is_wide = rows > 1 and width > rows + 1
    return are_distinct and is_wide and len(stems) == 1 and is_text(cells[-1])


def _check_is_title(row: Row, width: int, delimiter: str, name: str) -> None:
    """Refuses a line of words just above the numbers that is neither a header nor a title."""
    if delimiter != SPACES and sum(map(bool, row.cells)) > 1:
        raise InputError(
            f"Line {row.line} of {name} has {len(row.cells)} names, but the rows have {width} "
            "cells. Name each column, and quote any name or number that holds the delimiter."
        )


def _counts_columns(cells: list[str]) -> bool:
    """Whether this is the header 0, 1, 2, ... that pandas gives an unnamed array."""
    named = cells[1:] if cells[0] == "" else cells
    return len(named) > 1 and named == [str(k) for k in range(len(named))]


def _names_times(cells: list[str], numeric: list[int]) -> bool:
    """Whether this is a header such as a, b, 1, 2, 3: names of inputs, then times of outputs."""
    words = [j for j, cell in enumerate(cells) if is_text(cell)]
    if not set(words) & set(numeric) or not all(map(is_number, cells[words[-1] + 1 :])):
        return False
    steps = np.diff(to_numbers(cells[words[-1] + 1 :], None)[0])
    is_ordered = len(cells) > words[-1] + 1 and ((steps > 0).all() or (steps < 0).all())
    return bool(is_ordered and all(is_text(cell) or not cell for cell in cells[: words[-1]]))


def _pick_header(
    above: list[Row], run: Row, width: int, numeric: int, delimiter: str
) -> tuple[list[str], int]:
    """The names and their line: the last line above the data that names its columns."""
    found = [(row, _names(row, run, width, delimiter)) for row in above]
    found = [(row, names) for row, names in found if sum(map(bool, names)) >= max(numeric - 1, 1)]
    found = [pair for pair in found if width == 1 or sum(map(bool, pair[1])) > 1]
    # A row with numbers in it is more likely a run whose other cells are unreadable.
    found = [pair for pair in found if not any(map(is_number, pair[1]))] or found
    found = [pair for pair in found if not pair[0].is_comment] or found
    if not found:
        return [], 0
    row, names = found[-1]
    if len(found) > 1:
        upper_row, upper_names = found[-2]
        if upper_row.line == row.line - 1 and _are_units(names, upper_names):
            names = upper_names
    return names, row.line


def _repeated_share(cells: list[str]) -> float:
    filled = list(filter(None, cells))
    return sum(filled.count(cell) > 1 for cell in filled) / len(filled)


def _are_units(cells: list[str], upper: list[str]) -> bool:
    """Returns whether a row holds the units of the names in the `upper` one.

    Units below the names repeat themselves. So do groups above names such as m, g and N.
    """
    known = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    if _repeated_share(upper) > 1 / 2 and not any(cell.startswith(("[", "(")) for cell in cells):
        return False
    repeats = _repeated_share(cells) > _repeated_share(upper)
    return 2 * known > len(cells) or (repeats and (known > 0 or _repeated_share(cells) == 1))


def _names(row: Row, run: Row, width: int, delimiter: str) -> list[str]:
    """The row as one name for each column, or nothing if it cannot be that."""
    cells = row.cells
    is_unsplit = len(cells) == 1 and width > 1
    if row.is_comment and (is_unsplit or delimiter == SPACES):
        # numpy's savetxt writes the header as given, whatever the delimiter.
        text = " ".join(cells).replace(";", ",")
        has_commas_between = width > 1 and text.count(",") == width - 1
        if has_commas_between or len(cells) == 1:
            cells = [cell.strip() for cell in text.split("," if "," in text else None)]
    if len(cells) > width and (delimiter == SPACES or row.is_comment):
        readings = [*_fixed_width_names(row.text, run.text), _with_units_joined(cells)]
        return next((names for names in readings if len(names) == width and all(names)), [])
    is_short = len(cells) == width - 1 and not row.is_comment
    return cells if len(cells) >= width or is_short or not delimiter else []


def _with_units_joined(words: list[str]) -> list[str]:
    """Returns the words with each unit, as in E (GPa), joined to the name before it."""
    return "\n".join(words).replace("\n(", " (").replace("\n[", " [").split("\n")


def _fixed_width_names(header: str, run: str) -> Iterator[list[str]]:
    """Yields readings of a header whose names have spaces in them.

    The names stand between wider gaps, or are cut where the run's cells start or end.
    """
    yield [name.strip() for name in header.split("  ") if name.strip()]
    spans = [word.span() for word in re.finditer(r"\S+", run)]
    for cuts in ([start for start, _ in spans[1:]], [end for _, end in spans[:-1]]):
        if all(" " in header[max(cut - 1, 0) : cut + 1] for cut in cuts):
            yield [header[a:b].strip() for a, b in pairwise([0, *cuts, len(header)])]


def long_names(sheet: Sheet, first_line: int) -> dict[str, str]:
    """What comments such as "P1 - Length [mm]" say that the header's codes stand for."""
    found: dict[str, str] = {}
    for row in sheet.rows:
        if row.line >= first_line:
            break
        if row.is_comment or row.cells[0] == "#":
            parts = re.split(r"(?:^|[\s,;|]+)([A-Za-z]+\d+)\s*[-:=]\s+", " ".join(row.cells))
            for code, name in zip(parts[1::2], parts[2::2], strict=True):
                found[code] = name.strip(" ,;")
    return found
