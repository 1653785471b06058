"""What is settled before any column is sorted: stated roles, and where each fidelity stands."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..common.arrays import Bools
from ..common.errors import check_choice
from ..data.run_table import NEEDS_HIGH, RESERVED, RUN, Y_HIGH, Y_LOW
from ..inputs.discrete import MAX_VALUES
from ..wording.catalogue import say
from .files import Files
from .markers import fidelity_odds, status_odds
from .relations import Variable
from .roles import (
    ROLES,
    Draft,
    Question,
    low_column_of,
    twin_of,
    with_labels,
)
from .run_table import is_run_table
from .sorting import SURE
from .table import Column, column_named
from .words import BOOKKEEPING, SURELY_MODEL, says

Fixed = Mapping[str, str]  # roles by column


def asked(text: str, name: str, role: str, odds: float, roles: Draft) -> list[Question]:
    """A question, if the odds that a column has this role are too near to even."""
    options = ((name, role), (name, "ignored" if roles.inputs else "input"))
    return [Question(text, options if odds > 0 else options[::-1])] if abs(odds) < SURE else []


def stated_roles(files: Files, given: Draft, stated: Fixed) -> tuple[Draft, dict[str, str]]:
    table = files.main

    def own(name: str | None) -> str | None:
        return name and column_named(table, name).name

    inputs = tuple(column_named(table, name).name for name in given.inputs)
    fixed = dict.fromkeys(inputs, "input")
    if flags := table.find(NEEDS_HIGH):
        # A design lists its inputs first. A failed run of ours is blank, so its status is no news.
        for column in () if inputs else table.columns[: table.columns.index(flags)]:
            is_input = variable_of(column) and not is_counter(column)
            fixed |= {column.name: "input"} if is_input else {}
        ours = (table.find(n) for n in RESERVED if n not in (Y_HIGH, Y_LOW))
        fixed |= {column.name: "ignored" for column in ours if column}
        # Named outputs stand where y_high would, before the status.
        if status := table.find("status"):
            results = table.columns[table.columns.index(flags) : table.columns.index(status)]
            fixed = {c.name: "output" for c in results if not table.find(Y_HIGH)} | fixed
    for name, role in stated.items():
        check_choice(f"role for {name}", role, ROLES)
        fixed[column_named(table, name).name] = role

    def holder(role: str) -> str | None:
        named = [column_named(table, name).name for name in stated]
        return next((name for name in (*named, *fixed) if fixed[name] == role), None)

    roles = replace(
        given,
        inputs=inputs,
        high_output=own(given.high_output) or holder("output"),
        low_output=given.low_output if files.low else own(given.low_output),
        fidelity=own(given.fidelity) or holder("fidelity"),
    )
    if not inputs:
        fixed = {n: r for n, r in fixed.items() if n not in (roles.high_output, roles.fidelity)}
    return roles, fixed


def with_fidelity(files: Files, roles: Draft, fixed: Fixed) -> tuple[Draft, list[Question]]:
    table, questions = files.main, []
    if not (roles.fidelity or files.low or is_run_table(table)):
        free = [
            c for c in table.columns if c.name not in (*fixed, roles.high_output, *files.outputs)
        ]
        odds = {c.name: fidelity_odds(c, table) for c in free if status_odds(c) < SURE}
        best = max(odds, key=odds.__getitem__, default="")
        if best and odds[best] > -SURE:
            text = str(say("question.fidelity", name=best))
            questions = asked(text, best, "fidelity", odds[best], roles)
            roles = replace(roles, fidelity=best if odds[best] > 0 else None)
    if roles.fidelity:
        roles = with_labels(roles, column_named(table, roles.fidelity))
    return roles, questions


def with_pair(files: Files, roles: Draft, fixed: Fixed) -> Draft:
    """The wide layout: two outputs whose names differ only by words such as HF and LF."""
    if files.low or roles.fidelity or roles.low_output:
        return roles
    is_design = is_run_table(files.main)
    free = [
        column
        for column in files.main.columns
        if (column.is_numeric or is_design) and fixed.get(column.name, "output") == "output"
    ]
    for high in free:
        low = (low_column_of if is_design else twin_of)(high.name, free)
        # T_high and T_low may just as well be two inputs.
        is_output = (
            high in free[-2:] or says(SURELY_MODEL, high.name) or np.isnan(high.values).any()
        )
        is_wanted = roles.high_output == high.name or (
            not roles.high_output and (is_output or roles.inputs or is_design)
        )
        if low and is_wanted:
            return replace(roles, high_output=high.name, low_output=low.name)
    return roles


def is_counter(column: Column) -> bool:
    """A count of the rows, in their order; or whole numbers with no name, as pandas's index is."""
    is_whole = column.is_numeric and bool((column.values == column.values.round()).all())
    is_counted = column.counts_rows and (
        says(BOOKKEEPING, column.name)
        or column.values[-1] - column.values[0] == len(column.values) - 1
    )
    return is_counted or (is_whole and (not column.is_named or column.name == RUN))


def variable_of(column: Column, rows: Bools | slice = slice(None)) -> Variable | None:
    """None for free text, which is neither numbers nor a few labels that recur."""
    if column.is_numeric:
        values = column.values[rows]
        return Variable(column.name, np.where(np.isfinite(values), values, np.nan))
    counts = column.label_counts
    if not 1 < len(counts) <= min(MAX_VALUES, counts.total() / 2) or 2 * counts.total() < len(
        column.cells
    ):
        return None
    codes = {label: float(code) for code, label in enumerate(counts)}
    return Variable(
        column.name, np.array([codes.get(k, np.nan) for k in column.labels[rows]]), True
    )
