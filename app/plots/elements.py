"""The plots as ordinary HoloViews elements, for scripts and notebooks.

The page draws the same charts as four fixed layers, which repaint faster but cannot be reused.
"""

import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np

from mfpce_core import InputError, Studies, Study, suggest
from mfpce_core.expansion.effects import pair_indices
from mfpce_core.tables.roles.outputs import positions_of, series_among

from . import convergence, indices, output, runs
from .chart import NEUTRAL, SERIES, Chart, Mark
from .drawing import plain
from .shares import along_chart, groups_chart, shapley_chart

_FRAME = {"width": 700, "height": 360, "backend": "bokeh"}
_VISIBLE_SHARE = 0.05  # the least that the darkest colour stands for, so that trifles stay pale
_INPUT, _SHARE = hv.Dimension("input", label="Input"), "Share of variance"


def plot_of(study: Study | Studies, kind: str, chosen: Sequence[str]) -> Any:
    if isinstance(study, Studies):
        _load_extension()
        return _of_several(study, kind)
    if kind not in _KINDS:
        raise InputError(f"Unknown plot {kind!r}. Choose one of: {', '.join(_KINDS)}.")
    if unknown := [name for name in chosen if name and name not in study.names]:
        raise InputError(f"{unknown[0]!r} is not an input. Choose from: {', '.join(study.names)}.")
    if not study.has_indices:
        raise InputError("The output is constant, so there is nothing to plot.")
    _load_extension()
    ranked = [study.names[j] for j in np.argsort(-study.index_columns["total_order"])]
    # The last stands in for a second input where there is only one.
    return _KINDS[kind](study, [*dict.fromkeys([*filter(None, chosen), *ranked]), ranked[0]])


@cache
def _load_extension() -> None:
    """A notebook needs Bokeh's scripts once, and gets them without the network."""
    if "ipykernel" in sys.modules:
        hv.extension("bokeh", inline=True, logo=False)
    else:
        hv.renderer("bokeh")  # which registers its options


def _of_several(studies: Studies, kind: str) -> Any:
    series = {name: studies[name] for name in series_among(list(studies))}
    if kind == "along" and (positions := positions_of(list(series))) is not None:
        return _overlay(along_chart(Studies(series), positions))
    if kind != "indices":
        raise InputError(
            'Several outputs have the plot "indices", and "along" if their names are numbered. '
            "For any other, pick one output, as in studies[name]."
        )
    rows = zip(studies, studies.shares(studies.lead), strict=True)
    cells = [
        (plain(o), plain(n), v) for o, row in rows for n, v in zip(studies.names, row, strict=True)
    ]
    return hv.HeatMap(cells, [("output", "Output"), _INPUT], ("share", _SHARE)).opts(
        clim=(0, 1), cmap="Greens", colorbar=True, tools=["hover"], xrotation=40, **_FRAME
    )


def _share_bars(chart: Chart) -> Any:
    """From a chart of bars, whose last set of boxes reaches the whiskered values."""
    names, top, span = list(map(plain, chart.x.names)), chart.boxes[-1]["top"], chart.lines[0]
    bars = hv.Bars((names, top), chart.x.label, "share", label="Share")
    errors = (names, top, top - span["y0"], span["y1"] - top)
    bounds = hv.ErrorBars(errors, chart.x.label, ["share", "below", "above"], label="Interval")
    bars = bars.opts(color=str(chart.boxes[0]["color"][0]), tools=["hover"], backend="bokeh")
    return (bars * bounds).opts(
        title=chart.title.removesuffix(" first-order solid, total pale").rstrip(":"),
        ylabel=_SHARE,
        show_legend=False,
        **_FRAME,
    )


def _groups(study: Study, _: Sequence[str]) -> Any:
    if not study.fit.groups:
        raise InputError("This study has no groups. Name them in inputs.toml, or with `groups`.")
    return _share_bars(groups_chart(study))


def _bars(study: Study, _: Sequence[str]) -> Any:
    if study.fit.shapley:
        return _share_bars(shapley_chart(study, study.fit.shapley))
    columns = study.index_columns
    order = np.argsort(-columns["total_order"], kind="stable")
    names, color = [plain(study.labels[j]) for j in order], SERIES[study.series].color
    layers = []
    for kind, label, alpha in (("total_order", "Total", 0.4), ("first_order", "First-order", 1.0)):
        bars = hv.Bars((names, columns[kind][order]), _INPUT, kind, label=label)
        layers.append(
            bars.opts(color=color, alpha=alpha, line_alpha=0, tools=["hover"], backend="bokeh")
        )
    total, lower, upper = (columns[f"total_order{end}"][order] for end in ("", "_lower", "_upper"))
    spans = (names, total, total - lower, upper - total)
    layers.append(hv.ErrorBars(spans, _INPUT, ["total_order", "below", "above"], label="Interval"))
    return hv.Overlay(layers).opts(
        title="Sobol indices, with 95% intervals on the totals"
        + ("" if study.is_reliable else " (unreliable)"),
        ylabel=_SHARE,
        xrotation=40 if len(names) * max(map(len, names)) > 55 else 0,
        legend_position="right",
        **_FRAME,
    )


def _heat_map(study: Study, _: Sequence[str]) -> Any:
    names = [plain(name) for name in study.labels]
    matrix = pair_indices(study.fit.pce.sobol())
    cells = [(a, b, matrix[i, j]) for i, a in enumerate(names) for j, b in enumerate(names)]
    return hv.HeatMap(cells, [_INPUT, ("partner", "With")], ("share", _SHARE)).opts(
        clim=(0, max(np.nan_to_num(matrix).max(), _VISIBLE_SHARE)),
        clipping_colors={"NaN": "#BBBBBB"},
        title="Second-order indices",
        cmap="Greens",
        colorbar=True,
        tools=["hover"],
        **_FRAME,
    )


def _overlay(chart: Chart) -> Any:
    """A curve for each line and a scatter for each set of dots, named as in the legend."""
    # A hyphen would be spelt out in the attribute by which a user picks the element.
    labels = {color: text.replace("Multi-", "Multi") for _, color, text in reversed(chart.legend)}
    x, y = plain(chart.x.label), plain(chart.y.label)
    y += " (again)" if x == y else ""
    corners = ("left", "bottom", "right", "top")
    layers = [
        hv.Rectangles(
            tuple(mark[key] for key in corners),
            [x, y, "right", "top"],
            label=labels.get(str(mark["color"][0]), ""),
        ).opts(
            color=str(mark["color"][0]), alpha=mark["fill_alpha"][0], line_width=0, backend="bokeh"
        )
        for mark in chart.boxes
    ]
    for marks, dash in ((chart.guides, "dashed"), (chart.lines, "solid")):
        for mark in filter(lambda mark: len(mark["color"]), marks):
            color = str(mark["color"][0])
            label = labels.get(color, "Threshold" if color == NEUTRAL else "")
            curve = hv.Curve((_joined(mark, "x"), _joined(mark, "y")), x, y, label=label)
            layers.append(curve.opts(color=color, line_dash=dash, backend="bokeh"))
    for mark in filter(lambda mark: len(mark["color"]), chart.dots):
        color = str(mark["color"][0])
        points = (mark["x"], mark["y"], mark["tip"])
        label = "This fit" if mark["tip"][0] == convergence.SHOWN else labels.get(color, "Runs")
        layers.append(
            hv.Scatter(points, x, [y, "tip"], label=label).opts(
                color=color,
                hover_tooltips=[("", "@tip")],
                backend="bokeh",
                **{key: mark[key][0].item() for key in ("marker", "size", "fill_alpha")},
            )
        )
    if not layers:
        raise InputError("These runs are too few for that plot.")
    return hv.Overlay(layers).opts(
        # HoloViews fills in a title's braces.
        title=plain(chart.title).replace("{", "(").replace("}", ")"),
        logx=chart.x.log,
        logy=chart.y.log,
        padding=0.05,
        xticks=list(enumerate(map(plain, chart.x.names))) or None,
        show_grid=True,
        legend_position="right",
        **_FRAME,
    )


def _joined(segments: Mark, axis: str) -> Any:
    return np.append(segments[f"{axis}0"], segments[f"{axis}1"][-1])


def _errors(study: Study, name: str) -> Any:
    pricing = convergence.Pricing(study.cost_ratio, study.threshold)
    return _overlay(convergence.error_chart(study, name, pricing))


def _agreement(study: Study, _: Sequence[str]) -> Any:
    if study.fit.low is None:
        raise InputError("That plot needs LF runs, and this study has none.")
    return _overlay(runs.low_against_high_chart(study))


def _validation(study: Study, _: Sequence[str]) -> Any:
    if study.fit.validation is None:
        raise InputError("A projection needs every run of its grid, so none can be held out.")
    return _overlay(runs.validation_chart(study, study.fit.validation))


# Each takes the study, and the inputs with those in focus first.
_KINDS: dict[str, Callable[[Study, Sequence[str]], Any]] = {
    "indices": _bars,
    "groups": _groups,
    "interactions": _heat_map,
    "effect": lambda study, names: _overlay(indices.effect_chart(study, names[0])),
    "effects": lambda study, _: _overlay(output.effects_chart(study)),
    "histogram": lambda study, _: _overlay(output.histogram_chart(study)),
    "cdf": lambda study, _: _overlay(output.cdf_chart(study)),
    "decay": lambda study, _: _overlay(indices.decay_chart(study)),
    "convergence": lambda study, _: _errors(study, "e_total"),
    "error": lambda study, _: _errors(study, "e"),
    "runs": lambda study, names: _overlay(runs.points_chart(study, *names[:2])),
    "agreement": _agreement,
    "validation": _validation,
    "forecast": lambda study, _: _overlay(runs.forecast_chart(suggest(study, study.fit.n_high))),
}
