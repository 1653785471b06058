"""Which table, rows and column hold the runs of each fidelity."""

from dataclasses import dataclass

import numpy as np

from ..advice.designs import LOW_COLUMN, NEEDS_HIGH_COLUMN, NEEDS_LOW_COLUMN
from ..common.arrays import Bools
from ..common.errors import InputError
from ..common.text import level_names
from .files import Files
from .numbers import is_text
from .roles import Roles, low_output_for, middle_columns
from .table import Table, column_named


@dataclass(frozen=True, eq=False)
class Part:
    """Where one fidelity's runs stand, whether or not they succeeded."""

    who: str
    table: Table
    rows: Bools
    output: str


def parts_of(files: Files, roles: Roles, output: str) -> list[Part]:
    """HF's, and then the cheaper levels', cheapest first."""
    main, (high, low) = files.main, _rows(files, roles, output)
    if low is None:
        return [Part("HF", main, high, output)]
    own = roles.low_output or output
    cheaper = [(files.low or main, low, own)]
    if roles.fidelity:
        labels = column_named(main, roles.fidelity).labels
        cheaper += [(main, labels == label, output) for label in roles.middle_labels]
    for column in () if files.low or roles.fidelity else middle_columns(main, output):
        cheaper.append((main, np.array(list(map(bool, column.cells))), column.name))
    for table in files.middles:
        name = output if table.find(output) else low_output_for(table, roles)
        cheaper.append((table, np.ones(len(table), dtype=bool), name))
    names = level_names(len(cheaper) + 1)
    return [
        Part("HF", main, high, output),
        *(Part(n, *c) for n, c in zip(names, cheaper, strict=False)),
    ]


def _rows(files: Files, roles: Roles, output: str) -> tuple[Bools, Bools | None]:
    """The rows that are meant as HF runs and as LF runs, whether or not they succeeded."""
    table = files.main
    high, low = np.ones(len(table), dtype=bool), None
    if roles.fidelity:
        labels = column_named(table, roles.fidelity).labels
        if roles.high_label == roles.low_label:
            raise InputError(f"HF and LF need different values of {roles.fidelity!r}.")
        high, low = labels == roles.high_label, labels == roles.low_label
    elif output != LOW_COLUMN and (flags := table.find(NEEDS_HIGH_COLUMN)):
        high = (flags.values != 0) | np.isfinite(column_named(table, output).values)
    elif roles.low_output and not files.low:
        # In a wide table, a blank marks a run that was never made.
        column = column_named(table, output)
        failed = np.isnan(column.values)
        has_run = is_text if failed.mean() > 0.5 else bool  # so many NaN stand for blanks
        high = ~failed | np.array([has_run(cell) for cell in column.cells])
    if files.low:
        return high, np.ones(len(files.low), dtype=bool)
    if low is None and roles.low_output:
        low = np.array([bool(cell) for cell in column_named(table, roles.low_output).cells])
        # A design asks for LF everywhere, so a blank there is a failure, unless LF never ran.
        asked = flags.values != 0 if (flags := table.find(NEEDS_LOW_COLUMN)) else True
        low |= bool(low.any() and table.is_design) & asked
    return high, low if low is not None and low.any() else None
