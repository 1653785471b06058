"""What is said of a short formula: how close it is, and where it holds."""

from ..analysis.analysis import Analysis
from ..common.errors import InputError
from ..common.text import number_text
from ..decisions.formula import ShortFormula
from ..inputs.discrete import Discrete
from ..wording.catalogue import Text, say
from .finding import Finding, doubted, notes_on


def formula_finding(analysis: Analysis, tolerance: float) -> tuple[Finding, ShortFormula | None]:
    """Returns the finding, with the formula if a short one is good enough."""
    try:
        formula = analysis.formula(tolerance)
    except InputError as refusal:
        headline, _, detail = str(refusal).partition(". ")
        return Finding(
            "formula", Text(f"{headline}.", detail), tone="caution", topic="output"
        ), None
    labels, fit = analysis.dataset.labels, analysis.fit.original
    ranges = [
        f"{formula.symbols[name]} from {number_text(low)} to {labels.amount(name, high)}"
        for name, (low, high) in formula.ranges.items()
    ]
    renamed = [f"{symbol} is {name}" for name, symbol in formula.symbols.items() if symbol != name]
    coded = [
        f"{formula.symbols[name]} counts {', '.join(map(str, marginal.values))} from 0"
        for name, marginal in fit.pce.inputs.items()
        if isinstance(marginal, Discrete) and marginal.has_labels
    ]
    text = say(
        "formula.logarithm" if analysis.settings.transform else "formula",
        count=len(formula.terms),
        error=formula.error**2,
        own=fit.estimated_error().relative_mse,
        ranges=say("formula.ranges", ranges="; ".join(ranges)) if ranges else "",
        names=say("formula.names", names="; ".join(renamed + coded)) if renamed or coded else "",
    )
    finding = Finding(
        "formula", text, {"text": formula.text, "error": formula.error}, topic="output"
    )
    return doubted(finding, notes_on(analysis.without_what_if, "output")), formula
