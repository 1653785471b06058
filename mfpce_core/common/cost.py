"""Cost, in units of one HF run."""

import math
from numbers import Real

from .errors import InputError


def total_cost(n_high: int, n_low: int, cost_ratio: float, *, early_stop: bool = False) -> float:
    """With `early_stop`, LF is a stage of the HF run, so its values at HF points are free."""
    return n_high + cost_ratio * paid_low_runs(n_high, n_low, early_stop=early_stop)


def paid_low_runs(n_high: int, n_low: int, *, early_stop: bool) -> int:
    return max(n_low - n_high, 0) if early_stop else n_low


def check_cost_ratio(cost_ratio: object) -> float:
    if not isinstance(cost_ratio, Real) or not 0 < float(cost_ratio) < math.inf:
        raise InputError(
            "The cost ratio RT is the cost of an LF run over that of an HF run, and must be a "
            f"number above 0, such as 0.03125; not {cost_ratio!r}."
        )
    return float(cost_ratio)
