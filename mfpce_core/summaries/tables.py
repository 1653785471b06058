"""The shares of the variance, and the levels of fidelity, as rows of text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.analysis import Analysis
from ..common.arrays import Floats
from ..common.cost import level_ratios
from ..common.text import level_names
from ..fitting.results import ShapleyResult
from ..wording.catalogue import Text, say
from ..wording.formats import places_within

_MOST_UNSORTED = 12  # inputs, which are easier to find in their own order
_EARNS = {"helps": "yes", "does_not_help": "no", "undecided": "undecided"}


@dataclass(frozen=True)
class TextTable:
    rows: Sequence[Sequence[str]]  # a header first
    caption: Text | None = None


def _share_rows(names: Iterable[str], shares: Floats, bounds: Floats) -> list[list[str]]:
    """Returns each name with its row of `shares` and its interval, all to the same decimals."""
    places = places_within(float(np.median(np.ptp(bounds, axis=1))), 2, 4)
    rows = []
    for name, row, span in zip(names, shares, bounds, strict=True):
        *values, lower, upper = (f"{each:.{places}f}" for each in (*row, *span))
        rows.append([name, *values, "" if lower == upper else f"{lower} to {upper}"])
    return rows


def _sobol_table(
    label: str, names: Iterable[str], indices: Floats, total_bounds: Floats, caption: Text | None
) -> TextTable:
    rows = _share_rows(names, indices, total_bounds)
    return TextTable([[label, "First-order", "Total", "Its 95% interval"], *rows], caption)


def group_effects(analysis: Analysis, shapley: ShapleyResult) -> Floats:
    """Returns each group's summed Shapley effect, and its bounds; shape (groups, 3)."""
    inside = np.array(
        [[name in group.inputs for name in analysis.names] for group in analysis.fit.groups]
    )
    # The others' effects bound it too, since all sum to 1.
    own, rest = inside @ shapley.bounds, 1 - (~inside @ shapley.bounds)[:, ::-1]
    lower, upper = np.maximum(own, rest)[:, 0], np.minimum(own, rest)[:, 1]
    return np.column_stack([inside @ shapley.effects, lower, upper])


def tables_of(analysis: Analysis) -> dict[str, TextTable]:
    """Returns any of "shapley", "indices", "groups" and "levels", in the order to read them."""
    tables = {}
    shapley, groups = analysis.fit.shapley, analysis.fit.groups
    sobol = analysis.fit.indices.get(analysis.series)
    if shapley:
        names, effects = list(analysis.labels), np.column_stack([shapley.effects, shapley.bounds])
        if groups:
            names += [f"{group.name} (group)" for group in groups]
            effects = np.vstack([effects, group_effects(analysis, shapley)])
        rows = _share_rows(names, effects[:, :1], effects[:, 1:])
        tables["shapley"] = TextTable(
            [["Input", "Shapley effect", "95% interval"], *rows], say("why_shapley")
        )
    caption = say("if_independent") if shapley else None
    if sobol:
        indices = np.column_stack([sobol.first_order, sobol.total_order])
        is_long = len(indices) > _MOST_UNSORTED
        order = np.argsort(-sobol.total_order, kind="stable") if is_long else range(len(indices))
        names, spans = [analysis.labels[j] for j in order], analysis.fit.intervals().total_order
        tables["indices"] = _sobol_table("Input", names, indices[order], spans[order], caption)
    if groups:
        indices = np.array([g.indices for g in groups])
        spans = np.array([g.bounds[1] for g in groups])
        tables["groups"] = _sobol_table("Group", (g.name for g in groups), indices, spans, caption)
    if levels := level_rows(analysis):
        header = ["Level", "Runs", "Cost ratio", "Error with it / without", "Worth keeping"]
        rows = [
            [
                k["name"],
                f"{k['runs']:,}",
                f"{k['cost_ratio']:.3g}",
                f"{k['error_ratio']:.2g}".replace("nan", "unknown"),
                _EARNS[k["verdict"]],
            ]
            for k in levels
        ]
        is_assumed = None in analysis.dataset.middle_cost_ratios
        caption = say("middle_costs.assumed") if is_assumed else None
        if (ratios := [*(k["cost_ratio"] for k in levels), 1.0]) != sorted(ratios):
            caption = say("middle_costs.unordered")
        tables["levels"] = TextTable([header, *rows], caption)
    return tables


def level_rows(analysis: Analysis) -> list[dict[str, Any]]:
    """Returns each level below HF under its JSON keys, if there are three or more."""
    levels = analysis.fit.lower_levels
    ratios = level_ratios(analysis.cost_ratio, analysis.dataset.middle_cost_ratios)
    return [
        {
            "name": name,
            "runs": len(level.runs),
            "cost_ratio": ratio,
            "verdict": level.verdict,
            "error_ratio": level.error_ratio,
        }
        for level, name, ratio in zip(levels, level_names(len(levels) + 1), ratios, strict=False)
    ]
