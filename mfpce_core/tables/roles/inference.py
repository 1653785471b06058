"""The roles that the data show: first any fidelity and status, and then the inputs and results."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import Bools, evenly
from ...common.limits import MAX_INPUTS
from ..formats.run_table import is_run_table
from ..formats.table import Column, Table, column_named
from ..words import hints_at
from .classifier import SURE, Classification, RoleClassifier
from .conventions import Known
from .evidence import Variable, completes_mixture, is_step_of, variable_of
from .files import Files, is_spare
from .markers import commonest, could_be_status, fidelity_odds, has_few_labels, status_odds
from .questions import Answers, KnownRole, Role, RoleQuestion, question
from .stated import Stated

_MOST_ROWS = 2_000  # more would slow the classification, and not change it
_FEWEST_ROWS = 12  # that must be left, for it to do without the runs that may have failed
_FEWEST_PARTS = 3  # of a blend; of two, one only repeats the other
_LEAST_LEFT = 0.5  # statuses that are only guessed may not, together, discard most of the runs


def with_markers(
    files: Files, stated: Stated, known: Known
) -> tuple[Known, Classification, list[RoleQuestion]]:
    """Adds the markers that the data show, and classifies the other columns.

    A marker is a column that says which model made each run, or whether it failed.
    """
    main, known, questions = files.main, dict(known), []
    free = [c.name for c in main.columns if c.name not in (*known, *files.outputs)]
    tables = {
        name: table
        for table in (main, _evidence(files))
        for name in free
        if (c := table.find(name)) and has_few_labels(c)
    }
    has_levels = {"fidelity", "low_output"} & {*known.values()}
    may_be_long = not (files.low or is_run_table(main) or has_levels)
    columns = {name: column_named(table, name) for name, table in tables.items()}
    parts = _parts_of_blends(_evidence(files), columns)
    if not (stated.inputs or is_run_table(main)):
        known |= dict.fromkeys(parts, "input")
    columns = {name: column for name, column in columns.items() if name not in parts}
    flags = [name for name, column in columns.items() if could_be_status(column)]
    levels = [n for n, c in columns.items() if may_be_long and fidelity_odds(c, main) > -SURE]
    suspects = [name for name in columns if name in levels or name in flags]
    found = classified(files, stated, known, suspects)
    for name in _limits_on_results(main, stated, known, found):
        known[name] = "ignored"
        questions.append(question("status", [(name, "ignored"), (name, "status")], name=name))
    if not (suspects and found.results):
        return known, found, questions
    output = variable_of(column_named(main, found.results[0]))

    def decide(name: str, role: Role, odds: float) -> None:
        answers: Answers = [(name, role), (name, "ignored" if stated.inputs else "input")]
        if odds > 0:
            known[name] = role
        if abs(odds) < SURE:
            questions.append(question(role, answers if odds > 0 else answers[::-1], name=name))

    odds = {name: fidelity_odds(columns[name], main, output) for name in levels}
    level = max(odds, key=odds.__getitem__, default="")
    if level and odds[level] > 0:
        decide(level, "fidelity", odds[level])
    markers = [*suspects, *(name for name, role in known.items() if role in ("status", "fidelity"))]
    for name in (name for name in flags if name not in known):
        rows = _usual_rows(tables[name], [other for other in markers if other != name])
        variables = _variables(tables[name], rows, None)
        as_status = status_odds(columns[name], rows, variables, found)
        statuses = [name, *(other for other in flags if known.get(other) == "status")]
        if _share_unmarked(tables[name], statuses) < _LEAST_LEFT:
            as_status = min(as_status, -SURE / 2)  # so it is at most asked about
        decide(name, "status", as_status)
    if level and level not in known:
        # Where the data leave it open, words choose what to assume while the user is asked.
        leans = odds[level] > -SURE and hints_at_fidelity(columns[level])
        decide(level, "fidelity", SURE / 2 if leans else odds[level])
    if any(known.get(name) != "status" for name in suspects):
        found = classified(files, stated, known, [])
    return known, found, questions


def _parts_of_blends(table: Table, names: Collection[str]) -> list[str]:
    """Returns those of these columns of a few values that add up to a constant with others.

    Only a design does that, so they are inputs. Columns of 0 and 1 are left to the other evidence,
    since they may spell out a status.
    """
    if len(names) < _FEWEST_PARTS:
        return []
    variables = _variables(table, _usual_rows(table, []), None).values()
    amounts = [v for v in variables if not v.has_labels and len(np.unique(v.known)) > 2]
    amounts = [v for v in amounts if v.name in names or v.known.min() == 0][:MAX_INPUTS]
    return [
        part.name
        for part in amounts
        if part.name in names and completes_mixture(part, [v for v in amounts if v is not part])
    ]


def _share_unmarked(table: Table, markers: Iterable[str]) -> float:
    columns = filter(None, map(table.find, markers))
    return float(np.all([c.labels == commonest(c) for c in columns], axis=0).mean())


def _limits_on_results(
    table: Table, stated: Stated, known: Known, found: Classification
) -> list[str]:
    """Returns the status columns that only say whether a sound run's result is past a limit."""
    names = [n for n, role in known.items() if role == "status" and n not in stated.roles]
    if not names or stated.ok_labels or is_run_table(table):
        return []
    variables = _variables(table, rows := _usual_rows(table, []), None)
    results = [variables[name] for name in found.results if name in variables]
    return [
        name
        for name in names
        if name in variables
        and any(is_step_of(variables[name], result) for result in results)
        and status_odds(column_named(table, name), rows, variables, found) < 0
    ]


def hints_at_fidelity(column: Column) -> bool:
    labels = list(column.label_counts)
    has_levels = hints_at("high", *labels) and hints_at("low", *labels)
    return has_levels or hints_at("fidelity", column.name)


def classified(
    files: Files, stated: Stated, known: Known, suspects: Sequence[str]
) -> Classification:
    """Returns the inputs and the results among the columns.

    They come from the table that shows most; and then from HF's, for the columns that vary only
    there.
    """
    markers = [name for name, role in known.items() if role in ("fidelity", "status")]
    table, rows = _evidence(files), [*markers, *suspects]
    # In a wide table LF has more runs than HF, so the inputs are judged by it.
    outputs = (n for wanted in ("low_output", "output") for n in known if known[n] == wanted)
    output = next(outputs, None)
    first = _variables(table, _usual_rows(table, rows), stated.failure_value)
    if output not in first:
        output = next((name for name in known if known[name] == "output"), None)
    found = _classify(first, known, output, files, stated)
    statuses = [name for name in rows if known.get(name) != "fidelity"]
    every = _variables(files.main, _usual_rows(files.main, statuses), stated.failure_value)
    if table is not files.main and not found.is_explained and every.keys() - first.keys():
        # What LF's table lacks may be the output itself, if LF is constant or always failed.
        own = _classify(every, known, output, files, stated)
        if own.output not in first:
            return own
    if not found.results or all(name in first or name in known for name in every):
        return found
    decided: dict[str, KnownRole] = {
        name: "input" if name in found.inputs else "output" for name in first
    }
    more = _classify(every, decided | dict(known), found.results[0], files, stated)
    results = tuple(dict.fromkeys(found.results + more.results))
    return replace(found, inputs=tuple({*found.inputs, *more.inputs}), results=results)


def _classify(
    variables: Mapping[str, Variable],
    known: Known,
    output: str | None,
    files: Files,
    stated: Stated,
) -> Classification:
    left_out = ("ignored", "fidelity", "status")
    used = [v for name, v in variables.items() if known.get(name) not in left_out]
    if not used:
        return Classification((), ())
    inputs = {name for name, role in known.items() if role == "input"}
    barred = {v.name for v in used} - inputs
    if not (stated.inputs or is_run_table(files.main)):  # then any other column may be an input
        barred &= {*known, *files.outputs}
    if files.outputs:  # then the other file holds no output
        inputs |= {v.name for v in used if v.name not in barred and not v.is_identifier}
    return RoleClassifier(used, inputs, barred, output).classify()


def _evidence(files: Files) -> Table:
    """The table that shows most: LF's if it is longer and has HF's columns, under HF's names."""
    main, low = files.main, files.low
    if not low or len(low) <= len(main):
        return main
    twins = {column.name: low.find(column.name) for column in main.columns}
    lacking = [c.name for c in main.columns if c.is_numeric and not twins[c.name]]
    spare = [c for c in low.columns if is_spare(c, main)]
    is_one_renamed = len(lacking) == 1 and len(spare) == 1
    if lacking and not is_one_renamed:
        return main
    twins |= dict(zip(lacking, spare, strict=False))
    return replace(low, columns=tuple(replace(c, name=name) for name, c in twins.items() if c))


def _usual_rows(table: Table, markers: Iterable[str]) -> Bools:
    """Returns the rows in which each marker has its commonest label: one model's good runs."""
    rows = np.ones(len(table), dtype=bool)
    for column in filter(None, map(table.find, markers)):
        rest = rows & (column.labels == commonest(column))
        if rest.sum() >= _FEWEST_ROWS:
            rows = rest
    rows[rows] = evenly(int(rows.sum()), _MOST_ROWS)
    return rows


def _variables(table: Table, rows: Bools, failure_value: float | None) -> dict[str, Variable]:
    found = {}
    for column in table.columns:
        if variable := variable_of(column, rows):
            if not variable.has_levels:
                values = np.where(variable.values == failure_value, np.nan, variable.values)
                variable = replace(variable, values=values)
            found[column.name] = variable
    return found
