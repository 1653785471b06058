"""Filling in a design: which runs it still needs, and the run table that results."""

from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..advice.designs import (
    HIGH_COLUMN,
    LOW_COLUMN,
    NEEDS_HIGH_COLUMN,
    RESERVED_COLUMNS,
    RUN_COLUMN,
)
from ..common.errors import InputError
from ..common.text import as_cell, csv_text
from ..tables.table import Column, Table
from .batch import Task, run_tasks
from .command import Command, run_command
from .journal import JOURNAL_FILE, Journal, Outcome, open_journal, point_key

# The columns that each command fills, in the order in which it prints them.
OUTPUTS = {"low": (LOW_COLUMN,), "high": (HIGH_COLUMN,), "both": (LOW_COLUMN, HIGH_COLUMN)}
_ANOTHER_OUT = "Use the same design and commands as before, or choose another --out."


@dataclass(frozen=True)
class _Point:
    label: str
    cells: tuple[str, ...]
    key: str
    needs_high: bool
    given: dict[str, float]  # outputs that the design already holds


def input_columns(design: Table) -> list[Column]:
    columns = [
        column
        for column in design.columns
        if column.name.lower() not in RESERVED_COLUMNS and column.is_named and column.is_numeric
    ]
    if not columns:
        raise InputError(f"{design.name} has no named input columns. Write it with mfpce design.")
    for column in columns:
        if not np.isfinite(column.values).all():
            line = design.lines[np.argmin(np.isfinite(column.values))]
            raise InputError(f"Line {line} of {design.name} needs a number for {column.name!r}.")
    return columns


def store_of(out: Path) -> Path:
    return out.absolute().with_name(f"{out.name}.runs")


def fill_design(
    design: Table,
    commands: Mapping[str, Command],
    out: Path,
    executor: Executor,
    *,
    retry_failed: bool = False,
) -> Counter[str]:
    """Do the runs that are not yet recorded, write the run table, and count its rows by status."""
    columns = input_columns(design)
    points = _points(design, columns)
    if out.exists() and not (store_of(out) / JOURNAL_FILE).exists():
        raise InputError(f"{out} exists, with no record of runs beside it. Choose another --out.")
    with open_journal(store_of(out)) as journal:
        _claim(journal, columns, commands)
        tasks = _tasks(points, commands, journal, retry_failed)
        try:
            run_tasks(tasks, executor, journal, progress=True)
        finally:
            statuses = _write_table(out, columns, points, commands, journal)
    return statuses


def _points(design: Table, columns: list[Column]) -> list[_Point]:
    labels, flags = design.find(RUN_COLUMN), design.find(NEEDS_HIGH_COLUMN)
    outputs = {name: column for name in OUTPUTS["both"] if (column := design.find(name))}
    points = []
    for row in range(len(design)):
        values = {column.name: float(column.values[row]) for column in columns}
        given = {name: float(column.values[row]) for name, column in outputs.items()}
        skips_high = flags and (
            flags.values[row] == 0 or flags.cells[row].lower() in ("", "false", "no")
        )
        points.append(
            _Point(
                label=labels.cells[row] if labels else str(row + 1),
                cells=tuple(_as_argument(c.cells[row], values[c.name]) for c in columns),
                key=point_key(values),
                needs_high=not skips_high,
                given={name: value for name, value in given.items() if np.isfinite(value)},
            )
        )
    return points


def _as_argument(cell: str, value: float) -> str:
    """Whole numbers stay whole, since a solver may read them as integers."""
    return cell if cell.removeprefix("-").isdigit() else repr(value)


def _claim(journal: Journal, columns: list[Column], commands: Mapping[str, Command]) -> None:
    """A higher Gauss level drops some points, but keeps every value of every input."""
    values = {column.name: np.unique(column.values).tolist() for column in columns}
    earlier = journal.fact("design") or values
    known = {model: journal.outcomes(model) for model in OUTPUTS}
    if any(known.values()) and not (
        set(earlier) == set(values) and all(set(earlier[n]) <= set(values[n]) for n in values)
    ):
        raise InputError(
            f"{journal.folder} holds runs of another design, which this one does not extend. "
            + _ANOTHER_OUT
        )
    recorded = {m for m in OUTPUTS if any(o.values for o in known[m].values())}
    if recorded and ("both" in recorded) != ("both" in commands):
        raise InputError(f"{journal.folder} holds runs of other commands. {_ANOTHER_OUT}")
    for model, command in commands.items():
        journal.claim(model, command.identity, _ANOTHER_OUT)
    journal.set_fact("design", values)


def _models_at(point: _Point, commands: Mapping[str, Command]) -> list[str]:
    if "both" in commands:
        wanted = ["low"] if "low" in commands and not point.needs_high else ["both"]
    else:
        wanted = [m for m in ("low", "high") if m in commands and (point.needs_high or m == "low")]
    return [model for model in wanted if not set(OUTPUTS[model]) <= set(point.given)]


def _tasks(
    points: list[_Point], commands: Mapping[str, Command], journal: Journal, retry_failed: bool
) -> list[Task]:
    known = {model: journal.outcomes(model) for model in commands}
    tasks = {}
    for number, point in enumerate(points, start=1):
        for model in _models_at(point, commands):
            earlier = known[model].get(point.key)
            if earlier is None or (earlier.reason and retry_failed):
                prefix = f"{number}-{model}"
                run = partial(run_command, commands[model], point.cells, journal.folder, prefix)
                tasks[model, point.key] = Task(model, point.key, run)
    return list(tasks.values())


def _write_table(
    out: Path,
    columns: list[Column],
    points: list[_Point],
    commands: Mapping[str, Command],
    journal: Journal,
) -> Counter[str]:
    known = {model: journal.outcomes(model) for model in OUTPUTS}
    rows = []
    for point in points:
        found = {model: known[model][point.key] for model in known if point.key in known[model]}
        values = {
            name: value
            for model, outcome in found.items()
            for name, value in zip(OUTPUTS[model], outcome.values, strict=False)
        } | point.given
        outputs = [values.get(HIGH_COLUMN, ""), values.get(LOW_COLUMN, "")]
        report = _report({m: found.get(m) for m in _models_at(point, commands)}, journal.folder)
        rows.append([as_cell(point.label), *point.cells, int(point.needs_high), *outputs, *report])
    # Written beside the journal and then moved, so that the table is never half there.
    draft = journal.folder / "table.csv"
    header = [RUN_COLUMN, *(as_cell(c.name) for c in columns), *RESERVED_COLUMNS[1:]]
    draft.write_text(csv_text([header, *rows]), encoding="utf-8", newline="")
    draft.replace(out)
    return Counter(str(row[-3]) for row in rows)


def _report(outcomes: Mapping[str, Outcome | None], store: Path) -> list[str]:
    """The cells status, reason and log."""
    failed = {model: outcome for model, outcome in outcomes.items() if outcome and outcome.reason}
    if not failed:
        return ["ok" if all(outcomes.values()) else "pending", "", ""]
    reasons = "; ".join(f"{model}: {outcome.reason}" for model, outcome in failed.items())
    logs = [Path(store.name, *Path(o.log).parts[-2:]).as_posix() for o in failed.values() if o.log]
    return ["failed", reasons, as_cell("; ".join(logs))]
