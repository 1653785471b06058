"""The one editor of inputs: its rows, and its actions, for runs, designs, formulas and what-ifs."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from mfpce_core import Discrete, InputError
from mfpce_core.doors.common import Floats, check_choice
from mfpce_core.doors.designs import check_input_names
from mfpce_core.doors.inputs import CONSTANT, DISTRIBUTIONS, build_marginal, checked_changes, halved
from mfpce_core.doors.problems import check_input_name, constants_in, renamed_in

from .choices import SAMPLES
from .forms import (
    Check,
    DistributionForm,
    InputForm,
    Sheet,
    form_named,
    form_of,
    with_form,
    with_kind,
    with_marginal,
    with_typed,
)
from .formulas import formulas_on_show, names_used, new_input, with_formula, with_formulas
from .session import Action, Session
from .statements import listed_inputs
from .workspace import Correlation

SheetName = Literal["runs", "formula", "what_if"]


@dataclass(frozen=True, eq=False)
class Row:
    """One input or output, as the editor shows it."""

    sheet: SheetName
    name: str
    distribution: DistributionForm | None  # None for an output
    kinds: tuple[str, ...] = ()
    label: str | None = None  # None where it cannot be edited
    unit: str | None = None
    is_free: bool = False  # whether it can be renamed and removed; a table's column cannot
    samples: Floats = field(default_factory=lambda: np.empty(0))
    check: Check = lambda _: None


def sheet_of(session: Session, sheet: SheetName) -> Sheet:
    if sheet == "formula":
        return formulas_on_show(session).sheet
    if sheet == "what_if":
        return session.workspace.asked_of(session.choices.benchmark).what_if
    return session.workspace.runs.sheet


def row_of(session: Session, sheet: SheetName, name: str) -> Row:
    if sheet == "runs":
        return _row_of_runs(session, name)
    form = form_named(sheet_of(session, sheet), name)
    if sheet == "what_if":
        return _row_of_what_if(session, form)
    if form.distribution is None:
        raise InputError(f"The problem has just changed, and has no input {name!r}.")
    label, unit = form.label or "", form.unit or ""
    return Row(sheet, name, form.distribution, tuple(DISTRIBUTIONS), label, unit, is_free=True)


def _row_of_runs(session: Session, column: str) -> Row:
    upload = session.upload
    name = upload.stated_spelling(column)
    form, labels = form_named(session.workspace.runs.sheet, name), upload.labels
    row = Row(
        "runs", name, None, label=labels.labels.get(name, ""), unit=labels.units.get(name, "")
    )
    has_column = column in upload.column_roles and bool(upload.files or upload.dataset)
    if has_column and upload.column_roles[column] != "input":
        return row
    marginal, samples = upload.marginal_of(column), upload.values_of(column)
    if marginal is None:
        return replace(row, distribution=form.distribution, is_free=not has_column)
    has_labels = isinstance(marginal, Discrete) and marginal.has_labels
    return replace(
        row,
        distribution=form.distribution or form_of(marginal, is_stated=False),
        kinds=("discrete",) if has_labels and has_column else tuple(DISTRIBUTIONS),
        is_free=not has_column,
        samples=samples,
    )


def _row_of_what_if(session: Session, form: InputForm) -> Row:
    model, dataset = session.choices.model, session.upload.dataset
    problem = model or dataset
    inputs = problem.inputs if problem else {}
    if form.name not in inputs:
        raise InputError(f"The problem has just changed, and has no input {form.name!r}.")
    original = inputs[form.name]
    kinds = ("discrete",) if isinstance(original, Discrete) else tuple(DISTRIBUTIONS)
    return Row(
        "what_if",
        form.name,
        form.distribution or form_of(original, is_stated=False),
        (*kinds, CONSTANT),
        check=lambda marginal: checked_changes(inputs, {form.name: marginal}),
    )


def _with_sheet(session: Session, step: str, name: SheetName, sheet: Sheet) -> Session:
    workspace, problem = session.workspace, session.choices.benchmark
    if name == "formula":
        return with_formulas(session, step, replace(formulas_on_show(session), sheet=sheet))
    if name == "what_if":
        asked = replace(workspace.asked_of(problem), what_if=sheet)
        return session.after(f"{step} in the what-if", workspace.with_asked(problem, asked))
    return session.on_problem(SAMPLES).with_runs(step, replace(workspace.runs, sheet=sheet))


def _target(session: Session, action: Action) -> tuple[Row, str]:
    """Returns the row that an action is for, and the parameter if it names one."""
    sheet, name, *rest = json.loads(action.arg)
    sheet = check_choice("sheet", sheet, get_args(SheetName))
    if sheet != "what_if" and name not in _names(session, sheet):
        renamed = (form.name for form in sheet_of(session, sheet) if form.former_name == name)
        name = next(renamed, name)
    return row_of(session, sheet, name), "".join(rest)


def _changed(session: Session, row: Row, step: str, form: InputForm | None) -> Session:
    return _with_sheet(
        session, step, row.sheet, with_form(sheet_of(session, row.sheet), row.name, form)
    )


def _form(session: Session, row: Row) -> InputForm:
    return form_named(sheet_of(session, row.sheet), row.name)


def _distribution(session: Session, action: Action) -> Session:
    row, key = _target(session, action)
    if (before := row.distribution) is None:
        raise InputError(f"{row.name!r} is no input, so it has no distribution.")
    if action.name == "kind":
        after = with_kind(before, row.name, action.value, row.samples, row.check)
    elif action.name == "halve":
        present = build_marginal(row.name, dict(before.accepted or before.origin))
        after = with_marginal(before, row.name, halved(present), row.check)
    else:
        after = with_typed(before, row.name, key, action.value, row.check)
    form = replace(_form(session, row), distribution=after)
    return _changed(session, row, f"change the distribution of {row.name}", form)


def _label(session: Session, action: Action) -> Session:
    row, _ = _target(session, action)
    form = replace(_form(session, row), label=action.value.strip())
    return _changed(session, row, f"label {row.name}", form)


def _unit(session: Session, action: Action) -> Session:
    row, _ = _target(session, action)
    form = replace(_form(session, row), unit=action.value.strip())
    return _changed(session, row, f"set the unit of {row.name}", form)


def _names(session: Session, sheet: SheetName) -> list[str]:
    if sheet == "formula":
        return [form.name for form in sheet_of(session, sheet)]
    return list(session.upload.stated.distributions)


def _check_new_name(session: Session, sheet: SheetName, name: str) -> None:
    if not name:
        raise InputError("An input needs a name.")
    if name in _names(session, sheet):
        raise InputError(f"There is an input {name!r} already. Choose another name.")
    if sheet == "formula":
        check_input_name(name)
    else:
        check_input_names([name])


def _add(session: Session, action: Action) -> Session:
    sheet, name = check_choice("sheet", action.arg, get_args(SheetName)), action.value.strip()
    if not name:
        return session
    _check_new_name(session, sheet, name)
    form = replace(new_input(name), is_added=True)
    return _with_sheet(
        session, f"add {name}", sheet, with_form(sheet_of(session, sheet), name, form)
    )


def _removed(session: Session, row: Row) -> InputForm | None:
    """Returns what stays of an input: a mark, if an inputs.toml would otherwise bring it back."""
    is_listed = row.sheet == "runs" and row.name in listed_inputs(session.workspace.runs).inputs
    return InputForm(row.name, is_removed=True) if is_listed else None


def _remove(session: Session, action: Action) -> Session:
    row, _ = _target(session, action)
    if row.sheet == "formula":
        formulas = formulas_on_show(session)
        if any(row.name in (names_used(text, formulas.sheet) or ()) for text in formulas.texts):
            raise InputError(f"A formula uses {row.name!r}. Take it out of the formula first.")
    return _changed(session, row, f"remove {row.name}", _removed(session, row))


def _rename(session: Session, action: Action) -> Session:
    (row, _), new = _target(session, action), action.value.strip()
    if new == row.name:
        return session
    _check_new_name(session, row.sheet, new)
    given = row.distribution
    if given and not (given.accepted or given.problem):  # it came from an inputs.toml
        given = replace(given, accepted=given.entry)
    form = InputForm(
        new, given, row.label or None, row.unit or None, former_name=row.name, is_added=True
    )
    sheet = with_form(with_form(sheet_of(session, row.sheet), new, None), row.name, form)
    step = f"rename {row.name} to {new}"
    if row.sheet == "formula":
        formulas = formulas_on_show(session)
        names = _names(session, "formula")
        sound_texts = () if formulas.problems else formulas.texts
        if any(new in constants_in(text, names) for text in sound_texts):
            raise InputError(f"A formula uses the constant {new}. Choose another name.")
        texts = tuple(renamed_in(text, row.name, new) for text in formulas.texts)
        return with_formulas(session, step, replace(formulas, texts=texts, sheet=sheet))

    def renamed(name: str) -> str:
        return new if name == row.name else name

    pairs = session.upload.stated.dependence.correlations.items()
    correlations = tuple(Correlation((renamed(a), renamed(b)), r) for (a, b), r in pairs)
    if mark := _removed(session, row):
        sheet += (mark,)
    runs = replace(session.workspace.runs, sheet=sheet, correlations=correlations)
    return session.with_runs(step, runs)


EDITOR_ACTIONS: dict[str, Callable[[Session, Action], Session]] = {
    "formula": with_formula,
    "kind": _distribution,
    "parameter": _distribution,
    "halve": _distribution,
    "label": _label,
    "unit": _unit,
    "add_input": _add,
    "remove_input": _remove,
    "rename_input": _rename,
}
