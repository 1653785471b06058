"""What each control does to a session. Every function here is pure, and runs off the event loop."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from urllib.parse import parse_qsl, urlencode

from mfpce_core import InputError
from mfpce_core.doors.problems import CUSTOM_NAME, problem_in
from mfpce_core.doors.studies import Limits

from .adding import FILE_ACTIONS
from .choices import FIELDS, SAMPLES, Choices, as_query, from_query, with_text
from .editor import EDITOR_ACTIONS
from .edits import TABLE_ACTIONS
from .forms import Sheet, without_problem
from .formulas import REPLACED_FORMULAS
from .history import Step
from .keeping import restored
from .linking import formulas_of, limits_stated, with_link, with_settings
from .session import Action, Session
from .shown import Request
from .targets import TARGET_ACTIONS
from .typed import named_number
from .unfinished import drafts_of
from .workspace import Draft, Workspace

_DRAGGED = ("rt", "w", "q", "above", "below")
_OF_ONE_OUTPUT = ("above", "below")


def perform(session: Session, action: Action) -> Session:
    """Returns the session after an action. A refusal is part of the session, and never raised."""
    handler = _ACTIONS.get(action.name) or (_choose if action.name in FIELDS else None)
    if handler is None:
        return session
    session = replace(session, error="", notice="")
    try:
        return _without_draft(session, handler(session, action), action)
    except InputError as error:
        return refused(session, action, str(error))


def refused(session: Session, action: Action, reason: str) -> Session:
    if not action.is_typed:
        return replace(session, error=reason)
    output = session.output if action.name in _OF_ONE_OUTPUT else ""
    where = session.choices.benchmark, output, session.choices.tab
    draft = Draft(action.name, action.arg, action.value, reason, *where)
    drafts = (*_other_drafts(session, action), draft)
    return session.after(f"type {action.value[:20]}", replace(session.workspace, drafts=drafts))


def _other_drafts(session: Session, action: Action) -> tuple[Draft, ...]:
    """Returns the drafts that this action does not supersede. A slider supersedes its box's."""

    def is_superseded(draft: Draft) -> bool:
        is_same_box = draft.arg == action.arg or action.name in _DRAGGED
        return draft in drafts_of(session.request) and draft.action == action.name and is_same_box

    return tuple(draft for draft in session.workspace.drafts if not is_superseded(draft))


def _without_draft(before: Session, after: Session, action: Action) -> Session:
    """Returns `after` without the draft that the action has mended, within the same step."""
    drafts = _other_drafts(after, action)
    if drafts == after.workspace.drafts:
        return after
    workspace = replace(after.workspace, drafts=drafts)
    if after.history is before.history:
        return after.after("mend an entry", workspace)
    steps = (*after.history.steps[:-1], replace(after.history.steps[-1], workspace=workspace))
    return replace(after, history=replace(after.history, steps=steps))


def _choose(session: Session, action: Action) -> Session:
    """Changes one of the choices. What was given goes to the workspace, and the view stays here."""
    key, before, workspace = action.name, session.choices, session.workspace
    if key == "value" and action.arg != str(before.step):
        return session  # the slider of a step that the visitor has left
    choices = with_text(before, key, action.value)
    is_drag = not action.is_typed
    if key in ("above", "below"):
        limits = Limits(choices.above, choices.below)
        stated = limits_stated(before, session.upload, session.output)
        workspace = workspace.with_limits(before.benchmark, session.output, limits, stated)
        step = f"set the limit of {session.output}" if session.output else "set the limit"
        return session.after(step, workspace, is_drag)
    if key in ("what_if", "point", "problem"):
        step = "change the what-if" if key == "what_if" else f"change the {key}"
        return replace(session, choices=choices).after(step, with_link(workspace, choices, [key]))
    if before.benchmark != SAMPLES:
        return session.viewing(choices)
    if key == "rt":
        return _with_cost(session, workspace.runs.model, choices.rt, is_drag)
    if key in ("w", "q", "correction"):
        return session.after(
            f"set {key}", with_settings(workspace, session.upload, choices), is_drag
        )
    if key == "transform":
        transforms = {**workspace.transforms, session.output: choices.transform}
        return session.after("switch the logarithm", replace(workspace, transforms=transforms))
    return session.viewing(choices)


def _with_cost(session: Session, model: int, ratio: float, is_drag: bool = False) -> Session:
    workspace = replace(session.workspace, costs={**session.workspace.costs, model: ratio})
    return session.after(f"set RT of {session.upload.models.get(model, 'LF')}", workspace, is_drag)


def _ratio(session: Session, action: Action) -> Session:
    return _with_cost(session, int(action.arg), with_text(session.choices, "rt", action.value).rt)


def _use_low(session: Session, action: Action) -> Session:
    model, names = int(action.value), session.upload.models
    if model not in names:
        raise InputError("The files have just changed. Try that again.")
    runs = replace(session.workspace.runs, model=model)
    # Its own reading and fits are already in hand, if the models were compared.
    return replace(session, upload=session.upload.with_model(model)).with_runs(
        f"use {names[model]}", runs
    )


def _coordinate(session: Session, action: Action) -> Session:
    problem, name = session.choices.benchmark, action.arg
    if action.is_typed:
        value: float | str = named_number(f"Input {name!r}", action.value)
    else:  # a menu of a discrete input's values, written as JSON
        value = json.loads(action.value)
    asked = session.workspace.asked_of(problem)
    asked = replace(asked, point={**asked.point, name: value})
    return session.after(f"set {name} of the point", session.workspace.with_asked(problem, asked))


def _follow(session: Session, query: str, is_stated: bool) -> Session:
    """Goes where a link points. One that is only returned to states nothing anew."""
    keys = dict(parse_qsl(query))
    if not is_stated and session.workspace.formulas:
        keys.pop("problem", None)
    own = session.workspace.formulas
    start = Choices(problem=problem_in(own.accepted) if own else session.choices.problem)
    choices, problems = from_query(keys, start)
    if "step" not in keys:
        choices = replace(choices, step=session.choices.step)
    workspace = with_link(session.workspace, choices, keys) if is_stated else session.workspace
    replaces = own is not None and workspace.formulas != own
    session = replace(session, choices=choices, error=" ".join(problems))
    return session.after("open a link", workspace).saying(REPLACED_FORMULAS if replaces else "")


def _greet(session: Session, action: Action) -> Session:
    """Opens the page: `value` is what the browser had kept, and `arg` the address."""
    how, _, query = action.arg.partition("?")
    error = ""
    if action.value:
        try:
            files = {source.key: source for source in action.files}
            session = session.with_history(restored(action.value, files))
        except InputError as refusal:
            error, how = f"{refusal} Load your files or your saved study again.", "new"
    is_stated = how == "new" or not action.value
    session = _follow(session, query, is_stated)
    return replace(session, error=f"{error} {session.error}".strip())


def _moved(session: Session, by: int) -> Session:
    step = session.history.to_undo if by < 0 else session.history.to_redo
    if step is None:
        return session
    session = session.with_history(session.history.moved(by))
    if step.problem and not step.is_erasure and not session.choices.is_learning:
        session = session.on_problem(step.problem)
    return session.saying(f"{'Undone' if by < 0 else 'Redone'}: {step.name}.")


def _clear(session: Session, action: Action) -> Session:
    history = session.history.after(Step("start again", Workspace(), is_erasure=True))
    choices = replace(session.choices, pin="", problem=None)
    session = replace(session, choices=choices).with_history(history)
    return session.saying(
        "Everything is erased from this browser. Until a reload, Undo restores it."
    )


def _discard(session: Session, action: Action) -> Session:
    """Puts every unfinished entry of the problem on show back to its last sound value."""

    def settled(sheet: Sheet) -> Sheet:
        return tuple(
            replace(form, distribution=form.distribution and without_problem(form.distribution))
            for form in sheet
        )

    workspace, problem = session.workspace, session.choices.benchmark
    asked = workspace.asked_of(problem)
    workspace = workspace.with_asked(problem, replace(asked, what_if=settled(asked.what_if)))
    workspace = replace(
        workspace, drafts=tuple(d for d in workspace.drafts if d not in drafts_of(session.request))
    )
    if problem == SAMPLES:
        runs = replace(workspace.runs, sheet=settled(workspace.runs.sheet))
        workspace = replace(workspace, runs=runs)
    if problem == CUSTOM_NAME and (own := workspace.formulas):
        sound = formulas_of(problem_in(own.accepted)) if own.problems else own
        workspace = replace(workspace, formulas=replace(sound, sheet=settled(sound.sheet)))
    return session.after("discard the unfinished entries", workspace)


def _pin(session: Session, action: Action) -> Session:
    link = urlencode(as_query(replace(session.choices, pin="")), safe="/")
    return session.viewing(replace(session.choices, pin=link, tab="overview"))


def taken_back(session: Session, failed: Request, good: Request, reason: str) -> Session | None:
    """Returns the session at the settings that last gave a result; None if none is at fault."""
    if failed.has_own_runs:
        if good.upload is not failed.upload:
            good = Request(good.choices)  # whose workspace has the default settings
        workspace = replace(
            failed.workspace, settings=good.workspace.settings, transforms=good.workspace.transforms
        )
        after = session.after("put the settings back", workspace)
    elif failed.choices.correction == "multiplicative":
        after = session.viewing(replace(failed.choices, correction="additive"))
    elif (good.choices.model, good.choices.tab) == (failed.choices.model, failed.choices.tab):
        after = session.viewing(good.choices)
    else:
        return None
    if after.request == failed:
        return None
    return replace(after, error=f"{reason} The settings were put back.")


_ACTIONS: Mapping[str, Callable[[Session, Action], Session]] = {
    **FILE_ACTIONS,
    **TABLE_ACTIONS,
    **EDITOR_ACTIONS,
    **TARGET_ACTIONS,
    "greet": _greet,
    "link": lambda session, action: _follow(session, action.value, is_stated=True),
    "back": lambda session, action: _follow(session, action.value, is_stated=False),
    "undo": lambda session, action: _moved(session, -1),
    "redo": lambda session, action: _moved(session, 1),
    "clear": _clear,
    "discard": _discard,
    "ratio": _ratio,
    "use_low": _use_low,
    "coordinate": _coordinate,
    "pin_this": _pin,
    "confirm_chance": lambda session, action: session.viewing(
        replace(session.choices, tab="next", aim="limits")
    ),
    "own_design": lambda session, action: session.on_problem(SAMPLES),
}
