"""The output's distribution, a what-if and the tightenings, as rows of text."""

import math
from collections.abc import Callable
from typing import Any

from ..analysis.analysis import Analysis
from ..decisions.estimate import Estimate
from ..findings.output import asked_probability, event_text
from ..wording.formats import chance_text
from .tables import TextTable

QUANTILES = (0.05, 0.5, 0.95)
_FEWEST_DIGITS, _MOST_DIGITS = 4, 12


def span_text(found: Estimate, form: Callable[[Any], str]) -> str:
    return f"{form(found.value)} ({form(found.lower)} to {form(found.upper)})"


def _figures(analysis: Analysis) -> dict[str, str]:
    moments, levels = analysis.moments(), analysis.quantile(QUANTILES)
    found = {"Mean": moments.mean, "Standard deviation": moments.std}
    for level, *parts in zip(QUANTILES, levels.value, levels.lower, levels.upper, strict=True):
        found["Median" if level == 0.5 else f"{level:.0%} quantile"] = Estimate(*parts)
    # Enough digits to show a hundredth of the standard deviation.
    size = max(abs(moments.mean.value) / (moments.std.value or math.inf), 1.0)
    digits = min(_FEWEST_DIGITS + int(math.log10(size)), _MOST_DIGITS)
    texts = {
        name: span_text(each, lambda v: f"{v:#.{digits}g}".rstrip("."))
        for name, each in found.items()
    }
    if analysis.question.has_limit:
        texts[f"Chance of being {event_text(analysis)}"] = span_text(
            asked_probability(analysis), chance_text
        )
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
            span_text(Estimate(*row), "{:.3f}".format) if each.has_indices else "none"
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


def tightening_table(analysis: Analysis) -> TextTable:
    found = analysis.tightening()
    rows = [
        [analysis.dataset.labels.of(k), span_text(v, "{:z.1%}".format)] for k, v in found.items()
    ]
    header = [
        "Halve the original spread of" if analysis.question.changes else "Halve the spread of",
        "The output's spread falls by",
    ]
    return TextTable([header, *rows])


def asked_tables(analysis: Analysis) -> list[TextTable]:
    """Returns the tables that answer the analysis's own limit and what-if."""
    question = analysis.question
    if not analysis.is_bounded:
        return []
    if question.changes:
        after = analysis.what_if(question.changes)
        return [distribution_table(analysis, after), shares_table(analysis, after)]
    return [distribution_table(analysis)] if question.has_limit else []
