"""A fit's short formula, typeset, and as text to copy."""

from latex2mathml.converter import convert
from markupsafe import Markup

from mfpce_core import Study
from mfpce_core.doors.findings import FORMULA_TOLERANCE, formula_finding

from ..markup.controls import folded
from ..markup.elements import hint, joined, tag
from .cards import card
from .pieces import Pieces

_CELLS = "For a spreadsheet, with the inputs in their order in the cells A2, B2 and so on"


def short_formula(study: Study, tolerance: float = FORMULA_TOLERANCE) -> Pieces:
    finding, formula = formula_finding(study, tolerance)
    if formula is None:
        return {"shortness": card(finding)}
    # Each term is a formula of its own, so that a long sum can wrap. The braces give its sign the
    # space of an operator. Our TeX holds no markup.
    terms = joined(Markup(convert("{}" + term)) + Markup("<wbr>") for term in formula.terms)
    name = study.dataset.labels.with_unit(study.output)
    texts = {
        "As text": formula.text,
        "As LaTeX": formula.latex,
        _CELLS: formula.spreadsheet,
    }
    copies = joined(hint(title) + tag("pre", text, kind="copy") for title, text in texts.items())
    return {
        "shortness": card(finding),
        "formula": tag("div", tag("span", f"{name} ≈ ") + terms, kind="polynomial"),
        "copies": folded("Copy it", copies),
    }
