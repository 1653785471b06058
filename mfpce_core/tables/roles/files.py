"""A user's tables, brought into one shape: upright, joined, and with named columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError
from ...wording.notes import Note, note
from ..formats.numbers import is_text, without_digits
from ..formats.run_table import with_output_alias
from ..formats.sheet import check_size
from ..formats.table import Column, Table
from ..words import HIGH_WORDS, is_named_low, without


@dataclass(frozen=True, eq=False)
class Files:
    """A table for each level, cheapest first; or one table that holds every level."""

    tables: tuple[Table, ...]
    outputs: tuple[str, ...] = ()  # the columns that came from a separate file of outputs

    @property
    def main(self) -> Table:
        """The table that holds the HF runs."""
        return self.tables[-1]

    @property
    def low(self) -> Table | None:
        return self.tables[0] if len(self.tables) > 1 else None

    @property
    def notes(self) -> list[Note]:
        notes = [each for table in (self.main, *self.tables[:-1]) for each in table.notes]
        high, low = self.main.name, self.tables[0].name
        if self.low and is_named_low(high) and without(HIGH_WORDS, low) is not None:
            notes.append(note("level_order.file_names", high=high, low=low))
        return notes


def is_spare(column: Column, main: Table) -> bool:
    """Whether a cheaper level's column holds numbers of its own, under a name that HF lacks."""
    return column.is_numeric and not (column.counts_rows or main.find(column.name))


def gather(levels: Sequence[Sequence[Table]], names: Sequence[str] = ()) -> Files:
    """Returns the tables of all the levels, joined and with matching columns.

    Each level is one table, or one of inputs and one of outputs, in either order.

    The cheapest level comes first. `names` are the inputs' names, for tables without a header.
    """
    (main, outputs), cheaper = _joined(levels[-1], names), []
    for tables in levels[:-1]:
        main, other = _matched(main, _joined(tables, names)[0])
        cheaper.append(other)
    titles = [column.name for column in main.columns]
    return Files((*cheaper, with_output_alias(main)), tuple(titles[len(titles) - len(outputs) :]))


def _matched(main: Table, other: Table) -> tuple[Table, Table]:
    """Returns both tables with the same names. If one lacks a header, columns go by position."""
    if main.has_header and other.has_header:
        return main, other
    if len(main.columns) != len(other.columns):
        raise InputError(
            f"Inputs included, {main.name} has {len(main.columns)} columns and {other.name} "
            f"has {len(other.columns)}. Without headers they cannot be matched; add headers."
        )
    # Names that both have still count, where only a file of outputs lacks its header.
    other = _in_order_of(main, other)
    titles = [column.name for column in (other if other.has_header else main).columns]
    return _renamed(main, titles), _renamed(other, titles)


def _in_order_of(main: Table, second: Table) -> Table:
    twins = [second.find(column.name) for column in main.columns]
    rest = (column for column in second.columns if column not in twins)
    return replace(second, columns=tuple(twin or next(rest) for twin in twins))


def _joined(tables: Sequence[Table], names: Sequence[str]) -> tuple[Table, tuple[str, ...]]:
    if len(tables) > 2:
        raise InputError(
            "Too many files for one model. Give one table, or two: inputs and outputs."
        )
    if len(tables) == 1:
        table = _transposed(tables[0]) if _lies_on_its_side(tables[0]) else tables[0]
        return _with_names(table, names, len(names) or len(table.columns) - 1), ()
    x, y = _upright(*tables)
    if _are_swapped(x, y, names):
        x, y = y, x
    if len(x) != len(y):
        raise InputError(
            f"{x.name} has {len(x)} rows and {y.name} has {len(y)}. They are joined by row order, "
            "so write NaN for any run that has no output."
        )
    if names and not x.has_header and len(x.columns) != len(names):
        raise InputError(
            f"{x.name} has no header and {len(x.columns)} columns, but there are {len(names)} "
            "inputs. Add a header, or list one input for each column."
        )
    has_header = x.has_header and y.has_header
    x, y = _with_names(x, names, len(x.columns)), _with_names(y, (), 0)
    outputs = []
    for column in y.columns:
        twin = x.find(column.name)
        if twin and twin.cells != column.cells and column.is_named and y.has_header:
            raise InputError(
                f"{column.name!r} differs between {x.name} and {y.name}, which are joined by row "
                "order. Sort them alike; or, if they are two fidelities, give one as LF."
            )
        if not twin or twin.cells != column.cells:
            outputs.append(replace(column, name=f"{column.name} (output)") if twin else column)
    table = Table(y.name, (*x.columns, *outputs), y.lines, has_header, x.notes + y.notes)
    return table, tuple(column.name for column in outputs)


def _are_swapped(x: Table, y: Table, names: Sequence[str]) -> bool:
    """Returns whether `y` is the table of inputs, and `x` that of outputs."""
    only_y_fits_names = len(y.columns) == len(names) and len(x.columns) != len(names)
    if only_y_fits_names and not all(map(x.find, names)):
        return True
    only_x_is_one_column = len(x.columns) == 1 and len(y.columns) > 1
    return only_x_is_one_column and not any(map(x.find, names))


def _lies_on_its_side(table: Table) -> bool:
    """Whether a first column of names stands before many more runs than names."""
    first, *rest = table.columns
    if first.is_numeric:
        return False
    is_named = all(map(is_text, first.cells)) and len(set(first.cells)) == len(table)
    are_runs = len({without_digits(column.name) for column in rest}) == 1
    are_counted = len(set(map(without_digits, first.cells))) == 1
    return is_named and are_runs and not are_counted and len(rest) > len(table) + 1


def _upright(x: Table, y: Table) -> tuple[Table, Table]:
    """Returns both tables with a run in each row. Either may have held one in each column."""
    if len(x) == len(y) and len(x) >= len(x.columns):
        return x, y
    x_width, y_width = _width_without_names(x), _width_without_names(y)
    # One column more than there are runs is a first one, such as of times, that names the rows.
    if y_width in (len(x), len(x) + 1) and len(x) != len(y):
        return x, _transposed(y, len(x))
    if x_width == len(y) and len(x) != len(y):
        return _transposed(x), y
    if x_width == y_width and x_width > max(len(x), len(y)) + 1:
        return _transposed(x), _transposed(y)
    return x, y


def _width_without_names(table: Table) -> int:
    return len(table.columns) - 1 if _has_row_names(table) else len(table.columns)


def _has_row_names(table: Table) -> bool:
    return not table.columns[0].is_numeric


def _transposed(table: Table, runs: int | None = None) -> Table:
    """Returns the table turned over. A first column that is no run names the new columns."""
    is_named = _has_row_names(table) or len(table.columns) - 1 == runs
    kept = table.columns[1:] if is_named else table.columns
    check_size(len(kept), len(table), table.name)
    titles = table.columns[0].cells if is_named else [f"column {k + 1}" for k in range(len(table))]
    if len(set(titles)) < len(titles):
        raise InputError(
            f"{table.name} seems to hold a run in each column. Give each row its own name."
        )
    cells, values = zip(*(c.cells for c in kept), strict=True), np.array([c.values for c in kept]).T
    columns = tuple(Column(*parts, is_named) for parts in zip(titles, cells, values, strict=True))
    notes = (*table.notes, note("transposed", file=table.name))
    return Table(table.name, columns, np.arange(1, len(kept) + 1), is_named, notes)


def _with_names(table: Table, names: Sequence[str], n_inputs: int) -> Table:
    """Returns the table with a name for each column.

    Without a header, the first columns are the inputs, after a column that counts the rows.
    """
    if len(table.matrix) == len(names) and not any(map(table.find, names)):
        titles = dict(zip(table.matrix, names, strict=True))
        renamed = [titles.get(column.name, column.name) for column in table.columns]
        return _renamed(table, renamed) if names else table
    if table.has_header:
        return table
    spare = len(table.columns) - n_inputs
    # Beside named inputs, a counter needs a column of its own. Otherwise it takes an input's.
    has_room = spare > 1 if names else spare > 0
    counter = ["row"] if table.columns[0].counts_rows and n_inputs and has_room else []
    if counter and not names:
        n_inputs -= 1
    n_outputs = len(table.columns) - n_inputs - len(counter)
    if n_outputs < 0:
        raise InputError(f"{table.name} has fewer columns than the {n_inputs} inputs. Check both.")
    outputs = ["y"] if n_outputs == 1 else [f"y{k + 1}" for k in range(n_outputs)]
    outputs = [f"{name} (output)" if name in names else name for name in outputs]
    return _renamed(table, [*counter, *(names or [f"x{k + 1}" for k in range(n_inputs)]), *outputs])


def _renamed(table: Table, titles: Sequence[str]) -> Table:
    pairs = zip(table.columns, titles, strict=True)
    return replace(table, columns=tuple(replace(c, name=t, is_named=True) for c, t in pairs))
