"""Charts of the runs themselves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mfpce_core import Study
from mfpce_core.advice.suggestion import Suggestion
from mfpce_core.common.arrays import Floats
from mfpce_core.fitting.results import Validation
from mfpce_core.wording.formats import margin_text

from .chart import NEUTRAL, SERIES, Axis, Chart, Series, dots, input_axis, key_of, line

_MOST_POINTS = 1_000


def _thinned(points: Floats) -> Floats:
    distinct = np.unique(points, axis=0)
    return np.random.default_rng(0).permutation(distinct)[:_MOST_POINTS]


def points_chart(study: Study, across: str, up: str) -> Chart:
    columns = [study.names.index(across), study.names.index(up)]
    marks, legend = [], []
    for key, runs, size, fill in (
        ("low", study.fit.low_runs, 6, 1),
        ("high", study.fit.high_runs, 11, 0.1),
    ):
        if runs:
            x, y = _thinned(runs.x[:, columns]).T
            tips = [f"{SERIES[key].label}: {a:.4g}, {b:.4g}" for a, b in zip(x, y, strict=True)]
            marks.append(dots(x, y, SERIES[key], tips, size, fill))
            legend.append(key_of(SERIES[key], f"{len(runs):,} {SERIES[key].label} runs"))
    x_axis, y_axis = (
        input_axis(study.dataset.labels.with_unit(name), study.inputs[name])
        for name in (across, up)
    )
    return Chart("Where the runs are", x_axis, y_axis, legend, dots=marks)


def _parity_chart(
    study: Study, title: str, high: Floats, other: Floats, label: str, series: Series
) -> Chart:
    scale = " (logarithm)" if study.settings.transform else ""
    x, y = _thinned(np.column_stack([high, other])).T
    tips = [f"HF {a:.4g}, {label} {b:.4g}" for a, b in zip(x, y, strict=True)]
    ends = [x.min(), x.max()]
    return Chart(
        title,
        Axis(f"HF{scale}"),
        Axis(f"{label}{scale}"),
        legend=[("┄", NEUTRAL, "Perfect agreement")],
        guides=[line(ends, ends, NEUTRAL)],
        dots=[dots(x, y, series, tips, 7 if len(x) < 200 else 4, 0.5)],
    )


def low_against_high_chart(study: Study) -> Chart:
    low, high = study.fitter.low_against_high(study.fit)
    return _parity_chart(study, "LF against HF", high, low, "LF", SERIES["low"])


def validation_chart(study: Study, validation: Validation) -> Chart:
    title, series = "Cross-validation of the HF runs", SERIES[study.series]
    return _parity_chart(
        study, title, validation.observed, validation.predicted, "Prediction", series
    )


def shapes_chart(shapes: Mapping[str, Floats]) -> Chart:
    """The columns are x, the central outline, and then other outlines."""
    x, centre, *others = shapes.values()
    color = SERIES["high"].color
    return Chart(
        "The uncertain shapes, stretched in height",
        Axis("x / chord"),
        Axis("y / chord"),
        legend=[("━", color, "Centre of the ranges"), ("━", NEUTRAL, "Random shapes")],
        lines=[*(line(x, y, f"{NEUTRAL}55") for y in others), line(x, centre, color)],
    )


def new_points_chart(study: Study, plan: Suggestion, across: str, up: str) -> Chart:
    old = points_chart(study, across, up)
    marks = [mark | {"color": np.char.add(mark["color"], "90")} for mark in old.dots]
    legend = [(symbol, f"{color}90", f"{text} made") for symbol, color, text in old.legend]
    columns = [study.names.index(across), study.names.index(up)]
    for key, points, size in (("correction", plan.x_low, 7), ("adaptive", plan.x_high, 14)):
        if len(points):
            x, y = _thinned(points[:, columns]).T
            label = f"new {'LF' if points is plan.x_low else 'HF'}"
            tips = [f"{label}: {a:.4g}, {b:.4g}" for a, b in zip(x, y, strict=True)]
            marks.append(dots(x, y, SERIES[key], tips, size))
            legend.append(key_of(SERIES[key], f"{len(points):,} {label}"))
    return replace(old, title="Suggested and existing runs", legend=legend, dots=marks)


def forecast_chart(plan: Suggestion) -> Chart:
    x, y, series = plan.budgets, plan.margins, SERIES["multi"]
    tips = [f"{margin_text(m)} for a budget of {b:.3g}" for b, m in zip(x, y, strict=True)]
    return Chart(
        "Expected accuracy for each budget",
        Axis("Budget, in HF runs"),
        Axis(
            "Half-width of the widest 95% interval", limits=(0, 1.1 * max(y.max(), plan.tolerance))
        ),
        legend=[key_of(series, "A rough forecast"), ("┄", NEUTRAL, "Tolerance")],
        lines=[line(x, y, series.color)],
        guides=[line(x[[0, -1]], [plan.tolerance] * 2, NEUTRAL)],
        dots=[dots(x, y, series, tips)],
    )
