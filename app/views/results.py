"""A view of results: its controls, and its pieces in rows. A chart leaves a gap for its plot."""

from typing import NamedTuple

from markupsafe import Markup

from mfpce_core.doors.findings import ratio_text, standing_of, threshold_text

from ..content.scene import Scene
from ..content.tabs import TABS
from ..course.steps import STEPS
from ..markup.controls import button, entry, link, row, select, slider, switch
from ..markup.elements import NOTHING, box, joined, subscripted, tag
from ..plots.chart import Chart
from ..plots.drawing import heading_html
from ..plots.layers import height_for
from ..session.choices import SAMPLES, THRESHOLDS, Choices
from ..session.linking import cost_of, point_of
from ..session.session import Session
from ..session.shown import Shown
from ..session.state import CANCELLED
from . import questions

_LEARNING_ROWS: dict[str, tuple[tuple[str, ...], ...]] = {
    "lessons": (("idea",), ("value", "reading"), ("left", "right"), ("question",)),
    "paper": (
        ("index",),
        ("see",),
        ("picture", "chart0", "chart1"),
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


def charts_of(session: Session) -> list[SizedChart]:
    """Returns the charts on show, in the order of the page."""
    shown, tab = session.shown, session.choices.tab
    height = TABS[tab].height if tab in TABS else _COURSE_HEIGHT
    size = _COURSE_TEXT if tab == "lessons" else _TEXT
    is_same_view = (shown.choices.tab, shown.choices.benchmark) == (tab, session.choices.benchmark)
    rows = _rows(shown) if is_same_view else ()
    pieces = (shown.pieces.get(name) for names in rows for name in names)
    return [
        SizedChart(each, height_for(each, height), size)
        for each in pieces
        if isinstance(each, Chart)
    ]


def chart_names(session: Session) -> dict[str, list[str]]:
    """Returns the name of each chart on show, and those of the inputs that the bars stand for."""
    pieces = session.shown.pieces
    names = [name for names in _rows(session.shown) for name in names]
    bars = pieces.get("bars")
    return {
        "charts": [name for name in names if isinstance(pieces.get(name), Chart)],
        "names": list(bars.y.names) if isinstance(bars, Chart) else [],
    }


def results_view(session: Session) -> Markup:
    shown = session.shown
    choices = session.choices
    is_other_view = (shown.choices.tab, shown.choices.benchmark) != (choices.tab, choices.benchmark)
    if is_other_view or (session.is_old and not shown.pieces):
        return box("Computing this view.")
    if not shown.pieces:
        return joined((shown.headline, _why_empty(shown)))
    charts, controls = enumerate(charts_of(session)), _controls(session, shown.scene)
    if choices.tab == "compare" and choices.benchmark == SAMPLES:
        controls["costs"] = _candidate_controls(session)
    rows = []
    for names in _rows(shown):
        pieces = [
            piece for name in names if (piece := controls.get(name) or shown.pieces.get(name))
        ]
        parts = (_plot(*next(charts)) if isinstance(p, Chart) else p for p in pieces)
        rows.append(row(*(tag("div", part, kind="piece") for part in parts), kind="pieces"))
    html = _other_models(session) + shown.headline + joined(rows)
    kind = "result large" if choices.tab == "lessons" else "result"
    return tag("div", subscripted(html, shown.symbols), kind=kind)


def _other_models(session: Session) -> Markup:
    """Says which of several LF models the results are for, and whether another ranks higher."""
    choices, models, scene = session.choices, session.upload.models, session.shown.scene
    is_about_one = choices.tab != "compare" and not choices.is_learning
    in_use = models.get(session.workspace.runs.model)
    if not (choices.benchmark == SAMPLES and in_use and len(models) > 1 and is_about_one):
        return tag("div")
    more = link("Compare them", "benchmark=samples&tab=compare", "tab", "compare")
    if not (scene and scene.candidates and in_use in scene.candidates):
        return box(f"These results use {in_use}, one of your {len(models)} LF models.", more=more)
    standing, best = standing_of(scene.candidates, in_use), scene.candidates.ranking[0]
    numbers = {name: number for number, name in models.items()}
    if standing.tone != "caution" or best not in numbers:
        return box(str(standing), more=more)
    use = button(f"Use {best}", "use_low", str(numbers[best]))
    return box(str(standing), "caution", more=use + " " + more)


def _why_empty(shown: Shown) -> Markup:
    if shown.scene:
        return box("There are no indices to show.")
    to_data = link("Go to Your runs", "benchmark=samples&tab=data", "tab", "data", kind="button")
    if shown.problem == CANCELLED:
        return box(shown.problem, more=button("Fit again", "refit"))
    text = f"There is no result. {shown.problem}" if shown.problem else "No runs are loaded yet."
    return box(text, "bad" if shown.problem else "", more=to_data)


def _plot(number: int, sized: SizedChart) -> Markup:
    chart, height, _ = sized
    saves = joined(
        button(kind, "plot", kind.lower(), str(number), aria_label=f"Save this plot as {kind}")
        for kind in ("PNG", "SVG")
    )
    style = f"height:var(--plot-height,{height}px);min-height:{height_for(chart, 0)}px"
    gap = tag("div", data_plot=str(number), style=style)
    figure = heading_html(chart, tag("span", saves, kind="tools")) + gap
    return tag("div", figure, role="group", aria_label=chart.title)


def _controls(session: Session, scene: Scene | None) -> dict[str, Markup]:
    """Returns the controls, by the names under which a tab's rows place them."""
    choices = session.choices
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
            "change": questions.what_if_controls(session, study, scene.inputs_in_focus[0]),
            "limit": questions.limit_controls(choices, study),
            "target": questions.target_controls(study) if scene.has_limits else NOTHING,
            "hold": questions.hold_button(study),
        }
    if choices.tab == "predict":
        point = point_of(session.workspace.asked_of(choices.benchmark), study.inputs)
        return {
            "calculator": questions.calculator(point, study),
            "points": questions.points_file(session),
            "closeness": questions.closeness_menu(choices),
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
    aims = {"limits": "The chance of failure", "indices": "The indices"}
    aim = [select("Aim the runs at", "aim", aims, choices.aim)] if scene.has_limits else []
    if choices.tab == "failure":
        limit = questions.limit_controls(choices, study)
        return {"limit": limit, "focus": row(*focus) if study.question.has_limit else NOTHING}
    return {
        "focus": row(*focus),
        "focus and cost": row(*focus, across),
        "threshold": row(threshold),
        "accuracy": row(threshold) if study.is_measured and study.has_low else NOTHING,
        "curves": row(across, threshold, *(methods if scene.runnable else ())),
        "budget": row(*aim, *budget, *focus),
    }


def _candidate_controls(session: Session) -> Markup:
    workspace, upload, parts = session.workspace, session.upload, []
    for model, name in upload.models.items():
        is_used, ratio = model == workspace.runs.model, cost_of(workspace, upload, model)
        use = button(
            "In use" if is_used else "Use",
            "use_low",
            str(model),
            disabled=is_used,
            aria_label=f"Use {name} as LF",
        )
        parts.append(entry(f"RT of {name}", "ratio", ratio_text(ratio), str(model)) + use)
    return row(*parts)


def _step_slider(choices: Choices) -> Markup:
    step = STEPS[choices.step - 1]
    value = choices.step_value
    shown = ratio_text(value) if "RT" in step.control else f"{value:g}"
    values, position = list(map(repr, map(float, step.values))), list(step.values).index(value)
    control = slider(step.control, "value", values, position, shown, str(choices.step))
    return tag("div", control, kind="course-control")
