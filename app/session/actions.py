"""What each control does to the state. A control sends an action's name, a value and an `arg`."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode

import numpy as np

from mfpce_core import Discrete, InputError
from mfpce_core.doors.inputs import (
    CONSTANT,
    Marginal,
    build_marginal,
    checked_changes,
    describe_marginal,
    halved,
    held,
    of_kind,
)
from mfpce_core.doors.problems import problem_in, source_of

from ..content.formulas import Sections, editable, with_formula, with_marginal, with_room_for
from . import edits
from .choices import (
    FIELDS,
    Choices,
    as_query,
    asked_in,
    from_query,
    number,
    with_problem,
    with_ratio,
    with_text,
)
from .exports import FILES, NEED_ALL_OUTPUTS
from .placing import example, with_rows_moved
from .questions import entries_in, point_of, question_of
from .state import State
from .upload import OTHERS, Upload


def perform(state: State, action: str, value: str = "", arg: str = "") -> None:
    refused, draft = state.refused, state.draft
    if action not in ("download", "cancel"):
        state.param.update(error="", notice="", refused=None, draft=None)
    if action in _EDITS:
        state.edit(lambda upload: _EDITS[action](upload, value, arg))
    elif action == "link":
        choices, problems = from_query(
            dict(parse_qsl(value)), Choices(problem=state.choices.problem)
        )
        state.error = " ".join(problems)
        state.follow(choices if "step=" in value else replace(choices, step=state.choices.step))
    elif action == "download":
        if value == "study.mfpce" and state.own and set(OTHERS) & set(state.upload.tables):
            state.notice = "The study holds only the LF model in use. Keep the other tables too."
        state.export(FILES[value], value in NEED_ALL_OUTPUTS)
    elif action == "accept" and refused:
        state.edit(lambda _: refused)
    elif action == "undo":
        state.undo()
    elif action == "cancel":
        state.cancel()
    elif action == "ratio":
        _set_ratio(state, value, arg)
    elif action == "pin_this":
        link = urlencode(as_query(replace(state.choices, pin="")), safe="/")
        state.choose(replace(state.choices, pin=link, tab="overview"))
    elif action.startswith("formula"):
        _edit_problem(state, draft or editable(state.choices.model), action, value, arg)
    elif action in _QUESTIONS:
        _ask(state, action, value, arg)
    elif action in FIELDS:
        _choose(state, action, value, arg)


def _choose(state: State, key: str, text: str, arg: str) -> None:
    if key == "value" and arg != str(state.choices.step):
        return  # the slider of a step that the visitor has left
    try:
        choices = with_text(state.choices, key, text)
    except InputError as error:
        state.error = str(error)
    else:
        (state.switch if key == "benchmark" else state.choose)(choices)


def _edit_problem(state: State, sections: Sections, action: str, text: str, arg: str) -> None:
    """A formula, or the kind or a parameter of an input's distribution."""
    key, _, name = arg.partition(" ") if "parameter" in action else ("", "", arg)
    try:
        if action == "formula":
            sections = with_formula(sections, text, int(arg))
        elif (entry := sections["inputs"].get(name)) is None:
            raise InputError(f"The problem has just changed, and has no input {name!r}.")
        elif action == "formula_kind":
            marginal = of_kind(text, build_marginal(name, entry), np.empty(0))
            sections = with_marginal(sections, name, marginal)
        else:
            if key in ("low", "high"):
                entry = with_room_for(entry, key, _number(f"Input {name!r}: {key}", text))
            marginal = _with_parameter(build_marginal(name, entry), text, arg)
            sections = with_marginal(sections, name, marginal)
        state.switch(with_problem(state.choices, problem_in(source_of(sections))))
    except InputError as error:
        # The form keeps what was typed: log(x - 1) fails only until x is given its range.
        state.param.update(error=str(error), draft=sections)


def _set_ratio(state: State, text: str, name: str) -> None:
    try:
        changed, low = with_text(state.choices, "rt", text), state.upload.tables.get("low")
        is_in_use = low and low.name == name
        state.choose(changed if is_in_use else with_ratio(state.choices, name, changed.rt))
    except InputError as error:
        state.error = str(error)


def _number(name: str, text: str) -> float:
    try:
        return number(text)
    except (ValueError, ArithmeticError):
        raise InputError(f"{name} must be a number, as in 1500 or 0.25; not {text!r}.") from None


def _whole_numbers(name: str, text: str) -> tuple[int, ...]:
    parts = text.replace(",", " ").split()
    if not all(map(str.isdecimal, parts)):
        raise InputError(f"{name} must be given in whole numbers, not as {text!r}.")
    return tuple(map(int, parts))


def _like(name: str, text: str, before: Any) -> Any:
    """A box's text, as a value of the kind that it held before."""
    if isinstance(before, list):
        return [_like(name, part.strip(), before[0]) for part in text.split(";") if part.strip()]
    return text if isinstance(before, str) else _number(name, text)


def _with_parameter(marginal: Marginal | None, text: str, arg: str) -> Marginal:
    key, _, name = arg.partition(" ")
    if not marginal or key not in (fields := describe_marginal(marginal)):
        raise InputError(f"The distribution of {name!r} has just changed. Enter {key} again.")
    fields[key] = _like(f"Input {name!r}: {key}", text, fields[key])
    if key == "values" and len(fields[key]) != len(fields["probabilities"]):
        del fields["probabilities"]  # they are then equal
    return build_marginal(name, fields)


def _of_kind(kind: str, original: Marginal, present: Marginal) -> Marginal:
    if kind == CONSTANT:
        return held(present)
    if kind == describe_marginal(original)["distribution"]:
        return original
    return of_kind(kind, original if isinstance(present, Discrete) else present, np.empty(0))


def _ask(state: State, action: str, text: str, arg: str) -> None:
    """Changes one input of the what-if, or of the calculator's point."""
    choices, name = state.choices, arg.partition(" ")[2] if action == "change" else arg
    try:
        study = state.shown.study
        if name not in study.names:
            raise InputError(f"The problem has just changed, and has no input {name!r}.")
        if action == "coordinate":
            value = _like(f"Input {name!r}", text, point_of(choices.point, study)[name])
            point = entries_in(choices.point, study) | {name: value}
            return state.choose(replace(choices, point=json.dumps(point)))
        question, original = question_of(choices, study), study.inputs[name]
        present = question.changes.get(name, original)
        if action == "change":
            changed = _with_parameter(present, text, arg)
        else:
            changed = halved(present) if action == "halve" else _of_kind(text, original, present)
        changes = checked_changes(study.inputs, {**question.changes, name: changed})
        changes = {key: each for key, each in changes.items() if each != study.inputs[key]}
        state.choose(replace(choices, **asked_in(replace(question, changes=changes))))
    except InputError as error:
        state.error = str(error)


def _set_parameter(upload: Upload, text: str, arg: str) -> Upload:
    name = arg.partition(" ")[2]
    return edits.with_marginal(upload, name, _with_parameter(upload.marginal_of(name), text, arg))


def _set_kind(upload: Upload, kind: str, name: str) -> Upload:
    marginal = upload.marginal_of(name)
    if not marginal:
        raise InputError(f"{name!r} holds no numbers, so it cannot have that distribution.")
    return edits.with_marginal(upload, name, of_kind(kind, marginal, upload.values_of(name)))


def _set_correlation(upload: Upload, text: str, pair: str) -> Upload:
    """From the box of one pair, or from the form that adds one."""
    first, second, text = (*json.loads(pair), text) if pair else json.loads(text)
    return edits.with_correlation(upload, (first, second), _number("A correlation", text))


def _set_failure(upload: Upload, text: str, _: str) -> Upload:
    value = _number("The output of a failed run", text) if text.strip() else None
    return edits.with_stated(upload, failure_value=value)


def _set_ratios(upload: Upload, text: str, _: str) -> Upload:
    ratios = map(partial(_number, "A cost ratio"), text.replace(";", " ").split())
    return edits.with_stated(upload, middle_cost_ratios=tuple(ratios))


def _set_slot(upload: Upload, new: str, old: str) -> Upload:
    """A slot after a plus sign is one whose table gets this one's rows."""
    if not {old, new[1:] if new.startswith("+") else old} <= upload.tables.keys():
        raise InputError("The files have just changed. Choose this file's use again.")
    move = with_rows_moved if "+" in new else edits.with_slot
    return move(upload, old, new.removeprefix("+"))


def _set_footer(upload: Upload, text: str, slot: str) -> Upload:
    rows = _whole_numbers("The number of footer rows", text)
    return edits.with_options(upload, slot, footer=rows[0] if rows else None)


_QUESTIONS = ("change", "change_kind", "halve", "coordinate")
_EDITS: dict[str, Callable[[Upload, str, str], Upload]] = {
    "example": lambda *_: example(),
    "clear": lambda *_: Upload(notice="Your runs were removed. Undo brings them back."),
    "refit": lambda upload, *_: replace(upload, problem=""),
    "slot": _set_slot,
    "use_low": lambda upload, slot, _: edits.with_only_low(upload, slot),
    "remove": lambda upload, slot, _: edits.without_file(upload, slot),
    "sheet": lambda upload, sheet, slot: edits.with_options(upload, slot, sheet=sheet),
    "missing_name": lambda upload, end, slot: edits.with_options(upload, slot, missing_name=end),
    "footer": _set_footer,
    "answer": edits.with_answer,
    "role": lambda upload, role, name: edits.with_role(upload, name, role),
    "output": lambda upload, name, _: edits.with_output(upload, name),
    "low_output": lambda upload, column, _: edits.with_low_output(upload, column),
    "high_label": lambda upload, hf, _: edits.with_stated(upload, high_label=hf, low_label=None),
    "low_label": lambda upload, lf, _: edits.with_stated(upload, low_label=lf),
    "kind": _set_kind,
    "parameter": _set_parameter,
    "correlation": _set_correlation,
    "failure_value": _set_failure,
    "drop_rows": lambda upload, text, _: edits.with_stated(
        upload, drop_rows=_whole_numbers("The rows to leave out", text)
    ),
    "middle_cost_ratios": _set_ratios,
    "early_stop": lambda upload, text, _: edits.with_stated(upload, early_stop=text == "1"),
}
