"""One account of what a fit may have got wrong. Its intervals and its notes both follow from it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import compress

import numpy as np
import scipy

from ..common.arrays import Bools, Floats
from ..data.screening import hides_interactions, varies
from ..expansion.held import shift_if_held
from ..expansion.pce import PCE
from ..inputs.marginal import Inputs
from ..wording.catalogue import say
from ..wording.notes import Note, note
from .results import Evidence, Intervals

# Shares of the variance that a fit may miss. From 0.3 its indices were seen to mislead, so a fit is
# poor unless the runs make it likely that it misses less than POOR_FIT: less than 0.3,
# because a heavy-tailed output hides some of its error from any sample.
ROUGH_FIT, POOR_FIT = 0.1, 0.18
_LIKELY = 0.95
_MOST_UNDERRATED = 255  # `relative_mse_bound` over `missed`, for one degree of freedom
_TAIL_SHIFT = 0.1  # of an index: where the tails alone move it so far, the runs do not settle it
_CLOSE_FIT = 1e-4  # a law that holds so closely at every run probably holds beyond them
# These two were set on the published suites, for coverage at the least width.
_STEEPER = 0.5  # how much steeper a tail may be than the expansion's, beside how much flatter
_FITTED = 0.75  # the part of an error's chance overlap that fitting to those runs leaves
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    relative_mse: float  # the mean square error of the expansion, as a share of the variance
    effective_sample_size: (
        float  # over how many independent errors its overlap with the expansion averages
    )
    alternatives: tuple[PCE, ...] = ()  # other expansions that the runs support about as well
    sampled: Floats | None = None  # (2, n): how far the runs reach, in the standard variables
    blind_spot: Note | None = None  # what the design cannot show at all, so no index is settled

    @property
    def relative_mse_bound(self) -> float:
        """A mean square of few errors can be far too low; chi-squared says how far."""
        freedom = max(self.effective_sample_size - 1, 1)
        return float(self.relative_mse * freedom / scipy.special.chdtri(freedom, _LIKELY))


UNKNOWN_ERROR = ErrorEstimate(
    relative_mse=1.0, effective_sample_size=1.0, blind_spot=note("few_runs.one")
)


def blind_spot_of(x: Floats, inputs: Inputs) -> Note | None:
    """What runs at these points cannot show, however well they are fitted."""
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
    """Of inputs that the fit is asked about, though the HF runs hold them at one value."""
    names = list(compress(inputs, ~varies(x) & should_vary))
    return note("unseen_value.in_high", names=names) if names else None


def _indices(pce: PCE) -> Floats:
    sobol = pce.sobol()
    return np.array([sobol.first_order, sobol.total_order])


def share_bounds(best: Floats, readings: Sequence[Floats], doubt: ErrorEstimate) -> Floats:
    """For any shares of the variance, 95% bounds along a new last axis.

    With the model written as the expansion + e, a share moves in two ways. The variance of e may
    belong wholly to it, or wholly to others. And e overlaps the expansion by chance, which moves
    a share S by 2 sqrt(missed S (1 - S) / chances). The bounds also span the other `readings`.
    """
    if doubt.blind_spot:
        return np.stack([0 * best, 0 * best + 1], axis=-1)
    missed = doubt.relative_mse
    # Few runs also say little of the error's own size; Student's t allows for that.
    quantile = scipy.special.stdtrit(max(doubt.effective_sample_size - 1, 1), 0.975)
    overlap = (
        _FITTED * quantile * 2 * np.sqrt(missed * best * (1 - best) / doubt.effective_sample_size)
    )
    lower = np.min([best, *readings], axis=0) / (1 + missed) - overlap - _ROUNDING
    upper = (np.max([best, *readings], axis=0) + missed) / (1 + missed) + overlap + _ROUNDING
    return np.asarray(np.stack([lower, upper], axis=-1).clip(0, 1))


def _bounds(
    pce: PCE, doubt: ErrorEstimate, read: Callable[[PCE], Floats], shift: Floats
) -> Intervals:
    """Spanning the rival expansions, and both readings of the tails."""
    best = read(pce)
    readings = [best + shift, (best - _STEEPER * shift).clip(0, 1)]
    readings += [read(rival) for rival in doubt.alternatives if not rival.is_constant]
    return Intervals(*share_bounds(best, readings, doubt))


def index_intervals(pce: PCE, doubt: ErrorEstimate) -> Intervals:
    return _bounds(pce, doubt, _indices, _tail_shift(pce, doubt))


def group_intervals(pce: PCE, doubt: ErrorEstimate, groups: Sequence[Sequence[str]]) -> Intervals:
    """One row a group. The tails move a group by about the sum of what they move its inputs."""

    def read(expansion: PCE) -> Floats:
        return np.array([astuple(found) for found in map(expansion.sobol().group, groups)]).T

    members = np.array([[name in group for group in groups] for name in pce.inputs])
    return _bounds(pce, doubt, read, _tail_shift(pce, doubt) @ members)


def _tail_shift(pce: PCE, doubt: ErrorEstimate) -> Floats:
    """How the indices change if the model stays level beyond the last run in each tail."""
    if doubt.sampled is None or pce.is_constant:
        return np.zeros((2, len(pce.inputs)))
    return shift_if_held(pce, doubt.sampled)


def error_notes(pce: PCE, error: ErrorEstimate, method: str) -> list[Note]:
    """`method` is "regression", "grid" or "adaptive", each of which has its own remedy."""
    if error.blind_spot:
        return [error.blind_spot]
    notes, estimate = [], error.relative_mse
    # The first test spares a good fit from loading scipy, which takes longer than fitting.
    is_serious = _MOST_UNDERRATED * estimate > POOR_FIT and error.relative_mse_bound > POOR_FIT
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


def with_gaps(
    evidence: Evidence, low: tuple[PCE, ErrorEstimate], high: tuple[PCE, ErrorEstimate]
) -> Evidence:
    """With the least and the most that the two intervals allow of the largest gap in an index."""
    if low[0].is_constant or high[0].is_constant:
        return evidence
    bounds = index_intervals(*low), index_intervals(*high)
    ours, theirs = (np.vstack([b.first_order, b.total_order]) for b in bounds)
    least = np.maximum(ours[:, 0] - theirs[:, 1], theirs[:, 0] - ours[:, 1])
    most = np.maximum(ours[:, 1] - theirs[:, 0], theirs[:, 1] - ours[:, 0])
    return replace(evidence, least_gap=max(float(least.max()), 0.0), most_gap=float(most.max()))


def chance_below(ratio: float, bar: float, log_spread: float) -> float:
    """That the true ratio is under `bar`, if its estimate's logarithm has a normal error."""
    return 0.5 * math.erfc(math.log(max(ratio, 1e-300) / bar) / log_spread / math.sqrt(2))
