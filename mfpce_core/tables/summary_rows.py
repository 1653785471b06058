"""Rows at the foot of a table that sum up the runs, and are none themselves."""

import re
from collections.abc import Callable

import numpy as np

from ..common.arrays import Floats
from .numbers import is_number, is_text, to_numbers
from .sheet import Row

_ROUNDED = 0.05  # what writing two digits can do to a number
_SUMMARY_ROWS = 12  # pandas' describe has eight
_AVERAGE = re.compile(r"(mean|average|avg|median|sum|total)\W*", re.I)
_EXTREME = re.compile(
    r"(min(imum)?|max(imum)?|count|range|var(iance)?|\d+%|sd|sigma"
    r"|st(d|andard)?[ ._]*(dev[\w.]*)?)\W*",
    re.I,
)


def without_summary(body: list[Row]) -> list[Row]:
    """A spreadsheet's last rows are often the mean and the range of those above."""
    # A mean that the numbers bear out takes the labelled rows below it along, whatever they say.
    count = len(body)
    for k in range(len(body) - 1, max(len(body) - _SUMMARY_ROWS, len(body) // 2), -1):
        if not is_text(body[k].cells[0]):
            break
        if _AVERAGE.fullmatch(body[k].cells[0]) and _restates(body[k], body[:k], _means):
            count = k
    while count > 1 and any(p.fullmatch(body[count - 1].cells[0]) for p in (_AVERAGE, _EXTREME)):
        count -= 1
    # Load cases too are called min, max and std, so those words alone are no proof.
    is_summary = any(
        _AVERAGE.fullmatch(row.cells[0]) or _restates(row, body[:count], _spreads)
        for row in body[count:]
    )
    words = {row.cells[0] for row in body[count:]}
    is_label = any(row.cells[0] in words for row in body[:count])
    return body[:count] if is_summary and count > 1 and not is_label else body


def _means(values: Floats) -> list[float]:
    return [float(values.mean())]


def _spreads(values: Floats) -> list[float]:
    return [float(f(values, ddof=k)) for f in (np.std, np.var) for k in (0, 1)]


def _restates(row: Row, runs: list[Row], statistics: Callable[[Floats], list[float]]) -> bool:
    """Whether most of its numbers are one of these statistics of the numbers above them."""
    votes = []
    for j in (j for j, cell in enumerate(row.cells) if is_number(cell)):
        cells = [run.cells[j] for run in (*runs, row) if j < len(run.cells)]
        values = to_numbers(cells, None)[0]
        if len(above := values[:-1][np.isfinite(values[:-1])]) > 1:
            with np.errstate(all="ignore"):
                votes.append(np.isclose(statistics(above), values[-1], rtol=_ROUNDED, atol=0).any())
    return bool(2 * sum(votes) > len(votes))
