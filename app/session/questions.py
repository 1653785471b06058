"""The limit, the what-if and the calculator's point, as a visitor's choices state them."""

import json
from typing import Any

from mfpce_core import InputError, Study
from mfpce_core.doors.inputs import Marginal, Question, changes_in, checked_changes, held

from .choices import Choices


def entries_in(text: str, study: Study) -> dict[str, Any]:
    """What a choice holds for the inputs that this study has."""
    return {name: entry for name, entry in json.loads(text or "{}").items() if name in study.names}


def question_of(choices: Choices, study: Study) -> Question:
    """A change that no longer suits its input, as after other runs were loaded, is passed over."""
    changes: dict[str, Marginal] = {}
    for name, entry in entries_in(choices.what_if, study).items():
        try:
            changes |= checked_changes(study.inputs, changes_in({name: entry}))
        except InputError:
            continue
    return Question(choices.above, choices.below, changes)


def point_of(text: str, study: Study) -> dict[str, Any]:
    """The calculator's point. It starts at the inputs' medians."""
    point = {name: held(marginal).value for name, marginal in study.inputs.items()}
    for name, value in entries_in(text, study).items():
        allowed = getattr(study.inputs[name], "values", ())
        if value in allowed or (not allowed and isinstance(value, float | int)):
            point[name] = value
    return point
