"""The pieces of the views that go from the indices to decisions, and the choices behind them."""

import json
from collections.abc import Mapping
from typing import Any

from mfpce_core import InputError, Study
from mfpce_core.decisions.fixing import held
from mfpce_core.decisions.what_if import checked_changes
from mfpce_core.inputs.marginal import Marginal
from mfpce_core.study import answers
from mfpce_core.study.question import Question, changes_in
from mfpce_core.wording.catalogue import say

from . import markup
from .choices import Choices
from .plots import output
from .plots.chart import Chart

Pieces = dict[str, Chart | str]
_INTERVALS = "The numbers in brackets are 95% intervals, which allow for the fit's error."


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


def _chance(study: Study) -> str:
    if not study.question.has_limit:
        return markup.box("Type or drag a limit to see the chance of passing it.")
    return markup.card("matter chance", answers.probability_text(study))


def distribution(study: Study) -> Pieces:
    skewed = markup.card("caution", say("skewed")) if answers.is_skewed(study) else ""
    return {
        "chance": _chance(study) + skewed,
        "histogram": output.histogram_chart(study),
        "cdf": output.cdf_chart(study),
        "table": markup.listed(answers.distribution_table(study), "distribution"),
        "caption": markup.hint(
            f"{_INTERVALS} The histogram is coloured by the range of the input that matters most: "
            "the further apart the colours lie, the more that input decides the output."
        ),
    }


def what_if(study: Study) -> Pieces:
    pieces: Pieces = {
        "tighten": markup.listed(answers.tightening_table(study), "tighten"),
        "fix": markup.card("fix", answers.fixable_text(study)),
    }
    if not study.question.changes:
        text = "Change an input's distribution above to see the output before and after."
        return pieces | {"changes": markup.box(text)}
    after = study.what_if(study.question.changes)
    beyond = (markup.card("bad serious", n.text) for n in after.notes if n not in study.notes)
    return pieces | {
        "changes": markup.card("matter", answers.what_if_text(study)) + "".join(beyond),
        "histogram": output.before_and_after_chart(study, after),
        "cdf": output.cdf_chart(study, after),
        "table": markup.listed(answers.distribution_table(study, after), "distribution"),
        "shares": markup.listed(answers.shares_table(study, after), "shares"),
        "caption": markup.hint(_INTERVALS),
    }


def prediction(study: Study, point: Mapping[str, Any]) -> Pieces:
    found = study.predict({name: [value] for name, value in point.items()})
    labels = study.dataset.labels
    amounts = {
        key: labels.amount(study.output, getattr(found, key)[0], 6)
        for key in ("value", "lower", "upper")
    }
    text = say("prediction", output=labels.of(study.output), **amounts)
    if found.outside[0]:  # the interval is no more to be trusted there than the value
        return {"prediction": markup.card("bad prediction", say("outside", **amounts))}
    return {"prediction": markup.card("matter prediction", text)}
