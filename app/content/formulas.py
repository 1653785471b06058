"""A visitor's own formulas: the changes that can be made to them, and how they are shown."""

from collections.abc import Iterable
from typing import Any

from latex2mathml.converter import convert
from markupsafe import Markup, escape

from mfpce_core import InputError
from mfpce_core.doors.inputs import Marginal, describe_marginal
from mfpce_core.doors.problems import (
    Benchmark,
    as_tex,
    formula_of,
    names_in,
    reference_error,
    sections_of,
)

from ..markup.elements import NOTHING, box, hint, tag

Sections = dict[str, Any]  # those of a problem.toml
_UNIT = {"distribution": "uniform", "low": 0, "high": 1}  # of an input that is new
_ROUGH = 1e-3  # a reference that is less sure than this could change a printed index
_ROUNDING = 1e-15  # a smaller change is only that of floating point
EXAMPLE: Sections = {
    "inputs": dict.fromkeys("abc", _UNIT),
    "model": {"high": "exp(2*a) * sin(3*b) + c^2", "low": ["exp(2*a) * sin(3*b)"]},
}


def editable(problem: Benchmark | None) -> Sections:
    """Returns the sections of the problem on show; or the example's, if it has no formulas."""
    sections = sections_of(problem) if problem else None
    return sections or EXAMPLE


def with_formula(sections: Sections, text: str, number: int) -> Sections:
    """Formula 0 is HF, whose names become inputs. An LF formula that is left blank goes."""
    texts, inputs = [sections["model"]["high"], *sections["model"]["low"]], sections["inputs"]
    is_high = number == 0
    kept = [text] if is_high or text.strip() else []
    texts = [*texts[:number], *kept, *texts[number + 1 :]]
    if is_high and (names := _names(text)):
        # An LF formula that uses an input which is gone belonged to another problem.
        texts[1:] = [low for low in texts[1:] if set(_names(low)) <= set(names)]
        order = [*(name for name in inputs if name in names), *names]
        inputs = {name: inputs.get(name, _UNIT) for name in order}
    return sections | {"inputs": inputs, "model": {"high": texts[0], "low": texts[1:]}}


def _names(text: str) -> list[str]:
    """Returns no names if the formula has a mistake, which building the problem will report."""
    try:
        return names_in(text)
    except InputError:
        return []


def with_marginal(sections: Sections, name: str, marginal: Marginal) -> Sections:
    texts = {k: v for k, v in sections["inputs"][name].items() if k in ("label", "unit")}
    return sections | {"inputs": sections["inputs"] | {name: describe_marginal(marginal) | texts}}


def with_room_for(entry: dict[str, Any], key: str, value: float) -> dict[str, Any]:
    """A bound that is typed past the other pushes that one along, since both are often changed."""
    if "low" not in entry or "high" not in entry:
        return entry
    width = entry["high"] - entry["low"]
    if key == "low" and value >= entry["high"]:
        return entry | {"high": value + width}
    if key == "high" and value <= entry["low"]:
        return entry | {"low": value - width}
    return entry


def typeset(text: str, inputs: Iterable[str]) -> Markup:
    """Returns a formula as MathML, which browsers draw. A description in words stays text."""
    try:
        tree = formula_of(text, list(inputs), "").tree
    except InputError:
        return escape(text)
    # The TeX is written from the parsed tree, so it holds only numbers, names and operators.
    mathml = Markup(convert(as_tex(tree), display="block"))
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
