"""The entries that are refused or not yet complete, which the results do not allow for."""

from typing import NamedTuple

from mfpce_core import InputError
from mfpce_core.doors.problems import CUSTOM_NAME

from .choices import SAMPLES
from .shown import Request
from .workspace import Draft


class Unfinished(NamedTuple):
    reason: str
    tab: str  # where it can be finished


def drafts_of(request: Request) -> list[Draft]:
    """Returns the refused texts that belong to the problem and the output on show."""
    return [
        draft
        for draft in request.workspace.drafts
        if draft.problem == request.choices.benchmark and draft.output in ("", request.output)
    ]


def unfinished_entries(request: Request) -> list[Unfinished]:
    workspace, problem = request.workspace, request.choices.benchmark
    found = [Unfinished(draft.reason, draft.tab) for draft in drafts_of(request)]
    sheets = {"what_if": workspace.asked_of(problem).what_if}
    if problem == SAMPLES:
        sheets["data"] = workspace.runs.sheet
    if problem == CUSTOM_NAME and workspace.formulas:
        sheets["formula"] = workspace.formulas.sheet
        found += [Unfinished(text, "formula") for text in workspace.formulas.problems.values()]
    for tab, sheet in sheets.items():
        forms = (form.distribution for form in sheet if form.distribution)
        found += [Unfinished(form.problem, tab) for form in forms if form.problem]
    return found


def check_finished(request: Request, file: str) -> None:
    """Refuses to make a file that would silently ignore an unfinished entry."""
    if unfinished_entries(request):
        raise InputError(f"{file} was not made. First finish or discard the unfinished entry.")
