"""What lies beyond a grid's last level, judged from the variance that each level adds."""

import math
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints
from ...expansion.pce import PCE, combine
from ...inputs.marginal import discrete_inputs
from ...wording.notes import Note, note
from ..fit import Fit
from ..results import Evidence, verdict_of
from ..uncertainty import UNKNOWN_ERROR, ErrorEstimate, chance_below
from .rules import MAX_LEVELS, rules_for

_ROUNDING = 1e-20  # as a share of the variance
# The rest were set on seeded test functions (tests/benchmarks/verdicts.py).
_HEADROOM = 3.0  # how far beyond its last level's size HF's tail may reach
_AMPLIFICATION = np.array([3.0, 60.0])  # the least and the most, of noise by a grid's next levels
_SLOWEST = 0.9  # a slower decay than this is taken as this, so that the tail stays finite
_USUAL_DECAY = 0.1  # what is assumed until two levels show one
_FLAT, _FLATTER = 0.2, 1.1  # noise decays more slowly than the first, and than the second times HF
_LOW_TAIL = 0.3  # LF's own tail counts against it up to this share of what it adds
_CHANCES = 30.0  # aliasing moves an index about as much as so many random errors would
# The error ratios between which the verdict is open, and the spread of the ratio's logarithm.
_ONE_LEVEL, _MORE_LEVELS = (0.35, 4.0, 1.5), (0.7, 0.8, 0.5)


def term_ranks(pce: PCE, rule: str) -> Ints:
    """For each term, the lowest isotropic level whose basis holds it."""
    ranks, lines = np.zeros(len(pce.indices), dtype=int), rules_for(pce.inputs, rule)
    degrees = np.arange(pce.indices.max() + 1)
    first = {
        line: np.searchsorted([*map(line.size, range(MAX_LEVELS[rule] + 1))], degrees, "right")
        for line in set(lines)
    }
    for line, column in zip(lines, pce.indices.T, strict=True):
        ranks += first[line][column]
    return ranks


def shell_energies(pce: PCE, rule: str) -> Floats:
    """The variance that each isotropic level adds; entry 0, the constant, is zero."""
    ranks = term_ranks(pce, rule)
    # Discrete inputs alone have one last level, and nothing beyond it.
    is_whole = ranks.max() == len(pce.inputs) and discrete_inputs(pce.inputs).all()
    squares = np.where(ranks > 0, pce.coefficients, 0.0) ** 2
    return np.bincount(ranks, squares, ranks.max() + 1 + is_whole).astype(float)


@dataclass(frozen=True, eq=False)
class Spectra:
    """The variance by level of each expansion of a fit, as shares of the output's."""

    high: Floats
    correction: Floats  # of what was projected on HF's grid: HF itself if LF is unused
    low: Floats  # times rho
    added: float  # what LF changes in the fit

    @property
    def low_tail(self) -> float:
        return _tail(self.low)

    @property
    def excess(self) -> float:
        """What LF adds beyond all that HF could still hold is error, which nothing corrects."""
        return max(math.sqrt(self.added) - _HEADROOM * math.sqrt(self.high[-1]), 0.0) ** 2


def spectra_of(fit: Fit, projected: PCE, rule: str) -> Spectra:
    scale = max(fit.high.std, fit.pce.std) or 1.0
    high = _shells(fit.high, rule, scale)
    if fit.low is None:
        return Spectra(high, high, np.zeros(1), 0.0)
    low = _shells(fit.low, rule, scale / fit.rho) if fit.rho else np.zeros(1)
    added = (combine(fit.pce, fit.high, -1).std / scale) ** 2
    return Spectra(high, _shells(projected, rule, scale), low, added)


def grid_doubt(fit: Fit, spectra: Spectra) -> ErrorEstimate:
    level = len(spectra.correction) - 1
    if level == 0:
        return UNKNOWN_ERROR
    missed = max(_tail_at_worst(spectra.correction), spectra.excess) + _tail_at_worst(spectra.low)
    # A flat spectrum means that LF's own noise may be all that it adds.
    rivals = (fit.high,) if _is_noisy(spectra) else ()
    share = (max(fit.high.std, fit.pce.std) / (fit.pce.std or 1.0)) ** 2
    return ErrorEstimate(
        float(missed * share), _CHANCES, rivals, blind_spot=_axes_only(fit.pce, level)
    )


def _is_noisy(spectra: Spectra) -> bool:
    """A grid amplifies what it cannot resolve, so a small but flat spectrum can explain `added`."""
    high, correction = spectra.high, spectra.correction
    is_flat = _decay(correction) > max(_FLAT, _FLATTER * _decay(high))
    least, most = _AMPLIFICATION * correction[-1]
    explains = least < spectra.added and max(spectra.added, _tail(high)) < most
    return bool(correction[-1] < high[-1] and is_flat and explains)


def grid_evidence(spectra: Spectra, rho: float, q: int) -> Evidence:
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
    chance = chance_below(ratio, math.sqrt(helps_below * fails_above), log_spread)
    verdict = verdict_of(ratio, helps_below, fails_above)
    return Evidence(verdict, ratio, chance, reason, facts, low_tail / (aided or 1.0))


def own_doubt(pce: PCE, rule: str) -> ErrorEstimate:
    """Of an expansion from one grid, with no LF."""
    shells = _shells(pce, rule, pce.std or 1.0)
    return ErrorEstimate(
        _tail_at_worst(shells), _CHANCES, blind_spot=_axes_only(pce, len(shells) - 1)
    )


def _axes_only(pce: PCE, level: int) -> Note | None:
    return note("axes_only") if level == 1 < len(pce.inputs) else None


def _shells(pce: PCE, rule: str, scale: float) -> Floats:
    return shell_energies(PCE(pce.inputs, pce.indices, pce.coefficients / scale), rule)


def _decay(shells: Floats) -> float:
    """The mean ratio of one level's variance to that of the level before."""
    if len(shells) < 3:
        return _USUAL_DECAY
    return float((shells[-1] / max(shells[1:-1].max(), _ROUNDING)) ** (1 / (len(shells) - 2)))


def _tail(shells: Floats) -> float:
    """The variance beyond the last level. The decay is uncertain, so only its root is trusted."""
    return float(shells[-1]) * math.sqrt(min(_decay(shells), 1.0))


def _tail_at_worst(shells: Floats) -> float:
    """As `_tail`; or every further level, if the decay has slowed, as it does at a kink."""
    if len(shells) < 4:
        return _tail(shells)
    latest = min(math.sqrt(shells[-1] / max(shells[-2], _ROUNDING)), _SLOWEST)
    return max(_tail(shells), float(shells[-1]) * latest / (1 - latest))
