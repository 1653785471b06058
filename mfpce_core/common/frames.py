"""Columns that carry names, such as a DataFrame's, without importing the library that made them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .arrays import Floats
from .errors import InputError
from .text import listing, matching_name


def named_columns(data: Any, who: str) -> dict[str, Any] | None:
    """The columns of a DataFrame, a mapping or a record array. None if they have no names."""
    if isinstance(data, Mapping):
        keys = list(data)
        check_same_rows(list(data.values()), who)
    elif isinstance(data, np.ndarray) and data.dtype.names:
        keys = list(data.dtype.names)
    elif hasattr(data, "columns"):
        # A named index holds columns too, as after `set_index` or `groupby`.
        levels = getattr(getattr(data, "index", None), "names", ())
        if moved := [name for name in levels if name is not None and name not in data.columns]:
            data = data.reset_index(level=moved)
        keys = list(data.columns)
    elif isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
        keys = list(dict.fromkeys(key for row in data for key in row))
        data = {key: [row.get(key) for row in data] for key in keys}
    else:
        return None
    names = [str(key).strip() for key in keys]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Two columns of {who} are called {repeated[0]!r}. Rename one of them.")
    return {name: data[key] for name, key in zip(names, keys, strict=True)}


def are_positions(columns: Iterable[str], names: Iterable[object]) -> bool:
    """Whether the columns are only pandas's 0, 1, 2, ..., and no input is named so."""
    labels = list(columns)
    is_counted = labels == [str(k) for k in range(len(labels))]
    return is_counted and not set(labels) & set(map(str, names))


def check_same_rows(parts: Sequence[Any], who: str) -> None:
    """Rows pair by position, which is surely wrong if their labels are alike but for the order."""
    indexes = [part.index for part in parts if hasattr(getattr(part, "index", None), "equals")]
    for other in indexes[1:]:
        if not other.equals(indexes[0]) and Counter(other) == Counter(indexes[0]):
            raise InputError(
                f"The parts of {who} have the same row labels in different orders. Sort them "
                "alike, as with sort_index(); or pass plain arrays to pair them by position."
            )


def points_by_name(
    x: Any, encoders: Mapping[str, Callable[[Any, str, bool], Floats] | None], who: str
) -> Floats:
    """Points as an array whose columns follow `encoders`. A plain array is taken to do so.

    An input with no encoder takes plain numbers.
    """
    columns, names = named_columns(x, who), list(map(str, encoders))
    is_named = columns is not None and not are_positions(columns, names)
    if columns is None:
        try:
            array = (
                np.asarray(_unmasked(x)) if isinstance(x, np.ndarray) else np.array(x, dtype=object)
            )
        except ValueError:
            return real_numbers(x, who)
        if array.ndim != 2 or array.shape[1] != len(names):
            return real_numbers(x, who)  # the caller says what shape it needs
        columns = dict(
            zip(names, array.T if array.dtype != object else array.T.tolist(), strict=True)
        )
    elif not is_named:
        if len(columns) != len(names):
            return real_numbers(np.column_stack(list(columns.values())), who)
        columns = dict(zip(names, columns.values(), strict=True))
    # P and p may be two inputs, and then neither stands in for the other.
    spare = [column for column in columns if column not in names]
    found = [name if name in columns else matching_name(name, spare) for name in names]
    missing = [
        repr(n) for n, c in zip(names, found, strict=True) if c is None or found.count(c) > 1
    ]
    if missing:
        raise InputError(
            f"There is no column {listing(missing)} in {who}, only {listing(list(columns))}. "
            "Name a column after each input, or pass a plain array in the order of the inputs."
        )
    arrays = []
    for encode, name in zip(encoders.values(), map(str, found), strict=True):
        column, title = columns[name], f"{name!r} of {who}"
        numbers = encode(column, title, is_named) if encode else real_numbers(column, title)
        arrays.append(np.atleast_1d(numbers))
    if len({array.shape for array in arrays}) > 1:
        raise InputError(
            f"The columns of {who} differ in length. Give each a value for every point."
        )
    return np.column_stack(arrays)


def _unmasked(values: Any) -> Any:
    """A masked value is a missing one."""
    is_masked = isinstance(values, np.ndarray) and hasattr(values, "mask")
    return np.ma.filled(values.astype(float), np.nan) if is_masked else values


def real_numbers(values: Any, who: str) -> Floats:
    try:
        if not np.iscomplexobj(values):
            return np.asarray(_unmasked(values), dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"Every value of {who} must be a real number. Write NaN for a missing one.")
