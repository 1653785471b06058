"""A chart as plain data. Every chart has the same four layers, so any can be updated in place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mfpce_core import Discrete
from mfpce_core.inputs.marginal import Marginal

_LINE = 36  # characters of a name, so that bars keep some of a phone's width
Mark = dict[str, Any]  # columns of equal length


@dataclass(frozen=True)
class Series:
    label: str
    color: str
    marker: str


# Okabe and Ito's colours, which colour-blind readers can tell apart; the markers differ too.
SERIES = {
    "multi": Series("Multi-fidelity", "#009E73", "circle"),
    "high": Series("HF", "#2B7FC3", "square"),
    "low": Series("LF", "#E69F00", "triangle"),
    "correction": Series("Correction", "#CC79A7", "inverted_triangle"),
    "adaptive": Series("Adaptive", "#D55E00", "diamond"),
    "monte_carlo": Series("Monte Carlo", "#8A8A8A", "plus"),
}
NEUTRAL = "#8A8A8A"
SYMBOLS = {
    "circle": "●",
    "square": "■",
    "triangle": "▲",
    "inverted_triangle": "▼",
    "diamond": "◆",
    "plus": "✚",
}


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    limits: tuple[float, float] | None = None  # by default, those of the data
    names: Sequence[str] = ()  # of the positions 0, 1, 2, ...
    is_reversed: bool = False

    @property
    def is_crowded(self) -> bool:
        """Whether the names would collide, side by side in a narrow plot."""
        return len(self.names) * max(map(len, self.names), default=0) > 45

    @property
    def labels(self) -> list[str]:
        """Whole names, on as many lines as they need."""
        return [
            "\n".join(re.findall(rf".{{1,{_LINE}}}(?:$|(?<=[ _/-]))|.{{{_LINE}}}", name))
            for name in self.names
        ]


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Axis
    y: Axis
    legend: Sequence[tuple[str, str, str]] = ()  # symbol, colour and text
    boxes: Sequence[Mark] = ()
    lines: Sequence[Mark] = ()
    guides: Sequence[Mark] = ()  # dashed
    dots: Sequence[Mark] = ()


def key_of(series: Series, label: str | None = None) -> tuple[str, str, str]:
    return SYMBOLS[series.marker], series.color, label or series.label


def _mark(**columns: Any) -> Mark:
    return dict(zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True))


def segments(x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, color: str) -> Mark:
    return _mark(x0=x0, y0=y0, x1=x1, y1=y1, color=color)


def line(x: ArrayLike, y: ArrayLike, color: str) -> Mark:
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    return segments(xs[:-1], ys[:-1], xs[1:], ys[1:], color)


def dots(
    x: ArrayLike, y: ArrayLike, series: Series, tips: ArrayLike, size: float = 7, fill: float = 1
) -> Mark:
    style = {"color": series.color, "marker": series.marker, "size": size, "fill_alpha": fill}
    return _mark(x=x, y=y, tip=tips, **style)


def boxes(
    x: tuple[ArrayLike, ArrayLike],
    y: tuple[ArrayLike, ArrayLike],
    color: str,
    tips: ArrayLike,
    fill: ArrayLike = 1,
) -> Mark:
    return _mark(
        left=x[0], bottom=y[0], right=x[1], top=y[1], color=color, fill_alpha=fill, tip=tips
    )


def input_axis(name: str, marginal: Marginal) -> Axis:
    """Labels stand at their positions."""
    is_labelled = isinstance(marginal, Discrete) and marginal.has_labels
    count = len(marginal.family.atoms) if is_labelled else 0
    return Axis(name, names=[str(marginal.decode(k)) for k in range(count)])


_TURNED = {"x": "y", "x0": "y0", "x1": "y1", "left": "bottom", "right": "top"}
_TURNED |= {after: before for before, after in _TURNED.items()}


def sideways(chart: Chart) -> Chart:
    """Bars that lie down, the first on top, have room for whole names."""

    def turned(marks: Sequence[Mark]) -> list[Mark]:
        return [{_TURNED.get(key, key): values for key, values in mark.items()} for mark in marks]

    names = replace(chart.x, label="", is_reversed=True)
    layers = (chart.boxes, chart.lines, chart.guides, chart.dots)
    return Chart(chart.title, chart.y, names, chart.legend, *map(turned, layers))
