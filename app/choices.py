"""What a visitor has chosen, as one immutable value that is always possible; and links to it."""

import re
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from mfpce_core import Study
from mfpce_core.advice.verdict import TOLERANCE
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.common.cost import COST_RATIO
from mfpce_core.fitting.corrections import CORRECTIONS
from mfpce_core.study.catalogue import rules_of, top_level
from mfpce_core.study.study import THRESHOLD
from mfpce_core.wording.formats import ratio_text, threshold_text

from .course.steps import STEPS

SAMPLES = "samples"
COST_RATIOS = tuple(sorted([*(2.0**-k for k in range(11)), 1 / 100, 1 / 10, 1 / 5]))
THRESHOLDS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
TOLERANCES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
MOST_BUDGET = 1000
# The places at the top of the page, and the views of each by their keys in a link.
PLACES = {
    "Answer": {"overview": "Answer"},
    "Your runs": {"data": "Your runs"},
    "What next": {"next": "Runs to add", "plan": "What accuracy costs", "design": "A new design"},
    "Details": {
        "effects": "Effects and interactions",
        "runs": "The runs",
        "convergence": "Convergence",
        "outputs": "Several outputs",
        "adaptive": "Adaptive refinement",
        "model": "The model",
    },
    "Course": {"lessons": "Course"},
}
PLACE_OF = {key: place for place, views in PLACES.items() for key in views}


@dataclass(frozen=True)
class Choices:
    benchmark: str = "borehole"  # or SAMPLES
    low: int = 1
    w: int | None = 3
    q: int | None = 1
    rule: str = "gauss"
    correction: str | None = "additive"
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
    step: int = 1  # of the course
    value: float | None = None  # of that step's control, once it is moved

    @property
    def step_value(self) -> float:
        return STEPS[self.step - 1].start if self.value is None else self.value


def opening(name: str, kept: Choices) -> Choices:
    """A source at its own defaults, with the choices that do not depend on it kept."""
    fresh = replace(kept, benchmark=name, low=1, rule="gauss", first="", second="")
    if name == SAMPLES:
        return replace(fresh, w=None, q=None, correction=None, tab="data")
    benchmark, before = BENCHMARKS[name], BENCHMARKS.get(kept.benchmark)
    keeps_ratio = before and before.cost_ratio == benchmark.cost_ratio
    return replace(
        fresh,
        w=benchmark.w,
        q=benchmark.q,
        correction="additive",
        rt=kept.rt if keeps_ratio else benchmark.cost_ratio,
        tab="overview" if kept.tab == "data" else kept.tab,
    )


def benchmark_pairs(choices: Choices) -> tuple[tuple[int, int], ...]:
    top = top_level(BENCHMARKS[choices.benchmark], choices.rule)
    return tuple((w, q) for w in range(1, top + 1) for q in range(w + 1))


def nearest_levels(choices: Choices, pairs: tuple[tuple[int, int], ...]) -> Choices:
    """The possible (w, q) that is nearest, keeping w if it can be kept."""
    w, q = min(pairs, key=lambda p: (abs(p[0] - (choices.w or 0)), abs(p[1] - (choices.q or 0))))
    return replace(choices, w=w, q=q)


def as_query(choices: Choices) -> dict[str, str]:
    """A user's own runs, and their names, are not in any link."""
    query = {key: str(value) for key, value in vars(choices).items() if value not in ("", None)}
    query |= {
        "rt": ratio_text(choices.rt),
        "threshold": threshold_text(choices.threshold),
        "adaptive": str(int(choices.adaptive)),
        "monte_carlo": str(int(choices.monte_carlo)),
    }
    unused = ["step", "value"] * (choices.tab != "lessons")
    unused += ["low", "rule", "first", "second"] * (choices.benchmark == SAMPLES)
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


TYPED = {"rt": Between(0, 1e3), "tolerance": Between(0, 0.99), "budget": Between(0, MOST_BUDGET)}


def from_query(query: Mapping[str, str]) -> tuple[Choices, list[str]]:
    """The view that a link holds, and a sentence for each value that had to be ignored."""
    choices, problems = Choices(), []

    def read(key: str, allowed: Container[Any], parse: Callable[[str], Any] = str) -> Choices:
        if key not in query:
            return choices
        with suppress(ValueError, ArithmeticError):
            if (value := parse(query[key])) in allowed:
                return replace(choices, **{key: value})
        problems.append(f"The link's {key} = {query[key][:40]} is not possible, and was ignored.")
        return choices

    choices = opening(read("benchmark", (*BENCHMARKS, SAMPLES)).benchmark, choices)
    if benchmark := BENCHMARKS.get(choices.benchmark):
        choices = read("low", range(1, len(benchmark.lows) + 1), int)
        choices = read("rule", rules_of(benchmark))
        pairs = benchmark_pairs(choices)
        choices = nearest_levels(read("w", [w for w, _ in pairs], int), pairs)
        choices = read("q", [q for w, q in pairs if w == choices.w], int)
        choices = read("first", benchmark.inputs)
        choices = read("second", benchmark.inputs)
    else:
        choices = read("w", range(1, 100), int)
        choices = read("q", range(100), int)
    fields: dict[str, tuple[Container[Any], Callable[[str], Any]]] = {
        "correction": (CORRECTIONS, str),
        "threshold": (THRESHOLDS, number),
        "x": (("cost", "runs"), str),
        "adaptive": ((False, True), _switch),
        "monte_carlo": ((False, True), _switch),
        "tab": (PLACE_OF, str),
        "step": (range(1, len(STEPS) + 1), int),
        **{key: (allowed, number) for key, allowed in TYPED.items()},
    }
    for key, (allowed, parse) in fields.items():
        choices = read(key, allowed, parse)
    return read("value", STEPS[choices.step - 1].values, number), problems


def _switch(text: str) -> bool | None:
    return {0: False, 1: True}.get(int(text))


def choices_of(study: Study) -> Choices:
    """The controls as they stand for a study. A grid past their reach is shown as samples are."""
    origin, settings = study.fitter.origin, study.settings
    own = Choices(
        SAMPLES,
        rt=study.cost_ratio,
        threshold=study.threshold,
        tolerance=study.tolerance,
        **vars(settings),
    )
    if origin is None:
        return own
    built_in = replace(own, **vars(origin))
    return built_in if (own.w, own.q) in benchmark_pairs(built_in) else own
