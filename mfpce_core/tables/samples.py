"""From tables and roles to the runs of each fidelity."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..advice.designs import LOW_COLUMN, NEEDS_HIGH_COLUMN
from ..common.arrays import Bools
from ..common.errors import InputError, Note
from ..common.text import listing, name_key
from ..fitting.fit import Runs
from ..fitting.screening import fixed_note, varies, without_failures
from ..inputs.distributions import Inputs, Marginal, check_inputs
from .assumptions import assumed_marginal
from .files import Files
from .roles import Roles, column_named, labels_of
from .table import Table


@dataclass(frozen=True, eq=False)
class Samples:
    title: str
    inputs: Inputs
    high: Runs
    low: Runs | None
    notes: tuple[Note, ...]


def stated_name(name: str, stated: Mapping[str, Marginal], roles: Roles) -> str | None:
    """The user's own spelling of an input column. P and p may be two inputs, or one."""
    near = (key for key in stated if name_key(key) == name_key(name) and key not in roles.inputs)
    return name if name in stated else next(near, None)


def samples_of(files: Files, roles: Roles, stated: Mapping[str, Marginal]) -> Samples:
    """`stated` holds the distributions that the user gave; the others are assumed."""
    output = _checked_output(files, roles)
    high_rows, low_rows = _rows(files, roles, output)
    high, notes = _runs(files.main, roles, output, high_rows, "HF")
    low = None
    if low_rows is not None:
        table = files.low or files.main
        low, more = _runs(table, roles, roles.low_output or output, low_rows, "LF", high)
        notes += more + _misnamed(files, roles)
    if (
        roles.fidelity
        and (rest := ~(high_rows if low_rows is None else high_rows | low_rows)).any()
    ):
        lines = listing(files.main.lines[rest].tolist())
        notes.append(
            Note("unused_rows", f"{roles.fidelity} marks neither HF nor LF in rows {lines}.")
        )
    x = np.vstack([high.x, low.x]) if low else high.x
    keep = varies(x) if len(x) > 1 else np.ones(len(roles.inputs), dtype=bool)
    if not keep.any():
        raise InputError("No input changes from run to run. Check which columns are the inputs.")
    notes += fixed_note([name for name, kept in zip(roles.inputs, keep, strict=True) if not kept])
    inputs, assumed = {}, []
    for name, values in zip(compress(roles.inputs, keep), x.T[keep], strict=True):
        if label := stated_name(name, stated, roles):
            inputs[label] = stated[label]
        else:
            inputs[name] = assumed_marginal(values)
            assumed.append(f"{name} {_in_words(inputs[name])}")
    if assumed:
        message = f"The indices depend on these assumed distributions: {listing(assumed)}."
        notes.append(Note("assumed_distribution", message, "info"))
    return Samples(
        title=output,
        inputs=check_inputs(inputs),
        high=Runs(high.x[:, keep], high.y),
        low=Runs(low.x[:, keep], low.y) if low else None,
        notes=(*files.notes, *notes),
    )


def _misnamed(files: Files, roles: Roles) -> list[Note]:
    """LF may truly lack an input. But if it has a column of its own instead, that is a misprint."""
    low = files.low
    if low is None:
        return []
    lacking = [name for name in roles.inputs if not low.find(name)]
    spare = [
        column.name
        for column in low.columns
        if column.is_numeric and not column.counts_rows and not files.main.find(column.name)
    ]
    spare = [name for name in spare if name != roles.low_output]
    if not (lacking and spare):
        return []
    message = (
        f"There is no column {listing(list(map(repr, lacking)))} in {low.name}, but an unused "
        f"{listing(list(map(repr, spare)))}. If they are the same input, name them alike."
    )
    return [Note("unmatched_column", message, "serious")]


def _in_words(marginal: Marginal) -> str:
    numbers = ", ".join(f"{v:.4g}" for v in vars(marginal).values() if isinstance(v, float))
    return f"{type(marginal).__name__.lower()}({numbers})"


def _checked_output(files: Files, roles: Roles) -> str:
    if not roles.inputs:
        raise InputError(f"No column of {files.main.name} is an input. Name at least one.")
    if not roles.high_output:
        raise InputError("No column is the HF output. Choose one.")
    if roles.high_output in roles.inputs:
        raise InputError(f"{roles.high_output!r} cannot be both an input and the output.")
    return roles.high_output


def _rows(files: Files, roles: Roles, output: str) -> tuple[Bools, Bools | None]:
    """The rows that are meant as HF runs and as LF runs, whether or not they succeeded."""
    table = files.main
    high, low = np.ones(len(table), dtype=bool), None
    if roles.fidelity:
        labels = np.array(labels_of(column_named(table, roles.fidelity)))
        if roles.high_label == roles.low_label:
            raise InputError(f"HF and LF need different values of {roles.fidelity!r}.")
        high, low = labels == roles.high_label, labels == roles.low_label
    elif output != LOW_COLUMN and (flags := table.find(NEEDS_HIGH_COLUMN)):
        high = (flags.values != 0) | np.isfinite(column_named(table, output).values)
    elif roles.low_output and not files.low:
        # In a wide table, a blank marks a run that was never made.
        column = column_named(table, output)
        failed = np.isnan(column.values)
        high = ~failed if failed.mean() > 0.5 else np.array([bool(cell) for cell in column.cells])
    if files.low:
        return high, np.ones(len(files.low), dtype=bool)
    if low is None and roles.low_output:
        low = np.array([bool(cell) for cell in column_named(table, roles.low_output).cells])
        # A design asks for LF everywhere, so a blank there is a failure, unless LF never ran.
        low |= bool(low.any() and table.find(NEEDS_HIGH_COLUMN))
    return high, low if low is not None and low.any() else None


def _runs(
    table: Table, roles: Roles, output: str, rows: Bools, who: str, high: Runs | None = None
) -> tuple[Runs, list[Note]]:
    """With `high`, an input that the table lacks is held at a value that HF has."""
    columns = []
    for position, name in enumerate(roles.inputs):
        column = table.find(name) if high else column_named(table, name)
        is_output = column is table.find(output)
        if high and (column is None or is_output or not np.isfinite(column.values[rows]).any()):
            columns.append(np.full(rows.sum(), np.sort(high.x[:, position])[len(high) // 2]))
        elif column:
            columns.append(column.values[rows])
    if not any(table.find(name) for name in roles.inputs):
        raise InputError(
            f"{table.name} has none of the inputs {listing(roles.inputs)}. Name them alike."
        )
    y = column_named(table, output).values[rows]
    if roles.failure_value is not None:
        y = np.where(y == roles.failure_value, np.nan, y)
    runs, notes = without_failures(
        np.column_stack(columns), y, table.lines[rows], roles.inputs, who
    )
    if len(runs) == 0:
        empty = [
            n
            for n, c in zip((*roles.inputs, output), (*columns, y), strict=True)
            if not np.isfinite(c).any()
        ]
        raise InputError(
            f"Too few runs to fit: no {who} row of {table.name} has a number in every column "
            f"that is used{f', and none in {listing(empty)}' if empty else ''}. "
            "Fill in the runs, or check the roles."
        )
    return runs, notes
