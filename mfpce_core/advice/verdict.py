"""Is the LF model good enough? Two answers, from the runs in hand alone."""

import math
from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError
from ..expansion.pce import PCE
from ..fitting.fit import Fit

MOMENT_TOLERANCE = 0.05  # as a share of HF's standard deviation


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A number that cannot be estimated is NaN."""

    verdict: str  # "helps", "does_not_help" or "undecided"
    verdict_message: str
    error_ratio: float  # the estimated RMS error with LF, over that without it
    stands_in: bool  # LF alone gives HF's indices, within `tolerance`
    same_moments: bool  # LF alone gives HF's mean and standard deviation
    stand_in_message: str
    tolerance: float
    index_gap: float  # the largest difference in a first-order or total index
    mean_gap: float  # LF's mean minus HF's, over HF's standard deviation
    std_gap: float  # likewise for the standard deviation
    next_runs: str  # "high" or "low": more of which would probably help more


def assess(fit: Fit, *, tolerance: float = 0.02) -> Assessment:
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
        `verdict` is "helps", "does_not_help" or "undecided", and `stands_in` is a bool. Each has a
        message, and the figures behind it.

    Examples
    --------
    >>> check = mf.assess(mf.benchmark("ishigami").fit)
    >>> check.verdict, check.stands_in
    ('helps', False)
    """
    if not isinstance(fit, Fit) or fit.low is None:
        raise InputError("assess needs a fit with LF runs, and this one has none.")
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance is a difference of indices, from 0 to 1; not {tolerance!r}.")
    evidence = fit.evidence()
    verdict = evidence.verdict
    best = fit.high if verdict == "does_not_help" else fit.pce
    gap, where = _index_gap(fit.low, best)
    spread = math.nan if best.is_constant else best.std
    mean_gap, std_gap = (fit.low.mean - best.mean) / spread, fit.low.std / spread - 1
    agrees = abs(mean_gap) <= MOMENT_TOLERANCE and abs(std_gap) <= MOMENT_TOLERANCE
    opening = {"helps": "LF helps.", "does_not_help": "LF does not help."}
    return Assessment(
        verdict=verdict,
        verdict_message=(
            f"{opening[verdict]} {evidence.sentence}"
            if verdict in opening
            else f"Whether LF helps is undecided. {evidence.sentence} {evidence.remedy}"
        ),
        error_ratio=evidence.error_ratio,
        stands_in=evidence.checks_low and gap <= tolerance,
        same_moments=evidence.checks_low and agrees,
        stand_in_message=_index_sentence(gap, where, tolerance, evidence.checks_low)
        + _moment_sentence(mean_gap, std_gap, agrees, evidence.checks_low),
        tolerance=tolerance,
        index_gap=gap,
        mean_gap=mean_gap,
        std_gap=std_gap,
        next_runs="low" if verdict != "does_not_help" and evidence.low_share > 0.5 else "high",
    )


def _index_gap(low: PCE, high: PCE) -> tuple[float, str]:
    if low.is_constant or high.is_constant:
        return math.nan, ""
    ours, theirs = low.sobol(), high.sobol()
    gaps = np.maximum(
        np.abs(ours.first_order - theirs.first_order), np.abs(ours.total_order - theirs.total_order)
    )
    return float(gaps.max()), ours.names[int(gaps.argmax())]


def _index_sentence(gap: float, where: str, tolerance: float, is_checked: bool) -> str:
    if math.isnan(gap):
        return "LF cannot stand in for HF. One of them is constant on these runs."
    if gap > tolerance:
        opening = (
            "LF cannot stand in for HF" if is_checked else "LF does not seem to stand in for HF"
        )
        return (
            f"{opening}. An index of {where} is off by {gap:.2g}, over the {tolerance:g} allowed."
        )
    if not is_checked:
        return "LF is not shown to stand in for HF. The HF runs are too few to check its indices."
    return f"LF can stand in for HF's indices. All are within {gap:.1g} ({tolerance:g} allowed)."


def _moment_sentence(mean_gap: float, std_gap: float, agrees: bool, is_checked: bool) -> str:
    if math.isnan(mean_gap) or (agrees and not is_checked):
        return ""
    if agrees:
        return f" Its mean and spread are right, within {MOMENT_TOLERANCE:.0%} of the spread."
    return (
        f" Its moments differ: the mean by {mean_gap:+.2g} standard deviations, "
        f"the spread by {std_gap:+.0%}."
    )
