"""Errors of indices and of predictions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import SupportsFloat

import numpy as np

from ..common.arrays import Floats, unique_rows
from .pce import PCE
from .sobol import SobolIndices


def index_error(indices: SobolIndices, reference: SobolIndices) -> float:
    """e: the summed absolute error of every Sobol index. A set that a basis lacks counts as 0."""
    ours, theirs = indices.subsets, reference.subsets
    return sum(abs(ours.get(key, 0.0) - theirs.get(key, 0.0)) for key in ours | theirs)


def total_error(indices: SobolIndices, reference: SobolIndices) -> float:
    """e_T: the summed absolute error of the total indices."""
    return float(np.abs(indices.total_order - reference.total_order).sum())


@dataclass(frozen=True)
class Agreement:
    """How well some values follow HF's at the same points. What is undefined is NaN."""

    r2: float
    mare: float
    nrmse: float  # the RMS difference over HF's standard deviation
    mare_is_stable: bool  # not where HF reaches zero, which MARE divides by


def agreement(values: Floats, high: Floats) -> Agreement:
    """r² and MARE for predictions; r²_lh and MARE_lh for LF values."""
    with np.errstate(divide="ignore", invalid="ignore"):
        covariance = np.mean((values - values.mean()) * (high - high.mean()))
        r2 = np.minimum((covariance / values.std() / high.std()) ** 2, 1.0)
        mare = np.mean(np.abs((values - high) / high))
        nrmse = np.sqrt(np.mean((values - high) ** 2)) / high.std()
    keeps_sign = bool(high.min() > 0 or high.max() < 0)
    return Agreement(_or_nan(r2), _or_nan(mare), _or_nan(nrmse), mare_is_stable=keeps_sign)


def exact_r2(pces: Sequence[PCE], residuals: Sequence[Floats]) -> float:
    """r² of two expansions, each with paired residuals added. The inputs must be independent."""
    indices, position = unique_rows(np.vstack([pce.indices for pce in pces]))
    vectors = []
    for pce, rows, rest in zip(
        pces, np.split(position, [len(pces[0].indices)]), residuals, strict=True
    ):
        terms = np.bincount(rows, pce.coefficients, len(indices))[indices.any(axis=1)]
        vector = np.append(terms, (rest - rest.mean()) / np.sqrt(len(rest)))
        vectors.append(vector / (math.hypot(*vector) or math.nan))
    return _or_nan(np.minimum((vectors[0] @ vectors[1]) ** 2, 1.0))


def _or_nan(value: SupportsFloat) -> float:
    return float(value) if math.isfinite(value) else math.nan
