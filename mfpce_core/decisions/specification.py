"""A specification: limits on one output or several, and the chance of passing any."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..common.lazy import lazy
from ..fitting.fit import Fit
from ..fitting.noise import normal_scores
from ..inputs.marginal import Marginal, latin_hypercube
from ..wording.notes import Note, note, serious_first
from .distribution import Chance, distribution_of
from .failure import failing_rows
from .limits import Limits
from .response import in_own_units
from .tails import tail_notes
from .what_if import what_if_fit

_POINTS = 2**13  # at which the overlap of several outputs' failures is counted
_FEWEST_POINTS = 16  # for any one output
_HARDLY = 1e-3  # of the largest chance; so small a one hardly changes what the others share


@dataclass(frozen=True, eq=False)
class Requirement:
    fit: Fit
    limits: Limits

    @lazy
    def chance(self) -> Chance:
        return distribution_of(self.fit).chance(self.limits)

    @lazy
    def notes(self) -> list[Note]:
        """The doubts about its chance, beyond the fit's own."""
        return tail_notes(distribution_of(self.fit), self.limits)

    def failing_points(self, count: int) -> dict[str, Floats]:
        distribution = distribution_of(self.fit)
        population = distribution.around(self.limits)
        scores = population.scores(failing_rows(population, self.limits, count))
        return dict(zip(self.fit.pce.inputs, distribution.response.points(scores).T, strict=True))

    def fails_at(self, columns: Mapping[str, Floats], count: int) -> Floats:
        """An input that another output holds constant is drawn from its distribution."""
        response, inputs = distribution_of(self.fit).response, self.fit.pce.inputs
        x = (
            np.empty((count, len(inputs)))
            if inputs.keys() <= columns.keys()
            else latin_hypercube(inputs, count)
        )
        for j, name in enumerate(inputs):
            if name in columns:
                x[:, j] = columns[name]
        values = response.with_noise(response.pce(x), normal_scores(count))
        return self.limits.are_passed(in_own_units(self.fit, values)).astype(float)


@dataclass(frozen=True, eq=False)
class Specification:
    requirements: Sequence[Requirement]

    @lazy
    def chance(self) -> Chance:
        """That of passing any limit.

        A point at which k outputs fail counts 1 / k for each of them. So the result is a sum of the
        outputs' own chances, each scaled by a share that a few of its failing points give well
        (Owen, Maximov and Chertkov, "Importance sampling the union of rare events", 2019).
        """
        if len(self.requirements) == 1:
            return self.requirements[0].chance
        chances = [each.chance for each in self.requirements]
        shares = np.array(list(map(self._own_share, self.requirements)))
        value = float(shares @ [each.value for each in chances])
        parts = ("of_fit", "of_inputs", "of_sampling")
        changes = (shares @ [getattr(each, part) for each in chances] for part in parts)
        return Chance(min(max(value, *(each.value for each in chances)), 1.0), *changes)

    def _own_share(self, own: Requirement) -> float:
        values = [each.chance.value for each in self.requirements]
        others = [
            each
            for each in self.requirements
            if each is not own and each.chance.value > _HARDLY * own.chance.value
        ]
        if not (others and own.chance.value):
            return 1.0
        count = max(round(_POINTS * own.chance.value / sum(values)), _FEWEST_POINTS)
        columns = own.failing_points(count)
        return float(np.mean(1 / (1 + sum(each.fails_at(columns, count) for each in others))))

    @property
    def notes(self) -> tuple[Note, ...]:
        """The doubts about the chance, beyond those of the fits that were made from the runs."""
        own = (
            doubt
            for each in self.requirements
            for doubt in (*each.fit.notes, *each.notes)
            if doubt not in each.fit.original.notes
        )
        return serious_first(own)

    @property
    def uncounted(self) -> tuple[Note, ...]:
        """A note of any outputs that have a stated limit, and are not among these."""
        outputs = [each.fit.dataset.output.name for each in self.requirements]
        labels = self.requirements[0].fit.dataset.labels
        left_out = [labels.of(name) for name in labels.limited if name not in outputs]
        counted = list(map(labels.of, outputs))
        return (note("other_limits", counted=counted, names=left_out),) if left_out else ()

    def under(self, changes: Mapping[str, Marginal]) -> "Specification":
        """Returns the same limits, with other distributions of some inputs."""

        def changed(fit: Fit) -> Fit:
            return what_if_fit(fit, {k: new for k, new in changes.items() if k in fit.pce.inputs})

        return Specification(
            [Requirement(changed(each.fit), each.limits) for each in self.requirements]
        )
