"""Charts of Shapley effects, of groups, and of several outputs."""

import math

import numpy as np

from mfpce_core import Studies, Study
from mfpce_core.doors.common import Floats
from mfpce_core.doors.findings import group_effects
from mfpce_core.doors.plotting import ShapleyResult

from .chart import (
    SERIES,
    SMALL_DOT,
    Axis,
    Chart,
    Series,
    around,
    boxes,
    cell_keys,
    cells,
    dots,
    key_of,
    line,
)
from .indices import (
    INTERVAL_KEY,
    LEAST_TOP,
    MOST_INPUTS,
    cut_text,
    index_keys,
    reliability_text,
    whiskers,
)

_LINES = ("multi", "high", "low", "correction", "adaptive", "monte_carlo")  # six told apart
_MOST_NAMED = 24  # outputs, on an axis
_BAR_WIDTH, _CAP_WIDTH = 0.6, 0.16  # as shares of the distance between two names
_PALE = 0.4  # the opacity of the part of a bar that is interactions
_FOOTROOM, _HEADROOM = -0.03, 1.08  # the ends of the axis, over its top value: caps stay whole
_ALL_SHARES = (-0.03, 1.03)  # so that markers at 0 and at 1 stay whole


def _bars(
    title: str,
    axis: Axis,
    values: Floats,
    bounds: Floats,
    series: Series,
    first_order: Floats | None = None,
) -> Chart:
    """The `values` are Shapley effects; or total indices, if `first_order` is given."""
    x = np.arange(len(values), dtype=float)
    sides = around(x, _BAR_WIDTH)
    tips = [
        f"{name}: {value:.3f}, {lower:.3f} to {upper:.3f}"
        for name, value, (lower, upper) in zip(axis.names, values, bounds, strict=True)
    ]
    if first_order is None:
        bars = [boxes(sides, (0, values), series, tips, role="shapley")]
        legend = [INTERVAL_KEY]
    else:
        bars = [
            boxes(sides, (0, first_order), series, tips, role="first_order"),
            boxes(sides, (first_order, values), series, tips, _PALE, "total_order"),
        ]
        legend = [*index_keys(series), INTERVAL_KEY]
    top = max(bounds.max(), LEAST_TOP)
    y_axis = Axis("Share of variance", limits=(_FOOTROOM * top, _HEADROOM * top))
    return Chart(title, axis, y_axis, legend, boxes=bars, lines=whiskers(x, bounds, _CAP_WIDTH))


def shapley_chart(study: Study, shapley: ShapleyResult) -> Chart:
    order = np.argsort(-shapley.effects, kind="stable")[:MOST_INPUTS]
    title = f"Shapley effects{cut_text(len(order), len(study.names))}{reliability_text(study)}"
    axis = Axis("Input", names=[study.labels[j] for j in order])
    return _bars(title, axis, shapley.effects[order], shapley.bounds[order], SERIES[study.series])


def groups_chart(study: Study) -> Chart:
    axis = Axis("Group", names=[group.name for group in study.fit.groups])
    series = SERIES[study.series]
    if study.fit.shapley:
        rows = group_effects(study, study.fit.shapley)
        return _bars("Groups: summed Shapley effects", axis, rows[:, 0], rows[:, 1:], series)
    first, total = np.array([group.indices for group in study.fit.groups]).T
    bounds = np.array([group.bounds[1] for group in study.fit.groups])
    return _bars("Groups", axis, total, bounds, series, first_order=first)


def _leading(studies: Studies, most: int) -> tuple[str, list[str], Floats]:
    """Returns what the shares are called, the leading inputs, and their shares by output."""
    shares = studies.shares(studies.lead)
    order = np.argsort(-np.nan_to_num(shares).max(axis=0), kind="stable")[:most]
    kind = "Shapley effect" if studies.lead == "shapley" else "Total index"
    return kind, [studies.dataset.labels.of(studies.names[j]) for j in order], shares[:, order]


def outputs_chart(studies: Studies) -> Chart:
    kind, inputs, shares = _leading(studies, MOST_INPUTS)
    outputs, series = list(map(studies.dataset.labels.of, studies)), SERIES["multi"]
    across, up = np.nonzero(np.isfinite(shares))
    values = shares[across, up]
    tips = [
        f"{outputs[i]}, {inputs[j]}: {v:.3f}" for i, j, v in zip(across, up, values, strict=True)
    ]
    darkest = float(values.max(initial=0.0)) or 1.0
    rows = len(inputs) - 1 - up  # the first input on top
    mark = cells(across, rows, values / darkest, series, tips)
    step = math.ceil(len(outputs) / _MOST_NAMED)
    names = [name if k % step == 0 else "" for k, name in enumerate(outputs)]
    return Chart(
        f"{kind}, by output{cut_text(len(inputs), len(studies.names))}",
        Axis("Output", names=names),
        Axis("Input", names=inputs[::-1]),
        cell_keys(series, darkest),
        boxes=[mark],
    )


def along_chart(studies: Studies, positions: Floats) -> Chart:
    kind, inputs, shares = _leading(studies, len(_LINES))
    order = np.argsort(positions)
    x, outputs = positions[order], np.array(list(studies))[order]
    lines, marks, legend = [], [], []
    for key, name, y in zip(_LINES, inputs, shares[order].T, strict=False):
        series = SERIES[key].named(name)
        tips = [f"{output}, {name}: {v:.3f}" for output, v in zip(outputs, y, strict=True)]
        lines.append(line(x, y, series))
        marks.append(dots(x, y, series, tips, SMALL_DOT))
        legend.append(key_of(series))
    x_axis, y_axis = Axis("The number in the output's name"), Axis(kind, limits=_ALL_SHARES)
    title = f"Sensitivity along the outputs{cut_text(len(inputs), len(studies.names))}"
    return Chart(title, x_axis, y_axis, legend, lines=lines, dots=marks)
