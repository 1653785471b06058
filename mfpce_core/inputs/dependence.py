"""Tests of whether the inputs' samples are dependent, and whether a Gaussian copula fits them."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np
import scipy

from ..common.arrays import Bools, Floats, evenly, ranks
from ..wording.catalogue import Text, say
from ..wording.notes import Note, note
from .copula import Copula
from .marginal import Inputs, discrete_inputs

_ALPHA = 0.01  # the significance level of the test of independence, over all pairs
_STRICT_ALPHA = 1e-4  # that of the tests for dependence which no Gaussian copula describes
_MIN_CORRELATION = 0.1  # a weaker one moves no effect by more than about 0.03
_MIN_NONLINEAR = 0.3  # the same for nonlinear dependence, of which rounding alone gives a little
_DETERMINED = 1e-3  # the share of a column's variance that a constraint leaves, to rounding
_MAX_TIED = 0.1  # the largest share of rows at one value, for an input to count as scattered
_BELOW_ONE = 0.999  # keeps Fisher's z finite at a correlation of 1
# Of two neighbouring stretches of three gaps between sorted values, the difference over the sum is
# typically 0.28 in a random sample, and 0.1 in a stratified one.
_STRETCH, _STRATIFIED = 3, 0.19
_NET_LIMIT = 0.95  # two columns of a Sobol' net that share their halves correlate by less
_UNLIKE_ALPHA = 1e-3  # how often a true sample may be taken to contradict its distributions
_MIN_MISFIT = 0.1  # in probability; a stated distribution that is nearer is a fair description
_MIN_ROWS = 5
_MAX_ROWS = 5_000  # enough for a correlation to 0.015


def dependence_of(x: Floats, inputs: Inputs) -> tuple[Copula | None, list[str]]:
    """The samples' copula (None if independent), and the inputs with non-Gaussian dependence.

    The points are distinct, and in the order in which they were drawn.
    """
    x = x[evenly(len(x), _MAX_ROWS)]
    if len(x) < _MIN_ROWS:
        return None, []
    varying = np.ptp(x, axis=0) > 0
    is_ordered = np.array([marginal.family.is_ordered for marginal in inputs.values()])
    used, non_gaussian = varying & is_ordered, np.zeros(len(inputs), dtype=bool)
    matrix = np.eye(len(inputs))
    if used.sum() > 1:
        correlations = _significant_correlations(_normal_scores(x[:, used]), _net_pairs(x[:, used]))
        matrix[np.ix_(used, used)] = _disattenuated(correlations, x[:, used])
        non_gaussian[used] = _constrained(x[:, used]) | _non_gaussian(x[:, used])
    for j in np.flatnonzero(varying & ~is_ordered):
        differs = _differs_by_label(x[:, j], x[:, used])
        non_gaussian[used] |= differs
        non_gaussian[j] |= differs.any()
        for k in np.flatnonzero(varying[:j] & ~is_ordered[:j]):
            indicators = (x[:, [k]] == np.unique(x[:, k])).astype(float)
            non_gaussian[[j, k]] |= _differs_by_label(x[:, j], indicators).any()
    copula = Copula(matrix, len(x)) if np.triu(matrix, 1).any() else None
    return copula, list(compress(inputs, non_gaussian))


def contradicted_inputs(x: Floats, inputs: Inputs) -> list[str]:
    """Returns the inputs of whose distributions these points are no sample.

    The test is Kuiper's, which sees a heap in the middle or at both ends as well as a shift.
    """
    if len(x) < _MIN_ROWS:
        return []
    x, found = x[evenly(len(x), _MAX_ROWS)], []
    for (name, marginal), column in zip(inputs.items(), x.T, strict=True):
        values, counts = np.unique(column, return_counts=True)
        if len(values) < 2:
            continue
        # Between two values, so that neither rounding nor a discrete input counts as a misfit.
        gaps = np.cumsum(counts)[:-1] / len(x) - marginal.cdf((values[1:] + values[:-1]) / 2)
        misfit = max(gaps.max(), 0.0) - min(gaps.min(), 0.0)
        square = max(misfit**2 * len(x), 1.0)
        chance = 2 * (4 * square - 1) * math.exp(-2 * square)
        if misfit > _MIN_MISFIT and chance * len(inputs) < _UNLIKE_ALPHA:
            found.append(name)
    return found


def determined_inputs(x: Floats, inputs: Inputs) -> list[str]:
    """Returns the inputs that the others determine in these runs. No fit can tell them apart."""
    if len(x) < _MIN_ROWS:
        return []
    used = (np.ptp(x, axis=0) > 0) & [marginal.family.is_ordered for marginal in inputs.values()]
    if used.sum() < 2:
        return []
    return list(compress(compress(inputs, used), _constrained(x[:, used])))


def _stratified_pairs(x: Floats) -> Bools:
    """Returns whether each two columns are spread more evenly than chance, whatever their family.

    A space-filling design spreads each input so on its own. A tie between inputs spoils that.
    """
    ordered = np.sort(x, axis=0)
    stretches = ordered[_STRETCH:] - ordered[:-_STRETCH]
    before, after = stretches[:-_STRETCH], stretches[_STRETCH:]
    if len(before) < _MIN_ROWS:
        return np.zeros((x.shape[1],) * 2, dtype=bool)
    total = before + after
    contrasts = np.divide(np.abs(after - before), total, out=np.ones_like(total), where=total > 0)
    unevenness = np.median(contrasts, axis=0)
    return np.asarray(np.add.outer(unevenness, unevenness) / 2 < _STRATIFIED)


def _net_pairs(x: Floats) -> Bools:
    """Returns whether each two columns are correlated only as those of a Sobol' net can be.

    In its first 2^m points, the lower halves of two columns share none of their rows, half or all.
    A true correlation gives a share in between.
    """
    net = x[: 2 ** (len(x).bit_length() - 1)]
    halves, places = np.sign(_ranks(net) - 0.5), _standardised(_ranks(net))
    agreement = np.abs(halves.T @ halves) / len(net)
    is_loose = np.abs(places.T @ places) / len(net) < _NET_LIMIT
    return np.asarray(_stratified_pairs(net) & is_loose & np.isin(agreement, (0, 1)))


def _ranks(x: Floats) -> Floats:
    return (ranks(x) - 0.5) / len(x)


def _standardised(x: Floats) -> Floats:
    x = (x - x.mean(axis=0)) / np.maximum(np.ptp(x, axis=0), 1e-300)
    return np.asarray(x / np.maximum(x.std(axis=0), 1e-300))


def _normal_scores(x: Floats) -> Floats:
    """Normal scores by rank, so that a wrong marginal does no harm."""
    return _standardised(scipy.special.ndtri(_ranks(x)))


def _p_value(explained: Floats, rows: int, terms: int = 1) -> Floats:
    """The F-test's p-value for `terms` regressors that explain this share of a variance."""
    left = np.clip(1 - explained, 0, 1)
    return np.asarray(scipy.special.betainc(max(rows - terms - 1, 1e-9) / 2, terms / 2, left))


def _significant_correlations(scores: Floats, are_artefacts: Bools) -> Floats:
    """The correlations within each set of linked inputs, and zeros between the sets."""
    rows, n = scores.shape
    matrix = np.where(are_artefacts, 0.0, scores.T @ scores / rows)
    p = np.where(np.abs(matrix - np.eye(n)) > _MIN_CORRELATION, _p_value(matrix**2, rows), 1.0)
    if p.min() * n * (n - 1) / 2 > _ALPHA:
        return np.eye(n)
    # Once some inputs are known to be dependent, a further link needs less proof.
    sets = scipy.sparse.csgraph.connected_components(p * (n - 1) < 2 * _ALPHA)[1]
    matrix = np.where(sets[:, None] == sets, matrix.clip(-1, 1), 0.0)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _disattenuated(matrix: Floats, x: Floats) -> Floats:
    """Correct the correlations for ties: few distinct values understate those of their scores."""
    scores = np.sort(_normal_scores(x), axis=0)
    exact = _normal_scores(np.arange(len(x), dtype=float)[:, None])
    attenuation = (scores * exact).mean(axis=0)
    links = (matrix - np.eye(len(matrix))) / np.outer(attenuation, attenuation)
    # If that is more than a correlation matrix allows, all are weakened alike.
    return np.asarray(np.eye(len(matrix)) + links / max(-np.linalg.eigvalsh(links)[0], 1.0))


def contradiction_notes(x: Floats, inputs: Inputs, stated: Floats) -> list[Note]:
    """A note on the pairs whose samples contradict their stated correlation, by Fisher's z."""
    x, names = x[evenly(len(x), _MAX_ROWS)], tuple(inputs)
    used = np.flatnonzero((np.ptp(x, axis=0) > 0) & ~discrete_inputs(inputs))
    seen, scores = stated.copy(), _normal_scores(x[:, used])
    among = np.ix_(used, used)
    seen[among] = np.where(_net_pairs(x[:, used]), 0.0, scores.T @ scores / len(x))
    gaps = np.abs(np.arctanh(_BELOW_ONE * seen) - np.arctanh(_BELOW_ONE * stated))
    p = scipy.special.ndtr(-gaps * math.sqrt(max(len(x) - 3, 0)))
    is_far = (p * len(names) ** 2 < _ALPHA) & (np.abs(seen - stated) > _MIN_CORRELATION)
    pairs = []
    for i, j in np.argwhere(np.triu(is_far)):
        facts = {"first": names[i], "second": names[j], "value": seen[i, j], "stated": stated[i, j]}
        pairs.append(say("correlated_pair.contradicted", **facts))
    return [note("dependent_inputs.contradicted", pairs=pairs)] if pairs else []


def _constrained(x: Floats) -> Bools:
    """The columns that the others determine, as fractions of a whole do."""
    rows, n = x.shape
    z = _standardised(x)
    left = 1 / np.diag(np.linalg.inv(z.T @ z / rows + 1e-10 * np.eye(n)))
    return np.asarray((left < _DETERMINED) & (_p_value(1 - left, rows, n - 1) * n < _STRICT_ALPHA))


def _non_gaussian(x: Floats) -> Bools:
    """The columns whose scores are still dependent after the linear trend in another is removed."""
    rows, n = x.shape
    # A design that keeps returning to a few values is dependent by plan, not by nature.
    commonest = np.array([np.unique(column, return_counts=True)[1].max() for column in x.T])
    scattered = np.flatnonzero(commonest <= max(_MAX_TIED * rows, 1))
    scores, found = _normal_scores(x[:, scattered]), np.zeros(n, dtype=bool)
    # A short Sobol' sequence leaves a chequered pattern in some pairs of its columns.
    are_planned = _stratified_pairs(x) | _stratified_pairs(x[: 2 ** (rows.bit_length() - 1)])
    for i, own in zip(scattered, scores.T, strict=True):
        rest = (scores - np.outer(own, own @ scores / rows)).round(9)
        shapes = [
            np.array([_standardised((_ranks(values) - 0.5) ** power) for power in (1, 2)])
            for values in (own, rest)
        ]
        strongest = (np.einsum("ar,brj->abj", *shapes).reshape(4, -1) / rows) ** 2
        strongest = strongest.max(axis=0) * (scattered != i) * ~are_planned[i, scattered]
        p = _p_value(strongest, rows)
        is_dependent = (strongest > _MIN_NONLINEAR**2) & (p * 4 * n * n < _STRICT_ALPHA)
        found[scattered[is_dependent]] = True
        found[i] |= is_dependent.any()
    return found


def _differs_by_label(labels: Floats, x: Floats) -> Bools:
    """Whether each column depends on the labels, by a one-way ANOVA of its normal scores."""
    members = labels[:, None] == np.unique(labels)
    sums = members.T @ _normal_scores(x)
    explained = (sums**2 / members.sum(axis=0)[:, None]).sum(axis=0) / len(x)
    p = _p_value(explained, len(x), members.shape[1] - 1)
    return np.asarray((explained > _MIN_NONLINEAR**2) & (p * x.shape[1] < _STRICT_ALPHA))


def dependence_notes(
    copula: Copula | None, constrained: Sequence[str], inputs: Inputs, variant: str
) -> list[Note]:
    """The note on dependent inputs. `variant` says how an estimated copula is put to use."""
    if constrained:
        is_ordered = any(inputs[name].family.is_ordered for name in constrained)
        code = "dependent_inputs.constrained" if is_ordered else "dependent_inputs.labels"
        return [note(code, names=constrained)]
    if copula is None:
        return []
    pairs = pairs_in_words(copula, tuple(inputs))
    return [note(f"dependent_inputs.{variant if copula.runs else 'stated'}", pairs=pairs)]


def no_sample_notes(unused: Copula | None, names: Sequence[str]) -> list[Note]:
    """Returns a note on the correlations, if any, that runs show which are no sample."""
    return [note("no_sample", pairs=pairs_in_words(unused, names))] if unused else []


def pairs_in_words(copula: Copula, names: Sequence[str]) -> list[Text]:
    return [
        say("correlated_pair", first=first, second=second, value=value)
        for (first, second), value in copula.pairs(names).items()
    ]
