"""Columns of a few labels that say which model made a run, or whether it failed.

The odds are natural logarithms, as in `sorting`.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Bools
from ..common.limits import MAX_INPUTS
from ..data.screening import is_constant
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
# For a fidelity. One hint is just enough for a question, and two settle it.
_HINT, _PLAIN_WORDS, _LADDER, _TRACE, _LIKE_A_FACTOR = 3.25, 6.0, 2.5, 1.25, -0.5
_NESTED = 2.0  # where the dear model also runs less; otherwise nesting is only a trace
_MOST_LEVELS = 5  # studies with more meshes name the column
_REFINED, _SHRUNK, _FEWEST_CELLS = 1.4, 0.75, 32  # a mesh grows by the root of 2 or more a level
_SCATTERED, _REPEATED = 0.9, 0.8  # shares of the runs, which allow for a few failed or added
# For a status. The words for failure settle it; a name or the words for success raise a question.
_FAILURE_WORDS, _NAMED, _BOOLEAN, _TOO_COMMON = 9.0, 4.0, 1.0, -2.5
_MOST_FAILED = 0.4  # a larger share of the runs is more likely one side of a switch
_GARBAGE, _SWITCH = 3.0, -2.0  # the marked runs follow no model; or one as closely as the rest
_FOLLOWS, _SPOILS = 0.005, 10  # an unexplained share; how many times they raise it


def is_filled(column: Column) -> bool:
    return bool(np.isfinite(column.values).any() or column.label_counts)


def is_continuous(column: Column) -> bool:
    """Spares a long column from being written out as labels."""
    values = column.values[np.isfinite(column.values)]
    with np.errstate(over="ignore"):
        return column.is_numeric and len(np.unique(values.astype(np.float32))) > MOST_LABELS


def fidelity_odds(column: Column, table: Table) -> float:
    if is_continuous(column):
        return -math.inf
    counts = column.label_counts
    if not 1 < len(counts) <= MOST_LABELS:
        return -math.inf
    if says(FIDELITY, column.name):
        return math.inf
    if len(counts) > _MOST_LEVELS or counts.total() < 2 * len(counts):
        return -math.inf
    is_worded = any(map(HIGH.search, counts)) and any(map(LOW.search, counts))
    is_lopsided = max(counts.values()) >= 2 * min(counts.values())
    is_nested = _is_nested(column, counts, table)
    return (
        _RARELY
        + _HINT * says(RESOLUTION, column.name)
        + is_worded * (_PLAIN_WORDS if any(map(SURELY_MODEL.search, counts)) else _HINT)
        + _TRACE * is_lopsided  # the dear model runs less
        + _LADDER * (is_lopsided and column.is_numeric and _is_ladder(counts))
        + (_NESTED if is_lopsided else _TRACE) * is_nested
        + _LIKE_A_FACTOR * (not (is_lopsided or is_nested or is_worded))
    )


def _is_ladder(counts: Counter[str]) -> bool:
    """Whether runs get fewer as cells multiply, or as a step halves."""
    sizes = np.array([float(label) for label, _ in counts.most_common()])
    if sizes.min() <= 0:
        return False
    steps = sizes[1:] / sizes[:-1]
    are_cells = (steps > _REFINED).all() and sizes[-1] >= _FEWEST_CELLS
    return bool(are_cells or ((steps < _SHRUNK).all() and sizes[0] <= 1))


def _is_nested(column: Column, counts: Counter[str], table: Table) -> bool:
    """Whether the rarest label's runs repeat points of the commonest's."""
    (common, _), *_, (rare, _) = counts.most_common()
    for other in table.columns[:MAX_INPUTS]:
        many = other.values[column.labels == common]
        is_scattered = (
            len(np.unique(many[np.isfinite(many)])) > _SCATTERED * len(many) > _FEWEST_BEYOND
        )
        if is_scattered and np.isin(other.values[column.labels == rare], many).mean() > _REPEATED:
            return True
    return False


def by_fidelity(column: Column) -> list[str]:
    """The labels, cheapest first: as they are worded, or by their scale, or else rarest last."""
    counts = column.label_counts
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
        return _RARELY + (_FAILURE_WORDS if any(map(FAILED.search, counts)) else _NAMED)
    is_named = any(says(word, column.name) for word in (STATUS, FAILED, SUCCEEDED))
    if "" in counts or (len(counts) > 2 and not is_named):
        return -math.inf
    is_boolean = not column.is_numeric and set(counts) <= {*TRUE, *FALSE}
    is_common = bool(failed_rows(column).mean() > _MOST_FAILED)
    return _RARELY + _NAMED * is_named + _BOOLEAN * is_boolean + _TOO_COMMON * is_common


def garbage_odds(
    marker: Variable, failed: Bools, target: Variable, inputs: Sequence[Variable]
) -> float:
    """A switch changes the model. A failure leaves numbers that follow no model, or one number."""
    marked = target.values[failed & np.isfinite(target.values)]
    if len(marked) == 0 or (len(marked) > 1 and is_constant(marked)):
        return _GARBAGE
    # Terms of their own would fit a few marked runs, whatever they held.
    whole = unexplained(target, [*inputs, marker], is_strict=True)
    if whole < _FOLLOWS:
        return _SWITCH
    return _GARBAGE * (unexplained(target, inputs, ~failed) < whole / _SPOILS)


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
