"""A design that goes on from the runs in hand, so that no files need merging."""

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, paired_rows
from ..common.text import matching_name
from ..data.dataset import Dataset
from ..data.run_table import (
    NEEDS_HIGH,
    NEEDS_LOW,
    STATUS,
    Y_HIGH,
    Y_LOW,
    RunTable,
    check_input_names,
    input_cells,
    low_name,
)
from ..data.settings import settings_of
from .suggestion import Suggestion


def continued(dataset: Dataset, keeps_names: bool, plan: Suggestion, cost_ratio: float) -> RunTable:
    """The dataset's runs, and then the plan's points.

    Unless the outputs keep their names, the one output's columns are `y_high` and `y_low`, and
    the settings hold its name.
    """
    table = dataset.run_table or _as_run_table(dataset, keeps_names)
    loses_name = dataset.run_table is None and not keeps_names
    planned = dataset.over(plan.inputs).levels
    high, low = _new(plan.x_high, planned[-1].pending), _new(plan.x_low, planned[0].pending)
    # A point that both models are to run at has one row.
    has_both = paired_rows(high, low) >= 0 if len(high) and len(low) else np.zeros(len(high), bool)
    low = _new(low, high)
    count, is_high = len(high) + len(low), np.arange(len(high) + len(low)) < len(high)
    cells = input_cells(plan.inputs, np.vstack([high, low]))
    cells = {matching_name(name, list(table.inputs)) or name: own for name, own in cells.items()}
    first = 1 + max([len(table), *(int(label) for label in table.labels if label.isdecimal())])
    needs_low = np.ones(len(table), dtype=bool) if table.needs_low is None else table.needs_low

    def extended(name: str, old: Sequence[str]) -> list[str]:
        # What the solver takes but the study does not vary goes on as it was.
        return [*old, *cells.get(name, [old[0] if len(set(old)) == 1 else ""] * count)]

    return RunTable(
        labels=[*table.labels, *map(str, range(first, first + count))],
        inputs={name: extended(name, old) for name, old in table.inputs.items()},
        needs_high=np.append(table.needs_high, is_high),
        needs_low=np.concatenate([needs_low, has_both, np.ones(len(low), dtype=bool)]),
        others={name: [*old, *cells.get(name, [""] * count)] for name, old in table.others.items()},
        settings=settings_of(
            dataset, cost_ratio, dataset.output.name if loses_name else ""
        ).to_cell(),
    )


def _new(points: Floats, pending: Floats) -> Floats:
    """Returns the points without those that the design asks for already."""
    return points[paired_rows(points, pending) < 0] if len(pending) and len(points) else points


def _as_run_table(dataset: Dataset, keeps_names: bool) -> RunTable:
    """Runs from any other source, a row a point. Those that were made need neither model."""
    check_input_names((*dataset.inputs, *dataset.constants))
    rows: dict[tuple[tuple[float, ...], int], dict[str, str]] = {}  # by point, and which repeat
    results, levels = [], (dataset.levels[-1], *dataset.levels[:-1])
    flags = dict(zip(levels, (NEEDS_HIGH, NEEDS_LOW), strict=False))

    def free_row(point: list[float], column: str) -> dict[str, str]:
        repeat = 0
        while column in rows.setdefault((tuple(point), repeat), {}):
            repeat += 1
        return rows[tuple(point), repeat]

    for output in (each.name for each in dataset.outputs):
        stem, names = (
            (output, [output, low_name(output)]) if keeps_names else ("y", [Y_HIGH, Y_LOW])
        )
        names += [f"{stem}_mid{k}" for k in range(1, len(levels) - 1)]
        results += names
        for level, column in zip(levels, names, strict=False):
            if output not in level.runs:
                continue
            runs = level.runs[output]
            for point, y in zip(runs.x.tolist(), runs.y.tolist(), strict=True):
                free_row(point, column)[column] = repr(y)
            for point in level.failed[output].tolist():
                # No flag asks for a middle level, so its own cell says that it failed.
                mark = {flags[level]: "1", column: ""} if level in flags else {column: "failed"}
                free_row(point, column).update(mark | {STATUS: "failed"})
    for level, flag in flags.items():
        for point in level.pending.tolist():
            free_row(point, flag)[flag] = "1"
    others = {name: [row.get(name, "") for row in rows.values()] for name in results}
    if len(dataset.failed):
        others[STATUS] = [row.get(STATUS, "ok") for row in rows.values()]
    return RunTable(
        labels=[str(row + 1) for row in range(len(rows))],
        inputs=input_cells(dataset.inputs, np.array([point for point, _ in rows]))
        | {name: [str(value)] * len(rows) for name, value in dataset.constants.items()},
        needs_high=np.array([NEEDS_HIGH in row for row in rows.values()]),
        needs_low=np.array([NEEDS_LOW in row for row in rows.values()]),
        others=others,
    )
