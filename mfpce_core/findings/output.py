"""What the output does: the chance of passing a limit, a what-if, its skew, and a prediction."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.analysis import Analysis
from ..decisions.meeting import remedy_of
from ..fitting.fit import Fit
from ..inputs.discrete import Constant
from ..inputs.labels import Labels
from ..inputs.marginal import Marginal, latin_hypercube
from ..inputs.toml_file import in_words
from ..wording.catalogue import Text, say
from ..wording.formats import value_text
from .finding import Finding, Rules, doubted, notes_on
from .formula import formula_finding
from .specification import chance_code, chance_finding, drivers_finding, remedy_finding

CHANCE, WHAT_IF, OUTPUT = Rules("chance"), Rules("what_if"), Rules("output")
_SKEWED = 2.0  # the skewness of an exponential distribution
_SKEW_POINTS = 2**11  # enough to tell a strong skew, at the cost of a millisecond or so


def event_text(analysis: Analysis) -> Text:
    """Returns the limits in words, as in "above 85 °C"."""
    above, below = analysis.question.above, analysis.question.below
    amounts = {
        side: analysis.dataset.labels.amount(analysis.output, limit, 6)
        for side, limit in (("above", above), ("below", below))
        if limit is not None
    }
    if above is None:
        return say("event.below", **amounts)
    if below is None:
        return say("event.above", **amounts)
    return say("event.between" if above <= below else "event.beyond", **amounts)


@CHANCE.add
def chance(analysis: Analysis) -> Finding | None:
    """Gives the chance of passing the limit, or a bound if that is all that is known."""
    if not analysis.question.has_limit:
        return None
    # A problem's output goes by the problem's title, unless it has a label.
    labels, is_problem = analysis.dataset.labels, (analysis.base or analysis).fitter.origin
    is_unnamed = is_problem and analysis.output not in labels.labels
    output = "the output" if is_unnamed else labels.of(analysis.output)
    event = event_text(analysis)
    if defect := analysis.fit.estimated_error().design_defect:
        text = say("probability.unbounded", output=output, event=event, cause=defect.text.headline)
        return Finding("chance", text, tone="caution", is_main=True)
    found = analysis.probability()
    code = "probability.impossible" if _is_beyond_bounds(analysis) else chance_code(found)
    text = say(code, output=output, event=event, **vars(found))
    if analysis.question.limits.is_between:
        text = replace(text, detail=f"{text.detail} {say('event.crossed')}")
    return chance_finding("chance", text, found, analysis.probability_notes())


def _is_beyond_bounds(analysis: Analysis) -> bool:
    above, below, bounds = analysis.question.above, analysis.question.below, analysis.fit.bounds
    return (above is None or above >= bounds.high) and (below is None or below <= bounds.low)


@CHANCE.add
def chance_at_bound(analysis: Analysis) -> Finding | None:
    """Gives the chance of being at a limit that is the floor or the ceiling itself."""
    limits = (analysis.question.above, analysis.question.below)
    if not (analysis.question.has_limit and analysis.is_bounded):
        return None
    low, high = analysis.fit.bounds.low, analysis.fit.bounds.high
    if low in limits:
        side, bound, found = "floor", low, analysis.probability(below=math.nextafter(low, high))
    elif high in limits:
        side, bound, found = "ceiling", high, analysis.probability(above=math.nextafter(high, low))
    else:
        return None
    if found.value == 0:
        return None
    amount = analysis.dataset.labels.amount(analysis.output, bound, 6)
    text = say("chance_at_bound", side=side, bound=amount, **vars(found))
    return Finding("chance_at_bound", text, found.to_dict(), is_main=True)


@CHANCE.add
def guessed_chance(analysis: Analysis) -> Finding | None:
    """Says so, if guessed distributions or correlations are the larger part of its interval."""
    dataset, question = analysis.dataset, analysis.question
    is_guessed = analysis.fit.guesses or (dataset.copula and dataset.copula.runs)
    if not (question.has_limit and is_guessed and analysis.is_bounded):
        return None
    found = analysis.requirement().chance
    if np.std(found.of_inputs) <= np.std(found.of_fit):
        return None
    return Finding("guessed_chance", say("guessed.chance"), tone="caution", is_main=True)


@CHANCE.add
def drivers(analysis: Analysis) -> Finding | None:
    is_asked = analysis.question.has_limit and analysis.is_bounded
    return drivers_finding(analysis) if is_asked else None


@WHAT_IF.add
def target(analysis: Analysis) -> Finding | None:
    """Says what it takes to meet the target. One for several outputs is said of them together."""
    question = analysis.question
    if not (question.target and question.has_limit and analysis.is_bounded) or analysis.base:
        return None
    return remedy_finding(remedy_of((analysis.requirement(),), question.target), [analysis])


@WHAT_IF.add
def what_if(analysis: Analysis) -> Finding | None:
    """Gives the changes, with the chance of passing the limit after them if the runs can tell."""
    if not analysis.question.changes:
        return None
    text, after = _changes_text(analysis), analysis.what_if(analysis.question.changes)
    beyond = [each for each in after.notes if each not in analysis.notes]
    upshot, numbers = "", dict[str, Any]()
    if not analysis.is_bounded:
        upshot = str(say("what_if.unbounded"))
    elif beyond and analysis.question.has_limit:
        upshot = str(say("what_if.beyond"))
    elif found := chance(after):
        upshot, numbers, beyond = str(found), dict(found.numbers), list(found.doubts)
    text = replace(text, detail=f"{upshot} {text.detail}".strip())
    return doubted(Finding("what_if", text, numbers, is_main=True), beyond)


def _changes_text(analysis: Analysis) -> Text:
    changes, labels = analysis.question.changes, analysis.dataset.labels
    each = (_change_text(labels, name, marginal) for name, marginal in changes.items())
    is_held = any(isinstance(marginal, Constant) for marginal in changes.values())
    code = "what_if.correlated" if analysis.dataset.copula and is_held else "what_if"
    return say(code, changes=", and ".join(map(str, each)))


def _change_text(labels: Labels, name: str, marginal: Marginal) -> Text:
    if isinstance(marginal, Constant):
        value = marginal.value
        amount = value if isinstance(value, str) else labels.amount(name, value, 6)
        return say("change.held", name=labels.of(name), value=amount)
    kind, parameters = in_words(marginal)
    return say("change", name=labels.of(name), kind=kind, parameters=parameters)


def can_take_logarithm(analysis: Analysis) -> bool:
    runs = (level.runs[analysis.output].y for level in analysis.dataset.levels)
    return analysis.fitter.origin is None and all((y > 0).all() for y in runs)


@OUTPUT.add
def formula(analysis: Analysis) -> Finding | None:
    """Gives a short formula, if one is asked for."""
    if analysis.question.formula is None or analysis.base:
        return None
    finding, found = formula_finding(analysis, analysis.question.formula)
    name = analysis.dataset.labels.of(analysis.output)
    text = replace(finding.text, reason=f"{name} = {found.text}" if found else "")
    return replace(finding, text=text)


@OUTPUT.add
def skewed(analysis: Analysis) -> Finding | None:
    """Suggests the logarithm, where it can be taken and is likely to help."""
    if analysis.settings.transform or not can_take_logarithm(analysis):
        return None
    skewness = analysis.fit.memo.once(_skewness, analysis.fit)
    if skewness <= _SKEWED:
        return None
    return Finding("skewed", say("skewed"), {"skewness": skewness}, tone="caution")


def _skewness(fit: Fit) -> float:
    x = latin_hypercube(fit.dataset.inputs, _SKEW_POINTS)
    scores = (fit.pce(x) - fit.pce.mean) / fit.pce.std
    return float(np.mean(scores**3))


def prediction_finding(analysis: Analysis, point: Mapping[str, Any]) -> Finding:
    """Says what the output is at one point."""
    found = analysis.predict({name: [value] for name, value in point.items()})
    labels = analysis.dataset.labels
    numbers = {key: float(getattr(found, key)[0]) for key in ("value", "lower", "upper")}
    width, (_, std) = numbers["upper"] - numbers["lower"], analysis.distribution.mean_and_std
    amounts = {
        key: labels.in_unit(analysis.output, value_text(value, width, std))
        for key, value in numbers.items()
    }
    if found.outside[0]:  # the interval is no more to be trusted there than the value
        return Finding("prediction", say("outside", **amounts), numbers, "bad", topic="output")
    code = "prediction.exact" if amounts["lower"] == amounts["upper"] else "prediction"
    text = say(code, output=labels.of(analysis.output), **amounts)
    finding = Finding("prediction", text, numbers, topic="output")
    return doubted(finding, notes_on(analysis, "output"))
