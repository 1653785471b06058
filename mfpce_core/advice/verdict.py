"""Is the LF model good enough? Two answers, from the runs in hand alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from ..common.errors import InputError, is_sound
from ..common.text import level_names
from ..fitting.answers import Evidence
from ..fitting.fit import Fit, Level
from .comparison import Comparison, compared_with_low

TOLERANCE = 0.02  # of an index: a smaller difference changes no decision
_NEARLY_SURE = 0.93  # nearer to 19 in 20 than to 9 in 10
MOMENT_TOLERANCE = 0.05  # as a share of HF's standard deviation


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A number that cannot be estimated is NaN."""

    verdict: str  # "helps", "does_not_help" or "undecided"
    verdict_message: str
    error_ratio: float  # the estimated RMS error with LF, over that without it
    chance: float  # that LF does lower that error
    stand_in_verdict: str  # "yes", "no" or "undecided": LF has HF's indices, within `tolerance`
    stands_in: bool  # only for "yes"
    same_moments: bool  # LF alone gives HF's mean and standard deviation
    stand_in_message: str
    tolerance: float
    index_gap: float  # the largest difference in a first-order or total index
    mean_gap: float  # LF's mean minus HF's, over HF's standard deviation
    std_gap: float  # likewise for the standard deviation
    next_runs: str  # "high" or "low": more of which would probably help more


def assess(fit: Fit, *, tolerance: float = TOLERANCE) -> Assessment:
    """Whether LF makes the fit more accurate, and whether it could replace HF altogether.

    Both answers are estimates from the runs in hand, and are sometimes wrong.

    Parameters
    ----------
    fit : Fit
        Any fit that has LF runs.
    tolerance : float
        How far each of LF's indices may lie from HF's, for LF to stand in.

    Returns
    -------
    Assessment
        `verdict` is "helps", "does_not_help" or "undecided", at equal HF runs and whatever
        LF costs. `stand_in_verdict` is "yes", "no" or "undecided". Each has a message.

    Examples
    --------
    >>> check = mf.assess(mf.benchmark("ishigami").fit)
    >>> check.verdict, check.stand_in_verdict
    ('helps', 'no')
    """
    if not isinstance(fit, Fit):
        raise InputError("assess takes a fit. For a study, read its assessment, or pass study.fit.")
    if fit.low is None:
        raise InputError("assess needs a fit with LF runs, and this one has none.")
    if not isinstance(tolerance, Real) or not 0 < float(tolerance) < 1:
        raise InputError(f"tolerance is a difference of indices, from 0 to 1; not {tolerance!r}.")
    return assessment_of(fit, compared_with_low(fit), is_sound(fit.notes), tolerance)


def assessment_of(fit: Fit, found: Comparison, is_reliable: bool, tolerance: float) -> Assessment:
    evidence, gap, where = found.evidence, found.index_gap, found.where
    verdict, mean_gap, std_gap = evidence.verdict, found.mean_gap, found.std_gap
    agrees = abs(mean_gap) <= MOMENT_TOLERANCE and abs(std_gap) <= MOMENT_TOLERANCE
    stand_in = "no" if evidence.least_gap > tolerance else "undecided"
    stand_in = "yes" if evidence.most_gap <= tolerance and is_reliable else stand_in
    is_checked = evidence.checks_moments and is_reliable
    return Assessment(
        verdict=verdict,
        verdict_message=_verdict_message(evidence, bool(fit.lower_levels))
        + _levels_sentence(fit.lower_levels),
        error_ratio=evidence.error_ratio,
        chance=evidence.chance,
        stand_in_verdict=stand_in,
        stands_in=stand_in == "yes",
        same_moments=is_checked and agrees,
        stand_in_message=_index_sentence(stand_in, gap, where, evidence, tolerance)
        + _moment_sentence(mean_gap, std_gap, agrees, is_checked),
        tolerance=tolerance,
        index_gap=gap,
        mean_gap=mean_gap,
        std_gap=std_gap,
        next_runs="low" if verdict != "does_not_help" and evidence.low_share > 0.5 else "high",
    )


def _verdict_message(evidence: Evidence, has_middle: bool) -> str:
    def odds(chance: float, smaller: str) -> str:
        return f"Odds of {_odds(chance)} that errors are {smaller} with it at equal HF runs. "

    chance, sentence = evidence.chance, evidence.sentence
    who = "Using the cheaper levels" if has_middle else "LF"
    if evidence.verdict == "helps":
        return f"{who} helps. {odds(chance, 'clearly smaller')}{sentence}"
    if evidence.verdict == "does_not_help":
        return f"{who} does not help. {odds(1 - chance, 'hardly smaller, or larger,')}{sentence}"
    known = "" if math.isnan(chance) else odds(chance, "clearly smaller")
    return (
        f"Whether {who.replace('U', 'u')} helps is undecided. {known}{sentence} {evidence.remedy}"
    )


def _levels_sentence(levels: Sequence[Level]) -> str:
    words = {
        "helps": "earns its place",
        "does_not_help": "could be dropped",
        "undecided": "may or may not be needed",
    }
    names = level_names(len(levels) + 1)
    parts = [f"{name} {words[level.verdict]}" for name, level in zip(names, levels, strict=False)]
    return f" Beside the other levels, {'; '.join(parts)}." if levels else ""


def _odds(chance: float) -> str:
    """Never better than 19 in 20, which is as much as the measured record bears out."""
    return "19 in 20" if chance > _NEARLY_SURE else f"{max(round(10 * chance), 1)} in 10"


def _index_sentence(
    verdict: str, gap: float, where: str, bounds: Evidence, tolerance: float
) -> str:
    if math.isnan(gap):
        return "Whether LF can stand in is undecided. One of the two is all but constant."
    if verdict == "yes":
        return f"LF can stand in for HF's indices. All are within the {tolerance:g} allowed."
    if verdict == "no":
        return (
            f"LF cannot stand in for HF. An index of {where} is off by {gap:.3f}, over the "
            f"{tolerance:g} allowed."
        )
    return (
        f"Whether LF can stand in is undecided. Its indices seem within {gap:.3f} of HF's, where "
        f"{tolerance:g} is allowed, but the runs leave room for {bounds.least_gap:.3f} to "
        f"{bounds.most_gap:.3f}."
    )


def _moment_sentence(mean_gap: float, std_gap: float, agrees: bool, is_checked: bool) -> str:
    if math.isnan(mean_gap) or (agrees and not is_checked):
        return ""
    if agrees:
        return f" Its mean and spread are right, within {MOMENT_TOLERANCE:.0%} of the spread."
    differ = "differ" if is_checked else "seem to differ"
    return (
        f" Its moments {differ}: the mean by {mean_gap:+.2f} standard deviations, "
        f"the spread by {std_gap:+.0%}."
    )
