"""A header with one name too few: R's lacks its first, and others lack their last."""

import re
from dataclasses import replace

from ..wording.notes import Note, note
from .numbers import is_number, is_text
from .sheet import Row
from .words import BOOKKEEPING, REMARK, says


def completed(
    above: list[Row], runs: list[Row], width: int, name: str
) -> tuple[list[Row], dict[int, Note]]:
    """Adds the last name where it is that one, and gives by line the doubts that remain."""
    if not any(1 < len(row.cells) + 1 == width for row in above):
        return above, {}
    whole = [run for run in runs if len(run.cells) == width and run.has_number]
    rows, doubts = [], {}
    for row in above:
        if len(row.cells) != width - 1:
            rows.append(row)
            continue
        is_from_r, is_sure = _lacks_first_name(row, whole)
        rows.append(row if is_from_r else replace(row, cells=[*row.cells, ""]))
        if not is_sure:
            facts = {"name": row.cells[0], "place": "second" if is_from_r else "first"}
            doubts[row.line] = note("ambiguous_format.short_header", file=name, **facts)
    return rows, doubts


def _lacks_first_name(header: Row, runs: list[Row]) -> tuple[bool, bool]:
    """The likelier answer, and whether it is beyond doubt."""
    firsts, seconds, before, lasts = ([run.cells[j] for run in runs] for j in (0, 1, -2, -1))
    # R quotes the names of its rows and of its columns, or neither.
    is_quoted = header.is_quoted and all(run.has_name for run in runs)
    is_numbered = is_quoted and all(map(is_number, firsts))
    may_be_r = is_numbered or _could_name_rows(firsts)
    names_runs = says(BOOKKEEPING, header.cells[0]) and not _could_name_rows(seconds)
    ends_in_numbers = sum(map(is_number, lasts)) > 1  # one may be a stray
    # Remarks are often all blank, and never all numbers.
    ends_in_remarks = says(REMARK, header.cells[-1]) and all(map(is_number, before))
    is_full = 2 * sum(map(bool, lasts)) >= len(runs)
    if ends_in_numbers or ends_in_remarks or (is_full and may_be_r):
        return True, is_numbered and not (names_runs and is_full)
    if not may_be_r:
        return False, not any(lasts)
    if names_runs and not (is_quoted and any(lasts)):
        return False, not (is_quoted or any(lasts))
    return is_quoted or any(lasts), False


def _could_name_rows(cells: list[str]) -> bool:
    """All different, and words or whole numbers. R calls a second copy of row 6 "6.1"."""
    copies = [cell for cell in cells if not (cell.isdecimal() or is_text(cell))]
    if 2 * len(copies) > len(cells) or len(set(cells)) < len(cells):
        return False
    return all(re.fullmatch(r"\d+\.[1-9]\d?", cell) for cell in copies)
