"""What the controls show, as one immutable value that is always possible; and links to it.

The view is the link's own. The limits, the what-if, the point and the formulas are copies of the
workspace's, so that a link to a benchmark or a formula can carry them: see `linking.py`.
"""

import json
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mfpce_core import InputError
from mfpce_core.doors.common import COST_RATIO
from mfpce_core.doors.findings import FORMULA_TOLERANCE, ratio_text, threshold_text
from mfpce_core.doors.inputs import Question
from mfpce_core.doors.problems import (
    BENCHMARKS,
    CUSTOM_NAME,
    Benchmark,
    problem_in,
    sections_of,
    source_of,
)
from mfpce_core.doors.studies import (
    CORRECTIONS,
    MAX_LEVELS,
    THRESHOLD,
    TOLERANCE,
    Correction,
    Rule,
    Transform,
    rules_of,
    top_level,
)

from ..content.formulas import EXAMPLE
from ..course.figures import FIGURES
from ..course.steps import STEPS
from .typed import number

SAMPLES, AUTOMATIC = "samples", "automatic"
Pairs = tuple[tuple[int, int], ...]  # the possible (w, q)
COST_RATIOS = tuple(sorted([*(2.0**-k for k in range(11)), 1 / 100, 1 / 10, 1 / 5]))
THRESHOLDS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
TOLERANCES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
CLOSENESSES = (0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
HIGHEST_CAP = 12  # of a degree, on a slider; a higher one differs little from none
MOST_BUDGET = 1000
# The places at the top of the page, and the views of each by their keys in a link.
PLACES = {
    "Answer": {"overview": "Answer"},
    "Problem": {
        "model": "The model",
        "data": "Your runs",
        "formula": "Your formula",
        "runs": "Where the runs lie",
    },
    "LF check": {
        "agreement": "Is LF good enough?",
        "discrepancy": "Where LF is wrong",
        "compare": "LF models compared",
        "plan": "Costs by whole grids",
    },
    "Output": {
        "distribution": "Distribution and limits",
        "failure": "What drives failure",
        "what_if": "What if",
        "predict": "Predict and export",
        "effects": "Effects and interactions",
        "outputs": "Several outputs",
        "convergence": "Convergence",
    },
    "What next": {
        "next": "Runs to add",
        "design": "A new design",
        "adaptive": "Adaptive refinement",
    },
    "Learn": {"lessons": "Course", "paper": "The paper"},
}
PLACE_OF = {key: place for place, views in PLACES.items() for key in views}


@dataclass(frozen=True)
class Choices:
    benchmark: str = "borehole"  # or SAMPLES, or CUSTOM_NAME
    problem: Benchmark | None = None  # the visitor's own models
    low: int = 1
    w: int | None = 3
    q: int | None = 1
    rule: Rule = "gauss"
    correction: Correction | None = "additive"
    transform: Transform | None = None
    rt: float = COST_RATIO
    threshold: float = THRESHOLD
    x: str = "cost"
    adaptive: bool = False
    monte_carlo: bool = False
    tab: str = "overview"
    first: str = ""  # the inputs in focus
    second: str = ""
    tolerance: float = TOLERANCE
    budget: float = 10
    closeness: float = FORMULA_TOLERANCE  # of the short formula
    aim: str = "limits"  # what further runs are for, where a limit is set; or "indices"
    above: float | None = None  # the limits
    below: float | None = None
    what_if: str = ""  # JSON: by input, its new distribution as in inputs.toml
    point: str = ""  # JSON: by input, its value in the calculator
    pin: str = ""  # the link to a setting that is pinned
    figure: str = "borehole.errors"  # of the paper
    step: int = 1  # of the course
    value: float | None = None  # of that step's control, once it is moved
    design: str = "grid"  # or "scattered"; this and the rest describe a new design
    design_rule: Rule = "gauss"
    design_w: int = 3
    design_q: int = 1
    n_high: int = 20
    n_low: int = 200

    @property
    def model(self) -> Benchmark | None:
        """The problem, unless that is the visitor's runs."""
        if self.benchmark == CUSTOM_NAME:
            return self.problem or problem_in(source_of(EXAMPLE))
        return BENCHMARKS.get(self.benchmark)

    @property
    def is_learning(self) -> bool:
        """Whether the view is one that does not depend on the problem."""
        return PLACE_OF[self.tab] == "Learn"

    @property
    def needs_all_outputs(self) -> bool:
        return self.tab in ("outputs", "next")

    @property
    def step_value(self) -> float:
        return STEPS[self.step - 1].start if self.value is None else self.value


def opening(name: str, kept: Choices) -> Choices:
    """A source at its own defaults, with the choices that do not depend on it kept."""
    fresh = replace(kept, benchmark=name, low=1, rule="gauss", first="", second="")
    fresh = replace(fresh, transform=None, pin="", point="", what_if="", above=None, below=None)
    if name == SAMPLES:
        return replace(fresh, w=None, q=None, correction=None, tab="data")
    benchmark, before = fresh.model, kept.model
    assert benchmark is not None
    tab = "overview" if kept.tab == "data" else kept.tab
    keeps_ratio = before and before.cost_ratio_of(kept.low) == benchmark.cost_ratio_of(1)
    return replace(
        fresh,
        w=benchmark.w,
        q=benchmark.q,
        correction="additive",
        rt=kept.rt if keeps_ratio else benchmark.cost_ratio_of(1),
        tab="formula" if name == CUSTOM_NAME else tab,
    )


def benchmark_pairs(choices: Choices) -> Pairs:
    model = choices.model
    assert model is not None
    top = top_level(model, choices.rule)
    return tuple((w, q) for w in range(1, top + 1) for q in range(w + 1 if model.lows else 1))


def with_problem(choices: Choices, problem: Benchmark) -> Choices:
    """The visitor's own models, with as much of the setting as still suits them."""
    before = opening(CUSTOM_NAME, choices) if choices.benchmark == SAMPLES else choices
    gains_low = problem.lows and not (before.model and before.model.lows)
    return replace(
        before,
        benchmark=CUSTOM_NAME,
        problem=problem,
        low=min(before.low, len(problem.lows) or 1),
        q=problem.q if gains_low else before.q,
        rule=before.rule if before.rule in rules_of(problem) else "gauss",
        first=before.first if before.first in problem.inputs else "",
        second=before.second if before.second in problem.inputs else "",
    )


def usable_pairs(choices: Choices, pairs: Pairs) -> Pairs:
    """A fit that ignores LF needs more than the one HF run of level 0."""
    return tuple((w, q) for w, q in pairs if q < w or choices.correction != "none") or pairs


def nearest_levels(choices: Choices, pairs: Pairs) -> Choices:
    """The nearest of the `pairs`, keeping w if it can be kept. Scattered runs list none."""

    def distance(pair: tuple[int, int]) -> tuple[int, int]:
        return abs(pair[0] - (choices.w or 0)), abs(pair[1] - (choices.q or 0))

    w, q = min(usable_pairs(choices, pairs), key=distance, default=(choices.w, choices.q))
    return replace(choices, w=w, q=q)


def as_query(choices: Choices) -> dict[str, str]:
    """Returns the link's keys. A user's own runs, and their names, are not in any link."""
    query = {key: str(value) for key, value in vars(choices).items() if value not in ("", None)}
    query |= {
        "rt": ratio_text(choices.rt),
        "threshold": threshold_text(choices.threshold),
        "adaptive": str(int(choices.adaptive)),
        "monte_carlo": str(int(choices.monte_carlo)),
    }
    sections = choices.benchmark == CUSTOM_NAME and choices.problem and sections_of(choices.problem)
    query["problem"] = source_of(sections) if sections else ""
    unused = [
        key
        for key in (*_DESIGN, "aim", "closeness")
        if getattr(choices, key) == getattr(Choices, key)
    ]
    unused += [] if sections else ["problem"]
    unused += [] if choices.tab == "paper" else ["figure"]
    unused += [] if choices.tab == "lessons" else ["step", "value"]
    unused += _NOT_FOR_OWN_RUNS if choices.benchmark == SAMPLES else []
    return {key: text for key, text in query.items() if key not in unused}


@dataclass(frozen=True)
class Between:
    """The numbers above `low`, up to `high`."""

    low: float
    high: float

    def __contains__(self, value: Any) -> bool:
        return bool(self.low < value <= self.high)


_ASKED = ("above", "below", "what_if", "point")
_TYPED = {
    "rt": ("RT", Between(0, 1e3)),
    "tolerance": ("The tolerance", Between(0, 0.99)),
    "budget": ("The budget", Between(0, MOST_BUDGET)),
}
_NOT_FOR_OWN_RUNS = ("low", "rule", "first", "second", "transform", *_ASKED)
_DESIGN = ("design", "design_rule", "design_w", "design_q", "n_high", "n_low")
# In the order in which a link's keys are read, since what one allows depends on those before it.
FIELDS = (
    *("benchmark", "problem", "low", "rule", "w", "q", "first", "second", "correction"),
    *("threshold", "x", "adaptive", "monte_carlo", "tab", "step", "value", *_TYPED, *_DESIGN),
    *("transform", "above", "below", "what_if", "point", "pin", "figure", "aim", "closeness"),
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
        "closeness": (CLOSENESSES, number),
        "aim": (("limits", "indices"), str),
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
    benchmark, (allowed, read) = choices.model, _allowed(choices, key)
    try:
        value = read(text)
    except (ValueError, ArithmeticError, RecursionError):
        value, allowed = None, ()
    if allowed is not None and value not in allowed:
        if key in _TYPED:
            name, span = _TYPED[key]
            raise InputError(f"{name} must be a number above 0, up to {span.high:g}; not {text!r}.")
        if key in ("above", "below"):
            raise InputError(f"A limit must be a number, as in 85 or 1.5e-3; not {text[:40]!r}.")
        if key in _DESIGN[2:]:
            raise InputError(f"This must be a whole number, 0 or more; not {text[:40]!r}.")
        raise InputError(f"{text[:40]!r} is not an allowed value, so the setting is unchanged.")
    if key == "benchmark":
        return opening(text, choices)
    if key == "problem":
        return with_problem(choices, value)
    if key == "low" and benchmark:
        ratio = benchmark.cost_ratio_beside(value, choices.low, choices.rt)
        return replace(choices, low=value, rt=ratio)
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
