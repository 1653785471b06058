"""Your formula: HF, the LF models, and the inputs' distributions."""

from html import escape

from mfpce_core.benchmarks.custom import CUSTOM_NAME, MAX_LOWS, problem_in, sections_of, source_of
from mfpce_core.benchmarks.formula import FUNCTIONS

from .. import markup
from ..controls import button, entry, link, row, tag
from ..formulas import editable, typeset
from ..state import State
from .columns import distribution_controls

_SYNTAX = (
    "Each name in the HF formula becomes an input, at first uniform from 0 to 1. Use + - * / and ^ "
    f"for a power; comparisons, which give 0 or 1; pi and e; and {', '.join(FUNCTIONS)}. Clear an "
    "LF formula to remove it."
)


def formula_view(state: State) -> str:
    shown = state.choices.model
    problem = shown if shown and sections_of(shown) else problem_in(source_of(editable(None)))
    is_own = state.choices.benchmark == CUSTOM_NAME and problem is shown
    lead = (
        "The address bar holds this whole problem, so it can go on a slide."
        if is_own
        else "Change any formula or distribution to make this problem your own."
    )
    texts = [problem.formula, *(low.formula for low in problem.lows)]
    parts = [markup.paragraphs(lead)]
    for k, text in enumerate([*texts, ""][: MAX_LOWS + 1]):
        label = f"LF formula {k}" if k and text else "Add an LF formula" if k else "HF formula"
        typed = state.draft[1] if state.draft[:1] == (str(k),) else text
        parts.append(entry(label, "formula", typed, str(k), "formula") + typeset(text, problem))
    parts += [markup.hint(_SYNTAX), markup.heading("Inputs")]
    for name, marginal in problem.inputs.items():
        controls = distribution_controls(name, marginal, "formula_")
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
