"""The pieces of the views that go from the indices to decisions, and the choices behind them."""

from collections.abc import Mapping
from typing import Any

from mfpce_core import Study
from mfpce_core.findings import answers
from mfpce_core.wording.catalogue import say

from ..markup.elements import box, hint
from ..plots import output
from ..plots.chart import Chart
from .cards import card, listed

Pieces = dict[str, Chart | str]
_INTERVALS = "The numbers in brackets are 95% intervals, which allow for the fit's error."


def _chance(study: Study) -> str:
    if not study.question.has_limit:
        return box("Type or drag a limit to see the chance of passing it.")
    return card("matter chance", answers.probability_text(study))


def distribution(study: Study) -> Pieces:
    skewed = card("caution", say("skewed")) if answers.is_skewed(study) else ""
    return {
        "chance": _chance(study) + skewed,
        "histogram": output.histogram_chart(study),
        "cdf": output.cdf_chart(study),
        "table": listed(answers.distribution_table(study), "distribution"),
        "caption": hint(
            f"{_INTERVALS} The histogram is coloured by the range of the input that matters most: "
            "the further apart the colours lie, the more that input decides the output."
        ),
    }


def what_if(study: Study) -> Pieces:
    pieces: Pieces = {
        "tighten": listed(answers.tightening_table(study), "tighten"),
        "fix": card("fix", answers.fixable_text(study)),
    }
    if not study.question.changes:
        text = "Change an input's distribution above to see the output before and after."
        return pieces | {"changes": box(text)}
    after = study.what_if(study.question.changes)
    beyond = (card("bad serious", n.text) for n in after.notes if n not in study.notes)
    return pieces | {
        "changes": card("matter", answers.what_if_text(study)) + "".join(beyond),
        "histogram": output.before_and_after_chart(study, after),
        "cdf": output.cdf_chart(study, after),
        "table": listed(answers.distribution_table(study, after), "distribution"),
        "shares": listed(answers.shares_table(study, after), "shares"),
        "caption": hint(_INTERVALS),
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
        return {"prediction": card("bad prediction", say("outside", **amounts))}
    return {"prediction": card("matter prediction", text)}
