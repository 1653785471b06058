"""A chart's marks as four tables, and the ranges that hold them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .chart import NAME_MARGIN, NEUTRAL, Axis, Chart, Mark

Span = tuple[float, float]
Layer = dict[str, Any]  # columns of equal length: arrays of numbers, and lists of text
_MARGIN = 0.06  # of the data's range, at each end, so that no marker is cut by the frame
_LONE_MARGIN, _ZERO_MARGIN = 0.1, 0.5  # where all values are equal: a share of them; or absolute
_AXIS_HEIGHT, _NAME_LINE, _NAME_GAP = 48, 13, 3  # in pixels, at the page's size of text
_NAN = float("nan")
# Each layer's columns, as one invisible row: so that a layer is never empty.
_SEGMENT = {"x0": _NAN, "y0": _NAN, "x1": _NAN, "y1": _NAN, "color": NEUTRAL}
_FILLED = {"color": NEUTRAL, "fill_alpha": 1.0, "tip": ""}
_BLANKS: dict[str, dict[str, Any]] = {
    "boxes": dict.fromkeys(("left", "bottom", "right", "top"), _NAN) | _FILLED,
    "guides": _SEGMENT,
    "lines": _SEGMENT,
    "dots": {"x": _NAN, "y": _NAN, "size": 1.0, "marker": "circle"} | _FILLED,
}
_HORIZONTAL, _VERTICAL = ("x", "x0", "x1", "left", "right"), ("y", "y0", "y1", "bottom", "top")


def _column(mark: Mark, key: str) -> Any:
    if key == "color":
        return np.full(mark.count, mark.series.color)
    if key == "marker":
        return np.full(mark.count, mark.series.marker)
    return mark[key]


def layers_of(chart: Chart) -> dict[str, Layer]:
    logarithmic = [*(_HORIZONTAL if chart.x.log else ()), *(_VERTICAL if chart.y.log else ())]
    layers: dict[str, Layer] = {name: {} for name in _BLANKS}
    for name, blank in _BLANKS.items():
        marks = getattr(chart, name)
        for key, first in blank.items():
            values = np.concatenate([[first], *(_column(mark, key) for mark in marks)])
            if key in logarithmic:
                values = np.where(values > 0, values, np.nan)
            layers[name][key] = values.tolist() if isinstance(first, str) else values
    return layers


def _limits(axis: Axis, layers: dict[str, Layer], keys: Sequence[str]) -> Span:
    if axis.names:
        ends = -NAME_MARGIN, len(axis.names) - 1 + NAME_MARGIN
        return ends[::-1] if axis.is_reversed else ends
    if axis.limits:
        return axis.limits
    values = np.concatenate(
        [layer[key] for layer in layers.values() for key in keys if key in layer]
    )
    values = np.log10(values) if axis.log else values
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    if high > low:
        margin = _MARGIN * (high - low)
    elif high != 0:
        margin = _LONE_MARGIN * abs(high)
    else:
        margin = _ZERO_MARGIN
    low, high = low - margin, high + margin
    return (10**low, 10**high) if axis.log else (low, high)


def spans_of(chart: Chart, layers: dict[str, Layer]) -> tuple[Span, Span]:
    return _limits(chart.x, layers, _HORIZONTAL), _limits(chart.y, layers, _VERTICAL)


def height_for(chart: Chart, least: int) -> int:
    """Returns a height in pixels at which no two names overlap."""
    lines = max((label.count("\n") + 1 for label in chart.y.labels), default=0)
    return max(least, _AXIS_HEIGHT + (_NAME_LINE * lines + _NAME_GAP) * len(chart.y.names))
