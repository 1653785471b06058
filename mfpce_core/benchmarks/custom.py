"""A user's own models, as functions or formulas, made into a benchmark."""

import json
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ..common.decoding import decode
from ..common.errors import InputError
from ..expansion.metrics import total_error
from ..fitting.models import Model, evaluate
from ..fitting.projection.grid import highest_level, isotropic_grid
from ..fitting.projection.project import project
from ..inputs.copula import DependenceSpec
from ..inputs.discrete import Discrete
from ..inputs.labels import Labels
from ..inputs.marginal import Inputs
from ..inputs.toml_file import CUSTOM, inputs_in, toml_sections
from . import reference_of
from .definition import Benchmark, LowModel
from .formula import formula_of, parsed

CUSTOM_NAME = "formula"
MAX_INPUTS, MAX_LOWS = 20, 6  # with more inputs, no grid that fits in the page is a good reference
_REFERENCE_POINTS, _FINEST_REFERENCE, _FINEST_SHOWN = 80_000, 12, 8
_FUNCTION = "a Python function"


def custom_problem(high: Any, lows: Sequence[Any], inputs: Inputs, labels: Labels) -> Benchmark:
    """Returns a benchmark of a user's models, each of which is a function or a formula.

    The reference is HF on the finest affordable grid.
    """
    if len(inputs) > MAX_INPUTS or len(lows) > MAX_LOWS:
        raise InputError(
            f"A problem to explore has at most {MAX_INPUTS} inputs and {MAX_LOWS} LF models. For "
            "a larger one, use adapt or a design."
        )
    names = ["HF", *(f"LF {k}" for k in range(1, len(lows) + 1))]
    models = {
        who: _model(each, inputs, who) for who, each in zip(names, [high, *lows], strict=True)
    }
    texts = [each if isinstance(each, str) else _FUNCTION for each in (high, *lows)]
    if isinstance(high, str) and not any(n.text in inputs for n in parsed(high).names()):
        raise InputError("The HF formula needs an input, such as x.")
    level = _finest_level(models, inputs)
    return Benchmark(
        name=CUSTOM_NAME,
        title=labels.title or "Your model",
        summary=f"Errors are measured against HF on the grid of level {level}.",
        inputs=inputs,
        high=models["HF"],
        formula=texts[0],
        lows=tuple(
            LowModel(models[who], text[:40], text)
            for who, text in zip(names[1:], texts[1:], strict=True)
        ),
        notice="",
        w=min(3, level),
        q=int(bool(lows)),
        max_level=min(level, _FINEST_SHOWN),
        reference=level,
        labels=labels,
    )


def _model(given: Any, inputs: Inputs, who: str) -> Model:
    if callable(given):
        return given  # type: ignore[no-any-return]
    if not isinstance(given, str):
        raise InputError(f"The {who} model must be a function or a formula, not {given!r}.")
    formula = formula_of(given, list(inputs), who)
    for name in (node.text for node in formula.tree.names()):
        if isinstance(marginal := inputs.get(name), Discrete) and marginal.has_labels:
            raise InputError(
                f"A formula cannot use {name!r}, whose values are labels. Give it numbers."
            )
    return formula


def _finest_level(models: dict[str, Model], inputs: Inputs) -> int:
    """A fine grid reaches so far into a tail that a model may fail there, as log(x) does."""

    def checked(level: int) -> int:
        x = isotropic_grid(inputs, level, "gauss").points
        for who, model in models.items():
            evaluate(model, x, inputs, f"The {who} model")
        return level

    checked(2)
    for level in range(
        min(highest_level(inputs, "gauss", _REFERENCE_POINTS), _FINEST_REFERENCE), 2, -1
    ):
        with suppress(InputError):
            return checked(level)
    return 2


@lru_cache(maxsize=64)
def reference_error(problem: Benchmark) -> float | None:
    """How far a grid's reference may be off: its e_T against the grid one level below."""
    if callable(problem.reference):
        return None
    coarse = project(problem.high, problem.inputs, problem.reference - 1).pce
    return 1.0 if coarse.is_constant else total_error(coarse.sobol(), reference_of(problem).sobol)


def sections_of(problem: Benchmark) -> dict[str, Any] | None:
    """Returns the sections of a `problem.toml`, or None unless all the models are formulas."""
    texts = [problem.formula, *(low.formula for low in problem.lows)]
    try:
        for text in texts:
            formula_of(text, list(problem.inputs), "")
    except InputError:
        return None
    sections = toml_sections(problem.inputs, DependenceSpec(), problem.labels)
    if any(entry["distribution"] == CUSTOM for entry in sections["inputs"].values()):
        return None
    return sections | {"model": {"high": texts[0], "low": texts[1:]}}


def source_of(sections: dict[str, Any]) -> str:
    """Returns a problem's sections on one short line, for a link or a saved study."""
    return json.dumps(sections, separators=(",", ":"), ensure_ascii=False)


@lru_cache(maxsize=16)
def problem_in(source: str, name: str = "The problem") -> Benchmark:
    """Returns the problem that `source_of` wrote.

    One text gives one object, so its fits are computed once.
    """
    try:
        sections = dict(json.loads(source))
        model = dict(sections.pop("model"))
        high, low = model["high"], model.get("low", [])
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f'{name} needs a line [model], and under it: high = "a + b^2"') from None
    inputs, dependence, _, labels = inputs_in(sections, name)
    if any(dependence.correlations.values()):
        raise InputError(f"{name} has correlated inputs, which need runs. Use mfpce design.")
    return custom_problem(high, low if isinstance(low, list) else [low], inputs, labels)


def parse_problem(data: bytes, name: str) -> Benchmark:
    """A `problem.toml`: an `inputs.toml` with a section [model]."""
    try:
        return problem_in(json.dumps(tomllib.loads(decode(data, name).text), default=str), name)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}.") from None
