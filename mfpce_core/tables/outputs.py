"""The samples of each of several outputs of one table."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ..advice.designs import HIGH_COLUMN
from ..common.arrays import Floats
from ..common.errors import InputError, Note
from ..common.text import listing, name_key
from ..inputs.marginal import Inputs
from .files import Files
from .relations import Variable
from .roles import Roles, guess_note, low_column_of, middle_columns
from .samples import Samples, samples_of
from .sorting import clerical_odds
from .table import Column, Table, column_named
from .words import HIGH, stem, without

_FEWEST_IN_A_SERIES = 4
_OF_ASSUMING = ("assumed_distribution", "picked_points")
_NUMBER = re.compile(r"(?:(?<![A-Za-z\d])-)?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


def output_names(files: Files, roles: Roles, ignored: Collection[str] = ()) -> tuple[str, ...]:
    """Every column of numbers that has no other role and keeps no books, in the table's order."""
    table, main = files.main, roles.high_output or ""
    taken = {*roles.inputs, *roles.statuses, roles.fidelity, *ignored}
    taken |= set(table.own_columns) - {HIGH_COLUMN}

    def is_result(column: Column) -> bool:
        is_clerical = column.counts_rows or bool(
            clerical_odds(Variable(column.name, column.values))
        )
        is_known = column.name in roles.other_outputs or stem(column.name) == stem(main)
        return column.is_numeric and column.name not in taken and (is_known or not is_clerical)

    names = [c.name for c in table.columns if c.name == main or is_result(c)]
    twins = set() if files.low else {low_twin(files, roles, name) for name in names}
    twins |= {column.name for name in names for column in middle_columns(table, name)}
    return tuple(name for name in names if name not in twins)


def column_of_output(table: Table, name: str) -> str:
    """In a wide table, "lift" also finds lift_HF."""
    marked = (c for c in table.columns if without(HIGH, c.name) == name_key(name))
    return (table.find(name) or next(marked, None) or column_named(table, name)).name


def low_twin(files: Files, roles: Roles, name: str) -> str | None:
    """LF's column of this output. Among several outputs, only a name can say which it is."""
    if roles.fidelity:
        return None
    table = files.low or files.main
    free = [c for c in table.columns if c.name not in roles.inputs]
    twin = low_column_of(name, free)
    found = twin or (files.low and files.low.find(name))
    return found.name if found else None


def roles_for(files: Files, roles: Roles, name: str) -> tuple[Files, Roles]:
    """A cheaper model that lacks this output has no part in it."""
    twin = low_twin(files, roles, name)
    if roles.fidelity:
        has_it = np.isfinite(column_named(files.main, name).values)
        present = set(column_named(files.main, roles.fidelity).labels[has_it])
        low, *labels = [k for k in (roles.low_label, *roles.middle_labels) if k in present] or [
            None
        ]
        roles = replace(roles, low_label=low, middle_labels=tuple(filter(None, labels)))
    middles = tuple(
        table for table in files.middles if table.find(name) or table.find(twin or name)
    )
    if files.low and twin is None:
        files = replace(files, low=None, middles=())
    return replace(files, middles=middles if files.low else ()), replace(
        roles, high_output=name, low_output=twin
    )


def roles_note(
    files: Files, roles: Roles, names: Sequence[str], used: Collection[str | None]
) -> Note:
    parts = [f"The inputs are {listing(roles.inputs)}", f"the outputs are {listing(names)}"]
    if roles.fidelity:
        labels = listing([roles.low_label, *roles.middle_labels, roles.high_label])
        parts.append(f"{roles.fidelity} marks the levels, from LF to HF, by {labels}")
    ours = files.main.own_columns
    if unused := [c.name for c in files.main.columns if c.name not in (*used, *ours)]:
        parts.append(f"left out: {', '.join(unused)}")
    return guess_note(parts)


@contextmanager
def naming_output(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        remedy = "Or name the other outputs, without this one."
        raise InputError(f"Output {name!r}: {error} {remedy}") from None


def samples_by_output(
    files: Files, roles: Roles, names: Sequence[str], stated: Inputs
) -> dict[str, Samples]:
    """All share the distributions and correlations that are read from the output with most runs."""

    def samples(name: str, inputs: Inputs) -> Samples:
        with naming_output(name):
            return samples_of(*roles_for(files, roles, name), inputs)

    def runs(name: str) -> int:
        twin, cheap = low_twin(files, roles, name), files.low or files.main
        columns = [files.main.find(name), cheap.find(twin) if twin else None]
        return sum(np.isfinite(column.values).sum() for column in columns if column)

    # Ties go by the table's order, so that the order of `names` cannot change a result.
    fullest = max((column.name for column in files.main.columns if column.name in names), key=runs)
    first, found = samples(fullest, stated), {}
    assumptions = tuple(note for note in first.notes if note.code in _OF_ASSUMING)
    for name in names:
        own = first if name == fullest else samples(name, {**stated, **first.inputs})
        notes = [*own.notes, *assumptions]
        if own.low is None and (files.low or first.low):
            notes.append(Note("low_lacks_output", f"LF has no {name}, so HF is fitted alone."))
        elif len(own.middles) < max(len(files.middles), len(roles.middle_labels)):
            notes.append(
                Note("low_lacks_output", f"A cheaper level has no {name}, and is left out.")
            )
        shared = first.drawn if list(own.inputs) == list(first.inputs) else None
        found[name] = replace(
            own, notes=tuple(notes), assumed=first.assumed, is_design=first.is_design, shared=shared
        )
    return found


def positions_of(names: Sequence[str]) -> Floats | None:
    """Where outputs stand along a time or a span, if their names differ only in one number."""
    if len(names) < _FEWEST_IN_A_SERIES or len({_NUMBER.sub("#", name) for name in names}) > 1:
        return None
    numbers = np.array([[float(text) for text in _NUMBER.findall(name)] for name in names])
    changing = numbers[:, np.ptp(numbers, axis=0) > 0]
    return changing[:, 0] if changing.shape[1] == 1 else None


def level_columns(every: Sequence[Samples]) -> list[dict[str, list[float | str]]]:
    """The inverse of `samples_by_output`: a table for each level, cheapest first."""
    fullest = max(every, key=lambda samples: len(samples.levels))
    inputs, count = fullest.inputs, len(fullest.levels)
    # A point may have run twice, so a row is a point and which repeat of it.
    tables: list[dict[Any, dict[str, float]]] = [{} for _ in range(count)]
    alike = [each for each in every if each.inputs.keys() == inputs.keys()]
    for samples in alike:
        places = [*range(len(samples.levels) - 1), count - 1]
        for place, runs in zip(places, samples.levels, strict=True):
            seen = Counter[Any]()
            for point, value in zip(map(tuple, runs.x.tolist()), runs.y.tolist(), strict=True):
                seen[point] += 1
                tables[place].setdefault((point, seen[point]), {})[samples.title] = value
    for samples in alike:
        for where, model in samples.failures:
            tables[model - 1].setdefault((tuple(where), 1), {})  # a blank is a run that failed
    return [
        {
            name: [law.decode(point[j]) for point, _ in rows]
            for j, (name, law) in enumerate(inputs.items())
        }
        | {
            name: [row.get(name, np.nan) for row in rows.values()]
            for name in dict.fromkeys(n for row in rows.values() for n in row)
        }
        for rows in tables
    ]
