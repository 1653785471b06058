"""An output's physical bounds: as stated, or a floor or a ceiling that its runs sit at."""

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats
from ..wording.notes import Note, note
from .dataset import Dataset

_FEWEST_AT_A_BOUND = 3
# A floor has this many times the runs of any of the next few values. Rounding gives each as many.
_PILE, _NEXT_VALUES = 3, 5
_FEWEST_VALUES = 10  # an output with fewer is a count or a choice, and has no floor to recognise
_NEAR = 0.5  # of the other runs' range: a repeated value farther from them is a code, and no floor


@dataclass(frozen=True)
class Bounds:
    low: float = -math.inf
    high: float = math.inf

    def holds(self, y: Floats) -> Bools:
        """Returns which values sit at a bound."""
        return np.asarray((y <= self.low) | (y >= self.high))


def _floor_of(x: Floats, y: Floats) -> float:
    values, counts = np.unique(y, return_counts=True)
    if len(values) < _FEWEST_VALUES:
        return -math.inf
    is_pile = counts[0] >= max(_FEWEST_AT_A_BOUND, _PILE * counts[1 : 1 + _NEXT_VALUES].max())
    is_near = values[1] - values[0] < _NEAR * (values[-1] - values[1])
    # Where one value of an input switches the output off, its other values may take it lower.
    is_lowest = y == values[0]
    is_switched = ((x == x[is_lowest][0]) == is_lowest[:, None]).all(axis=0).any()
    return float(values[0]) if is_pile and is_near and not is_switched else -math.inf


def bounds_of(dataset: Dataset) -> Bounds:
    """Returns those of the first output, in its own units. No bound cuts off a run."""
    name = dataset.output.name
    runs = dataset.levels[-1].runs[name]
    if not len(runs):
        return Bounds()
    seen = Bounds()
    if not dataset.output.grid_rule:  # a grid's symmetry repeats values by itself
        x, first = np.unique(runs.x, axis=0, return_index=True)
        seen = Bounds(_floor_of(x, runs.y[first]), -_floor_of(x, -runs.y[first]))
    low = min(dataset.labels.minima.get(name, -math.inf), runs.y.min())
    high = max(dataset.labels.maxima.get(name, math.inf), runs.y.max())
    return Bounds(float(max(low, seen.low)), float(min(high, seen.high)))


def bound_notes(dataset: Dataset, bounds: Bounds) -> list[Note]:
    name, labels = dataset.output.name, dataset.labels
    y, notes = dataset.levels[-1].runs[name].y, []
    for side, value, stated in (
        ("floor", bounds.low, labels.minima),
        ("ceiling", bounds.high, labels.maxima),
    ):
        count = int((y == value).sum())
        is_passed = name in stated and (
            value < stated[name] if side == "floor" else value > stated[name]
        )
        if is_passed:
            notes.append(note("beyond_bound", side=side, stated=stated[name], value=value))
        elif count >= _FEWEST_AT_A_BOUND:
            notes.append(note("at_bound", side=side, count=count, total=len(y), value=value))
    return notes
