"""Many outputs from the fits of a few, as for a time series.

The outputs of a smooth series are nearly linear combinations of a few of them. Those few are fitted
in full, and the others are the same combinations of their fits. This is an interpolative
decomposition. Unlike principal components, the fitted columns are real outputs, so a log transform
or a ratio to LF still suits them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import scipy

from ...common.arrays import Floats, spread
from ...common.lazy import lazy
from ...common.threads import one_thread
from ...data.dataset import Dataset
from ...data.runs import Runs
from ...expansion.draws import Deviations, summed
from ...expansion.pce import PCE, combine, scaled
from ...wording.notes import note
from ..uncertainty import ErrorEstimate
from .diagnostics import cv_error_ratio
from .ensemble import Ensemble
from .hierarchy import FidelityHierarchy, LevelRegression
from .regress import RegressionFit, checked_levels, fit_of

_RESIDUAL = 1e-6  # the share of any output's variance that the chosen outputs may leave unexplained
_MAX_ERROR = 1e-3  # a relative MSE; up to it, the indices are within 0.01 of a separate fit's
_RUNS_PER_OUTPUT = 2  # with fewer, any output could pass for a combination


def spanning_outputs(datasets: Sequence[Dataset]) -> list[int]:
    """The positions of the few outputs that span the rest, by QR with column pivoting."""
    blocks, stds = [], [spread(dataset.runs[-1].y) for dataset in datasets]
    for runs in zip(*(dataset.runs for dataset in datasets), strict=True):
        columns = np.column_stack([r.y - r.y.mean() for r in runs]) / stds
        blocks.append(columns / (_rms(columns.ravel()) * np.sqrt(len(columns))))
    triangle, order = scipy.linalg.qr(np.vstack(blocks), mode="r", pivoting=True)
    rank = int((triangle.diagonal() ** 2 > _RESIDUAL).sum())
    return sorted(order[: min(rank, min(map(len, blocks)) // _RUNS_PER_OUTPUT)].tolist())


@one_thread()
def combined_fit(dataset: Dataset, fits: Sequence[RegressionFit]) -> RegressionFit | None:
    """The output's fit as a combination of `fits` at the same points; None if that is too rough."""
    runs, notes = checked_levels(dataset, "auto")
    level = None
    for position, own in enumerate(runs):
        parts = [(*fit.top.below, fit.top)[position] for fit in fits]
        level = _combined_level(own, parts, level)
    assert level is not None
    if not level.error.relative_mse + level.inherited_mse < _MAX_ERROR:
        return None
    hierarchy = FidelityHierarchy(dataset.inputs, runs, "auto", None, None)
    fit = fit_of(dataset, hierarchy, level, [*notes, note("combined_fit", count=len(fits))])
    # No validation chose this correction.
    return replace(fit, notes=tuple(n for n in fit.notes if n.code != "correction_chosen"))


@dataclass(frozen=True, eq=False)
class _CombinedLevel(LevelRegression):
    """It borrows the draws of the part that adds most to its error, at the size of its own."""

    source: LevelRegression = field(kw_only=True)

    @lazy
    def own_error(self) -> tuple[ErrorEstimate, Deviations]:
        same = self.source.ignores_low == self.ignores_low
        source = self.source if same else self.source.opposite
        factor = _rms(self.ensemble.cv_residuals) / (_rms(source.ensemble.cv_residuals) or 1.0)
        ratio = factor * source.ensemble.pce.std / (self.ensemble.pce.std or np.nan)
        error = replace(source.error, relative_mse=source.error.relative_mse * ratio**2)
        return error, summed([source.shared_deviations], [factor])


def _combined_level(
    runs: Runs, parts: Sequence[LevelRegression], low: LevelRegression | None
) -> LevelRegression:
    # Each output's runs are sorted by that output.
    ranks = np.argsort(np.lexsort(runs.x.T))
    rows = [np.lexsort(part.runs.x.T)[ranks] for part in parts]
    values = np.column_stack([part.runs.y[own] for part, own in zip(parts, rows, strict=True)])
    weights, offset, left = _least_squares(values, runs.y)

    def combination(ensembles: Sequence[Ensemble], low_pce: PCE | None) -> Ensemble:
        pce = reduce(combine, (scaled(e.pce, w) for e, w in zip(ensembles, weights, strict=True)))
        errors = [each.cv_residuals[own] for each, own in zip(ensembles, rows, strict=True)]
        return _ensemble(scaled(pce, 1.0, offset), weights @ errors + left, low_pce)

    sizes = np.abs(weights) * [_rms(part.ensemble.cv_residuals) for part in parts]
    source, alone = parts[int(sizes.argmax())], combination([part.alone for part in parts], None)
    if low is None:
        return _CombinedLevel(runs, alone, source=source)
    assisted = combination([part.assisted or part.alone for part in parts], low.ensemble.pce)
    ignores_low = cv_error_ratio(assisted, alone, runs)[0] >= 1
    return _CombinedLevel(runs, alone, (low,), assisted, ignores_low, source=source)


def _least_squares(columns: Floats, y: Floats) -> tuple[Floats, float, Floats]:
    """The weights, the offset and the leave-one-out residuals of y on the columns."""
    means, stds = columns.mean(axis=0), np.array([spread(column) or 1.0 for column in columns.T])
    matrix = (columns - means) / stds
    inverse = np.linalg.pinv(matrix)
    weights, leverages = inverse @ (y - y.mean()), np.sum(matrix * inverse.T, axis=1) + 1 / len(y)
    left = (y - y.mean() - matrix @ weights) / np.maximum(1 - leverages, 1e-9)
    return weights / stds, float(y.mean() - means @ (weights / stds)), left


def _ensemble(pce: PCE, cv_residuals: Floats, low: PCE | None) -> Ensemble:
    """With LF, rho is the multiple of it that leaves the smallest correction."""
    if low is None or low.is_constant:
        return Ensemble(pce, pce, "none", 0.0, {}, cv_residuals)
    ratio = pce.std / low.std
    rho = ratio * ((combine(pce, low, ratio).std / (pce.std or 1.0)) ** 2 / 2 - 1)
    return Ensemble(pce, combine(pce, low, -rho), "scaled", rho, {low: rho}, cv_residuals)


def _rms(values: Floats) -> float:
    return float(scipy.linalg.norm(values) / np.sqrt(len(values)))
