"""The one editor of inputs, for runs, designs, formulas and what-ifs."""

import json

from markupsafe import Markup

from ..markup.controls import button, entry, reason, row, select, written
from ..markup.elements import NOTHING, joined, tag
from ..session.editor import Row, SheetName
from ..session.forms import KIND

_PARAMETER_LABELS = {
    ("lognormal", "mean"): "mean (not of log)",
    ("lognormal", "std"): "std (not of log)",
    ("truncated_normal", "mean"): "untruncated mean",
    ("truncated_normal", "std"): "untruncated std",
}


def editor_row(of: Row, lead: Markup = NOTHING, tail: Markup = NOTHING, title: str = "") -> Markup:
    """Returns one input's controls. `lead` follows its name, and `tail` its distribution."""
    arg = json.dumps([of.sheet, of.name])
    # A box's `data_key` stays when its input is renamed, so that the browser keeps the box.
    name = tag("b", title or of.name)
    if of.is_free:
        name = entry("Name", "rename_input", of.name, arg, "name", data_key="name")
    texts = [
        entry(label, action, text, arg, action, data_key=action)
        for label, action, text in (("Label", "label", of.label), ("Unit", "unit", of.unit))
        if text is not None
    ]
    if of.is_free:
        texts.append(button("Remove", "remove_input", arg=arg, aria_label=f"Remove {of.name}"))
    parts = (
        name,
        *(
            tag("span", each, kind="part")
            for each in (lead, _distribution(of), joined(texts), tail)
        ),
        reason(of.distribution.problem if of.distribution else ""),
    )
    return tag(
        "div", joined(parts), kind="row controls column-row", role="group", aria_label=of.name
    )


def _distribution(of: Row) -> Markup:
    if (form := of.distribution) is None:
        return NOTHING
    kinds = {kind: kind.replace("_", " ") for kind in (*of.kinds, form.kind)}
    label = "New distribution" if of.sheet == "what_if" else "Distribution"
    menu = select(label, "kind", kinds, form.kind, json.dumps([of.sheet, of.name]), data_key="kind")
    boxes = (
        entry(
            _PARAMETER_LABELS.get((form.kind, key), key),
            "parameter",
            form.typed.get(key, written(value)),
            json.dumps([of.sheet, of.name, key]),
            "wide" if key in ("values", "probabilities", "quantiles") else "",
            data_key=key,
            aria_invalid="true" if form.problem and (key in form.typed or value == "") else False,
        )
        for key, value in form.entry.items()
        if key != KIND
    )
    return menu + joined(boxes)


def add_input(sheet: SheetName) -> Markup:
    box = entry("Add an input named", "add_input", "", sheet, "name", data_once=True)
    # The box reports when it loses the focus, so the button need do no more than take that.
    return row(box, tag("button", "Add input"))
