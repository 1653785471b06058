"""Designs: the points to run, and which of them need the HF model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.errors import InputError, whole_number
from ..common.limits import MAX_TABLE_ROWS
from ..common.text import as_cell, csv_text
from ..fitting.projection.grid import check_grid_size
from ..fitting.projection.project import check_levels, grid_pair
from ..inputs.copula import Copula, drawn_points
from ..inputs.marginal import Inputs

RUN_COLUMN = "run"
NEEDS_HIGH_COLUMN = "needs_high"
NEEDS_LOW_COLUMN = "needs_low"  # only where some point needs no LF run
HIGH_COLUMN = "y_high"
LOW_COLUMN = "y_low"
_RESULT_COLUMNS = (NEEDS_HIGH_COLUMN, HIGH_COLUMN, LOW_COLUMN)
# A run table adds the last three.
RESERVED_COLUMNS = (RUN_COLUMN, *_RESULT_COLUMNS, "status", "reason", "log")
GRID_IGNORES_COPULA = (
    "A grid covers every combination of the inputs, even those that their correlations make rare. "
    "The analysis allows for that, but a space-filling design would spend no runs there."
)


@dataclass(frozen=True, eq=False)
class Design:
    """Every point needs an LF run. The HF points come first."""

    inputs: Inputs
    points: Floats
    needs_high: Bools

    @property
    def n_high(self) -> int:
        return int(self.needs_high.sum())

    @property
    def n_low(self) -> int:
        return len(self.points)


def low_name(output: str) -> str:
    """LF's column of a named output, in a run table."""
    return f"{output}_low"


def grid_counts(inputs: Inputs, w: int, q: int, rule: str) -> tuple[int, int]:
    """The HF and LF runs of SG-(w-q)-w, by formula; or an error if it cannot be written."""
    check_names(tuple(inputs))
    check_levels(w, q)
    n_low = check_grid_size(inputs, rule, w, w - q, limit=MAX_TABLE_ROWS)
    return check_grid_size(inputs, rule, w - q), n_low


def grid_design(inputs: Inputs, w: int, q: int, rule: str = "gauss") -> Design:
    """The points of SG-(w-q)-w."""
    grid_counts(inputs, w, q, rule)
    pair = grid_pair(inputs, w, q, rule)
    needs_high = np.isin(np.arange(len(pair.points)), pair.coarse_rows)
    order = np.argsort(~needs_high, kind="stable")
    return Design(inputs, pair.points[order], needs_high[order])


def space_filling_counts(n_high: int, n_low: int) -> tuple[int, int]:
    if not 1 <= whole_number("n_high", n_high) <= whole_number("n_low", n_low) <= MAX_TABLE_ROWS:
        raise InputError(
            f"A nested design needs at least 1 HF run, and from that many to {MAX_TABLE_ROWS:,} "
            f"LF runs; not {n_high:,} HF and {n_low:,} LF."
        )
    return n_high, n_low


def space_filling_design(
    inputs: Inputs, n_high: int, n_low: int, seed: int = 0, copula: Copula | None = None
) -> Design:
    """A scrambled Sobol' sequence. Every start of it fills the space, so HF takes the start.

    A larger design with the same seed begins with the same points.
    """
    space_filling_counts(n_high, n_low)
    points = drawn_points(inputs, copula, n_low, 1e-10, whole_number("seed", seed))
    return Design(inputs, points, np.arange(n_low) < n_high)


def design_csv(design: Design) -> str:
    """The design as a table with empty output columns. Coordinates keep every digit."""
    check_names(tuple(design.inputs))
    header = [RUN_COLUMN, *map(as_cell, design.inputs), *_RESULT_COLUMNS]
    runs = enumerate(zip(design.points.tolist(), design.needs_high.tolist(), strict=True), start=1)
    rows = (
        [number, *cells_of(point, design.inputs), int(needs_high), "", ""]
        for number, (point, needs_high) in runs
    )
    return csv_text([header, *rows])


def cells_of(point: Sequence[float], inputs: Inputs) -> list[float | str]:
    values = (marginal.decode(x) for marginal, x in zip(inputs.values(), point, strict=True))
    return [as_cell(value) if isinstance(value, str) else value for value in values]


def check_names(names: tuple[str, ...]) -> None:
    for name in names:
        if name.strip().lower() in RESERVED_COLUMNS:
            raise InputError(f"A design has its own column {name!r}. Rename that input.")
