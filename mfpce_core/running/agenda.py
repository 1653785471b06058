"""A design as the runner sees it: its inputs, its outputs, and what each row still needs."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError
from ..common.text import from_cell, label_key
from ..data.run_table import NEEDS_HIGH, NEEDS_LOW, RESERVED, RUN, Y_HIGH, Y_LOW, low_name
from ..tables.numbers import to_numbers
from ..tables.table import Column, Table, column_named
from .journal import point_key

_RESAVED = 1e-12  # the relative change that a spreadsheet's 15 digits can make

Value = float | str


@dataclass(frozen=True)
class Row:
    label: str
    cells: tuple[str, ...]  # the inputs, as the solver gets them
    values: tuple[Value, ...]
    key: str
    needs_high: bool
    needs_low: bool
    kept: Mapping[str, str]  # by column, the other cells that the design holds


@dataclass(frozen=True)
class Agenda:
    inputs: tuple[str, ...]
    rows: tuple[Row, ...]
    outputs: tuple[str, ...]  # their names, if patterns give them any

    def columns(self, model: str) -> tuple[str, ...]:
        """Those that a command fills, in the order of its values."""
        pairs = [(low_name(name), name) for name in self.outputs] or [(Y_LOW, Y_HIGH)]
        used = {"low": slice(1), "high": slice(1, 2), "both": slice(2)}[model]
        return tuple(name for pair in pairs for name in pair[used])

    def models_at(self, row: Row, models: Collection[str]) -> list[str]:
        """Those that the row asks for, and whose values it does not hold already."""
        needs = {"low": row.needs_low, "high": row.needs_high}
        wanted = [model for model in needs if model in models and needs[model]]
        if "both" in models and (row.needs_high or (row.needs_low and not wanted)):
            wanted = ["both"]
        return [
            m for m in wanted if not all(is_filled(row.kept.get(c, "")) for c in self.columns(m))
        ]


def is_filled(cell: str) -> bool:
    return bool(np.isfinite(to_numbers([cell], None)[0][0])) if cell else False


def input_names(
    design: Table, placeholders: str, outputs: Collection[str], earlier: Collection[str] = ()
) -> tuple[str, ...]:
    """`placeholders` is the text of the commands and templates; `earlier` the journal's inputs."""
    ours, results = (*RESERVED, NEEDS_LOW), (*outputs, *map(low_name, outputs))
    free = [
        c
        for c in design.columns
        if c.is_named and c.name.lower() not in ours and c.name not in results
    ]
    flags = design.find(NEEDS_HIGH)

    def is_input(column: Column) -> bool:
        if f"{{{column.name}}}" in placeholders:
            return True
        if earlier and all(map(design.find, earlier)) and not column.is_numeric:
            return column.name in earlier
        # A design lists its inputs first, so later columns are the user's own.
        is_early = flags is None or design.columns.index(column) < design.columns.index(flags)
        if column.name in earlier or (is_early and column.is_numeric):
            return True
        return flags is not None and is_early and all(column.cells)

    if not (names := tuple(column.name for column in free if is_input(column))):
        raise InputError(f"{design.name} has no named input columns. Write it with mfpce design.")
    return names


def values_of(column: Column, known: Sequence[Value] = ()) -> list[Value]:
    """`known` are the journal's values, which a design saved again may have rounded."""
    if not column.is_numeric or any(isinstance(value, str) for value in known):
        spelled = {label_key(value): value for value in known}
        return [spelled.get(label_key(from_cell(cell)), from_cell(cell)) for cell in column.cells]
    values = column.values
    if known:
        ordered = np.sort(np.array(known, dtype=float))
        nearest = ordered[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)]
        values = np.where(np.abs(nearest - values) <= _RESAVED * np.abs(values), nearest, values)
    return list(values.tolist())


def cells_in(
    table: Table, inputs: Collection[str], outputs: Collection[str]
) -> list[dict[str, str]]:
    """For each row, its cells other than inputs, with numbers written as we write them."""
    results = {Y_HIGH, Y_LOW, *outputs, *map(low_name, outputs)}
    others = [
        c
        for c in table.columns
        if c.name not in inputs and c.name.lower() not in (RUN, NEEDS_HIGH, NEEDS_LOW)
    ]

    # A comma in a remark is the user's; in the inputs or results, it is a spreadsheet's.
    numeric = (c for c in table.columns if c.is_numeric and (c.name in inputs or c.name in results))
    has_commas = any("," in text for column in numeric for text in column.cells)

    def cell(column: Column, row: int) -> str:
        text, value = column.cells[row], float(column.values[row])
        return repr(value) if has_commas and "," in text and math.isfinite(value) else text

    names = [c.name.lower() if c.name.lower() in RESERVED else c.name for c in others]
    return [
        {name: cell(c, row) for name, c in zip(names, others, strict=True)}
        for row in range(len(table))
    ]


def agenda_of(
    design: Table,
    inputs: Sequence[str],
    outputs: Sequence[str],
    earlier: Mapping[str, Sequence[Value]],
) -> Agenda:
    columns = [column_named(design, name) for name in inputs]
    values = [values_of(column, earlier.get(column.name, ())) for column in columns]
    for column, own in zip(columns, values, strict=True):
        for line, value in zip(design.lines, own, strict=True):
            if not (value if isinstance(value, str) else math.isfinite(value)):
                kind = "label" if isinstance(value, str) else "number"
                raise InputError(
                    f"Line {line} of {design.name} needs a {kind} for {column.name!r}."
                )

    def needs(name: str, row: int) -> bool:
        flags = design.find(name)
        return not flags or not (
            flags.values[row] == 0 or flags.cells[row].lower() in ("", "false", "no")
        )

    labels = design.find(RUN)
    rows = (
        Row(
            label=from_cell(labels.cells[row]) if labels else str(row + 1),
            cells=tuple(_as_argument(c.cells[row], v) for c, v in zip(columns, point, strict=True)),
            values=point,
            key=point_key(dict(zip(inputs, point, strict=True))),
            needs_high=needs(NEEDS_HIGH, row),
            needs_low=needs(NEEDS_LOW, row),
            kept=kept,
        )
        for row, (point, kept) in enumerate(
            zip(zip(*values, strict=True), cells_in(design, inputs, outputs), strict=True)
        )
    )
    return Agenda(tuple(inputs), tuple(rows), tuple(outputs))


def _as_argument(cell: str, value: Value) -> str:
    """As it is written, since a solver may read 7 as an integer and 1.10 as a label."""
    if isinstance(value, str):
        return value
    is_plain = re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", cell) and float(cell) == value
    return cell if is_plain or cell.removeprefix("-").isdigit() else repr(value)
