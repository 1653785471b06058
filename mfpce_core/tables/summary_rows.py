"""Rows at the foot of a table that sum up the runs, and are none themselves."""

import re

import numpy as np

from ..common.arrays import Floats
from .numbers import is_number, is_text, to_numbers
from .sheet import Row
from .words import stem

_ROUNDED = 0.05  # what writing two digits can do to a number
_SUMMARY_ROWS = 12  # pandas' describe has eight
_AVERAGE = re.compile(r"(mean|average|avg|median|sum|total)( values?| ?\(n ?=.*\))?\W*", re.I)
_EXTREME = re.compile(
    r"(min(imum)?|max(imum)?|count|range|var(iance)?|\d+%|sd|sigma"
    r"|st(d|andard)?[ ._]*(dev[\w.]*)?)\W*",
    re.I,
)


def without_summary(body: list[Row]) -> list[Row]:
    """A spreadsheet's last rows are often the mean and the range of those above."""
    count = len(body)
    for k in range(len(body) - 1, max(len(body) - _SUMMARY_ROWS, len(body) // 2), -1):
        if not is_text(body[k].cells[0]):
            break
        if _opens_summary(body[k:], body[:k]):
            count = k
    while count > 1 and any(p.fullmatch(body[count - 1].cells[0]) for p in (_AVERAGE, _EXTREME)):
        count -= 1
    # Load cases too are called min, max and std, so those words alone are no proof.
    is_summary = any(
        _AVERAGE.fullmatch(row.cells[0]) or _is_spread(row, body[:count]) for row in body[count:]
    )
    words = {row.cells[0] for row in body[count:]}
    repeats = len(body) - count > 2 * len(words)  # more often than once for HF and once for LF
    is_label = repeats or any(row.cells[0] in words for row in body[:count])
    return body[:count] if is_summary and count > 1 and not is_label else body


def _opens_summary(rows: list[Row], runs: list[Row]) -> bool:
    """A mean that the numbers bear out takes along the rows below it, unless named like runs."""
    if not _AVERAGE.fullmatch(rows[0].cells[0]):
        return False
    kinds = {stem(row.cells[0]) for row in rows}
    repeats = len({row.cells[0] for row in rows}) < len(rows)
    if repeats or any(stem(run.cells[0]) in kinds for run in runs):
        return False
    with np.errstate(all="ignore"):
        pairs = _with_those_above(rows[0], runs)
        return bool(pairs) and all(
            np.isclose(value, above.mean(), atol=_ROUNDED * above.std()) for value, above in pairs
        )


def _is_spread(row: Row, runs: list[Row]) -> bool:
    """Whether most of its numbers are the standard deviations, or variances, of those above."""
    votes = []
    for value, above in _with_those_above(row, runs):
        with np.errstate(all="ignore"):
            spreads = [f(above, ddof=k) for f in (np.std, np.var) for k in (0, 1)]
            votes.append(np.isclose(spreads, value, rtol=_ROUNDED, atol=0).any())
    return bool(2 * sum(votes) > len(votes))


def _with_those_above(row: Row, runs: list[Row]) -> list[tuple[float, Floats]]:
    pairs = []
    for j in (j for j, cell in enumerate(row.cells) if is_number(cell)):
        values = to_numbers([run.cells[j] for run in (*runs, row) if j < len(run.cells)], None)[0]
        if len(above := values[:-1][np.isfinite(values[:-1])]) > 1:
            pairs.append((float(values[-1]), above))
    return pairs
