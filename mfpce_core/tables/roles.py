"""What each column is for. What is stated wins, then come exact conventions, and then the data.

Where those leave a role open, or where a word suggests another, the reading holds a question.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..common.arrays import Bools, evenly
from ..common.errors import InputError, check_choice
from ..common.text import name_key
from ..data.dataset import Roles
from ..data.run_table import LOG, REASON, RESERVED, STATUS
from ..inputs.discrete import MAX_VALUES
from ..wording.notes import note
from .classifier import SURE, Classification, RoleClassifier
from .evidence import Variable, is_step_of, variable_of
from .files import Files
from .markers import (
    commonest,
    fidelity_odds,
    has_few_labels,
    is_lopsided,
    level_labels,
    status_odds,
    success_labels,
)
from .outputs import (
    agree,
    column_of_output,
    columns_in_files,
    conventional_twin,
    middle_columns,
    positions_of,
    wide_pairs,
)
from .questions import ROLES, Answer, Question, Reading, question, roles_note
from .run_table import is_run_table, read_run_table
from .stated import Stated
from .table import Column, Table, column_named
from .words import FIDELITY_COLUMN, HF, LF, STATUS_COLUMN, hints_at, success_hint

Known = Mapping[str, str]  # roles by column; also "low_output", for a cheaper level's column
_MOST_ROWS = 2_000  # more would slow the classification, and not change it
_TWINS = 0.9  # the correlation from which two full columns could be two models of one output
_FEWEST_ROWS = 12  # that must be left, for it to do without the runs that may have failed


def assign_roles(files: Files, stated: Stated, with_others: bool = False) -> Reading:
    """Roles for all columns. `with_others` also takes the results that were not asked for."""
    main = files.main
    known, found, questions = _with_markers(files, stated, _settled(files, stated))
    for name in _limits_on_results(main, stated, known, found):
        known = {**known, name: "ignored"}
        questions.append(question("status", [(name, "ignored"), (name, "status")], name=name))
    named = [name for name, role in known.items() if role == "output"]
    if not named and (last := _unvarying_output(main, known, found)):
        named, known = [last], {**known, last: "output"}
        found = _classified(files, stated, known, [])
    # A series of outputs often starts with a constant, such as the displacement at time 0.
    constant = [c.name for c in main.columns if c.is_numeric and not variable_of(c)]
    series = [name for name in constant if positions_of([*found.results, name]) is not None]
    known = dict.fromkeys(series, "output") | dict(known)
    inputs = _inputs(files, stated, known, found)
    results = list(dict.fromkeys([*named, *found.results, *series]))
    results = [name for name in results if known.get(name, "output") == "output"]
    if not results:
        raise InputError(f"{main.name} has no column of outputs. Fill in the results first.")

    fidelity = next((name for name, role in known.items() if role == "fidelity"), None)
    labels, asked = _level_labels(column_named(main, fidelity), stated) if fidelity else ((), [])
    cheaper, first, more = _outputs(files, stated, inputs, results, found, len(labels), bool(named))
    chosen = [c.name for c in main.columns if c.name in cheaper]
    if not with_others and not (stated.several and not stated.outputs):
        chosen = named[: len(stated.outputs)] if stated.several else [first]
    failures, unclear = _failure_labels(files, stated, known)
    width = max(len(cheaper[name]) for name in chosen)
    too_varied = [
        name for name in inputs if name not in known and _label_count(main, name) > MAX_VALUES
    ]
    roles = Roles(
        inputs=tuple(name for name in inputs if name not in too_varied),
        outputs={name: (*cheaper[name], *[None] * (width - len(cheaper[name]))) for name in chosen},
        fidelity=fidelity,
        labels=labels,
        statuses=failures,
        other_outputs=tuple(name for name in cheaper if name not in chosen),
    )
    used = {*roles.inputs, *cheaper, fidelity, *failures, *(RESERVED if is_run_table(main) else ())}
    used |= set() if files.low else {column for name in chosen for column in cheaper[name]}
    roles = replace(roles, ignored=tuple(c.name for c in main.columns if c.name not in used))

    questions += [*asked, *unclear, *more]
    for name in found.doubtful:
        answers = [(name, "input"), (name, "ignored")]
        questions.append(question("input", answers if name in inputs else answers[::-1], name=name))
    questions += _hinted_questions(files, known, roles, questions)
    remarks = [
        note(
            "too_many_labels",
            name=name,
            count=_label_count(main, name),
            most=MAX_VALUES,
            option=Answer(name, "ignored").option,
        )
        for name in too_varied
    ]
    is_guessed = stated.several or not stated.inputs or (fidelity and not stated.high_label)
    if is_guessed or roles.statuses or roles.other_outputs or roles.ignored:
        remarks.append(roles_note(roles))
    return Reading(roles, first, tuple(questions), tuple(remarks))


def _settled(files: Files, stated: Stated) -> dict[str, str]:
    """The roles that are stated, the outputs first; and those that follow from a convention."""
    main = files.main
    known = {column_of_output(main, name): "output" for name in stated.outputs}
    inputs = [column_named(main, name).name for name in stated.inputs]
    if both := [name for name in inputs if name in known]:
        raise InputError(f"{both[0]!r} cannot be both an input and an output.")
    singles = {**stated.roles, **({stated.fidelity: "fidelity"} if stated.fidelity else {})}
    for name, role in singles.items():
        check_choice(f"role for {name}", role, ROLES)
    said = dict.fromkeys(inputs, "input") | {
        column_named(main, n).name: r for n, r in singles.items()
    }
    if stated.low_output and not files.low:
        said[column_named(main, stated.low_output).name] = "low_output"
    known |= {name: role for name, role in said.items() if name not in known}
    for name, role in _conventions(files, has_inputs=bool(inputs)).items():
        if role != "fidelity" or "fidelity" not in known.values():
            known.setdefault(name, role)
    return known


def _conventions(files: Files, has_inputs: bool) -> dict[str, str]:
    main, known = files.main, dict[str, str]()
    if is_run_table(main):
        design = read_run_table(main)
        after = [name for name in design.others if name not in (REASON, LOG)]
        # Its results stand before its status; later columns are the user's own.
        results = after[: after.index(STATUS)] if STATUS in after else after[:1]
        known = {c.name: "ignored" for c in main.columns if c.name.lower() in RESERVED}
        known |= {column_named(main, name).name: "output" for name in results}
        for column in () if has_inputs else (column_named(main, name) for name in design.inputs):
            known[column.name] = "input" if column.is_numeric or variable_of(column) else "ignored"
    for column in main.columns:
        if not files.low and (twin := conventional_twin(main, column.name)):
            known |= {column.name: "output", twin: "low_output"}
            known |= dict.fromkeys(middle_columns(main, column.name), "low_output")
    for column in (c for c in main.columns if c.name not in known):
        others = [table.find(column.name) for table in files.tables[:-1]]
        is_few, name = has_few_labels(column), name_key(column.name)
        if name == STATUS_COLUMN and (is_few or not variable_of(column) or not column.is_numeric):
            known[column.name] = "status"
        elif (
            is_few and not files.low and (name == FIDELITY_COLUMN or {*HF, *LF} <= {*column.labels})
        ):
            known[column.name] = "fidelity"
        elif _tells_files_apart(column, list(filter(None, others))):
            known[column.name] = "ignored"
    return known


def _tells_files_apart(column: Column, others: Sequence[Column]) -> bool:
    """A column with one value in each level's file, and not the same one, only names the level."""
    if not others or any(variable_of(each) for each in (column, *others)):
        return False
    return any(each.label_counts.keys() != column.label_counts.keys() for each in others)


def _evidence(files: Files) -> Table:
    """The table that shows most: LF's if it is longer and has HF's columns, under HF's names."""
    main, low = files.main, files.low
    if not low or len(low) <= len(main):
        return main
    twins = {column.name: low.find(column.name) for column in main.columns}
    lacking = [c.name for c in main.columns if c.is_numeric and not twins[c.name]]
    spare = [c for c in low.columns if c.is_numeric and not (c.counts_rows or main.find(c.name))]
    if len(lacking) != len(spare[: len(lacking)]) or len(lacking) > 1 or (lacking and spare[1:]):
        return main
    twins |= dict(zip(lacking, spare, strict=False))
    return replace(low, columns=tuple(replace(c, name=name) for name, c in twins.items() if c))


def _usual_rows(table: Table, markers: Iterable[str]) -> Bools:
    """Those in which each of these columns has its commonest label: one model's good runs."""
    rows = np.ones(len(table), dtype=bool)
    for column in filter(None, map(table.find, markers)):
        rest = rows & (column.labels == commonest(column))
        rows = rest if rest.sum() >= _FEWEST_ROWS else rows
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


def _classified(
    files: Files, stated: Stated, known: Known, suspects: Sequence[str]
) -> Classification:
    """From the table that shows most; and then from HF's, for the columns that vary only there."""
    markers = [name for name, role in known.items() if role in ("fidelity", "status")]
    table, rows = _evidence(files), [*markers, *suspects]
    # In a wide table LF has more runs than HF, so the inputs are judged by it.
    output = next(
        (n for wanted in ("low_output", "output") for n in known if known[n] == wanted), None
    )
    first = _variables(table, _usual_rows(table, rows), stated.failure_value)
    output = output if output in first else next((n for n in known if known[n] == "output"), None)
    found = _classify(first, known, output, files, stated)
    statuses = [name for name in rows if known.get(name) != "fidelity"]
    every = _variables(files.main, _usual_rows(files.main, statuses), stated.failure_value)
    if not found.results or all(name in first or name in known for name in every):
        return found
    decided = {name: "input" if name in found.inputs else "output" for name in first}
    more = _classify(every, decided | dict(known), found.results[0], files, stated)
    inputs = {*found.inputs, *more.inputs}
    return replace(
        found, inputs=tuple(inputs), results=tuple(dict.fromkeys(found.results + more.results))
    )


def _classify(
    variables: Mapping[str, Variable],
    known: Known,
    output: str | None,
    files: Files,
    stated: Stated,
) -> Classification:
    used = [
        v
        for name, v in variables.items()
        if known.get(name) not in ("ignored", "fidelity", "status")
    ]
    inputs = {name for name, role in known.items() if role == "input"}
    barred = {
        v.name
        for v in used
        if v.name not in inputs
        and (stated.inputs or v.name in (*known, *files.outputs) or is_run_table(files.main))
    }
    if files.outputs:  # then the other file holds no output
        inputs |= {v.name for v in used if v.name not in barred and not v.is_identifier}
    return (
        RoleClassifier(used, inputs, barred, output).classify() if used else Classification((), ())
    )


def _with_markers(
    files: Files, stated: Stated, known: Known
) -> tuple[Known, Classification, list[Question]]:
    """Adds any fidelity or status that the data show, and classifies the other columns."""
    main, known, questions = files.main, dict(known), []
    free = [c.name for c in main.columns if c.name not in (*known, *files.outputs)]
    tables = {
        name: table
        for table in (main, _evidence(files))
        for name in free
        if (c := table.find(name)) and has_few_labels(c)
    }
    may_be_long = not (
        files.low or is_run_table(main) or {"fidelity", "low_output"} & {*known.values()}
    )
    columns = {name: column_named(table, name) for name, table in tables.items()}
    levels = [n for n, c in columns.items() if may_be_long and fidelity_odds(c, main) > -SURE]
    suspects = [name for name, column in columns.items() if name in levels or is_lopsided(column)]
    found = _classified(files, stated, known, suspects)
    if not (suspects and found.results):
        return known, found, []
    output = variable_of(column_named(main, found.results[0]))

    def decide(name: str, role: str, odds: float) -> None:
        answers = [(name, role), (name, "ignored" if stated.inputs else "input")]
        known.update({name: role} if odds > 0 else {})
        if abs(odds) < SURE:
            questions.append(question(role, answers if odds > 0 else answers[::-1], name=name))

    odds = {name: fidelity_odds(columns[name], main, output) for name in levels}
    level = max(odds, key=odds.__getitem__, default="")
    if level and odds[level] > 0:
        decide(level, "fidelity", odds[level])
    markers = [*suspects, *(name for name, role in known.items() if role in ("status", "fidelity"))]
    for name in (name for name in suspects if name not in known and is_lopsided(columns[name])):
        rows = _usual_rows(tables[name], [other for other in markers if other != name])
        variables = _variables(tables[name], rows, None)
        decide(name, "status", status_odds(columns[name], rows, variables, found))
    if level and level not in known:
        # Where the data leave it open, words choose what to assume while the user is asked.
        leans = odds[level] > -SURE and _hints_at_fidelity(columns[level])
        decide(level, "fidelity", SURE / 2 if leans else odds[level])
    if any(known.get(name) != "status" for name in suspects):
        found = _classified(files, stated, known, [])
    return known, found, questions


def _limits_on_results(
    table: Table, stated: Stated, known: Known, found: Classification
) -> list[str]:
    """A column called status may only say whether a sound run's result is past a limit."""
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


def _unvarying_output(table: Table, known: Known, found: Classification) -> str | None:
    """Where the last column is still blank, or constant, no input may pass for the output."""
    ends = [column for column in table.columns if column.is_numeric or column.is_blank.all()]
    expected = [] if found.is_explained else ends[-1:]
    # Nor may a timing, where a column that is called an output is blank.
    if not any(hints_at("output", name) for name in found.results):
        expected += [c for c in ends if not c.is_numeric and hints_at("output", c.name)]
    for last in (c for c in expected if c.is_named and c.name not in known):
        if not last.is_numeric:
            causes = [each.message for each in table.notes if each.code == "uncalculated_column"]
            remedy = " ".join(causes) or "Fill in the results, or name another output."
            raise InputError(f"{last.name!r} is empty in {table.name}. {remedy}")
        if not variable_of(last):
            return last.name
    return None


def _inputs(files: Files, stated: Stated, known: Known, found: Classification) -> list[str]:
    """In the stated order, or the table's. A setting that never changes is listed too."""
    main, names = files.main, [column.name for column in files.main.columns]
    places = [names.index(name) for name in (*found.inputs, *found.results[:1])]
    settings = [
        column.name
        for column in main.columns[: max(places, default=len(names)) + 1]
        if column.is_numeric
        and not (stated.inputs or variable_of(column) or column.name in files.outputs)
    ]
    chosen = [
        n
        for n in names
        if known.get(n, "input" if n in (*found.inputs, *settings) else "") == "input"
    ]
    listed = [column_named(main, name).name for name in stated.inputs]
    return list(dict.fromkeys([*(name for name in listed if name in chosen), *chosen]))


def _outputs(
    files: Files,
    stated: Stated,
    inputs: Sequence[str],
    results: Sequence[str],
    found: Classification,
    levels: int,
    is_named: bool,
) -> tuple[dict[str, tuple[str | None, ...]], str, list[Question]]:
    """Each HF result with its columns at the cheaper levels; the one to analyse; and questions."""
    main, first, questions = files.main, results[0], list[Question]()
    pairs: dict[str, str] = {}
    if not (files.low or levels):
        said = {first: column_named(main, stated.low_output).name} if stated.low_output else {}
        pairs, questions = wide_pairs(
            main, results, said, may_guess=not (is_named or stated.several)
        )
        first = first if is_named else next((k for k, v in pairs.items() if first in (k, v)), first)
    middles = {name: middle_columns(main, name) for name in pairs}
    lower = {*pairs.values(), *(column for columns in middles.values() for column in columns)}
    asked = {column_of_output(main, name) for name in stated.outputs}
    results = [name for name in results if name in (first, *asked) or name not in lower]
    hinted = [name for name in results if hints_at("output", name)]
    rivals = [
        n
        for n in dict.fromkeys([*found.results[:1], *found.rivals, *hinted])
        if n not in (first, *lower)
    ]
    if rivals and not (is_named or stated.several):
        # A name can say which of the possible outputs to show while the question is open.
        names = sorted(
            [first, *rivals],
            key=lambda name: name not in hinted or (name != first and name not in found.rivals),
        )
        first = names[0]
        answers = [(name, "output") for name in names]
        if (
            len(names) == 2
            and not (files.low or levels or pairs)
            and agree(main, first, names[1], _TWINS)
        ):
            answers.append((names[1], "low_output"))
        questions.append(question("output", answers, names=names))
    cheaper: dict[str, tuple[str | None, ...]] = {}
    for name in results:
        is_first = name == first and not stated.several
        if files.low:
            cheaper[name] = columns_in_files(
                files, name, inputs, stated.low_output if is_first else None, is_first
            )
        else:
            cheaper[name] = (
                (pairs[name], *middles[name]) if name in pairs else (name,) * (levels - 1)
            )
    return cheaper, first, questions


def _level_labels(column: Column, stated: Stated) -> tuple[tuple[str, ...], list[Question]]:
    """HF has the fewest runs. Where words or equal counts put that in doubt, it is asked."""
    labels, counts = level_labels(column, stated.high_label, stated.low_label), column.label_counts
    is_conventional = column.is_numeric or labels[-1] in (*HF, "high")
    if stated.high_label or stated.low_label or is_conventional or len(labels) < 2:
        return labels, []
    high = next((label for label in counts if hints_at("high", label)), labels[-1])
    if high == labels[-1] and counts[high] < counts[labels[0]]:
        return labels, []
    answers = [(label, "high_label") for label in dict.fromkeys([high, *labels[::-1]])]
    return level_labels(column, high, None), [question("high_label", answers, name=column.name)]


def _failure_labels(
    files: Files, stated: Stated, known: Known
) -> tuple[dict[str, tuple[str, ...]], list[Question]]:
    """For each status, the labels of the runs that failed."""
    failures, questions = {}, []
    for name in (name for name, role in known.items() if role == "status"):
        labels: dict[str, None] = {}
        for column in filter(None, (table.find(name) for table in files.tables[::-1])):
            good, is_clear = success_labels(column, stated.ok_labels)
            labels |= dict.fromkeys(label for label in column.labels.tolist() if label not in good)
            if not is_clear:
                answers = [
                    (label, "ok_label") for label in dict.fromkeys([*good, *column.labels.tolist()])
                ]
                answers.insert(2, (name, "ignored"))
                questions.append(question("ok_label", answers, name=name))
        failures[name] = tuple(labels)
    return failures, list(dict.fromkeys(questions))


def _hinted_questions(
    files: Files, known: Known, roles: Roles, asked: Sequence[Question]
) -> list[Question]:
    """Where a word suggests a role that the data do not bear out."""
    main, questions = files.main, []
    may_be_long = not (files.low or roles.fidelity or any(roles.outputs.values()))
    taken = {*known, *roles.outputs, *(answer.value for each in asked for answer in each.answers)}
    for column in (c for c in main.columns if c.name not in taken and has_few_labels(c)):
        name, labels = column.name, list(column.label_counts)
        assumed = name, "input" if name in roles.inputs else "ignored"
        if hints_at("status", name) or min(map(success_hint, labels), default=0) < 0:
            questions.append(question("status", [assumed, (name, "status")], name=name))
        elif may_be_long and _hints_at_fidelity(column):
            questions.append(question("fidelity", [assumed, (name, "fidelity")], name=name))
    return questions


def _hints_at_fidelity(column: Column) -> bool:
    labels = list(column.label_counts)
    has_levels = hints_at("high", *labels) and hints_at("low", *labels)
    return has_levels or hints_at("fidelity", column.name)


def _label_count(table: Table, name: str) -> int:
    column = column_named(table, name)
    return 0 if column.is_numeric else len(column.label_counts)
