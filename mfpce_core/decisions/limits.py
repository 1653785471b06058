"""An output's limits, and what counts as passing them."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.errors import InputError


@dataclass(frozen=True)
class Limits:
    """With both, an output passes them by lying between; or, if `above` is the larger, beyond."""

    above: float | None = None
    below: float | None = None

    def __post_init__(self) -> None:
        for limit in (self.above, self.below):
            is_number = isinstance(limit, Real) and not isinstance(limit, bool)
            if not (limit is None or (is_number and math.isfinite(limit))):
                raise InputError(f"A limit must be a finite number, not {limit!r}.")

    def __bool__(self) -> bool:
        return bool(self.values)

    @property
    def values(self) -> list[float]:
        return [limit for limit in (self.above, self.below) if limit is not None]

    @property
    def is_between(self) -> bool:
        return self.above is not None and self.below is not None and self.above <= self.below

    def excess(self, values: Floats) -> Floats:
        """Returns how far each value lies past the limits; negative, if it does not pass them."""
        gaps = [] if self.above is None else [values - self.above]
        gaps += [] if self.below is None else [self.below - values]
        return np.asarray(np.min(gaps, axis=0) if self.is_between else np.max(gaps, axis=0))

    def are_passed(self, values: Floats) -> Bools:
        return self.excess(values) > 0
