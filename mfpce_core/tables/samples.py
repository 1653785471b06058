"""From tables and roles to the runs of each fidelity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from ..advice.designs import NEEDS_HIGH_COLUMN, NEEDS_LOW_COLUMN
from ..common.arrays import Bools, Floats, Ints
from ..common.errors import InputError, Note
from ..common.text import from_cell, listing, name_key
from ..fitting.runs import Runs
from ..fitting.screening import (
    fixed_note,
    hides_interactions,
    varies,
    without_failures,
)
from ..inputs.copula import Ties
from ..inputs.discrete import MAX_VALUES, Discrete
from ..inputs.marginal import Inputs, Marginal, check_inputs
from ..inputs.toml_file import in_words
from .assumptions import Assumed, as_sampled, assumed_marginal, has_levels
from .files import Files
from .markers import counted, failed_rows
from .parts import Part, parts_of
from .roles import Roles
from .suspicions import NODES_NOTE, PICKED_NOTE, misnamed_notes, swapped_notes, wild_notes
from .table import Column, Table, column_named


@dataclass(frozen=True, eq=False)
class Samples:
    title: str
    inputs: Inputs
    high: Runs
    low: Runs | None
    notes: tuple[Note, ...]
    # For each input whose distribution is assumed, the others that its samples would allow.
    assumed: Mapping[str, tuple[Marginal, ...]] = field(default_factory=dict)
    middles: tuple[Runs, ...] = ()  # the levels between LF and HF, cheapest first
    ties: Ties = field(default_factory=Ties)
    failed: Floats | None = None  # the points of runs that failed
    failed_models: Ints | None = None  # for each: 0 for HF, 1 for LF, then the middle levels
    is_design: bool = False  # whether mfpce drew its points from the stated distributions
    files: tuple[str, ...] = ()  # their names, HF's first
    run_table: Table | None = None  # the table, if it is one of mfpce's and holds every run
    held: Mapping[str, str | float] = field(default_factory=dict)  # inputs that never change
    shared: Floats | None = None  # the points that all of several outputs read correlations from

    @property
    def drawn(self) -> Floats:
        """Points that show the inputs' joint distribution."""
        if self.shared is not None:
            return self.shared
        # Failures that cluster would make the other runs look correlated.
        x = max((runs.x for runs in self.levels), key=len)
        return x if self.failed is None else np.vstack([x, self.failed])

    @property
    def failures(self) -> list[tuple[list[float], int]]:
        """Each point at which a run failed, with its model; HF, if that is not known."""
        points = [] if self.failed is None else self.failed.tolist()
        models = [0] * len(points) if self.failed_models is None else self.failed_models.tolist()
        return list(zip(points, models, strict=True))

    @property
    def levels(self) -> tuple[Runs, ...]:
        """Cheapest first."""
        return (self.low, *self.middles, self.high) if self.low else (self.high,)


def stated_name(name: str, stated: Mapping[str, Marginal], roles: Roles) -> str | None:
    """The user's own spelling of an input column. P and p may be two inputs, or one."""
    near = (key for key in stated if name_key(key) == name_key(name) and key not in roles.inputs)
    return name if name in stated else next(near, None)


def samples_of(files: Files, roles: Roles, stated: Mapping[str, Marginal]) -> Samples:
    """`stated` holds the distributions that the user gave; the others are assumed."""
    output = _checked_output(files, roles)
    known = {
        name: stated[key] for name in roles.inputs if (key := stated_name(name, stated, roles))
    }
    parts, coders = parts_of(files, roles, output), _coders(files, roles, known)
    high, failed, notes = _runs(files, roles, coders, parts[0])
    found, models = [high], np.zeros(len(failed), dtype=int)
    for model, part in enumerate(parts[1:], start=1):
        runs, lost, more = _runs(files, roles, coders, part, high)
        found, failed = [*found, runs], np.vstack([failed, lost])
        models = np.append(models, np.full(len(lost), model))
        notes += more + misnamed_notes(files.main, part.table, part.output, roles)
    if (
        roles.fidelity
        and (rest := ~np.any([p.rows for p in parts if p.table is files.main], axis=0)).any()
    ):
        lines = listing(files.main.lines[rest].tolist())
        notes.append(
            Note("unused_rows", f"{roles.fidelity} marks neither HF nor LF in rows {lines}.")
        )

    x = np.vstack([runs.x for runs in found])
    keep = varies(x) if len(x) > 1 else np.ones(len(roles.inputs), dtype=bool)
    if not keep.any():
        raise InputError("No input changes from run to run. Check which columns are the inputs.")
    notes += fixed_note([name for name, kept in zip(roles.inputs, keep, strict=True) if not kept])
    inputs, assumed, levels = {}, {}, [runs.x.copy() for runs in found]
    for j, name in compress(enumerate(roles.inputs), keep):
        if name in known:
            inputs[stated_name(name, stated, roles) or name] = known[name]
            continue
        # A run that failed was drawn from the distribution too.
        values = _sampled(levels if name in coders else [*levels, failed], j, name in coders)
        if name in coders:
            guess = Assumed(
                as_sampled(
                    [str(coders[name].decode(v)) for v in values],
                    [coders[name].decode(v) for v in np.unique(values)],
                )
            )
            is_known = np.isin(failed[:, j], values)
            failed, models = failed[is_known], models[is_known]
            for points in (*levels, failed):  # a label that only failed runs had is gone
                points[:, j] = np.searchsorted(np.unique(values), points[:, j])
        else:
            guess = assumed_marginal(values)
        inputs[name], assumed[name] = guess.best, guess.rivals
    if assumed:
        laws = ["{} {} ({})".format(name, *in_words(inputs[name])) for name in assumed]
        message = f"The indices depend on these assumed distributions: {'; '.join(laws)}."
        notes.append(Note("assumed_distribution", message, "info"))
    if assumed and files.main.find(NEEDS_LOW_COLUMN):
        notes.append(PICKED_NOTE)
    if assumed and _is_all_planned(files.main) and _is_gridded(x[:, keep]):
        notes.append(NODES_NOTE)
    earlier = [note for note in files.notes if assumed or note.code != PICKED_NOTE.code]
    high, *cheaper = (Runs(x[:, keep], runs.y) for x, runs in zip(levels, found, strict=True))
    return Samples(
        title=output,
        inputs=check_inputs(inputs),
        high=high,
        low=cheaper[0] if cheaper else None,
        notes=(*earlier, *swapped_notes(files), *notes),
        assumed=assumed,
        middles=tuple(cheaper[1:]),
        failed=failed[:, keep],
        failed_models=models,
        is_design=not assumed and _is_all_planned(files.main),
        files=tuple(table.name for table in (files.main, files.low, *files.middles) if table),
        run_table=files.main
        if files.main.is_design and not (files.low or roles.dropped_rows)
        else None,
        held={
            name: coders[name].decode(value) if name in coders else value
            for name, value in compress(zip(roles.inputs, x[0].tolist(), strict=True), ~keep)
        },
    )


def _is_all_planned(table: Table) -> bool:
    """Runs that were carried over from another source are marked as needing neither model."""
    high, low = table.find(NEEDS_HIGH_COLUMN), table.find(NEEDS_LOW_COLUMN)
    return bool(high and not (low and ((high.values == 0) & (low.values == 0)).any()))


def _is_gridded(x: Floats) -> bool:
    """Scattered points repeat no value of a continuous input."""
    points = np.unique(x, axis=0)
    return all(len(np.unique(column)) < len(points) for column in points.T)


def _sampled(levels: Sequence[Floats], j: int, has_labels: bool) -> Floats:
    """Input j at each point once, in the models that vary it."""
    varying = [points for points in levels if len(points) and np.ptp(points[:, j])]
    x = np.vstack(varying if varying and not has_labels else levels)
    if len(distinct := np.unique(x[:, j])) == len(x):
        return distinct
    x = np.unique(x, axis=0)
    # A sweep along the axes returns to its centre for every other input, which says nothing.
    is_sweep = not has_labels and not has_levels(x[:, j]) and hides_interactions(x)
    return np.unique(x[:, j]) if is_sweep else x[:, j]


def _coders(files: Files, roles: Roles, known: Mapping[str, Marginal]) -> dict[str, Discrete]:
    """For each input that is discrete by statement, or holds labels, what turns it into numbers."""
    coders = {name: law for name, law in known.items() if isinstance(law, Discrete)}
    for name in roles.inputs:
        columns = [
            c
            for table in (files.main, files.low, *files.middles)
            if table and (c := table.find(name))
        ]
        if name in known or not columns or columns[0].is_numeric or not counted(columns[0]):
            continue
        spelled = {
            k: from_cell(c)
            for column in columns
            for k, c in zip(column.labels[::-1], column.cells[::-1], strict=True)
            if k
        }
        if not 1 < len(spelled) <= MAX_VALUES:
            raise InputError(
                f"{name!r} holds {len(spelled)} different labels, where an input needs 2 to "
                f"{MAX_VALUES}. Leave it out, or write it as numbers."
            )
        # Neither the labels' names nor the order of the rows may sway the fit.
        y = column_named(files.main, roles.high_output or name).values
        lowest = {k: np.nanmin(y[columns[0].labels == k], initial=np.inf) for k in spelled}
        coders[name] = Discrete([spelled[key] for key in sorted(spelled, key=lowest.__getitem__)])
    return coders


def _numbers(column: Column, coder: Discrete | None, rows: Bools, who: str) -> Floats:
    if coder and coder.has_labels:
        return coder.encode([from_cell(cell) for cell in compress(column.cells, rows)], who)
    if coder and set(counted(column)) <= {"true", "false"}:
        return np.where(column.labels == "", np.nan, column.labels == "true")[rows]
    return coder.encode(column.values[rows], who) if coder else column.values[rows]


def _checked_output(files: Files, roles: Roles) -> str:
    if not roles.inputs:
        raise InputError(f"No column of {files.main.name} is an input. Name at least one.")
    if not roles.high_output:
        raise InputError("No column is the HF output. Choose one.")
    if roles.high_output in roles.inputs:
        raise InputError(f"{roles.high_output!r} cannot be both an input and the output.")
    return roles.high_output


def _marked(
    table: Table, roles: Roles, rows: Bools, who: str, is_main: bool
) -> tuple[Bools, list[Note]]:
    """The rows that are left once those that a status or the user rules out are gone."""
    marks = {
        f"{c.name} marks as failed": failed_rows(c)
        for c in filter(None, map(table.find, roles.statuses))
    }
    if is_main:
        if absent := sorted(set(roles.dropped_rows) - set(table.lines.tolist())):
            raise InputError(
                f"{table.name} has no run in row {absent[0]}, so it cannot be dropped."
            )
        marks["you dropped"] = np.isin(table.lines, roles.dropped_rows)
    notes = []
    for reason, marked in marks.items():
        if lines := table.lines[rows & marked].tolist():
            notes.append(
                Note("dropped_rows", f"Left out {who} rows that {reason}: {listing(lines)}.")
            )
        rows = rows & ~marked
    return rows, notes


def _runs(
    files: Files,
    roles: Roles,
    coders: Mapping[str, Discrete],
    part: Part,
    high: Runs | None = None,
) -> tuple[Runs, Floats, list[Note]]:
    """HF's runs, or given those a cheaper level's; and the points at which runs failed.

    An input that a cheaper model lacks is held at a value that HF has.
    """
    table, who, output, rows = part.table, part.who, part.output, part.rows
    if not any(table.find(name) for name in roles.inputs):
        raise InputError(
            f"{table.name} has none of the inputs {listing(roles.inputs)}. Name them alike."
        )
    is_main = table is files.main
    kept, notes = _marked(table, roles, rows, who, is_main)
    columns = []
    for position, name in enumerate(roles.inputs):
        column = table.find(name) if high else column_named(table, name)
        values = np.empty(0)
        if column and not (high and column is table.find(output)):
            values = _numbers(column, coders.get(name), rows, f"{name!r} of {table.name}")
        if high and not np.isfinite(values).any():
            values = np.full(rows.sum(), np.sort(high.x[:, position])[len(high) // 2])
        columns.append(values)
    y = column_named(table, output).values[rows]
    if roles.failure_value is not None:
        y = np.where(y == roles.failure_value, np.nan, y)
    x, kept = np.column_stack(columns), kept[rows]
    has_failed = ~(kept & np.isfinite(y)) & np.isfinite(x).all(axis=1)
    has_failed &= ~np.isin(table.lines[rows], roles.dropped_rows if is_main else ())
    if (status := table.find("status")) and table.is_design:
        has_failed &= status.labels[rows] != "pending"
    failed, x, y, lines = x[has_failed], x[kept], y[kept], table.lines[rows][kept]
    runs, failures = without_failures(x, y, lines, roles.inputs, who)
    usable = dict(zip((*roles.inputs, output), (*runs.x.T, runs.y), strict=True))
    lines = lines[np.isfinite(x).all(axis=1) & np.isfinite(y)]
    notes += failures + wild_notes(usable, lines, table.name, is_main)
    if len(runs) == 0:
        empty = [
            n
            for n, c in zip((*roles.inputs, output), (*columns, y), strict=True)
            if not np.isfinite(c).any()
        ]
        raise InputError(
            f"Too few runs to fit: no {who} row of {table.name} has a number in every column "
            f"that is used{f', and none in {listing(empty)}' if empty else ''}. "
            "Fill in the runs, or check the roles."
        )
    return runs, failed, notes
