"""The one reader of our own designs and run tables, however a spreadsheet has saved them since."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...common.arrays import Bools
from ...common.errors import InputError
from ...common.text import from_cell
from ...data.run_table import (
    LOG,
    NEEDS_HIGH,
    NEEDS_LOW,
    REASON,
    RESERVED,
    RUN,
    SETTINGS,
    STATUS,
    Y_HIGH,
    RunTable,
)
from ...data.settings import DesignSettings, settings_in
from .numbers import is_text
from .reading import read_table
from .table import Column, Table


def is_run_table(table: Table) -> bool:
    return table.find(NEEDS_HIGH) is not None


def y_high_name(table: Table) -> str:
    """Returns the name that a design's settings give its column y_high, or "" if they give none."""
    return _settings(table).output if table.find(Y_HIGH) else ""


def _settings(table: Table) -> DesignSettings:
    """Returns a design's settings, or blank ones if it has none that can be read."""
    column = table.find(SETTINGS)
    if not (column and is_run_table(table)):
        return DesignSettings()
    cell = next(filter(is_text, map(from_cell, column.cells)), "")
    return settings_in(cell) or DesignSettings()


def with_output_alias(table: Table) -> Table:
    """Returns a design whose y_high is found by its output's name too, unless that is taken."""
    name, high = y_high_name(table), table.find(Y_HIGH)
    if not name or table.find(name):
        return table
    columns = (replace(c, aliases=(name,)) if c is high else c for c in table.columns)
    return replace(table, columns=tuple(columns))


def read_run_table(table: Table, inputs: Collection[str] | None = None) -> RunTable:
    """Returns the design that a table holds.

    By default the inputs are the named columns before `needs_high`, as we write them, and any
    others that the settings name, since a spreadsheet may have moved them.

    Any other table is read as a design whose every row needs both models.
    """
    ours = {c.name.lower(): c for c in table.columns if c.name.lower() in RESERVED}
    flags = ours.get(NEEDS_HIGH)
    if inputs is None:
        early = table.columns[: table.columns.index(flags)] if flags else table.columns
        listed = {*early, *map(table.find, _settings(table).inputs)}
        named = [c.name for c in table.columns if c in listed and c.is_named]
        inputs = [name for name in named if name.lower() not in RESERVED]
    plain = _plain_columns(table, inputs)
    cells = {
        column.name.lower() if column in ours.values() else column.name: own
        for column, own in zip(table.columns, plain, strict=True)
    }
    labels = cells.pop(RUN, None) or [str(row + 1) for row in range(len(table))]
    settings = next(filter(is_text, cells.pop(SETTINGS, ())), "")
    return RunTable(
        labels=labels,
        inputs={name: cells[name] for name in inputs},
        needs_high=_is_set(flags) if flags else np.ones(len(table), dtype=bool),
        needs_low=_is_set(ours[NEEDS_LOW]) if NEEDS_LOW in ours else None,
        others={n: c for n, c in cells.items() if n not in (*inputs, NEEDS_HIGH, NEEDS_LOW)},
        settings=settings,
    )


def _is_set(flags: Column) -> Bools:
    return np.asarray(~np.isin(flags.labels, ["", "0", "false", "no"]))


def _plain_columns(table: Table, inputs: Collection[str]) -> list[list[str]]:
    """Returns each column's cells, with numbers in our notation.

    The columns after ours are the user's, where 1,2 may be a list and not a number.

    They are put into our notation only if a spreadsheet has changed that of ours too.
    """
    written = [[from_cell(cell) for cell in column.cells] for column in table.columns]
    plain = [_plain_cells(column) for column in table.columns]
    ours = {name.lower() for name in (*inputs, *RESERVED)} - {SETTINGS}
    end = max((j + 1 for j, c in enumerate(table.columns) if c.name.lower() in ours), default=0)
    return written if plain[:end] == written[:end] else plain


def _plain_cells(column: Column) -> list[str]:
    """Returns the cells as written, except that numbers in another notation are put into ours."""
    if not column.is_numeric:
        return [from_cell(cell) for cell in column.cells]
    return list(map(_plain_number, column.cells, column.values.tolist()))


def _plain_number(cell: str, value: float) -> str:
    if not math.isfinite(value):
        return from_cell(cell)
    with suppress(ValueError):
        if float(cell) == value:
            return cell
    return repr(value)


def keeps_results(earlier: bytes, later: RunTable) -> bool:
    """Whether a file is one of our designs, all of whose results stand in another too."""
    try:
        table = read_table(earlier, "the earlier design")
    except InputError:
        return not earlier.strip()
    return is_run_table(table) and _results(read_run_table(table)) <= _results(later)


def _results(table: RunTable) -> set[tuple[str, ...]]:
    """Each cell that has been filled in, with its column and its point."""
    points = list(zip(*table.inputs.values(), strict=True))
    return {
        (name, cell, *point)
        for name, cells in table.others.items()
        for cell, point in zip(cells, points, strict=False)
        if cell and name not in (STATUS, REASON, LOG)
    }
