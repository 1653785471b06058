"""Our own tables: a design, and the run table that it becomes as its results are filled in.

This is their one writer. `tables/formats/run_table.py` is their one reader.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from ..common.arrays import Bools, Floats
from ..common.errors import InputError
from ..common.text import as_cell, csv_text
from ..common.watching import with_checkpoints
from ..inputs.marginal import Inputs

RUN, NEEDS_HIGH, NEEDS_LOW = "run", "needs_high", "needs_low"
Y_HIGH, Y_LOW = "y_high", "y_low"  # the results, unless the outputs have names
STATUS, REASON, LOG = "status", "reason", "log"  # which the runner adds
SETTINGS = "mfpce_settings"
RESERVED = (RUN, NEEDS_HIGH, NEEDS_LOW, Y_HIGH, Y_LOW, STATUS, REASON, LOG, SETTINGS)
_MIDDLE = re.compile(r"_mid\d+$")  # ends the name of a middle level's column

Cells = Mapping[str, Sequence[str]]  # by column, in the table's order


@dataclass(frozen=True, eq=False)
class RunTable:
    """Cells are plain text: numbers have a decimal point, and labels no guarding apostrophe."""

    labels: Sequence[str]  # of the rows; usually their numbers
    inputs: Cells
    needs_high: Bools
    needs_low: Bools | None  # None where the table has no such column, so every row needs LF
    others: Cells  # the results, the status, and any columns of the user's own
    settings: str = ""  # what it was drawn for, as settings.py writes it

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def high_columns(self) -> list[str]:
        """The columns that take the results of an HF run."""
        names = list(self.others)
        # The runner puts its results before the status, even those that have no LF column.
        early = names[: names.index(STATUS)] if STATUS in names else names[:1]
        paired = [name for name in names if low_name(name) in names]
        cheaper = {Y_LOW, *map(low_name, paired)}
        return [
            name
            for name in names
            if name in (Y_HIGH, *early, *paired) and not (name in cheaper or _MIDDLE.search(name))
        ]

    @property
    def low_columns(self) -> list[str]:
        """The columns that take the results of an LF run."""
        twins = {Y_LOW, *map(low_name, self.high_columns)}
        return [name for name in self.others if name in twins]

    @property
    def result_columns(self) -> list[str]:
        """The columns to fill in, in the table's order. A design asks for no middle level."""
        wanted = {*self.high_columns, *self.low_columns}
        return [name for name in self.others if name in wanted]

    def to_csv(self) -> str:
        flags = {NEEDS_HIGH: self.needs_high, NEEDS_LOW: self.needs_low}
        columns = {RUN: self.labels, **self.inputs}
        columns |= {
            name: [str(int(f)) for f in own] for name, own in flags.items() if own is not None
        }
        columns |= self.others
        if self.settings:
            columns[SETTINGS] = [self.settings, *[""] * (len(self) - 1)]
        rows = zip(*(map(_guarded, cells) for cells in columns.values()), strict=True)
        return csv_text(with_checkpoints(chain([map(as_cell, columns)], rows)))


def _guarded(cell: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe; -1.5 needs none."""
    try:
        return cell if math.isfinite(float(cell)) else as_cell(cell)
    except ValueError:
        return as_cell(cell)


def low_name(output: str) -> str:
    """The column of LF's values of a named output."""
    return f"{output}_low"


def input_cells(inputs: Inputs, points: Floats) -> dict[str, list[str]]:
    """Points as columns of cells, with every digit, and with labels in place of their codes."""
    return {
        name: [str(marginal.decode(value)) for value in with_checkpoints(values.tolist())]
        for (name, marginal), values in zip(inputs.items(), points.T, strict=True)
    }


def check_input_names(names: Iterable[str]) -> None:
    for name in names:
        if name.strip().lower() in RESERVED:
            raise InputError(f"A design has its own column {name!r}. Rename that input.")
