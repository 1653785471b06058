"""What is wrong with a set of samples, as notes; and the runs that are fit to use."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import scipy

from ..common.arrays import Bools, Floats, Ints
from ..common.errors import InputError
from ..expansion.pce import CONSTANT_SPREAD
from ..inputs.marginal import Inputs, discrete_inputs
from ..wording.catalogue import say
from ..wording.notes import Note, note
from .runs import Runs

_WILD, _FEWEST_TO_JUDGE = 10.0, 8  # times the range of the other values; and how many it takes
_APART, _FEWEST_TO_SEE_A_TAIL = 3.0, 30  # the same, where the others have no tail
_NARROW, _FEWEST_TO_SPAN = 0.4, 12  # so many random runs span less one time in 3,000
_WHOLE_GAP, _GAP = 0.3, 2.0  # times the others' range, for a repeated value; codes are mostly whole
_CLUSTERED, _CLUSTERED_APART = 0.05, 0.01  # how often random failures may pass for a cluster
_FAR_OUT = 30  # standard deviations: without a bound, that is as good as outside
_NO_TAIL = 5.0  # the farthest of a thousand normal values, over their median distance
_RUNS_A_WILD_VALUE = 20  # values that are commoner than one in so many are the model's own
_FEW_STRAYS = 3  # so many are still few in the shortest table that shows a tail
_MISSED_BY_LUCK = 4.6  # runs; with so many expected, none occurs one time in a hundred
_FEWEST_DISTINCT = 5  # the range of fewer values is no yardstick


def distinct_runs(runs: Runs, inputs: Inputs, who: str) -> tuple[Runs, list[Note]]:
    """The runs that a regression can use, sorted by output, with repeats of a point averaged."""
    runs, outside = _within_support(runs, inputs, who)
    if len(runs) == 0:
        raise InputError(f"No {who} run is usable. Check the output column and the distributions.")
    distinct, position, counts = np.unique(runs.x, axis=0, return_inverse=True, return_counts=True)
    means = np.bincount(position.ravel(), runs.y) / counts
    repeats, order = len(runs) - len(distinct), np.argsort(means, kind="stable")
    notes = [note("repeated_rows", count=repeats, who=who)] if repeats else []
    return Runs(distinct[order], means[order]), notes + outside + failure_code_notes(means, who)


def missing_notes(x: Floats, y: Floats, rows: Ints, names: Sequence[str], who: str) -> list[Note]:
    """Names the `rows` that lack a finite input or output, and says if the failures cluster."""
    located = np.isfinite(x).all(axis=1)
    good = located & np.isfinite(y)
    if good.all():
        return []
    region = failure_cluster(x[located], ~good[located], names)
    code = "dropped_rows.missing.clustered" if region else "dropped_rows.missing"
    return [note(code, who=who, rows=rows[~good].tolist(), region=region)]


def failure_cluster(x: Floats, failed: Bools, names: Sequence[str]) -> str:
    """Where the failed points lie, in words, if a rank test tells them from the others."""
    if failed.sum() < 2 or failed.all():
        return ""
    # Failures at both ends of an input cancel in its ranks, but not in their distance from centre.
    distances = np.abs(scipy.stats.rankdata(x, axis=0) - (len(x) + 1) / 2)
    for values, words, level in (
        (x, ("low", "high"), _CLUSTERED),
        (distances, ("middle", "ends"), _CLUSTERED_APART),
    ):
        chance = scipy.stats.mannwhitneyu(values[failed], values[~failed]).pvalue
        is_high = np.median(values[failed], axis=0) > np.median(values[~failed], axis=0)
        if suspects := np.flatnonzero(chance * len(names) < level).tolist():
            parts = (
                say(f"failure_region.{words[int(is_high[j])]}", name=names[j]) for j in suspects
            )
            return " and ".join(map(str, parts))
    return ""


def _within_support(runs: Runs, inputs: Inputs, who: str) -> tuple[Runs, list[Note]]:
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
            code = "outside_support" if np.isfinite(z).all() else "outside_support.left_out"
            span = {"low": column.min(), "high": column.max()}
            notes.append(note(code, count=outside.sum(), who=who, name=name, **span))
        keep &= np.isfinite(z)
    return Runs(runs.x[keep], runs.y[keep]), notes


def failure_code_notes(y: Floats, who: str) -> list[Note]:
    values, counts = np.unique(y, return_counts=True)
    for position in dict.fromkeys([int(np.argmax(counts)), 0, len(values) - 1]):
        value, rest = values[position], np.delete(values, position)
        if len(rest) < 4 or 2 * len(rest) < len(y) - counts[position]:
            continue  # the output takes few values anyway
        gap = np.abs(rest - value).min() / np.ptp(rest)
        is_only_negative = value < 0 and rest.min() > 0
        is_marker = is_only_negative and value.is_integer()
        # Symmetry repeats ordinary outputs too, so the value must also stand apart.
        is_apart = gap > (_WHOLE_GAP if value.is_integer() else _GAP) or is_marker
        if (counts[position] > 1 and is_apart) or (gap > _WILD and value.is_integer()):
            return [note("suspected_failure_code", count=counts[position], who=who, value=value)]
    return []


def wild_values(y: Floats) -> Bools:
    """The few values, if any, that stand far beyond all the others, even on a logarithmic scale."""
    if len(y) < _FEWEST_TO_JUDGE:
        return np.zeros(len(y), dtype=bool)
    distance = np.abs(y - np.median(y))
    ordered = np.sort(distance)
    # Beside values with no tail to speak of, a smaller jump is already out of place.
    has_no_tail = len(y) >= _FEWEST_TO_SEE_A_TAIL and ordered[-2] < _NO_TAIL * np.median(distance)
    if has_no_tail and _is_beyond(ordered[-1], _APART, np.delete(y, distance.argmax())):
        return np.asarray(distance == ordered[-1])
    jumps = np.flatnonzero(ordered[:0:-1] > _WILD * ordered[-2::-1]) + 1
    for count in jumps[jumps <= max(len(y) // _RUNS_A_WILD_VALUE, 1)][::-1]:
        rest = y[distance <= ordered[-count - 1]]
        if not _is_beyond(ordered[-count], _WILD, rest) or len(np.unique(rest)) < _FEWEST_DISTINCT:
            continue
        # In a heavy tail, the largest value is often many times the next.
        is_heavy = ordered[-count - 1] > _WILD * np.median(distance)
        if not is_heavy or ordered[-count] > _WILD**3 * np.ptp(rest):
            return np.asarray(distance > ordered[-count - 1])
    return np.zeros(len(y), dtype=bool)


def stray_values(y: Floats, others: Sequence[Floats]) -> Bools:
    """Returns the few values, if any, that stand well apart from a body that has no tail.

    They are the model's own if one of the `others` sets the same runs apart, as a rare switch does.
    """
    if len(y) >= _FEWEST_TO_SEE_A_TAIL:
        distance = np.abs(y - np.median(y))
        order = np.argsort(distance)
        ordered, most = distance[order], max(len(y) // _RUNS_A_WILD_VALUE, _FEW_STRAYS)
        is_body = ordered[:-1] < _NO_TAIL * np.median(distance)
        is_jump = ordered[1:] > _APART * ordered[:-1]
        for size in np.flatnonzero(is_body & is_jump) + 1:
            body, stray = y[order[:size]], distance >= ordered[size]
            is_few = stray.sum() <= most and len(np.unique(body)) >= _FEWEST_DISTINCT
            is_apart = is_few and _is_beyond(ordered[size], _APART, body)
            if is_apart and not any(_sets_apart(column, stray) for column in others):
                return np.asarray(stray)
    return np.zeros(len(y), dtype=bool)


def _sets_apart(column: Floats, marked: Bools) -> bool:
    """Returns whether the marked rows have all the highest values of a column, or the lowest."""
    own, rest = column[marked], column[~marked]
    is_own_label = np.ptp(own) == 0 and own[0] not in rest
    return bool(own.min() > rest.max() or own.max() < rest.min() or is_own_label)


def _is_beyond(distance: float, factor: float, others: Floats) -> bool:
    """Returns whether a distance is over `factor` times the range of other values, which vary."""
    span = np.ptp(others)
    return bool(span > 0 and distance > factor * span)


def first_of_each(x: Floats) -> Ints:
    """Returns the rows at which each distinct point first occurs, in their order."""
    return np.sort(np.unique(x, axis=0, return_index=True)[1])


def is_constant(y: Floats) -> bool:
    return bool(np.ptp(y) <= 2 * CONSTANT_SPREAD * np.abs(y).max())


def varies(x: Floats) -> Bools:
    """Returns whether each column changes by more than rounding."""
    return np.asarray(np.ptp(x, axis=0) > 1e-14 * np.abs(x).max(axis=0))


def fixed_notes(names: Sequence[str]) -> list[Note]:
    return [note("fixed_input", names=names)] if names else []


def narrow_inputs(x: Floats, inputs: Inputs) -> list[str]:
    """The continuous inputs of whose distribution these points cover little."""
    spans = [np.ptp(m.cdf(column)) for m, column in zip(inputs.values(), x.T, strict=True)]
    is_narrow = varies(x) & (np.array(spans) < _NARROW) & ~discrete_inputs(inputs)
    return list(compress(inputs, is_narrow)) if len(x) >= _FEWEST_TO_SPAN else []


def distinct_values(x: Floats) -> Ints:
    """How many values each input takes. With k of them, the runs can show degree k - 1."""
    return np.asarray(1 + (np.diff(np.sort(x, axis=0), axis=0) > 0).sum(axis=0))


def never_together(x: Floats, inputs: Inputs) -> Ints:
    """Returns the pairs of inputs, not both discrete, that mostly rest and never move together.

    At such runs their product equals a sum of the two, so a fit could take one for the other.
    """
    moves = x != np.sort(x, axis=0)[len(x) // 2]
    rare = np.flatnonzero(moves.any(axis=0) & (moves.mean(axis=0) < 0.5))
    moved, is_discrete = moves[:, rare].astype(np.float32), discrete_inputs(inputs)[rare]
    are_apart = (moved.T @ moved == 0) & ~np.outer(is_discrete, is_discrete)
    return np.asarray(rare[np.argwhere(np.triu(are_apart))])


def hides_interactions(x: Floats) -> bool:
    """Whether the design keeps some two inputs from leaving their commonest values together.

    In a random sample, two inputs that seldom move may miss each other by luck, which is no plan.
    """
    moves, are_drawn = [], []
    for column in x[:, varies(x)].T:
        values, counts = np.unique(column, return_counts=True)
        moves.append(column != values[counts.argmax()])
        are_drawn.append(len(values) > moves[-1].sum() / 2)  # a grid returns to a few nodes
    moved = np.array(moves, dtype=np.float32).reshape(-1, len(x))
    are_apart = moved @ moved.T == 0
    if len(x) <= 2 or not are_apart.any():
        return False
    counts = moved.sum(axis=1)
    always_moves = np.array(are_drawn) & (counts > len(x) / 2)
    is_random = (always_moves & ~are_apart.any(axis=1)).any()
    is_random |= all(are_drawn) and counts.min() >= _FEWEST_DISTINCT and moved.sum(axis=0).max() > 1
    expected = np.outer(counts, counts)[are_apart] / len(x)
    return bool(not is_random or expected.max() > _MISSED_BY_LUCK)
