"""Your formula: HF, the LF models, and the inputs' distributions."""

from markupsafe import Markup

from mfpce_core.doors.inputs import build_marginal
from mfpce_core.doors.problems import CUSTOM_NAME, FUNCTIONS, MAX_LOWS, sections_of

from ..content.formulas import Sections, editable, typeset
from ..markup.controls import button, entry, link, row
from ..markup.elements import NOTHING, heading, hint, joined, paragraphs, tag
from ..session.state import State
from .columns import distribution_controls, named_row

_SYNTAX = (
    "Each name in the HF formula becomes an input, at first uniform from 0 to 1. Use + - * / and ^ "
    f"for a power; comparisons, which give 0 or 1; the constants pi and e; and "
    f"{', '.join(FUNCTIONS)}. Clear an "
    "LF formula to remove it."
)


def formula_view(state: State) -> Markup:
    problem = state.choices.model
    sections = state.draft or editable(problem)
    is_typed = bool(problem and problem.name == CUSTOM_NAME and sections_of(problem))
    is_in_use = is_typed and not state.draft
    if is_in_use:
        lead = "The address bar holds this whole problem, so it can go on a slide."
    elif state.draft:
        lead = "This is not in use yet. Mend a formula or a distribution below."
    else:
        lead = "Change any formula or distribution to make this problem your own."
    parts = [paragraphs(lead), *_formulas(sections), hint(_SYNTAX), heading("Inputs")]
    for name, fields in sections["inputs"].items():
        controls = distribution_controls(name, build_marginal(name, fields), "formula_")
        parts.append(named_row(name, controls))
    if is_in_use:
        onward = link("Show the answer", "", "tab", "overview", kind="button primary")
        parts += [
            state.shown.pieces.get("reference", NOTHING),
            row(onward, button("Download problem.toml", "download", "problem.toml")),
        ]
    return joined(tag("div", part) for part in parts)


def _formulas(sections: Sections) -> list[Markup]:
    """Returns each formula's box and its typeset form, and a blank pair if there is room."""
    texts = [sections["model"]["high"], *sections["model"]["low"]]
    if len(sections["model"]["low"]) < MAX_LOWS:
        texts.append("")
    parts = []
    for number, text in enumerate(texts):
        if number == 0:
            label = "HF formula"
        elif text:
            label = f"LF formula {number}"
        else:
            label = "Add an LF formula"
        parts.append(entry(label, "formula", text, str(number), "formula"))
        parts.append(typeset(text, sections["inputs"]))
    return parts
