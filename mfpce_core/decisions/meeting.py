"""The least change of some inputs that brings the chance of failure under a target."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Literal, get_args

import numpy as np

from ..common.errors import InputError, check_choice
from ..common.text import listing
from ..common.watching import checkpoint
from ..inputs.marginal import Inputs, Marginal
from ..wording.catalogue import Text, say
from ..wording.notes import Note, is_reliable
from .estimate import Estimate
from .moving import centre_and_spread, halved, moved
from .rare import SMALLEST_CHANCE
from .specification import Requirement, Specification
from .what_if import checked_changes

Means = Literal["spread", "mean"]
MEANS: tuple[Means, ...] = get_args(Means)
Outcome = Literal["already", "met", "needs_runs", "impossible"]
SMALLEST_TARGET = 10 * SMALLEST_CHANCE
_SPREAD_STEPS = (25, 50, 75, 98)  # percent of the spread, taken away; tried in turn
_SHIFT_STEPS = (12, 25, 50, 75, 100, 150, 200, 300)  # likewise, in units of _SHIFT
_SHIFT = 0.02  # standard deviations
_POINTS = 2**10  # failing ones, which give the direction of a shift


@dataclass(frozen=True)
class Target:
    chance: float
    vary: tuple[str, ...] = ()  # the inputs that may change; by default, all continuous ones
    by: Means = "spread"

    def __post_init__(self) -> None:
        is_number = isinstance(self.chance, Real) and not isinstance(self.chance, bool)
        if not (is_number and SMALLEST_TARGET <= self.chance < 1):
            raise InputError(
                f"A target is a chance from {SMALLEST_TARGET:g} to under 1, such as 1e-4; not "
                f"{self.chance!r}."
            )
        check_choice("way to meet a target", self.by, MEANS)


def target_of(chance: float, vary: Sequence[str] | str | None, by: Means) -> Target:
    """Returns a user's arguments as a target."""
    if vary is not None and not (isinstance(vary, Collection) and len(vary)):
        raise InputError('vary lists the inputs that may change, as in ["h", "P"].')
    return Target(chance, (vary,) if isinstance(vary, str) else tuple(vary or ()), by)


@dataclass(frozen=True, eq=False)
class Remedy:
    """What it takes to meet a target. It prints as its message.

    Attributes
    ----------
    outcome : str
        "already" met; "met" by the `changes`; "needs_runs" to be sure of it; or "impossible".
    changes : dict
        The new distributions, for `what_if`. Empty unless they bring the interval under the target.
    chance : Estimate
        With the changes; or, if none suffices, the lowest that was reached.
    notes : tuple of Note
        The doubts about that chance.

    Examples
    --------
    >>> fix = mf.explore("2*a", None, {"a": mf.Normal(0, 1)}).meet(1e-3, above=4)
    >>> fix.outcome, round(fix.changes["a"].std, 1)
    ('met', 0.6)
    """

    outcome: Outcome
    changes: dict[str, Marginal]
    chance: Estimate
    notes: tuple[Note, ...]
    text: Text = field(repr=False)

    @property
    def is_met(self) -> bool:
        return self.outcome in ("already", "met")

    @property
    def message(self) -> str:
        return str(self.text)

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class _Trial:
    step: int
    changes: dict[str, Marginal]
    chance: Estimate
    notes: tuple[Note, ...]


def _inputs_of(specification: Specification) -> Inputs:
    return {k: v for each in specification.requirements for k, v in each.fit.pce.inputs.items()}


def _varied(inputs: Inputs, names: Sequence[str]) -> list[str]:
    continuous = [name for name, marginal in inputs.items() if not marginal.family.atoms]
    for name in names:
        if name not in inputs:
            raise InputError(f"There is no input {name!r}. They are {listing(list(inputs))}.")
        if name not in continuous:
            raise InputError(
                f"{name!r} is discrete, so it cannot be tightened or shifted. Hold it at a value "
                "in a what-if instead."
            )
    return list(dict.fromkeys(names)) or continuous


def tightened_chances(requirement: Requirement, vary: Sequence[str] | None) -> dict[str, Estimate]:
    """Returns, by input, the chance once its spread is halved; the lowest first."""
    whole, inputs = Specification([requirement]), requirement.fit.pce.inputs
    names = _varied(inputs, vary or ())
    found = {name: whole.under({name: halved(inputs[name])}).chance.estimate() for name in names}
    return dict(sorted(found.items(), key=lambda item: (item[1].value, item[1].upper)))


def _shifts(specification: Specification, names: Sequence[str]) -> dict[str, float]:
    """Returns the shift of each input in one step, away from where the failures lie on average.

    To first order, no other direction lowers the chance as fast for its length in standard
    deviations.
    """
    inputs, pull = _inputs_of(specification), np.zeros(len(names))
    centres, spreads = np.transpose([centre_and_spread(inputs[name]) for name in names])
    for each in specification.requirements:
        points = each.failing_points(_POINTS)
        means = [points[k].mean() if k in points else centres[j] for j, k in enumerate(names)]
        pull += (each.chance.value + SMALLEST_CHANCE) * (means - centres) / spreads
    steps = -_SHIFT * spreads * pull / (np.linalg.norm(pull) or 1.0)
    return dict(zip(names, steps.tolist(), strict=True))


def _least(
    trial: Callable[[int], _Trial | None], steps: Sequence[int], target: float
) -> tuple[_Trial | None, list[_Trial]]:
    """Returns the least step that meets the target, if one does; and every trial that was made."""
    made, short = [], 0
    for step in steps:
        if (found := trial(step)) is None:
            break
        made.append(found)
        if found.chance.upper <= target:
            while found.step - short > 1:
                middle = trial((short + found.step) // 2)
                if middle and middle.chance.upper <= target:
                    found = middle
                else:
                    short = (short + found.step) // 2
            return found, made
        short = step
    return None, made


def remedy_of(requirements: tuple[Requirement, ...], target: Target) -> Remedy:
    """Returns the remedy, which is sought once for as long as the question stays the same."""
    return requirements[0].fit.memo.latest(_remedy, requirements, target)


def _remedy(requirements: tuple[Requirement, ...], target: Target) -> Remedy:
    specification = Specification(requirements)
    inputs = _inputs_of(specification)
    if not (names := _varied(inputs, target.vary)):
        raise InputError("No input is continuous, so none can be tightened or shifted.")
    now = _Trial(0, {}, specification.chance.estimate(), specification.notes)
    shifts = _shifts(specification, names) if target.by == "mean" else {}

    def trial(step: int) -> _Trial | None:
        """Returns None where an input cannot go so far, as a lognormal one below 0."""
        checkpoint()
        factor = 1 - step / 100 if target.by == "spread" else 1.0
        try:
            changes = {k: moved(inputs[k], factor, step * shifts.get(k, 0.0)) for k in names}
            changed = specification.under(checked_changes(inputs, changes))
        except InputError:
            return None
        return _Trial(step, changes, changed.chance.estimate(), changed.notes)

    labels = specification.requirements[0].fit.dataset.labels
    outputs = [each.fit.dataset.output.name for each in requirements]
    event = say("target.event" + ".any" * (len(outputs) > 1), output=labels.of(outputs[0]))
    facts = {"target": target.chance, "names": list(map(labels.of, names)), "event": event}
    uncounted = specification.uncounted

    def remedy(outcome: Outcome, code: str, found: _Trial, changes: Inputs) -> Remedy:
        moves = [
            str(
                say(
                    "target.shift",
                    name=labels.of(k),
                    amount=labels.amount(k, abs(found.step * v), 3),
                    way="up" if v > 0 else "down",
                )
            )
            for k, v in shifts.items()
        ]
        change = say(f"target.change.{target.by}", left=100 - found.step, moves=moves, **facts)
        how = say(f"target.means.{target.by}", **facts)
        text = say(f"target.{code}", change=change, how=how, **vars(found.chance), **facts)
        if outcome in ("already", "met") and any(
            n.code == "unconfirmed_chance" for n in found.notes
        ):
            text = replace(text, detail=f"{text.detail} {say('target.not_confirmed')}")
        for each in uncounted:
            text = replace(text, detail=f"{text.detail} {each.message}")
        return Remedy(outcome, dict(changes), found.chance, (*found.notes, *uncounted), text)

    if now.chance.upper <= target.chance:
        is_sure = is_reliable(now.notes)
        return (
            remedy("already", "already", now, {})
            if is_sure
            else remedy("needs_runs", "unconfirmed", now, {})
        )
    steps = _SPREAD_STEPS if target.by == "spread" else _SHIFT_STEPS
    found, made = _least(trial, steps, target.chance)
    if found and is_reliable(found.notes):
        return remedy("met", "met", found, found.changes)
    if found:
        return remedy("needs_runs", "beyond", found, found.changes)
    lowest = min([now, *made], key=lambda each: (each.chance.lower, each.chance.value))
    if lowest.chance.lower <= target.chance:
        return remedy(
            "needs_runs", "too_wide", min([now, *made], key=lambda each: each.chance.upper), {}
        )
    return remedy("impossible", "impossible", lowest, {})
