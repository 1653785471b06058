"""From tables and roles to the runs of each level: which rows succeeded, failed or still wait."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.errors import InputError
from ..common.text import from_cell, level_names, listing
from ..data.dataset import Roles
from ..data.run_table import RUN, STATUS, Y_LOW, RunTable, low_name
from ..data.screening import failure_cluster, is_constant, missing_notes, stray_values, wild_values
from ..inputs.discrete import Discrete
from ..wording.notes import Note, note
from .formats.numbers import is_text
from .formats.table import Column, Table, column_named
from .roles.files import Files, is_spare
from .roles.stated import Stated

_ROWS_IN_OPTION = 12  # that a note offers to drop; more would not fit on its line


@dataclass(frozen=True, eq=False)
class LevelRows:
    """The rows of one table that are meant for one level."""

    name: str
    table: Table
    x: Floats  # (rows of the table, inputs); NaN in the rows of other levels
    y: Mapping[str, Floats]  # by output
    good: Mapping[str, Bools]
    failed: Mapping[str, Bools]
    pending: Bools
    notes: Mapping[str, list[Note]]

    def points(self, masks: Mapping[str, Bools]) -> Floats:
        """Returns the points that are marked for any output."""
        return np.asarray(self.x[np.any(list(masks.values()), axis=0)])


def read_levels(
    files: Files,
    roles: Roles,
    stated: Stated,
    coders: Mapping[str, Discrete],
    design: RunTable | None,
) -> list[LevelRows]:
    """Returns each level's rows, cheapest first.

    `coders` turn the cells of discrete inputs into numbers.
    """
    count = 1 + max(map(len, roles.outputs.values()))
    levels: list[LevelRows] = []
    for position in (count - 1, *range(count - 1)):  # HF first, since the others refer to it
        is_high = position == count - 1
        table = files.main if is_high or len(files.tables) == 1 else files.tables[position]
        names = {output: (*lows, output)[position] for output, lows in roles.outputs.items()}
        columns = {output: column_named(table, name) for output, name in names.items() if name}
        if not is_high:
            columns = {k: column for k, column in columns.items() if any(column.cells)}
        own = design if table is files.main and not roles.fidelity else None
        meant = {k: _meant_rows(files, roles, own, c, position, count) for k, c in columns.items()}
        if not meant:
            continue
        rows = np.asarray(np.any(list(meant.values()), axis=0))
        x = _input_values(table, roles, coders, rows, columns, levels[0] if levels else None)
        pending = np.zeros_like(rows)
        if own is not None:
            pending = rows & _not_yet_run(table, roles, columns, is_high)
        name = level_names(count)[position]
        level = LevelRows(name, table, x, {}, {}, {}, pending & np.isfinite(x).all(axis=1), {})
        for output, column in columns.items():
            made = meant[output] & ~pending
            level = _with_output(level, output, column, made, files, roles, stated)
        if level.y:
            levels.append(level)
    return [*levels[1:], levels[0]]


def _meant_rows(
    files: Files, roles: Roles, design: RunTable | None, column: Column, position: int, count: int
) -> Bools:
    """The rows in which this level was to give this output, whether or not it did."""
    is_high, has_value = position == count - 1, np.isfinite(column.values)
    if roles.fidelity:
        return np.asarray(column_named(files.main, roles.fidelity).labels == roles.labels[position])
    if design and is_high and column.name.lower() != Y_LOW:
        return np.asarray(design.needs_high | has_value)
    if design and position == 0 and not is_high:
        if design.needs_low is None:
            return np.ones(len(has_value), dtype=bool)
        return np.asarray(~column.is_blank | design.needs_low)
    if count == 1 or len(files.tables) > 1:
        return np.ones(len(has_value), dtype=bool)
    # In a wide table, a blank marks a run that was never made. So does NaN, where most HF runs are.
    if is_high and has_value.mean() < 0.5:
        return np.asarray(has_value | np.array(list(map(is_text, column.cells))))
    return ~column.is_blank


def _not_yet_run(table: Table, roles: Roles, columns: Mapping[str, Column], is_high: bool) -> Bools:
    """The rows of a design in which a level has no result of any output, and has not failed."""
    others = (table.find(name if is_high else low_name(name)) for name in roles.other_outputs)
    results = (*columns.values(), *filter(None, others))
    blank = np.all([column.is_blank for column in results], axis=0)
    status = table.find(STATUS)
    return np.asarray(blank & (status.labels != "failed" if status else True))


def _input_values(
    table: Table,
    roles: Roles,
    coders: Mapping[str, Discrete],
    rows: Bools,
    outputs: Mapping[str, Column],
    high: LevelRows | None,
) -> Floats:
    """Returns the inputs' values in these `rows`, and NaN in the others.

    An input that a cheaper model lacks is held at a value that `high` has.
    """
    if not any(map(table.find, roles.inputs)):
        raise InputError(
            f"{table.name} has none of the inputs {listing(roles.inputs)}. Use the same names."
        )
    x = np.full((len(table), len(roles.inputs)), np.nan)
    for j, name in enumerate(roles.inputs):
        column = table.find(name) if high else column_named(table, name)
        if column and not (high and column in outputs.values()):
            x[rows, j] = _encoded(column, coders.get(name), rows, f"{name!r} of {table.name}")
        if high and not np.isfinite(x[:, j]).any():
            values = np.sort(high.points(high.good)[:, j])
            x[rows, j] = values[len(values) // 2]
    return x


def _encoded(column: Column, coder: Discrete | None, rows: Bools, who: str) -> Floats:
    if coder and coder.has_labels:
        return coder.encode([from_cell(cell) for cell in compress(column.cells, rows)], who)
    if coder and set(column.label_counts) <= {"true", "false"}:
        return np.where(column.labels == "", np.nan, column.labels == "true")[rows]
    return coder.encode(column.values[rows], who) if coder else column.values[rows]


def _with_output(
    level: LevelRows,
    output: str,
    column: Column,
    made: Bools,
    files: Files,
    roles: Roles,
    stated: Stated,
) -> LevelRows:
    """Sorts the runs that were `made` of one output into good and failed ones."""
    table, x, who = level.table, level.x, level.name
    y = np.where(column.values == stated.failure_value, np.nan, column.values)
    is_main, notes, kept = table is files.main, [], made
    dropped = np.isin(table.lines, stated.drop_rows if is_main else ())
    marks = {
        name: np.isin(status.labels, labels)
        for name, labels in roles.statuses.items()
        if (status := table.find(name))
    }
    for marker, marked in (*marks.items(), (None, dropped)):
        if lines := table.lines[kept & marked].tolist():
            code = "dropped_rows.status" if marker else "dropped_rows.stated"
            notes.append(note(code, who=who, column=marker, rows=lines))
        kept = kept & ~marked
    located = np.isfinite(x).all(axis=1)
    good = kept & located & np.isfinite(y)
    if not good.any():
        if who != "HF" and (is_main or len(roles.outputs) > 1):
            return level  # this model lacks the output
        if made.any() and not kept.any():
            raise InputError(
                f"Too few runs to fit: every {who} row of {table.name} is marked as failed, or was "
                "dropped. Check the label that marks success, or leave that file out."
            )
        values = zip((*roles.inputs, column.name), (*x.T, y[kept]), strict=True)
        empty = [name for name, own in values if not np.isfinite(own).any()]
        raise InputError(
            f"Too few runs to fit: no {who} row of {table.name} has a number in every column "
            f"that is used{f', and none in {listing(empty)}' if empty else ''}. "
            "Fill in the runs, or check the roles."
        )
    notes += missing_notes(x[kept], y[kept], table.lines[kept], roles.inputs, who)
    notes += _pending_notes(level, good, roles.inputs)
    usable = dict(zip((*roles.inputs, column.name), (*x[good].T, y[good]), strict=True))
    notes += _wild_notes(usable, table.lines[good], table.name, is_main)
    if who != "HF" and good.sum() > 1 and is_constant(y[good]):
        facts = {"who": who, "name": column.name, "file": table.name, "value": y[good][0]}
        notes.append(note("constant_low", None, **facts))
    if not is_main:
        notes += _unmatched_notes(files.main, table, column.name, roles)
    return replace(
        level,
        y={**level.y, output: y},
        good={**level.good, output: good},
        failed={**level.failed, output: made & located & ~good & ~dropped},
        notes={**level.notes, output: notes},
    )


def _pending_notes(level: LevelRows, good: Bools, inputs: Sequence[str]) -> list[Note]:
    """Returns the note on runs not yet made, if there are any.

    A blank among filled-in rows may also be a failure, which matters if such rows cluster.
    """
    if not level.pending.any():
        return []
    numbers, region = level.table.find(RUN), ""
    if numbers and not level.table.find(STATUS):
        skipped = level.pending & (numbers.values < numbers.values[good].max())
        region = failure_cluster(level.x[good | skipped], skipped[good | skipped], inputs)
    code = "pending_runs.clustered" if region else "pending_runs"
    return [note(code, count=int(level.pending.sum()), who=level.name, region=region)]


def _wild_notes(columns: Mapping[str, Floats], lines: Ints, file: str, is_main: bool) -> list[Note]:
    notes, code = [], "wild_value.droppable" if is_main else "wild_value"
    for name, values in columns.items():
        wild = wild_values(values)
        if not wild.any():
            wild = stray_values(values, [each for key, each in columns.items() if key != name])
        if wild.any():
            rows, value = lines[wild].tolist(), values[wild][0]
            option = " ".join(map(str, rows[:_ROWS_IN_OPTION]))
            variant = f"{code}.several" if len(rows) > 1 else code
            notes.append(note(variant, rows=rows, file=file, name=name, value=value, option=option))
    return notes


def _unmatched_notes(main: Table, low: Table, output: str, roles: Roles) -> list[Note]:
    """Returns a note if LF's table seems to misspell an input.

    LF may truly lack an input. But if it has a column of its own instead, that is a misprint.
    """
    lacking = [name for name in roles.inputs if not low.find(name)]
    spare = [c.name for c in low.columns if lacking and c.name != output and is_spare(c, main)]
    return [note("unmatched_column", lacking=lacking, file=low.name, spare=spare)] if spare else []
