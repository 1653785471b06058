"""The controls of the limit, the what-if and the calculator."""

import math
from functools import partial

import numpy as np
from markupsafe import Markup

from mfpce_core import Discrete, Study
from mfpce_core.doors.findings import can_take_logarithm
from mfpce_core.doors.inputs import CONSTANT, DISTRIBUTIONS, describe_marginal

from ..markup.controls import button, entry, row, select, slider, switch, written
from ..markup.elements import NOTHING, hint
from ..session.choices import Choices
from ..session.questions import point_of, question_of
from .columns import kind_names

_STEPS = 100  # of the limit's slider, at least
_DIGITS = 10  # enough to give back what was typed, without floating point's noise
_text = partial(written, digits=_DIGITS)


def limit_controls(choices: Choices, study: Study) -> Markup:
    """The slider moves the limit that is set; by default, the upper one."""
    unit = study.dataset.labels.units.get(study.output)
    suffix = f" ({unit})" if unit else ""
    key = "below" if choices.above is None and choices.below is not None else "above"
    value, (low, high) = getattr(choices, key), study.distribution.central_range
    width = (high - low) or 1.0
    step = 10.0 ** math.floor(math.log10(width / _STEPS))
    marks = step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
    position = len(marks) - 1 if value is None else int(np.abs(marks - value).argmin())
    parts = [
        entry(f"Upper limit{suffix}", "above", _text(choices.above)),
        entry(f"Lower limit{suffix}", "below", _text(choices.below)),
        slider("Drag the limit", key, list(map(_text, marks)), position, _text(value) or "none"),
    ]
    return row(*parts)


def logarithm_switch(choices: Choices, study: Study) -> Markup:
    if not can_take_logarithm(study):
        return NOTHING
    return row(switch("Fit the output's logarithm", "transform", choices.transform == "log"))


def what_if_controls(choices: Choices, study: Study, name: str) -> Markup:
    changes, original = question_of(choices, study).changes, study.inputs[name]
    fields = describe_marginal(changes.get(name, original))
    kind, is_discrete = fields.pop("distribution"), isinstance(original, Discrete)
    offered = ["discrete"] if is_discrete else list(DISTRIBUTIONS)
    kinds = kind_names([*offered, CONSTANT, kind])
    parts = [
        select("Input to change", "first", dict(zip(study.names, study.labels, strict=True)), name),
        select("New distribution", "change_kind", kinds, kind, name),
    ]
    if isinstance(original, Discrete) and kind == CONSTANT:
        values = list(map(_text, original.values))
        parts.append(select("value", "change", values, _text(fields["value"]), f"value {name}"))
    elif kind != "empirical":
        parts += [
            entry(key, "change", _text(value), f"{key} {name}") for key, value in fields.items()
        ]
    if not isinstance(changes.get(name, original), Discrete):
        parts.append(button("Halve its spread", "halve", arg=name))
    if changes:
        parts.append(button("Undo all changes", "what_if", ""))
    return row(*parts)


def calculator(choices: Choices, study: Study) -> Markup:
    boxes = []
    for name, value in point_of(choices.point, study).items():
        label, marginal = study.dataset.labels.with_unit(name), study.inputs[name]
        if isinstance(marginal, Discrete):
            boxes.append(
                select(label, "coordinate", list(map(_text, marginal.values)), _text(value), name)
            )
        else:
            boxes.append(entry(label, "coordinate", _text(value), name))
    return row(*boxes)


def hold_button(study: Study) -> Markup:
    if study.dataset.copula or not study.fixable().names:
        return NOTHING
    return row(button("Download inputs.toml with those inputs fixed", "download", "fixed.toml"))


def export_button() -> Markup:
    text = (
        "The file needs only numpy. Its function predict(x) takes an array with a column an input."
    )
    return row(button("Download the surrogate as Python", "download", "surrogate.py")) + hint(text)
