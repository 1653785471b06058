"""A visitor's own formulas. Each text stays as it was typed, until the whole is a sound problem."""

import json
from dataclasses import replace

from mfpce_core import InputError, Uniform
from mfpce_core.doors.common import listing
from mfpce_core.doors.problems import CUSTOM_NAME, names_in, problem_in, source_of

from .choices import with_problem
from .forms import InputForm, Sheet, form_of, labels_of
from .linking import formulas_of
from .session import Action, Session
from .workspace import Formulas

REPLACED_FORMULAS = "These formulas take the place of your earlier ones. Undo brings those back."
WHOLE_PROBLEM = -1  # among the problems of formulas: one that belongs to none of them alone


def formulas_on_show(session: Session) -> Formulas:
    """Returns the visitor's own if those are the problem, or else a benchmark's to start from."""
    own = session.workspace.formulas
    if own and session.choices.benchmark == CUSTOM_NAME:
        return own
    return formulas_of(session.choices.model)


def new_input(name: str) -> InputForm:
    return InputForm(name, form_of(Uniform(0, 1)))


def names_used(text: str, sheet: Sheet) -> list[str] | None:
    """Returns None for a formula with a mistake."""
    try:
        return names_in(text, [form.name for form in sheet])
    except InputError:
        return None


def with_formula(session: Session, action: Action) -> Session:
    """Formula 0 is HF, whose names become inputs. An LF formula that is left blank goes."""
    formulas, number = formulas_on_show(session), int(action.arg)
    texts, sheet = list(formulas.texts), formulas.sheet
    is_cleared = number > 0 and not action.value.strip()
    texts[number : number + 1] = [] if is_cleared else [action.value]  # the last box adds one
    if (names := names_used(texts[0], sheet)) is not None:
        used = {name for text in texts for name in names_used(text, sheet) or ()}
        sheet = tuple(form for form in sheet if form.name in used or not _is_untouched(form))
        known = {form.name for form in sheet}
        sheet += tuple(new_input(name) for name in names if name not in known)
    name = "change the HF formula" if number == 0 else f"change LF formula {number}"
    return with_formulas(session, name, replace(formulas, texts=tuple(texts), sheet=sheet))


def _is_untouched(form: InputForm) -> bool:
    """Whether nothing was stated of an input, so that nothing is lost with it."""
    return form == new_input(form.name)


def with_formulas(session: Session, name: str, formulas: Formulas) -> Session:
    """Returns the session with these formulas as its problem, if they are sound or not."""
    workspace, formulas = session.workspace, _checked(formulas)
    is_own = session.choices.benchmark == CUSTOM_NAME
    replaces = not is_own and workspace.formulas is not None
    if not is_own:
        workspace = workspace.without_problem(CUSTOM_NAME)
        choices = with_problem(session.choices, problem_in(formulas.accepted))
        session = replace(session, choices=replace(choices, tab=session.choices.tab))
    session = session.after(name, replace(workspace, formulas=formulas))
    return session.saying(REPLACED_FORMULAS if replaces else "")


def _checked(formulas: Formulas) -> Formulas:
    problems = _problems(formulas)
    if problems:
        return replace(formulas, problems=problems)
    used = names_used(formulas.texts[0], formulas.sheet) or []
    inputs = {
        form.name: dict(form.distribution.accepted) | labels_of((form,)).entry(form.name)
        for form in formulas.sheet
        if form.name in used and form.distribution and form.distribution.accepted
    }
    model = {"high": formulas.texts[0], "low": list(formulas.texts[1:])}
    source = source_of(json.loads(formulas.accepted) | {"inputs": inputs, "model": model})
    try:
        problem_in(source)
    except InputError as error:  # as log(x - 1) does, until x is given its range
        return replace(formulas, problems={WHOLE_PROBLEM: str(error)})
    return replace(formulas, accepted=source, problems={})


def _problems(formulas: Formulas) -> dict[int, str]:
    declared = [form.name for form in formulas.sheet]
    problems, of_high = {}, names_used(formulas.texts[0], formulas.sheet)
    for number, text in enumerate(formulas.texts):
        who = f"LF {number}" if number else "HF"
        try:
            names = names_in(text, declared)
        except InputError as error:
            problems[number] = f"{who}: {error}"
            continue
        if not (names or number):
            problems[number] = "The HF formula needs an input, such as x."
        elif of_high and (foreign := [name for name in names if name not in of_high]):
            problems[number] = (
                f"{who} uses {listing(foreign)}, which HF does not. Mend either, or clear this one."
            )
        elif lacking := [name for name in names if name not in declared and not number]:
            problems[number] = f"HF uses {listing(lacking)}. Add that input below."
    return problems
