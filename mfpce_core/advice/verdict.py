"""Is the LF model good enough? `assess` gives the one answer, with its figures."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

from ..common.cost import COST_RATIO, check_cost_ratio
from ..common.errors import InputError
from ..decisions.estimate import Estimate
from ..fitting.fit import Fit
from ..fitting.results import Verdict
from .costs import Basis
from .judgement import Advice, Judgement, judged
from .sentences import advice_text
from .stand_in import StandInVerdict

TOLERANCE = 0.02  # of an index: a smaller difference changes no decision
THRESHOLD = 1e-3  # of the indices' summed error, as in the paper


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A number that cannot be estimated is NaN."""

    advice: Advice
    saving: Estimate  # the share of the cost of HF alone that the best mix saves, at `accuracy`
    basis: Basis
    chance_to_pay: float  # that the saving is above 0
    accuracy: float  # the summed error of the indices if it is measured, and otherwise a margin
    best_mix: dict[str, int] | None  # the "high" and "low" runs that reach it at least cost
    runs_to_settle: dict[str, int] | None  # the further runs that "undecided" asks for
    break_even_ratio: float | None  # the RT above which LF stops paying; None if it never pays
    equivalent_runs: Estimate  # the HF runs that alone would match this fit; perhaps unbounded
    verdict: Verdict  # whether LF helps, whatever it costs
    verdict_message: str
    error_ratio: float  # the error with LF, over that without it
    chance: float  # that LF helps
    stand_in_verdict: StandInVerdict  # whether LF has HF's indices, within `tolerance`
    stands_in: bool  # only for "yes"
    same_moments: bool  # LF alone gives HF's mean and standard deviation
    stand_in_message: str
    tolerance: float
    index_gap: float  # the largest difference in a first-order or total index
    mean_gap: float  # LF's mean minus HF's, over HF's standard deviation
    std_gap: float  # likewise for the standard deviation
    next_runs: Literal["high", "low"]  # more of which would probably help more


def assess(
    fit: Fit,
    *,
    tolerance: float = TOLERANCE,
    cost_ratio: float | None = None,
    threshold: float = THRESHOLD,
    measured: bool = True,
) -> Assessment:
    """Whether to replace HF by LF, to correct LF or to drop it; and what that saves.

    Parameters
    ----------
    fit : Fit
        Any fit that has LF runs.
    tolerance : float
        How far an index may be off: for the fit to be accurate enough, and for LF to stand in.
    cost_ratio : float, optional
        RT. By default that of the fit's runs, or else 1/32.
    threshold : float
        Where the true errors are known, the summed error at which costs are compared.
    measured : bool
        The true errors decide where they are known, as for a benchmark. False gives what the runs
        alone would have said.

    Returns
    -------
    Assessment
        `advice` is "replace", "correct", "drop" or "undecided"; `saving` is an `Estimate`; and
        `basis` is "measured", "estimated" or "forecast". `verdict_message` says it all in words.

    Examples
    --------
    >>> check = mf.assess(mf.benchmark("ishigami").fit)
    >>> check.advice, check.basis, check.verdict, check.stand_in_verdict
    ('correct', 'measured', 'helps', 'no')
    """
    if not isinstance(fit, Fit):
        raise InputError("assess takes a fit. For a study, read its assessment, or pass study.fit.")
    if fit.low is None:
        raise InputError("assess needs a fit with LF runs, and this one has none.")
    if cost_ratio is None:
        cost_ratio = fit.dataset.levels[0].cost_ratio or COST_RATIO
    criteria = check_cost_ratio(cost_ratio), check_threshold(threshold), check_tolerance(tolerance)
    return assessment_of(judged(fit, *criteria, bool(measured)))


def assessment_of(found: Judgement) -> Assessment:
    stand_in, model = found.stand_in, found.model
    has_mix = found.saving.value > 0 and found.best_mix[0] > 0
    return Assessment(
        advice=found.advice,
        saving=found.saving,
        basis=found.basis,
        chance_to_pay=found.chance_to_pay,
        accuracy=model.accuracy if model else float("nan"),
        best_mix=_by_model(found.best_mix) if has_mix else None,
        runs_to_settle=_by_model(found.runs_to_settle) if any(found.runs_to_settle) else None,
        break_even_ratio=found.break_even_ratio,
        equivalent_runs=found.worth,
        verdict=found.verdict,
        verdict_message=str(advice_text(found)),
        error_ratio=found.error_ratio,
        chance=found.chance_to_help,
        stand_in_verdict=stand_in.verdict,
        stands_in=stand_in.verdict == "yes",
        same_moments=stand_in.moments == "agree",
        stand_in_message=str(stand_in.text),
        tolerance=stand_in.tolerance,
        index_gap=stand_in.gaps.index_gap,
        mean_gap=stand_in.gaps.mean_gap,
        std_gap=stand_in.gaps.std_gap,
        next_runs=found.next_runs,
    )


def _by_model(runs: tuple[int, int]) -> dict[str, int]:
    return {"high": runs[0], "low": runs[1]}


def check_tolerance(tolerance: object) -> float:
    if not isinstance(tolerance, Real) or not 0 < float(tolerance) < 1:
        raise InputError(f"The tolerance is a margin on an index, from 0 to 1; not {tolerance!r}.")
    return float(tolerance)


def check_threshold(threshold: object) -> float:
    if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
        raise InputError(f"The threshold must lie between 0 and 1, not {threshold!r}.")
    return float(threshold)
