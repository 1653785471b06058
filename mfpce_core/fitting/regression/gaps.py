"""The ends of an input's range in which HF has not run, which no held-out run can check."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...common.arrays import Floats
from ...data.screening import distinct_values
from ...expansion.draws import N_DRAWS, Deviations, summed
from ...expansion.pce import PCE, largest_terms
from ...inputs.labels import Labels
from ...inputs.marginal import latin_hypercube
from ...wording.notes import Note, NoteLevel, note
from ..deviations import MAX_TERMS

_MIN_SHARE = 0.1  # of an input's probability; a narrower gap is left to the posterior
_CHANCE = 0.02  # a gap that random runs leave less often than this is the design's own
_FACTOR_STD = 0.5  # so that a gap's whole shape is at the edge of the 95% interval
_CAUTION, _SERIOUS = 0.05, 0.5  # changes of the output's variance, as a share of it


@dataclass(frozen=True, eq=False)
class Gap:
    """The fit's change beyond the last HF run in one input, where HF may level off instead."""

    column: int
    last: float  # the input's value at that run
    side: int  # -1 below it, and 1 above
    model: PCE

    def shape(self, x: Floats) -> Floats:
        shape, is_beyond = np.zeros(len(x)), self.side * (x[:, self.column] - self.last) > 0
        if is_beyond.any():
            beyond, edge = x[is_beyond], x[is_beyond]
            edge[:, self.column] = self.last
            shape[is_beyond] = self.model(beyond) - self.model(edge)
        return shape


def gaps_of(pce: PCE, x: Floats) -> Iterator[Gap]:
    """Yields the gaps that are the design's own, and too wide to be chance."""
    top = largest_terms(pce, MAX_TERMS)
    for j, (marginal, count) in enumerate(
        zip(pce.inputs.values(), distinct_values(x), strict=True)
    ):
        if marginal.family.atoms or count < 3:
            continue
        ends = np.array([x[:, j].min(), x[:, j].max()])
        shares = abs(marginal.cdf(ends) - [0, 1])
        for side, last, share in zip((-1, 1), ends, shares, strict=True):
            if share >= _MIN_SHARE and (1 - share) ** count < _CHANCE:
                yield Gap(j, last, side, top)


def gap_deviations(gaps: tuple[Gap, ...], rng: "np.random.Generator") -> Deviations:
    factors = rng.normal(0, _FACTOR_STD, (N_DRAWS, len(gaps)))
    return partial(_weighted_shapes, gaps, factors) if gaps else summed([])


def _weighted_shapes(gaps: tuple[Gap, ...], factors: Floats, x: Floats) -> Floats:
    return np.asarray(factors @ [gap.shape(x) for gap in gaps])


def gap_notes(pce: PCE, gaps: tuple[Gap, ...], labels: Labels) -> list[Note]:
    """Names the gap whose shape would change the output's variance most, if that matters."""
    if not gaps:
        return []
    x = latin_hypercube(pce.inputs, 1024)
    values, shapes = (pce(x) - pce.mean) / pce.std, [gap.shape(x) / pce.std for gap in gaps]
    changes = [2 * abs(np.mean(values * shape)) + shape.var() for shape in shapes]
    gap, change = gaps[int(np.argmax(changes))], max(changes)
    if change < _CAUTION:
        return []
    code = "unseen_range.below" if gap.side < 0 else "unseen_range.above"
    level: NoteLevel = "serious" if change > _SERIOUS else "caution"
    return [note(code, level, name=labels.of(list(pce.inputs)[gap.column]), last=gap.last)]
