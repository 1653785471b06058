"""Designs: the points to run, and which of them need the HF model."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.errors import InputError, whole_number
from ..common.limits import MAX_TABLE_ROWS
from ..data.kinds import Rule
from ..data.run_table import Y_HIGH, Y_LOW, RunTable, check_input_names, input_cells
from ..fitting.projection.grid import check_grid_size
from ..fitting.projection.project import check_levels, grid_pair
from ..inputs.copula import Copula, drawn_points
from ..inputs.marginal import Inputs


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


def grid_counts(inputs: Inputs, w: int, q: int, rule: Rule) -> tuple[int, int]:
    """The HF and LF runs of SG-(w-q)-w, by formula; or an error if it cannot be written."""
    check_input_names(inputs)
    check_levels(w, q)
    n_low = check_grid_size(inputs, rule, w, w - q, limit=MAX_TABLE_ROWS)
    return check_grid_size(inputs, rule, w - q), n_low


def grid_design(inputs: Inputs, w: int, q: int, rule: Rule = "gauss") -> Design:
    """The points of SG-(w-q)-w."""
    grid_counts(inputs, w, q, rule)
    pair = grid_pair(inputs, w, q, rule)
    needs_high = np.isin(np.arange(len(pair.points)), pair.coarse_rows)
    order = np.argsort(~needs_high, kind="stable")
    return Design(inputs, pair.points[order], needs_high[order])


def space_filling_counts(n_high: int, n_low: int) -> tuple[int, int]:
    has_high = whole_number("n_high", n_high) >= 1
    if not has_high or not n_high <= whole_number("n_low", n_low) <= MAX_TABLE_ROWS:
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


def design_table(design: Design, settings: str) -> RunTable:
    """The design as a table whose results are blank."""
    check_input_names(design.inputs)
    count = len(design.points)
    return RunTable(
        labels=[str(row + 1) for row in range(count)],
        inputs=input_cells(design.inputs, design.points),
        needs_high=design.needs_high,
        needs_low=None,
        others=dict.fromkeys((Y_HIGH, Y_LOW), [""] * count),
        settings=settings,
    )
