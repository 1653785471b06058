"""The controls of a target for the chance of failure."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from mfpce_core import InputError
from mfpce_core.doors.studies import Target

from .linking import changes_in_json, what_if_sheet
from .session import Action, Session
from .typed import named_number


def _present(session: Session) -> Target:
    target = session.workspace.asked_of(session.choices.benchmark).target
    if target is None:
        raise InputError("Type a target first.")
    return target


def _with_target(session: Session, step: str, target: Target | None) -> Session:
    problem, workspace = session.choices.benchmark, session.workspace
    asked = replace(workspace.asked_of(problem), target=target)
    return session.after(step, workspace.with_asked(problem, asked))


def _set_chance(session: Session, action: Action) -> Session:
    """The action's argument is the input to vary, unless some are chosen already."""
    text = action.value.strip()
    if not text:
        return _with_target(session, "clear the target", None)
    chance = named_number("The target", text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    before = session.workspace.asked_of(session.choices.benchmark).target
    target = replace(before, chance=chance) if before else Target(chance, (action.arg,))
    return _with_target(session, "set the target", target)


def _vary(session: Session, action: Action) -> Session:
    target = _present(session)
    names = [name for name in target.vary if name != action.arg] + [action.arg] * int(action.value)
    if not names:
        raise InputError("At least one input must be free to change.")
    return _with_target(session, "choose what may change", replace(target, vary=tuple(names)))


def _set_means(session: Session, action: Action) -> Session:
    target = replace(_present(session), by="mean" if action.value == "mean" else "spread")
    return _with_target(session, "choose how inputs change", target)


def _apply(session: Session, action: Action) -> Session:
    """Makes a what-if of the changes, which the action holds as a link would."""
    problem, workspace = session.choices.benchmark, session.workspace
    sheet = what_if_sheet(changes_in_json(action.value))
    asked = replace(workspace.asked_of(problem), what_if=sheet)
    return session.after("try the changes", workspace.with_asked(problem, asked))


TARGET_ACTIONS: Mapping[str, Callable[[Session, Action], Session]] = {
    "target": _set_chance,
    "target_vary": _vary,
    "target_by": _set_means,
    "target_apply": _apply,
}
