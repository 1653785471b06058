"""What held-out runs say of a blend: how far to doubt it, and whether LF helped."""

import math
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats, spread
from ...expansion.pce import PCE, combine
from ...expansion.separable import standard_points
from ..answers import Evidence
from ..fit import Runs
from ..screening import hides_interactions
from ..uncertainty import Doubt, chance_below
from .blend import Blend
from .validation import EXACT

_SURE = 0.75  # the chance from which a verdict is given, either way
_UNLIKELY = 0.1  # a rival with less chance than this is left out of the intervals
_HELPS_BELOW = 0.85  # an error ratio nearer to 1 is no help worth the name
_LUCK = (
    1.5  # the spread of the log error ratio that one run would leave, beyond what resampling shows
)


def doubt_of(estimate: Blend, runs: Runs, low: Runs | None = None) -> Doubt:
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
    return Doubt(
        missed=min(max(missed, float(estimate.weights @ gaps)), 1e6),
        chances=_effective_count(estimate.misses / scale),
        rivals=tuple(member.pce for member in estimate.members),
        sampled=np.array([z.min(axis=0), z.max(axis=0)]),
        is_blind=hides_interactions(every.x),
    )


def with_rival(doubt: Doubt, pce: PCE, rival: PCE, chance: float) -> Doubt:
    """Where the choice for or against LF may be wrong, with that chance, the other fit counts."""
    if not chance > _UNLIKELY:
        return doubt
    gap = min(combine(rival, pce, -1).std / (pce.std or 1.0), 1.0) ** 2
    return replace(doubt, missed=max(doubt.missed, chance * gap), rivals=(*doubt.rivals, rival))


def _effective_count(misses: Floats) -> float:
    """All of them if they are normal, of kurtosis 3; fewer where a few runs hold the error."""
    squares = (misses / (np.abs(misses).max() or 1.0)) ** 2
    return min(len(misses), 3 * squares.sum() ** 2 / (squares @ squares or 1.0)) or len(misses)


def compared(aided: Floats, alone: Floats, scale: float) -> Evidence:
    """From the held-out misses of the same runs, with LF and without."""
    with_low, without, count = (aided / scale) ** 2, (alone / scale) ** 2, len(alone)
    if without.mean() < EXACT and count > 3:
        sentence = "The HF runs already resolve the model, so LF has nothing to add."
        return Evidence("does_not_help", 1.0, 0.0, sentence)
    with_low, without = with_low + EXACT, without + EXACT
    ratio = math.sqrt(with_low.mean() / without.mean())
    # The delta method gives the spread of the logarithm of a ratio of two paired means.
    paired = np.var(with_low / with_low.mean() - without / without.mean()) / 4
    chance = chance_below(ratio, _HELPS_BELOW, math.sqrt((paired + _LUCK**2) / count))
    verdict = "helps" if chance > _SURE else "does_not_help" if chance < 1 - _SURE else "undecided"
    sentence = (
        f"Held-out HF runs are missed by {_percent(with_low.mean())} of the spread with LF, and by "
        f"{_percent(without.mean())} without."
    )
    remedy = f"About {2 * count} HF runs, twice as many, would probably settle it."
    if count < 3:  # any two runs fit a scale and an offset
        return Evidence("undecided", ratio, math.nan, sentence, remedy)
    return Evidence(verdict, ratio, chance, sentence, remedy)


def _percent(mean_square: float) -> str:
    share = math.sqrt(mean_square)
    return "under 0.1%" if share < 0.001 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"
