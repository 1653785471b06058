"""Is the LF model good enough? Two answers, from the runs in hand alone."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from ..common.errors import InputError
from ..common.text import level_names
from ..decisions.estimate import Estimate
from ..fitting.fit import Fit
from ..fitting.results import Verdict
from ..wording.catalogue import Text, say
from ..wording.notes import is_reliable
from .worth import break_even_ratio, equivalent_runs

StandIn = Literal["yes", "no", "undecided"]
TOLERANCE = 0.02  # of an index: a smaller difference changes no decision
MOMENT_TOLERANCE = 0.05  # as a share of HF's standard deviation


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A number that cannot be estimated is NaN."""

    verdict: Verdict
    verdict_message: str
    error_ratio: float  # the estimated RMS error with LF, over that without it
    chance: float  # that LF does lower that error
    stand_in_verdict: StandIn  # whether LF has HF's indices, within `tolerance`
    stands_in: bool  # only for "yes"
    same_moments: bool  # LF alone gives HF's mean and standard deviation
    stand_in_message: str
    tolerance: float
    index_gap: float  # the largest difference in a first-order or total index
    mean_gap: float  # LF's mean minus HF's, over HF's standard deviation
    std_gap: float  # likewise for the standard deviation
    next_runs: Literal["high", "low"]  # more of which would probably help more
    equivalent_runs: Estimate  # the HF runs that alone would be as accurate; perhaps unbounded
    break_even_ratio: float | None  # the RT above which LF stops paying; None if it never pays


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
    found, evidence = fit.comparison, fit.comparison.evidence
    stand_in = _stand_in_verdict(fit, check_tolerance(tolerance))
    needs_low = evidence.verdict != "does_not_help" and evidence.low_share > 0.5
    return Assessment(
        verdict=evidence.verdict,
        verdict_message=str(verdict_text(fit)),
        error_ratio=evidence.error_ratio,
        chance=evidence.chance,
        stand_in_verdict=stand_in,
        stands_in=stand_in == "yes",
        same_moments=_moments_verdict(fit) == "agree",
        stand_in_message=str(stand_in_text(fit, tolerance)),
        tolerance=tolerance,
        index_gap=found.index_gap,
        mean_gap=found.mean_gap,
        std_gap=found.std_gap,
        next_runs="low" if needs_low else "high",
        equivalent_runs=(runs := equivalent_runs(fit)),
        break_even_ratio=break_even_ratio(runs.value, fit.n_high, fit.n_low),
    )


def check_tolerance(tolerance: object) -> float:
    if not isinstance(tolerance, Real) or not 0 < float(tolerance) < 1:
        raise InputError(f"The tolerance is a margin on an index, from 0 to 1; not {tolerance!r}.")
    return float(tolerance)


def _stand_in_verdict(fit: Fit, tolerance: float) -> StandIn:
    evidence = fit.comparison.evidence
    if evidence.most_gap <= tolerance and is_reliable(fit.notes):
        return "yes"
    return "no" if evidence.least_gap > tolerance else "undecided"


def _moments_verdict(fit: Fit) -> Literal["agree", "differ", "seem_to_differ"] | None:
    """Returns None if nothing can be said. Agreement counts only if HF's runs could deny it."""
    found = fit.comparison
    is_checked = found.evidence.checks_moments and is_reliable(fit.notes)
    if abs(found.mean_gap) <= MOMENT_TOLERANCE and abs(found.std_gap) <= MOMENT_TOLERANCE:
        return "agree" if is_checked else None
    if math.isnan(found.mean_gap):
        return None
    return "differ" if is_checked else "seem_to_differ"


def verdict_text(fit: Fit) -> Text:
    """Says whether LF helps."""
    evidence, levels = fit.comparison.evidence, fit.lower_levels
    code = f"verdict.{evidence.verdict}.levels" if levels else f"verdict.{evidence.verdict}"
    if evidence.verdict == "undecided" and math.isnan(evidence.chance):
        code += ".no_odds"
    reasons = [evidence.text.detail]
    if levels:
        named = zip(level_names(len(levels) + 1), levels, strict=False)
        each = (str(say(f"level_verdict.{level.verdict}", name=name)) for name, level in named)
        reasons.append(str(say("level_verdict", verdicts="; ".join(each))))
    return say(
        code,
        chance=evidence.chance,
        against=1 - evidence.chance,
        evidence=evidence.text.headline,
        more=" ".join(filter(None, reasons)),
        remedy=evidence.text.remedy,
    )


def stand_in_text(fit: Fit, tolerance: float) -> Text:
    """Says whether LF could replace HF."""
    found, moments = fit.comparison, ""
    if kind := _moments_verdict(fit):
        gaps = {"mean": found.mean_gap, "std": found.std_gap}
        moments = str(say(f"moments.{kind}", tolerance=MOMENT_TOLERANCE, **gaps))
    verdict = _stand_in_verdict(fit, tolerance)
    code = f"stand_in.{verdict}"
    if math.isnan(found.index_gap):
        code = "stand_in.undecided.constant"
    elif verdict == "undecided" and found.evidence.most_gap <= tolerance:
        code = "stand_in.undecided.doubted"  # the runs suffice, and only a note is in the way
    return say(
        code,
        doubt=fit.notes[0].text.headline if fit.notes else "",
        tolerance=tolerance,
        name=fit.dataset.labels.of(found.where),
        gap=found.index_gap,
        least=found.evidence.least_gap,
        most=found.evidence.most_gap,
        moments=moments,
    )
