"""Whether samples of the inputs depend on each other, and whether a Gaussian copula can say how."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np
import scipy

from ..common.arrays import Bools, Floats, evenly, ranks
from ..wording.catalogue import say
from ..wording.notes import Note, note
from .copula import Copula
from .marginal import Inputs, discrete_inputs

_FALSE_ALARM = 0.01  # how often independent inputs are called dependent, over all their pairs
_FALSE_SERIOUS = 1e-4  # and how often a copula's own samples are said to be beyond one
_SLIGHT = 0.1  # a correlation that moves no effect by more than about 0.03
_BENT = 0.3  # the same for what a copula leaves over, where rounding alone can give a little
_DETERMINED = 1e-3  # the share of a column's variance that a constraint leaves, to rounding
_MOST_TIED = 0.1  # of the rows at one value, for an input to count as scattered
_FEWEST_ROWS = 5
_MOST_ROWS = 5_000  # enough for a correlation to 0.015


def dependence_of(x: Floats, inputs: Inputs) -> tuple[Copula | None, list[str]]:
    """The samples' copula, unless they pass for independent; and the inputs that none can tie."""
    x = x[evenly(len(x), _MOST_ROWS)]
    if len(x) < _FEWEST_ROWS:
        return None, []
    varying = np.ptp(x, axis=0) > 0
    is_ordered = np.array([marginal.family.is_ordered for marginal in inputs.values()])
    used, beyond = varying & is_ordered, np.zeros(len(inputs), dtype=bool)
    matrix = np.eye(len(inputs))
    if used.sum() > 1:
        matrix[np.ix_(used, used)] = _unblurred(_linked(_scores(x[:, used])), x[:, used])
        beyond[used] = _constrained(x[:, used]) | _bent(x[:, used])
    for j in np.flatnonzero(varying & ~is_ordered):
        swayed = _differs_by_label(x[:, j], x[:, used])
        beyond[used] |= swayed
        beyond[j] |= swayed.any()
        for k in np.flatnonzero(varying[:j] & ~is_ordered[:j]):
            marks = (x[:, [k]] == np.unique(x[:, k])).astype(float)
            beyond[[j, k]] |= _differs_by_label(x[:, j], marks).any()
    copula = Copula(matrix, len(x)) if np.triu(matrix, 1).any() else None
    return copula, list(compress(inputs, beyond))


def _ranks(x: Floats) -> Floats:
    return (ranks(x) - 0.5) / len(x)


def _standardised(x: Floats) -> Floats:
    x = (x - x.mean(axis=0)) / np.maximum(np.ptp(x, axis=0), 1e-300)
    return np.asarray(x / np.maximum(x.std(axis=0), 1e-300))


def _scores(x: Floats) -> Floats:
    """Normal scores by rank, so that a wrong marginal does no harm."""
    return _standardised(scipy.special.ndtri(_ranks(x)))


def _chance(explained: Floats, rows: int, terms: int = 1) -> Floats:
    """That so many unrelated terms explain this share of a variance."""
    left = np.clip(1 - explained, 0, 1)
    return np.asarray(scipy.special.betainc(max(rows - terms - 1, 1e-9) / 2, terms / 2, left))


def _linked(scores: Floats) -> Floats:
    """The correlations within each set of linked inputs, and zeros between the sets."""
    rows, n = scores.shape
    matrix = scores.T @ scores / rows
    chance = np.where(np.abs(matrix - np.eye(n)) > _SLIGHT, _chance(matrix**2, rows), 1.0)
    if chance.min() * n * (n - 1) / 2 > _FALSE_ALARM:
        return np.eye(n)
    # Once some inputs are known to be dependent, a further link needs less proof.
    sets = scipy.sparse.csgraph.connected_components(chance * (n - 1) < 2 * _FALSE_ALARM)[1]
    matrix = np.where(sets[:, None] == sets, matrix.clip(-1, 1), 0.0)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _unblurred(matrix: Floats, x: Floats) -> Floats:
    """A few values show only part of the score behind them, and so understate its correlations."""
    scores, exact = np.sort(_scores(x), axis=0), _scores(np.arange(len(x), dtype=float)[:, None])
    shown = (scores * exact).mean(axis=0)
    links = (matrix - np.eye(len(matrix))) / np.outer(shown, shown)
    # If that is more than a correlation matrix allows, all are weakened alike.
    return np.asarray(np.eye(len(matrix)) + links / max(-np.linalg.eigvalsh(links)[0], 1.0))


def contradiction_notes(x: Floats, inputs: Inputs, stated: Floats) -> list[Note]:
    """For pairs whose samples are far from their stated correlation, by Fisher's z."""
    x, names = x[evenly(len(x), _MOST_ROWS)], tuple(inputs)
    used = np.flatnonzero((np.ptp(x, axis=0) > 0) & ~discrete_inputs(inputs))
    seen, scores = stated.copy(), _scores(x[:, used])
    seen[np.ix_(used, used)] = scores.T @ scores / len(x)
    gaps = np.abs(np.arctanh(0.999 * seen) - np.arctanh(0.999 * stated)) * math.sqrt(
        max(len(x) - 3, 0)
    )
    is_far = (scipy.special.ndtr(-gaps) * len(names) ** 2 < _FALSE_ALARM) & (
        np.abs(seen - stated) > _SLIGHT
    )
    pairs = [
        say(
            "correlated_pair.contradicted",
            first=names[i],
            second=names[j],
            value=seen[i, j],
            stated=stated[i, j],
        )
        for i, j in np.argwhere(np.triu(is_far))
    ]
    return [note("dependent_inputs.contradicted", pairs=pairs)] if pairs else []


def _constrained(x: Floats) -> Bools:
    """The columns that the others determine, as fractions of a whole do."""
    rows, n = x.shape
    z = _standardised(x)
    left = 1 / np.diag(np.linalg.inv(z.T @ z / rows + 1e-10 * np.eye(n)))
    return np.asarray((left < _DETERMINED) & (_chance(1 - left, rows, n - 1) * n < _FALSE_SERIOUS))


def _bent(x: Floats) -> Bools:
    """Under a copula, what is left of one score after its trend in another is independent of it."""
    rows, n = x.shape
    # A design that keeps returning to a few values is dependent by plan, not by nature.
    commonest = np.array([np.unique(column, return_counts=True)[1].max() for column in x.T])
    scattered = np.flatnonzero(commonest <= max(_MOST_TIED * rows, 1))
    scores, found = _scores(x[:, scattered]), np.zeros(n, dtype=bool)
    for i, own in zip(scattered, scores.T, strict=True):
        rest = (scores - np.outer(own, own @ scores / rows)).round(9)
        shapes = [
            np.array([_standardised((_ranks(values) - 0.5) ** power) for power in (1, 2)])
            for values in (own, rest)
        ]
        strongest = (np.einsum("ar,brj->abj", *shapes).reshape(4, -1) / rows) ** 2
        strongest = strongest.max(axis=0) * (scattered != i)
        is_bent = (strongest > _BENT**2) & (_chance(strongest, rows) * 4 * n * n < _FALSE_SERIOUS)
        found[scattered[is_bent]] = True
        found[i] |= is_bent.any()
    return found


def _differs_by_label(labels: Floats, x: Floats) -> Bools:
    """For each column, by a one-way analysis of variance of its scores."""
    members = labels[:, None] == np.unique(labels)
    explained = ((members.T @ _scores(x)) ** 2 / members.sum(axis=0)[:, None]).sum(axis=0) / len(x)
    chance = _chance(explained, len(x), members.shape[1] - 1)
    return np.asarray((explained > _BENT**2) & (chance * x.shape[1] < _FALSE_SERIOUS))


def dependence_notes(
    copula: Copula | None, constrained: Sequence[str], names: Sequence[str], variant: str
) -> list[Note]:
    """`variant` says how a correlation that was estimated is put to use."""
    if constrained:
        return [note("dependent_inputs.constrained", names=constrained)]
    if copula is None:
        return []
    pairs = [
        say("correlated_pair", first=first, second=second, value=value)
        for (first, second), value in copula.pairs(names).items()
    ]
    return [note(f"dependent_inputs.{variant if copula.runs else 'stated'}", pairs=pairs)]
