"""An analysis's shares and levels, as rows of text and as JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..advice.sharing import WHY_SHAPLEY, Joint
from ..common.arrays import Floats
from ..common.cost import level_ratios
from ..common.text import level_names
from .analysis import Analysis

_EARNS = {"helps": "yes", "does_not_help": "no", "undecided": "undecided"}


@dataclass(frozen=True)
class Listed:
    rows: Sequence[Sequence[str]]  # a header first
    caption: str = ""


def _span(bounds: Floats) -> str:
    return "{:.4f} to {:.4f}".format(*bounds)


def _sobol_table(
    label: str, names: Iterable[str], indices: Floats, total_bounds: Floats, caption: str
) -> Listed:
    rows = [
        [name, f"{first:.4f}", f"{total:.4f}", _span(bounds)]
        for name, (first, total), bounds in zip(names, indices, total_bounds, strict=True)
    ]
    return Listed([[label, "First-order", "Total", "95% interval"], *rows], caption)


def group_effects(analysis: Analysis, joint: Joint) -> Floats:
    """Each group's summed Shapley effect, and its bounds; shape (groups, 3)."""
    inside = np.array(
        [[name in group.inputs for name in analysis.names] for group in analysis.groups]
    )
    # The others' effects bound it too, since all sum to 1.
    own, rest = inside @ joint.bounds, 1 - (~inside @ joint.bounds)[:, ::-1]
    lower, upper = np.maximum(own, rest)[:, 0], np.minimum(own, rest)[:, 1]
    return np.column_stack([inside @ joint.shapley, lower, upper])


def tables_of(analysis: Analysis, cost_ratio: float) -> dict[str, Listed]:
    """Any of "shapley", "indices", "groups" and "levels", in the order to read them."""
    tables, joint, groups = {}, analysis.joint, analysis.groups
    sobol, bounds = analysis.indices.get(analysis.main), analysis.intervals
    if joint:
        shares = list(zip(analysis.names, joint.shapley, joint.bounds, strict=True))
        if groups:
            pairs = zip(groups, group_effects(analysis, joint), strict=True)
            shares += [(f"{group.name} (group)", row[0], row[1:]) for group, row in pairs]
        rows = [[name, f"{effect:.4f}", _span(span)] for name, effect, span in shares]
        tables["shapley"] = Listed(
            [["Input", "Shapley effect", "95% interval"], *rows], WHY_SHAPLEY
        )
    caption = "If the inputs were independent:" if joint else ""
    if sobol and bounds:
        indices = np.column_stack([sobol.first_order, sobol.total_order])
        tables["indices"] = _sobol_table(
            "Input", analysis.names, indices, bounds.total_order, caption
        )
    if groups:
        indices, spans = (
            np.array([g.indices for g in groups]),
            np.array([g.bounds[1] for g in groups]),
        )
        tables["groups"] = _sobol_table("Group", (g.name for g in groups), indices, spans, caption)
    if levels := _levels(analysis, cost_ratio):
        header = ["Level", "Runs", "Cost ratio", "Error with / without", "Earns its place"]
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
        is_assumed = None in analysis.source.middle_ratios
        caption = "A middle level's cost ratio is assumed; --middle-rt states it." * is_assumed
        if (ratios := [*(k["cost_ratio"] for k in levels), 1.0]) != sorted(ratios):
            caption = "Check the cost ratios: they should rise from level to level, up to HF's 1."
        tables["levels"] = Listed([header, *rows], caption)
    return tables


def _levels(analysis: Analysis, cost_ratio: float) -> list[dict[str, Any]]:
    levels = analysis.fit.lower_levels
    ratios = level_ratios(cost_ratio, analysis.source.middle_ratios)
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


def extra_json(analysis: Analysis, cost_ratio: float) -> dict[str, Any]:
    """The keys that only some studies have."""
    found: dict[str, Any] = {"levels": _levels(analysis, cost_ratio), "groups": {}}
    for group in analysis.groups:
        kinds = ("first_order", "total_order")
        found["groups"][group.name] = {
            "inputs": group.inputs,
            **dict(zip(kinds, group.indices.tolist(), strict=True)),
            "intervals": dict(zip(kinds, group.bounds.tolist(), strict=True)),
        }
    if (joint := analysis.joint) and (copula := analysis.source.copula):
        found["shapley"] = dict(zip(analysis.names, joint.shapley.tolist(), strict=True))
        found["shapley_intervals"] = dict(zip(analysis.names, joint.bounds.tolist(), strict=True))
        found["correlation"] = [
            {"between": pair, "value": value, "stated": not copula.runs}
            for pair, value in copula.pairs(analysis.names).items()
        ]
        for entry in found["groups"].values():
            entry["shapley"] = sum(found["shapley"][name] for name in entry["inputs"])
    return {key: value for key, value in found.items() if value}
