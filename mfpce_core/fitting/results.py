"""The plain records that every kind of fit returns, and that a saved study keeps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from ..common.arrays import Floats
from ..common.cost import Middles
from ..data.runs import Runs
from ..expansion.pce import PCE
from ..wording.catalogue import Text, say

Verdict = Literal["helps", "does_not_help", "undecided"]  # on a cheaper model
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
CONFIDENCE = 0.75  # the probability that a verdict or a piece of advice needs, either way
CLEAR_GAIN = 0.85  # LF helps if the RMS error with it, over that without, is below this
LOW_RUNS_PER_HIGH = 2  # with fewer, LF's own fit can hardly be better than HF's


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

    verdict: Verdict
    error_ratio: float  # the RMS error with LF over that without, at equal HF runs
    chance: float  # the probability that LF does lower that error
    reason: str  # what the verdict rests on: a variant of "evidence" in wording/verdicts.toml
    facts: Mapping[str, float | str] = field(default_factory=dict)  # the numbers that it quotes
    low_share: float = math.nan  # how much of the remaining error is the LF expansion's own
    # The least and the most that the largest gap between LF's indices and HF's can be.
    least_gap: float = 0.0
    most_gap: float = 1.0
    checks_moments: bool = False  # whether the HF runs could show LF's mean or spread to be wrong
    low_error_ratio: float = math.nan  # LF's own RMS error, over that of HF alone
    best_ratio: float = math.nan  # what `error_ratio` would be, were LF itself known exactly
    log_std: float = 0.5  # of the ratio's logarithm; this is typical, for files that lack it

    @property
    def text(self) -> Text:
        return say(f"evidence.{self.reason}", **self.facts)


@dataclass(frozen=True)
class GridError:
    """The true error of the fit on one pair of grids: the worse of e and e_T."""

    w: int
    q: int  # 0 for HF alone
    n_high: int
    n_low: int
    middles: Middles
    error: float  # NaN for the fit that is itself the reference

    @property
    def level(self) -> int:
        """That of HF's grid."""
        return self.w - self.q


@dataclass(frozen=True, eq=False)
class TrueErrors:
    """What is known of models that can be run on any grid, and whose true indices are known."""

    alone: tuple[GridError, ...]
    mixed: tuple[GridError, ...]
    low: PCE  # each model's finest expansion
    high: PCE


@dataclass(frozen=True, eq=False)
class LevelFit:
    """One of the cheaper models, in a fit of three or more."""

    runs: Runs = field(repr=False)
    pce: PCE  # of this model, with the help of those below it
    step: PCE  # what its own runs had to add to those; for the cheapest, all of `pce`
    verdict: Verdict  # whether it earns its place
    error_ratio: float  # HF's estimated RMS error with this level, over that with the others only


@dataclass(frozen=True, eq=False)
class ShapleyResult:
    """The output's moments and Shapley effects, under the inputs' joint distribution."""

    mean: float
    std: float
    effects: Floats
    bounds: Floats  # (n, 2), 95%
    sampling_margin: float  # the widest half-width that a perfect fit would leave


@dataclass(frozen=True, eq=False)
class GroupResult:
    """The Sobol indices of several inputs taken as one."""

    name: str
    inputs: tuple[str, ...]
    indices: Floats  # first-order, then total
    bounds: Floats  # (2, 2), 95%


def verdict_of(error_ratio: float, helps_below: float, fails_above: float) -> Verdict:
    if error_ratio < helps_below:
        return "helps"
    return "does_not_help" if error_ratio > fails_above else "undecided"
