"""What each column is for. What is stated wins, then come exact conventions, and then the data.

Where those leave a role open, or where a word suggests another, the reading holds a question.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...common.errors import InputError
from ...common.text import matching_name
from ...data.dataset import Roles
from ...data.run_table import RESERVED, STATUS, Y_HIGH
from ...inputs.discrete import MAX_VALUES
from ...wording.notes import Note, note
from ..formats.run_table import is_run_table, read_run_table
from ..formats.table import Column, Table, column_named
from ..words import HF, hints_at, success_hint
from .classifier import Classification
from .conventions import Known, settled_roles
from .evidence import variable_of
from .files import Files
from .inference import classified, hints_at_fidelity, with_markers
from .markers import has_few_labels, level_labels, success_labels
from .outputs import (
    agree,
    column_of_output,
    columns_in_files,
    middle_columns,
    positions_of,
    series_among,
    wide_pairs,
)
from .questions import Answer, Answers, Reading, Role, RoleQuestion, question, roles_note
from .stated import Stated

_TWINS = 0.9  # the correlation from which two full columns could be two models of one output


def assign_roles(files: Files, stated: Stated, with_others: bool = False) -> Reading:
    """Roles for all columns. `with_others` also analyses the results that were not asked for.

    It then does not ask which of them is the output.
    """
    main = files.main
    # `known` holds the roles that are settled. `found` sorts the rest into inputs and results.
    known, found, questions = with_markers(files, stated, settled_roles(files, stated))
    named = [name for name, role in known.items() if role == "output"]
    if not named and (last := _unvarying_output(main, known, found)):
        named, known = [last], {**known, last: "output"}
        found = classified(files, stated, known, [])
    in_series: Known = dict.fromkeys(_constants_of_series(main, found), "output")
    known = {**in_series, **known}
    inputs, remarks = _usable_inputs(main, _inputs(files, stated, known, found), known)
    results = _results(main, named, known, found)

    # Where each result has its values at the cheaper levels: in other rows, columns or files.
    fidelity = next((name for name, role in known.items() if role == "fidelity"), None)
    labels, asked = _level_labels(column_named(main, fidelity), stated) if fidelity else ((), [])
    cheaper, first, more = _outputs(
        files, stated, inputs, results, found, len(labels), bool(named), with_others
    )
    if with_others or (stated.several and not stated.outputs):
        outputs = [column.name for column in main.columns if column.name in cheaper]
    else:
        outputs = named[: len(stated.outputs)] if stated.several else [first]
    levels = max(len(cheaper[name]) for name in outputs)

    failures, unclear = _failure_labels(files, stated, known)
    roles = Roles(
        inputs=tuple(inputs),
        outputs={name: (*cheaper[name], *[None] * levels)[:levels] for name in outputs},
        fidelity=fidelity,
        labels=labels,
        statuses=failures,
        other_outputs=tuple(name for name in cheaper if name not in outputs),
    )
    roles = replace(roles, ignored=_unused(files, roles))
    questions += [*asked, *unclear, *more, *(_is_input(name, inputs) for name in found.doubtful)]
    questions += _hinted_questions(files, known, roles, questions)
    is_guessed = stated.several or not stated.inputs or (fidelity and not stated.high_label)
    leaves_columns_out = bool(roles.other_outputs or roles.ignored)
    if leaves_columns_out or ((is_guessed or roles.statuses) and not _is_as_designed(main, roles)):
        remarks.append(roles_note(roles))
    return _with_own_name(Reading(roles, first, tuple(questions), tuple(remarks)), main, stated)


def _is_as_designed(table: Table, roles: Roles) -> bool:
    """Returns whether the table is one of our designs, and each column has the role we gave it."""
    if not is_run_table(table):
        return False
    design = read_run_table(table)
    return (
        set(roles.inputs) == set(design.inputs)
        and set(roles.outputs) <= set(design.high_columns)
        and set(roles.statuses) <= {STATUS}
        and roles.fidelity is None
    )


def _with_own_name(reading: Reading, table: Table, stated: Stated) -> Reading:
    """Gives a design's y_high the name that it had, unless it was asked for as y_high."""
    column = table.find(Y_HIGH)
    if not (column and column.aliases and is_run_table(table)):
        return reading
    if matching_name(Y_HIGH, stated.outputs):
        return reading
    names = {column.name: column.aliases[0]}
    outputs = {names.get(name, name): lows for name, lows in reading.roles.outputs.items()}
    first = names.get(reading.first, reading.first)
    return replace(reading, roles=replace(reading.roles, outputs=outputs), first=first)


def _constants_of_series(table: Table, found: Classification) -> list[str]:
    """Returns the constant columns that belong to a series, as a displacement at time 0 does."""
    constant = [c.name for c in table.columns if c.is_numeric and not variable_of(c)]
    return [name for name in constant if positions_of([*found.results, name]) is not None]


def _usable_inputs(table: Table, inputs: list[str], known: Known) -> tuple[list[str], list[Note]]:
    """Returns the inputs without those that have too many labels, and a note on each of those."""
    notes = {}
    for name in inputs:
        column = column_named(table, name)
        count = 0 if name in known or column.is_numeric else len(column.label_counts)
        if count > MAX_VALUES:
            option = Answer(name, "ignored").option
            notes[name] = note(
                "too_many_labels", name=name, count=count, most=MAX_VALUES, option=option
            )
    return [name for name in inputs if name not in notes], list(notes.values())


def _results(table: Table, named: list[str], known: Known, found: Classification) -> list[str]:
    """The columns that could be analysed, the likeliest first."""
    names = dict.fromkeys([*named, *found.results, *known])
    if results := [name for name in names if known.get(name, "output") == "output"]:
        return results
    raise InputError(f"{table.name} has no column of outputs. Fill in the results first.")


def _unused(files: Files, roles: Roles) -> tuple[str, ...]:
    used = {*roles.inputs, *roles.outputs, *roles.other_outputs, *roles.statuses, roles.fidelity}
    if is_run_table(files.main):
        used |= set(RESERVED)
    if not files.low:
        used |= {column for columns in roles.outputs.values() for column in columns}
    return tuple(column.name for column in files.main.columns if column.name not in used)


def _is_input(name: str, inputs: Sequence[str]) -> RoleQuestion:
    answers: Answers = [(name, "input"), (name, "ignored")]
    return question("input", answers if name in inputs else answers[::-1], name=name)


def _unvarying_output(table: Table, known: Known, found: Classification) -> str | None:
    """Returns the last column if it is a constant output, and refuses it if it is still blank.

    In either case, no input may pass for the output.
    """
    ends = [column for column in table.columns if column.is_numeric or column.is_blank.all()]
    expected = [ends[-1]] if ends and not found.is_explained else []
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
    """Returns the inputs in the stated order, or the table's, with any unchanging settings."""
    main, names = files.main, [column.name for column in files.main.columns]
    places = [names.index(name) for name in (*found.inputs, found.output) if name is not None]
    settings = [
        column.name
        for column in main.columns[: max(places, default=len(names)) + 1]
        if column.is_numeric
        and not (stated.inputs or variable_of(column) or column.name in files.outputs)
    ]
    roles = dict.fromkeys((*found.inputs, *settings), "input") | dict(known)
    chosen = [name for name in names if roles.get(name) == "input"]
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
    with_others: bool,
) -> tuple[dict[str, tuple[str | None, ...]], str, list[RoleQuestion]]:
    """Each HF result with its columns at the cheaper levels; the one to analyse; and questions."""
    main, first, questions = files.main, results[0], list[RoleQuestion]()
    pairs: dict[str, str] = {}
    if not (files.low or levels):
        said = {first: column_named(main, stated.low_output).name} if stated.low_output else {}
        may_guess = not (is_named or stated.several)
        pairs, questions = wide_pairs(main, results, said, may_guess)
        if not is_named:
            first = next((high for high, low in pairs.items() if first in (high, low)), first)
    middles = {name: middle_columns(main, name) for name in pairs}
    lower = {*pairs.values(), *(column for columns in middles.values() for column in columns)}
    asked = {column_of_output(main, name) for name in stated.outputs}
    results = [name for name in results if name in (first, *asked) or name not in lower]
    hinted = [name for name in results if hints_at("output", name)]
    possible = dict.fromkeys([found.output, *found.alternatives, *hinted])
    alternatives = [name for name in possible if name is not None and name not in (first, *lower)]
    if alternatives and not (is_named or stated.several):
        # A name can say which of the possible outputs to show while the question is open.
        favoured = set(hinted) & {first, *found.alternatives}
        names = sorted([first, *alternatives], key=lambda name: name not in favoured)
        first = names[0]
        has_one_level = not (files.low or levels or pairs)
        may_be_twins = len(names) == 2 and has_one_level and agree(main, first, names[1], _TWINS)
        if with_others:
            may_be_twins = may_be_twins and not set(names) <= set(series_among(results))
            if not may_be_twins:
                # Every result is analysed, so only a column that is taken for none is in doubt.
                names = [name for name in names if name == first or name not in results]
        answers: Answers = [(name, "output") for name in names]
        if may_be_twins:
            answers.append((names[1], "low_output"))
        if len(answers) > 1:
            questions.append(question("output", answers, names=names))
    cheaper: dict[str, tuple[str | None, ...]] = {}
    for name in results:
        is_first = name == first and not stated.several
        if files.low:
            low_output = stated.low_output if is_first else None
            cheaper[name] = columns_in_files(files, name, inputs, low_output, is_first)
        elif name in pairs:
            cheaper[name] = (pairs[name], *middles[name])
        else:
            cheaper[name] = (name,) * (levels - 1)
    return cheaper, first, questions


def _level_labels(column: Column, stated: Stated) -> tuple[tuple[str, ...], list[RoleQuestion]]:
    """Returns each level's label, cheapest first, and any question about them.

    HF has the fewest runs. Where words or equal counts put that in doubt, it is asked.
    """
    labels, counts = level_labels(column, stated.high_label, stated.low_label), column.label_counts
    is_conventional = column.is_numeric or labels[-1] in (*HF, "high")
    if stated.high_label or stated.low_label or is_conventional or len(labels) < 2:
        return labels, []
    high = next((label for label in counts if hints_at("high", label)), labels[-1])
    if high == labels[-1] and counts[high] < counts[labels[0]]:
        return labels, []
    answers: Answers = [(label, "high_label") for label in dict.fromkeys([high, *labels[::-1]])]
    return level_labels(column, high, None), [question("high_label", answers, name=column.name)]


def _failure_labels(
    files: Files, stated: Stated, known: Known
) -> tuple[dict[str, tuple[str, ...]], list[RoleQuestion]]:
    """Returns the labels of the runs that failed, for each status column; and any questions."""
    failures, questions = {}, []
    for name in (name for name, role in known.items() if role == "status"):
        labels: dict[str, None] = {}
        for column in filter(None, (table.find(name) for table in files.tables[::-1])):
            good, is_clear = success_labels(column, stated.ok_labels)
            labels |= dict.fromkeys(label for label in column.labels.tolist() if label not in good)
            if not is_clear:
                choices = dict.fromkeys([*good, *column.labels.tolist()])
                answers: Answers = [(label, "ok_label") for label in choices]
                answers.insert(2, (name, "ignored"))
                questions.append(question("ok_label", answers, name=name))
        failures[name] = tuple(labels)
    return failures, list(dict.fromkeys(questions))


def _hinted_questions(
    files: Files, known: Known, roles: Roles, asked: Sequence[RoleQuestion]
) -> list[RoleQuestion]:
    """Returns a question wherever a word suggests a role that the data do not bear out."""
    main, questions = files.main, []
    may_be_long = not (files.low or roles.fidelity or any(roles.outputs.values()))
    taken = {*known, *roles.outputs, *(answer.value for each in asked for answer in each.answers)}
    for column in (c for c in main.columns if c.name not in taken and has_few_labels(c)):
        name, labels = column.name, list(column.label_counts)
        role: Role = "input" if name in roles.inputs else "ignored"
        assumed = name, role
        if hints_at("status", name) or min(map(success_hint, labels), default=0) < 0:
            questions.append(question("status", [assumed, (name, "status")], name=name))
        elif may_be_long and hints_at_fidelity(column):
            questions.append(question("fidelity", [assumed, (name, "fidelity")], name=name))
    return questions
