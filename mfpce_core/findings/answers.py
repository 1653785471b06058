"""The answers about a study's output, as sentences, tables and JSON."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.errors import InputError
from ..decisions.distribution import N_POINTS
from ..decisions.estimate import Estimate
from ..inputs.discrete import Constant
from ..inputs.labels import Labels
from ..inputs.marginal import Marginal, latin_hypercube
from ..inputs.toml_file import in_words
from ..wording.catalogue import Text, say
from ..wording.formats import chance_text
from .listings import TextTable

if TYPE_CHECKING:
    from ..study.study import Study

QUANTILES = (0.05, 0.5, 0.95)
NEGLIGIBLE = 0.01  # of the variance
_FEWEST_POINTS = 10  # of the sample, past a limit; fewer give only a bound
_VAGUE = 10  # an interval whose ends are this factor apart gives only a bound
_SKEWED = 2.0  # the skewness of an exponential distribution


def span_text(found: Estimate, form: Any) -> str:
    return f"{form(found.value)} ({form(found.lower)} to {form(found.upper)})"


def asked_probability(study: "Study") -> Estimate:
    return study.probability(study.question.above, study.question.below)


def _event(study: "Study") -> Text:
    above, below, amount = study.question.above, study.question.below, study.dataset.labels.amount
    limits = {
        k: amount(study.output, v, 6)
        for k, v in vars(study.question).items()
        if k != "changes" and v is not None
    }
    if above is None or below is None:
        return say(f"event.{next(iter(limits))}", **limits)
    return say("event.between" if above <= below else "event.beyond", **limits)


def probability_text(study: "Study") -> Text:
    """The chance of the study's own limit, or a bound if that is all that is known."""
    found, code = asked_probability(study), "probability"
    if found.value < 0.5 and found.upper < 0.5 and found.lower < found.upper / _VAGUE:
        code = "probability.unresolved"
    if found.upper * N_POINTS < _FEWEST_POINTS:
        code = "probability.unsampled"
    if (1 - found.lower) * N_POINTS < _FEWEST_POINTS:
        code = "probability.certain"
    output = (
        "the output"
        if (study.base or study).fitter.origin
        else study.dataset.labels.of(study.output)
    )
    return say(code, output=output, event=_event(study), count=N_POINTS, **vars(found))


def _figures(study: "Study") -> dict[str, str]:
    moments, levels = study.moments(), study.quantile(QUANTILES)
    found = {"Mean": moments.mean, "Standard deviation": moments.std}
    for level, *parts in zip(QUANTILES, levels.value, levels.lower, levels.upper, strict=True):
        found["Median" if level == 0.5 else f"{level:.0%} quantile"] = Estimate(*parts)
    # Enough digits to show a hundredth of the standard deviation.
    size = max(abs(moments.mean.value) / (moments.std.value or math.inf), 1.0)
    digits = min(4 + int(math.log10(size)), 12)
    texts = {
        name: span_text(each, lambda v: f"{v:#.{digits}g}".rstrip("."))
        for name, each in found.items()
    }
    if study.question.has_limit:
        texts[f"Chance of being {_event(study)}"] = span_text(asked_probability(study), chance_text)
    return texts


def distribution_table(study: "Study", after: "Study | None" = None) -> TextTable:
    """The output's figures; and beside them, those of a what-if."""
    name = study.dataset.labels.with_unit(study.output)
    header = [name, "Before", "After"] if after else [name, "Value (95% interval)"]
    columns = [_figures(each) for each in (study, after) if each]
    rows = [[key, *(column[key] for column in columns)] for key in columns[0]]
    return TextTable([header, *rows])


def shares_table(study: "Study", after: "Study") -> TextTable:
    """The leading share of each input, before and after a what-if."""
    kind = "shapley" if study.fit.shapley else "total_order"
    columns = [
        [
            span_text(Estimate(*row), "{:.3f}".format) if each.has_indices else "none"
            for row in each.shares(kind)
        ]
        for each in (study, after)
    ]
    measure = "Shapley effect" if study.fit.shapley else "Total index"
    header = [
        f"{measure} of the logarithm" if study.settings.transform else measure,
        "Before",
        "After",
    ]
    return TextTable([header, *zip(study.labels, *columns, strict=True)])


def _change_text(labels: Labels, name: str, marginal: Marginal) -> Text:
    if isinstance(marginal, Constant):
        value = marginal.value
        amount = value if isinstance(value, str) else labels.amount(name, value, 6)
        return say("change.held", name=labels.of(name), value=amount)
    kind, parameters = in_words(marginal)
    return say("change", name=labels.of(name), kind=kind, parameters=parameters)


def changes_text(study: "Study") -> Text:
    changes = (_change_text(study.dataset.labels, *c) for c in study.question.changes.items())
    is_held = any(isinstance(each, Constant) for each in study.question.changes.values())
    code = "what_if.correlated" if study.dataset.copula and is_held else "what_if"
    return say(code, changes=", and ".join(map(str, changes)))


def what_if_text(study: "Study") -> Text:
    """The changes, with the chance of passing the limit after them, if the runs can tell it."""
    text, after = changes_text(study), study.what_if(study.question.changes)
    if not study.question.has_limit:
        return text
    is_beyond = any(each not in study.notes for each in after.notes)
    upshot = say("what_if.beyond") if is_beyond else probability_text(after)
    return replace(text, detail=f"{upshot} {text.detail}".strip())


def tightening_table(study: "Study") -> TextTable:
    found = study.tightening()
    rows = [[study.dataset.labels.of(k), span_text(v, "{:z.1%}".format)] for k, v in found.items()]
    header = [
        "Halve the original spread of" if study.question.changes else "Halve the spread of",
        "The output's spread falls by",
    ]
    return TextTable([header, *rows])


def fixable_text(study: "Study", tolerance: float = NEGLIGIBLE) -> Text:
    try:
        found = study.fixable(tolerance)
    except InputError as error:
        return Text(str(error))
    names = list(map(study.dataset.labels.of, found.names))
    code = "fixable" if names else "fixable.none" if study.is_reliable else "fixable.unreliable"
    return say(code, names=names, upper=found.total_order.upper, tolerance=tolerance)


def can_take_logarithm(study: "Study") -> bool:
    runs = (level.runs[study.output].y for level in study.dataset.levels)
    return study.fitter.origin is None and all((y > 0).all() for y in runs)


def is_skewed(study: "Study") -> bool:
    """Whether the logarithm is worth suggesting."""
    if study.settings.transform or not (study.has_indices and can_take_logarithm(study)):
        return False
    x = latin_hypercube(study.inputs, 2**11)
    scores = (study.fit.pce(x) - study.fit.pce.mean) / study.fit.pce.std
    return bool(np.mean(scores**3) > _SKEWED)


def answer_blocks(study: "Study") -> list[Text | TextTable]:
    """What the summary adds for the study's own question."""
    question, blocks = study.question, list[Text | TextTable]()
    if question.has_limit:
        blocks.append(probability_text(study))
    if question.changes:
        after = study.what_if(question.changes)
        beyond = [each for each in after.notes if each not in study.notes]
        blocks += [changes_text(study), *(Text(f"SERIOUS ({n.code}): {n.message}") for n in beyond)]
        blocks += [distribution_table(study, after), shares_table(study, after)]
    elif question.has_limit:
        blocks.append(distribution_table(study))
    return [*blocks, say("skewed")] if is_skewed(study) else blocks


def answers_json(study: "Study") -> dict[str, Any]:
    """The keys that a title, a transform or a question adds."""
    labels, question = study.dataset.labels, study.question
    found: dict[str, Any] = {"title": labels.title, "transform": study.settings.transform}
    found |= {"labels": dict(labels.labels), "units": dict(labels.units)}
    if question.has_limit or question.changes or study.base:
        found["moments"] = {key: each.to_dict() for key, each in vars(study.moments()).items()}
        found["quantiles"] = {"levels": QUANTILES, **study.quantile(QUANTILES).to_dict()}
    if question.has_limit:
        limits = {"above": question.above, "below": question.below}
        found["probability"] = limits | asked_probability(study).to_dict()
    if question.changes:
        changes = {"changes": question.to_dict()["changes"]}
        found["what_if"] = changes | study.what_if(question.changes).to_dict()
    return {key: value for key, value in found.items() if value}
