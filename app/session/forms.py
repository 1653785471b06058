"""An input as the editor holds it: what was typed, and the last distribution that it gave."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from mfpce_core import Discrete, InputError, Uniform
from mfpce_core.doors.common import Floats, check_choice
from mfpce_core.doors.inputs import (
    CONSTANT,
    DISTRIBUTIONS,
    Labels,
    Marginal,
    build_marginal,
    describe_marginal,
    held,
    of_kind,
)

from .typed import items, named_number, number_or_label

Value = float | str | list[float | str]
Entry = Mapping[str, Value]  # a distribution as inputs.toml writes it
Check = Callable[[Marginal], object]  # raises InputError for one that does not suit its use
KIND = "distribution"
_LISTS = ("values", "probabilities", "quantiles")


@dataclass(frozen=True)
class DistributionForm:
    """The boxes of one distribution. An entry that is refused stays in them, with its reason."""

    entry: Entry  # its kind, and the exact value of each box that was not typed in
    origin: Entry  # the last that was given or typed; other kinds start from it, so nothing drifts
    typed: Mapping[str, str] = field(default_factory=dict)
    accepted: Entry | None = None  # the last sound one, which the results are for
    problem: str = ""  # why the boxes are not sound now

    @property
    def kind(self) -> str:
        return str(self.entry[KIND])


@dataclass(frozen=True)
class InputForm:
    """What was stated of one input or output. None leaves a part to the files or to a guess."""

    name: str
    distribution: DistributionForm | None = None
    label: str | None = None
    unit: str | None = None
    is_removed: bool = False  # from those that an inputs.toml lists
    former_name: str = ""  # under which a box that was typed in during a renaming still reports
    is_added: bool = False  # by the visitor, so it stays though no formula uses it yet


Sheet = tuple[InputForm, ...]


def form_named(sheet: Sheet, name: str) -> InputForm:
    return next((form for form in sheet if form.name == name), InputForm(name))


def with_form(sheet: Sheet, name: str, form: InputForm | None) -> Sheet:
    """Returns the sheet with `form` in the place of the one of that name, or at its end."""
    if name not in (each.name for each in sheet):
        sheet = (*sheet, InputForm(name))
    return tuple(filter(None, (form if each.name == name else each for each in sheet)))


def form_of(marginal: Marginal, is_stated: bool = True) -> DistributionForm:
    entry = describe_marginal(marginal)
    return DistributionForm(entry, entry, accepted=entry if is_stated else None)


def accepted_marginals(sheet: Sheet) -> dict[str, Marginal]:
    return {
        form.name: build_marginal(form.name, dict(form.distribution.accepted))
        for form in sheet
        if form.distribution and form.distribution.accepted and not form.is_removed
    }


def labels_of(sheet: Sheet) -> Labels:
    labels = {form.name: form.label for form in sheet if form.label is not None}
    return Labels("", labels, {form.name: form.unit for form in sheet if form.unit is not None})


def with_typed(
    form: DistributionForm, name: str, key: str, text: str, check: Check
) -> DistributionForm:
    """Returns the form after one box is typed in. No other box changes to suit it."""
    if key not in form.entry:
        raise InputError(f"The distribution of {name!r} has just changed. Enter {key} again.")
    form = _checked(replace(form, typed={**form.typed, key: text}), name, check)
    return form if form.problem else replace(form, origin=form.entry)


def with_kind(
    form: DistributionForm, name: str, kind: str, samples: Floats, check: Check
) -> DistributionForm:
    """Returns the form of another family, fitted to the samples or else to the form's origin."""
    if kind == form.origin[KIND]:
        entry = form.origin
    else:
        entry = _proposed(kind, build_marginal(name, dict(form.origin)), samples)
    return _checked(replace(form, entry=entry, typed={}), name, check)


def with_marginal(
    form: DistributionForm, name: str, marginal: Marginal, check: Check
) -> DistributionForm:
    entry = describe_marginal(marginal)
    return _checked(replace(form, entry=entry, origin=entry, typed={}), name, check)


def without_problem(form: DistributionForm) -> DistributionForm | None:
    """Returns the form as it was when it was last sound; None if it never was."""
    if form.accepted is None:
        return None
    return replace(form, entry=form.accepted, typed={}, problem="") if form.problem else form


def _proposed(kind: str, origin: Marginal, samples: Floats) -> Entry:
    """Returns starting values for a family, or blank boxes where nothing suggests any."""
    if kind == CONSTANT:
        return describe_marginal(held(origin))
    check_choice("distribution", kind, tuple(DISTRIBUTIONS))
    blank: dict[str, Value] = {KIND: kind}
    blank.update((each.name, "") for each in fields(DISTRIBUTIONS[kind]))
    if isinstance(origin, Discrete):
        if origin.has_labels or len(origin.values) < 2:
            return blank
        origin = Uniform(float(min(origin.values)), float(max(origin.values)))
    if DISTRIBUTIONS[kind] is Discrete and not np.isfinite(samples).any():
        return blank
    try:
        return describe_marginal(of_kind(kind, origin, samples))
    except InputError:
        return blank


def _checked(form: DistributionForm, name: str, check: Check) -> DistributionForm:
    try:
        marginal = build_marginal(name, _filled(form, name))
        check(marginal)
    except InputError as error:
        return replace(form, problem=str(error))
    entry = describe_marginal(marginal)
    return replace(form, entry=entry, accepted=entry, problem="")


def _filled(form: DistributionForm, name: str) -> dict[str, Value]:
    blanks = [key for key, value in form.entry.items() if value == ""]
    texts = dict.fromkeys(blanks, "") | dict(form.typed)
    entry = dict(form.entry)
    for key, text in texts.items():
        entry[key] = _parsed(name, key, text)
    values, chances = entry.get("values"), entry.get("probabilities")
    if isinstance(values, list) and isinstance(chances, list):
        if not values:
            raise InputError(f"List the values of {name!r}, as in 1; 2; 4 or steel; brass.")
        is_outdated = "probabilities" not in form.typed and len(chances) != len(values)
        if is_outdated or not chances:
            del entry["probabilities"]  # they are then equal
    return entry


def _parsed(name: str, key: str, text: str) -> Value:
    who = f"Input {name!r}: {key}"
    if key == "values":
        return _alike([number_or_label(item) for item in items(text)], items(text))
    if key in _LISTS:
        return [named_number(who, item) for item in items(text)]
    if key == "value":
        return number_or_label(text) if text.strip() else named_number(who, text)
    return named_number(who, text)


def _alike(values: Sequence[float | str], texts: Sequence[str]) -> list[float | str]:
    """Beside any label, as 304 beside 316L, a number is a label too."""
    return list(texts if any(isinstance(value, str) for value in values) else values)
