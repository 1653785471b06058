"""What every kind of fit is asked, as plain data: these are all that a saved study keeps of it."""

import math
from dataclasses import dataclass

from ..common.arrays import Floats

VERDICTS = ("helps", "does_not_help", "undecided")


@dataclass(frozen=True, eq=False)
class Intervals:
    """Lower and upper bounds, each array of shape (n, 2) in the order of the inputs."""

    first_order: Floats
    total_order: Floats


@dataclass(frozen=True, eq=False)
class Validation:
    """Each run beside its prediction from the other runs."""

    observed: Floats
    predicted: Floats
    error: float  # the mean square difference, as a share of the output's variance


@dataclass(frozen=True)
class Evidence:
    """How the errors with and without LF compare, as far as the runs show."""

    verdict: str  # "helps", "does_not_help" or "undecided"
    error_ratio: float  # RMS error with LF over that without; NaN if it cannot be estimated
    sentence: str
    remedy: str = ""  # what would settle an open verdict
    low_share: float = math.nan  # how much of the remaining error is the LF expansion's own
    checks_low: bool = True  # whether the HF runs could show LF's indices to be wrong


def verdict_of(error_ratio: float, helps_below: float, fails_above: float) -> str:
    if error_ratio < helps_below:
        return "helps"
    return "does_not_help" if error_ratio > fails_above else "undecided"
