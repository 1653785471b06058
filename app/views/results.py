"""A view of results: its controls, and its pieces in rows. A chart leaves a gap for its plot."""

from typing import NamedTuple

from markupsafe import Markup

from mfpce_core.doors.findings import ratio_text, threshold_text

from ..content.scene import Scene
from ..content.tabs import TABS
from ..course.steps import STEPS
from ..markup.controls import button, entry, link, row, select, slider, switch
from ..markup.elements import NOTHING, box, joined, subscripted, tag
from ..plots.chart import Chart
from ..plots.drawing import heading_html
from ..plots.layers import height_for
from ..session.choices import SAMPLES, THRESHOLDS, Choices
from ..session.rivals import ratios_of
from ..session.shown import Shown
from ..session.state import State
from ..session.upload import OTHERS, Upload
from . import questions

_LEARNING_ROWS: dict[str, tuple[tuple[str, ...], ...]] = {
    "lessons": (("idea",), ("value", "reading"), ("left", "right"), ("question",)),
    "paper": (
        ("index",),
        ("see",),
        ("chart0", "chart1"),
        ("chart2", "chart3"),
        ("chart4",),
        ("table",),
        ("differs",),
    ),
}
_COURSE_HEIGHT, _COURSE_TEXT, _TEXT = 330, 16, 11  # in pixels


class SizedChart(NamedTuple):
    chart: Chart
    height: int  # in pixels
    text_size: int  # in pixels


def _rows(shown: Shown) -> tuple[tuple[str, ...], ...]:
    tab = shown.choices.tab
    return TABS[tab].rows if tab in TABS else _LEARNING_ROWS.get(tab, ())


def charts_of(state: State) -> list[SizedChart]:
    """Returns the charts on show, in the order of the page."""
    shown, tab = state.shown, state.choices.tab
    height = TABS[tab].height if tab in TABS else _COURSE_HEIGHT
    size = _COURSE_TEXT if tab == "lessons" else _TEXT
    rows = _rows(shown) if shown.choices.tab == tab else ()
    pieces = (shown.pieces.get(name) for names in rows for name in names)
    return [
        SizedChart(each, height_for(each, height), size)
        for each in pieces
        if isinstance(each, Chart)
    ]


def results_view(state: State) -> Markup:
    shown: Shown = state.shown
    choices = state.choices
    if shown.choices.tab != choices.tab or (state.is_old and not shown.pieces):
        return box("Computing this view.")
    if not shown.pieces:
        return joined((shown.headline, _why_empty(shown)))
    charts, controls = enumerate(charts_of(state)), _controls(choices, shown.scene)
    if choices.tab == "compare" and choices.benchmark == SAMPLES:
        controls["costs"] = _candidate_controls(choices, shown.upload)
    rows = []
    for names in _rows(shown):
        pieces = [
            piece for name in names if (piece := controls.get(name) or shown.pieces.get(name))
        ]
        parts = (_plot(*next(charts)) if isinstance(p, Chart) else p for p in pieces)
        rows.append(row(*(tag("div", part, kind="piece") for part in parts), kind="pieces"))
    html = _other_models(shown) + shown.headline + joined(rows)
    kind = "result large" if choices.tab == "lessons" else "result"
    return tag("div", subscripted(html, shown.symbols), kind=kind)


def _other_models(shown: Shown) -> Markup:
    """Says which of several LF tables the results are for."""
    tables, choices = shown.upload.tables, shown.choices
    uses_low_table = choices.benchmark == SAMPLES and "low" in tables
    has_others = any(slot in tables for slot in OTHERS)
    is_about_one = choices.tab != "compare" and not choices.is_learning
    if not (uses_low_table and has_others and is_about_one):
        return tag("div")
    to_compare = link("Compare them", "benchmark=samples&tab=compare", "tab", "compare")
    text = f"LF is {tables['low'].name} here, which may not be the best of your LF models."
    return box(text, more=to_compare)


def _why_empty(shown: Shown) -> Markup:
    if shown.scene:
        return box("There are no indices to show.")
    to_data = link("Go to Your runs", "benchmark=samples&tab=data", "tab", "data", kind="button")
    text = f"There is no result. {shown.problem}" if shown.problem else "No runs are loaded yet."
    return box(text, "bad" if shown.problem else "", more=to_data)


def _plot(number: int, sized: SizedChart) -> Markup:
    chart, height, _ = sized
    saves = joined(
        button(kind, "plot", kind.lower(), str(number), aria_label=f"Save this plot as {kind}")
        for kind in ("PNG", "SVG")
    )
    gap = tag("div", data_plot=str(number), style=f"height:{height}px")
    figure = heading_html(chart, tag("span", saves, kind="tools")) + gap
    return tag("div", figure, role="group", aria_label=chart.title)


def _controls(choices: Choices, scene: Scene | None) -> dict[str, Markup]:
    """Returns the controls, by the names under which a tab's rows place them."""
    if scene is None:
        return {"value": _step_slider(choices)}
    if not scene.study.has_indices:
        return {}
    study, labels = scene.study, TABS[choices.tab].focus
    if choices.tab == "distribution":
        limit = questions.limit_controls(choices, study)
        return {"limit": limit, "logarithm": questions.logarithm_switch(choices, study)}
    if choices.tab == "what_if":
        return {
            "change": questions.what_if_controls(choices, study, scene.inputs_in_focus[0]),
            "limit": questions.limit_controls(choices, study)
            if study.question.changes
            else NOTHING,
            "hold": questions.hold_button(study),
        }
    if choices.tab == "predict":
        return {
            "calculator": questions.calculator(choices, study),
            "export": questions.export_button(),
        }
    names = dict(zip(study.names, study.labels, strict=True))
    focus = [
        select(label, key, names, name)
        for label, key, name in zip(
            labels, ("first", "second"), scene.inputs_in_focus, strict=False
        )
    ]
    thresholds = [threshold_text(each) for each in sorted({*THRESHOLDS, choices.threshold})]
    threshold = select(
        "Compare costs at an error of", "threshold", thresholds, threshold_text(choices.threshold)
    )
    across = select(
        "Plot errors against", "x", {"cost": "Total cost", "runs": "HF runs"}, choices.x
    )
    methods = (
        switch("Adaptive refinement", "adaptive", choices.adaptive),
        switch("Monte Carlo baseline", "monte_carlo", choices.monte_carlo),
    )
    budget = (
        entry("Budget, in HF runs", "budget", f"{choices.budget:g}"),
        button("Download the runs to add", "download", "next.csv", kind="primary"),
    )
    return {
        "focus": row(*focus),
        "focus and cost": row(*focus, across),
        "threshold": row(threshold),
        "curves": row(across, threshold, *(methods if scene.runnable else ())),
        "budget": row(*budget, *focus),
    }


def _candidate_controls(choices: Choices, upload: Upload) -> Markup:
    parts = []
    for slot, ratio in ratios_of(choices, upload).items():
        name = upload.tables[slot].name
        is_used = slot == "low" and "middle" not in upload.tables
        typed = entry(f"RT of {name}", "ratio", ratio_text(ratio), name)
        use = button(
            "In use" if is_used else "Use",
            "use_low",
            slot,
            disabled=is_used,
            aria_label=f"Use {name} as LF",
        )
        parts.append(typed + use)
    return row(*parts, button("Undo", "undo") if parts else NOTHING)


def _step_slider(choices: Choices) -> Markup:
    step = STEPS[choices.step - 1]
    value = choices.step_value
    shown = ratio_text(value) if "RT" in step.control else f"{value:g}"
    values, position = list(map(repr, map(float, step.values))), list(step.values).index(value)
    control = slider(step.control, "value", values, position, shown, str(choices.step))
    return tag("div", control, kind="course-control")
