"""A new design: its size, its cost, and its file."""

from markupsafe import Markup

from mfpce_core import InputError
from mfpce_core.doors.common import total_cost
from mfpce_core.doors.designs import DesignSettings, grid_counts, space_filling_counts
from mfpce_core.doors.findings import cost_text, ratio_text
from mfpce_core.doors.problems import CUSTOM_NAME

from ..content.inputs import inputs_table
from ..markup.controls import button, entry, file_place, row, select
from ..markup.elements import box, joined, paragraphs, tag
from ..session.choices import SAMPLES, Choices
from ..session.editor import row_of
from ..session.exports import design_settings
from ..session.session import Session
from .columns import columns_view
from .editor import editor_row
from .sidebar import RULE_NAMES

_INTRODUCTION = (
    "A design lists the points at which to run your models. Download it, and fill in y_low in "
    "every row and y_high where needs_high is 1, by hand or with mfpce run. Then drop it on this "
    "page to analyse it. The file remembers its distributions and costs."
)


def design_view(session: Session) -> Markup:
    choices, settings = session.choices, design_settings(session.request)
    if choices.benchmark == SAMPLES:
        inputs = columns_view(session)
    elif choices.benchmark == CUSTOM_NAME and session.workspace.formulas:
        inputs = joined(editor_row(row_of(session, "formula", name)) for name in settings.inputs)
    else:
        inputs = inputs_table(settings.inputs, settings.labels)
    if choices.benchmark != SAMPLES:
        inputs += row(button("Make a design for my own simulator", "own_design"))
    size = _size(choices, settings) if settings.inputs else box("First name your inputs, below.")
    return joined(tag("div", part) for part in (paragraphs(_INTRODUCTION), size, inputs))


def _size(choices: Choices, settings: DesignSettings) -> Markup:
    """Returns the controls of the design, what it costs, and its files."""
    kinds = {"grid": "Sparse grid", "scattered": "Space-filling"}
    controls = [select("Design", "design", kinds, choices.design)]
    if choices.design == "grid":
        controls.append(select("Points", "design_rule", RULE_NAMES, choices.design_rule))
        sizes = {"design_w": "Level w", "design_q": "Gap q"}
    else:
        sizes = {"n_high": "HF runs", "n_low": "LF runs"}
    controls += [entry(label, key, str(getattr(choices, key))) for key, label in sizes.items()]
    try:
        if choices.design == "grid":
            n_high, n_low = grid_counts(
                settings.inputs, choices.design_w, choices.design_q, choices.design_rule
            )
        else:
            n_high, n_low = space_filling_counts(choices.n_high, choices.n_low)
    except InputError as error:
        summary = box(str(error), "caution")
    else:
        cost = total_cost(n_high, n_low, choices.rt, early_stop=settings.early_stop)
        summary = box(
            f"{n_high:,} HF runs and {n_low:,} LF runs cost as much as {cost_text(cost)} HF runs, "
            f"at RT = {ratio_text(choices.rt)}."
        ) + row(*(button(name, "download", name) for name in ("design.csv", "inputs.toml")))
    place = file_place("The filled-in design", "Drop it here once it has results.")
    return row(*controls) + summary + place
