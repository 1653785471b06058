"""Distributions to start from, where a user has stated none or has named only the kind."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..fitting.projection.rules import AxisRule, usable_rules
from ..inputs.discrete import MAX_VALUES, Discrete
from ..inputs.distributions import (
    DISTRIBUTIONS,
    Empirical,
    LogUniform,
    Normal,
    TruncatedNormal,
    Uniform,
)
from ..inputs.families import HANDICAPS, MOST_CELLS, Sample, fitted, sample_of
from ..inputs.marginal import Marginal

# Fewer distinct values match some grid's nodes by luck, and no usable grid has more.
_FEWEST_NODES, _MAX_NODES = 5, 200
_LEVELS_TRIED = 15  # of each rule, in search of one with so many nodes
# A value may miss its node by this share of the largest value, which allows for six digits, but
# never by more than this share of half the range.
_NODE_ROUNDING, _NODE_SLACK = 1e-5, 1e-3
_LARGEST_WHOLE = 1e15  # a float holds every whole number below it
_FEW_LEVELS, _SURELY_LEVELS = 10, 4  # more values than the first are a continuum
PLAUSIBLE = 2.0  # a family this far behind the best still has a chance of one in eight
_MISFIT = 1.63  # Kolmogorov's statistic that a true family passes once in a hundred
TOO_EVEN = 0.35  # and one that random samples almost always pass
_LUCK = 1.645  # standard errors; a spread is off by more one time in ten
_CODE_REPEATS = 3  # so many uses of each whole number suggest that it is a code
_MOSTLY = 0.5  # a value that over this share of the runs have is no draw from a continuum
_FEWEST_BLOCKS, _REGULAR_BLOCKS = 3, 0.7  # in some, two sequences may share a value
_QUANTILES = 65  # the most that describe an empirical distribution
_SPIKED_QUANTILES = 257  # more where most are spent on one value
_SPIKE_WIDTH = 0.1  # of the least gap between two values
Screening = Literal["trajectories", "radial"]  # Morris's design, and Saltelli's


@dataclass(frozen=True)
class Assumed:
    best: Marginal
    alternatives: tuple[Marginal, ...] = ()  # that the samples support nearly as well


def assumed_marginal(values: Floats) -> Assumed:
    """The likeliest family once each has paid its handicap; or else the samples' own."""
    sample = sample_of(values)
    distinct = sample.values
    if len(distinct) < 2:
        centre = float(distinct[0]) if len(distinct) else 0.0
        return Assumed(Uniform(centre - (abs(centre) or 1.0), centre + (abs(centre) or 1.0)))
    if from_nodes := _from_nodes(distinct):
        return Assumed(from_nodes)
    if baseline_of(values[np.isfinite(values)]) is not None:
        return Assumed(_with_spike(sample))
    found = {m: sample.agreement(m) for kind in HANDICAPS if (m := fitted(kind, sample))}
    scores = {m: likelihood - HANDICAPS[type(m)] for m, (likelihood, _) in found.items()}
    best, *others = sorted(scores, key=lambda marginal: -scores[marginal])
    fits = found[best][1] < _MISFIT
    steps = np.diff(distinct)
    # A bell of values on a regular scale is a continuum that was rounded.
    is_rounded = fits and np.allclose(steps / steps.min(), (steps / steps.min()).round())
    is_rounded &= len(distinct) > _SURELY_LEVELS and not isinstance(best, Uniform | LogUniform)
    is_rounded &= sample.counts[[0, -1]].max() <= _MOSTLY * sample.counts.sum()
    if (has_levels(values) or _are_codes(values)) and not is_rounded:
        return Assumed(as_sampled(values[np.isfinite(values)].tolist()))
    if not fits:
        return Assumed(empirical(sample))
    alternatives = [m for m in others if scores[m] > scores[best] - PLAUSIBLE]
    # An even design pins the spread down, and the ends of a range are found quickly.
    if found[best][1] > TOO_EVEN and not isinstance(best, Uniform | LogUniform):
        stretched = (fitted(type(best), sample.stretched(z)) for z in (-_LUCK, _LUCK))
        alternatives += filter(None, stretched)
    return Assumed(best, tuple(alternatives))


def has_levels(values: Floats) -> bool:
    """Whether a few values recur, as in a factorial design."""
    counts = np.unique(values[np.isfinite(values)], return_counts=True)[1]
    is_few = 1 < len(counts) <= _FEW_LEVELS
    return bool(is_few and np.median(counts) >= 2 and counts.sum() >= 2 * len(counts))


def baseline_of(values: Floats) -> float | None:
    """Returns the value at which a continuous input rests in most runs, if there is one."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= _SURELY_LEVELS or counts.max() <= _MOSTLY * len(values):
        return None
    return None if has_levels(values) or _are_codes(values) else float(distinct[counts.argmax()])


def _are_codes(values: Floats) -> bool:
    """Whether a run of whole numbers recurs. They may stand for choices that have no order."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    is_run = bool((np.diff(distinct) == 1).all() and distinct[0].is_integer())
    return is_run and len(distinct) <= MAX_VALUES and bool(np.median(counts) >= _CODE_REPEATS)


def one_at_a_time(x: Floats) -> Screening | None:
    """Returns which screening design these points follow in their order, if any.

    Both come in blocks, in which each input changes once: from the point before, or from the first.
    """
    n = x.shape[1]
    block_sizes: list[tuple[Screening, int]] = [
        ("trajectories", n + 1),
        ("radial", n + 2),
        ("radial", 2 * n + 2),
    ]
    for kind, size in block_sizes:
        if n > 1 and len(x) >= _FEWEST_BLOCKS * size and len(x) % size == 0:
            blocks = x.reshape(-1, size, n)[:, : n + 1]
            changes = blocks[:, 1:] != (blocks[:, :-1] if kind == "trajectories" else blocks[:, :1])
            is_once = ((changes.sum(axis=1) == 1) & (changes.sum(axis=2) == 1)).all(axis=1)
            if is_once.mean() >= _REGULAR_BLOCKS:
                return kind
    return None


def as_sampled(values: Sequence[float] | Sequence[str], order: Sequence[Any] = ()) -> Discrete:
    counts = Counter(values)
    listed = [
        int(v) if isinstance(v, float) and v.is_integer() and abs(v) < _LARGEST_WHOLE else v
        for v in order or sorted(counts)
    ]
    return Discrete(cast(Any, listed), [counts[value] / len(values) for value in listed])


def empirical(sample: Sample) -> Empirical:
    below = np.append(0.0, np.cumsum(sample.counts)) / sample.counts.sum()
    edges = sample.edges.clip(sample.values[0], sample.values[-1])
    levels = np.linspace(0, 1, min(len(sample.values) + 1, _QUANTILES))
    return Empirical(tuple(np.unique(np.interp(levels, below, edges)).tolist()))


def _with_spike(sample: Sample) -> Empirical:
    """Returns the samples' own distribution, with its commonest value kept as a narrow spike."""
    values, at = sample.values, int(sample.counts.argmax())
    below = np.cumsum(sample.counts) / sample.counts.sum()
    start = below[at] - sample.counts[at] / sample.counts.sum()
    places = below - sample.counts / sample.counts.sum() / 2
    levels = np.linspace(0, 1, _SPIKED_QUANTILES)
    quantiles = np.interp(levels, np.delete(places, at), np.delete(values, at))
    # Quantiles must rise, so the spike has a little width, on the side that has room.
    width = _SPIKE_WIDTH * np.diff(values).min()
    is_spike = (levels >= start) & (levels <= below[at])
    offset = -1.0 if at == len(values) - 1 else 0.0
    quantiles[is_spike] = values[at] + width * (levels[is_spike] + offset)
    quantiles[[0, -1]] = values[[0, -1]]
    quantiles = np.sort(quantiles) + width * _SPIKE_WIDTH * levels  # which parts any ties
    return Empirical(tuple(np.unique(quantiles).tolist()))


def _from_nodes(distinct: Floats) -> Marginal | None:
    """Returns the distribution whose grid has these nodes, if there is one.

    A grid's nodes are no sample, and most imply a wider range than they span.
    """
    if not _FEWEST_NODES <= len(distinct) <= _MAX_NODES:
        return None
    centre, half = (distinct[-1] + distinct[0]) / 2, (distinct[-1] - distinct[0]) / 2
    for unit in (Uniform(-1, 1), Normal(0, 1)):
        for rule in (AxisRule(name, unit.family) for name in usable_rules({"": unit})):
            counts = np.cumsum([rule.new_nodes(level) for level in range(_LEVELS_TRIED)])
            if len(distinct) not in counts:
                continue
            nodes = np.sort(rule.nodes(int(np.searchsorted(counts, len(distinct)))))
            scale = float(half / nodes[-1])
            slack = min(_NODE_ROUNDING * np.abs(distinct).max(), _NODE_SLACK * half)
            if np.abs(centre + scale * nodes - distinct).max() <= slack:
                if isinstance(unit, Normal):
                    return Normal(float(centre), scale)
                return Uniform(float(centre - scale), float(centre + scale))
    return None


def plausible_range(marginal: Marginal) -> tuple[float, float]:
    """Returns the ends of the distribution's central 99.8%."""
    low, high = marginal.to_scipy().ppf([0.001, 0.999])
    return float(low), float(high)


def of_kind(kind: str, marginal: Marginal, values: Floats) -> Marginal:
    """A distribution of another kind, fitted to the samples; or failing that, to `marginal`."""
    has_samples = len(np.unique(values[np.isfinite(values)])) > 1
    if not has_samples:
        values = marginal.to_scipy().ppf((np.arange(MOST_CELLS) + 0.5) / MOST_CELLS)
    sample, wanted = sample_of(values), DISTRIBUTIONS[kind]
    if wanted is Discrete:
        return as_sampled(values[np.isfinite(values)].tolist())
    if wanted is Empirical:
        return empirical(sample)
    if wanted is TruncatedNormal:
        return TruncatedNormal(*sample.moments(), *sample.values[[0, -1]].tolist())
    if found := fitted(wanted, sample):
        return found
    if has_samples:
        return of_kind(kind, marginal, np.empty(0))
    raise InputError(f"A {kind} distribution cannot give these values: it needs them above 0.")


def beside_samples(marginal: Marginal, values: Floats, bins: int) -> tuple[Floats, Floats, Floats]:
    """The edges of bins, and the share in each of the samples and of the distribution."""
    values = values[np.isfinite(values)]
    if marginal.family.atoms:
        return np.empty(0), np.empty(0), np.empty(0)
    ends = np.append(values, plausible_range(marginal))
    edges = np.linspace(ends.min(), ends.max(), bins + 1)
    counts = np.histogram(values, edges)[0] / max(len(values), 1)
    return edges, counts, np.diff(marginal.cdf(edges))
