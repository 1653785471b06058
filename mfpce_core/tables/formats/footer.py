"""Rows at the foot of a table that sum up the runs, known by their numbers and not their labels."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats, positions

_MOST_ROWS = 12  # pandas' describe has eight
_BY_LUCK = 1e-3  # the chance, about, that a true run would match a statistic as closely


def footer_length(cells: Sequence[Sequence[str]], values: Floats) -> int:
    """How many last rows are a footer. Both arguments have a column of the table in each row.

    Each row of a footer has a label of its own, or a gap, and at least one of them holds the same
    statistic of all the rows above it. Of such footers, the one with most statistics is taken.
    """
    count, best, most = values.shape[1], 0, 0
    for length in range(1, min(_MOST_ROWS, count // 2) + 1):
        row, above = count - length, values[:, : count - length]
        columns = zip(cells, values, strict=True)
        if not any(_stands_out(own, numbers, row) for own, numbers in columns):
            break
        statistics = _statistics(above)
        found = sum(
            _is_statistic([own[k] for own in cells], values[:, k], statistics)
            for k in range(row, count)
        )
        if found > most:
            best, most = length, found
    return best


def _stands_out(cells: Sequence[str], values: Floats, row: int) -> bool:
    """Whether a cell is no number, and is unlike every other in its column."""
    is_gap = not cells[row] and all(cells[:row][:-_MOST_ROWS])
    return not np.isfinite(values[row]) and (is_gap or cells.count(cells[row]) == 1)


def _statistics(values: Floats) -> Floats:
    """Returns the columns' statistics, one a row, from the std and the mean on. Text gives NaN."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        spreads = [f(values, axis=1, ddof=k) for f in (np.nanstd, np.nanvar) for k in (0, 1)]
        mean, total = (f(values, axis=1) for f in (np.nanmean, np.nansum))
        places = np.nanquantile(values, [0, 0.25, 0.5, 0.75, 1], axis=1)
        count = np.isfinite(values).sum(axis=1)
        return np.array([spreads[0], mean, *spreads[1:], total, *places, count])


def _is_statistic(cells: Sequence[str], values: Floats, statistics: Floats) -> bool:
    """Returns whether a row holds one of the statistics, to the digits that are written.

    One column alone must match more digits than luck would.
    """
    filled = positions(np.isfinite(values) & np.isfinite(statistics[0]))
    rounding = np.array([_last_digit(values[j], cells[j]) for j in filled])
    spread, mean = statistics[:2, filled]
    scales = np.maximum(spread, np.abs(values[filled] - mean)) + 1e-300
    is_telling = np.prod(np.minimum(rounding / scales, 1.0)) < _BY_LUCK
    gaps = np.abs(statistics[:, filled] - values[filled])
    matches = gaps <= rounding / 2 + 1e-9 * np.abs(values[filled])
    return bool(is_telling and matches.all(axis=1).any())


def _last_digit(value: float, cell: str) -> float:
    """What one in the last written place of a number is worth."""
    mantissa = cell.casefold().replace("d", "e").partition("e")[0]
    digits = len("".join(filter(str.isdigit, mantissa)).lstrip("0"))
    if not value:
        return 10.0 ** -max(len(mantissa) - 2, 0)
    return 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
