"""Each column's role, each input's distribution, and the correlations between inputs."""

import json
from dataclasses import replace

from markupsafe import Markup

from mfpce_core import Discrete
from mfpce_core.doors.findings import ratio_text
from mfpce_core.doors.inputs import Marginal
from mfpce_core.doors.tables import by_fidelity, column_named

from ..content.inputs import density
from ..markup.controls import entry, reason, row, select, switch
from ..markup.elements import NOTHING, heading, hint, joined, tag
from ..session.editor import row_of
from ..session.session import Session
from ..session.upload import ROLE_NAMES, Upload
from .editor import add_input, editor_row

_MOST_LABELS = 100  # in a menu
_WHY = "Check each distribution (line) against its samples (bars): the indices depend on it."
_NO_RUNS = "Name your inputs here, or load an inputs.toml. A design can then be made for them."


def columns_view(session: Session) -> Markup:
    upload = session.upload
    has_runs = bool(upload.files or upload.dataset)
    names = list(upload.column_roles)
    if upload.files:  # an input that is listed but has no column can be removed here
        names += [name for name in upload.stated.inputs if not upload.files.main.find(name)]
    parts = (
        heading("Roles and distributions" if has_runs else "Inputs"),
        hint(_WHY if has_runs else _NO_RUNS),
        joined(_column(session, name) for name in names),
        _options(session) if has_runs else add_input("runs"),
        _correlations(upload),
    )
    return joined(tag("div", part) for part in parts)


def _column(session: Session, name: str) -> Markup:
    upload, lead, tail = session.upload, NOTHING, NOTHING
    files, role = upload.files, upload.column_roles.get(name, "")
    if files and role:
        column = column_named(files.main, name)
        barred = ["LF output", "fidelity"] if files.low else []  # the files give the levels
        barred += [] if column.is_numeric else ["HF output", "LF output"]
        roles = [each for each in ROLE_NAMES if each == role or each not in barred]
        lead = select("Role", "role", roles, role, name)
    elif upload.dataset:
        lead = tag("span", role)
    of = row_of(session, "runs", name)
    if role not in ("input", "HF output", ""):
        of = replace(of, label=None, unit=None)
    if role == "input" and (files or upload.dataset):
        tail = upload.memo.once(_density, upload, name)
    return editor_row(of, lead, tail, title=name)


def _density(upload: Upload, name: str) -> Markup:
    """Drawing a hundred of these is too slow to repeat at every tick of a fit."""
    marginal = upload.marginal_of(name)
    return tag("div", density(marginal, upload.values_of(name))) if marginal else NOTHING


def _has_labels(marginal: Marginal) -> bool:
    return isinstance(marginal, Discrete) and marginal.has_labels


def _options(session: Session) -> Markup:
    upload = session.upload
    files, roles, stated, dataset = upload.files, upload.roles, upload.stated, upload.dataset
    parts = []
    if files and files.low:
        chosen = next(iter(roles.outputs.get(session.output, ())), None) or ""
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


def _correlations(upload: Upload) -> Markup:
    dataset = upload.dataset
    inputs = dataset.inputs if dataset else upload.stated.distributions
    names = [name for name, marginal in inputs.items() if not _has_labels(marginal)]
    if len(names) < 2:
        return NOTHING
    copula = dataset.copula if dataset else None
    pairs = copula.pairs(tuple(inputs)) if copula else {}
    if dataset is None:
        pairs = dict(upload.stated.dependence.among(names).correlations)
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
    form = tag("form", joined(fields) + reason(""), name="correlation", kind="row controls")
    return heading("Correlations") + hint(text) + row(*boxes) + form
