"""What a visitor has chosen, as one immutable value that is always possible."""

import json
from dataclasses import dataclass, replace
from typing import Any

from mfpce_core import Study
from mfpce_core.advice.verdict import TOLERANCE
from mfpce_core.benchmarks import BENCHMARKS, Benchmark
from mfpce_core.benchmarks.custom import CUSTOM_NAME, problem_in, source_of
from mfpce_core.common.cost import COST_RATIO
from mfpce_core.study.catalogue import rules_of, top_level
from mfpce_core.study.question import Question
from mfpce_core.study.study import THRESHOLD

from .course.steps import STEPS
from .formulas import EXAMPLE

SAMPLES, AUTOMATIC = "samples", "automatic"
Pairs = tuple[tuple[int, int], ...]  # the possible (w, q)
COST_RATIOS = tuple(sorted([*(2.0**-k for k in range(11)), 1 / 100, 1 / 10, 1 / 5]))
THRESHOLDS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
TOLERANCES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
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
        "agreement": "LF against HF",
        "discrepancy": "Where LF is wrong",
        "compare": "LF models compared",
        "plan": "What accuracy costs",
    },
    "Output": {
        "distribution": "Distribution and limits",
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
    rule: str = "gauss"
    correction: str | None = "additive"
    transform: str | None = None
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
    above: float | None = None  # the limits
    below: float | None = None
    what_if: str = ""  # JSON: by input, its new distribution as in inputs.toml
    point: str = ""  # JSON: by input, its value in the calculator
    ratios: str = ""  # JSON: by file name, the RT of an LF table that is only compared
    pin: str = ""  # the link to a setting that is pinned
    figure: str = "borehole.errors"  # of the paper
    step: int = 1  # of the course
    value: float | None = None  # of that step's control, once it is moved
    design: str = "grid"  # or "scattered"; this and the rest describe a new design
    design_rule: str = "gauss"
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
    fresh = replace(fresh, transform=None, pin="", point="", **asked_in(Question()))
    if name == SAMPLES:
        return replace(fresh, w=None, q=None, correction=None, tab="data")
    benchmark, before = fresh.model, kept.model
    assert benchmark is not None
    keeps_ratio = before and before.cost_ratio == benchmark.cost_ratio
    return replace(
        fresh,
        w=benchmark.w,
        q=benchmark.q,
        correction="additive",
        rt=kept.rt if keeps_ratio else benchmark.cost_ratio,
        tab="formula" if name == CUSTOM_NAME else "overview" if kept.tab == "data" else kept.tab,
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


def ratio_of(choices: Choices, name: str) -> float:
    """The RT of an LF table that is not in use."""
    return float(json.loads(choices.ratios or "{}").get(name, COST_RATIO))


def with_ratio(choices: Choices, name: str, ratio: float) -> Choices:
    return replace(choices, ratios=json.dumps(json.loads(choices.ratios or "{}") | {name: ratio}))


def asked_in(question: Question) -> dict[str, Any]:
    """As fields of the choices."""
    changes = json.dumps(question.to_dict()["changes"]) if question.changes else ""
    return {"above": question.above, "below": question.below, "what_if": changes}


def choices_of(study: Study) -> Choices:
    """The controls as they stand for a study. A grid past their reach is shown as samples are."""
    origin, settings = study.fitter.origin, study.settings
    own = Choices(
        SAMPLES,
        rt=study.cost_ratio,
        threshold=study.threshold,
        tolerance=study.tolerance,
        **vars(settings),
        **asked_in(study.question),
    )
    if origin is None:
        return own
    problem = origin.problem if origin.problem.name == CUSTOM_NAME else None
    built_in = replace(
        own, benchmark=origin.problem.name, problem=problem, low=origin.low, rule=origin.rule
    )
    return built_in if (own.w, own.q) in benchmark_pairs(built_in) else own
