"""A fit's error estimate, and the intervals and notes that follow from it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import compress

import numpy as np
import scipy

from ..common.arrays import Bools, Floats
from ..data.screening import hides_interactions, varies
from ..expansion.clamped import shift_if_clamped
from ..expansion.pce import PCE
from ..inputs.marginal import Inputs
from ..wording.catalogue import say
from ..wording.notes import Note, note
from .results import Evidence, Intervals

# Limits on the relative MSE. From 0.3 the indices were seen to mislead, so a fit is poor unless its
# error is under POOR_FIT with 95% confidence. That is less than 0.3 because a heavy-tailed output
# hides some of its error from any sample.
ROUGH_FIT, POOR_FIT = 0.1, 0.18
_CONFIDENCE = 0.95
_MAX_BOUND_RATIO = 255  # `relative_mse_bound` over `relative_mse`, for one degree of freedom
_TAIL_SHIFT = 0.1  # if extrapolation into the tails moves an index this far, a note says so
_CLOSE_FIT = 1e-4  # a fit with so small a relative MSE probably holds beyond the runs too
# These two were set on the published suites, for coverage at the least width.
_STEEPER = 0.5  # how much steeper than the expansion a tail may be, over how much flatter
_CROSS_TERM = 0.75  # the part of the error's random cross term that is left after fitting
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    relative_mse: float  # the mean square error of the expansion, as a share of the variance
    effective_sample_size: float  # the number of independent errors behind that estimate
    alternatives: tuple[PCE, ...] = ()  # other expansions that the runs support about as well
    sampled_range: Floats | None = None  # (2, n): that of the runs, in the standard variables
    design_defect: Note | None = None  # what the design cannot identify; then no index is known

    @property
    def relative_mse_bound(self) -> float:
        """The 95% upper confidence bound on `relative_mse`, by the chi-squared distribution."""
        dof = max(self.effective_sample_size - 1, 1)
        return float(self.relative_mse * dof / scipy.special.chdtri(dof, _CONFIDENCE))


UNKNOWN_ERROR = ErrorEstimate(
    relative_mse=1.0, effective_sample_size=1.0, design_defect=note("few_runs.one")
)


def design_defect_of(x: Floats, inputs: Inputs) -> Note | None:
    """A note on what runs at these points cannot identify, however well they are fitted."""
    for (name, marginal), column in zip(inputs.items(), x.T, strict=True):
        unseen = np.setdiff1d(marginal.family.atoms, column).tolist()
        # A number between others that did run can be interpolated.
        if marginal.family.is_ordered and len(np.unique(column)) > 2:
            unseen = [value for value in unseen if not column.min() < value < column.max()]
        if unseen and np.ptp(column):
            values = [marginal.decode(value) for value in unseen]
            return note("unseen_value", name=name, values=values)
    return note("axes_only") if hides_interactions(x) else None


def never_varied(x: Floats, inputs: Inputs, should_vary: Bools | bool = True) -> Note | None:
    """A note on the inputs that should vary, but that the HF runs hold at one value."""
    names = list(compress(inputs, ~varies(x) & should_vary))
    return note("unseen_value.in_high", names=names) if names else None


def _indices(pce: PCE) -> Floats:
    sobol = pce.sobol()
    return np.array([sobol.first_order, sobol.total_order])


def share_bounds(best: Floats, variants: Sequence[Floats], error: ErrorEstimate) -> Floats:
    """95% bounds on any shares of the variance, along a new last axis. They span the `variants`.

    With the model written as the expansion + e, a share S moves in two ways. The variance of e may
    belong wholly to it, or wholly to others. And e has a random cross term with the expansion,
    which moves S by 2 sqrt(relative_mse S (1 - S) / effective_sample_size).
    """
    if error.design_defect:
        return np.stack([0 * best, 0 * best + 1], axis=-1)
    mse, size = error.relative_mse, error.effective_sample_size
    # Few runs also say little of the error's own size; Student's t allows for that.
    quantile = scipy.special.stdtrit(max(size - 1, 1), 0.975)
    cross_term = _CROSS_TERM * quantile * 2 * np.sqrt(mse * best * (1 - best) / size)
    lower = np.min([best, *variants], axis=0) / (1 + mse) - cross_term - _ROUNDING
    upper = (np.max([best, *variants], axis=0) + mse) / (1 + mse) + cross_term + _ROUNDING
    return np.asarray(np.stack([lower, upper], axis=-1).clip(0, 1))


def _bounds(
    pce: PCE, error: ErrorEstimate, indices_of: Callable[[PCE], Floats], shift: Floats
) -> Intervals:
    """Intervals that span the alternative expansions, and both flatter and steeper tails."""
    best = indices_of(pce)
    variants = [best + shift, (best - _STEEPER * shift).clip(0, 1)]
    variants += [indices_of(other) for other in error.alternatives if not other.is_constant]
    return Intervals(*share_bounds(best, variants, error))


def index_intervals(pce: PCE, error: ErrorEstimate) -> Intervals:
    return _bounds(pce, error, _indices, _tail_shift(pce, error))


def group_intervals(pce: PCE, error: ErrorEstimate, groups: Sequence[Sequence[str]]) -> Intervals:
    """Intervals with a row for each group, whose tail shift is the sum of its inputs'."""

    def indices_of(expansion: PCE) -> Floats:
        return np.array([astuple(found) for found in map(expansion.sobol().group, groups)]).T

    members = np.array([[name in group for group in groups] for name in pce.inputs])
    return _bounds(pce, error, indices_of, _tail_shift(pce, error) @ members)


def _tail_shift(pce: PCE, error: ErrorEstimate) -> Floats:
    """How the indices change if the model is constant beyond the last run in each tail."""
    if error.sampled_range is None or pce.is_constant:
        return np.zeros((2, len(pce.inputs)))
    return shift_if_clamped(pce, error.sampled_range)


def error_notes(pce: PCE, error: ErrorEstimate, method: str) -> list[Note]:
    """Warnings of a large error. `method` ("regression", "grid", "adaptive") picks the remedy."""
    if error.design_defect:
        return [error.design_defect]
    notes, estimate = [], error.relative_mse
    # The first test spares a good fit from loading scipy, which takes longer than fitting.
    is_serious = _MAX_BOUND_RATIO * estimate > POOR_FIT and error.relative_mse_bound > POOR_FIT
    if is_serious or estimate > ROUGH_FIT:
        variant = (
            ".all" if estimate >= 0.95 else ".bounded" if is_serious and estimate < POOR_FIT else ""
        )
        share = say(
            f"missed_share{variant}", estimate=estimate, bound=min(error.relative_mse_bound, 1)
        )
        level = "serious" if is_serious else "caution"
        notes.append(note(f"poor_fit.{method}", level, share=share, upshot=say(f"upshot.{level}")))
    shifts = np.abs(_tail_shift(pce, error)).max(axis=0)
    if shifts.max() > _TAIL_SHIFT:
        level = "serious" if estimate > _CLOSE_FIT else "caution"
        name = list(pce.inputs)[shifts.argmax()]
        notes.append(note("unseen_tails", level, name=name, shift=shifts.max()))
    return notes


def with_index_gaps(
    evidence: Evidence, low: tuple[PCE, ErrorEstimate], high: tuple[PCE, ErrorEstimate]
) -> Evidence:
    """Add the bounds that LF's and HF's intervals put on the largest gap between their indices."""
    if low[0].is_constant or high[0].is_constant:
        return evidence
    bounds = index_intervals(*low), index_intervals(*high)
    ours, theirs = (np.vstack([b.first_order, b.total_order]) for b in bounds)
    least = np.maximum(ours[:, 0] - theirs[:, 1], theirs[:, 0] - ours[:, 1])
    most = np.maximum(ours[:, 1] - theirs[:, 0], theirs[:, 1] - ours[:, 0])
    return replace(evidence, least_gap=max(float(least.max()), 0.0), most_gap=float(most.max()))


def probability_below(ratio: float, threshold: float, log_std: float) -> float:
    """The probability that the true ratio is under `threshold`, if its estimate is lognormal."""
    return 0.5 * math.erfc(math.log(max(ratio, 1e-300) / threshold) / log_std / math.sqrt(2))
