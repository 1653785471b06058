"""The choices as text: written into a link, and read from a link or from a control."""

import json
import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from mfpce_core import InputError
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.benchmarks.custom import CUSTOM_NAME, problem_in, sections_of, source_of
from mfpce_core.fitting.corrections import CORRECTIONS
from mfpce_core.fitting.projection.rules import MAX_LEVELS
from mfpce_core.study.catalogue import rules_of
from mfpce_core.study.question import Question
from mfpce_core.wording.formats import ratio_text, threshold_text

from .choices import (
    AUTOMATIC,
    MOST_BUDGET,
    PLACE_OF,
    SAMPLES,
    THRESHOLDS,
    Choices,
    benchmark_pairs,
    nearest_levels,
    opening,
    with_problem,
)
from .course.figures import FIGURES
from .course.steps import STEPS


def as_query(choices: Choices) -> dict[str, str]:
    """A user's own runs, and their names, are not in any link."""
    query = {key: str(value) for key, value in vars(choices).items() if value not in ("", None)}
    query |= {
        "rt": ratio_text(choices.rt),
        "threshold": threshold_text(choices.threshold),
        "adaptive": str(int(choices.adaptive)),
        "monte_carlo": str(int(choices.monte_carlo)),
    }
    sections = choices.benchmark == CUSTOM_NAME and choices.problem and sections_of(choices.problem)
    query["problem"] = source_of(sections) if sections else ""
    unused = [key for key in _DESIGN if getattr(choices, key) == getattr(Choices, key)]
    unused += [] if sections else ["problem"]
    unused += [] if choices.tab == "paper" else ["figure"]
    unused += [] if choices.tab == "lessons" else ["step", "value"]
    unused += (
        ["low", "rule", "first", "second", "what_if", "point", "transform", "ratios"]
        if choices.benchmark == SAMPLES
        else []
    )
    return {key: text for key, text in query.items() if key not in unused}


def number(text: str) -> float:
    """As people type it: 0.05, 0,05 or 1/20."""
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text.strip()):
        raise ValueError("1,000 may be one or a thousand")
    return float(Fraction(text.replace(" ", ""))) if "/" in text else float(text.replace(",", "."))


@dataclass(frozen=True)
class Between:
    """The numbers above `low`, up to `high`."""

    low: float
    high: float

    def __contains__(self, value: Any) -> bool:
        return bool(self.low < value <= self.high)


_TYPED = {
    "rt": ("RT", Between(0, 1e3)),
    "tolerance": ("The tolerance", Between(0, 0.99)),
    "budget": ("The budget", Between(0, MOST_BUDGET)),
}
_DESIGN = ("design", "design_rule", "design_w", "design_q", "n_high", "n_low")
# In the order in which a link's keys are read, since what one allows depends on those before it.
FIELDS = (
    *("benchmark", "problem", "low", "rule", "w", "q", "first", "second", "correction"),
    *("threshold", "x", "adaptive", "monte_carlo", "tab", "step", "value", *_TYPED, *_DESIGN),
    *("transform", "above", "below", "what_if", "point", "pin", "figure"),
)


def _allowed(choices: Choices, key: str) -> tuple[Container[Any] | None, Callable[[str], Any]]:
    """The values that a key may have, or None for any; and what reads one."""
    fields: dict[str, tuple[Container[Any] | None, Callable[[str], Any]]] = {
        "benchmark": ((*BENCHMARKS, SAMPLES, CUSTOM_NAME), str),
        "problem": (None, problem_in),
        "pin": (None, str),
        "figure": (FIGURES, str),
        "low": (None, int),
        "rule": (None, str),
        "w": ((None, *range(1, 100)), _degree),
        "q": ((None, *range(100)), _degree),
        **dict.fromkeys(("first", "second"), (None, str)),
        "correction": (CORRECTIONS, str),
        "threshold": (THRESHOLDS, number),
        "x": (("cost", "runs"), str),
        **dict.fromkeys(("adaptive", "monte_carlo"), ((False, True), _switch)),
        "tab": (PLACE_OF, str),
        "step": (range(1, len(STEPS) + 1), int),
        "value": (STEPS[choices.step - 1].values, number),
        **{key: (allowed, number) for key, (_, allowed) in _TYPED.items()},
        "transform": ((None,) if choices.benchmark != SAMPLES else (None, "log"), _transform),
        **dict.fromkeys(("above", "below"), (None, _limit)),
        **dict.fromkeys(("what_if", "point"), (None, _json_object)),
        "design": (("grid", "scattered"), str),
        "design_rule": (MAX_LEVELS, str),
        **dict.fromkeys(_DESIGN[2:], (range(10**7), int)),
    }
    if benchmark := choices.model:
        pairs = benchmark_pairs(choices)
        fields |= {
            "low": (range(1, max(len(benchmark.lows), 1) + 1), int),
            "rule": (rules_of(benchmark), str),
            "w": ([w for w, _ in pairs], int),
            "q": ([q for _, q in pairs], int),
            **dict.fromkeys(("first", "second"), (benchmark.inputs, str)),
        }
    return fields[key]


def with_text(choices: Choices, key: str, text: str) -> Choices:
    """One change, from a control or a link."""
    allowed, read = _allowed(choices, key)
    try:
        value = read(text)
    except (ValueError, ArithmeticError):
        value, allowed = None, ()
    if allowed is not None and value not in allowed:
        if key in _TYPED:
            name, span = _TYPED[key]
            raise InputError(f"{name} must be a number above 0, up to {span.high:g}; not {text!r}.")
        if key in ("above", "below"):
            raise InputError(f"A limit must be a number, as in 85 or 1.5e-3; not {text[:40]!r}.")
        raise InputError(f"{text[:40]!r} is not an allowed value, so the setting is unchanged.")
    if key == "benchmark":
        return opening(text, choices)
    if key == "problem":
        return with_problem(choices, value)
    changes: dict[str, Any] = {"value": None, key: value} if key == "step" else {key: value}
    return replace(choices, **changes)


def from_query(query: Mapping[str, str], start: Choices | None = None) -> tuple[Choices, list[str]]:
    """The view that a link holds, and a sentence for each value that had to be ignored."""
    choices, problems = start or Choices(), []
    for key in (key for key in FIELDS if key in query):
        try:
            choices = with_text(choices, key, query[key])
        except InputError:
            text = query[key][:40]
            problems.append(f"The link's {key} = {text} is not possible, and was ignored.")
    if choices.benchmark == SAMPLES:
        return choices, problems
    nearest = nearest_levels(choices, benchmark_pairs(choices))
    if "q" in query and nearest.q != choices.q:
        problems.append(f"The link's q = {choices.q} is not possible, so q is {nearest.q}.")
    return nearest, problems


def _degree(text: str) -> int | None:
    return None if text == AUTOMATIC else int(text)


def _transform(text: str) -> str | None:
    return "log" if _switch(text) else None


def _limit(text: str) -> float | None:
    return Question(number(text)).above if text.strip() else None


def _json_object(text: str) -> str:
    if not isinstance(json.loads(text or "{}"), dict):
        raise ValueError("not an object")
    return text


def _switch(text: str) -> bool | None:
    return {0: False, 1: True}.get(int(text))
