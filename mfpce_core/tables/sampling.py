"""Which runs are a sample of the inputs, and which were picked: near a limit, or by a search.

Picked runs are fitted like any others, but say nothing of the inputs' distributions. The evidence
is, in this order: a design's own marks; a block of rows that departs from the rest; a level that
departs from the largest; and a pile-up of an output that the inputs' own spread does not explain.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..common.arrays import Bools, Floats, Ints, evenly, ranks
from ..common.threads import one_thread
from ..data.dataset import Roles
from ..data.run_table import RunTable
from ..data.screening import first_of_each
from ..inputs.copula import root_of
from ..inputs.distributions import LogNormal, Normal, Uniform
from ..inputs.families import fitted, sample_of
from ..inputs.marginal import Marginal
from ..wording.notes import Note, note
from .levels import LevelRows
from .roles.evidence import Variable, trial_fit

_FEWEST_RUNS = 10  # that can be a sample, and give a distribution
_FEWEST_PICKED = 4  # fewer cannot be told from luck, and hardly move a guess
_ALPHA = 1e-3  # how often, at most, the rows of a true sample may seem to hold a block
_DISTINCT_CUTS = 10  # neighbouring cuts are so alike that all of them count as about this many
_LEAST_SHIFT = 0.1  # of a block's mean rank, as a share; in a long table, less can be significant
_MOST_OUTPUTS = 3  # that are searched, since each takes a trial fit
_SORTED = 0.9  # the share of a sorted column's steps that go one way, if it is sorted in groups
# A column is scattered if it has so many values, or one for every few runs, and few ties.
_MANY_VALUES, _RUNS_A_VALUE, _MOST_TIED = 30, 3, 0.25
_NARROWER = 3.0  # times: a first block whose output spreads so much less is the picked one
_LEAST_SAMPLE = 0.25  # a smaller share of the runs may be the start of a search, and no sample
_MOST_BEYOND = 0.5  # if more of a block lies beyond the sample, it may be a wider study
_FEWEST_TO_PILE, _MOST_TO_PILE = 24, 1_000  # runs: fewer show no pile-up, and more no clearer one
_REDRAWN = 2_000  # points, which give the chance of a band to about 0.005
_BAND_SHARES = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65)  # of the runs, in the bands that are tried
_PILED = 13.0  # the log-likelihood ratio of a pile-up; ordinary samples all but never reach it
_HEAPED = 1.0  # Kolmogorov's statistic, which a true family that was fitted seldom passes
_DENSER = 2.0  # times the runs that its band should hold
_NARROW = 0.25  # of the output's range, for the band


@dataclass(frozen=True, eq=False)
class Sampling:
    """What is known of how the runs were chosen. Points are as `LevelRows` holds them."""

    picked: frozenset[bytes] = frozenset()
    notes: tuple[Note, ...] = ()
    is_clear: bool = True  # whether the other runs can be trusted as a sample

    def is_drawn(self, x: Floats) -> Bools:
        if not self.picked:
            return np.ones(len(x), dtype=bool)
        return np.array([point.tobytes() not in self.picked for point in x], dtype=bool)

    def among(self, x: Floats) -> Floats:
        """Returns those of these points that were not picked."""
        return x[self.is_drawn(x)]

    def without_picked(self, level: LevelRows) -> LevelRows:
        drawn = self.is_drawn(level.x)
        good = {name: rows & drawn for name, rows in level.good.items()}
        failed = {name: rows & drawn for name, rows in level.failed.items()}
        return replace(level, good=good, failed=failed)

    def adding(self, points: Floats, remark: Note | None, is_clear: bool = True) -> "Sampling":
        picked = self.picked | {point.tobytes() for point in points}
        notes = (*self.notes, remark) if remark else self.notes
        return Sampling(picked, notes, self.is_clear and is_clear)


@one_thread()
def sampling_of(
    levels: Sequence[LevelRows], roles: Roles, design: RunTable | None, is_stated: bool
) -> Sampling:
    """Returns the runs that were picked. `is_stated` says that no distribution rests on that."""
    found = Sampling()
    largest, *smaller = sorted(levels, key=lambda level: -len(_made(level, found)))
    for level in (largest, *smaller):
        if design and len(design) == len(level.x):
            found = _with_suggested(found, level, design, is_stated)
        found = _with_block(found, level, roles, is_stated)
        if level is not largest:
            found = _with_unlike_level(found, level, largest, is_stated)
        found = _with_pile(found, level, is_stated)
    return found


def _made(level: LevelRows, found: Sampling) -> Ints:
    """Returns the rows of the runs that may still be a sample, whether or not they failed."""
    is_made = np.any([*level.good.values(), *level.failed.values()], axis=0)
    return np.flatnonzero(is_made & found.is_drawn(level.x))


def _scattered(x: Floats) -> Bools:
    """Returns which columns hold draws from a continuum, and not the levels of a plan."""
    x, found = x[first_of_each(x)], []
    for column in x.T:
        counts = np.unique(column, return_counts=True)[1]
        has_many = len(counts) >= min(_MANY_VALUES, len(x) / _RUNS_A_VALUE)
        ties = max(counts.max(), np.count_nonzero(np.diff(column) == 0))
        found.append(has_many and ties <= _MOST_TIED * len(x))
    return np.array(found)


def _outputs(level: LevelRows, rows: Ints) -> dict[str, Floats]:
    """Returns the first few outputs at these rows, with NaN where a run failed."""
    names = list(level.y)[:_MOST_OUTPUTS]
    return {name: np.where(level.good[name], level.y[name], np.nan)[rows] for name in names}


def _left_out(
    found: Sampling, level: LevelRows, rows: Ints, is_stated: bool, is_sure: bool = True
) -> Sampling:
    lines = level.table.lines[rows]
    variant = ".stated" if is_stated else "" if is_sure else ".unsure"
    remark = note(
        f"picked_points.left_out{variant}",
        count=len(rows),
        who=level.name,
        first=lines.min(),
        last=lines.max(),
    )
    return found.adding(level.x[rows], remark)


def _with_suggested(
    found: Sampling, level: LevelRows, design: RunTable, is_stated: bool
) -> Sampling:
    """Adds the runs that `suggest` planned. It marks those that it was given as needing no run."""
    if design.needs_low is None or is_stated:
        return found
    rows = _made(level, found)
    is_planned = (design.needs_high | design.needs_low)[rows]
    if not is_planned.any() or np.count_nonzero(~is_planned) < _FEWEST_RUNS:
        return found
    return _left_out(found, level, rows[is_planned], is_stated)


def _with_block(found: Sampling, level: LevelRows, roles: Roles, is_stated: bool) -> Sampling:
    """Adds a block of rows at either end that departs from the others."""
    every = _made(level, found)
    if len(every) < _FEWEST_RUNS + _FEWEST_PICKED:
        return found
    used = _scattered(level.x[every])
    if not used.any():
        return found
    rows = every[first_of_each(level.x[every][:, used])]
    x, y = level.x[rows][:, used], np.column_stack(list(_outputs(level, rows).values()))
    results = (level.table.find(name) for name in (*roles.outputs, *roles.other_outputs))
    columns = [*level.x[every].T, *y.T, *(each.values[every] for each in results if each)]
    if any(map(_is_sorted, columns)) or (cut := _departure(x, y)) is None:
        return found
    if (_NARROWER * _middle_spread(y[:cut]) < _middle_spread(y[cut:])).any():
        rows, x, y = rows[::-1], x[::-1], y[::-1]
        cut = len(rows) - cut
    # A search departs by degrees, so what is left is tested again.
    while cut >= _FEWEST_RUNS and (earlier := _departure(x[:cut], y[:cut])) is not None:
        cut = earlier
    if cut < _FEWEST_RUNS:
        remark = None if is_stated else note("picked_points.drifting", who=level.name)
        return found.adding(level.x[:0], remark, is_clear=False)
    is_beyond = (x[cut:] < x[:cut].min(axis=0)) | (x[cut:] > x[:cut].max(axis=0))
    is_sure = cut >= _LEAST_SAMPLE * len(x) and is_beyond.mean(axis=0).max() <= _MOST_BEYOND
    is_in_block = (every >= rows[cut:].min()) & (every <= rows[cut:].max())
    return _left_out(found, level, every[is_in_block], is_stated, is_sure)


def _is_sorted(column: Floats) -> bool:
    """Returns whether the table was sorted by this column, so that its order tells nothing."""
    values = column[np.isfinite(column)]
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if rises + falls == 0:
        return False
    is_grouped = rises + falls == len(np.unique(values)) - 1 and 2 * (rises + falls) < len(values)
    return bool(is_grouped or max(rises, falls) >= _SORTED * (rises + falls))


def _middle_spread(y: Floats) -> Floats:
    """Returns each column's interquartile range, or NaN if it has no values."""
    known = (column[np.isfinite(column)] for column in y.T)
    return np.array([np.ptp(np.quantile(v, [0.25, 0.75])) if len(v) else np.nan for v in known])


def _places(values: Floats) -> Floats:
    """Returns each column's ranks between 0 and 1. A missing value is put in the middle."""
    places: Floats = ranks(values) / (np.isfinite(values).sum(axis=0) + 1)
    return np.nan_to_num(places, nan=0.5)


def _traits(values: Floats) -> Floats:
    """Returns, as columns, how high each value is, and how far from the middle of its column."""
    places = _places(values)
    from_middle = np.abs(places - 0.5)
    return np.column_stack([places, from_middle, from_middle.mean(axis=1)])


def _departure(x: Floats, y: Floats) -> int | None:
    """Returns the row from which the runs are unlike those before it, if there is one.

    Besides their traits, the runs are scored by how near they are to the last one, in the inputs
    and in each output: a search closes in on a point, and runs near a limit on a value.
    """
    if len(x) < 2 * _FEWEST_PICKED + 1:
        return None
    places = _places(x)
    nearness = np.column_stack([np.linalg.norm(places - places[-1], axis=1), np.abs(y - y[-1])])
    scores = np.column_stack([_traits(x), _traits(y)[:, :-1], nearness])[:-1]
    chances = _log_chances(scores)
    sizes = np.arange(1, len(scores))
    is_tried = (sizes >= _FEWEST_PICKED - 1) & (sizes <= len(scores) - _FEWEST_PICKED)
    best = int(np.argmin(np.where(is_tried, chances, 0.0)))
    is_unlike = chances[best] + math.log(_DISTINCT_CUTS) < math.log(_ALPHA)
    return len(scores) - int(sizes[best]) if is_unlike else None


def _log_chances(scores: Floats) -> Floats:
    """Returns, for the last 1, 2, ... rows, the log chance that some score sets them so far apart.

    Wilcoxon's rank sum sees a long block that is shifted, and Fisher's product a short one that is
    extreme. Bonferroni's bound allows for the number of tests.
    """
    count, places = len(scores), _places(scores)[::-1]
    sizes = np.arange(1.0, count)[:, None]
    shifts = np.abs(np.cumsum(places - places.mean(axis=0), axis=0)[:-1]) / sizes
    errors = places.std(axis=0) * np.sqrt((count - sizes) / (sizes * (count - 1)))
    z = np.where(shifts > _LEAST_SHIFT, shifts / np.maximum(errors, 1e-12), 0.0)
    by_sum = scipy.special.log_ndtr(-z.max(axis=1))
    surprises = np.cumsum(-np.log(np.hstack([places, 1 - places])), axis=0)[:-1].max(axis=1)
    by_product = np.log(np.maximum(scipy.special.gammaincc(sizes[:, 0], surprises), 1e-300))
    return np.asarray(np.minimum(by_sum, by_product) + math.log(4 * scores.shape[1]))


def _with_unlike_level(
    found: Sampling, level: LevelRows, largest: LevelRows, is_stated: bool
) -> Sampling:
    """Adds a level's own points, if they lie otherwise than those of the level with most runs."""
    rows, sample = _made(level, found), largest.x[_made(largest, found)]
    shared = {point.tobytes() for point in sample}
    rows = rows[np.array([point.tobytes() not in shared for point in level.x[rows]], dtype=bool)]
    if len(rows) < _FEWEST_PICKED or len(sample) < max(_FEWEST_RUNS, len(rows)) or is_stated:
        return found
    used = _scattered(sample)
    if not used.any() or not np.ptp(sample, axis=0).all():  # then it cannot speak for every input
        return found
    first, own = (x[first_of_each(x)] for x in (sample[:, used], level.x[rows][:, used]))
    if _log_chances(_traits(np.vstack([first, own])))[len(own) - 1] > math.log(_ALPHA):
        return found
    is_beyond = (own < first.min(axis=0)) | (own > first.max(axis=0))
    return _left_out(found, level, rows, is_stated, is_beyond.mean(axis=0).max() <= _MOST_BEYOND)


def _with_pile(found: Sampling, level: LevelRows, is_stated: bool) -> Sampling:
    """Adds the runs in a narrow band of an output, if far too many lie there."""
    every = _made(level, found)
    rows = every[first_of_each(level.x[every])]
    if len(rows) < _FEWEST_TO_PILE or _scattered(level.x[rows]).sum() < 2:
        return found
    rows = rows[evenly(len(rows), _MOST_TO_PILE)]
    for name, y in _outputs(level, rows).items():
        if band := _piled_band(level.x[rows], y):
            low, high = band
            values = _outputs(level, every)[name]
            piled = every[(values >= low) & (values <= high)]
            facts = {"name": name, "low": low, "high": high, "who": level.name}
            remark = note("picked_points.piled", None, count=len(piled), **facts)
            if is_stated or len(every) - len(piled) < _FEWEST_RUNS:
                piled = piled[:0]
            return found.adding(level.x[piled], None if is_stated else remark, is_clear=False)
    return found


def _piled_band(x: Floats, y: Floats) -> tuple[float, float] | None:
    """Returns the band of the output in which the runs pile up, if there is one.

    A model may pile up its output of itself, at a floor or a plateau. So the runs are compared
    with new points that have their distributions and correlations, through one trial fit.
    """
    x = x[:, np.ptp(x, axis=0) > 0]
    both = np.vstack([x, _redrawn(x)])
    target = Variable("", np.append(y, np.full(_REDRAWN, np.nan)))
    predicted = trial_fit(target, [Variable("", column) for column in both.T]).predict()
    order = np.argsort(predicted[: len(x)])
    seen, expected = predicted[order], np.sort(predicted[len(x) :])
    below, up_to = (np.searchsorted(expected, seen, side=side) for side in ("left", "right"))
    best, inside = _PILED, order[:0]
    for share in _BAND_SHARES:
        size = max(round(share * len(x)), _FEWEST_PICKED)
        counts = up_to[size - 1 :] - below[: len(x) - size + 1]
        start = int(counts.argmin())
        held, chance = size / len(x), (counts[start] + 1) / (_REDRAWN + 2)
        ratio = len(x) * scipy.special.rel_entr([held, 1 - held], [chance, 1 - chance]).sum()
        if held > _DENSER * chance and ratio > best:
            best, inside = ratio, order[start : start + size]
    values = y[inside][np.isfinite(y[inside])]
    if len(values) < _FEWEST_PICKED:
        return None
    low, high = float(values.min()), float(values.max())
    return (low, high) if 0 < high - low <= _NARROW * (np.nanmax(y) - np.nanmin(y)) else None


def _redrawn(x: Floats) -> Floats:
    """Returns new points with the same values in each column, under their Gaussian copula.

    One input may have an odd distribution. But heaps in several are what picked runs leave, and
    would hide them, so those are smoothed away.
    """
    correlation = np.corrcoef(scipy.special.ndtri(_places(x)).T)
    normals = np.random.default_rng(0).standard_normal((_REDRAWN, x.shape[1]))
    places = scipy.special.ndtr(normals @ root_of(correlation).T)
    rows = np.minimum((places * len(x)).astype(int), len(x) - 1)
    points = np.take_along_axis(np.sort(x, axis=0), rows, axis=0)
    smooth = {j: each for j, column in enumerate(x.T) if (each := _smoothed(column))}
    if len(smooth) > 1:
        for j, marginal in smooth.items():
            points[:, j] = marginal.ppf(places[:, j]).clip(x[:, j].min(), x[:, j].max())
    return points


def _smoothed(column: Floats) -> Marginal | None:
    """Returns the nearest common family, if the values have a heap that it lacks."""
    if len(np.unique(column)) < (1 - _MOST_TIED) * len(column):
        return None
    sample = sample_of(column)
    families = filter(None, (fitted(kind, sample) for kind in (Uniform, Normal, LogNormal)))
    misfits = {marginal: sample.agreement(marginal)[1] for marginal in families}
    nearest = min(misfits, key=misfits.__getitem__)
    return nearest if misfits[nearest] > _HEAPED else None
