"""`Analyses`: one for each of several outputs, and their indices taken together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..advice.stopping import stopping_criterion
from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.lazy import lazy
from ..data.dataset import Dataset, merged
from ..decisions.estimate import Estimate
from ..decisions.meeting import Means, Remedy, Target, remedy_of, target_of
from ..decisions.specification import Specification
from ..tables.roles.outputs import series_among
from ..wording.catalogue import say
from ..wording.notes import Note, note, serious_first
from .analysis import Analysis
from .limiting import Limit, is_bare, limits_by_output
from .sensitivity import ShareKind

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
    def limited(self) -> list[str]:
        """The outputs that have a limit; none, unless the runs can bound the chance of each."""
        names = [name for name, each in self.items() if each.question.has_limit]
        return names if all(self[name].is_bounded for name in names) else []

    def specification(self, above: Limit = None, below: Limit = None) -> Specification:
        """Returns the outputs with these limits; or, if none is given, with their own."""
        own = {name: each.question.limits for name, each in self.items() if each.question.has_limit}
        limits = limits_by_output(above, below, list(self)) or own
        if not limits:
            raise InputError("A chance needs a limit: give above, below or both.")
        found = tuple(self[name].requirement(**vars(each)) for name, each in limits.items())
        return found[0].fit.memo.latest(Specification, found)

    def probability(self, above: Limit = None, below: Limit = None) -> Estimate:
        """The chance that any output passes its limits.

        Parameters
        ----------
        above, below : mapping or float, optional
            A limit for each of some outputs, by name; or one for them all. By default, those that
            `inputs.toml` states.

        Examples
        --------
        >>> a, b = np.random.default_rng(0).random((2, 20))
        >>> inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
        >>> studies = mf.analyze_outputs({"a": a, "b": b, "u": 2 * a, "v": -b}, inputs=inputs)
        >>> round(studies.probability(above={"u": 1}, below={"v": -0.5}).value, 2)
        0.75
        """
        return self.specification(above, below).chance.estimate()

    def probability_notes(self, above: Limit = None, below: Limit = None) -> tuple[Note, ...]:
        """The doubts about that chance, beyond each study's own `notes`."""
        specification = self.specification(above, below)
        is_shared = is_bare(above) or is_bare(below)
        if above is None and below is None:
            is_shared = any(each.question.is_shared for each in self.values())
        if not is_shared or len(self) == 1 or len(series_among(list(self))) == len(self):
            return specification.notes
        names = list(map(self.dataset.labels.of, self))
        return serious_first([note("shared_limit", names=names), *specification.notes])

    def meet(
        self,
        target: float,
        above: Limit = None,
        below: Limit = None,
        vary: Sequence[str] | str | None = None,
        by: Means = "spread",
    ) -> Remedy:
        """As `Study.meet`, for the chance that any output passes its limits."""
        return self.remedy(target_of(target, vary, by), above, below)

    def remedy(self, target: Target, above: Limit = None, below: Limit = None) -> Remedy:
        return remedy_of(tuple(self.specification(above, below).requirements), target)

    @property
    def target(self) -> Target | None:
        """The one that the outputs' questions share, if they have one."""
        return next((each.question.target for each in self.values() if each.question.target), None)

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
