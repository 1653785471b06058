"""Your formula: HF, the LF models, and the inputs' distributions."""

from markupsafe import Markup

from mfpce_core.doors.problems import CUSTOM_NAME, FUNCTIONS, MAX_LOWS, constants_in, sections_of

from ..content.formulas import typeset
from ..markup.controls import button, entry, link, reason, row
from ..markup.elements import NOTHING, heading, hint, joined, paragraphs, tag
from ..session.editor import row_of
from ..session.formulas import WHOLE_PROBLEM, formulas_on_show, names_used
from ..session.session import Session
from ..session.unfinished import unfinished_entries
from ..session.workspace import Formulas
from .editor import add_input, editor_row

_SYNTAX = (
    "Each name in the HF formula becomes an input, at first uniform from 0 to 1. Use + - * / and ^ "
    f"for a power; comparisons, which give 0 or 1; the constants pi and e; and "
    f"{', '.join(FUNCTIONS)}. Clear an "
    "LF formula to remove it."
)


def formula_view(session: Session) -> Markup:
    formulas, problem = formulas_on_show(session), session.choices.model
    is_typed = bool(problem and problem.name == CUSTOM_NAME and sections_of(problem))
    is_sound = not any(each.tab == "formula" for each in unfinished_entries(session.request))
    lead = "Change any formula or distribution to make this problem your own."
    onward = NOTHING
    if is_typed and is_sound:
        lead = "The address bar holds this whole problem, so it can go on a slide."
        answer = link("Show the answer", "", "tab", "overview", kind="button primary")
        onward = session.shown.reference
        onward += row(answer, button("Download problem.toml", "download", "problem.toml"))
    elif is_typed:
        lead = "This is not in use yet. Mend a formula or a distribution below."
    used = names_used(formulas.texts[0], formulas.sheet)
    rows = (
        editor_row(
            row_of(session, "formula", form.name),
            tail=NOTHING if used is None or form.name in used else hint("HF does not use it."),
        )
        for form in formulas.sheet
    )
    parts = (
        paragraphs(lead),
        joined(_formulas(formulas)),
        hint(_SYNTAX) + heading("Inputs"),
        joined(rows),
        reason(formulas.problems.get(WHOLE_PROBLEM, "")),
        add_input("formula"),
        onward,
    )
    return joined(tag("div", part) for part in parts)


def _formulas(formulas: Formulas) -> list[Markup]:
    """Returns each formula's box and its typeset form, and a blank pair if there is room."""
    texts, names = list(formulas.texts), [form.name for form in formulas.sheet]
    if len(texts) <= MAX_LOWS:
        texts.append("")
    parts = []
    for number, text in enumerate(texts):
        if number == 0:
            label = "HF formula"
        elif text:
            label = f"LF formula {number}"
        else:
            label = "Add an LF formula"
        problem = formulas.problems.get(number, "")
        box = entry(
            label,
            "formula",
            text,
            str(number),
            "formula",
            aria_invalid="true" if problem else False,
        )
        below = NOTHING if problem else typeset(text, names)
        if not problem and text and "e" in constants_in(text, names):
            below += hint(
                "Here e is the constant 2.718. To make it an input, add one named e below."
            )
        parts.append(tag("div", box + reason(problem) + tag("div", below)))
    return parts
