"""A header with one name too few: R's lacks its first, and others lack their last."""

from dataclasses import replace

from ..common.errors import Note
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
            message = (
                f"{name} has one name fewer than columns, and {row.cells[0]!r} was taken to name "
                f"the {'second' if is_from_r else 'first'}. If that is wrong, every name is one "
                "column off: add the missing name to the header."
            )
            doubts[row.line] = Note("ambiguous_format", message)
    return rows, doubts


def _lacks_first_name(header: Row, runs: list[Row]) -> tuple[bool, bool]:
    """The likelier answer, and whether it is beyond doubt."""
    firsts, seconds, lasts = ([run.cells[j] for run in runs] for j in (0, 1, -1))
    # R quotes the names of its rows and of its columns, or neither.
    is_quoted = header.is_quoted and all(run.has_name for run in runs)
    may_be_r = is_quoted or _could_name_rows(firsts)
    names_runs = says(BOOKKEEPING, header.cells[0]) and not _could_name_rows(seconds)
    ends_in_numbers, ends_in_remarks = any(map(is_number, lasts)), says(REMARK, header.cells[-1])
    if 2 * sum(map(bool, lasts)) >= len(runs):
        is_from_r = may_be_r or ends_in_numbers or ends_in_remarks
        return is_from_r, is_quoted or (may_be_r and ends_in_numbers and not names_runs)
    if not may_be_r:
        return False, not (ends_in_numbers or ends_in_remarks)
    fills_last = any(lasts) or ends_in_remarks  # remarks are often all blank
    if is_quoted:
        return fills_last or not names_runs, ends_in_numbers and not names_runs
    if names_runs:
        return False, not fills_last
    is_counted = all(map(str.isdecimal, firsts)) and (ends_in_remarks or firsts[0] in ("0", "1"))
    return ends_in_numbers or (is_counted and fills_last), ends_in_numbers and is_counted


def _could_name_rows(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(c.isdecimal() or is_text(c) for c in cells)
