"""A study's shares and levels, as rows of text and as JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.arrays import Floats
from ..common.cost import level_ratios
from ..common.text import level_names
from ..fitting.results import ShapleyResult
from ..wording.catalogue import Text, say

if TYPE_CHECKING:
    from ..study.study import Study

_EARNS = {"helps": "yes", "does_not_help": "no", "undecided": "undecided"}


@dataclass(frozen=True)
class TextTable:
    rows: Sequence[Sequence[str]]  # a header first
    caption: Text | None = None


def _span(bounds: Floats) -> str:
    return "{:.4f} to {:.4f}".format(*bounds)


def _sobol_table(
    label: str, names: Iterable[str], indices: Floats, total_bounds: Floats, caption: Text | None
) -> TextTable:
    rows = [
        [name, f"{first:.4f}", f"{total:.4f}", _span(bounds)]
        for name, (first, total), bounds in zip(names, indices, total_bounds, strict=True)
    ]
    return TextTable([[label, "First-order", "Total", "Its 95% interval"], *rows], caption)


def group_effects(study: "Study", shapley: ShapleyResult) -> Floats:
    """Each group's summed Shapley effect, and its bounds; shape (groups, 3)."""
    inside = np.array(
        [[name in group.inputs for name in study.names] for group in study.fit.groups]
    )
    # The others' effects bound it too, since all sum to 1.
    own, rest = inside @ shapley.bounds, 1 - (~inside @ shapley.bounds)[:, ::-1]
    lower, upper = np.maximum(own, rest)[:, 0], np.minimum(own, rest)[:, 1]
    return np.column_stack([inside @ shapley.effects, lower, upper])


def tables_of(study: "Study") -> dict[str, TextTable]:
    """Any of "shapley", "indices", "groups" and "levels", in the order to read them."""
    tables, shapley, groups = {}, study.fit.shapley, study.fit.groups
    sobol = study.fit.indices.get(study.series)
    if shapley:
        shares = list(zip(study.labels, shapley.effects, shapley.bounds, strict=True))
        if groups:
            pairs = zip(groups, group_effects(study, shapley), strict=True)
            shares += [(f"{group.name} (group)", row[0], row[1:]) for group, row in pairs]
        rows = [[name, f"{effect:.4f}", _span(span)] for name, effect, span in shares]
        tables["shapley"] = TextTable(
            [["Input", "Shapley effect", "95% interval"], *rows], say("why_shapley")
        )
    caption = say("if_independent") if shapley else None
    if sobol:
        indices = np.column_stack([sobol.first_order, sobol.total_order])
        tables["indices"] = _sobol_table(
            "Input", study.labels, indices, study.fit.intervals().total_order, caption
        )
    if groups:
        indices = np.array([g.indices for g in groups])
        spans = np.array([g.bounds[1] for g in groups])
        tables["groups"] = _sobol_table("Group", (g.name for g in groups), indices, spans, caption)
    if levels := _levels(study):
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
        is_assumed = None in study.dataset.middle_cost_ratios
        caption = say("middle_costs.assumed") if is_assumed else None
        if (ratios := [*(k["cost_ratio"] for k in levels), 1.0]) != sorted(ratios):
            caption = say("middle_costs.unordered")
        tables["levels"] = TextTable([header, *rows], caption)
    return tables


def _levels(study: "Study") -> list[dict[str, Any]]:
    levels = study.fit.lower_levels
    ratios = level_ratios(study.cost_ratio, study.dataset.middle_cost_ratios)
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


def extra_json(study: "Study") -> dict[str, Any]:
    """The keys that only some studies have."""
    found: dict[str, Any] = {"levels": _levels(study), "groups": {}}
    for group in study.fit.groups:
        kinds = ("first_order", "total_order")
        found["groups"][group.name] = {
            "inputs": group.inputs,
            **dict(zip(kinds, group.indices.tolist(), strict=True)),
            "intervals": dict(zip(kinds, group.bounds.tolist(), strict=True)),
        }
    if (shapley := study.fit.shapley) and (copula := study.dataset.copula):
        found["shapley"] = dict(zip(study.names, shapley.effects.tolist(), strict=True))
        found["shapley_intervals"] = dict(zip(study.names, shapley.bounds.tolist(), strict=True))
        found["correlation"] = [
            {"between": pair, "value": value, "stated": not copula.runs}
            for pair, value in copula.pairs(study.names).items()
        ]
        for entry in found["groups"].values():
            entry["shapley"] = sum(found["shapley"][name] for name in entry["inputs"])
    return {key: value for key, value in found.items() if value}
