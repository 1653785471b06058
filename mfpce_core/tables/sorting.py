"""Sorting columns into inputs, outputs and the rest, by one score: the log odds of being an input.

The weights say how much more often inputs show a trait than other columns do. They are round
guesses, checked on seeded tables (tests/benchmarks/tables.py).
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..common.arrays import Bools, Floats, positions
from ..common.lazy import lazy
from .assumptions import has_levels
from .relations import CLEARLY, MOST_SHAPE, PREDICTED, Variable, pair_costs, shadows, unexplained
from .table import FEWEST_COUNTED
from .words import BOOKKEEPING, OUTPUT, says, stem

SURE = 1.5  # odds nearer to even than this, about 4 to 1, are worth a question
_ANY_COLUMN = 1.5
_LAST, _FIRST = -2.0, -0.5
_BESIDE = 0.75  # for each neighbour that is an input, and against for each that is not
_BEHIND = -2.5  # an output stands between it and all the sure inputs
_NAMED_OUTPUT, _NAMED_BOOKKEEPING, _SIBLING = -2.5, -5.0, 2.0
_HAS_GAPS, _LIKE_AN_ID, _LIKE_A_COUNT = -2.0, -6.0, -3.0
_DEPENDENT = 2.0  # at most, against a column that the inputs sway but do not determine
_UNNEEDED, _MOST_NEEDED = -1.25, 9.0  # by how much better the output is fitted with it
_EXPLAINED, _LEAST_EXPLAINED, _MOST_EXPLAINED = 2.2, -2.5, 12.0  # for each factor e in the error
_NEEDED, _MATERIAL = 1.5, 0.002  # the same for the output's error; and a share that is worth asking
_AT_FIRST = 1 / 3  # of a bookkeeping name's odds, until a fit has tested the column
_AS_WELL, _NOISE = 100, 0.02  # a rival output may be so many times worse fitted, plus this share
_LARGE_ID = 1e3  # distinct whole numbers, all above it, are job numbers or seeds
_TRIED = 6  # columns, at most, in any step that makes a fit for each


@dataclass(frozen=True)
class Sorted:
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]  # the likeliest to be wanted first
    explained: tuple[str, ...]  # those outputs that the inputs are seen to determine
    rival_outputs: tuple[str, ...] = ()  # that could as well be the one to analyse
    doubtful: tuple[str, ...] = ()  # that could as well be inputs or not, and matter


def explained_odds(error: float) -> float:
    """The evidence that a column is an output, if a fit leaves this share of it unexplained."""
    return float(
        np.clip(_EXPLAINED * math.log(PREDICTED / error), _LEAST_EXPLAINED, _MOST_EXPLAINED)
    )


@dataclass(frozen=True, eq=False)
class Sorter:
    variables: Sequence[Variable]  # in the table's order; each varies
    inputs: frozenset[str]  # for certain
    barred: frozenset[str]  # no inputs, for certain
    target: str | None  # the output to analyse, if it is known

    @lazy
    def _costs(self) -> Floats:
        return pair_costs(self.variables)

    @lazy
    def _clerical(self) -> Floats:
        """The evidence that each column only keeps the books."""
        return np.array([clerical_odds(variable) for variable in self.variables])

    @lazy
    def _own(self) -> Floats:
        """Each column's odds by its own shape, name and place."""
        odds = np.array([_ANY_COLUMN + v.looks_designed for v in self.variables])
        odds += _NAMED_OUTPUT * np.array([self._is_named_output(v.name) for v in self.variables])
        odds += _HAS_GAPS * np.array([np.isnan(v.values).any() for v in self.variables])
        free = positions(self._may_be_output & (self._clerical == 0))
        if len(free) and self.target is None:
            odds[[free[0], free[-1]]] += _FIRST, _LAST
        return odds

    @lazy
    def _may_be_output(self) -> Bools:
        return np.array([not v.has_labels and v.name not in self.inputs for v in self.variables])

    @lazy
    def _links(self) -> Floats:
        """What two columns gain by having the same role."""
        stems = np.array([stem(variable.name) for variable in self.variables])
        links = _BESIDE * (np.eye(len(stems), k=1) + np.eye(len(stems), k=-1))
        family = (stems[:, None] == stems) & ~np.eye(len(stems), dtype=bool)
        # Where all columns are named alike, their names say nothing.
        links += _SIBLING * family / np.maximum(family.sum(axis=1), 1) * (len(set(stems)) > 1)
        return np.asarray(links * np.outer(self._clerical == 0, self._clerical == 0))

    def _clerk(self, j: int, error: float) -> float:
        """A timing is noisy. What the inputs determine closely is a result, by any name."""
        return float(self._clerical[j]) * (error > CLEARLY)

    def _is_named_output(self, name: str) -> bool:
        """Beside a column x, a column y is a coordinate."""
        is_coordinate = name.lower() == "y" and any(v.name.lower() == "x" for v in self.variables)
        return says(OUTPUT, name) and not is_coordinate

    def _among(self, names: Collection[str | None]) -> Bools:
        return np.array([variable.name in names for variable in self.variables])

    def _names(self, which: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.variables[j].name for j in which)

    def _error(self, j: int, chosen: Bools) -> float:
        others = [k for k in positions(chosen) if k != j]
        # Where there are too many for one fit, those that sway it most come first.
        others.sort(key=lambda k: -self._costs[j, k])
        return unexplained(self.variables[j], [self.variables[k] for k in others])

    def _score(self, chosen: Bools) -> float:
        """Of one reading: that just these columns were varied on purpose."""
        own = (self._own + _AT_FIRST * self._clerical)[chosen].sum()
        return float(own - chosen @ self._costs @ chosen / 2 - chosen @ self._links @ ~chosen)

    def _odds(self, j: int, chosen: Bools) -> float:
        neighbours = self._links[j] @ np.where(chosen, 1.0, -1.0)
        return float(self._own[j] + neighbours - min(self._costs[j] @ chosen, _DEPENDENT))

    def _design(self) -> Bools:
        """The nearly independent columns of best score, by local search from a few starts."""
        sure, barred = self._among(self.inputs), self._among(self.barred)
        free = np.flatnonzero(~sure & ~barred)
        place, pull = np.arange(len(sure)), 2 * self._links - self._costs
        base = self._own + _AT_FIRST * self._clerical - self._links.sum(axis=1)

        def climbed(chosen: Bools) -> Bools:
            while len(free):
                sign = np.where(chosen[free], -1.0, 1.0)
                flips = sign * (base + pull @ chosen)[free]
                # Flipping two at once lets an input and an output change places.
                gains = flips[:, None] + flips + np.outer(sign, sign) * pull[np.ix_(free, free)]
                np.fill_diagonal(gains, flips)
                if gains.max() < 1e-9:
                    break
                chosen = chosen ^ np.isin(
                    place, free[list(np.unravel_index(gains.argmax(), gains.shape))]
                )
            return chosen

        half = len(sure) / 2
        starts = (place < 0, place < half, place >= half, self._own > _ANY_COLUMN + 1)
        return max((climbed(start & ~barred | sure) for start in starts), key=self._score)

    def sorted(self) -> Sorted:
        chosen, errors = self._with_an_output(*self._determined(self._design()))
        chosen, errors = self._gathered(chosen, errors)
        outputs = self._ranked(chosen, errors)
        if not outputs:
            return Sorted(self._names(positions(chosen)), (), ())
        rivals = [] if self.target else self._rivals(outputs, chosen, errors)
        chosen, doubtful = self._settled(outputs[0], chosen, errors)
        # A column that nothing explains and nothing sways is no output either.
        explained = [j for j in outputs if errors[j] < PREDICTED]
        swayed = [j for j in positions(self._may_be_output) if self._costs[j] @ chosen > 1]
        kept = [j for j in dict.fromkeys([*outputs, *swayed]) if j in explained or j in swayed]
        kept = [j for j in kept if not chosen[j] and j != outputs[0] and self._clerical[j] == 0]
        parts = positions(chosen), [outputs[0], *kept], explained, rivals, doubtful
        return Sorted(*map(self._names, parts))

    def _determined(self, design: Bools) -> tuple[Bools, dict[int, float]]:
        """Each column in doubt joins the inputs unless they explain it, the likeliest first."""
        is_plain = np.array([v.looks_designed >= MOST_SHAPE for v in self.variables])
        chosen = design & (is_plain | ~self._may_be_output)
        barred, errors = self._among(self.barred), dict[int, float]()
        waiting = positions(~chosen)
        waiting.sort(key=lambda j: (barred[j], not design[j], -self._odds(j, design)))
        for j in waiting:
            variable, odds = self.variables[j], self._odds(j, design | chosen)
            is_crowded = len(errors) > 3 * _TRIED
            if barred[j] or (is_crowded and not design[j] and odds < 0):
                is_needless = is_crowded or self.target not in (None, variable.name)
                dependence = self._costs[j] @ chosen
                errors[j] = _guessed_error(dependence) if is_needless else self._error(j, chosen)
                continue
            is_free = design[j] and not self._costs[j].any() and odds > SURE
            is_last_hope = j == waiting[-1] and not self.target
            is_shadow = not is_last_hope and shadows(variable, [*compress(self.variables, chosen)])
            is_input = variable.has_labels or is_free or is_shadow
            if is_input or explained_odds(error := self._error(j, chosen)) < odds:
                chosen[j] = True
            else:
                errors[j] = error
        return chosen, errors

    def _with_an_output(
        self, chosen: Bools, errors: dict[int, float]
    ) -> tuple[Bools, dict[int, float]]:
        """The output may have passed for an input, which the others then explain."""
        results = [error for j, error in errors.items() if not self._clerk(j, error)]
        if self.target or min(results, default=1.0) < PREDICTED:
            return chosen, errors
        odds = {
            j: self._odds(j, chosen) - self._clerical[j]
            for j in positions(chosen & self._may_be_output)
        }
        tried = {j: self._error(j, chosen) for j in sorted(odds, key=odds.__getitem__)[:_TRIED]}
        best = max(tried, key=lambda j: explained_odds(tried[j]) - odds[j], default=None)
        if best is None or (results and tried[best] >= PREDICTED):
            return chosen, errors
        return chosen & (np.arange(len(chosen)) != best), errors | {best: tried[best]}

    def _gathered(self, chosen: Bools, errors: dict[int, float]) -> tuple[Bools, dict[int, float]]:
        """An input that stands among outputs changes places with an output beside the inputs.

        If each explains the other, and neither was varied on its own, only their places tell.
        """
        places, is_open = np.arange(len(chosen)), ~self._among(self.inputs | self.barred)
        beside = np.convolve(np.pad(chosen, 1), [1, 0, 1], "valid") > 0
        for j in positions(chosen & ~beside & is_open & self._may_be_output):
            for k in (k for k in errors if is_open[k] and beside[k] and abs(k - j) > 1):
                swapped = chosen ^ np.isin(places, [j, k])
                is_tied = self._costs[j] @ chosen > 1 and errors[k] < PREDICTED
                if is_tied and (error := self._error(j, swapped)) < PREDICTED:
                    return swapped, {i: e for i, e in errors.items() if i != k} | {j: error}
        return chosen, errors

    def _wanted(self, j: int, error: float) -> float:
        """The odds that this output is the one to analyse."""
        variable = self.variables[j]
        named = -_NAMED_OUTPUT * self._is_named_output(variable.name)
        clerk = _AT_FIRST * float(self._clerical[j]) + (1 - _AT_FIRST) * self._clerk(j, error)
        coarse = MOST_SHAPE * has_levels(variable.values)
        return named - coarse + clerk + min(explained_odds(error), 2.0)

    def _ranked(self, chosen: Bools, errors: Mapping[int, float]) -> list[int]:
        outputs = sorted(j for j in errors if self._may_be_output[j])
        merit = {j: self._wanted(j, errors[j]) for j in outputs}
        bar = max(merit.values(), default=0.0) - SURE
        return sorted(
            outputs, key=lambda j: (self.variables[j].name != self.target, merit[j] <= bar)
        )

    def _rivals(self, outputs: list[int], chosen: Bools, errors: Mapping[int, float]) -> list[int]:
        """Its siblings; and any input that could change places with it at little cost."""
        target, *others = outputs
        bar = self._wanted(target, errors[target]) - SURE
        rivals = [j for j in others if self._wanted(j, errors[j]) > bar]
        for j in np.argsort(-self._costs[target] * chosen)[:_TRIED].tolist():
            swapped = chosen ^ np.isin(np.arange(len(chosen)), [j, target])
            is_close = self._score(swapped) > self._score(chosen) - SURE
            if chosen[j] and self._may_be_output[j] and is_close:
                bar = min(_AS_WELL * errors[target] + _NOISE, PREDICTED)
                rivals += [j] if self._error(j, swapped) < bar else []
        return rivals

    def _settled(
        self, target: int, chosen: Bools, errors: Mapping[int, float]
    ) -> tuple[Bools, list[int]]:
        """A column still in doubt is an input as far as the output needs it."""
        odds = {}
        is_open = ~self._among(self.inputs | self.barred)
        sure = positions(chosen & (self._clerical == 0) & ((self._costs[target] > 0) | ~is_open))
        for j in positions(is_open):
            is_behind = len(sure) and (sure[-1] < target < j or j < target < sure[0])
            odds[j] = self._odds(j, chosen) + self._clerical[j] + _BEHIND * bool(is_behind)
            odds[j] += _LIKE_A_COUNT * _is_count(self.variables[j])
            odds[j] -= max(explained_odds(errors.get(j, 1.0)), 0.0)
        odds.pop(target, None)
        error, doubtful = errors[target], []
        unsure = [j for j in odds if odds[j] + _UNNEEDED < SURE and (chosen[j] or error > 1e-6)]
        unsure.sort(key=lambda j: (not chosen[j], odds[j] if chosen[j] else -odds[j]))
        for j in [j for j in unsure if chosen[j] or odds[j] > -_MOST_NEEDED][: 2 * _TRIED]:
            other = self._error(target, chosen ^ (np.arange(len(chosen)) == j))
            with_it, without_it = (error, other) if chosen[j] else (other, error)
            matters = without_it > 2 * with_it + _MATERIAL
            gain = min(_NEEDED * math.log(without_it / with_it), _MOST_NEEDED)
            # What was varied on its own, and moves the output, is an input whatever it is called.
            gain += -self._clerical[j] - _BEHIND if self._costs[j] @ chosen < 1 else 0.0
            final = odds[j] + (gain if matters else _UNNEEDED)
            if matters and abs(final) < SURE:
                doubtful.append(j)
            if (final > 0) != chosen[j] and (matters or chosen[j]) and chosen.sum() > chosen[j]:
                chosen[j], error = final > 0, other
        return chosen, doubtful


def _guessed_error(dependence: float) -> float:
    """Among dozens of outputs, one that the inputs sway needs no fit of its own."""
    return PREDICTED / 2 if dependence > 1 else 1.0


def _is_count(variable: Variable) -> bool:
    """Whole numbers that follow no design, as counts of iterations do."""
    values = variable.values[np.isfinite(variable.values)]
    return variable.looks_designed < MOST_SHAPE and bool((values == values.round()).all())


def clerical_odds(variable: Variable) -> float:
    values = variable.values[np.isfinite(variable.values)]
    steps = np.diff(values)
    is_whole = bool((values == values.round()).all()) and len(np.unique(values)) == len(values)
    is_id = (
        is_whole
        and len(values) >= FEWEST_COUNTED
        and ((steps > 0).all() or values.min() > _LARGE_ID)
    )
    return _NAMED_BOOKKEEPING * says(BOOKKEEPING, variable.name) or _LIKE_AN_ID * is_id
