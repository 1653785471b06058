"""What a user has said about some tables. Whatever is left open is worked out from the data."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from ...common.text import name_key
from ...inputs.copula import Copula, DependenceSpec, checked_correlation, checked_dependence
from ...inputs.labels import Labels
from ...inputs.marginal import Inputs
from ...wording.notes import Note
from .questions import Role


@dataclass(frozen=True, eq=False)
class Stated:
    """The arguments of `analyze` that concern the runs, which its docstring describes."""

    inputs: tuple[str, ...] = ()  # all of them, if they are listed
    distributions: Inputs = field(default_factory=dict)
    dependence: DependenceSpec = field(default_factory=DependenceSpec)
    notes: tuple[Note, ...] = ()  # on the file that the above came from
    labels: Labels = field(default_factory=Labels)
    correlation: Any = None  # replaces that of `dependence`; a bare matrix waits for the inputs
    groups: Mapping[str, Sequence[str]] | None = None  # likewise
    outputs: tuple[str, ...] = ()
    several: bool = False  # whether all outputs are wanted if none is named, each on its own
    low_output: str | None = None
    fidelity: str | None = None
    high_label: str | None = None
    low_label: str | None = None
    roles: Mapping[str, Role] = field(default_factory=dict)  # of single columns
    ok_labels: tuple[str, ...] = ()  # of a status column
    failure_value: float | None = None
    drop_rows: tuple[int, ...] = ()  # of the HF table, as its notes number them
    cost_ratio: float | None = None
    middle_cost_ratios: tuple[float, ...] = ()
    early_stop: bool = False

    def dependence_among(self, varying: Inputs) -> DependenceSpec:
        inputs, spec = {**self.distributions, **varying}, self.dependence
        names = tuple(inputs)
        if self.correlation is not None:
            pairs = Copula(checked_correlation(self.correlation, inputs)).pairs(names)
            # Even one pair at 0 says that nothing is to be estimated.
            spec = replace(spec, correlations=pairs or dict.fromkeys(pairwise(names[:2]), 0.0))
        if self.groups is not None:
            spec = replace(spec, groups=checked_dependence((), self.groups, names).groups)
        return spec


def stated_name(column: str, names: Collection[str], columns: Collection[str]) -> str | None:
    """The user's own spelling of an input's column. P and p may be two inputs, or one."""
    near = (name for name in names if name_key(name) == name_key(column) and name not in columns)
    return column if column in names else next(near, None)
