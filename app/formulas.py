"""A visitor's own formulas: the changes that can be made to them, and how they are shown."""

from html import escape
from typing import Any

from latex2mathml.converter import convert

from mfpce_core import InputError
from mfpce_core.benchmarks import Benchmark
from mfpce_core.benchmarks.custom import problem_in, reference_error, sections_of, source_of
from mfpce_core.benchmarks.formula import as_tex, formula_of, names_in, parsed
from mfpce_core.inputs.marginal import Marginal
from mfpce_core.inputs.toml_file import describe_marginal

from . import markup

_UNIT = {"distribution": "uniform", "low": 0, "high": 1}  # of an input that is new
EXAMPLE: dict[str, Any] = {
    "inputs": dict.fromkeys("abc", _UNIT),
    "model": {"high": "exp(2*a) * sin(3*b) + c^2", "low": ["exp(2*a) * sin(3*b)"]},
}


def editable(problem: Benchmark | None) -> dict[str, Any]:
    """The sections of the problem on show; or the example's, if it has no formulas."""
    return (problem and sections_of(problem)) or EXAMPLE


def with_formula(problem: Benchmark | None, text: str, number: int) -> Benchmark:
    """Formula 0 is HF, whose names become inputs. An LF formula that is left blank goes."""
    sections = editable(problem)
    texts, inputs = [sections["model"]["high"], *sections["model"]["low"]], sections["inputs"]
    texts[number : number + 1] = [text] if text.strip() or not number else []
    if number == 0:
        try:
            names = names_in(text)
        except InputError as error:
            raise InputError(f"The HF formula cannot be read. {error}") from None
        if not names:
            raise InputError("The HF formula needs an input. Any name, such as x, becomes one.")
        # An LF formula that has nothing in common with the new HF belonged to another problem.
        texts[1:] = [low for low in texts[1:] if set(names_in(low)) <= set(names)]
        order = [*(name for name in inputs if name in names), *names]
        inputs = {name: inputs.get(name, _UNIT) for name in order}
    model = {"high": texts[0], "low": texts[1:]}
    return problem_in(source_of(sections | {"inputs": inputs, "model": model}))


def with_marginal(problem: Benchmark | None, name: str, marginal: Marginal) -> Benchmark:
    sections = editable(problem)
    texts = {k: v for k, v in sections["inputs"][name].items() if k in ("label", "unit")}
    inputs = sections["inputs"] | {name: describe_marginal(marginal) | texts}
    return problem_in(source_of(sections | {"inputs": inputs}))


def typeset(text: str, problem: Benchmark) -> str:
    """As MathML, which browsers draw themselves. A description in words stays text."""
    try:
        formula_of(text, list(problem.inputs), "")
    except InputError:
        return escape(text)
    math = convert(as_tex(parsed(text)), display="block")
    return f'<div class="scroll formula" tabindex="0">{math}</div>'


def reference_hint(problem: Benchmark) -> str:
    if (error := None if problem.tabulated else reference_error(problem)) is None:
        return ""
    text = f"Errors are measured against HF on the grid of level {problem.reference}."
    if error > 1e-3:
        text += (
            f" That reference is rough: its total indices moved by {error:.1g} at the last level."
        )
        return markup.box(text, "caution")
    return markup.hint(
        f"{text} Its total indices moved by only {max(error, 1e-15):.0e} at the last level."
    )
