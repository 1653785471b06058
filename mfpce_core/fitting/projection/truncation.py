"""The truncation error of a sparse grid, extrapolated from the variance that each level adds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...data.kinds import Rule
from ...expansion.pce import PCE, combine
from ...inputs.marginal import discrete_inputs
from ...wording.notes import Note, note
from ..fit import Fit
from ..results import Evidence, verdict_of
from ..uncertainty import UNKNOWN_ERROR, ErrorEstimate, probability_below
from .rules import MAX_LEVELS, rules_for

_ROUNDING = 1e-20  # as a share of the variance
# The rest were set on seeded test functions (tests/benchmarks/verdicts.py).
_HEADROOM = 3.0  # the std of HF's tail is at most this many times that of its last level
_AMPLIFICATION = np.array([3.0, 60.0])  # the range of how much a grid's next levels amplify noise
_MAX_DECAY = 0.9  # a slower decay than this is taken as this, so that the tail stays finite
_DEFAULT_DECAY = 0.1  # assumed until there are two levels to measure the decay from
# A spectrum is flat if its decay ratio is above the first, and above the second times HF's.
_FLAT, _FLATTER = 0.2, 1.1
_MAX_MISMATCH = 2.0  # beyond it, LF's terms say nothing of the size of HF's
_LOW_TAIL = 0.3  # LF's own tail counts against it up to this share of what it adds
_EFFECTIVE_SAMPLE_SIZE = 30.0  # behind an estimate from the decay, which sets its upper bound


class _Doubt(NamedTuple):
    """How far the estimated ratio of the errors with and without LF can be trusted."""

    helps_below: float
    fails_above: float  # between the two, the verdict is open
    log_spread: float  # the standard deviation of the ratio's logarithm


# One HF level shows no decay, so the tails are guessed and only a large ratio decides. From two
# levels the decay is measured, and the open band is narrow.
_ONE_LEVEL = _Doubt(helps_below=0.35, fails_above=4.0, log_spread=1.5)
_MORE_LEVELS = _Doubt(helps_below=0.7, fails_above=0.8, log_spread=0.5)


def term_levels(pce: PCE, rule: Rule) -> Ints:
    """Returns, for each term, the lowest isotropic level whose basis holds it."""
    levels, rules = np.zeros(len(pce.indices), dtype=int), rules_for(pce.inputs, rule)
    degrees = np.arange(pce.indices.max() + 1)
    first = {
        each: np.searchsorted([*map(each.size, range(MAX_LEVELS[rule] + 1))], degrees, "right")
        for each in set(rules)
    }
    for each, column in zip(rules, pce.indices.T, strict=True):
        levels += first[each][column]
    return levels


def level_variances(pce: PCE, rule: Rule) -> Floats:
    """The variance that each isotropic level adds; entry 0, the constant, is zero."""
    levels = term_levels(pce, rule)
    # Discrete inputs alone have one last level, and nothing beyond it.
    is_exhausted = levels.max() == len(pce.inputs) and discrete_inputs(pce.inputs).all()
    squares = np.where(levels > 0, pce.coefficients, 0.0) ** 2
    last = levels.max() + 1 if is_exhausted else levels.max()
    return np.bincount(levels, squares, last + 1).astype(float)


@dataclass(frozen=True, eq=False)
class Spectra:
    """The variance by level of each expansion of a fit, as shares of the output's."""

    high: Floats
    correction: Floats  # of what was projected on HF's grid: HF itself if LF is unused
    low: Floats  # of rho times LF
    added: float  # the variance of the difference between the fits with and without LF

    @property
    def low_tail(self) -> float:
        return _tail(self.low)

    @property
    def excess(self) -> float:
        """The variance that LF adds beyond what HF's tail could hold, which must be error."""
        return max(math.sqrt(self.added) - _HEADROOM * math.sqrt(self.high[-1]), 0.0) ** 2


def spectra_of(fit: Fit, projected: PCE, rule: Rule) -> Spectra:
    scale = max(fit.high.std, fit.pce.std) or 1.0
    high = relative_variances(fit.high, rule, scale)
    if fit.low is None:
        return Spectra(high, high, np.zeros(1), 0.0)
    low = relative_variances(fit.low, rule, scale / fit.rho) if fit.rho else np.zeros(1)
    added = (combine(fit.pce, fit.high, -1).std / scale) ** 2
    return Spectra(high, relative_variances(projected, rule, scale), low, added)


def truncation_error(fit: Fit, spectra: Spectra) -> ErrorEstimate:
    """The fit's error estimate: the tails of its correction and of LF."""
    level = len(spectra.correction) - 1
    if level == 0:
        return UNKNOWN_ERROR
    mse = max(tail_at_worst(spectra.correction), spectra.excess) + tail_at_worst(spectra.low)
    share = (max(fit.high.std, fit.pce.std) / (fit.pce.std or 1.0)) ** 2
    return ErrorEstimate(float(mse * share), _EFFECTIVE_SAMPLE_SIZE, _axes_only(fit.pce, level))


def low_mismatch(fit: Fit, projected: PCE, spectra: Spectra) -> Floats:
    """Returns, by input, how far HF's terms beyond its grid may be from LF's, over their size.

    That is judged by the terms that both resolve: the input's own, and all of the last level.
    """
    top = min(len(spectra.correction), len(spectra.low)) - 1
    last = 1.0 if _is_noisy(spectra) else spectra.correction[top] / (spectra.low[top] + _ROUNDING)
    of_correction, of_low = (
        (pce.coefficients / (fit.pce.std or 1.0)) ** 2 @ (pce.indices > 0)
        for pce in (projected, combine(fit.high, projected, -1))
    )
    own = np.minimum(of_correction / (of_low + _ROUNDING), _MAX_MISMATCH**2)
    return np.asarray(np.sqrt(np.maximum(own, min(last, 1.0))))


def _is_noisy(spectra: Spectra) -> bool:
    """Whether LF seems to add only noise: a small, flat spectrum that the grid amplifies."""
    high, correction = spectra.high, spectra.correction
    is_flat = _decay(correction) > max(_FLAT, _FLATTER * _decay(high))
    least, most = _AMPLIFICATION * correction[-1]
    explains = least < spectra.added and max(spectra.added, _tail(high)) < most
    return bool(correction[-1] < high[-1] and is_flat and explains)


def grid_evidence(spectra: Spectra, rho: float, q: int) -> Evidence:
    """Whether LF helps, from the estimated truncation errors with it and without it."""
    high, correction, level = spectra.high, spectra.correction, len(spectra.high) - 1
    if level == 0:
        return Evidence("undecided", math.nan, math.nan, "one_run")
    if rho == 0:
        return Evidence("does_not_help", 1.0, 0.0, "ignored")
    last = math.sqrt(correction[-1] / max(high[-1], _ROUNDING))
    reason, facts = "last_terms", {"level": level, "ratio": last, "next_level": level + 1}
    if q == 0:
        return Evidence("undecided", math.nan, math.nan, "last_terms.same_level", facts)
    if spectra.added < _ROUNDING:
        return Evidence("does_not_help", 1.0, 0.0, "no_further_terms")
    alone, low_tail = _tail(high), min(spectra.low_tail, _LOW_TAIL * spectra.added)
    aided = max(_tail(correction), spectra.excess) + low_tail
    ratio = math.sqrt(aided / max(alone, _ROUNDING))
    if _is_noisy(spectra):
        ratio = max(ratio, 1.0)
        reason = "last_terms.noisy"
    elif last < 1 and spectra.excess > alone:
        reason = "last_terms.large_tail"
    helps_below, fails_above, log_spread = _ONE_LEVEL if level == 1 else _MORE_LEVELS
    chance = probability_below(ratio, math.sqrt(helps_below * fails_above), log_spread)
    verdict = verdict_of(ratio, helps_below, fails_above)
    return Evidence(
        verdict,
        ratio,
        chance,
        reason,
        facts,
        low_tail / (aided or 1.0),
        low_error_ratio=math.sqrt(spectra.low_tail / max(alone, _ROUNDING)),
        log_std=log_spread,
    )


def _axes_only(pce: PCE, level: int) -> Note | None:
    return note("axes_only") if level == 1 and len(pce.inputs) > 1 else None


def relative_variances(pce: PCE, rule: Rule, scale: float) -> Floats:
    return level_variances(PCE(pce.inputs, pce.indices, pce.coefficients / scale), rule)


def _decay(variances: Floats) -> float:
    """The mean ratio of one level's variance to that of the level before."""
    if len(variances) < 3:
        return _DEFAULT_DECAY
    fall = variances[-1] / max(variances[1:-1].max(), _ROUNDING)
    return float(fall ** (1 / (len(variances) - 2)))


def _tail(variances: Floats) -> float:
    """The variance beyond the last level. The decay is uncertain, so only its root is trusted."""
    return float(variances[-1]) * math.sqrt(min(_decay(variances), 1.0))


def tail_at_worst(variances: Floats) -> float:
    """The larger of `_tail` and a geometric series at the last decay, which slows at a kink."""
    if len(variances) < 4:
        return _tail(variances)
    latest = min(math.sqrt(variances[-1] / max(variances[-2], _ROUNDING)), _MAX_DECAY)
    return max(_tail(variances), float(variances[-1]) * latest / (1 - latest))
