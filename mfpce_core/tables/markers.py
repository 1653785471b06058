"""Columns of a few labels that say which model made a run, or whether it failed.

The odds are natural logarithms, as in `sorting`.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Bools
from ..common.limits import MAX_INPUTS
from ..fitting.screening import is_constant
from .relations import Variable, unexplained
from .table import Column, Table
from .words import (
    BOOKKEEPING,
    EXIT_CODE,
    FAILED,
    FALSE,
    FIDELITY,
    HIGH,
    LOW,
    RESOLUTION,
    STATUS,
    SUCCEEDED,
    SURELY_MODEL,
    TRUE,
    says,
)

MOST_LABELS = 10
_FEWEST_BEYOND, _SEAM = 4, 0.5  # values on each side of a limit; the gap there, beside their range
_RARELY = -3.0  # most such columns are inputs


def counted(column: Column) -> Counter[str]:
    return Counter(label for label in column.labels.tolist() if label)


def is_filled(column: Column) -> bool:
    return bool(np.isfinite(column.values).any() or counted(column))


def is_continuous(column: Column) -> bool:
    """Spares a long column from being written out as labels."""
    values = column.values[np.isfinite(column.values)]
    with np.errstate(over="ignore"):
        return column.is_numeric and len(np.unique(values.astype(np.float32))) > MOST_LABELS


def fidelity_odds(column: Column, table: Table) -> float:
    if is_continuous(column):
        return -math.inf
    counts = counted(column)
    if not 1 < len(counts) <= MOST_LABELS:
        return -math.inf
    if says(FIDELITY, column.name):
        return math.inf
    if len(counts) > 5 or counts.total() < 2 * len(counts):
        return -math.inf
    is_worded = any(map(HIGH.search, counts)) and any(map(LOW.search, counts))
    is_lopsided = max(counts.values()) >= 2 * min(counts.values())
    is_nested = _is_nested(column, counts, table)
    return (
        _RARELY
        + 3.25 * says(RESOLUTION, column.name)
        + is_worded * (6.0 if any(map(SURELY_MODEL.search, counts)) else 3.25)
        + 1.25 * is_lopsided  # the dear model runs less
        + 2.5 * (is_lopsided and column.is_numeric and _is_ladder(counts))
        + (2.0 if is_lopsided else 1.25) * is_nested
        - 0.5 * (not (is_lopsided or is_nested or is_worded))  # just as a factor would be
    )


def _is_ladder(counts: Counter[str]) -> bool:
    """Whether runs get fewer as cells multiply, or as a step halves."""
    sizes = np.array([float(label) for label, _ in counts.most_common()])
    if sizes.min() <= 0:
        return False
    steps = sizes[1:] / sizes[:-1]
    return bool(
        ((steps > 1.4).all() and sizes[-1] >= 32) or ((steps < 0.75).all() and sizes[0] <= 1)
    )


def _is_nested(column: Column, counts: Counter[str], table: Table) -> bool:
    """Whether the rarest label's runs repeat points of the commonest's."""
    (common, _), *_, (rare, _) = counts.most_common()
    for other in table.columns[:MAX_INPUTS]:
        many = other.values[column.labels == common]
        is_scattered = len(np.unique(many[np.isfinite(many)])) > 0.9 * len(many) > 4
        if is_scattered and np.isin(other.values[column.labels == rare], many).mean() > 0.8:
            return True
    return False


def by_fidelity(column: Column) -> list[str]:
    """The labels, cheapest first: as they are worded, or by their scale, or else rarest last."""
    counts = counted(column)
    labels = [label for label, _ in counts.most_common()]
    if column.is_numeric and labels:
        labels.sort(key=float)
        first, last = counts[labels[0]], counts[labels[-1]]
        is_step = 0 < float(labels[0]) < 1  # a finer step is a smaller number
        labels = labels[::-1] if first < last or (first == last and is_step) else labels
    return sorted(labels, key=lambda label: bool(HIGH.search(label)) - bool(LOW.search(label)))


def failed_rows(column: Column) -> Bools:
    """By the labels' words; or true and false, as the name means them; or else the rarer labels."""
    counts, labels = Counter(column.labels.tolist()), column.labels
    failed = [label for label in counts if FAILED.search(label)]
    if any(SUCCEEDED.search(label) for label in counts if label not in failed):
        failed += [label for label in counts if label and not SUCCEEDED.search(label)]
    if not failed and "0" in counts and says(EXIT_CODE, column.name):
        return np.asarray(labels != "0")
    if not failed and set(counts) <= {*TRUE, *FALSE, ""}:
        is_fault = says(FAILED, column.name)
        failed = list(TRUE if is_fault else FALSE if says(SUCCEEDED, column.name) else ())
    return np.isin(labels, failed) if failed else np.asarray(labels != counts.most_common(1)[0][0])


def status_odds(column: Column) -> float:
    """From the column alone. What the other runs make of those that it marks counts later."""
    if is_continuous(column):
        return -math.inf
    counts = Counter(column.labels.tolist())
    if not 1 < len(counts) <= MOST_LABELS:
        return -math.inf
    if any(FAILED.search(label) or SUCCEEDED.search(label) for label in counts):
        return _RARELY + (9.0 if any(map(FAILED.search, counts)) else 4.0)
    is_named = any(says(word, column.name) for word in (STATUS, FAILED, SUCCEEDED))
    if "" in counts or (len(counts) > 2 and not is_named):
        return -math.inf
    is_boolean = not column.is_numeric and set(counts) <= {*TRUE, *FALSE}
    is_common = bool(failed_rows(column).mean() > 0.4)
    return _RARELY + 4.0 * is_named + 1.0 * is_boolean - 2.5 * is_common


def garbage_odds(
    marker: Variable, failed: Bools, target: Variable, inputs: Sequence[Variable]
) -> float:
    """A switch changes the model. A failure leaves numbers that follow no model, or one number."""
    marked = target.values[failed & np.isfinite(target.values)]
    if len(marked) == 0 or (len(marked) > 1 and is_constant(marked)):
        return 3.0
    # Terms of their own would fit a few marked runs, whatever they held.
    whole = unexplained(target, [*inputs, marker], is_strict=True)
    if whole < 0.005:
        return -2.0
    return 3.0 * (unexplained(target, inputs, ~failed) < whole / 10)


def is_a_limit(marker: Column, table: Table) -> bool:
    """Whether it only says which side of a limit another column is on, as a design check does.

    The values then run on through the limit, where those of failed runs would stand apart.
    """
    failed = failed_rows(marker)
    for column in (c for c in table.columns if c.is_numeric and c is not marker):
        sides = [column.values[rows & np.isfinite(column.values)] for rows in (failed, ~failed)]
        if min(len(np.unique(side)) for side in sides) < _FEWEST_BEYOND or column.counts_rows:
            continue
        below, above = sorted(sides, key=np.min)
        gap = above.min() - below.max()
        if 0 < gap < _SEAM * min(np.ptp(below), np.ptp(above)) and not says(
            BOOKKEEPING, column.name
        ):
            return True
    return False
