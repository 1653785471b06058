"""Your formula: HF, the LF models, and the inputs' distributions."""

from html import escape

from mfpce_core.benchmarks.custom import CUSTOM_NAME, MAX_LOWS, sections_of
from mfpce_core.benchmarks.formula import FUNCTIONS
from mfpce_core.inputs.toml_file import build_marginal

from ..content.formulas import editable, typeset
from ..markup.controls import button, entry, link, row
from ..markup.elements import heading, hint, paragraphs, tag
from ..session.state import State
from .columns import distribution_controls

_SYNTAX = (
    "Each name in the HF formula becomes an input, at first uniform from 0 to 1. Use + - * / and ^ "
    f"for a power; comparisons, which give 0 or 1; the constants pi and e; and "
    f"{', '.join(FUNCTIONS)}. Clear an "
    "LF formula to remove it."
)


def formula_view(state: State) -> str:
    shown = state.choices.model
    sections = state.draft or editable(shown)
    is_own = bool(shown and shown.name == CUSTOM_NAME and sections_of(shown) and not state.draft)
    lead = (
        "The address bar holds this whole problem, so it can go on a slide."
        if is_own
        else "This is not in use yet. Mend a formula or a distribution below."
        if state.draft
        else "Change any formula or distribution to make this problem your own."
    )
    texts = [sections["model"]["high"], *sections["model"]["low"]]
    parts = [paragraphs(lead)]
    for k, text in enumerate([*texts, ""][: MAX_LOWS + 1]):
        label = f"LF formula {k}" if k and text else "Add an LF formula" if k else "HF formula"
        parts.append(entry(label, "formula", text, str(k), "formula"))
        parts.append(typeset(text, sections["inputs"]))
    parts += [hint(_SYNTAX), heading("Inputs")]
    for name, fields in sections["inputs"].items():
        controls = distribution_controls(name, build_marginal(name, fields), "formula_")
        parts.append(
            tag(
                "div",
                tag("b", escape(name)) + "".join(controls),
                kind="row controls column-row",
                role="group",
                aria_label=name,
            )
        )
    if is_own:
        onward = link("Show the answer", "", "tab", "overview", kind="button primary")
        parts += [
            state.shown.pieces.get("reference", ""),
            row(onward, button("Download problem.toml", "download", "problem.toml")),
        ]
    return "".join(tag("div", part) for part in parts if isinstance(part, str))
