"""One step of the course, as the pieces that the page draws."""

from functools import cache, lru_cache

from latex2mathml.converter import convert
from markupsafe import Markup

from ..content.pieces import Pieces
from ..markup.controls import button, link
from ..markup.elements import heading, joined, paragraphs, tag
from .steps import STEPS, Step

_KEPT_SHEETS = 128  # more than the course has values of its controls


def _mathml(tex: str, display: str = "inline") -> Markup:
    """Returns our own TeX as MathML, which browsers draw themselves, so nothing is fetched."""
    return Markup(convert(tex, display=display))


@cache
def _typeset(text: str) -> Markup:
    """Returns the text with the TeX between its dollar signs typeset."""
    return joined(_mathml(part) if k % 2 else part for k, part in enumerate(text.split("$")))


def _to_step(number: int, text: str, kind: str = "", label: str = "") -> Markup:
    named: dict[str, str] = {"aria_label": label, "title": label} if label else {}
    return link(
        text, f"tab=lessons&step={number}", "step", str(number), kind=f"button {kind}", **named
    )


def _idea(number: int, step: Step) -> Markup:
    path = [
        _to_step(k, str(k), "current" if k == number else "", f"Step {k}: {each.title}")
        for k, each in enumerate(STEPS, start=1)
    ]
    if number < len(STEPS):
        path.append(_to_step(number + 1, "Next step"))
    top = heading(f"{number}. {step.title}") + tag("nav", joined(path), aria_label="Steps")
    formulas = joined(_mathml(part, "block") for part in step.formula.split(r"\qquad"))
    parts = (
        tag("div", top, kind="row"),
        paragraphs(_typeset(step.idea)),
        tag("div", formulas, kind="formulas"),
    )
    return tag("div", joined(parts), kind="course")


def _question(number: int, step: Step, value: float) -> Markup:
    asked = tag("summary", _typeset(step.question)) + _typeset(step.answer)
    folded = tag("details", asked, kind="box", data_arg=str(number))
    examples = Markup(" ").join(link(text, query) for text, query in step.links(value))
    share = button("Share the course as one file", "share", "course")
    return tag("div", folded + tag("div", examples + " " + share, kind="examples"), kind="course")


@lru_cache(maxsize=_KEPT_SHEETS)
def sheet(number: int, value: float) -> Pieces:
    step = STEPS[number - 1]
    left, right, reading = step.picture(value)
    return {
        "idea": _idea(number, step),
        "reading": tag("div", reading, kind="course reading", role="status"),
        "left": left,
        "right": right,
        "question": _question(number, step, value),
    }
