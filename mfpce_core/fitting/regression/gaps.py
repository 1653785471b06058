"""The ends of an input's range in which HF has not run, which no held-out run can check."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...common.arrays import Floats, spread
from ...data.screening import distinct_values
from ...expansion.draws import N_DRAWS, Deviations, summed
from ...expansion.pce import PCE, combine, largest_terms
from ...inputs.marginal import latin_hypercube
from ...wording.notes import Note, NoteLevel, note
from ..deviations import MAX_TERMS

_MIN_SHARE = 0.1  # of an input's probability; a narrower gap is left to the posterior
_CHANCE = 0.02  # a gap that random runs leave less often than this is the design's own
_FACTOR_STD = 0.5  # so that a gap's whole shape is at the edge of the 95% interval
_CAUTION, _SERIOUS = 0.05, 0.5  # changes of the output's variance, as a share of it


@dataclass(frozen=True, eq=False)
class Gap:
    """A shape that HF may have beyond its last run in one input, and that the fit lacks."""

    column: int
    last: float  # the input's value at that run
    side: int  # -1 below it, and 1 above
    model: PCE
    is_bend: bool  # whether the shape is only how the model bends there, or all of its change

    def shape(self, x: Floats) -> Floats:
        shape, is_beyond = np.zeros(len(x)), self.side * (x[:, self.column] - self.last) > 0
        if is_beyond.any():
            beyond, edge, inside = x[is_beyond], x[is_beyond], x[is_beyond]
            edge[:, self.column] = self.last
            # A mirror image in the standard variable stays where the polynomials are defined.
            marginal = list(self.model.inputs.values())[self.column]
            z = marginal.standard.to_z(np.append(beyond[:, self.column], self.last))
            mirrored = (2 * z[-1] - z[:-1]).clip(*marginal.family.support)
            inside[:, self.column] = marginal.standard.to_x(mirrored)
            values = self.model(np.vstack([beyond, edge, inside])).reshape(3, -1)
            shape[is_beyond] = ([1, -2, 1] if self.is_bend else [1, -1, 0]) @ values
        return shape


def gaps_of(pce: PCE, x: Floats, y: Floats, low: PCE | None) -> Iterator[Gap]:
    """HF may bend in any gap as LF does, and may level off in a gap of the design's own."""
    top, unlike_low = largest_terms(pce, MAX_TERMS), None
    if low and spread(low(x)):
        as_high = spread(y) / spread(low(x))
        unlike_low = largest_terms(combine(pce, low, -as_high), MAX_TERMS)
    for j, (marginal, count) in enumerate(
        zip(pce.inputs.values(), distinct_values(x), strict=True)
    ):
        if marginal.family.atoms or count < 3:
            continue
        ends = np.array([x[:, j].min(), x[:, j].max()])
        shares = abs(marginal.cdf(ends) - [0, 1])
        for side, last, share in zip((-1, 1), ends, shares, strict=True):
            if share >= _MIN_SHARE and unlike_low:
                yield Gap(j, last, side, unlike_low, is_bend=True)
            if share >= _MIN_SHARE and (1 - share) ** count < _CHANCE:
                yield Gap(j, last, side, top, is_bend=False)


def gap_deviations(gaps: tuple[Gap, ...], rng: "np.random.Generator") -> Deviations:
    factors = rng.normal(0, _FACTOR_STD, (N_DRAWS, len(gaps)))
    return partial(_weighted_shapes, gaps, factors) if gaps else summed([])


def _weighted_shapes(gaps: tuple[Gap, ...], factors: Floats, x: Floats) -> Floats:
    return np.asarray(factors @ [gap.shape(x) for gap in gaps])


def gap_notes(pce: PCE, gaps: tuple[Gap, ...]) -> list[Note]:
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
    return [note(code, level, name=list(pce.inputs)[gap.column], last=gap.last)]
