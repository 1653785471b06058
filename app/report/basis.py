"""What a report's results rest on: the inputs, the assumptions and the method."""

from markupsafe import Markup

from mfpce_core import Study
from mfpce_core.doors.common import COST_RATIO, listing
from mfpce_core.doors.findings import ratio_text, subject_of

from ..content.formulas import typeset
from ..content.inputs import inputs_table
from ..content.pieces import Piece
from ..content.scene import Scene
from ..course.figures import CITATION
from ..markup.elements import paragraphs, table, tag

FROM_SAVED = "mfpce analyze study.mfpce --report report.html"
_METHODS = {
    "projection": "Its coefficients are integrals, taken on a sparse grid of runs.",
    "regression": "It is a weighted mean of sparse and Bayesian regressions on the runs, and is "
    "checked on runs that were left out.",
    "adaptive": "Its runs were added one step at a time, where they improved the indices most.",
}


def assumptions(scene: Scene) -> list[Piece]:
    study, model = scene.study, scene.benchmark
    subject, dataset, entry = subject_of(study), study.dataset, study.to_dict()
    rows = [("Runs", ", ".join(dataset.files) or subject["problem"])]
    counts = [f"{study.fit.n_high:,} HF"]
    if study.has_low:
        counts.append(f"{study.fit.n_low:,} LF")
    rows.append(("Number of runs", listing(counts)))
    if study.settings.transform:
        rows.append(("What is fitted", "the output's logarithm"))
    if study.has_low:
        free = ", with LF free at HF points" if dataset.early_stop else ""
        is_default = not model and dataset.levels[0].cost_ratio is None
        free += " (the default)" if is_default and study.cost_ratio == COST_RATIO else ""
        rows.append(("Cheap model", subject["lf_model"]))
        rows.append(("Cost of an LF run over an HF run, RT", ratio_text(study.cost_ratio) + free))
    rows += [
        (f"Level {each['name']}", f"{each['runs']} runs, at RT = {ratio_text(each['cost_ratio'])}")
        for each in entry.get("levels", ())
    ]
    rows += [
        (f"Correlation of {listing(list(each['between']))}", f"{each['value']:.2f}")
        for each in entry.get("correlation", ())
    ] or [("The inputs are", "independent")]
    rows += [
        (f"Group {k}", ", ".join(each["inputs"])) for k, each in entry.get("groups", {}).items()
    ]
    rows.append(("Tolerance on an index", f"{study.tolerance:g}"))
    formulas: list[Piece] = []
    if model:
        used = zip(
            ("HF", "LF"),
            (model.formula, *(low.formula for low in model.lows[scene.low - 1 :])),
            strict=False,
        )
        formulas = [tag("h3", who) + typeset(text, model.inputs) for who, text in used]
    return [
        inputs_table(study.inputs, dataset.labels),
        table(("Assumption", "Value"), rows),
        *formulas,
    ]


def method(study: Study, command: str) -> list[Piece]:
    fit = study.fit
    text = "The output is written as a polynomial chaos expansion, whose coefficients give the "
    text += f"Sobol indices. {_METHODS.get(fit.method, '')}"
    if fit.rho:
        text += " The LF runs give its shape, and the HF runs correct it."
        text += (
            " LF runs at level w of the grid, and HF at level w - q." if fit.has_grid_levels else ""
        )
    if fit.shapley:
        text += " Correlated inputs are tied by a Gaussian copula, and their Shapley effects are"
        text += " found by sampling the expansion."
    text += " Intervals come from random draws of the functions that the runs still allow."
    lead = "Download the study from the page, and run" if command == FROM_SAVED else "Run"
    return [
        paragraphs(f"{text} The method starts from {CITATION}."),
        paragraphs(f"{lead} this to make the report again:"),
        tag("pre", Markup(" ").join(tag("span", word) for word in command.split(" "))),
    ]
