"""What it does to the draws that distributions or correlations were only guessed."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import scipy

from ..common.arrays import Floats
from ..data.dataset import Dataset
from ..expansion.draws import N_DRAWS, Deviations
from ..expansion.pce import PCE, largest_terms
from ..inputs.copula import Copula, root_of
from ..inputs.discrete import Discrete
from ..inputs.guesses import SCORES, Guess, guess_of
from ..inputs.marginal import Inputs

_STEP = 0.3  # of a difference quotient, in standard deviations: about as far as a draw moves
_TRUSTED_SCORE = 3.0  # beyond it, an expansion's slope is carried on and not evaluated
_TERMS = 300  # of the expansion's largest; the others add next to nothing to a slope
_MOST_BOOTSTRAPPED = 400  # rows in a new sample; for more, its error is scaled down instead
_EVEN_COUNTS = 0.01  # how seldom random labels may come in counts so even, for a design's to pass


def samples_of(dataset: Dataset) -> dict[str, Floats]:
    """Returns the values that each guess was made from. A grid's nodes imply theirs exactly."""
    if dataset.output.grid_rule:
        return {}
    # Studies and designs of earlier releases do not say, so their runs stand in.
    points = max((runs.x for runs in dataset.runs), key=len)
    columns = dict(zip(dataset.inputs, points.T, strict=True))
    return {name: dataset.samples.get(name, columns[name]) for name in dataset.assumed}


def guesses_of(dataset: Dataset) -> dict[int, Guess]:
    """Returns the draws of each continuous input that was guessed, by its position."""
    samples, guesses = samples_of(dataset), {}
    for j, (name, marginal) in enumerate(dataset.inputs.items()):
        is_continuous = name in samples and not marginal.family.atoms
        if is_continuous and (guess := guess_of(marginal, samples[name], N_DRAWS, seed=j)):
            guesses[j] = guess
    return guesses


def moved_inputs(pce: PCE, guesses: Mapping[int, Guess]) -> Deviations:
    """Returns how the output changes when each point moves to its quantiles in a draw's inputs.

    The change is taken to second order in each input. That is far cheaper than evaluating the
    expansion in every draw, and tamer where a draw reaches beyond a guessed bound.
    """
    return partial(_changes, largest_terms(pce, _TERMS), guesses)


def _changes(pce: PCE, guesses: Mapping[int, Guess], x: Floats) -> Floats:
    total = np.zeros((N_DRAWS, len(x)))
    for j, guess in guesses.items():
        low, before, after, high = np.interp(
            [-_TRUSTED_SCORE, -1, 1, _TRUSTED_SCORE], SCORES, guess.best
        )
        step = _STEP * (after - before) / 2
        centre = x[:, j].clip(low + step, high - step)
        points = np.tile(x, (3, 1))
        points[:, j] = np.concatenate([centre - step, centre, centre + step])
        below, middle, above = pce(points).reshape(3, -1)
        bend = above - 2 * middle + below
        slope = (above - below) / 2 + bend * (x[:, j] - centre) / step
        shifts = guess.shifts(x[:, j]) / step
        total += shifts * (slope + bend / 2 * shifts)
    return total


def drawn_weights(dataset: Dataset, x: Floats) -> Floats:
    """Returns each point's relative likelihood under each draw's labels and correlations."""
    weights, samples = np.ones((N_DRAWS, len(x))), samples_of(dataset)
    for j, (name, marginal) in enumerate(dataset.inputs.items()):
        if name in samples and isinstance(marginal, Discrete):
            weights *= _label_weights(marginal, samples[name], x[:, j], seed=j)
    if dataset.copula and dataset.copula.runs:
        weights *= _copula_weights(dataset.inputs, dataset.copula, x)
    return weights


def _label_weights(marginal: Discrete, sample: Floats, x: Floats, seed: int) -> Floats:
    chances = np.array(marginal.probabilities)
    even = len(sample) / len(chances)
    statistic = np.sum((chances * len(sample) - even) ** 2) / even
    # Equal counts are those of a design that meant them to be equal.
    if scipy.special.chdtr(len(chances) - 1, statistic) < _EVEN_COUNTS:
        return np.ones((1, len(x)))
    drawn = np.random.default_rng(seed).dirichlet(chances * len(sample), N_DRAWS)
    numbers = marginal.encode(np.array(marginal.values), "the values")
    position = np.abs(x[:, None] - numbers).argmin(axis=1)
    return np.asarray((drawn / chances)[:, position])


def _copula_weights(inputs: Inputs, copula: Copula, x: Floats) -> Floats:
    """The draws' correlations are those of new samples, of the size that the estimate had."""
    linked = np.flatnonzero((copula.matrix != 0).sum(axis=0) > 1)
    matrix, marginals = copula.matrix[np.ix_(linked, linked)], list(inputs.values())
    quantiles = np.array([marginals[j].cdf(x[:, j]) for j in linked])
    scores = scipy.special.ndtri(quantiles.clip(*scipy.special.ndtr(SCORES[[0, -1]])))

    def log_density(correlation: Floats) -> Floats:
        quadratic = (scores * (np.linalg.pinv(correlation, hermitian=True) @ scores)).sum(axis=0)
        return np.asarray(-(quadratic + np.linalg.slogdet(correlation)[1]) / 2)

    rng, size = np.random.default_rng(0), min(copula.runs, _MOST_BOOTSTRAPPED)
    root, best, rows = root_of(matrix), log_density(matrix), []
    for _ in range(N_DRAWS):
        again = np.corrcoef(root @ rng.standard_normal((len(linked), size)))
        rows.append(log_density(matrix + (again - matrix) * (size / copula.runs) ** 0.5) - best)
    logs = np.array(rows)
    return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))
