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
    """What the runs say of LF. A number that cannot be estimated is NaN."""

    verdict: str  # "helps", "does_not_help" or "undecided"
    error_ratio: float  # the RMS error with LF over that without, at equal HF runs
    chance: float  # that LF does lower that error
    sentence: str
    remedy: str = ""  # what would settle an open verdict
    low_share: float = math.nan  # how much of the remaining error is the LF expansion's own
    # The least and the most that the largest gap between LF's indices and HF's can be.
    least_gap: float = 0.0
    most_gap: float = 1.0
    checks_moments: bool = False  # whether the HF runs could show LF's mean or spread to be wrong


def verdict_of(error_ratio: float, helps_below: float, fails_above: float) -> str:
    if error_ratio < helps_below:
        return "helps"
    return "does_not_help" if error_ratio > fails_above else "undecided"
