"""A problem's formulas, and how they are shown."""

from collections.abc import Collection
from typing import Any

from latex2mathml.converter import convert
from markupsafe import Markup, escape

from mfpce_core import InputError
from mfpce_core.doors.problems import (
    Benchmark,
    as_tex,
    formula_of,
    reference_error,
    sections_of,
)

from ..markup.elements import NOTHING, box, hint, tag

Sections = dict[str, Any]  # those of a problem.toml
NEW_INPUT = {"distribution": "uniform", "low": 0, "high": 1}  # of an input that is new
_ROUGH = 1e-3  # a reference that is less sure than this could change a printed index
_ROUNDING = 1e-15  # a smaller change is only that of floating point
EXAMPLE: Sections = {
    "inputs": dict.fromkeys("abc", NEW_INPUT),
    "model": {"high": "exp(2*a) * sin(3*b) + c^2", "low": ["exp(2*a) * sin(3*b)"]},
}


def editable(problem: Benchmark | None) -> Sections:
    """Returns the sections of the problem on show; or the example's, if it has no formulas."""
    sections = sections_of(problem) if problem else None
    return sections or EXAMPLE


def typeset(text: str, inputs: Collection[str]) -> Markup:
    """Returns a formula as MathML, which browsers draw. A description in words stays text."""
    try:
        tree = formula_of(text, list(inputs), "").tree
    except InputError:
        return escape(text)
    # The TeX is written from the parsed tree, so it holds only numbers, names and operators.
    mathml = Markup(convert(as_tex(tree, list(inputs)), display="block"))
    return tag("div", mathml, kind="scroll formula", tabindex="0")


def reference_hint(problem: Benchmark) -> Markup:
    error = None if problem.tabulated else reference_error(problem)
    if error is None:
        return NOTHING
    text = f"Errors are measured against HF on the grid of level {problem.reference}."
    if error > _ROUGH:
        text += (
            f" That reference is rough: its total indices moved by {error:.1g} at the last level."
        )
        return box(text, "caution")
    return hint(
        f"{text} Its total indices moved by only {max(error, _ROUNDING):.0e} at the last level."
    )
