"""How far LF's sensitivity indices and moments are from HF's, under the joint distribution."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..expansion.pce import PCE, is_cancelled, sampled_effects, trend_under
from ..inputs.copula import Copula
from .results import Evidence


@dataclass(frozen=True)
class Comparison:
    evidence: Evidence
    index_gap: float
    where: str  # the input with that gap
    mean_gap: float  # in HF's standard deviations
    std_gap: float  # as a share of HF's


def compare_models(low: PCE, high: PCE, evidence: Evidence, copula: Copula | None) -> Comparison:
    spread = math.nan if high.is_constant else high.std
    moments = (low.mean - high.mean) / spread, low.std / spread - 1
    if low.is_constant or high.is_constant:
        return Comparison(evidence, math.nan, "", *moments)
    ours, theirs = low.sobol(), high.sobol()
    gaps = np.maximum(
        np.abs(ours.first_order - theirs.first_order), np.abs(ours.total_order - theirs.total_order)
    )
    found = Comparison(evidence, float(gaps.max()), ours.names[int(gaps.argmax())], *moments)
    return _under_copula(copula, low, high, found) if copula else found


def _under_copula(copula: Copula, low: PCE, high: PCE, independent: Comparison) -> Comparison:
    """Compare Shapley effects, since a + b and a - b have the same Sobol indices.

    Their gap is taken to be as uncertain as that of the indices.
    """
    ours, theirs = trend_under(low, copula), trend_under(high, copula)
    if is_cancelled(low, ours) or is_cancelled(high, theirs):
        unknown = replace(independent.evidence, least_gap=0.0, most_gap=1.0)
        return Comparison(unknown, math.nan, "", math.nan, math.nan)
    gaps = np.abs(
        sampled_effects(low, ours, copula.matrix)[0]
        - sampled_effects(high, theirs, copula.matrix)[0]
    )
    gap, margin = float(gaps.max()), max(independent.evidence.most_gap - independent.index_gap, 0.0)
    least, most = max(gap - margin, 0.0), min(gap + margin, 1.0)
    return Comparison(
        replace(independent.evidence, least_gap=least, most_gap=most),
        gap,
        tuple(high.inputs)[int(gaps.argmax())],
        (ours.mean - theirs.mean) / theirs.std,
        ours.std / theirs.std - 1,
    )
