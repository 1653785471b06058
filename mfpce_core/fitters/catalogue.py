"""Which fitter serves a benchmark, and which a dataset."""

import threading
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..benchmarks import Benchmark, reference_of
from ..common.errors import InputError
from ..common.limits import MAX_APP_GRID_POINTS
from ..data.dataset import Dataset, dataset_of_runs
from ..data.kinds import Rule
from ..data.runs import Runs
from ..fitting.projection.grid import check_grid_size, highest_level
from ..fitting.projection.rules import usable_rules
from ..tables.recognition import tabulated
from .fitter import Fitter, Origin
from .grid_fitter import GridFitter
from .regression_fitter import RegressionFitter

TABULATED_REASON = "this model is stored only as runs on a Gauss grid"
_creating = threading.Lock()


def rules_of(benchmark: Benchmark) -> tuple[Rule, ...]:
    return ("gauss",) if benchmark.tabulated else usable_rules(benchmark.inputs)


@lru_cache(maxsize=64)  # asked for on every move of a control
def top_level(benchmark: Benchmark, rule: Rule) -> int:
    return min(benchmark.max_level, highest_level(benchmark.inputs, rule, MAX_APP_GRID_POINTS))


def benchmark_fitter(benchmark: Benchmark, low: int, rule: Rule, w: int = 0) -> GridFitter:
    """Returns a benchmark's fitter, which everyone who asks for it shares.

    `low` counts from 1, and `w` may ask for a higher top level.
    """
    if not 1 <= low <= max(len(benchmark.lows), 1):
        raise InputError(f"{benchmark.title} has LF models 1 to {len(benchmark.lows)}, not {low}.")
    if benchmark.tabulated and (rule != "gauss" or w > benchmark.max_level):
        raise InputError(
            f"{benchmark.title} needs the gauss rule and w up to {benchmark.max_level}: "
            f"{TABULATED_REASON}."
        )
    top = max(top_level(benchmark, rule), w)
    check_grid_size(benchmark.inputs, rule, top)
    reference_of(benchmark)  # the slow part, which must not hold up other problems at the lock
    with _creating:
        return _benchmark_fitter(benchmark, low, rule, top)


@lru_cache(maxsize=16)
def _benchmark_fitter(benchmark: Benchmark, low: int, rule: Rule, top: int) -> GridFitter:
    inputs = benchmark.inputs
    chosen_low = [benchmark.lows[low - 1]] if benchmark.lows else []
    cheaper = (*chosen_low, *benchmark.middles)
    no_runs = [Runs(np.empty((0, len(inputs))), np.empty(0))] * (len(cheaper) + 1)
    dataset = dataset_of_runs(inputs, no_runs, output=_output_of(benchmark))
    low_cost = [benchmark.cost_ratio_of(low)] if benchmark.lows else []
    costs = (*low_cost, *(middle.cost_ratio for middle in benchmark.middles), 1.0)
    levels = (replace(each, cost_ratio=c) for each, c in zip(dataset.levels, costs, strict=True))
    level, early_stop = benchmark.reference, benchmark.is_early_stop(low)
    return GridFitter(
        replace(dataset, levels=tuple(levels), early_stop=early_stop, labels=benchmark.labels),
        Origin(benchmark, low, rule),
        models=(*(each.model for each in cheaper), benchmark.high),
        rule=rule,
        available=(range(top + 1),) * len(costs),
        default=(min(benchmark.w, top), benchmark.q),
        known=reference_of(benchmark),
        reference_fit=(level, 0) if isinstance(level, int) and rule == "gauss" else None,
    )


def _output_of(benchmark: Benchmark) -> str:
    """Returns the output that a benchmark's labels name, or else the benchmark's title."""
    named = {**benchmark.labels.labels, **benchmark.labels.units}
    return next((name for name in named if name not in benchmark.inputs), benchmark.title)


def fitter_for(dataset: Dataset) -> Fitter:
    """Returns one output's fitter: projection if its runs fill sparse grids, or else regression."""
    if (rule := dataset.output.grid_rule) is None:
        return RegressionFitter(dataset)
    models = [m for runs in dataset.runs if (m := tabulated(dataset.inputs, rule, runs)[0])]
    if len(models) < len(dataset.levels):
        raise InputError("These runs do not fill their sparse grids. Analyse their table again.")
    w, level = max(models[0].levels), max(models[-1].levels)
    return GridFitter(
        dataset,
        models=tuple(models),
        rule=rule,
        available=tuple(model.levels for model in models),
        default=(w, w - level),
        reference_fit=(w, w - level),
    )
