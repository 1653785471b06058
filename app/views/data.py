"""Your runs: one place for files, what each was taken for, and what they leave open."""

import math
from weakref import WeakKeyDictionary

from markupsafe import Markup

from mfpce_core.doors.tables import Column, RoleQuestion

from ..content.cards import cautions, serious_notes
from ..content.headline import figures_row
from ..markup.controls import button, entry, link, row, select
from ..markup.elements import NOTHING, box, hint, joined, paragraphs, table, tag
from ..session.choices import SAMPLES
from ..session.placing import can_extend
from ..session.state import CANCELLED, State
from ..session.upload import OTHERS, SLOTS, LoadedTable, Upload
from .columns import columns_view

_KINDS = (
    "Tables of runs (CSV, text, Excel, NumPy, MATLAB or Parquet), an inputs.toml, a filled-in "
    "design or a saved study. You can add them together or one at a time."
)
_LAYOUT = (
    "A table has one row for each run, and one column for each input and output. HF is your "
    "expensive model, and LF the cheap one, if you have one. Give a table for each, or one that "
    "holds both, like this:"
)
_SAMPLE = (
    ("span", "load", "force_LF", "force_HF"),
    [("1.20", "310", "4.1", "4.6"), ("0.95", "420", "3.7", ""), ("1.05", "275", "3.2", "")],
)
_ANSWERS = {
    "output": "{} is the output",
    "input": "{} is an input",
    "fidelity": "{} is the fidelity",
    "status": "{} marks failed runs",
    "low_output": "{} is the LF output",
    "ignored": "Leave {} out",
}
_MOST_ANSWERS = 12  # the menus of roles offer the rest
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 3, 30
_PREVIEW_LETTERS = 24  # of a cell, so that one long remark cannot widen the table
# Drawing a hundred distributions over their samples is too slow to repeat at every tick of a fit.
_DRAWN: WeakKeyDictionary[Upload, Markup] = WeakKeyDictionary()


def data_view(state: State) -> Markup:
    upload = state.upload
    chooser = tag("input", None, type="file", multiple=True, aria_label="Choose files")
    drop = tag("b", "Drop your files here, or choose them") + hint(_KINDS) + chooser
    buttons = (
        button("Load an example", "example") if upload.is_empty else button("Start again", "clear"),
        button("Undo", "undo", disabled=state.busy or not state.earlier),
    )
    if upload not in _DRAWN:
        _DRAWN[upload] = _loaded(upload)
    return (
        tag("label", drop, kind="drop")
        + row(*buttons)
        + _figures(state)
        + tag("div", _DRAWN[upload])
    )


def _figures(state: State) -> Markup:
    """Returns what the runs amount to, and any serious note that is not a question below."""
    scene = state.shown.scene
    if not scene or state.shown.choices.benchmark != SAMPLES:
        return tag("div")
    notes = [n for n in scene.study.notes if n.code != "ambiguous_roles" or state.upload.saved]
    html = serious_notes(scene.study, notes) + figures_row(scene.study)
    return tag("div", html, kind="result")


def _loaded(upload: Upload) -> Markup:
    if upload.is_empty:
        return paragraphs(_LAYOUT) + table(*_SAMPLE)
    files = [_file(upload, slot, loaded) for slot, loaded in upload.tables.items()]
    if name := upload.inputs_file:
        remove = button("Remove", "remove", "inputs", aria_label=f"Remove {name}")
        files.append(box("states the inputs' distributions.", "file", name, remove))
    if upload.saved:
        source = ", ".join(upload.saved.dataset.files) or "its own runs"
        text = f"It was made from {source}. To change a column's role, load the tables again."
        files.append(box(text, "file", "A saved study."))
    onward = link("Show the answer", "benchmark=samples", "tab", "overview", kind="button primary")
    parts = (
        _problem(upload),
        tag("div", joined(map(_question, upload.reading.questions)), kind="questions"),
        joined(files),
        columns_view(upload),
        row(onward) if upload.study else NOTHING,
    )
    return joined(tag("div", part) for part in parts)


def _problem(upload: Upload) -> Markup:
    if upload.problem:
        again = button("Fit again", "refit") if upload.problem == CANCELLED else NOTHING
        return box(upload.problem, "bad problem", more=again)
    if "high" not in upload.tables and not upload.saved:
        return box("Now add a table of HF runs.")
    notes = upload.study.notes if upload.study else ()
    misordered = next((note for note in notes if note.code == "level_order"), None)
    return cautions([misordered]) if misordered else NOTHING


def _question(question: RoleQuestion) -> Markup:
    answers = (
        button(_ANSWERS.get(a.kind, "{}").format(a.value or "A blank"), "answer", a.value, a.kind)
        for a in question.answers[:_MOST_ANSWERS]
    )
    text = "The first answer is assumed until you choose."
    return box(text, "caution file", question.text, row(*answers))


def _file(upload: Upload, slot: str, loaded: LoadedTable) -> Markup:
    def menu(label: str, key: str, assumed: str, options: tuple[str, ...]) -> Markup:
        """The menu shows no choice until one is stated, so the default too can be confirmed."""
        stated = getattr(loaded.options, key) or ""
        unstated = {} if stated else {"": f"{assumed} (assumed)"}
        return select(label, key, unstated | {each: each for each in options}, stated, slot)

    unused = [key for key in OTHERS if key not in upload.tables][1:]  # one free place is enough
    slots = {key: title for key, title in SLOTS.items() if key not in ("inputs", *unused)}
    others = (
        key for key in upload.tables if key != slot and can_extend(upload.tables[key], loaded)
    )
    slots |= {f"+{key}": f"more rows of {upload.tables[key].name}" for key in others}
    parts = [tag("b", loaded.name), select("Taken for", "slot", slots, slot, slot)]
    if len(loaded.sheets) > 1:
        parts.append(menu("Sheet", "sheet", loaded.sheets[0], loaded.sheets))
    if place := loaded.missing_name:
        parts.append(menu("Column without a name", "missing_name", place, ("first", "last")))
    if loaded.columns[0].text is not None:
        parts.append(entry("Footer rows", "footer", str(loaded.footer_rows), slot))
    parts.append(button("Remove", "remove", slot, aria_label=f"Remove {loaded.name}"))
    columns = loaded.columns[:_PREVIEW_COLUMNS]
    rows = [[_cell(c, k) for c in columns] for k in range(min(len(loaded), _PREVIEW_ROWS))]
    preview = table([column.name for column in columns], rows, "preview")
    size = hint(f"{len(loaded):,} rows, {len(loaded.columns):,} columns")
    return tag("div", row(*parts) + preview + size, kind="box file")


def _cell(column: Column, k: int) -> str:
    value = column.values[k]
    if math.isfinite(value):
        return f"{value:.6g}"
    return column.text[k][:_PREVIEW_LETTERS] if column.text else ""
