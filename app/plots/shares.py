"""Charts of Shapley effects, of groups, and of several outputs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mfpce_core import Studies, Study
from mfpce_core.common.arrays import Floats
from mfpce_core.findings.listings import group_effects
from mfpce_core.fitting.results import ShapleyResult

from .chart import NEUTRAL, SERIES, Axis, Chart, Series, boxes, dots, key_of, line
from .indices import MOST_INPUTS, cut_text, whiskers

_LINES = ("multi", "high", "low", "correction", "adaptive", "monte_carlo")  # six told apart
_MOST_NAMED = 24  # outputs, on an axis


def _bars(
    title: str,
    label: str,
    names: Sequence[str],
    spans: Sequence[tuple[Floats, Floats]],
    bounds: Floats,
    series: Series,
) -> Chart:
    """The first of `spans` is solid, and any second pale."""
    x = np.arange(len(names), dtype=float)
    tips = [
        f"{n}: {v:.3f}, {a:.3f} to {b:.3f}"
        for n, v, (a, b) in zip(names, spans[-1][1], bounds, strict=True)
    ]
    bars = [
        boxes((x - 0.3, x + 0.3), y, series.color, tips, fill)
        for y, fill in zip(spans, (1, 0.4), strict=False)
    ]
    top = max(bounds.max(), 0.05)
    y_axis = Axis("Share of variance", limits=(-0.03 * top, 1.08 * top))
    return Chart(
        title,
        Axis(label, names=names),
        y_axis,
        [("━", NEUTRAL, "95% interval")],
        bars,
        whiskers(x, bounds, 0.08),
    )


def shapley_chart(study: Study, shapley: ShapleyResult) -> Chart:
    order = np.argsort(-shapley.effects, kind="stable")[:MOST_INPUTS]
    title = f"Shapley effects{cut_text(len(order), len(study.names))}"
    title += "" if study.is_reliable else " (unreliable)"
    names, effects = [study.labels[j] for j in order], shapley.effects[order]
    return _bars(
        title, "Input", names, [(0 * effects, effects)], shapley.bounds[order], SERIES[study.series]
    )


def groups_chart(study: Study) -> Chart:
    names, series = [group.name for group in study.fit.groups], SERIES[study.series]
    if study.fit.shapley:
        rows = group_effects(study, study.fit.shapley)
        return _bars(
            "Groups: summed Shapley effects",
            "Group",
            names,
            [(0 * rows[:, 0], rows[:, 0])],
            rows[:, 1:],
            series,
        )
    first, total = np.array([group.indices for group in study.fit.groups]).T
    bounds = np.array([group.bounds[1] for group in study.fit.groups])
    title = "Groups: first-order solid, total pale"
    return _bars(title, "Group", names, [(0 * first, first), (first, total)], bounds, series)


def _leading(studies: Studies, most: int) -> tuple[str, list[str], Floats]:
    """What the shares are called, the inputs that matter most, and their shares by output."""
    shares = studies.shares(studies.lead)
    order = np.argsort(-np.nan_to_num(shares).max(axis=0), kind="stable")[:most]
    kind = "Shapley effect" if studies.lead == "shapley" else "Total index"
    return kind, [studies.dataset.labels.of(studies.names[j]) for j in order], shares[:, order]


def outputs_chart(studies: Studies) -> Chart:
    kind, inputs, shares = _leading(studies, MOST_INPUTS)
    outputs, color = list(map(studies.dataset.labels.of, studies)), SERIES["multi"].color
    across, up = np.nonzero(np.isfinite(shares))
    values = shares[across, up]
    tips = [
        f"{outputs[i]}, {inputs[j]}: {v:.3f}" for i, j, v in zip(across, up, values, strict=True)
    ]
    up = len(inputs) - 1 - up
    cells = boxes(
        (across - 0.48, across + 0.48), (up - 0.48, up + 0.48), color, tips, 0.04 + 0.96 * values
    )
    step = -(-len(outputs) // _MOST_NAMED)
    names = ["" if k % step else name for k, name in enumerate(outputs)]
    legend = [
        ("■", f"{color}{alpha}", text) for text, alpha in (("0", "18"), ("0.5", "85"), ("1", ""))
    ]
    return Chart(
        f"{kind}, by output{cut_text(len(inputs), len(studies.names))}",
        Axis("Output", names=names),
        Axis("Input", names=inputs[::-1]),
        legend,
        [cells],
    )


def along_chart(studies: Studies, positions: Floats) -> Chart:
    kind, inputs, shares = _leading(studies, len(_LINES))
    order = np.argsort(positions)
    x, outputs = positions[order], np.array(list(studies))[order]
    lines, marks, legend = [], [], []
    for key, name, y in zip(_LINES, inputs, shares[order].T, strict=False):
        series = replace(SERIES[key], label=name)
        tips = [f"{output}, {name}: {v:.3f}" for output, v in zip(outputs, y, strict=True)]
        lines.append(line(x, y, series.color))
        marks.append(dots(x, y, series, tips, 5))
        legend.append(key_of(series))
    x_axis, y_axis = Axis("The number in the output's name"), Axis(kind, limits=(-0.03, 1.03))
    title = f"Sensitivity along the outputs{cut_text(len(inputs), len(studies.names))}"
    return Chart(title, x_axis, y_axis, legend, lines=lines, dots=marks)
