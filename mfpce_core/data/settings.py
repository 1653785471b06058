"""What a design was drawn for. It travels in one cell, so that the filled-in table is complete.

The cell is an `inputs.toml` with a further section [design], in URL encoding: with no commas,
quotes or spaces, it passes unchanged through spreadsheets and scripts.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from urllib.parse import quote_plus, unquote_plus

import tomli_w

from ..common.cost import COST_RATIO, check_cost_ratio
from ..inputs.copula import DependenceSpec
from ..inputs.labels import Labels
from ..inputs.marginal import Inputs, Marginal
from ..inputs.toml_file import CUSTOM, build_marginal, describe_marginal, inputs_in, toml_sections
from .dataset import Dataset

_LONGEST_CELL = 32_000  # characters; a spreadsheet cuts a longer one short


@dataclass(frozen=True, eq=False)
class DesignSettings:
    """The fields mean what they do in a `Dataset`."""

    inputs: Inputs = field(default_factory=dict)
    dependence: DependenceSpec = field(default_factory=DependenceSpec)
    cost_ratio: float | None = None
    early_stop: bool = False
    middle_cost_ratios: tuple[float, ...] = ()
    assumed: Mapping[str, tuple[Marginal, ...]] = field(default_factory=dict)
    copula_runs: int = 0  # how many runs the correlations were estimated from; 0 if stated
    constrained: tuple[str, ...] = ()
    labels: Labels = field(default_factory=Labels)
    measured_ratio: float | None = None  # RT by the clock, which counts unless one is stated
    output: str = ""  # the name of the output whose columns are y_high and y_low, if it has one

    def to_cell(self) -> str:
        """Blank if it would not fit, or if a distribution is code of the user's own."""
        sections = toml_sections(self.inputs, self.dependence, self.labels)
        design = {key: value for key, value in vars(self).items() if key in _PLAIN and value}
        if self.assumed:
            design["assumed"] = {
                k: list(map(describe_marginal, v)) for k, v in self.assumed.items()
            }
        cell = quote_plus(tomli_w.dumps(sections | {"design": design}), safe="[]=")
        is_custom = any(entry["distribution"] == CUSTOM for entry in sections["inputs"].values())
        return "" if is_custom or len(cell) > _LONGEST_CELL else cell


_PLAIN = (
    "cost_ratio",
    "early_stop",
    "middle_cost_ratios",
    "copula_runs",
    "constrained",
    "measured_ratio",
    "output",
)


def settings_in(cell: str) -> DesignSettings | None:
    """Returns the settings that a design's cell holds, or None if it has been damaged."""
    try:
        sections = tomllib.loads(unquote_plus(cell))
        design = sections.pop("design")
        inputs, dependence, _, labels = inputs_in(sections, "the design")
        ratio, measured = design.get("cost_ratio"), design.get("measured_ratio")
        return DesignSettings(
            inputs,
            dependence,
            cost_ratio=None if ratio is None else check_cost_ratio(ratio),
            early_stop=bool(design.get("early_stop")),
            middle_cost_ratios=tuple(map(check_cost_ratio, design.get("middle_cost_ratios", ()))),
            assumed={
                name: tuple(build_marginal(name, entry) for entry in entries)
                for name, entries in design.get("assumed", {}).items()
            },
            copula_runs=int(design.get("copula_runs", 0)),
            constrained=tuple(map(str, design.get("constrained", ()))),
            labels=labels,
            measured_ratio=None if measured is None else check_cost_ratio(measured),
            output=str(design.get("output", "")),
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        return None


def settings_of(dataset: Dataset, cost_ratio: float, output: str = "") -> DesignSettings:
    """Returns the settings of a design that continues a dataset.

    An estimated copula is written as correlations. `output` is the name of what the design
    calls y_high, unless an earlier design has named that already.
    """
    copula, dependence = dataset.copula, dataset.dependence
    if copula and copula.runs:
        dependence = replace(dependence, correlations=copula.pairs(tuple(dataset.inputs)))
    # An RT that nobody stated is not written down, so that the runner's measurement can count.
    earlier = (dataset.run_table and settings_in(dataset.run_table.settings)) or DesignSettings()
    is_stated = earlier.cost_ratio or cost_ratio != (earlier.measured_ratio or COST_RATIO)
    return DesignSettings(
        dataset.inputs,
        dependence.among(dataset.inputs),
        cost_ratio if is_stated else None,
        dataset.early_stop,
        middle_cost_ratios=tuple(filter(None, dataset.middle_cost_ratios)),
        assumed=dataset.assumed,
        copula_runs=copula.runs if copula else 0,
        constrained=dataset.constrained,
        labels=dataset.labels,
        measured_ratio=earlier.measured_ratio,
        output=earlier.output or output,
    )
