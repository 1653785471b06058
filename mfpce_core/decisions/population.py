"""A weighted sample of the output, with the fit's draws at a few points that stand for it.

The sample falls into batches, whose scatter gives its sampling error. The draws are evaluated at
one point for each stratum of the output, and the strata narrow towards the tails.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..common.arrays import Floats, Ints
from ..common.lazy import lazy
from ..expansion.draws import N_DRAWS
from ..fitting.guessed import drawn_weights, moved_inputs
from .response import BATCHES, Response, in_own_units
from .sampled import Samples, Statistic, in_order

_STRATUM = 0.005  # the width of a stratum, in the normal score of its rank
_FARTHEST_SCORE = 6.0


@dataclass(frozen=True, eq=False)
class Strata:
    """A point for each stratum of the output, and the output there in each draw."""

    rows: Ints
    sizes: Floats  # each stratum's probability
    best: Samples
    of_fit: Samples  # under the fit's deviations
    of_inputs: Samples | None  # under the draws of guessed inputs, and of the noise's size


@dataclass(frozen=True, eq=False)
class Population:
    """Its rows are those of the plain sample that it keeps, and then those of its tails."""

    response: Response
    plain_rows: Ints
    tail_scores: Floats
    fitted: Floats  # the response at every row
    weights: Floats
    batches: Ints

    def scores(self, rows: Ints) -> Floats:
        is_plain = rows < len(self.plain_rows)
        found = np.empty((len(rows), self.tail_scores.shape[1]))
        found[is_plain] = self.response.plain_scores(self.plain_rows[rows[is_plain]])
        found[~is_plain] = self.tail_scores[rows[~is_plain] - len(self.plain_rows)]
        return found

    @lazy
    def values(self) -> Floats:
        """The output at every row, in its own units."""
        return in_own_units(self.response.fit, self.fitted)

    @lazy
    def _order(self) -> Ints:
        return np.argsort(self.fitted)

    @lazy
    def whole(self) -> Samples:
        return Samples(self.values[self._order][None], self.weights[self._order][None])

    @lazy
    def _batches(self) -> list[Samples]:
        values, weights, batches = self.whole.values, self.whole.weights, self.batches[self._order]
        masks = (batches == k for k in range(BATCHES))
        return [Samples(values[:, own], weights[:, own] / weights[:, own].sum()) for own in masks]

    @lazy
    def strata(self) -> Strata:
        response, fit, latent = self.response, self.response.fit, self.response.latent
        below = np.cumsum(self.whole.weights[0])
        cuts = scipy.special.ndtr(np.arange(-_FARTHEST_SCORE, _FARTHEST_SCORE, _STRATUM))
        ends = np.unique(
            np.append(np.searchsorted(below, cuts), len(below)).clip(0, len(below) - 1)
        )
        edges = np.unique(np.append(0.0, below[ends]))
        rows = self._order[np.searchsorted(below, (edges[:-1] + edges[1:]) / 2)]
        scores, values, sizes = self.scores(rows), self.fitted[rows], np.diff(edges)
        x = response.points(scores)
        best = in_order(in_own_units(fit, values[None]), sizes)
        of_fit = in_order(in_own_units(fit, values + latent.draws.deviations(x)), sizes)
        weights = drawn_weights(fit.dataset, x)
        if not (fit.guesses or latent.noise or np.ptp(weights)):
            return Strata(rows, sizes, best, of_fit, None)
        moved = values + moved_inputs(latent.pce, fit.guesses)(x)
        if noise := latent.noise:
            mean = response.pce(x)
            moved += (noise.drawn_stds(mean) - noise.std_at(mean)) * scores[:, -1]
        return Strata(
            rows, sizes, best, of_fit, in_order(in_own_units(fit, moved), sizes * weights)
        )

    def changes(self, statistic: Statistic) -> tuple[Floats, Floats]:
        """Returns each draw's change of a statistic: by the fit's error, and by the inputs'."""
        strata = self.strata
        best = strata.best.of(statistic)
        # As for the indices, a deviation may be the fit's own, so every other change is reversed.
        of_fit = ((strata.of_fit.of(statistic) - best).T * (-1) ** np.arange(N_DRAWS)).T
        return of_fit, strata.of_inputs.of(statistic) - best if strata.of_inputs else 0 * of_fit

    def sampling_errors(self, statistic: Statistic) -> Floats:
        """Returns, for each draw, an error that the sample's own statistic may have."""
        batches = np.concatenate([batch.of(statistic) for batch in self._batches])
        student = np.random.default_rng(0).standard_t(BATCHES - 1, N_DRAWS)
        unit = np.abs(batches).max(axis=0).clip(1e-300)  # so that squares stay in range
        errors = unit * (batches / unit).std(axis=0, ddof=1) / np.sqrt(BATCHES)
        return np.asarray(np.multiply.outer(student, errors))

    def drawn(self, statistic: Statistic, known: float | None = None) -> tuple[Floats, Floats]:
        """The statistic, and its value in each draw. One that is `known` has no sampling error."""
        changes = np.add(*self.changes(statistic))
        if known is not None:
            return np.array(known), known + changes
        whole = self.whole.of(statistic)
        return whole[0], whole + changes + self.sampling_errors(statistic)
