"""Charts of the runs themselves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mfpce_core import Study
from mfpce_core.doors.common import Floats
from mfpce_core.doors.designs import Suggestion
from mfpce_core.doors.findings import margin_text
from mfpce_core.doors.plotting import Validation

from .chart import (
    DOT,
    SERIES,
    Axis,
    Chart,
    Series,
    dots,
    dots_key,
    input_axis,
    key_of,
    line,
    neutral,
)

_MOST_POINTS = 1_000  # of a series; more only fill the plot, and slow its repainting
# In pixels. An HF run is large and nearly clear, so that an LF run at the same point shows in it.
_LOW_SIZE, _HIGH_SIZE, _HIGH_FILL = 6, 11, 0.1
_NEW_LOW_SIZE, _NEW_HIGH_SIZE = 7, 14
_CROWD, _CROWDED_SIZE = 200, 4  # from so many points on, they are drawn this small
# Opacities: of points that may overlap, and of what is only the background to something else.
_OVERLAPPING, _ALREADY_MADE, _RANDOM_SHAPE = 0.5, 0.565, 1 / 3
_HEADROOM = 1.1  # the end of the forecast's axis, over its highest value


def _thinned(points: Floats) -> Floats:
    distinct = np.unique(points, axis=0)
    return np.random.default_rng(0).permutation(distinct)[:_MOST_POINTS]


def points_chart(study: Study, across: str, up: str) -> Chart:
    columns = [study.names.index(across), study.names.index(up)]
    marks = []
    for key, runs, size, fill in (
        ("low", study.fit.low_runs, _LOW_SIZE, 1),
        ("high", study.fit.high_runs, _HIGH_SIZE, _HIGH_FILL),
    ):
        if runs:
            x, y = _thinned(runs.x[:, columns]).T
            tips = [f"{SERIES[key].label}: {a:.4g}, {b:.4g}" for a, b in zip(x, y, strict=True)]
            series = SERIES[key].named(f"{len(runs):,} {SERIES[key].label} runs")
            marks.append(dots(x, y, series, tips, size, fill))
    x_axis, y_axis = (
        input_axis(study.dataset.labels.with_unit(name), study.inputs[name])
        for name in (across, up)
    )
    return Chart("Where the runs are", x_axis, y_axis, list(map(dots_key, marks)), dots=marks)


def _parity_chart(
    study: Study, title: str, high: Floats, other: Floats, label: str, series: Series
) -> Chart:
    scale = " (logarithm)" if study.settings.transform else ""
    x, y = _thinned(np.column_stack([high, other])).T
    tips = [f"HF {a:.4g}, {label} {b:.4g}" for a, b in zip(x, y, strict=True)]
    ends, perfect = [x.min(), x.max()], neutral("Perfect agreement")
    size = DOT if len(x) < _CROWD else _CROWDED_SIZE
    return Chart(
        title,
        Axis(f"HF{scale}"),
        Axis(f"{label}{scale}"),
        legend=[key_of(perfect, "┄")],
        guides=[line(ends, ends, perfect, "guide")],
        dots=[dots(x, y, series.named("Runs"), tips, size, _OVERLAPPING)],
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
    central, random = SERIES["high"].named("Centre of the ranges"), neutral("Random shapes")
    return Chart(
        "The uncertain shapes, stretched in height",
        Axis("x / chord"),
        Axis("y / chord"),
        legend=[key_of(central, "━"), key_of(random, "━")],
        lines=[
            *(line(x, y, random.faded(_RANDOM_SHAPE)) for y in others),
            line(x, centre, central),
        ],
    )


def new_points_chart(study: Study, plan: Suggestion, across: str, up: str) -> Chart:
    old = points_chart(study, across, up)
    marks = [
        replace(mark, series=mark.series.named(f"{mark.series.label} made")).faded(_ALREADY_MADE)
        for mark in old.dots
    ]
    columns = [study.names.index(across), study.names.index(up)]
    for style, label, points, size in (
        (SERIES["correction"], "new LF", plan.x_low, _NEW_LOW_SIZE),
        (SERIES["adaptive"], "new HF", plan.x_high, _NEW_HIGH_SIZE),
    ):
        if len(points):
            x, y = _thinned(points[:, columns]).T
            tips = [f"{label}: {a:.4g}, {b:.4g}" for a, b in zip(x, y, strict=True)]
            marks.append(dots(x, y, style.named(f"{len(points):,} {label}"), tips, size))
    legend = list(map(dots_key, marks))
    return replace(old, title="Suggested and existing runs", legend=legend, dots=marks)


def forecast_chart(plan: Suggestion) -> Chart:
    x, y = plan.budgets, plan.margins
    series, tolerance = SERIES["multi"].named("A rough forecast"), neutral("Tolerance")
    tips = [f"{margin_text(m)} for a budget of {b:.3g}" for b, m in zip(x, y, strict=True)]
    is_open = y[0] <= plan.tolerance and not plan.is_enough  # so more than the margin is at issue
    return Chart(
        "Expected accuracy for each budget" + (", if the doubt is settled" if is_open else ""),
        Axis("Budget, in HF runs"),
        Axis(
            "Margin, as a share of the chance"
            if plan.aimed_at
            else "Half-width of the widest 95% interval",
            limits=(0, _HEADROOM * max(y.max(), plan.tolerance)),
        ),
        legend=[key_of(series), key_of(tolerance, "┄")],
        lines=[line(x, y, series)],
        guides=[line(x[[0, -1]], [plan.tolerance] * 2, tolerance, "guide")],
        dots=[dots(x, y, series, tips)],
    )
