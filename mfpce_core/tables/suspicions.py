"""Signs that tables which read well are not what their owner meant."""

from collections.abc import Mapping

from ..common.arrays import Floats, Ints
from ..common.errors import Note
from ..common.text import listing
from ..fitting.screening import wild_values
from .files import Files
from .roles import Roles
from .table import Table
from .words import HIGH, LOW, without

PICKED_NOTE = Note(
    "picked_points",
    "Suggested points favour the edges of the inputs, so distributions read from them are too "
    "wide. Give the inputs.toml that goes with this table.",
)
NODES_NOTE = Note(
    "picked_points",
    "A grid's nodes are no sample of the inputs, so their distributions cannot be read from this "
    "table. Give the inputs.toml that the design was made from.",
    "serious",
)


def swapped_notes(files: Files) -> list[Note]:
    high, low = files.main.name, files.low.name if files.low else ""
    if not (without(LOW, high) is not None and without(HIGH, low) is not None):
        return []
    message = f"{high} is taken as HF and {low} as LF. Are they the wrong way round?"
    return [Note("level_order", message)]


def misnamed_notes(main: Table, low: Table, output: str, roles: Roles) -> list[Note]:
    """LF may truly lack an input. But if it has a column of its own instead, that is a misprint."""
    lacking = [name for name in roles.inputs if not low.find(name)]
    spare = [
        column.name
        for column in low.columns
        if column.is_numeric and not column.counts_rows and not main.find(column.name)
    ]
    spare = [name for name in spare if name != output]
    if not (lacking and spare):
        return []
    message = (
        f"There is no column {listing(list(map(repr, lacking)))} in {low.name}, but an unused "
        f"{listing(list(map(repr, spare)))}. If they are the same input, name them alike."
    )
    return [Note("unmatched_column", message, "serious")]


def wild_notes(columns: Mapping[str, Floats], lines: Ints, table: str, is_main: bool) -> list[Note]:
    notes = []
    for name, values in columns.items():
        if (wild := wild_values(values)).any():
            rows = " ".join(map(str, lines[wild][:12]))
            remedy = (
                f"leave it out with --drop-rows {rows}" if is_main else "delete it from the file"
            )
            message = (
                f"In row {listing(lines[wild].tolist())} of {table}, {name} is "
                f"{values[wild][0]:.6g}, far from all other runs, and this decides the indices. "
                f"If it is a fault, {remedy}."
            )
            notes.append(Note("wild_value", message, "serious"))
    return notes
