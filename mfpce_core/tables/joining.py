"""More runs for a study: several tables of one model as one, and a dataset as tables again."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..common.errors import InputError
from ..common.text import as_cell, csv_text
from ..data.dataset import Dataset, Level
from .formats.memory import table_of
from .formats.table import Column, Table
from .roles.stated import Stated

Row = tuple[str, ...]
_DIGITS = 12  # to which two rows must agree: a spreadsheet keeps 15, and may round the last


def rows_of(table: Table, names: Sequence[str] = ()) -> list[Row]:
    """Returns each row in a form that is equal for equal runs, however its file wrote them."""
    columns = [table.find(name) for name in names] if names else table.columns
    return list(zip(*(_comparable(column, len(table)) for column in columns), strict=True))


def _comparable(column: Column | None, count: int) -> list[str]:
    if column is None:
        return [""] * count
    pairs = zip(column.values.tolist(), column.cells, strict=True)
    return [f"{value:.{_DIGITS}g}" if math.isfinite(value) else cell for value, cell in pairs]


def with_names_of(first: Table, other: Table) -> Table:
    """Returns `other`. If either lacks a header, its columns take the first's names in turn."""
    if first.has_header and other.has_header:
        return other
    if len(first.columns) != len(other.columns):
        raise InputError(
            f"{first.name} has {len(first.columns)} columns and {other.name} has "
            f"{len(other.columns)}. Without headers they cannot be matched; add headers."
        )
    pairs = zip(first.columns, other.columns, strict=True)
    return replace(other, columns=tuple(replace(own, name=named.name) for named, own in pairs))


def with_columns_renamed(table: Table, names: Mapping[str, str]) -> Table:
    columns = tuple(replace(each, name=names.get(each.name, each.name)) for each in table.columns)
    return replace(table, columns=columns) if names else table


def joined_rows(first: Table, other: Table) -> Table:
    """Returns the first table with the other's new rows below it, numbered on from its own.

    A row that the first already has is the same run given again, and is not added. A column that
    only one of them has is blank in the other's rows.
    """
    other = with_names_of(first, other)
    shared = [column.name for column in first.columns if other.find(column.name)]
    if not shared:
        raise InputError(f"{other.name} has none of the columns of {first.name}.")
    in_hand, is_new = Counter(rows_of(first, shared)), []
    for row in rows_of(other, shared):
        is_new.append(in_hand[row] <= 0)
        in_hand[row] -= 1
    new = np.flatnonzero(is_new)
    extra = [column for column in other.columns if not first.find(column.name)]
    above = [*first.columns, *(_blank(column.name, len(first)) for column in extra)]
    columns = tuple(
        _stacked(column, other.find(column.name) or _blank(column.name, len(other)), new.tolist())
        for column in above
    )
    return replace(
        first,
        name=f"{first.name} + {other.name}",
        columns=columns,
        lines=np.append(first.lines, first.lines.max() + 1 + np.arange(len(new))),
        notes=first.notes + other.notes,
    )


def _blank(name: str, count: int) -> Column:
    return Column(name, ("",) * count, np.full(count, np.nan))


def _stacked(above: Column, below: Column, rows: list[int]) -> Column:
    text = (*above.cells, *(below.cells[row] for row in rows))
    return replace(above, text=text, values=np.append(above.values, below.values[rows]))


def level_tables(dataset: Dataset, name: str) -> list[Table]:
    """Returns each level's runs as a table, the cheapest first. A failed run has a blank output."""
    titles = [f"{name} ({level.name})" for level in dataset.levels[:-1]]
    pairs = zip(dataset.levels, [*titles, name], strict=True)
    return [table_of(_level_columns(dataset, level), title) for level, title in pairs]


def _level_columns(dataset: Dataset, level: Level) -> dict[str, list[str | float]]:
    # A row is a point and the number of its repeat, so that outputs share it and replicates do not.
    rows: dict[tuple[tuple[float, ...], int], dict[str, float]] = {}
    for output, runs in level.runs.items():
        failed, repeats = level.failed[output], Counter[tuple[float, ...]]()
        values = [*runs.y.tolist(), *[math.nan] * len(failed)]
        for point, value in zip(
            map(tuple, np.vstack([runs.x, failed]).tolist()), values, strict=True
        ):
            repeats[point] += 1
            rows.setdefault((point, repeats[point]), {})[output] = value
    columns: dict[str, list[str | float]] = {
        name: [marginal.decode(point[j]) for point, _ in rows]
        for j, (name, marginal) in enumerate(dataset.inputs.items())
    }
    columns |= {name: [value] * len(rows) for name, value in dataset.constants.items()}
    return columns | {
        name: [row.get(name, math.nan) for row in rows.values()] for name in level.runs
    }


def stated_by(dataset: Dataset) -> Stated:
    """Returns what must be stated for the dataset's `level_tables` to mean what it does.

    What was guessed from a sample is guessed again, from all the runs. A design's points are no
    sample, so its distributions and correlations stay.
    """
    is_sample = dataset.run_table is None
    dependence = dataset.dependence
    if not (is_sample or dependence.correlations):
        names = tuple(dataset.inputs)
        pairs = dataset.copula.pairs(names) if dataset.copula else {}
        # Even one pair at 0 says that nothing is to be estimated.
        dependence = replace(
            dependence, correlations=pairs or dict.fromkeys(pairwise(names[:2]), 0.0)
        )
    guessed = dataset.assumed if is_sample else {}
    return Stated(
        inputs=(*dataset.inputs, *dataset.constants),
        distributions={name: each for name, each in dataset.inputs.items() if name not in guessed},
        dependence=dependence,
        labels=dataset.labels,
        outputs=tuple(output.name for output in dataset.outputs),
        several=True,
        middle_cost_ratios=tuple(filter(None, dataset.middle_cost_ratios)),
        early_stop=dataset.early_stop,
    )


def table_csv(table: Table) -> str:
    """Returns a table as CSV that reads back exactly."""

    def cells(column: Column) -> list[str]:
        pairs = zip(column.values.tolist(), column.cells, strict=True)
        return [repr(value) if math.isfinite(value) else as_cell(cell) for value, cell in pairs]

    return csv_text(zip(*([as_cell(c.name), *cells(c)] for c in table.columns), strict=True))
