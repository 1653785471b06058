"""Cost, in units of one HF run."""

import math
from collections.abc import Sequence
from itertools import pairwise
from numbers import Real

from .errors import InputError

COST_RATIO = 1 / 32  # where none is stated; the smallest that the paper tries
Middles = Sequence[tuple[int, float | None]]  # each middle level's runs, and its stated cost ratio


def total_cost(
    n_high: int, n_low: int, cost_ratio: float, *, early_stop: bool = False, middles: Middles = ()
) -> float:
    """Returns the cost of all the runs, in HF runs.

    With `early_stop`, each level is a stage of the next, so it is free at that one's points.
    """
    counts = [n_low, *(count for count, _ in middles), n_high]
    ratios = level_ratios(cost_ratio, [ratio for _, ratio in middles])
    return n_high + sum(
        ratio * paid_low_runs(above, count, early_stop=early_stop)
        for ratio, (count, above) in zip(ratios, pairwise(counts), strict=True)
    )


def level_ratios(cost_ratio: float, stated: Sequence[float | None]) -> list[float]:
    """LF's, then the middle levels'. Unless stated, each level is the same factor dearer."""
    steps = len(stated) + 1
    return [ratio or cost_ratio ** (1 - k / steps) for k, ratio in enumerate([cost_ratio, *stated])]


def paid_low_runs(n_high: int, n_low: int, *, early_stop: bool) -> int:
    return max(n_low - n_high, 0) if early_stop else n_low


def check_cost_ratio(cost_ratio: object) -> float:
    if not isinstance(cost_ratio, Real) or not 0 < float(cost_ratio) < math.inf:
        raise InputError(
            "The cost ratio RT is the cost of an LF run over that of an HF run, and must be a "
            f"number above 0, such as 0.03125; not {cost_ratio!r}."
        )
    return float(cost_ratio)
