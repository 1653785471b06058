"""A new design: its size, its cost, and its file."""

from markupsafe import Markup

from mfpce_core import InputError
from mfpce_core.doors.common import total_cost
from mfpce_core.doors.designs import grid_counts, space_filling_counts
from mfpce_core.doors.findings import cost_text, ratio_text

from ..content.inputs import inputs_table
from ..markup.controls import button, entry, row, select
from ..markup.elements import box, paragraphs
from ..session.choices import Choices
from ..session.exports import design_settings
from ..session.upload import Upload
from .sidebar import RULE_NAMES

_INTRODUCTION = (
    "A design lists the points at which to run your models. Download it, and fill in y_low in "
    "every row and y_high where needs_high is 1, by hand or with mfpce run. Then drop it on this "
    "page to analyse it. The file remembers its distributions and costs."
)


def design_view(choices: Choices, upload: Upload) -> Markup:
    settings = design_settings(choices, upload)
    if not settings.inputs:
        return box("A design needs inputs. Load them in Your runs, or choose a benchmark.")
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
    return (
        paragraphs(_INTRODUCTION)
        + row(*controls)
        + summary
        + inputs_table(settings.inputs, settings.labels)
    )
