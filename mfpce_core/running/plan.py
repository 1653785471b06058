"""A design as the runner sees it: its inputs, its outputs, and the runs that each row needs."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError
from ..common.text import label_key
from ..data.run_table import NEEDS_HIGH, RESERVED, Y_HIGH, Y_LOW, low_name
from ..tables.formats.numbers import to_numbers
from ..tables.formats.run_table import read_run_table
from ..tables.formats.table import Column, Table, column_named
from .journal import point_key

# The columns that each model fills, unless the outputs have names.
UNNAMED = {"low": (Y_LOW,), "high": (Y_HIGH,), "both": (Y_LOW, Y_HIGH)}
MODELS = tuple(UNNAMED)
_RESAVED = 1e-12  # the relative change that a spreadsheet's 15 digits can make

Value = float | str
Levels = Mapping[str, Sequence[Value]]  # by input, the distinct values that it takes


@dataclass(frozen=True)
class Row:
    label: str
    cells: tuple[str, ...]  # the inputs, as the solver gets them
    values: tuple[Value, ...]
    key: str  # of its point, in the journal
    needs_high: bool
    needs_low: bool
    others: Mapping[str, str]  # by column: results in hand, and the user's own cells


@dataclass(frozen=True)
class Plan:
    inputs: tuple[str, ...]
    rows: tuple[Row, ...]
    outputs: tuple[str, ...]  # their names, if --read gives them any
    settings: str  # as `RunTable.settings`

    @property
    def levels(self) -> Levels:
        columns = zip(*(row.values for row in self.rows), strict=True)
        return {name: sorted(set(own)) for name, own in zip(self.inputs, columns, strict=True)}

    def varied(self, model: str) -> set[str]:
        """The inputs that change between the rows that ask for a model."""
        rows = [row for row in self.rows if row.needs_high or (model != "high" and row.needs_low)]
        return {name for j, name in enumerate(self.inputs) if len({r.values[j] for r in rows}) > 1}

    def columns(self, model: str) -> tuple[str, ...]:
        """The columns that a model's command fills, in the order of its values."""
        pairs = [(low_name(name), name) for name in self.outputs] or [(Y_LOW, Y_HIGH)]
        used = {"low": slice(1), "high": slice(1, 2), "both": slice(2)}[model]
        return tuple(name for pair in pairs for name in pair[used])

    def models_at(self, row: Row, models: Collection[str]) -> list[str]:
        """The models that a row asks for, and whose results it does not hold already."""
        needs = {"low": row.needs_low, "high": row.needs_high}
        wanted = [model for model in needs if model in models and needs[model]]
        if "both" in models and (row.needs_high or (row.needs_low and not wanted)):
            wanted = ["both"]
        filled = {name for name, cell in row.others.items() if is_filled(cell)}
        return [model for model in wanted if not filled.issuperset(self.columns(model))]


def number_in(cell: str) -> float:
    return float(to_numbers([cell], None)[0][0]) if cell else math.nan


def is_filled(cell: str) -> bool:
    return math.isfinite(number_in(cell))


def input_names(
    design: Table, placeholders: str, outputs: Collection[str], earlier: Collection[str]
) -> tuple[str, ...]:
    """`placeholders` is the text of the commands and templates; `earlier` the journal's inputs."""
    results, flags = (*outputs, *map(low_name, outputs)), design.find(NEEDS_HIGH)
    # A design lists its inputs first, so later columns are the user's own.
    leading = read_run_table(design).inputs

    def is_input(column: Column) -> bool:
        if not column.is_named or column.name.lower() in RESERVED or column.name in results:
            return False
        if column.name in earlier or f"{{{column.name}}}" in placeholders:
            return True
        # Text is an input only in a design of ours, and never joins a campaign that has begun.
        has_begun = bool(earlier) and all(map(design.find, earlier))
        is_label = flags is not None and all(column.cells) and not has_begun
        return column.name in leading and (column.is_numeric or is_label)

    if not (names := tuple(column.name for column in design.columns if is_input(column))):
        raise InputError(f"{design.name} has no named input columns. Write it with mfpce design.")
    return names


def read_plan(table: Table, inputs: Sequence[str], outputs: Sequence[str], known: Levels) -> Plan:
    """The rows of a design or a run table. `known` are the values that the journal has seen."""
    columns = [column_named(table, name) for name in inputs]
    read = read_run_table(table, [column.name for column in columns])
    values = [
        _input_values(column, read.inputs[column.name], known.get(name, ()))
        for name, column in zip(inputs, columns, strict=True)
    ]
    rows = (
        Row(
            label=read.labels[row],
            cells=tuple(map(_as_argument, (own[row] for own in read.inputs.values()), point)),
            values=point,
            key=point_key(dict(zip(inputs, point, strict=True))),
            needs_high=bool(read.needs_high[row]),
            needs_low=read.needs_low is None or bool(read.needs_low[row]),
            others={name: cells[row] for name, cells in read.others.items()},
        )
        for row, point in enumerate(zip(*values, strict=True))
    )
    return Plan(tuple(inputs), tuple(rows), tuple(outputs), read.settings)


def check_complete(plan: Plan, design: Table) -> None:
    for line, row in zip(design.lines, plan.rows, strict=True):
        for name, value in zip(plan.inputs, row.values, strict=True):
            if not (value if isinstance(value, str) else math.isfinite(value)):
                kind = "label" if isinstance(value, str) else "number"
                raise InputError(f"Line {line} of {design.name} needs a {kind} for {name!r}.")


def _input_values(column: Column, cells: Sequence[str], known: Sequence[Value]) -> list[Value]:
    """A value that a spreadsheet has rounded or respelled is restored to the `known` one."""
    if not column.is_numeric or any(isinstance(value, str) for value in known):
        spelled = {label_key(value): value for value in known}
        return [spelled.get(label_key(cell), cell) for cell in cells]
    values = column.values
    if known:
        ordered = np.sort(np.array(known, dtype=float))
        nearest = ordered[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)]
        values = np.where(np.abs(nearest - values) <= _RESAVED * np.abs(values), nearest, values)
    return list(values.tolist())


def _as_argument(cell: str, value: Value) -> str:
    """The cell as it is written, since a solver may read 7 as an integer and 1.10 as a label."""
    if isinstance(value, str):
        return value
    digits = cell.removeprefix("-")
    # Other spellings, such as .5 or a spreadsheet's 1E-05, are not read by every solver.
    is_plain = digits[:1].isdigit() and cell == cell.lower() and not cell.endswith(".")
    is_exact = digits.isdigit() or (is_plain and number_in(cell) == value)
    return cell if is_exact or not math.isfinite(value) else repr(value)
