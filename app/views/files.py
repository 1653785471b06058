"""The visitor's files: what each is taken for, and the question about those not yet placed."""

import math

from markupsafe import Markup

from mfpce_core.doors.common import listing
from mfpce_core.doors.inputs import InputsFile
from mfpce_core.doors.tables import Column, Table

from ..markup.controls import button, entry, row, select
from ..markup.elements import NOTHING, box, hint, joined, table, tag
from ..session.proposals import inputs_conflicts, options_for, placement_of
from ..session.session import Session
from ..session.sources import Given

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 3, 30
_PREVIEW_LETTERS = 24  # of a cell, so that one long remark cannot widen the table


def placing_question(session: Session) -> Markup:
    """Returns the question of what the unplaced files are, with the likeliest answers ready."""
    waiting = session.workspace.runs.used_for("unplaced")
    if not waiting:
        return NOTHING
    question = f"What is {waiting[0].name}?" if len(waiting) == 1 else "What are these files?"
    answers = row(
        button("Use it so" if len(waiting) == 1 else "Use them so", "confirm", kind="primary"),
        button("Leave it out" if len(waiting) == 1 else "Leave them out", "confirm", "discard"),
    )
    content = joined(_file(session, given) for given in waiting) + answers
    return box("Nothing changes until you answer.", "caution placing", question, content)


def files_in_use(session: Session) -> Markup:
    runs = session.workspace.runs
    html = joined(_file(session, given) for given in runs.files if given.use != "unplaced")
    is_plain_pair = session.upload.files and session.upload.files.low and runs.used_for("high")
    if is_plain_pair and not any(given.is_at_high_points for given in runs.files):
        html += row(button("Swap HF and LF", "swap"))
    return html


def _file(session: Session, given: Given) -> Markup:
    content, parts, below = given.source.content, [tag("b", given.name)], NOTHING
    if isinstance(content, Table) or given.use == "unplaced":
        parts.append(_menu_of_places(session, given))
    if isinstance(content, Table):
        parts += _reading_controls(given, content)
        below = _preview(content)
        dataset = session.upload.dataset
        if given.use == "high" and dataset and (column := dataset.roles.fidelity):
            below += hint(f"Only the rows whose {column} is {dataset.roles.labels[-1]} are HF.")
    elif given.use == "study":
        parts.append(tag("span", "A saved study. Runs that you add join its own."))
    elif given.use == "inputs":
        parts.append(tag("span", "It states the inputs' distributions."))
    elif isinstance(content, InputsFile):
        differing = inputs_conflicts(session.workspace.runs, content)
        below = hint(f"It differs from you on {listing(differing)}.") if differing else NOTHING
    if given.use != "unplaced":
        parts.append(button("Remove", "remove", given.key, aria_label=f"Remove {given.name}"))
    return tag("div", row(*parts) + below, kind="box file", role="group", aria_label=given.name)


def _menu_of_places(session: Session, given: Given) -> Markup:
    options = options_for(session.workspace.runs, session.upload, given)
    texts = {str(placement): text for placement, text in options.items()}
    return select("Taken for", "place", texts, str(placement_of(given)), given.key)


def _reading_controls(given: Given, content: Table) -> list[Markup]:
    def menu(label: str, key: str, assumed: str, options: tuple[str, ...]) -> Markup:
        """The menu shows no choice until one is stated, so the default too can be confirmed."""
        stated = getattr(given.source.options, key) or ""
        unstated = {} if stated else {"": f"{assumed} (assumed)"}
        return select(label, key, unstated | {each: each for each in options}, stated, given.key)

    parts = []
    if len(content.sheets) > 1:
        parts.append(menu("Sheet", "sheet", content.sheets[0], content.sheets))
    if place := content.missing_name:
        parts.append(menu("Column without a name", "missing_name", place, ("first", "last")))
    if content.columns[0].text is not None:
        parts.append(entry("Footer rows", "footer", str(content.footer_rows), given.key))
    return parts


def _preview(content: Table) -> Markup:
    columns = content.columns[:_PREVIEW_COLUMNS]
    rows = [[_cell(c, k) for c in columns] for k in range(min(len(content), _PREVIEW_ROWS))]
    size = hint(f"{len(content):,} rows, {len(content.columns):,} columns")
    return table([column.name for column in columns], rows, "preview") + size


def _cell(column: Column, k: int) -> str:
    value = column.values[k]
    if math.isfinite(value):
        return f"{value:.6g}"
    return column.text[k][:_PREVIEW_LETTERS] if column.text else ""
