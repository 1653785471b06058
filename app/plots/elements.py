"""The plots as ordinary HoloViews elements, for scripts and notebooks.

The page draws the same charts as four fixed layers, which repaint faster but cannot be reused.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Literal

import holoviews as hv
import numpy as np

from mfpce_core import InputError, Studies, Study, suggest
from mfpce_core.doors.plotting import CostModel, pair_indices, positions_of, series_among

from . import convergence, costs, failure, indices, output, runs
from .chart import Chart, Mark, Role
from .drawing import plain
from .kinds import PlotKind
from .shares import along_chart, groups_chart, shapley_chart

_FRAME = {"width": 700, "height": 360, "backend": "bokeh"}
_VISIBLE_SHARE = 0.05  # the least that the darkest colour stands for, so that trifles stay pale
_INPUT, _SHARE = hv.Dimension("input", label="Input"), "Share of variance"
_TILT = 40  # degrees, of crowded names
_MOST_LETTERS = 55  # of names side by side, across the frame
_PADDING = 0.05  # of the data's range, so that no marker is cut by the frame
_PALE = 0.4  # the opacity of a total index's bar, so that the first-order one stands out on it


def plot_of(study: Study | Studies, kind: PlotKind, chosen: Sequence[str]) -> Any:
    if isinstance(study, Studies):
        _load_extension()
        return _of_several(study, kind)
    check_plot(study, kind, chosen)
    if not study.has_indices:
        raise InputError("The output is constant, so there is nothing to plot.")
    _load_extension()
    ranked = [study.names[j] for j in np.argsort(-study.index_columns["total_order"])]
    # The last stands in for a second input where there is only one.
    return _KINDS[kind](study, [*dict.fromkeys([*filter(None, chosen), *ranked]), ranked[0]])


def check_plot(study: Study, kind: PlotKind, chosen: Sequence[str]) -> None:
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"Unknown plot {kind!r}. Choose one of: {', '.join(_KINDS)}.")
    if unknown := [name for name in chosen if name and name not in study.names]:
        raise InputError(f"{unknown[0]!r} is not an input. Choose from: {', '.join(study.names)}.")


def blank_plot(kind: PlotKind, reason: str) -> Any:
    """Returns an empty plot of the type that this kind has, with the reason as its title."""
    _load_extension()
    empty = hv.HeatMap([]) if kind == "interactions" else hv.Overlay([hv.Curve([])])
    return empty.opts(title=plain(reason).replace("{", "(").replace("}", ")"), **_FRAME)


@cache
def _load_extension() -> None:
    """A notebook needs Bokeh's scripts once, and gets them without the network."""
    if "ipykernel" in sys.modules:
        hv.extension("bokeh", inline=True, logo=False)
    else:
        hv.renderer("bokeh")  # which registers its options


def _of_several(studies: Studies, kind: PlotKind) -> Any:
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
        clim=(0, 1), cmap="Greens", colorbar=True, tools=["hover"], xrotation=_TILT, **_FRAME
    )


def _with_role(marks: Sequence[Mark], *roles: Role) -> Mark:
    return next(mark for mark in marks if mark.role in roles)


def _error_bars(chart: Chart, bars: Mark, across: Any, up: str) -> Any:
    """Returns the chart's intervals, as distances from the tops of these bars."""
    names, top = list(map(plain, chart.x.names)), bars["top"]
    interval = _with_role(chart.lines, "interval")
    errors = (names, top, top - interval["y0"], interval["y1"] - top)
    return hv.ErrorBars(errors, across, [up, "below", "above"], label="Interval")


def _share_bars(chart: Chart) -> Any:
    """Returns one bar for each name: its Shapley effect, or else its total index."""
    mark = _with_role(chart.boxes, "shapley", "total_order")
    names = list(map(plain, chart.x.names))
    bars = hv.Bars((names, mark["top"]), chart.x.label, "share", label="Share")
    bars = bars.opts(color=mark.series.color, tools=["hover"], backend="bokeh")
    return (bars * _error_bars(chart, mark, chart.x.label, "share")).opts(
        title=chart.title, ylabel=_SHARE, show_legend=False, **_FRAME
    )


def _sobol_bars(chart: Chart) -> Any:
    """Returns the total and first-order bars, each with its role as its dimension."""
    names = list(map(plain, chart.x.names))
    total, first = _with_role(chart.boxes, "total_order"), _with_role(chart.boxes, "first_order")
    layers = [
        hv.Bars((names, mark["top"]), _INPUT, mark.role, label=label).opts(
            color=mark.series.color, alpha=alpha, line_alpha=0, tools=["hover"], backend="bokeh"
        )
        for mark, label, alpha in ((total, "Total", _PALE), (first, "First-order", 1.0))
    ]
    is_crowded = len(names) * max(map(len, names)) > _MOST_LETTERS
    return hv.Overlay([*layers, _error_bars(chart, total, _INPUT, total.role)]).opts(
        title=chart.title,
        ylabel=_SHARE,
        xrotation=_TILT if is_crowded else 0,
        legend_position="right",
        **_FRAME,
    )


def _groups(study: Study, _: Sequence[str]) -> Any:
    if not study.fit.groups:
        raise InputError("This study has no groups. Name them in inputs.toml, or with `groups`.")
    return _share_bars(groups_chart(study))


def _indices(study: Study, _: Sequence[str]) -> Any:
    if study.fit.shapley:
        return _share_bars(shapley_chart(study, study.fit.shapley))
    chart = indices.sobol_chart(study, most=len(study.names))
    # This legend has no key for the whiskers, so the title explains them.
    title = f"Sobol indices, with 95% intervals on the totals{indices.reliability_text(study)}"
    return _sobol_bars(replace(chart, title=title))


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


def _label(mark: Mark) -> str:
    # A hyphen would be spelt out in the attribute by which a user picks the element.
    return mark.series.label.replace("Multi-", "Multi")


def _rectangles(mark: Mark, x: str, y: str) -> Any:
    corners = (mark["left"], mark["bottom"], mark["right"], mark["top"])
    return hv.Rectangles(corners, [x, y, "right", "top"], label=_label(mark)).opts(
        color=mark.series.color, alpha=mark["fill_alpha"][0], line_width=0, backend="bokeh"
    )


def _curve(mark: Mark, x: str, y: str, dash: str) -> Any:
    points = np.append(mark["x0"], mark["x1"][-1]), np.append(mark["y0"], mark["y1"][-1])
    return hv.Curve(points, x, y, label=_label(mark)).opts(
        color=mark.series.color, line_dash=dash, backend="bokeh"
    )


def _scatter(mark: Mark, x: str, y: str) -> Any:
    return hv.Scatter((mark["x"], mark["y"], mark["tip"]), x, [y, "tip"], label=_label(mark)).opts(
        color=mark.series.color,
        marker=mark.series.marker,
        size=mark["size"][0].item(),
        fill_alpha=mark["fill_alpha"][0].item(),
        hover_tooltips=[("", "@tip")],
        backend="bokeh",
    )


def _overlay(chart: Chart) -> Any:
    """Returns an element for each mark, labelled by its series."""
    x, y = plain(chart.x.label) or "Input", plain(chart.y.label) or "Input"
    if x == y:  # HoloViews needs two names
        y += " (again)"
    layers = [
        *(_rectangles(mark, x, y) for mark in chart.boxes if mark.count),
        *(_curve(mark, x, y, "dashed") for mark in chart.guides if mark.count),
        *(_curve(mark, x, y, "solid") for mark in chart.lines if mark.count),
        *(_scatter(mark, x, y) for mark in chart.dots if mark.count),
    ]
    if not layers:
        raise InputError("These runs are too few for that plot.")
    return hv.Overlay(layers).opts(
        # HoloViews fills in a title's braces.
        title=plain(chart.title).replace("{", "(").replace("}", ")"),
        logx=chart.x.log,
        logy=chart.y.log,
        padding=_PADDING,
        xticks=list(enumerate(map(plain, chart.x.names))) or None,
        yticks=list(enumerate(map(plain, chart.y.names))) or None,
        show_grid=True,
        legend_position="right",
        **_FRAME,
    )


def _errors(study: Study, name: Literal["e", "e_total"]) -> Any:
    pricing = convergence.Pricing(study.cost_ratio, study.threshold)
    return _overlay(convergence.error_chart(study, name, pricing))


def _agreement(study: Study, _: Sequence[str]) -> Any:
    if study.fit.low is None:
        raise InputError("That plot needs LF runs, and this study has none.")
    return _overlay(runs.low_against_high_chart(study))


def _cost_model(study: Study) -> CostModel:
    if study.judgement is None:
        raise InputError("That plot needs LF runs, and this study has none.")
    if study.judgement.model is None:
        raise InputError("There is no saving to plot. The study's assessment says why.")
    return study.judgement.model


def _validation(study: Study, _: Sequence[str]) -> Any:
    if study.fit.validation is None:
        raise InputError("A projection needs every run of its grid, so none can be held out.")
    return _overlay(runs.validation_chart(study, study.fit.validation))


# Each takes the study, and the inputs with those in focus first.
_KINDS: dict[PlotKind, Callable[[Study, Sequence[str]], Any]] = {
    "indices": _indices,
    "groups": _groups,
    "interactions": _heat_map,
    "effect": lambda study, names: _overlay(indices.effect_chart(study, names[0])),
    "effects": lambda study, _: _overlay(output.effects_chart(study)).opts(show_legend=False),
    "histogram": lambda study, _: _overlay(output.histogram_chart(study)),
    "cdf": lambda study, _: _overlay(output.cdf_chart(study)),
    "drivers": lambda study, _: _overlay(failure.drivers_chart(study)),
    "failures": lambda study, names: _overlay(failure.failures_chart(study, *names[:2])),
    "decay": lambda study, _: _overlay(indices.decay_chart(study)),
    "convergence": lambda study, _: _errors(study, "e_total"),
    "error": lambda study, _: _errors(study, "e"),
    "runs": lambda study, names: _overlay(runs.points_chart(study, *names[:2])),
    "agreement": _agreement,
    "costs": lambda study, _: _overlay(costs.costs_chart(study, _cost_model(study))),
    "saving": lambda study, _: _overlay(costs.saving_chart(study, _cost_model(study))),
    "validation": _validation,
    "forecast": lambda study, _: _overlay(runs.forecast_chart(suggest(study, study.fit.n_high))),
}
