"""A number with its interval."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Bools, Floats
from ..expansion.draws import interval


@dataclass(frozen=True, eq=False)
class Estimate:
    """A best value and its 95% interval, as floats or as arrays of one shape.

    Examples
    --------
    >>> mean = mf.benchmark("ishigami").moments().mean
    >>> mean.lower < 3.5 < mean.upper
    True
    """

    value: Any
    lower: Any
    upper: Any

    def to_dict(self) -> dict[str, Any]:
        return {key: np.asarray(value).tolist() for key, value in vars(self).items()}


@dataclass(frozen=True, eq=False)
class Prediction(Estimate):
    outside: Bools  # which points lie beyond the region that the runs cover


@dataclass(frozen=True, eq=False)
class Moments:
    mean: Estimate
    std: Estimate


def estimate_of(best: Floats | float, drawn: Floats) -> Estimate:
    """`drawn` has a further first axis, for the draws."""
    parts = np.asarray(best), *np.moveaxis(interval(best, drawn), -1, 0)
    return Estimate(*(part if part.ndim else float(part) for part in parts))
