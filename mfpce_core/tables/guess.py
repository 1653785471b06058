"""A first reading of a user's tables: whatever role is not stated is guessed, and said."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, evenly
from ..common.errors import InputError
from ..data.screening import is_constant
from ..wording.catalogue import say
from .assumptions import has_levels
from .files import Files
from .layout import Fixed, asked, is_counter, stated_roles, variable_of, with_fidelity, with_pair
from .markers import failed_rows, garbage_odds, is_a_limit, is_continuous, is_filled, status_odds
from .relations import mixtures
from .roles import Draft, Question, low_output_for, middle_columns
from .sorting import SURE, Sorted, Sorter, clerical_odds
from .table import Column, Table, column_named
from .words import BOOKKEEPING, OUTPUT, says, stem

_MOST_ROWS = 2_000  # more would slow the guess, and not change it
_FEWEST_ROWS = 12  # that must be left, for a guess to do without the runs that may have failed
_SUSPECT = -4.0  # odds of marking failures, from which a column is put to the test
_BEYOND_DOUBT = SURE + 2  # and from which it needs none
_AFTER_OUTPUT = 1.5  # a status is written last, and a switch among the inputs


def read_roles(files: Files, given: Draft, stated: Fixed) -> tuple[Draft, list[Question]]:
    """`given.inputs`, if any, are all the inputs; `stated` gives single columns their roles."""
    table = files.main
    roles, fixed = stated_roles(files, given, stated)
    roles, questions = with_fidelity(files, roles, fixed)
    roles = with_pair(files, roles, fixed)
    between = middle_columns(table, roles.high_output or "") if roles.low_output else []
    fixed |= {column.name: "ignored" for column in between}
    taken = (*fixed, roles.fidelity, roles.high_output)
    odds = {c.name: status_odds(c) for c in table.columns if c.name not in taken}
    # Leaving out all runs past a limit would bias the indices, so that is never done unasked.
    limits = [n for n in odds if odds[n] > SURE and is_a_limit(column_named(table, n), table)]
    odds = {name: value for name, value in odds.items() if name not in limits}
    fixed |= dict.fromkeys(limits, "ignored")
    odds |= {name: math.inf for name, role in fixed.items() if role == "status"}
    suspects = {name: value for name, value in odds.items() if value > _SUSPECT}
    fixed |= {name: "status" for name, value in suspects.items() if value > _BEYOND_DOUBT}

    found = _sorted(files, roles, fixed, suspects)
    verdicts = _statuses(files, roles, found, {n: o for n, o in suspects.items() if n not in fixed})
    for name, value in verdicts.items():
        questions += asked(str(say("question.status", name=name)), name, "status", value, roles)
    fixed |= {name: "status" for name, value in verdicts.items() if value > 0}
    if any(value <= 0 for value in verdicts.values()):
        found = _sorted(files, roles, fixed, {})

    for name in limits:
        # A limit on an input is where a solver gives up.
        on_inputs = replace(
            table, columns=tuple(c for c in table.columns if c.name in found.inputs)
        )
        text = str(say("question.limit", name=name))
        is_failure = is_a_limit(column_named(table, name), on_inputs)
        fixed[name] = "status" if is_failure else "ignored"
        questions += [] if is_failure else [Question(text, ((name, "ignored"), (name, "status")))]
    if any(fixed[name] == "status" for name in limits):
        found = _sorted(files, roles, fixed, {})
    roles = _completed(files, roles, fixed, found)
    if found.rival_outputs and roles.high_output == found.outputs[0]:
        names = (found.outputs[0], *found.rival_outputs)
        text = str(say("question.output", names=names))
        questions.append(Question(text, tuple((name, "output") for name in names)))
    for name in found.doubtful:
        options = ((name, "input"), (name, "ignored"))
        text = str(say("question.input", name=name))
        questions.append(Question(text, options[:: 1 if name in roles.inputs else -1]))
    return roles, questions


def _evidence(files: Files, roles: Draft, failing: Iterable[str]) -> tuple[Table, Bools]:
    """The runs of one model that show most, without those that may have failed."""
    table, low = files.main, files.low
    numeric = [column.name for column in table.columns if column.is_numeric]
    if low and len(low) > len(table) and all(map(low.find, numeric)):
        twins = (replace(twin, name=c.name) for c in table.columns if (twin := low.find(c.name)))
        table = replace(low, columns=tuple(twins))
    rows = np.ones(len(table), dtype=bool)
    if roles.fidelity and (column := table.find(roles.fidelity)) and column.label_counts:
        rows = column.labels == column.label_counts.most_common(1)[0][0]
    for column in filter(None, map(table.find, failing)):
        rest = rows & ~failed_rows(column)
        rows = rest if rest.sum() >= _FEWEST_ROWS else rows
    rows[rows] = evenly(int(rows.sum()), _MOST_ROWS)
    return table, rows


def _sorted(files: Files, roles: Draft, fixed: Fixed, suspects: Iterable[str]) -> Sorted:
    failing = [*(name for name, role in fixed.items() if role == "status"), *suspects]
    table, rows = _evidence(files, roles, dict.fromkeys(failing))
    # In a wide table LF has more runs than HF, so the inputs are judged by it.
    target = roles.high_output if files.low else roles.low_output or roles.high_output
    spare = {roles.fidelity, roles.high_output, *(c.name for c in table.columns if is_counter(c))}
    variables = []
    for column in table.columns:
        role = fixed.get(column.name, "ignored" if column.name in spare else "")
        is_open = role in ("", "input", "output") or column.name == target
        if not is_open or not (variable := variable_of(column, rows)):
            continue
        if role != "input" and not has_levels(variable.values):
            values = np.where(variable.values == roles.failure_value, np.nan, variable.values)
            variable = replace(variable, values=values)
        known = variable.values[np.isfinite(variable.values)]
        if len(known) > 1 and not is_constant(known):
            variables.append(variable)
    names = [variable.name for variable in variables]
    inputs = frozenset(name for name in names if fixed.get(name) == "input")
    outputs = {target, *files.outputs, *(name for name in fixed if fixed[name] == "output")}
    barred = frozenset(
        name for name in names if name not in inputs and (roles.inputs or name in outputs)
    )
    inputs |= mixtures(variables) - barred if variables else set()
    if files.outputs:  # then the other file holds no output
        inputs |= {v.name for v in variables if v.name not in barred and not clerical_odds(v)}
    if not variables or target not in (None, *names):
        return Sorted(tuple(name for name in names if name not in barred), (), ())
    return Sorter(variables, inputs, barred, target).sorted()


def _statuses(
    files: Files, roles: Draft, found: Sorted, suspects: Mapping[str, float]
) -> dict[str, float]:
    """The odds that each suspect marks failed runs, now that the output is known."""
    table, rows = _evidence(files, roles, ())
    variables = {c.name: v for c in table.columns if (v := variable_of(c, rows))}
    names, odds = [column.name for column in files.main.columns], dict(suspects)
    for name in suspects.keys() & variables.keys() if found.outputs else ():
        failed = failed_rows(column_named(table, name))[rows]
        inputs = [variables[other] for other in found.inputs if other != name]
        odds[name] += _AFTER_OUTPUT * (names.index(name) > names.index(found.outputs[0]))
        if failed.any():
            odds[name] += garbage_odds(variables[name], failed, variables[found.outputs[0]], inputs)
    return odds


def _completed(files: Files, roles: Draft, fixed: Fixed, found: Sorted) -> Draft:
    table = files.main
    output = roles.high_output or _output(files, fixed, found)
    used = (output, roles.fidelity, None if files.low else roles.low_output)

    def is_input(column: Column) -> bool:
        if column.name in fixed or roles.inputs:
            return fixed.get(column.name) == "input"
        # What never changes is listed with the inputs, to be left out by name.
        is_fixed = column.is_numeric and not is_continuous(column) and len(column.label_counts) == 1
        is_fixed &= column.name not in files.outputs and not says(BOOKKEEPING, column.name)
        return (column.name in found.inputs or is_fixed) and column.name not in used

    inputs = [column.name for column in table.columns if is_input(column)]
    roles = replace(
        roles,
        inputs=tuple(dict.fromkeys([*(name for name in roles.inputs if name in inputs), *inputs])),
        high_output=output,
        statuses=tuple(name for name, role in fixed.items() if role == "status"),
        other_outputs=tuple(name for name in found.outputs if name not in used),
    )
    if files.low and not roles.low_output:
        roles = replace(roles, low_output=low_output_for(files.low, roles))
    return roles


def _output(files: Files, fixed: Fixed, found: Sorted) -> str:
    """Where the output is still blank, or constant, no other column may pass for it."""
    table = files.main
    free = [c for c in table.columns if c.is_named and c.name not in fixed]
    ends = [c for c in table.columns if c.is_numeric or not c.label_counts][-1:]
    last = [c for c in ends if c in free and not found.explained]
    if last and is_filled(last[0]) and is_constant(last[0].values[np.isfinite(last[0].values)]):
        return last[0].name
    filled = {stem(column.name) for column in table.columns if is_filled(column)}
    is_plain = any(says(OUTPUT, name) for name in found.outputs)
    named = [c for c in free if says(OUTPUT, c.name) and not is_plain]
    chosen = filter(None, map(table.find, found.outputs[:1]))
    blank = [c for c in (*named, *last) if stem(c.name) not in filled]
    for column in (*blank, *(c for c in chosen if not is_filled(c))):
        causes = [note.message for note in table.notes if note.code == "uncalculated_column"]
        raise InputError(
            f"{column.name!r} is empty in {table.name}. "
            + (" ".join(causes) or "Fill in the results, or name another output.")
        )
    if not found.outputs:
        raise InputError(f"{table.name} has no column of outputs. Fill in the results first.")
    return found.outputs[0]
