"""Each column's role, each input's distribution, and the correlations between inputs."""

import json
from collections.abc import Iterable

from markupsafe import Markup

from mfpce_core import Discrete
from mfpce_core.doors.findings import ratio_text
from mfpce_core.doors.inputs import DISTRIBUTIONS, Marginal, describe_marginal
from mfpce_core.doors.tables import Dataset, by_fidelity, column_named

from ..content.inputs import density
from ..markup.controls import entry, row, select, switch, written
from ..markup.elements import NOTHING, heading, hint, joined, tag
from ..session.upload import ROLE_NAMES, Upload

_MOST_LABELS = 100  # in a menu
_WHY = "Check each distribution (line) against its samples (bars): the indices depend on it."
_PARAMETER_LABELS = {
    ("lognormal", "mean"): "mean (not of log)",
    ("lognormal", "std"): "std (not of log)",
    ("truncated_normal", "mean"): "untruncated mean",
    ("truncated_normal", "std"): "untruncated std",
}


def columns_view(upload: Upload) -> Markup:
    rows = joined(_column(upload, name, role) for name, role in upload.column_roles.items())
    if not rows:
        return NOTHING
    html = heading("Roles and distributions") + hint(_WHY) + tag("div", rows)
    if upload.files or upload.saved:
        html += _options(upload)
    if upload.dataset:
        html += _correlations(upload.dataset)
    return html


def named_row(name: str, controls: Iterable[Markup]) -> Markup:
    """Returns the controls of one column or input, after its name."""
    content = tag("b", name) + joined(controls)
    return tag("div", content, kind="row controls column-row", role="group", aria_label=name)


def _column(upload: Upload, name: str, role: str) -> Markup:
    parts, files = [], upload.files
    if files:
        column = column_named(files.main, name)
        barred = ["LF output", "fidelity"] if files.low else []  # the files give the levels
        barred += [] if column.is_numeric else ["HF output", "LF output"]
        roles = [each for each in ROLE_NAMES if each == role or each not in barred]
        parts.append(select("Role", "role", roles, role, name))
    elif upload.saved:
        parts.append(tag("span", role))
    if role == "input" and (marginal := upload.marginal_of(name)):
        parts += distribution_controls(name, marginal)
        parts.append(tag("div", density(marginal, upload.values_of(name))))
    return named_row(name, parts)


def _has_labels(marginal: Marginal) -> bool:
    return isinstance(marginal, Discrete) and marginal.has_labels


def distribution_controls(name: str, marginal: Marginal, prefix: str = "") -> list[Markup]:
    values = describe_marginal(marginal)
    kind = values.pop("distribution")
    offered = [kind] if _has_labels(marginal) else [*DISTRIBUTIONS, kind]
    menu = select("Distribution", f"{prefix}kind", kind_names(offered), kind, name)
    if kind not in DISTRIBUTIONS:  # one from scipy can be replaced here, but not edited
        return [menu]
    boxes = (
        entry(
            _PARAMETER_LABELS.get((kind, key), key),
            f"{prefix}parameter",
            written(value),
            f"{key} {name}",
            "wide" if isinstance(value, list) else "",
        )
        for key, value in values.items()
    )
    return [menu, *boxes]


def kind_names(kinds: Iterable[str]) -> dict[str, str]:
    """Returns the text in a menu for each kind of distribution."""
    return {kind: kind.replace("_", " ") for kind in kinds}


def _options(upload: Upload) -> Markup:
    files, roles, stated, dataset = upload.files, upload.roles, upload.stated, upload.dataset
    parts = []
    if files and files.low:
        chosen = next(iter(roles.outputs.get(upload.output, ())), None) or ""
        columns = [c.name for c in files.low.columns if c.is_numeric and c.name not in roles.inputs]
        parts.append(
            select("Output in the LF table", "low_output", [*columns, chosen], chosen, barred=[""])
        )
    if files and roles.fidelity and roles.labels:
        labels = by_fidelity(column_named(files.main, roles.fidelity))[:_MOST_LABELS]
        low, high = roles.labels[0], roles.labels[-1]
        parts.append(select("HF rows are marked", "high_label", labels, high))
        parts.append(select("LF rows are marked", "low_label", labels, low, barred=[high]))
    if files:
        failure = "" if stated.failure_value is None else f"{stated.failure_value:.10g}"
        parts.append(entry("Value that marks a failed run", "failure_value", failure))
        parts.append(entry("Rows to leave out", "drop_rows", ", ".join(map(str, stated.drop_rows))))
    ratios: tuple[float | None, ...] = stated.middle_cost_ratios
    if dataset and not ratios:
        ratios = dataset.middle_cost_ratios
    if ratios:
        text = "; ".join(map(ratio_text, filter(None, ratios)))
        parts.append(entry("Middle cost ratios", "middle_cost_ratios", text))
    if dataset and len(dataset.levels) > 1:
        parts.append(switch("LF is an early stop of HF", "early_stop", dataset.early_stop))
    return row(*parts)


def _correlations(dataset: Dataset) -> Markup:
    names = [name for name, marginal in dataset.inputs.items() if not _has_labels(marginal)]
    if len(names) < 2:
        return NOTHING
    copula = dataset.copula
    pairs = copula.pairs(tuple(dataset.inputs)) if copula else {}
    boxes = (
        entry(" and ".join(pair), "correlation", f"{value:.3g}", json.dumps(pair))
        for pair, value in pairs.items()
    )
    if copula and copula.runs:
        text = "These are estimated from the samples. Type your own value, or 0 for independence."
    elif pairs:
        text = "All other pairs are independent."
    else:
        text = "The inputs are taken as independent."
    # The form's fields have no action of their own, so nothing is sent until it is submitted.
    fields = (
        select("Between", "", names, names[0]),
        select("And", "", names, names[1]),
        entry("Correlation, from -1 to 1", "", ""),
        tag("button", "Add correlation"),
    )
    form = tag("form", joined(fields), name="correlation", kind="row controls")
    return heading("Correlations") + hint(text) + row(*boxes) + form
