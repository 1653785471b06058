"""A fit's error estimate, and the intervals and notes that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal

import numpy as np
import scipy

from ..common.arrays import Bools, Floats
from ..data.screening import hides_interactions, varies
from ..expansion.draws import Draws, interval
from ..inputs.marginal import Inputs
from ..wording.catalogue import say
from ..wording.notes import Note, NoteLevel, note
from .results import Evidence, Intervals

# Limits on the relative MSE. From 0.3 the indices were seen to mislead, so a fit is poor unless its
# error is under POOR_FIT with 95% confidence. That is less than 0.3 because a heavy-tailed output
# hides some of its error from any sample.
ROUGH_FIT, POOR_FIT = 0.1, 0.18
_CONFIDENCE = 0.95
_MAX_BOUND_RATIO = 255  # `relative_mse_bound` over `relative_mse`, for one degree of freedom
# A variance that converges gains far less at each level than at the one before. One that diverges
# like a logarithm still gains this share.
_SETTLING, _LEAST_GROWTH = 0.7, 0.02
_ROUNDING = 1e-12
_NEARLY_ALL = 0.95  # a fit that misses this share of the variance is said to miss it all


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    relative_mse: float  # the mean square error of the expansion, as a share of the variance
    effective_sample_size: float  # the number of independent errors behind that estimate
    design_defect: Note | None = None  # what the design cannot identify; then no index is known
    tail_doubt: float = 0.0  # as in `Draws`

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


def share_bounds(best: Floats, drawn: Floats, error: ErrorEstimate) -> Floats:
    """95% bounds on any shares of the variance, along a new last axis."""
    if error.design_defect:
        return np.stack([0 * best, 0 * best + 1], axis=-1)
    return np.asarray(interval(best, drawn) + np.array([-_ROUNDING, _ROUNDING])).clip(0, 1)


def index_intervals(draws: Draws, error: ErrorEstimate) -> Intervals | None:
    """Returns the 95% intervals of the indices, or None for a constant, which has none."""
    if draws.pce.is_constant:
        return None
    each_input = np.eye(len(draws.inputs), dtype=bool)
    return Intervals(*share_bounds(*draws.shares(each_input), error))


def error_notes(
    error: ErrorEstimate, method: Literal["regression", "grid", "adaptive"]
) -> list[Note]:
    """Returns the warnings of a large error. `method` picks their remedy."""
    if error.design_defect:
        return [error.design_defect]
    notes, estimate = [], error.relative_mse
    # The first test spares a good fit from loading scipy, which takes longer than fitting.
    is_serious = _MAX_BOUND_RATIO * estimate > POOR_FIT and error.relative_mse_bound > POOR_FIT
    if is_serious or estimate > ROUGH_FIT:
        variant = ""
        if estimate >= _NEARLY_ALL:
            variant = ".all"
        elif is_serious and estimate < POOR_FIT:
            variant = ".bounded"
        share = say(
            f"missed_share{variant}", estimate=estimate, bound=min(error.relative_mse_bound, 1)
        )
        level: NoteLevel = "serious" if is_serious else "caution"
        notes.append(note(f"poor_fit.{method}", level, share=share, upshot=say(f"upshot.{level}")))
    return notes


def growth_notes(stds: Sequence[float]) -> list[Note]:
    """Returns a note if the variances of three levels in a row rise with no sign of settling."""
    first, second, third = ((std / (stds[-1] or 1.0)) ** 2 for std in stds)
    step, last_step = second - first, third - second
    is_growing = step > 0 and last_step > max(_SETTLING * step, _LEAST_GROWTH)
    return [note("growing_variance", growth=last_step / second)] if is_growing else []


def with_index_gaps(evidence: Evidence, *bounds: Intervals | None) -> Evidence:
    """Add the bounds that LF's and HF's intervals put on the largest gap between their indices."""
    if None in bounds:
        return evidence
    ours, theirs = (np.vstack([b.first_order, b.total_order]) for b in bounds if b)
    least = np.maximum(ours[:, 0] - theirs[:, 1], theirs[:, 0] - ours[:, 1])
    most = np.maximum(ours[:, 1] - theirs[:, 0], theirs[:, 1] - ours[:, 0])
    return replace(evidence, least_gap=max(float(least.max()), 0.0), most_gap=float(most.max()))


def probability_below(ratio: float, threshold: float, log_std: float) -> float:
    """The probability that the true ratio is under `threshold`, if its estimate is lognormal."""
    return 0.5 * math.erfc(math.log(max(ratio, 1e-300) / threshold) / log_std / math.sqrt(2))
