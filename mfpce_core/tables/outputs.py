"""Which columns are outputs, and where each has its values at the cheaper levels."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.text import name_key
from ..data.dataset import Roles
from ..data.run_table import RESERVED, Y_HIGH
from .files import Files
from .guess import read_roles
from .relations import Variable
from .roles import Draft, Reading, low_column_of, low_output_for, middle_columns
from .run_table import is_run_table
from .sorting import clerical_odds
from .stated import Stated
from .table import Column, Table, column_named
from .words import HIGH, stem, without

_FEWEST_IN_A_SERIES = 4
_NUMBER = re.compile(r"(?:(?<![A-Za-z\d])-)?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


def assign_roles(files: Files, stated: Stated, with_others: bool = False) -> Reading:
    """Roles for all columns. `with_others` also takes the results that were not asked for."""
    named = list(dict.fromkeys(column_of_output(files.main, name) for name in stated.outputs))
    if both := [name for name in named if name in stated.inputs]:
        raise InputError(f"{both[0]!r} cannot be both an input and an output.")
    given = Draft(
        inputs=stated.inputs,
        high_output=named[0] if named else None,
        # Among several outputs, only a name can say which LF column is whose, so none is guessed.
        low_output="?" if stated.several and files.low else stated.low_output,
        fidelity=stated.fidelity,
        high_label=stated.high_label,
        low_label=stated.low_label,
        failure_value=stated.failure_value,
    )
    draft, questions = read_roles(
        files, given, {**stated.roles, **dict.fromkeys(named[1:], "output")}
    )
    first = draft.high_output or ""
    if with_others or (stated.several and not named):
        named = _results(files, draft, [n for n, role in stated.roles.items() if role == "ignored"])
    if stated.several:
        questions = [question for question in questions if question.options[0][1] != "output"]
    outputs = {
        name: _cheaper_columns(files, draft, name, stated.several) for name in named or [first]
    }
    width = max(map(len, outputs.values()))
    used = {*draft.inputs, *outputs, draft.fidelity, *draft.statuses}
    used |= set(RESERVED if is_run_table(files.main) else ())
    used |= set() if files.low else {column for lows in outputs.values() for column in lows}
    others = tuple(name for name in draft.other_outputs if name not in used)
    roles = Roles(
        inputs=draft.inputs,
        outputs={name: (*lows, *[None] * (width - len(lows))) for name, lows in outputs.items()},
        fidelity=draft.fidelity,
        labels=_labels(draft),
        statuses=draft.statuses,
        other_outputs=others,
        ignored=tuple(c.name for c in files.main.columns if c.name not in (*used, *others)),
    )
    is_guessed = stated.several or not stated.inputs or draft.high_label != given.high_label
    return Reading(roles, tuple(questions), is_guessed, first)


def _labels(draft: Draft) -> tuple[str, ...]:
    return tuple(filter(None, (draft.low_label, *draft.middle_labels, draft.high_label)))


def _results(files: Files, draft: Draft, ignored: Collection[str]) -> list[str]:
    """Every column of numbers that has no other role and keeps no books, in the table's order."""
    table, main = files.main, draft.high_output or ""
    taken = {*draft.inputs, *draft.statuses, draft.fidelity, *ignored}
    taken |= set(RESERVED if is_run_table(table) else ()) - {Y_HIGH}

    def is_result(column: Column) -> bool:
        is_clerical = column.counts_rows or bool(
            clerical_odds(Variable(column.name, column.values))
        )
        is_known = column.name in draft.other_outputs or stem(column.name) == stem(main)
        return column.is_numeric and column.name not in taken and (is_known or not is_clerical)

    names = [c.name for c in table.columns if c.name == main or is_result(c)]
    if files.low or draft.fidelity:
        return names
    cheaper = {c for name in names for c in _cheaper_columns(files, draft, name, False)}
    return [name for name in names if name not in cheaper]


def column_of_output(table: Table, name: str) -> str:
    """In a wide table, "lift" also finds lift_HF."""
    marked = (c for c in table.columns if without(HIGH, c.name) == name_key(name))
    return (table.find(name) or next(marked, None) or column_named(table, name)).name


def _cheaper_columns(
    files: Files, draft: Draft, name: str, by_name: bool
) -> tuple[str | None, ...]:
    """An output's column at each cheaper level, cheapest first."""
    if draft.fidelity:
        return (name,) * (len(_labels(draft)) - 1)
    table = files.low or files.main
    twin = low_column_of(name, [c for c in table.columns if c.name not in draft.inputs])
    found = twin or (files.low and files.low.find(name))
    is_settled = name == draft.high_output and not by_name
    low = draft.low_output if is_settled else found.name if found else None
    if not files.low:
        return (low, *(column.name for column in middle_columns(table, name))) if low else ()
    columns = [low]
    for middle in files.tables[1:-1]:
        own = middle.find(name) or middle.find(low or name)
        columns.append(own.name if own else low_output_for(middle, draft) if is_settled else None)
    return tuple(columns)


def positions_of(names: Sequence[str]) -> Floats | None:
    """Where outputs stand along a time or a span, if their names differ only in one number."""
    if len(names) < _FEWEST_IN_A_SERIES or len({_NUMBER.sub("#", name) for name in names}) > 1:
        return None
    numbers = np.array([[float(text) for text in _NUMBER.findall(name)] for name in names])
    changing = numbers[:, np.ptp(numbers, axis=0) > 0]
    return changing[:, 0] if changing.shape[1] == 1 else None
