"""One step of the course, as the pieces that the page draws."""

from functools import cache, lru_cache
from html import escape

from latex2mathml.converter import convert

from ..markup.controls import link
from ..plots.chart import Chart
from .steps import STEPS


@cache
def _typeset(text: str) -> str:
    """As MathML, which browsers draw themselves, so nothing is fetched."""
    return "".join(convert(p) if k % 2 else escape(p) for k, p in enumerate(text.split("$")))


def _to_step(number: int, text: str, kind: str = "", label: str = "") -> str:
    named: dict[str, str] = {"aria_label": label, "title": label} if label else {}
    return link(
        text, f"tab=lessons&step={number}", "step", str(number), kind=f"button {kind}", **named
    )


@lru_cache(maxsize=128)
def sheet(number: int, value: float) -> dict[str, Chart | str]:
    step = STEPS[number - 1]
    left, right, reading = step.picture(value)
    path = [
        _to_step(k, str(k), "current" if k == number else "", f"Step {k}: {each.title}")
        for k, each in enumerate(STEPS, start=1)
    ]
    path += [_to_step(number + 1, "Next step")] if number < len(STEPS) else []
    formulas = "".join(convert(part, display="block") for part in step.formula.split(r"\qquad"))
    examples = " · ".join(link(text, query) for text, query in step.examples)
    return {
        "idea": (
            f'<div class="course"><div class="row"><h2>{number}. {escape(step.title)}</h2>'
            f"<nav aria-label=Steps>{''.join(path)}</nav></div><p>{_typeset(step.idea)}</p>"
            f'<div class="formulas">{formulas}</div></div>'
        ),
        "reading": f'<div class="course reading" role="status">{escape(reading)}</div>',
        "left": left,
        "right": right,
        "question": (
            f'<div class="course"><details class="box" data-arg="{number}">'
            f"<summary>{_typeset(step.question)}</summary>"
            f'{_typeset(step.answer)}</details><div class="examples">{examples}</div></div>'
        ),
    }
