"""The controls of the limit, the what-if and the calculator."""

import json
import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from markupsafe import Markup

from mfpce_core import Discrete, Study
from mfpce_core.doors.findings import can_take_logarithm
from mfpce_core.doors.inputs import CONSTANT

from ..markup.controls import button, entry, file_place, row, select, slider, switch, written
from ..markup.elements import NOTHING, heading, hint, joined, tag
from ..plots.output import leading_inputs
from ..session.choices import CLOSENESSES, Choices
from ..session.editor import row_of
from ..session.session import Session
from .editor import editor_row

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


def target_controls(study: Study) -> Markup:
    """Returns the box of the target; and once it is set, what may change to meet it, and how."""
    target = study.question.target
    names = [name for name in leading_inputs(study) if not study.inputs[name].family.atoms]
    if not names:
        return NOTHING
    chance = _text(target and target.chance)
    parts = [entry("Bring the chance under", "target", chance, names[0], placeholder="1e-4 or 1%")]
    if target:
        means = {"spread": "Narrowing the spread of", "mean": "Shifting the mean of"}
        parts.append(select("By", "target_by", means, target.by))
        chosen, label = target.vary or names, study.dataset.labels.of
        parts += [
            switch(label(k), "target_vary", k in chosen, k) for k in study.names if k in names
        ]
    return tag("div", heading("Meet a target") + row(*parts), kind="served")


def logarithm_switch(choices: Choices, study: Study) -> Markup:
    if not can_take_logarithm(study):
        return NOTHING
    return row(switch("Fit the output's logarithm", "transform", choices.transform == "log"))


def what_if_controls(session: Session, study: Study, focus: str) -> Markup:
    """Returns a row of the editor for the input in focus, and for each that is changed."""
    sheet = session.workspace.asked_of(session.choices.benchmark).what_if
    changed = [form.name for form in sheet if form.name in study.names]
    menu = select(
        "Input to change", "first", dict(zip(study.names, study.labels, strict=True)), focus
    )
    rows = []
    for name in dict.fromkeys([*changed, focus]):
        of = row_of(session, "what_if", name)
        is_continuous = of.distribution and of.distribution.kind not in ("discrete", CONSTANT)
        halve = button("Halve its spread", "halve", arg=json.dumps(["what_if", name]))
        title = study.dataset.labels.with_unit(name)
        rows.append(editor_row(of, tail=halve if is_continuous else NOTHING, title=title))
    clear = button("Clear the what-if", "what_if", "") if changed else NOTHING
    return row(menu, clear) + tag("div", joined(rows))


def calculator(point: Mapping[str, float | str], study: Study) -> Markup:
    boxes = []
    for name, value in point.items():
        label, marginal = study.dataset.labels.with_unit(name), study.inputs[name]
        if isinstance(marginal, Discrete):
            options = {json.dumps(each): _text(each) for each in marginal.values}
            boxes.append(select(label, "coordinate", options, json.dumps(value), name))
        else:
            boxes.append(entry(label, "coordinate", _text(value), name))
    return row(*boxes)


def points_file(session: Session) -> Markup:
    """Returns the place for a file of points, and the button for their predictions."""
    html = file_place(
        "Points to predict",
        "Drop a table with a column for each input, or click to choose one.",
        "points",
    )
    for given in session.workspace.runs.used_for("points")[-1:]:
        text = f"{given.name} has {len(given.source.table):,} points."
        download = button("Download the predictions", "download", "predictions.csv", kind="primary")
        html += row(tag("span", text), download)
    return html


def hold_button(study: Study) -> Markup:
    if study.dataset.copula or not study.fixable().names:
        return NOTHING
    return row(
        button("Download inputs.toml with the unimportant inputs fixed", "download", "fixed.toml")
    )


def closeness_menu(choices: Choices) -> Markup:
    options = {f"{each:g}": f"{100 * each:g}%" for each in CLOSENESSES}
    return row(select("Match the fit to", "closeness", options, f"{choices.closeness:g}"))


def export_button() -> Markup:
    buttons = (
        button("Download the surrogate as Python", "download", "surrogate.py"),
        button("Download it as a workbook", "download", "surrogate.xlsx"),
    )
    text = (
        "Both hold the whole fit. The Python file needs only numpy, and its function predict(x) "
        "takes an array with a column an input. The workbook has a cell for each input."
    )
    return tag("div", heading("Export") + row(*buttons) + hint(text), kind="served")
