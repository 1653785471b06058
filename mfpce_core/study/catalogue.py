"""The source of a benchmark, and of a user's samples."""

import threading
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from ..benchmarks import Benchmark, reference_of
from ..common.cost import check_cost_ratio
from ..common.errors import InputError, Note
from ..common.limits import MAX_APP_GRID_POINTS
from ..fitting.projection.grid import check_grid_size, highest_level
from ..fitting.projection.rules import usable_rules
from ..fitting.screening import failure_code_notes
from ..inputs.copula import Copula, stated_copula
from ..inputs.dependence import contradiction_notes, dependence_notes, dependence_of
from ..tables.recognition import FilledGrid, nodes_are_telling, recognise
from ..tables.samples import Samples
from ..tables.suspicions import NODES_NOTE
from .grid_source import GridSource
from .scattered_source import ScatteredSource
from .source import Origin, Source

TABULATED_REASON = "it is known only at the points of its table, a Gauss grid"
_creating = threading.Lock()


def rules_of(benchmark: Benchmark) -> tuple[str, ...]:
    return ("gauss",) if benchmark.tabulated else usable_rules(benchmark.inputs)


@cache  # asked for on every move of a control
def top_level(benchmark: Benchmark, rule: str) -> int:
    return min(benchmark.max_level, highest_level(benchmark.inputs, rule, MAX_APP_GRID_POINTS))


def benchmark_source(benchmark: Benchmark, low: int, rule: str, w: int = 0) -> GridSource:
    """Shared by everyone who asks. `low` counts from 1, and `w` may ask for a higher top level."""
    if not 1 <= low <= len(benchmark.lows):
        raise InputError(f"{benchmark.title} has LF models 1 to {len(benchmark.lows)}, not {low}.")
    if benchmark.tabulated and (rule != "gauss" or w > benchmark.max_level):
        raise InputError(
            f"{benchmark.title} needs the gauss rule and w up to {benchmark.max_level}: "
            f"{TABULATED_REASON}."
        )
    top = max(top_level(benchmark, rule), w)
    check_grid_size(benchmark.inputs, rule, top)
    with _creating:
        return _benchmark_source(benchmark, low, rule, top)


@lru_cache(maxsize=16)
def _benchmark_source(benchmark: Benchmark, low: int, rule: str, top: int) -> GridSource:
    level = benchmark.reference
    return GridSource(
        title=benchmark.title,
        inputs=benchmark.inputs,
        high=benchmark.high,
        low=benchmark.lows[low - 1].model,
        middles=tuple(middle.model for middle in benchmark.middles),
        middle_ratios=tuple(middle.cost_ratio for middle in benchmark.middles),
        rule=rule,
        high_levels=range(top + 1),
        low_levels=range(top + 1),
        default=(min(benchmark.w, top), benchmark.q),
        known=reference_of(benchmark),
        reference_fit=(level, 0) if isinstance(level, int) and rule == "gauss" else None,
        early_stop=benchmark.early_stop,
        origin=Origin(benchmark.name, low, rule),
    )


def sample_source(
    samples: Samples,
    notes: Sequence[Note] = (),
    early_stop: bool = False,
    middle_ratios: Sequence[float] = (),
) -> Source:
    if middle_ratios and len(middle_ratios) != len(samples.middles):
        raise InputError(
            f"There are {len(samples.middles)} middle levels and {len(middle_ratios)} cost ratios "
            "for them. Give one for each, the cheapest first."
        )
    grid, more = recognise(samples)
    copula, ties = _copula(samples, is_planned=bool(grid or more or samples.is_design))
    notes = (*notes, *samples.notes, *more, *ties)
    if NODES_NOTE in notes and (grid or more) and nodes_are_telling(samples):
        notes = tuple(note for note in notes if note != NODES_NOTE)
    source = (
        _grid_source(samples, grid, notes, early_stop)
        if grid
        else ScatteredSource(samples, notes, early_stop)
    )
    source.middle_ratios = tuple(map(check_cost_ratio, middle_ratios)) or (None,) * len(
        samples.middles
    )
    source.copula = copula
    return source


def _copula(samples: Samples, is_planned: bool) -> tuple[Copula | None, list[Note]]:
    """What is stated wins. A planned design says nothing of how its inputs go together."""
    copula, beyond = stated_copula(samples.ties, samples.inputs), list[str]()
    doubts: list[Note] = []
    if not is_planned:
        x = samples.drawn
        estimate, beyond = dependence_of(np.unique(x, axis=0), samples.inputs)
        if samples.ties.correlations:
            doubts = contradiction_notes(
                x, samples.inputs, samples.ties.matrix(tuple(samples.inputs))
            )
        else:
            copula = estimate
    advice = "The Shapley effects take that as real. If it is not, state the correlations, or 0."
    return copula, dependence_notes(copula, beyond, tuple(samples.inputs), advice) + doubts


def _grid_source(
    samples: Samples, grid: FilledGrid, notes: tuple[Note, ...], early_stop: bool
) -> GridSource:
    for who, model in (("HF", grid.high), ("LF", grid.low)):
        notes += tuple(failure_code_notes(model.runs.y, who) if model else ())
    level = max(grid.high.levels)
    w = max(grid.low.levels) if grid.low else level
    return GridSource(
        title=samples.title,
        inputs=samples.inputs,
        high=grid.high,
        low=grid.low,
        middles=grid.middles,
        rule=grid.rule,
        high_levels=grid.high.levels,
        low_levels=grid.low.levels if grid.low else (),
        default=(w, w - level),
        reference_fit=(w, w - level),
        early_stop=early_stop,
        notes=notes,
        samples=samples,
    )
