"""The dataset of the arrays that `regress` and its kin are given."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.frames import check_same_rows, real_numbers
from ..common.text import level_names
from ..inputs.dependence import (
    contradicted_inputs,
    dependence_notes,
    dependence_of,
    determined_inputs,
    no_sample_notes,
)
from ..inputs.marginal import Inputs, points_of
from ..wording.notes import Note
from .dataset import Dataset, dataset_of_runs
from .runs import Runs
from .screening import first_of_each, missing_notes


def dataset_of_arrays(levels: Sequence[tuple[ArrayLike, ArrayLike]], inputs: Inputs) -> Dataset:
    """`levels` holds a pair (x, y) for each fidelity, cheapest first. NaN marks a failed run."""
    runs, failed, notes = [], [], list[Note]()
    for (points, values), who in zip(levels, level_names(len(levels)), strict=True):
        x, y = _checked(points, values, inputs, who)
        located = np.isfinite(x).all(axis=1)
        good = located & np.isfinite(y)
        runs.append(Runs(x[good], y[good]))
        failed.append(x[located & ~good])
        notes = missing_notes(x, y, np.arange(len(y)), tuple(inputs), who) + notes
    # Failures that cluster would make the other runs look correlated, so they count too.
    drawn = np.vstack([max(runs, key=len).x, *failed])
    drawn = drawn[first_of_each(drawn)]
    copula, constrained = dependence_of(drawn, inputs)
    if (copula or constrained) and contradicted_inputs(drawn, inputs):
        notes += no_sample_notes(copula, tuple(inputs))
        copula, constrained = None, determined_inputs(drawn, inputs)
    notes += dependence_notes(copula, constrained, inputs, "in_arrays")
    dataset = dataset_of_runs(inputs, runs, failed, notes)
    return replace(dataset, copula=copula, constrained=tuple(constrained))


def _checked(x: ArrayLike, y: ArrayLike, inputs: Inputs, who: str) -> tuple[Floats, Floats]:
    check_same_rows([x, y], f"the {who} samples")
    points = points_of(x, inputs, f"the {who} samples")
    values = real_numbers(y, f"the {who} output")
    values = values[:, 0] if values.shape[1:] == (1,) else values
    if points.ndim != 2 or points.shape[1] != len(inputs) or values.shape != points.shape[:1]:
        raise InputError(
            f"The {who} samples need x of shape (N, {len(inputs)}) and y of shape (N,), a row "
            f"per run; not {points.shape} and {values.shape}."
        )
    return points, values
