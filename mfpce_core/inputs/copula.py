"""Dependence between inputs: a Gaussian copula, and named groups.

References
----------
Lebrun and Dutfoy, "An innovating analysis of the Nataf transformation from the copula viewpoint",
    2009.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
import scipy

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.frames import real_numbers
from ..common.text import listing, matching_name
from .marginal import Inputs, from_unit_cube, sobol_quantiles

_ROUNDING = 1e-8
_MIN_LOADING = 0.1  # on the eigenvector of a negative eigenvalue, for an input to be named
_RIDGE = 1e-10  # lets Cholesky take a correlation of exactly 1


@dataclass(frozen=True)
class DependenceSpec:
    """The correlations and groups that a user has stated, by the inputs' names."""

    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def among(self, names: Collection[str]) -> "DependenceSpec":
        """The statements that concern only these inputs."""
        groups = {k: tuple(n for n in group if n in names) for k, group in self.groups.items()}
        return DependenceSpec(
            {pair: r for pair, r in self.correlations.items() if all(n in names for n in pair)},
            {name: group for name, group in groups.items() if group},
        )

    def over(self, earlier: "DependenceSpec") -> "DependenceSpec":
        """These statements, falling back on `earlier` for correlations or groups if none."""
        return DependenceSpec(
            self.correlations or earlier.correlations, self.groups or earlier.groups
        )

    def matrix(self, names: Sequence[str]) -> Floats:
        """The correlation matrix of these inputs. A pair that is not stated is independent."""
        matrix = np.eye(len(names))
        for (first, second), value in self.correlations.items():
            if first in names and second in names:
                i, j = names.index(first), names.index(second)
                matrix[i, j] = matrix[j, i] = value
        return matrix


@dataclass(frozen=True, eq=False)
class Copula:
    """The correlations of the inputs' normal scores."""

    matrix: Floats
    runs: int = 0  # the number of runs that it was estimated from; 0 if it was stated

    def pairs(self, names: Sequence[str]) -> dict[tuple[str, str], float]:
        """The nonzero correlations by pair of names, the strongest first."""
        linked = zip(*np.nonzero(np.triu(self.matrix, 1)), strict=True)
        found = {(names[i], names[j]): float(self.matrix[i, j]) for i, j in linked}
        return dict(sorted(found.items(), key=lambda item: -abs(item[1])))

    def among(self, names: Sequence[str], others: Sequence[str]) -> "Copula | None":
        """This copula of `names`, restricted to `others`; None if those are independent."""
        matrix = DependenceSpec(self.pairs(names)).matrix(others)
        return Copula(matrix, self.runs) if np.triu(matrix, 1).any() else None


def stated_copula(dependence: DependenceSpec, inputs: Inputs) -> Copula | None:
    matrix = checked_correlation(dependence.matrix(tuple(inputs)), inputs)
    return Copula(matrix) if np.triu(matrix, 1).any() else None


def root_of(correlation: Floats) -> Floats:
    """The lower Cholesky factor, of one matrix or of a stack."""
    return np.asarray(np.linalg.cholesky(correlation + _RIDGE * np.eye(correlation.shape[-1])))


def correlated(quantiles: Floats, correlation: Floats) -> Floats:
    """Transform independent quantiles of shape (N, n) into samples of the copula."""
    return np.asarray(scipy.special.ndtr(scipy.special.ndtri(quantiles) @ root_of(correlation).T))


def drawn_points(
    inputs: Inputs, copula: Copula | None, count: int, tail: float, seed: int = 0
) -> Floats:
    """Scrambled Sobol' points of the inputs' joint distribution, in the user's units."""
    quantiles = sobol_quantiles(len(inputs), count, tail, seed)
    if copula:
        quantiles = correlated(quantiles, copula.matrix).clip(tail, 1 - tail)
    return from_unit_cube(inputs, quantiles)


def checked_correlation(given: Any, inputs: Inputs) -> Floats:
    """A valid correlation matrix, from an array, a DataFrame by name, or a mapping of pairs."""
    names = tuple(inputs)
    if isinstance(given, Mapping):
        given = checked_dependence(given.items(), {}, names).matrix(names)
    elif hasattr(given, "columns") and hasattr(given, "index"):
        columns = _positions(given.columns, names)
        rows = _positions(given.index, names) or columns
        if rows and (len(given) == len(given.columns) or (columns and rows is not columns)):
            given = np.asarray(given)[np.ix_(rows, columns or rows)]
    matrix = real_numbers(given, "the correlation matrix")
    if matrix.shape != (len(names),) * 2:
        raise InputError(
            f"The correlation matrix needs a row and a column for each of {listing(names)}; "
            f"its shape is {matrix.shape}."
        )
    is_not_one = np.abs(matrix.diagonal() - 1) > _ROUNDING
    faults = {
        "must lie between -1 and 1": ~(np.abs(matrix) <= 1 + _ROUNDING),
        "must be 1: this looks like a covariance": np.diag(is_not_one),
        "differs on the two sides of the diagonal": np.abs(matrix - matrix.T) > _ROUNDING,
    }
    for need, wrong in faults.items():
        for i, j in np.argwhere(wrong):
            raise InputError(
                f"This is not a correlation matrix. The correlation of {names[i]!r} and "
                f"{names[j]!r}, {matrix[i, j]:g}, {need}."
            )
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1.0)
    for name, marginal, row in zip(names, inputs.values(), matrix, strict=True):
        if np.count_nonzero(row) > 1 and not marginal.family.is_ordered:
            raise InputError(
                f"The labels of {name!r} have no order, so it cannot have a correlation. "
                "Remove that correlation, or analyse each label's runs on their own."
            )
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < -_RIDGE / 2:
        involved = list(compress(names, np.abs(eigenvectors[:, 0]) > _MIN_LOADING))
        raise InputError(
            f"The correlations among {listing(involved)} cannot all hold at once: this is not a "
            "correlation matrix, since it is not positive semi-definite. Weaken them, or state "
            "the pairs that are missing, which count as 0."
        )
    return matrix


def _positions(labels: Iterable[Any], names: Sequence[str]) -> list[int]:
    """Each input's position along one axis of a DataFrame; empty if that axis is unnamed."""
    texts = [str(label) for label in labels]
    if all(text.isdecimal() and text not in names for text in texts):
        return []
    found = [matching_name(name, texts) for name in names]
    if None in found:
        raise InputError(
            f"The correlation matrix has no {names[found.index(None)]!r}, only {listing(texts)}. "
            "Name its rows and columns after the inputs, or pass a plain array in their order."
        )
    return [texts.index(str(text)) for text in found]


def checked_dependence(
    pairs: Iterable[tuple[Any, Any]], groups: Any, names: Sequence[str]
) -> DependenceSpec:
    def members(given: Any, who: str) -> tuple[str, ...]:
        if not isinstance(given, list | tuple) or not given:
            raise InputError(f'{who} needs a list of inputs, such as ["a", "b"]; not {given!r}.')
        found = [matching_name(str(name), names) for name in given]
        if None in found:
            raise InputError(
                f"{who} names {given[found.index(None)]!r}, but the inputs are {listing(names)}."
            )
        return tuple(dict.fromkeys(map(str, found)))

    correlations: dict[tuple[str, str], float] = {}
    for between, value in pairs:
        pair = tuple(sorted(members(between, "A correlation"), key=names.index))
        if len(pair) != 2:
            raise InputError(f"A correlation is between two different inputs, not {between!r}.")
        who = f"The correlation of {pair[0]!r} and {pair[1]!r}"
        if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) <= 1:
            raise InputError(f"{who} needs a value between -1 and 1, not {value!r}.")
        if correlations.setdefault((pair[0], pair[1]), float(value)) != value:
            raise InputError(f"{who} is stated twice, with different values. Keep one.")
    if not isinstance(groups, Mapping):
        raise InputError('Groups map names to lists of inputs, as in shape = ["b", "h"].')
    named = {str(name): members(group, f"The group {name!r}") for name, group in groups.items()}
    return DependenceSpec(correlations, named)
