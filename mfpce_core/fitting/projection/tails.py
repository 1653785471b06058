"""What lies beyond a grid's last level, judged from the variance that each level adds."""

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.text import times_text
from ...expansion.pce import PCE, combine
from ..answers import Evidence, verdict_of
from ..fit import Fit
from .rules import MAX_LEVELS, rule_size

_ROUNDING = 1e-20  # as a share of the variance


def term_ranks(pce: PCE, rule: str) -> Ints:
    """For each term, the lowest isotropic level whose basis holds it."""
    sizes = [rule_size(rule, level) for level in range(MAX_LEVELS[rule] + 1)]
    return np.asarray(np.searchsorted(sizes, pce.indices, side="right").sum(axis=1))


def shell_energies(pce: PCE, rule: str) -> Floats:
    """The variance that each isotropic level adds; entry 0, the constant, is zero."""
    ranks = term_ranks(pce, rule)
    return np.bincount(ranks, np.where(ranks > 0, pce.coefficients, 0.0) ** 2).astype(float)


def grid_evidence(fit: Fit, w: int, q: int, rule: str) -> Evidence:
    assert fit.low is not None
    assert fit.correction is not None
    level = w - q
    remedy = f"HF runs at level {max(level + 1, 2)} would settle it."
    if level == 0:
        return Evidence(
            "undecided", math.nan, "One HF run shows only an offset.", remedy, checks_low=False
        )
    if fit.rho == 0:
        return Evidence("does_not_help", 1.0, "The fit ignores LF, so it is the HF-only fit.")
    scale = max(fit.high.std, fit.pce.std) or 1.0
    high, correction, low = (
        _shells(pce, rule, size)
        for pce, size in ((fit.high, scale), (fit.correction, scale), (fit.low, scale / fit.rho))
    )
    last = math.sqrt(correction[-1] / max(high[-1], _ROUNDING))
    sentence = f"At level {level}, the correction's last terms are {times_text(last)} HF's."
    # One level shows no interaction, and no decay.
    checks_low = level > 1
    if q == 0:
        remedy = "With q = 0, LF has no level beyond HF's; a higher one would settle it."
        return Evidence("undecided", math.nan, sentence, remedy, checks_low=checks_low)
    added = (combine(fit.pce, fit.high, -1).std / scale) ** 2
    if added < _ROUNDING:
        sentence = "LF has no terms beyond those that the HF runs resolve."
        return Evidence("does_not_help", 1.0, sentence, checks_low=checks_low)
    alone, low_tail = _tail(high), min(_tail(low), 0.3 * added)
    # What LF adds beyond anything that HF could still hold is error, which nothing corrects.
    excess = max(math.sqrt(added) - 3 * math.sqrt(high[-1]), 0.0) ** 2
    aided = max(_tail(correction), excess) + low_tail
    ratio = math.sqrt(aided / max(alone, _ROUNDING))
    # A grid amplifies what it cannot resolve, so a small but flat spectrum can explain `added`.
    is_flat = _decay(correction) > max(0.2, 1.1 * _decay(high))
    if last < 1 and is_flat and 60 * correction[-1] > max(added, alone):
        ratio = max(ratio, 1.0)
        sentence += " But they barely decay: what LF adds looks like noise of its own."
    elif last < 1 and excess > alone:
        sentence += " But LF's own tail is far larger than HF's can be."
    limits = (0.35, 4.0) if level == 1 else (0.7, 0.8)
    verdict = verdict_of(ratio, *limits)
    return Evidence(verdict, ratio, sentence, remedy, low_tail / (aided or 1.0), checks_low)


def _shells(pce: PCE, rule: str, scale: float) -> Floats:
    return shell_energies(PCE(pce.inputs, pce.indices, pce.coefficients / scale), rule)


def _decay(shells: Floats) -> float:
    """The mean ratio of one level's variance to that of the level before."""
    if len(shells) < 3:
        return 0.1
    return float((shells[-1] / max(shells[1:-1].max(), _ROUNDING)) ** (1 / (len(shells) - 2)))


def _tail(shells: Floats) -> float:
    """The variance beyond the last level. The decay is uncertain, so only its root is trusted."""
    return float(shells[-1]) * math.sqrt(min(_decay(shells), 1.0))
