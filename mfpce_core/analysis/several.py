"""`Analyses`: one for each of several outputs, and their indices taken together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..advice.stopping import stopping_criterion
from ..common.arrays import Floats
from ..common.lazy import lazy
from ..data.dataset import Dataset, merged
from ..wording.catalogue import say
from .analysis import Analysis, ShareKind

A = TypeVar("A", bound=Analysis, covariant=True)
MOST_DETAILED = 8  # outputs that are described one by one; more would not be read


@dataclass(frozen=True, eq=False)
class Overall:
    """Means over the outputs, each weighted by its variance. Arrays follow `names`."""

    names: tuple[str, ...]
    first_order: Floats
    total_order: Floats
    shapley: Floats | None  # if the inputs are correlated
    message: str  # how the outputs were weighted


@dataclass(frozen=True, eq=False, repr=False)
class Analyses(Mapping[str, A]):
    """A mapping from each output's name to its analysis. `Studies` adds its presentation."""

    by_output: Mapping[str, A]
    standardise: bool = True
    selected: str = ""  # the output that the page shows first; by default, the first

    def __getitem__(self, name: str) -> A:
        return self.by_output[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_output)

    def __len__(self) -> int:
        return len(self.by_output)

    @lazy
    def dataset(self) -> Dataset:
        return merged([study.dataset for study in self.values()])

    @lazy
    def names(self) -> tuple[str, ...]:
        """The names of the inputs of any output."""
        return tuple(dict.fromkeys(n for study in self.values() for n in study.names))

    @property
    def lead(self) -> ShareKind:
        """The kind of share to read first."""
        return "shapley" if any(study.fit.shapley for study in self.values()) else "total_order"

    def shares(self, kind: ShareKind) -> Floats:
        """Returns a row for each output, of NaN if it is constant, and a column for each input."""
        rows = []
        for study in self.values():
            own = dict(zip(study.names, study.best_shares(kind), strict=True))
            rows.append(
                [own.get(name, 0.0 if study.has_indices else np.nan) for name in self.names]
            )
        return np.array(rows)

    @lazy
    def overall(self) -> Overall | None:
        spreads = np.array(
            [(s.fit.shapley or s.fit.pce).std if s.has_indices else 0.0 for s in self.values()]
        )
        if not spreads.any():
            return None
        weights = np.sign(spreads) if self.standardise else (spreads / spreads.max()) ** 2

        def mean(kind: ShareKind) -> Floats:
            return np.asarray(weights @ np.nan_to_num(self.shares(kind)) / weights.sum())

        names = [name for name, s in self.items() if s.has_indices and not s.is_reliable]
        code = "overall.standardised" if self.standardise else "overall.by_variance"
        message = str(say(code, unreliable=say("overall.unreliable", names=names) if names else ""))
        shapley = mean("shapley") if self.lead == "shapley" else None
        return Overall(self.names, mean("first_order"), mean("total_order"), shapley, message)

    @property
    def is_few(self) -> bool:
        """Whether the outputs are few enough to be described one by one."""
        return len(self) <= MOST_DETAILED

    @lazy
    def least_settled(self) -> A:
        """The output that most needs runs. A constant one needs none while others vary."""

        def need(analysis: Analysis) -> tuple[bool, bool, float]:
            criterion = stopping_criterion(analysis.fit)
            return analysis.has_indices, bool(criterion.objection), criterion.margin

        return max(self.values(), key=need)


def is_flat(analysis: Analysis) -> bool:
    """Whether the output is constant, as at the start of a series, with nothing else amiss."""
    serious = [note.code for note in analysis.notes if note.level == "serious"]
    return serious == ["constant_output"]
