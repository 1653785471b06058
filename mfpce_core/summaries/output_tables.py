"""The output's distribution, a what-if and the tightenings, as rows of text."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ..analysis.analysis import Analysis
from ..decisions.estimate import Estimate
from ..findings.output import event_text
from ..wording.catalogue import say
from ..wording.formats import chance_text, share_text, value_text
from ..wording.notes import is_reliable
from .tables import TextTable

QUANTILES = (0.05, 0.5, 0.95)
_MOST_TIGHTENED = 4  # inputs; each takes a what-if of its own


def span_text(found: Estimate, form: Callable[[Any], str]) -> str:
    """Leaves out an interval that would only repeat the value."""
    value, lower, upper = map(form, (found.value, found.lower, found.upper))
    return value if value == lower == upper else f"{value} ({lower} to {upper})"


def share_span(found: Estimate) -> str:
    return span_text(found, partial(share_text, width=found.upper - found.lower))


def _value_span(found: Estimate, std: float) -> str:
    return span_text(found, partial(value_text, width=found.upper - found.lower, std=std))


def _chance_span(found: Estimate, others: Iterable[Estimate] = ()) -> str:
    """Chances that stand in one table are written alike."""
    beside = [part for each in (found, *others) for part in (each.value, each.lower, each.upper)]
    return span_text(found, partial(chance_text, beside=beside))


def _figures(analysis: Analysis) -> dict[str, str]:
    wanted = analysis.question.levels or QUANTILES
    moments, levels = analysis.moments(), analysis.quantile(wanted)
    found = {"Mean": moments.mean, "Standard deviation": moments.std}
    for level, *parts in zip(wanted, levels.value, levels.lower, levels.upper, strict=True):
        found["Median" if level == 0.5 else f"{100 * level:.10g}% quantile"] = Estimate(*parts)
    texts = {name: _value_span(each, moments.std.value) for name, each in found.items()}
    if analysis.question.has_limit:
        texts[f"Chance of being {event_text(analysis)}"] = _chance_span(analysis.probability())
    return texts


def distribution_table(analysis: Analysis, after: Analysis | None = None) -> TextTable:
    """Returns the output's figures; and beside them, those of a what-if."""
    name = analysis.dataset.labels.with_unit(analysis.output)
    header = [name, "Before", "After"] if after else [name, "Value (95% interval)"]
    columns = [_figures(each) for each in (analysis, after) if each]
    if after and any(each not in analysis.notes for each in after.notes):
        header[-1] = "After (extrapolated)"
    rows = [[key, *(column[key] for column in columns)] for key in columns[0]]
    return TextTable([header, *rows])


def shares_table(analysis: Analysis, after: Analysis) -> TextTable:
    """Returns the leading share of each input, before and after a what-if."""
    columns = [
        [
            share_span(Estimate(*row)) if each.has_indices else "none"
            for row in each.shares(analysis.lead)
        ]
        for each in (analysis, after)
    ]
    measure = "Shapley effect" if analysis.fit.shapley else "Total index"
    header = [
        f"{measure} of the logarithm" if analysis.settings.transform else measure,
        "Before",
        "After",
    ]
    return TextTable([header, *zip(analysis.labels, *columns, strict=True)])


def drivers_table(analysis: Analysis) -> TextTable:
    """Returns each input's shares in failure and in variance, and its likeliest failing value."""
    found, labels = analysis.failure(), analysis.dataset.labels
    of_variance = dict(zip(analysis.names, analysis.best_shares(analysis.lead), strict=True))
    rows = [["Input", "Share in failure", "Share of variance", "Likeliest failing point"]]
    for name, share in found.drivers.items():
        value = found.point[name]
        amount = value if isinstance(value, str) else labels.amount(name, value)
        rows.append([labels.of(name), f"{share:.3f}", f"{of_variance[name]:.3f}", amount])
    return TextTable(rows)


def tightening_table(analysis: Analysis) -> TextTable:
    """With a limit, it gives the chance that is left, for the inputs that drive that most."""
    question, form = analysis.question, "{:z.1%}".format
    if question.has_limit:
        drivers = analysis.failure().drivers
        names = [name for name in drivers if not analysis.inputs[name].family.atoms]
        found = analysis.tightening(question.above, question.below, names[:_MOST_TIGHTENED])
    else:
        found = analysis.tightening()
    rows = [
        [
            analysis.dataset.labels.of(k),
            _chance_span(v, found.values()) if question.has_limit else span_text(v, form),
        ]
        for k, v in found.items()
    ]
    header = [
        "Halve the original spread of" if analysis.question.changes else "Halve the spread of",
        f"The chance for {analysis.output_label} becomes"
        if question.has_limit
        else "The output's spread falls by",
    ]
    doubts = analysis.probability_notes() if question.has_limit else ()
    caption = None if is_reliable(doubts) else say("tightening.in_doubt")
    return TextTable([header, *rows], caption)


def asked_tables(analysis: Analysis) -> list[TextTable]:
    """Returns the tables that answer the analysis's own limit and what-if."""
    question = analysis.question
    if not analysis.is_bounded:
        return []
    if question.changes:
        after = analysis.what_if(question.changes)
        return [distribution_table(analysis, after), shares_table(analysis, after)]
    return [distribution_table(analysis)] if question.has_limit or question.levels else []
