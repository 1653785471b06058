"""A design that goes on from the runs in hand, so that no files need merging."""

import csv
import io
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..advice.designs import (
    HIGH_COLUMN,
    LOW_COLUMN,
    NEEDS_HIGH_COLUMN,
    NEEDS_LOW_COLUMN,
    RESERVED_COLUMNS,
    RUN_COLUMN,
    cells_of,
    check_names,
    low_name,
)
from ..common.arrays import Floats
from ..common.text import as_cell, csv_text, from_cell
from ..inputs.marginal import Inputs
from .samples import Samples
from .table import Table

Row = dict[str, object]


def continued_csv(
    outputs: Sequence[Samples], keeps_names: bool, inputs: Inputs, high: Floats, low: Floats
) -> str:
    """`outputs` are those of one table, and `high` and `low` the new points."""
    table = outputs[0].run_table
    header, rows = _copied(table) if table else _rebuilt(outputs, keeps_names)
    # What the solver takes but the study does not vary goes on as it was.
    early = header[: header.index(NEEDS_HIGH_COLUMN)]
    fixed = {n: rows[0].get(n, "") for n in early if len({row.get(n) for row in rows}) == 1}
    names = [column.name if table and (column := table.find(name)) else name for name in inputs]
    numbers = [int(text) for row in rows if (text := str(row.get(RUN_COLUMN))).isdecimal()]
    new = [(point, 1, 0) for point in high.tolist()] + [(point, 0, 1) for point in low.tolist()]
    for number, (point, *needs) in enumerate(new, start=max([len(rows), *numbers]) + 1):
        row: Row = {**fixed, RUN_COLUMN: number}
        row |= zip(names, cells_of(point, inputs), strict=True)
        rows.append(row | dict(zip((NEEDS_HIGH_COLUMN, NEEDS_LOW_COLUMN), needs, strict=True)))
    return csv_text([map(as_cell, header), *([row.get(n, "") for n in header] for row in rows)])


def _copied(table: Table) -> tuple[list[str], list[Row]]:
    """A design or run table keeps every row and column, the user's own too."""
    ours = (RUN_COLUMN, NEEDS_HIGH_COLUMN, NEEDS_LOW_COLUMN)
    columns: dict[str, list[object]] = {}
    for column in table.columns:
        columns[column.name.lower() if column.name.lower() in ours else column.name] = [
            _plain(cell, value) if np.isfinite(value) else as_cell(from_cell(cell))
            for cell, value in zip(column.cells, column.values.tolist(), strict=True)
        ]
    header = list(columns)
    if NEEDS_LOW_COLUMN not in columns:
        header.insert(header.index(NEEDS_HIGH_COLUMN) + 1, NEEDS_LOW_COLUMN)
        columns[NEEDS_LOW_COLUMN] = [1] * len(table)
    return header, [
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    ]


def _plain(cell: str, value: float) -> str | float:
    """A number with a decimal comma, or a mark between thousands, is written as we write it."""
    with suppress(ValueError):
        return cell if float(cell) == value else value
    return value


def _rebuilt(outputs: Sequence[Samples], keeps_names: bool) -> tuple[list[str], list[Row]]:
    """Runs from any other source, a row a point. They are marked as needing neither model."""
    first = outputs[0]
    check_names((*first.inputs, *first.held))
    found: dict[tuple[object, ...], Row] = {}
    every = [_result_names(samples, is_alone=not keeps_names) for samples in outputs]

    def row_at(point: list[float], samples: Samples, repeat: int) -> Row:
        cells = dict(zip(samples.inputs, cells_of(point, samples.inputs), strict=True))
        return found.setdefault((*cells.values(), repeat), {**samples.held, **cells})

    for samples, names in zip(outputs, every, strict=True):
        for name, runs in zip(names, (samples.high, samples.low, *samples.middles), strict=True):
            for point, y in zip(runs.x.tolist(), runs.y.tolist(), strict=True) if runs else ():
                repeat = 0
                while name in row_at(point, samples, repeat):
                    repeat += 1
                row_at(point, samples, repeat)[name] = y
    for samples, own in zip(outputs, every, strict=True):
        # No flag asks for a middle level, so its own cell says that it failed.
        marks: list[Row] = [{NEEDS_HIGH_COLUMN: 1}, {NEEDS_LOW_COLUMN: 1}]
        marks += [{name: "failed"} for name in own[2:]]
        for point, model in samples.failures:
            has_worked = isinstance(row_at(point, samples, 0).get(own[model]), float)  # in a repeat
            row_at(point, samples, -has_worked).update(marks[model], status="failed")
    results = [name for names in every for name in names]
    needless: Row = {NEEDS_HIGH_COLUMN: 0, NEEDS_LOW_COLUMN: 0, "status": "ok"}
    header = [RUN_COLUMN, *first.inputs, *first.held, NEEDS_HIGH_COLUMN, NEEDS_LOW_COLUMN, *results]
    rows = [needless | row | {RUN_COLUMN: k} for k, row in enumerate(found.values(), start=1)]
    return header + ["status"] * any(row["status"] == "failed" for row in rows), rows


def _result_names(samples: Samples, is_alone: bool) -> list[str]:
    """HF's column, LF's and the middle levels'."""
    stem = "y" if is_alone else samples.title
    middles = [f"{stem}_mid{k + 1}" for k in range(len(samples.middles))]
    return [*((HIGH_COLUMN, LOW_COLUMN) if is_alone else (stem, low_name(stem))), *middles]


def is_contained(earlier: str, later: str) -> bool:
    """Whether all the results in one of our designs stand in another, as a round later they do."""
    if NEEDS_HIGH_COLUMN not in earlier.partition("\n")[0]:
        return earlier == later

    def results(text: str) -> set[tuple[object, ...]]:
        """Each with its point."""
        rows = csv.DictReader(io.StringIO(text))
        names = list(rows.fieldnames or ())
        inputs = [name for name in names[: names.index(NEEDS_HIGH_COLUMN)] if name != RUN_COLUMN]
        planned = {*inputs, *RESERVED_COLUMNS, NEEDS_LOW_COLUMN} - {HIGH_COLUMN, LOW_COLUMN}
        return {
            (name, str(cell), *map(row.get, inputs))
            for row in rows
            for name, cell in row.items()
            if cell and name not in planned
        }

    try:
        return results(earlier) <= results(later)
    except (ValueError, csv.Error):  # saved again in another dialect, so perhaps filled in
        return False
