"""Does LF alone have HF's indices, and its mean and standard deviation?"""

import math
from dataclasses import dataclass, replace
from typing import Literal

from ..fitting.comparison import Comparison, compare_models
from ..fitting.fit import Fit
from ..fitting.results import TrueErrors
from ..wording.catalogue import Text, say
from ..wording.notes import Note

StandInVerdict = Literal["yes", "no", "undecided"]
MOMENT_TOLERANCE = 0.05  # as a share of HF's standard deviation


@dataclass(frozen=True, eq=False)
class StandIn:
    gaps: Comparison
    tolerance: float
    label: str  # of the input with the largest gap
    doubt: Note | None  # a serious note, beside which nothing is confirmed

    @property
    def is_within_tolerance(self) -> bool:
        return self.gaps.evidence.most_gap <= self.tolerance

    @property
    def verdict(self) -> StandInVerdict:
        if self.is_within_tolerance and not self.doubt:
            return "yes"
        return "no" if self.gaps.evidence.least_gap > self.tolerance else "undecided"

    @property
    def moments(self) -> Literal["agree", "differ", "seem_to_differ"] | None:
        """None if nothing can be said. Agreement counts only if HF's runs could deny it."""
        gaps = self.gaps
        is_checked = gaps.evidence.checks_moments and not self.doubt
        if abs(gaps.mean_gap) <= MOMENT_TOLERANCE and abs(gaps.std_gap) <= MOMENT_TOLERANCE:
            return "agree" if is_checked else None
        if math.isnan(gaps.mean_gap):
            return None
        return "differ" if is_checked else "seem_to_differ"

    @property
    def is_complete(self) -> bool:
        """Whether LF has both HF's indices and its moments."""
        return self.verdict == "yes" and self.moments == "agree"

    @property
    def lacks_only_trust(self) -> bool:
        """Whether LF would be complete, but for a serious note."""
        return self.doubt is not None and replace(self, doubt=None).is_complete

    @property
    def text(self) -> Text:
        gaps, moments = self.gaps, ""
        if self.moments:
            moments = str(say(f"moments.{self.moments}", mean=gaps.mean_gap, std=gaps.std_gap))
        code = f"stand_in.{self.verdict}"
        if math.isnan(gaps.index_gap):
            code = "stand_in.undecided.constant"
        elif self.verdict == "undecided" and self.is_within_tolerance:
            code = "stand_in.undecided.doubted"  # the runs suffice, and only a note is in the way
        return say(
            code,
            doubt=self.doubt.text.headline if self.doubt else "",
            tolerance=self.tolerance,
            name=self.label,
            gap=gaps.index_gap,
            most=gaps.evidence.most_gap,
            moments=moments,
        )


def stand_in_of(fit: Fit, tolerance: float, truth: TrueErrors | None) -> StandIn:
    """Returns what the runs say, unless the models' finest expansions say otherwise."""
    label = fit.dataset.labels.of
    # A poor fit is allowed for in the gaps themselves.
    serious = (each for each in fit.notes if each.level == "serious" and each.code != "poor_fit")
    doubt = next(serious, None)
    estimated = StandIn(fit.comparison, tolerance, label(fit.comparison.where), doubt)
    if truth is None:
        return estimated
    gaps = compare_models(truth.low, truth.high, fit.evidence(), None)
    gap = gaps.index_gap
    exact = replace(gaps.evidence, checks_moments=True, least_gap=gap, most_gap=gap)
    known = StandIn(replace(gaps, evidence=exact), tolerance, label(gaps.where), None)
    is_borne_out = (estimated.verdict, estimated.moments) == (known.verdict, known.moments)
    return estimated if is_borne_out else known
