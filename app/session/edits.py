"""What a visitor can say of their tables: the columns' roles, the rows, and how files are read."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mfpce_core import InputError
from mfpce_core.doors.common import check_choice
from mfpce_core.doors.inputs import checked_dependence, stated_copula
from mfpce_core.doors.tables import ROLES

from .session import Action, Session
from .typed import items, named_number, whole_numbers
from .upload import Upload
from .workspace import Columns, Correlation


def _stating(session: Session, name: str, **changes: Any) -> Session:
    runs = session.workspace.runs
    return session.with_runs(name, replace(runs, columns=replace(runs.columns, **changes)))


def _asks_for_output(upload: Upload) -> bool:
    return any(a.kind == "output" for each in upload.reading.questions for a in each.answers)


def _columns_with_role(session: Session, name: str, role: str) -> Columns:
    upload, columns = session.upload, session.workspace.runs.columns
    if upload.files is None or not upload.files.main.find(name):
        raise InputError(f"The files have just changed, and have no column {name!r}.")
    # An output that was never in question stays, so that one edit makes one change.
    output = next(iter(columns.outputs), "")
    if not (output or _asks_for_output(upload)):
        output = upload.reading.first
    single = {"HF output": output, "LF output": columns.low_output, "fidelity": columns.fidelity}
    single = {key: None if old == name else old for key, old in single.items()}
    roles = {column: own for column, own in columns.roles.items() if column != name}
    if role == "HF output" and columns.outputs and single[role]:
        roles[name] = "output"  # beside the one that was stated, which keeps its LF column
    elif role in single:
        single[role] = name
    else:
        roles[name] = check_choice("role", role, ROLES)
    is_other_pair = single["HF output"] != output and upload.files.low
    keeps_labels = role != "fidelity" and upload.roles.fidelity != name
    return replace(
        columns,
        outputs=tuple(filter(None, [single["HF output"]])),
        low_output=None if is_other_pair else single["LF output"],
        fidelity=single["fidelity"],
        high_label=columns.high_label if keeps_labels else None,
        low_label=columns.low_label if keeps_labels else None,
        roles=roles,
    )


def with_role(session: Session, name: str, role: str) -> Session:
    """States one column's role. If the guesses for others change with it, the notice says so."""
    workspace = session.workspace
    runs = replace(workspace.runs, columns=_columns_with_role(session, name, role))
    output = name if role == "HF output" else workspace.output
    changed = session.after(f"set the role of {name}", replace(workspace, runs=runs, output=output))
    before, after = session.upload.column_roles, changed.upload.column_roles
    others = [
        f"{k}'s role is now '{v}'" for k, v in after.items() if k != name and v != before.get(k)
    ]
    return changed.saying(f"As a result, {'; '.join(others)}." if others else "")


def _answer(session: Session, action: Action) -> Session:
    kind, value = action.arg, action.value
    if kind == "high_label":
        return _stating(session, "mark the HF rows", high_label=value)
    if kind == "ok_label":
        labels = (*session.workspace.runs.columns.ok_labels, value)
        return _stating(session, "mark the runs that succeeded", ok_labels=labels)
    roles = {"output": "HF output", "low_output": "LF output"}
    return with_role(session, value, roles.get(kind, kind))


def _output(session: Session, action: Action) -> Session:
    """Shows another output. That also says which one is meant, if that was in question."""
    if _asks_for_output(session.upload):
        return with_role(session, action.value, "HF output")
    return session.after(f"show {action.value}", replace(session.workspace, output=action.value))


def _low_output(session: Session, action: Action) -> Session:
    name = f"pair {action.value} with {session.output}"
    return _stating(session, name, outputs=(session.output,), low_output=action.value)


def _correlation(session: Session, action: Action) -> Session:
    """States one correlation, from its box or from the form that adds one."""
    if action.arg:
        (first, second), text = json.loads(action.arg), action.value
    else:
        first, second, text = json.loads(action.value)
    upload, value = session.upload, named_number("A correlation", text)
    dataset = upload.dataset
    inputs = dataset.inputs if dataset else upload.stated.distributions
    names, runs = tuple(inputs), session.workspace.runs
    # Stating one pair ends the estimate, so the other estimated pairs are stated with it.
    in_use = dict(upload.stated.dependence.among(names).correlations)
    if dataset and dataset.copula:
        in_use = dataset.copula.pairs(names)
    pairs = {pair: r for pair, r in in_use.items() if set(pair) != {first, second}}
    dependence = checked_dependence([*pairs.items(), ((first, second), value)], {}, names)
    stated_copula(dependence, inputs)  # which refuses an impossible set
    stated = [Correlation(pair, r) for pair, r in dependence.correlations.items()]
    named = {frozenset(each.between) for each in stated}
    kept = [each for each in runs.correlations if frozenset(each.between) not in named]
    name = f"set the correlation of {first} and {second}"
    return session.with_runs(name, replace(runs, correlations=(*kept, *stated)))


def _failure_value(session: Session, action: Action) -> Session:
    text = action.value.strip()
    value = named_number("The output of a failed run", text) if text else None
    return _stating(session, "set the value of a failed run", failure_value=value)


def _drop_rows(session: Session, action: Action) -> Session:
    rows = whole_numbers("The rows to leave out", action.value)
    return _sound(session, _stating(session, "leave rows out", drop_rows=rows))


def _middle_cost_ratios(session: Session, action: Action) -> Session:
    ratios = tuple(named_number("A cost ratio", text) for text in items(action.value))
    return _sound(session, _stating(session, "set the middle costs", middle_cost_ratios=ratios))


def _sound(before: Session, after: Session) -> Session:
    """Refuses a typed value that would leave the runs with no dataset."""
    if before.upload.dataset and after.upload.problem:
        raise InputError(after.upload.problem)
    return after


def _read_again(session: Session, key: str, **changes: Any) -> Session:
    runs = session.workspace.runs
    given = runs.file(key)
    source = replace(given.source, options=replace(given.source.options, **changes))
    source.table  # noqa: B018 (a file that cannot be read so is refused here)
    changed = runs.with_file(key, replace(given, source=source))
    return session.with_runs(f"change how {given.name} is read", changed)


def _footer(session: Session, action: Action) -> Session:
    rows = whole_numbers("The number of footer rows", action.value)
    return _read_again(session, action.arg, footer=rows[0] if rows else None)


TABLE_ACTIONS: dict[str, Callable[[Session, Action], Session]] = {
    "role": lambda session, action: with_role(session, action.arg, action.value),
    "answer": _answer,
    "output": _output,
    "low_output": _low_output,
    "high_label": lambda session, action: _stating(
        session, "mark the HF rows", high_label=action.value, low_label=None
    ),
    "low_label": lambda session, action: _stating(
        session, "mark the LF rows", low_label=action.value
    ),
    "early_stop": lambda session, action: _stating(
        session, "say whether LF is an early stop", early_stop=action.value == "1"
    ),
    "correlation": _correlation,
    "failure_value": _failure_value,
    "drop_rows": _drop_rows,
    "middle_cost_ratios": _middle_cost_ratios,
    "sheet": lambda session, action: _read_again(session, action.arg, sheet=action.value),
    "missing_name": lambda session, action: _read_again(
        session, action.arg, missing_name=action.value
    ),
    "footer": _footer,
}
