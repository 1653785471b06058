"""Your runs: the places for files, what each was taken for, and what they leave open."""

from markupsafe import Markup

from mfpce_core.doors.tables import RoleQuestion

from ..content.cards import cautions, serious_notes
from ..content.headline import figures_row
from ..markup.controls import button, file_place, link, row, select
from ..markup.elements import NOTHING, box, joined, paragraphs, table, tag
from ..session.choices import SAMPLES
from ..session.session import Session
from ..session.state import CANCELLED
from ..session.workspace import Workspace
from .columns import columns_view
from .files import files_in_use, placing_question

_KINDS = (
    "Tables of runs (CSV, text, Excel, NumPy, MATLAB or Parquet), an inputs.toml, a filled-in "
    "design or a saved study. If it is not clear what one is, the page asks."
)
_KEPT = (
    "What you give is kept in this browser, for this tab, and outlasts a reload. The server stores "
    "none of it. Start again erases it."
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
_MOST_BUTTONS = 12  # more answers stand in a menu


def data_view(session: Session) -> Markup:
    upload, has_files = session.upload, bool(session.workspace.runs.files)
    is_empty = session.workspace == Workspace()
    buttons = (
        NOTHING if has_files else button("Load an example", "example"),
        NOTHING if is_empty else button("Start again", "clear"),
    )
    parts = (
        _places(session),
        row(*buttons) + tag("div", _KEPT, kind="hint kept"),
        placing_question(session),
        _figures(session),
        _problem(session) if has_files else paragraphs(_LAYOUT) + table(*_SAMPLE),
        tag("div", joined(map(_question, upload.reading.questions)), kind="questions"),
        files_in_use(session),
        columns_view(session),
        _onward(session),
    )
    return joined(tag("div", part) for part in parts)


def _places(session: Session) -> Markup:
    models, model = session.upload.models, session.workspace.runs.model
    has_high = bool(session.workspace.runs.used_for("high", "study"))
    places = [
        file_place(
            "HF runs", "They join those in hand." if has_high else "Of the expensive model.", "high"
        )
    ]
    if model in models:
        places.append(file_place("LF runs", f"They join {models[model]}.", f"low {model}"))
        places.append(file_place("Another LF model", "To compare with it.", "new_low"))
    else:
        places.append(file_place("LF runs", "Of the cheap model, if you have one.", "new_low"))
    places.append(file_place("Points to predict", "Values of the inputs only.", "points"))
    anywhere = file_place("Or drop any files here, or choose them", _KINDS, label="Choose files")
    return row(*places, kind="places") + anywhere


def _figures(session: Session) -> Markup:
    """Returns what the runs amount to, and any serious note that is not a question below."""
    scene = session.shown.scene
    if not scene or session.shown.choices.benchmark != SAMPLES:
        return NOTHING
    is_asked_below = bool(session.upload.reading.questions)
    notes = [n for n in scene.study.notes if n.code != "ambiguous_roles" or not is_asked_below]
    return tag("div", serious_notes(scene.study, notes) + figures_row(scene.study), kind="result")


def _problem(session: Session) -> Markup:
    runs, shown = session.workspace.runs, session.shown
    if problem := session.upload.problem or (shown.problem if not session.is_old else ""):
        again = button("Fit again", "refit") if problem == CANCELLED else NOTHING
        return box(problem, "bad problem", more=again)
    if not runs.used_for("high", "study", "unplaced"):
        return box("Now add a table of HF runs.")
    notes = session.own.notes if session.own else ()
    return cautions(note for note in notes if note.code == "level_order")


def _question(question: RoleQuestion) -> Markup:
    answers = question.answers
    controls = [
        button(_ANSWERS.get(a.kind, "{}").format(a.value or "A blank"), "answer", a.value, a.kind)
        for a in answers[:_MOST_BUTTONS]
    ]
    for kind in dict.fromkeys(each.kind for each in answers[_MOST_BUTTONS:]):
        others = [each.value for each in answers[_MOST_BUTTONS:] if each.kind == kind]
        controls.append(select("Or another", "answer", ["", *others], "", kind, barred=[""]))
    text = "The first answer is assumed until you choose."
    return box(text, "caution file", question.text, row(*controls))


def _onward(session: Session) -> Markup:
    if session.upload.dataset:
        text, tab = "Show the answer", "overview"
    elif session.upload.stated.distributions and not session.upload.files:
        text, tab = "Make a design for these inputs", "design"
    else:
        return NOTHING
    return row(link(text, f"benchmark={SAMPLES}&tab={tab}", "tab", tab, kind="button primary"))
