"""What is wrong with a set of samples, as notes; and the runs that are fit to use."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats, Ints
from ..common.errors import InputError, Note
from ..common.frames import check_same_rows, real_numbers
from ..common.text import listing
from ..expansion.pce import CONSTANT_SPREAD
from ..inputs.dependence import dependence_notes, dependence_of
from ..inputs.marginal import Inputs, discrete_inputs, points_of
from .runs import Runs

_WILD, _FEWEST_TO_JUDGE = 10.0, 8  # times the range of the other values; and how many it takes
_APART, _FEWEST_TO_SEE_A_TAIL = 3.0, 30  # the same, where the others have no tail
_NARROW, _FEWEST_TO_SPAN = 0.4, 12  # so many random runs span less one time in 3,000
_WHOLE_GAP, _GAP = 0.3, 2.0  # times the others' range, for a repeated value; codes are mostly whole
_CLUSTERED, _CLUSTERED_APART = 0.05, 0.01  # how often random failures may pass for a cluster
_FAR_OUT = 30  # standard deviations: without a bound, that is as good as outside
_NO_TAIL = 5.0  # the farthest of a thousand normal values, over their median distance


def checked_runs(x: ArrayLike, y: ArrayLike, inputs: Inputs, who: str) -> tuple[Runs, list[Note]]:
    """The usable runs, sorted by output, with repeats of one point averaged."""
    check_same_rows([x, y], f"the {who} samples")
    points = points_of(x, inputs, f"the {who} samples")
    values = real_numbers(y, f"the {who} output")
    values = values[:, 0] if values.shape[1:] == (1,) else values
    if points.ndim != 2 or points.shape[1] != len(inputs) or values.shape != points.shape[:1]:
        raise InputError(
            f"The {who} samples need x of shape (N, {len(inputs)}) and y of shape (N,), one row "
            f"a run; not {points.shape} and {values.shape}."
        )
    runs, notes = without_failures(points, values, np.arange(len(values)), tuple(inputs), who)
    runs, outside = _within_reach(runs, inputs, who)
    if len(runs) == 0:
        raise InputError(f"No {who} run is usable. Check the output column and the distributions.")
    distinct, position, counts = np.unique(runs.x, axis=0, return_inverse=True, return_counts=True)
    means = np.bincount(position.ravel(), runs.y) / counts
    if repeats := len(runs) - len(distinct):
        message = f"{repeats} {who} runs repeat a point. Each point counts once, with its mean."
        notes.append(Note("repeated_rows", message))
    order = np.argsort(means, kind="stable")
    merged = Runs(distinct[order], means[order])
    return merged, notes + outside + failure_code_notes(merged.y, who)


def without_failures(
    x: Floats, y: Floats, labels: Ints, names: Sequence[str], who: str
) -> tuple[Runs, list[Note]]:
    located = np.isfinite(x).all(axis=1)
    good = located & np.isfinite(y)
    if good.all():
        return Runs(x, y), []
    message = (
        f"Left out {who} rows with a missing or failed value: {listing(labels[~good].tolist())}."
    )
    if where := failure_cluster(x[located], ~good[located], names):
        message += f" The failures cluster at {where}, so the fit is blind there."
    return Runs(x[good], y[good]), [Note("dropped_rows", message)]


def failure_cluster(x: Floats, failed: Bools, names: Sequence[str]) -> str:
    if failed.sum() < 2 or failed.all():
        return ""
    # Failures at both ends of an input cancel in its ranks, but not in their distance from centre.
    distances = np.abs(scipy.stats.rankdata(x, axis=0) - (len(x) + 1) / 2)
    for values, words, level in (
        (x, ("low", "high"), _CLUSTERED),
        (distances, ("middling", "both ends of"), _CLUSTERED_APART),
    ):
        chance = scipy.stats.mannwhitneyu(values[failed], values[~failed]).pvalue
        is_high = np.median(values[failed], axis=0) > np.median(values[~failed], axis=0)
        if suspects := np.flatnonzero(chance * len(names) < level).tolist():
            return " and ".join(f"{words[int(is_high[j])]} {names[j]}" for j in suspects)
    return ""


def _within_reach(runs: Runs, inputs: Inputs, who: str) -> tuple[Runs, list[Note]]:
    """Points outside a bound stay, unless the input's polynomials are undefined there."""
    notes, keep = [], np.ones(len(runs), dtype=bool)
    for column, (name, marginal) in zip(runs.x.T, inputs.items(), strict=True):
        low, high = marginal.support
        z = marginal.standard.to_z(column)
        slack = 5e-6 * np.abs(column)  # a bound that was written to six digits
        outside = (column < low - slack) | (column > high + slack) | ~np.isfinite(z)
        outside |= np.abs(marginal.family.values(np.where(np.isfinite(z), z, 0.0), 1)[1]) > _FAR_OUT
        if marginal.family.atoms:
            outside = ~np.isin(column, marginal.family.atoms)
        if outside.any():
            fate = "" if np.isfinite(z).all() else ", and some had to be left out"
            message = (
                f"{outside.sum()} {who} runs lie outside the distribution of {name!r}{fate}. "
                f"Its samples span {column.min():.6g} to {column.max():.6g}; check its parameters."
            )
            notes.append(Note("outside_support", message))
        keep &= np.isfinite(z)
    return Runs(runs.x[keep], runs.y[keep]), notes


def failure_code_notes(y: Floats, who: str) -> list[Note]:
    values, counts = np.unique(y, return_counts=True)
    for position in dict.fromkeys([int(np.argmax(counts)), 0, len(values) - 1]):
        value, rest = values[position], np.delete(values, position)
        if len(rest) < 4 or 2 * len(rest) < len(y) - counts[position]:
            continue  # the output takes few values anyway
        gap = np.abs(rest - value).min() / np.ptp(rest)
        is_marker = value < 0 < rest.min() and value.is_integer()
        # Symmetry repeats ordinary outputs too, so the value must also stand apart.
        is_apart = gap > (_WHOLE_GAP if value.is_integer() else _GAP) or is_marker
        if (counts[position] > 1 and is_apart) or (gap > _WILD and value.is_integer()):
            message = (
                f"{counts[position]} {who} runs have exactly the output {value:g}, far from the "
                "rest. If that marks a failed run, declare it as the failure value."
            )
            return [Note("suspected_failure_code", message, "serious")]
    return []


def wild_values(y: Floats) -> Bools:
    """The few values, if any, that stand far beyond all the others, even on a logarithmic scale."""
    if len(y) < _FEWEST_TO_JUDGE:
        return np.zeros(len(y), dtype=bool)
    distance = np.abs(y - np.median(y))
    ordered = np.sort(distance)
    # Beside values with no tail to speak of, a smaller jump is already out of place.
    has_no_tail = len(y) >= _FEWEST_TO_SEE_A_TAIL and ordered[-2] < _NO_TAIL * np.median(distance)
    if has_no_tail and ordered[-1] > _APART * np.ptp(np.delete(y, distance.argmax())) > 0:
        return np.asarray(distance == ordered[-1])
    jumps = np.flatnonzero(ordered[:0:-1] > _WILD * ordered[-2::-1]) + 1
    for count in jumps[jumps <= max(len(y) // 20, 1)][::-1]:
        rest = y[distance <= ordered[-count - 1]]
        if not ordered[-count] > _WILD * np.ptp(rest) > 0 or len(np.unique(rest)) < 5:
            continue
        # In a heavy tail, the largest value is often many times the next.
        is_heavy = ordered[-count - 1] > _WILD * np.median(distance)
        if not is_heavy or ordered[-count] > _WILD**3 * np.ptp(rest):
            return np.asarray(distance > ordered[-count - 1])
    return np.zeros(len(y), dtype=bool)


def is_constant(y: Floats) -> bool:
    return bool(np.ptp(y) <= 2 * CONSTANT_SPREAD * np.abs(y).max())


def varies(x: Floats) -> Bools:
    """For each column, whether it changes by more than rounding."""
    return np.asarray(np.ptp(x, axis=0) > 1e-14 * np.abs(x).max(axis=0))


def fixed_note(names: Sequence[str]) -> list[Note]:
    message = f"Left out because it never changes: {listing(names)}."
    return [Note("fixed_input", message)] if names else []


def input_notes(x: Floats, inputs: Inputs) -> list[Note]:
    notes = fixed_note(list(compress(inputs, ~varies(x))))
    advice = "Sobol indices assume independent inputs, so read `pce.shapley(correlation)` instead."
    notes += dependence_notes(*dependence_of(x, inputs), tuple(inputs), advice)
    return notes + narrow_notes(x, inputs, "samples")


def narrow_notes(x: Floats, inputs: Inputs, what: str) -> list[Note]:
    spans = [np.ptp(m.cdf(column)) for m, column in zip(inputs.values(), x.T, strict=True)]
    is_narrow = varies(x) & (np.array(spans) < _NARROW) & ~discrete_inputs(inputs)
    if len(x) < _FEWEST_TO_SPAN or not is_narrow.any():
        return []
    names = listing(list(compress(inputs, is_narrow)))
    message = (
        f"The {what} cover little of the distribution of {names}, "
        "so the indices rest on extrapolation. Narrow the distribution, or sample all of it."
    )
    return [Note("extrapolation", message, "serious")]


def distinct_values(x: Floats) -> Ints:
    """How many values each input takes. With k of them, the runs can show degree k - 1."""
    return np.asarray(1 + (np.diff(np.sort(x, axis=0), axis=0) > 0).sum(axis=0))


def hides_interactions(x: Floats) -> bool:
    """Whether some two inputs never leave their commonest values in the same run."""
    moves = []
    for column in x[:, varies(x)].T:
        values, counts = np.unique(column, return_counts=True)
        moves.append(column != values[counts.argmax()])
    together = np.array(moves, dtype=np.float32).reshape(-1, len(x))
    return len(x) > 2 and not (together @ together.T).all()


def failed_points(levels: Sequence[tuple[ArrayLike, ArrayLike]], inputs: Inputs) -> Floats:
    """Of samples that `checked_runs` has passed, the points whose outputs are not finite."""
    x = np.vstack([points_of(x, inputs, "the samples") for x, _ in levels])
    y = np.concatenate([real_numbers(y, "the output").ravel() for _, y in levels])
    return np.asarray(x[np.isfinite(x).all(axis=1) & ~np.isfinite(y)])
