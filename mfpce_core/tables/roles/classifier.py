"""Which columns are inputs, by one score: the log odds that a column was varied on purpose.

The score reads the values of the columns and their order, and never their names. It depends on
the roles of the other columns, so each is scored in turn until no role changes.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.arrays import Bools, Floats, positions
from ...common.lazy import lazy
from ...common.limits import MAX_INPUTS
from ...common.memo import Memo
from ...common.threads import one_thread
from ...common.watching import checkpoint
from .evidence import (
    DESIGNED,
    EXACT,
    Variable,
    completes_mixture,
    is_step_of,
    pair_dependence,
    trial_fit,
)

SURE = 1.5  # odds nearer to even than this, about 4 to 1, are worth a question
PREDICTED = 0.4  # the inputs leave less than this share of the variance of a clear result
_FAINTLY_PREDICTED = 0.9  # and of one that is only listed, which needs less proof
# The terms of the score. They are round numbers, checked on seeded tables.
_ANY_COLUMN = 1.5
_LAST = -3.0  # outputs usually stand last
_BESIDE = 1.5  # for each neighbour that is an input, and against for each that is not
_BEYOND = -3.0  # past the output and the clear inputs, where timings and counts are appended
_HAS_GAPS, _IDENTIFIER, _COUNT = -3.0, -8.0, -3.0
_STRAIGHT, _CURVED = 2.0, 4.0  # at most, against a column that depends on the inputs so
_UNLIKE = -1.5  # it depends on inputs that look designed, and does not look so itself
_EXPLAINED, _CLOSELY = 2.6, 0.1  # against, for each factor e by which its error is under this
_DERIVED = -8.0  # it only says which side of a limit another column is on
_IDLE, _ECHO = -0.75, -2.0  # the output does not need it; or needs nothing else
_HARMLESS = 1.5  # it is idle, but stands beside the inputs, and is independent of them
_USEFUL = 6.0  # for each factor e by which it cuts the output's error
_DEPENDENT_GAIN, _RESULT_GAIN = 6.0, 3.0  # at most, if it depends on the inputs; if they predict it
_GAIN, _MATERIAL = 1.25, 0.002  # the factor, and the share, by which a useful column cuts the error
_SWITCH_GAIN = 4.0  # a flag that is derived from a column cuts that one's error by less
_MOST_FITTED, _SWEEPS = 30, 4  # columns that get trial fits in one sweep, the most doubtful first
_ROWS_AN_INPUT = 6  # with fewer, a trial fit can fail on a true result
_SOURCES_TRIED = 3  # a derived flag depends on its source more than on all but a few columns
_NO_GAIN = 1e-9  # a smaller gain in the score is rounding


@dataclass(frozen=True)
class Classification:
    inputs: tuple[str, ...]
    results: tuple[str, ...]  # the output to analyse, and then the others
    is_explained: bool = False  # whether the inputs are seen to determine that output
    alternatives: tuple[str, ...] = ()  # columns that could as well be the output to analyse
    doubtful: tuple[str, ...] = ()  # that could as well be inputs or not, and would change an index

    @property
    def output(self) -> str | None:
        """The output to analyse, if any column can be one."""
        return self.results[0] if self.results else None


@dataclass(frozen=True, eq=False)
class RoleClassifier:
    """Sorts a table's columns into inputs and results.

    Columns go by their positions among the `variables`, and sets of them by masks.
    """

    variables: Sequence[Variable]  # in the table's order
    stated_inputs: Collection[str]
    barred: Collection[str]  # those that are known not to be inputs
    output: str | None  # the one to analyse, if it is known
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @one_thread()
    def classify(self) -> Classification:
        inputs, target = self._with_last_as_target(self._start())
        odds: dict[int, float] = {}
        for _ in range(_SWEEPS):
            before = inputs.tobytes(), target
            for j in self._doubtful_first(inputs, target):
                odds[j] = self._odds(j, inputs, target)
                inputs[j] = odds[j] > 0 or not _without(inputs, j).any()
            inputs, target = self._with_target(inputs)
            if (inputs.tobytes(), target) == before:
                break
        if target is None:
            return Classification(self._names(positions(inputs)), ())
        others = [j for j in self._candidates(inputs) if j != target]
        odds.pop(target, None)
        doubtful = [j for j in odds if self._is_doubtful(j, odds[j], inputs, target)]
        alternatives = [] if self.output else self._alternatives(target, others, inputs)
        results = [j for j in others if self._is_result(j, inputs, _FAINTLY_PREDICTED)]
        return Classification(
            inputs=self._names(positions(inputs)),
            results=self._names([target, *results]),
            is_explained=self._error(target, inputs) < PREDICTED,
            alternatives=self._names(alternatives),
            doubtful=self._names(doubtful),
        )

    def _odds(self, j: int, inputs: Bools, target: int | None) -> float:
        """The score, given the other `inputs` and, once there is one, the output."""
        variable, others = self.variables[j], _without(inputs, j)
        odds = self._odds_without_fits(j, others)
        if self._is_derived(j, others):
            return odds + _DERIVED
        error = self._error(j, others)
        if error < _CLOSELY and self._is_constrained(j, others):
            return SURE
        odds -= _EXPLAINED * max(math.log(_CLOSELY / error), 0)
        is_dependent = error < 2 * PREDICTED or self._dependence[j] @ others > SURE
        are_designed = others.any() and np.median(self._shapes[others]) >= 1
        if is_dependent and are_designed and variable.looks_designed < 1:
            odds += _UNLIKE
        if target is None:
            return odds
        is_explained = self._error(target, others) < PREDICTED
        if j == self._last and is_explained and self._continues_inputs(j, others):
            odds -= _LAST  # the output has been found elsewhere
        # A fit that is all but exact can gain a little from any column, by luck.
        is_lucky = variable.is_identifier and self._error(target, others) < _CLOSELY / 2
        if is_lucky or not self._is_useful(j, others, target):
            odds += _IDLE
            if not self._is_beyond(j, others, target):
                # To keep an idle column costs nothing, and it may be a weak input.
                is_free = error > _FAINTLY_PREDICTED and self._dependence[j] @ others < SURE
                return odds + _HARMLESS if is_free and self._is_like_an_input(j, others) else odds
            are_whole = all(self.variables[k].is_whole for k in positions(others))
            is_count = variable.is_whole and not are_whole
            return odds + (_BEYOND + _COUNT if is_count else _BEYOND)
        this = _only(j, len(inputs))
        alone, with_it = self._error(target, this), self._error(target, others | this)
        if alone < _CLOSELY and not _improves(alone, with_it):
            return odds + _ECHO
        gain = _USEFUL * math.log(self._error(target, others) / with_it)
        # One result can help to predict another, so what counts of that gain is limited.
        most = _RESULT_GAIN if error < PREDICTED else _DEPENDENT_GAIN
        return odds + (min(gain, most) if is_dependent else gain)

    def _odds_without_fits(self, j: int, others: Bools) -> float:
        sides = [others[k] for k in (j - 1, j + 1) if 0 <= k < len(others)]
        place = sum(_BESIDE if is_input else -_BESIDE for is_input in sides)
        straight, curved = (part[j] @ others for part in self._pairs)
        return float(self._own[j] + place - min(straight, _STRAIGHT) - min(curved, _CURVED))

    @lazy
    def _own(self) -> Floats:
        """Each column's odds by its own values and place."""
        odds = _ANY_COLUMN + self._shapes
        for j, variable in enumerate(self.variables):
            if len(variable.known) < len(variable.values):
                odds[j] += _HAS_GAPS
            if variable.is_identifier:
                odds[j] += _IDENTIFIER
        if self._last is not None:
            odds[self._last] += _LAST
        return odds

    @lazy
    def _last(self) -> int | None:
        """The column in the output's usual place, unless the output is known."""
        free = positions(self._may_be_output & [not v.is_identifier for v in self.variables])
        return free[-1] if free and self.output is None else None

    @lazy
    def _shapes(self) -> Floats:
        return np.array([variable.looks_designed for variable in self.variables])

    @lazy
    def _pairs(self) -> tuple[Floats, Floats]:
        return pair_dependence(self.variables)

    @lazy
    def _dependence(self) -> Floats:
        return np.asarray(self._pairs[0] + self._pairs[1])

    @lazy
    def _may_be_output(self) -> Bools:
        return ~self._among(self.stated_inputs) & [not v.has_labels for v in self.variables]

    @lazy
    def _is_open(self) -> Bools:
        return ~self._among([*self.stated_inputs, *self.barred])

    def _among(self, names: Collection[str | None]) -> Bools:
        return np.array([variable.name in names for variable in self.variables])

    def _names(self, columns: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.variables[j].name for j in columns)

    def _error(self, j: int, predictors: Bools) -> float:
        if self.variables[j].has_labels:
            return 1.0
        return self.memo.once_by((j, predictors.tobytes()), self._trial_error, j, predictors)

    def _trial_error(self, j: int, predictors: Bools) -> float:
        checkpoint()
        # Where there are many, those that it depends on most come first.
        order = sorted(positions(predictors), key=lambda k: -self._dependence[j, k])
        chosen = [self.variables[k] for k in order[:MAX_INPUTS]]
        return trial_fit(self.variables[j], chosen).error

    def _is_useful(self, j: int, others: Bools, target: int, gain: float = _GAIN) -> bool:
        with_it = self._error(target, others | _only(j, len(others)))
        return _improves(self._error(target, others), with_it, gain)

    def _is_derived(self, j: int, others: Bools) -> bool:
        """Returns whether column j only says in which range another column lies.

        A true switch can also split an output in two, but it then explains most of it.
        """
        sources = np.argsort(-self._dependence[j])[:_SOURCES_TRIED].tolist()
        return self.variables[j].has_levels and any(
            not (self.variables[k].has_levels or self.variables[k].is_identifier)
            and is_step_of(self.variables[j], self.variables[k])
            and (others[k] or not self._is_useful(j, others, k, _SWITCH_GAIN))
            for k in sources
        )

    def _is_constrained(self, j: int, others: Bools) -> bool:
        """Returns whether column j is an input tied to others, in a mixture or as a repeat."""
        variable, closest = self.variables[j], int(np.argmax(self._pairs[0][j] * others))
        is_among = variable.looks_designed >= DESIGNED and others[j:].any() and others[closest]
        if is_among and self._error(j, _only(closest, len(others))) <= EXACT:
            return True
        return completes_mixture(variable, [self.variables[k] for k in positions(others)])

    def _is_like_an_input(self, j: int, others: Bools) -> bool:
        """Returns whether column j stands beside an input, and some family of designs fits it."""
        is_beside = others[max(j - 1, 0) : j + 2].any()
        return bool(is_beside and self._shapes[j] >= 0 and not self.variables[j].is_whole)

    def _continues_inputs(self, j: int, others: Bools) -> bool:
        """Returns whether column j follows an input, and is flat or drawn as most inputs are."""
        alike = [self.variables[j].is_drawn_like(self.variables[k]) for k in positions(others)]
        is_flat = self._shapes[j] >= DESIGNED and not self.variables[j].is_whole
        return bool(j > 0 and others[j - 1] and (is_flat or 2 * sum(alike) > len(alike)))

    def _is_beyond(self, j: int, others: Bools, target: int) -> bool:
        clear = positions(others & ((self._shapes >= DESIGNED) | (self._dependence[target] > 0)))
        if not clear:
            return False
        is_after_all = j > max(target, clear[-1])
        if is_after_all and target < clear[-1]:
            # No output closes the row of inputs, so the next column may well continue it.
            return not self._continues_inputs(j, others)
        is_before_leading_output = j < target and target < clear[0]
        return is_after_all or is_before_leading_output

    def _is_doubtful(self, j: int, odds: float, inputs: Bools, target: int) -> bool:
        """Returns whether column j's role is worth a question.

        It is at even odds, if that matters; or if it is left out, though the output needs what only
        it has.
        """
        others = _without(inputs, j)
        if abs(odds) < SURE:
            return bool(self._dependence[j] @ others > SURE) or self._is_useful(j, others, target)
        if odds > 0 or j > target or not self._is_useful(j, others, target, _SWITCH_GAIN):
            return False
        return self._error(j, others) > max(_CLOSELY, _SWITCH_GAIN * self._error(target, others))

    @lazy
    def _quadratic_form(self) -> tuple[Floats, Floats]:
        """The terms `single` and `paired` of the score, without any fits.

        A set of inputs s scores about `single @ s + s @ paired @ s / 2`.
        """
        links = _BESIDE * (np.eye(len(self._own), k=1) + np.eye(len(self._own), k=-1))
        return self._own - links.sum(axis=1), 2 * links - self._dependence

    def _score(self, inputs: Bools) -> float:
        single, paired = self._quadratic_form
        return float(single @ inputs + inputs @ paired @ inputs / 2)

    def _start(self) -> Bools:
        """The nearly independent columns of best score, by local search from a few starts."""
        (single, paired), free = self._quadratic_form, np.flatnonzero(self._is_open)
        place, stated = np.arange(len(single)), self._among(self.stated_inputs)

        def climbed(inputs: Bools) -> Bools:
            while len(free):
                signs = np.where(inputs[free], -1.0, 1.0)
                flips = signs * (single + paired @ inputs)[free]
                moves = [flips.argmax()]
                if flips.max() < _NO_GAIN:  # flipping two lets an input and an output change places
                    together = np.outer(signs, signs) * paired[np.ix_(free, free)]
                    gains = flips[:, None] + flips + together
                    if gains.max() < _NO_GAIN:
                        break
                    moves = list(np.unravel_index(gains.argmax(), gains.shape))
                inputs = inputs ^ np.isin(place, free[moves])
            return inputs

        half = len(place) / 2
        starts = (place < 0, place < half, place >= half, self._shapes > 1)
        return max((climbed(start & self._is_open | stated) for start in starts), key=self._score)

    def _with_last_as_target(self, inputs: Bools) -> tuple[Bools, int | None]:
        """Returns the inputs, and the last column as the output if the others predict it closely.

        In a few runs an input can pass for a result, so the usual place is tried first.
        """
        candidates = self._candidates(np.zeros_like(inputs))
        if self.output or not candidates:
            return inputs, None
        last = candidates[-1]
        if self._has_enough_rows(last, inputs):
            return inputs, None
        others = _without(inputs, last)
        return (others, last) if self._error(last, others) < _CLOSELY else (inputs, None)

    def _has_enough_rows(self, j: int, inputs: Bools) -> bool:
        return bool(len(self.variables[j].known) >= _ROWS_AN_INPUT * (inputs.sum() + 1))

    def _doubtful_first(self, inputs: Bools, target: int | None) -> list[int]:
        """The open columns worth trial fits: the weakest inputs, then the likeliest others."""
        free = (j for j in positions(self._is_open) if j != target)
        odds = {j: self._odds_without_fits(j, _without(inputs, j)) for j in free}
        weakest = sorted((j for j in odds if inputs[j]), key=odds.__getitem__)
        likeliest = sorted((j for j in odds if not inputs[j]), key=odds.__getitem__, reverse=True)
        return weakest[: _MOST_FITTED // 2] + likeliest[: _MOST_FITTED // 2]

    def _candidates(self, inputs: Bools) -> list[int]:
        """The columns that could be outputs."""
        numeric = positions(self._may_be_output & ~inputs)
        return [j for j in numeric if not self.variables[j].is_identifier]

    def _with_target(self, inputs: Bools) -> tuple[Bools, int | None]:
        """The output to analyse: the first that the inputs predict, or else the least like one."""
        if self.output:
            return inputs, next(iter(positions(self._among([self.output]))), None)
        results = self._candidates(inputs)
        smooth = sorted(results, key=lambda j: self.variables[j].has_levels)[:_MOST_FITTED]
        for j in smooth:
            if self._error(j, inputs) < PREDICTED:
                return inputs, j
        # Counts and identifiers are the last resort, after the input that is least like one.
        plain = [j for j in smooth if not self.variables[j].is_whole]
        spare = positions(inputs & self._may_be_output & self._is_open) if inputs.sum() > 1 else []
        pool = plain or smooth or spare or positions(self._may_be_output & ~inputs)
        target = min(pool, key=lambda j: self._odds(j, inputs, None), default=None)
        if target is None:
            return inputs, None
        return _without(inputs, target), target

    def _is_result(self, j: int, inputs: Bools, bar: float) -> bool:
        """Whether the inputs leave less than `bar` of it, or might if there were more runs."""
        if not (self._has_enough_rows(j, inputs) or self.variables[j].is_whole):
            return True
        # Among very many results, those that plainly depend on the inputs need no fit of their own.
        if (~inputs[:j]).sum() > _MOST_FITTED:
            return bool(self._dependence[j] @ inputs > SURE)
        return self._error(j, inputs) < bar

    def _alternatives(self, target: int, others: Sequence[int], inputs: Bools) -> list[int]:
        """The other clear results; and any input that could change places with the output."""
        is_clear = self._error(target, inputs) < PREDICTED
        alternatives = [j for j in others if self._is_result(j, inputs, PREDICTED) or not is_clear]
        alternatives = [j for j in alternatives if not self.variables[j].has_levels]
        for j in positions(inputs & self._may_be_output & (self._dependence[target] > 0)):
            swapped = inputs ^ _only(j, len(inputs)) ^ _only(target, len(inputs))
            is_as_likely = self._score(swapped) > self._score(inputs) - SURE
            if is_as_likely and self._error(j, swapped) < PREDICTED:
                alternatives.append(j)
        return alternatives


def _improves(before: float, after: float, gain: float = _GAIN) -> bool:
    return before > gain * after + _MATERIAL


def _only(j: int, count: int) -> Bools:
    return np.asarray(np.arange(count) == j)


def _without(mask: Bools, j: int) -> Bools:
    return mask & ~_only(j, len(mask))
