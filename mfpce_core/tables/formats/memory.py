"""Runs that are already in memory, as the same `Table` that a file of them would give."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.frames import are_positions, named_columns
from .numbers import to_numbers
from .sheet import check_size
from .table import Column, Table

_COLUMNS_LISTED = 12  # in an error, which must stay readable


def table_of(data: Any, name: str, wanted: Sequence[str] = ()) -> Table:
    """Returns the table in a DataFrame, a mapping of columns, a Series or an array.

    Its rows count from 0.

    `wanted` are the names that the caller will look for.
    """
    if (columns := named_columns(data, name)) is not None:
        return _table(columns, name, has_header=not are_positions(columns, wanted))
    if isinstance(label := getattr(data, "name", None), str):
        return _table({label: data}, name, has_header=True)
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length. Give each run one row.") from None
    if array.ndim not in (1, 2):
        raise InputError(
            f"{name[0].upper()}{name[1:]} must be a path, a DataFrame, a mapping of columns or a "
            f"pair (x, y) with a row per run; not {type(data).__name__} of shape {array.shape}."
        )
    check_size(len(array), array.shape[1] if array.ndim == 2 else 1, name)
    parts = enumerate(array.T if array.ndim == 2 else [array], start=1)
    return _table({f"column {k}": part for k, part in parts}, name, has_header=False)


def _table(columns: Mapping[str, Any], name: str, has_header: bool) -> Table:
    check_size(0, len(columns), name)
    built = tuple(_column(title, part, name, has_header) for title, part in columns.items())
    lengths = {len(column.values) for column in built}
    if len(lengths) > 1:
        sizes = ", ".join(
            f"{column.name} has {len(column.values)}" for column in built[:_COLUMNS_LISTED]
        )
        raise InputError(f"The columns of {name} differ in length: {sizes}. Fill gaps with NaN.")
    if not any(lengths):
        raise InputError(f"There are no runs in {name}. It needs one row for each run.")
    return Table(name, built, np.arange(lengths.pop()), has_header)


def _column(title: str, data: Any, table: str, is_named: bool) -> Column:
    if np.ma.isMaskedArray(data):
        are_numbers = data.dtype.kind in "fiu"
        data = np.ma.filled(data.astype(float), np.nan) if are_numbers else data.tolist()
    try:
        array = np.asarray(data)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(f"Column {title!r} of {table} must hold one value for each run.")
    check_size(len(array), 0, table)
    if array.dtype.kind in "fiu":
        return Column(title, None, array.astype(float), is_named)
    cells = tuple(map(_cell, array.tolist() if array.dtype.kind not in "mM" else array))
    return Column(title, cells, to_numbers(cells, None)[0], is_named)


def _cell(value: object) -> str:
    """Returns a value as text. A missing one is a blank, as a spreadsheet would show it."""
    if isinstance(value, str | bytes):  # and then "None" may be a label
        return (value if isinstance(value, str) else value.decode(errors="replace")).strip()
    text = str(value).strip()
    return "" if text in ("nan", "None", "<NA>", "NaT") else text
