"""What held-out runs say of a blend: how far to doubt it, and whether LF helped."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from ...common.arrays import Floats, spread
from ...data.runs import Runs
from ...data.screening import distinct_values
from ...expansion.pce import PCE, combine
from ...expansion.separable import standard_points
from ...inputs.marginal import discrete_inputs
from ...wording.notes import Note, note
from ..results import Evidence
from ..uncertainty import ErrorEstimate, blind_spot_of, chance_below
from .blend import Blend
from .validation import EXACT

_SURE = 0.75  # the chance from which a verdict is given, either way
_NEXT_DEGREE = 0.5  # how large the first degree that a design cannot show may be, beside the last
_ALIASED = 4.0  # that degree is folded into the others, so its error averages over very few chances
_UNLIKELY = 0.1  # a rival with less chance than this is left out of the intervals
_HELPS_BELOW = 0.85  # an error ratio nearer to 1 is no help worth the name
_LUCK = 1.5  # the spread of the log error ratio from one run, beyond what resampling shows


def doubt_of(estimate: Blend, runs: Runs, low: Runs | None = None) -> ErrorEstimate:
    """`low` holds the LF runs, if the estimate leans on them."""
    pce, every = estimate.pce, runs.joined(low) if low else runs
    # A handful of HF runs say little about the spread, and LF can say more.
    scale = (pce.std if low else min(spread(runs.y), pce.std)) or 1.0
    missed = float(np.mean((estimate.misses / scale) ** 2))
    # Members can agree at every run and yet part between the runs, or beyond them.
    gaps = [
        (combine(member.pce, pce, -1).std / (pce.std or 1.0)) ** 2 for member in estimate.members
    ]
    z = standard_points(pce.inputs, every.x)
    unresolved = _beyond_levels(estimate.correction, runs.x) / (pce.std or 1.0)
    return ErrorEstimate(
        relative_mse=min(max(missed, float(estimate.weights @ gaps), unresolved**2), 1e6),
        effective_sample_size=_ALIASED
        if unresolved**2 > missed
        else _effective_count(estimate.misses / scale),
        alternatives=tuple(member.pce for member in estimate.members),
        sampled=np.array([z.min(axis=0), z.max(axis=0)]),
        blind_spot=_blind_spot(pce, runs.x) or (_blind_spot(pce, low.x) if low else None),
    )


def _blind_spot(pce: PCE, x: Floats) -> Note | None:
    """Held-out runs lie on the design too, so they cannot reveal what it never varies."""
    is_two = (distinct_values(x) == 2) & ~discrete_inputs(pce.inputs) & (len(x) > 2)
    two = list(compress(pce.inputs, is_two))
    return blind_spot_of(x, pce.inputs) or (note("two_levels", names=two) if two else None)


def _beyond_levels(pce: PCE, x: Floats) -> float:
    """The spread that may hide between a design's few levels: a part of its highest degrees'."""
    levels = distinct_values(x)
    is_top = (pce.indices >= levels - 1) & (levels > 1) & (levels < len(x))
    is_top &= ~discrete_inputs(pce.inputs)
    return _NEXT_DEGREE * math.hypot(*pce.coefficients[is_top.any(axis=1)].tolist())


def with_rival(doubt: ErrorEstimate, pce: PCE, rival: PCE, chance: float) -> ErrorEstimate:
    """Where the choice for or against LF may be wrong, with that chance, the other fit counts."""
    if not chance > _UNLIKELY:
        return doubt
    gap = min(combine(rival, pce, -1).std / (pce.std or 1.0), 1.0) ** 2
    return replace(
        doubt,
        relative_mse=max(doubt.relative_mse, chance * gap),
        alternatives=(*doubt.alternatives, rival),
    )


def _effective_count(misses: Floats) -> float:
    """All of them if they are normal, of kurtosis 3; fewer where a few runs hold the error."""
    squares = (misses / (np.abs(misses).max() or 1.0)) ** 2
    return min(len(misses), 3 * squares.sum() ** 2 / (squares @ squares or 1.0)) or len(misses)


def compared(assisted: Blend, alone: Blend, runs: Runs, is_empty: bool) -> Evidence:
    """From the held-out misses of the same HF runs, with LF and without; `is_empty` if constant."""
    scale, count = spread(runs.y) or 1.0, len(runs)
    aided, without = (assisted.misses / scale) ** 2, (alone.misses / scale) ** 2
    if is_empty:
        return Evidence("does_not_help", 1.0, 0.0, "constant_low")
    if _blind_spot(alone.pce, runs.x):
        return Evidence("undecided", math.nan, math.nan, "poor_design")
    if without.mean() < EXACT and count > 3:
        return Evidence("does_not_help", 1.0, 0.0, "resolved")
    aided, without = aided + EXACT, without + EXACT
    ratio = math.sqrt(aided.mean() / without.mean())
    # The delta method gives the spread of the logarithm of a ratio of two paired means.
    paired = np.var(aided / aided.mean() - without / without.mean()) / 4
    chance = chance_below(ratio, _HELPS_BELOW, math.sqrt((paired + _LUCK**2) / count))
    verdict = "helps" if chance > _SURE else "does_not_help" if chance < 1 - _SURE else "undecided"
    facts = {"with_low": aided.mean(), "without_low": without.mean(), "runs": 2 * count}
    if count < 3:  # any two runs fit a scale and an offset
        return Evidence("undecided", ratio, math.nan, "cross_validation", facts)
    return Evidence(verdict, ratio, chance, "cross_validation", facts)
