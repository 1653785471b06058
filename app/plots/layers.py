"""A chart's marks as four tables, and the ranges that hold them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .chart import NEUTRAL, Axis, Chart, Mark

Span = tuple[float, float]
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


def layers_of(chart: Chart) -> dict[str, Mark]:
    layers = {}
    for name, blank in _BLANKS.items():
        marks = getattr(chart, name)
        layer = {
            key: np.concatenate([[v], *(mark[key] for mark in marks)]) for key, v in blank.items()
        }
        for axis, keys in ((chart.x, _HORIZONTAL), (chart.y, _VERTICAL)):
            for key in set(keys) & set(layer) if axis.log else ():
                layer[key] = np.where(layer[key] > 0, layer[key], np.nan)
        layers[name] = {k: v.tolist() if v.dtype.kind in "UO" else v for k, v in layer.items()}
    return layers


def _limits(axis: Axis, layers: dict[str, Mark], keys: Sequence[str]) -> Span:
    if axis.names:
        ends = -0.6, len(axis.names) - 0.4
        return ends[::-1] if axis.is_reversed else ends
    if axis.limits:
        return axis.limits
    values = np.concatenate(
        [layer[key] for layer in layers.values() for key in keys if key in layer]
    )
    values = np.log10(values) if axis.log else values
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 0.5
    low, high = low - margin, high + margin
    return (10**low, 10**high) if axis.log else (low, high)


def spans_of(chart: Chart, layers: dict[str, Mark]) -> tuple[Span, Span]:
    return _limits(chart.x, layers, _HORIZONTAL), _limits(chart.y, layers, _VERTICAL)


def height_for(chart: Chart, least: int) -> int:
    """In pixels, so that no two names overlap."""
    lines = max((label.count("\n") + 1 for label in chart.y.labels), default=0)
    return max(least, 48 + (13 * lines + 3) * len(chart.y.names))
