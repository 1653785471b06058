"""Many outputs from the fits of a few, as for a time series.

The outputs of a smooth series are nearly linear combinations of a few of them. Those few are fitted
in full, and the others are the same combinations of their fits. This is an interpolative
decomposition. Unlike principal components, the fitted columns are real outputs, so a log transform
or a ratio to LF still suits them.

A run that fails partway leaves the later outputs without a value. So the combinations are found at
the points that all the outputs share, and each fitted output still uses all the runs that it has.

References
----------
Cheng, Gimbutas, Martinsson and Rokhlin, "On the compression of low rank matrices", 2005.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np
import scipy

from ...common.arrays import Floats, Ints, paired_rows, spread
from ...common.lazy import lazy
from ...common.threads import one_thread
from ...data.dataset import Dataset
from ...data.runs import Runs
from ...expansion.draws import N_DRAWS, Deviations, summed
from ...expansion.pce import PCE, combine, weighted_sum
from ...wording.notes import note
from ..deviations import error_scales, noise
from ..results import Evidence
from ..uncertainty import ErrorEstimate
from .diagnostics import cv_error_ratio
from .ensemble import Ensemble
from .hierarchy import FidelityHierarchy, LevelRegression
from .regress import RegressionFit, checked_levels, fit_of

_RESIDUAL = 1e-6  # the share of any output's variance that the chosen outputs may leave unexplained
_MAX_ERROR = 1e-3  # a relative MSE; up to it, the indices are within 0.01 of a separate fit's
_LARGE_PART = 0.01  # of the largest part's variance; a smaller one has no say in the verdict on LF
_RUNS_PER_OUTPUT = 2  # with fewer, any output could pass for a combination
_LEAST_SHARED = 0.75  # of an output's points, which must be among those that all the others have

_Points = tuple[frozenset[bytes], ...]  # of each level


def largest_series(datasets: Mapping[str, Dataset]) -> list[str]:
    """The most outputs that have all the points of one of them, and few others."""
    alike: dict[_Points, list[str]] = {}
    for name, dataset in datasets.items():
        points = tuple(frozenset(map(bytes, runs.x)) for runs in dataset.runs)
        alike.setdefault(points, []).append(name)

    def built_on(shared: _Points) -> set[str]:
        return {
            name
            for points, names in alike.items()
            if len(points) == len(shared) and all(map(_mostly, points, shared))
            for name in names
        }

    largest = max(map(built_on, alike), key=len, default=set())
    return [name for name in datasets if name in largest]


def _mostly(points: frozenset[bytes], shared: frozenset[bytes]) -> bool:
    return shared <= points and len(shared) >= _LEAST_SHARED * len(points)


def spanning_outputs(datasets: Sequence[Dataset]) -> list[int]:
    """The positions of the few outputs that span the rest, by QR with column pivoting."""
    blocks, stds = [], [spread(dataset.runs[-1].y) for dataset in datasets]
    for runs in zip(*(dataset.runs for dataset in datasets), strict=True):
        shared = min(runs, key=lambda each: len(np.unique(each.x, axis=0))).x
        columns = np.column_stack([each.y[paired_rows(shared, each.x)] for each in runs])
        columns = (columns - columns.mean(axis=0)) / stds
        blocks.append(columns / (_rms(columns.ravel()) * np.sqrt(len(columns))))
    # The columns are equally long, and rounding must not choose the first: it depends on units.
    matrix = np.vstack(blocks) * np.linspace(1, 1 + 1e-6, len(datasets))
    triangle, order = scipy.linalg.qr(matrix, mode="r", pivoting=True)
    rank = int((triangle.diagonal() ** 2 > _RESIDUAL).sum())
    return sorted(order[: min(rank, min(map(len, blocks)) // _RUNS_PER_OUTPUT)].tolist())


@one_thread()
def combined_fit(dataset: Dataset, fits: Sequence[RegressionFit]) -> RegressionFit | None:
    """The output's fit as a combination of `fits`; None if that is too rough."""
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


@dataclass(frozen=True, eq=False, kw_only=True)
class _CombinedLevel(LevelRegression):
    """A level of an output that is a combination of others.

    Its error is the sum of its parts' errors, and of what they leave.
    """

    parts: Sequence[LevelRegression]
    weights: Floats
    left: float  # the RMS leave-one-out error of the combination itself
    rows: Ints  # where each part has the runs that all have; shape (parts, runs)

    @lazy
    def _sources(self) -> list[LevelRegression]:
        """Each part's fit with LF or without it, as this one is."""
        return [p if p.ignores_low == self.ignores_low else p.opposite for p in self.parts]

    @lazy
    def _shares(self) -> Floats:
        """Each part's variance in the combination, over the combination's own."""
        stds = [source.ensemble.pce.std for source in self._sources]
        return np.asarray((self.weights * stds / (self.ensemble.pce.std or np.nan)) ** 2)

    @lazy
    def _coherence(self) -> float:
        """The RMS of the sum of the parts' errors, over what it would be if they were independent.

        Neighbouring outputs are missed at the same points and in the same direction. Errors that
        cancel at the runs need not do so elsewhere, so this is at least 1.
        """
        pairs = zip(self._sources, self.rows, strict=True)
        errors = self.weights[:, None] * [each.ensemble.cv_residuals[own] for each, own in pairs]
        if not errors.any():
            return 1.0
        return max(
            float(scipy.linalg.norm(errors.sum(axis=0)) / scipy.linalg.norm(errors.ravel())), 1.0
        )

    @lazy
    def own_error(self) -> tuple[ErrorEstimate, Deviations]:
        errors = self._shares * [source.error.relative_mse for source in self._sources]
        largest = self._sources[int(errors.argmax())].error
        left = self.unresolved * self.left / (self.ensemble.pce.std or np.nan)
        mse = self._coherence**2 * errors.sum() + left**2
        rng = np.random.default_rng(len(self.below))
        # The parts' draws share their seeds, so random signs make them independent.
        factors = self.weights[:, None] * rng.choice([-1, 1], (len(self.parts), N_DRAWS))
        of_parts = partial(_weighted, [s.shared_deviations for s in self._sources], factors)
        rms = self.unresolved * self.left * error_scales(largest.effective_sample_size, rng)
        rest = noise(self.ensemble.pce.inputs, rms, rng)
        return replace(largest, relative_mse=float(mse)), summed(
            [of_parts, rest], [self._coherence, 1.0]
        )

    @property
    def deviations(self) -> Deviations:
        return self.own_error[1]  # the parts' hold those of LF already

    @lazy
    def inherited_mse(self) -> float:
        return float(self._shares @ [source.inherited_mse for source in self._sources])

    @lazy
    def evidence(self) -> Evidence:
        """LF may have helped only at other outputs, so each large part must bear a verdict out."""
        found, is_large = super().evidence, self._shares > _LARGE_PART * self._shares.max()
        if all(part.evidence.verdict == found.verdict for part in compress(self.parts, is_large)):
            return found
        found = replace(found, chance=np.nan, error_ratio=np.nan, best_ratio=np.nan)
        return replace(found, verdict="undecided", reason="combined")


def _weighted(parts: Sequence[Deviations], factors: Floats, x: Floats) -> Floats:
    total, term = np.zeros((2, N_DRAWS, len(x)))
    for factor, part in zip(factors, parts, strict=True):
        total += np.multiply(factor[:, None], part(x), out=term)
    return np.asarray(total)


def _combined_level(
    runs: Runs, parts: Sequence[LevelRegression], low: LevelRegression | None
) -> LevelRegression:
    rows = np.array([paired_rows(runs.x, part.runs.x) for part in parts])
    has_run, is_shared = rows >= 0, (rows >= 0).all(axis=0)
    values = np.array([part.runs.y[own] for part, own in zip(parts, rows, strict=True)])
    weights, offset, of_shared = _least_squares(values.T[is_shared], runs.y[is_shared])

    def filled(ensembles: Sequence[Ensemble], at_runs: Floats) -> Floats:
        """Returns each part's values, with its predictions at the points where it has no run."""
        found = at_runs.copy()
        for row, own, ensemble in zip(found, has_run, ensembles, strict=True):
            if not own.all():
                row[~own] = ensemble.pce(runs.x[~own])
        return found

    # Runs that fail are often extreme, so what the combination leaves there counts too.
    left = runs.y - offset - weights @ filled([part.ensemble for part in parts], values)
    left[is_shared] = of_shared

    def combination(ensembles: Sequence[Ensemble], low_pce: PCE | None) -> Ensemble:
        errors = np.array([e.cv_residuals[own] for e, own in zip(ensembles, rows, strict=True)])
        residuals = runs.y - offset - weights @ filled(ensembles, values - errors)
        residuals[is_shared] = weights @ errors[:, is_shared] + of_shared
        pce = weighted_sum([each.pce for each in ensembles], weights, offset)
        return _ensemble(pce, residuals, low_pce)

    alone = combination([part.alone for part in parts], None)
    level = _CombinedLevel(
        runs, alone, parts=parts, weights=weights, left=_rms(left), rows=rows[:, is_shared]
    )
    if low is None:
        return level
    assisted = combination([part.assisted or part.alone for part in parts], low.ensemble.pce)
    ignores_low = cv_error_ratio(assisted, alone, runs)[0] >= 1
    return replace(level, below=(low,), assisted=assisted, ignores_low=ignores_low)


def _least_squares(columns: Floats, y: Floats) -> tuple[Floats, float, Floats]:
    """The weights, the offset and the leave-one-out residuals of y on the columns."""
    means, stds = columns.mean(axis=0), np.array([spread(column) or 1.0 for column in columns.T])
    matrix = (columns - means) / stds
    inverse = np.linalg.pinv(matrix)
    weights, leverages = inverse @ (y - y.mean()), np.sum(matrix * inverse.T, axis=1) + 1 / len(y)
    left = (y - y.mean() - matrix @ weights) / np.maximum(1 - leverages, 1e-9)
    return weights / stds, float(y.mean() - means @ (weights / stds)), left


def _ensemble(pce: PCE, cv_residuals: Floats, low: PCE | None) -> Ensemble:
    """Returns an expansion as an ensemble.

    With LF, rho is the multiple of it that leaves the smallest correction.
    """
    if low is None or low.is_constant:
        return Ensemble(pce, pce, "none", 0.0, {}, cv_residuals)
    ratio = pce.std / low.std
    rho = ratio * ((combine(pce, low, ratio).std / (pce.std or 1.0)) ** 2 / 2 - 1)
    return Ensemble(pce, combine(pce, low, -rho), "scaled", rho, {low: rho}, cv_residuals)


def _rms(values: Floats) -> float:
    return float(scipy.linalg.norm(values) / np.sqrt(len(values)))
