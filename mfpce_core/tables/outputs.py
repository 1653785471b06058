"""Telling outputs from inputs: an output can be predicted from the columns before it."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..common.arrays import Floats
from ..common.limits import MAX_INPUTS
from ..fitting.fit import Runs
from ..fitting.regression.candidates import candidates
from ..fitting.screening import varies
from ..inputs.distributions import Uniform
from .table import Column, Table

_OUTPUT = re.compile(r"y_?\d*|(?i:(out|output|response|result|qoi|obj|objective)([ _\d].*)?)")
_PREDICTED, _CLEARLY = 0.3, 0.02  # shares of a column's variance that are left unpredicted
_ROWS = 150
_PREDICTORS = 30


def split_outputs(
    columns: Sequence[Column], known: Sequence[str], low: Table | None
) -> tuple[tuple[str, ...], list[str]]:
    """The names of the inputs and of the outputs. `known` are outputs for certain."""
    names, values = [column.name for column in columns], _largest_sample(columns, low)
    # Beside a column x, a column y is a coordinate.
    outputs = [n for n in names if n in known or (_OUTPUT.fullmatch(n) and "x" not in names)]
    inputs, later = list[str](), list[str]()
    for position, name in enumerate(names):
        follows_output = bool(inputs) and any(other in outputs for other in names[:position])
        if name in outputs:
            continue
        if name == names[-1] and not outputs:
            outputs.append(name)
        elif len(inputs) > MAX_INPUTS or _is_sibling(name, inputs):
            inputs.append(name)
        elif _follows_from(name, inputs, values):
            outputs.append(name)
        else:
            (later if follows_output else inputs).append(name)
    # A column after an output is an input only if the output cannot do without it.
    target = next((name for name in known if name in names), outputs[0] if outputs else "")
    if later:
        wider, narrower = (_error(*_sample(target, s, values)) for s in (inputs + later, inputs))
        if wider < narrower / 4:
            inputs, later = inputs + later, []
    return tuple(n for n in names if n in inputs), [n for n in names if n in outputs] + later


def _largest_sample(columns: Sequence[Column], low: Table | None) -> dict[str, Floats]:
    twins = {c.name: twin.values for c in columns if low and (twin := low.find(c.name))}
    if low and len(twins) == len(columns) and len(low) > len(columns[0].values):
        return twins
    return {column.name: column.values for column in columns}


def _is_sibling(name: str, inputs: Sequence[str]) -> bool:
    """x3 is an input if x2 is."""
    stem = re.fullmatch(r"(\D+)\d+", name)
    return stem is not None and any(re.fullmatch(re.escape(stem[1]) + r"\d+", n) for n in inputs)


def _follows_from(name: str, inputs: Sequence[str], values: Mapping[str, Floats]) -> bool:
    x, y = _sample(name, inputs, values)
    if len(y) < 6 or x.shape[1] == 0 or not np.ptp(y):
        return False
    # Inputs that nearly repeat one another, or that sum to a constant, are still inputs.
    sums = np.cumsum(x[:, ::-1], axis=1) + y[:, None]
    repeats = (x - y[:, None]).std(axis=0) < 0.1 * y.std()
    if repeats.any() or (sums.std(axis=0) < 0.02 * y.std()).any():
        return False
    return bool(_error(x, y) < _PREDICTED * np.exp(-12 / len(y)))


def _sample(
    name: str, inputs: Sequence[str], values: Mapping[str, Floats]
) -> tuple[Floats, Floats]:
    table = np.column_stack([values[n] for n in (*inputs[:_PREDICTORS], name)])
    table = np.unique(table[np.isfinite(table).all(axis=1)], axis=0)
    table = np.random.default_rng(0).permutation(table)[:_ROWS]
    return table[:, :-1][:, varies(table[:, :-1])] if len(table) else table[:, :0], table[:, -1]


def _error(x: Floats, y: Floats) -> float:
    """The share of a column's variance that the inputs leave unpredicted."""
    if len(y) < 4 or x.shape[1] == 0:
        return 1.0
    box = {str(j): Uniform(column.min(), column.max()) for j, column in enumerate(x.T)}
    order = np.argsort(y, kind="stable")
    sparse, *others = candidates(box, Runs(x[order], y[order]), max_degree=8)
    error = sparse.trial.solved.error
    # With few rows a smooth output escapes sparse selection. The Bayesian PCE may still see it.
    if others and error > _CLEARLY and others[-1].own_error < _PREDICTED:
        error = min(error, others[-1].held_out_error)
    return max(error, 1e-12)
