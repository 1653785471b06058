"""What a visitor has chosen, as one immutable value that is always possible; and links to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from mfpce_core import Study
from mfpce_core.study import (
    BENCHMARKS,
    CORRECTIONS,
    ratio_text,
    rules_of,
    threshold_text,
    top_level,
)

SAMPLES = "samples"
COST_RATIOS = tuple(sorted([*(2.0**-k for k in range(11)), 1 / 100, 1 / 10, 1 / 5]))
THRESHOLDS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
TAB_KEYS = (
    *("overview", "plan", "convergence", "runs", "effects", "outputs", "adaptive"),
    *("model", "lessons", "data", "design"),
)


@dataclass(frozen=True)
class Choices:
    benchmark: str = "borehole"  # or SAMPLES
    low: int = 1
    w: int | None = 3
    q: int | None = 1
    rule: str = "gauss"
    correction: str | None = "additive"
    rt: float = 1 / 32
    threshold: float = 1e-3
    x: str = "cost"
    adaptive: bool = False
    monte_carlo: bool = False
    tab: str = "overview"
    first: str = ""  # the inputs in focus
    second: str = ""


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
    """A user's own samples are not in any link."""
    if choices.benchmark == SAMPLES:
        return {}
    query = {key: str(value) for key, value in vars(choices).items() if value != ""}
    return query | {
        "rt": ratio_text(choices.rt),
        "threshold": threshold_text(choices.threshold),
        "adaptive": str(int(choices.adaptive)),
        "monte_carlo": str(int(choices.monte_carlo)),
    }


def _number(text: str) -> float:
    return float(Fraction(text)) if "/" in text else float(text)


def from_query(query: Mapping[str, str]) -> tuple[Choices, list[str]]:
    """The view that a link holds, and a sentence for each value that had to be ignored."""
    choices, problems = Choices(), []

    def read(key: str, allowed: Any, parse: Callable[[str], Any] = str) -> Choices:
        if key not in query:
            return choices
        try:
            value = next(option for option in allowed if option == parse(query[key]))
        except (ValueError, ArithmeticError, StopIteration):
            problems.append(
                f"The link's {key} = {query[key][:40]} is not possible, and was ignored."
            )
            return choices
        return replace(choices, **{key: value})

    choices = opening(read("benchmark", BENCHMARKS).benchmark, choices)
    benchmark = BENCHMARKS[choices.benchmark]
    choices = read("low", range(1, len(benchmark.lows) + 1), int)
    choices = read("rule", rules_of(benchmark))
    pairs = benchmark_pairs(choices)
    choices = nearest_levels(read("w", [w for w, _ in pairs], int), pairs)
    choices = read("q", [q for w, q in pairs if w == choices.w], int)
    fields: dict[str, tuple[Any, Callable[[str], Any]]] = {
        "correction": (CORRECTIONS, str),
        "rt": (COST_RATIOS, _number),
        "threshold": (THRESHOLDS, _number),
        "x": (("cost", "runs"), str),
        "adaptive": ((False, True), int),
        "monte_carlo": ((False, True), int),
        "tab": (TAB_KEYS, str),
        "first": (benchmark.inputs, str),
        "second": (benchmark.inputs, str),
    }
    for key, (allowed, parse) in fields.items():
        choices = read(key, allowed, parse)
    return choices, problems


def choices_of(study: Study) -> Choices:
    """The controls as they stand for a study. A grid past their reach is shown as samples are."""
    origin, settings = study.analysis.source.origin, study.analysis.settings
    own = Choices(SAMPLES, rt=study.cost_ratio, threshold=study.threshold, **vars(settings))
    if origin is None:
        return own
    built_in = replace(own, **vars(origin))
    return built_in if (own.w, own.q) in benchmark_pairs(built_in) else own
