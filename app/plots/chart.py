"""A chart as plain data. Every chart has the same four layers, so any can be updated in place."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfpce_core import Discrete
from mfpce_core.doors.common import Floats
from mfpce_core.doors.inputs import Marginal

_LINE = 36  # characters of a name, so that bars keep some of a phone's width
_MOST_LETTERS = 45  # of names side by side, across a plot that is half the page wide
NAME_MARGIN = 0.6  # from the outermost names' positions to the ends of their axis
CELL_WIDTH = 0.96  # of a name's place, so that a hairline parts neighbours
DOT, SMALL_DOT = 7, 5  # in pixels; small ones are for curves that large ones would hide
_PALEST = 0.04  # the opacity of a cell that holds zero, which must differ from a missing one
_PALEST_KEY = 0.095  # its key is much smaller, and needs more to be seen
_BAND = 0.25  # an opacity at which a line still shows in front
Key = tuple[str, str, str]  # an entry of a legend: its symbol, colour and text
Role = Literal[
    "data",  # values that need no more said of them
    "first_order",  # bars of those indices
    "total_order",  # bars that reach the total indices
    "shapley",  # bars of those effects
    "interval",  # whiskers, from each lower bound to its upper one
    "cap",  # the ends of whiskers
    "band",  # the uncertainty around a curve
    "guide",  # a line to read the data against, such as a limit
    "highlight",  # a ring around one point of a curve
]


@dataclass(frozen=True)
class Series:
    """What some marks stand for, and how they are told from the others."""

    label: str
    color: str
    marker: str = "circle"

    def named(self, label: str) -> "Series":
        return replace(self, label=label)

    def faded(self, opacity: float) -> "Series":
        return replace(self, color=faded(self.color, opacity))


def faded(color: str, opacity: float) -> str:
    """Returns an opaque colour's code with the opacity as its fourth byte."""
    return f"{color}{round(255 * opacity):02X}"


@dataclass(frozen=True, eq=False)
class Mark:
    """Boxes, segments or dots of one series. Indexing it by a name gives that column."""

    series: Series
    role: Role
    columns: Mapping[str, NDArray[Any]]  # of equal length, with a row for each shape

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    @property
    def count(self) -> int:
        return len(next(iter(self.columns.values())))

    def faded(self, opacity: float) -> "Mark":
        return replace(self, series=self.series.faded(opacity))

    def hollow(self) -> "Mark":
        return replace(self, columns={**self.columns, "fill_alpha": np.zeros(self.count)})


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
        return len(self.names) * max(map(len, self.names), default=0) > _MOST_LETTERS

    @property
    def labels(self) -> list[str]:
        """The labels are the whole names, on as many lines as they need."""
        return [
            "\n".join(re.findall(rf".{{1,{_LINE}}}(?:$|(?<=[ _/-]))|.{{{_LINE}}}", name))
            for name in self.names
        ]


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Axis
    y: Axis
    legend: Sequence[Key] = ()
    boxes: Sequence[Mark] = ()
    lines: Sequence[Mark] = ()
    guides: Sequence[Mark] = ()  # dashed
    dots: Sequence[Mark] = ()


def neutral(label: str) -> Series:
    """Returns a grey series, for what is not a model's own."""
    return Series(label, NEUTRAL)


def key_of(series: Series, symbol: str | None = None) -> Key:
    """Returns the series' entry in a legend. By default, the symbol is that of its marker."""
    return symbol or SYMBOLS[series.marker], series.color, series.label


def dots_key(mark: Mark) -> Key:
    """Returns the entry of some dots. That of nearly clear squares is hollow, as they are."""
    is_hollow = mark.series.marker == "square" and (mark["fill_alpha"] < _BAND).all()
    return key_of(mark.series, "□" if is_hollow else None)


def _mark(series: Series, role: Role, **columns: Any) -> Mark:
    arrays = map(np.ravel, np.broadcast_arrays(*columns.values()))
    return Mark(series, role, dict(zip(columns, arrays, strict=True)))


def segments(
    x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, series: Series, role: Role = "data"
) -> Mark:
    return _mark(series, role, x0=x0, y0=y0, x1=x1, y1=y1)


def line(x: ArrayLike, y: ArrayLike, series: Series, role: Role = "data") -> Mark:
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    return segments(xs[:-1], ys[:-1], xs[1:], ys[1:], series, role)


def dots(
    x: ArrayLike,
    y: ArrayLike,
    series: Series,
    tips: ArrayLike,
    size: float = DOT,
    fill: float = 1,
    role: Role = "data",
) -> Mark:
    return _mark(series, role, x=x, y=y, tip=tips, size=size, fill_alpha=fill)


def boxes(
    x: tuple[ArrayLike, ArrayLike],
    y: tuple[ArrayLike, ArrayLike],
    series: Series,
    tips: ArrayLike,
    fill: ArrayLike = 1,
    role: Role = "data",
) -> Mark:
    (left, right), (bottom, top) = x, y
    return _mark(
        series, role, left=left, bottom=bottom, right=right, top=top, fill_alpha=fill, tip=tips
    )


def band(x: Floats, lower: Floats, upper: Floats, series: Series, tips: object = "") -> Mark:
    """Returns the uncertainty around a curve, as a narrow box at each of its points."""
    middles = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    sides = middles[:-1], middles[1:]
    return boxes(sides, (lower, upper), series, np.asarray(tips), _BAND, "band")


def band_key(series: Series, label: str = "95% band") -> Key:
    return key_of(series.named(label).faded(_BAND), "■")


def around(centres: ArrayLike, width: float) -> tuple[Floats, Floats]:
    """Returns the two sides of boxes that have these centres."""
    middle = np.asarray(centres, dtype=float)
    return middle - width / 2, middle + width / 2


def cells(
    columns: ArrayLike, rows: ArrayLike, shares: Floats, series: Series, tips: ArrayLike
) -> Mark:
    """Returns the cells of a heat map. Each is as dark as its share, which is from 0 to 1."""
    fill = _PALEST + (1 - _PALEST) * shares
    return boxes(around(columns, CELL_WIDTH), around(rows, CELL_WIDTH), series, tips, fill)


def cell_keys(series: Series, darkest: float) -> list[Key]:
    """Returns the legend of a heat map whose darkest colour stands for that value."""
    return [
        key_of(series.named("0").faded(_PALEST_KEY), "■"),
        key_of(series.named(f"{darkest / 2:.2g}").faded((1 + _PALEST) / 2), "■"),
        key_of(series.named(f"{darkest:.2g}"), "■"),
    ]


def input_axis(name: str, marginal: Marginal) -> Axis:
    """Returns an input's axis. If its values are labels, those stand at their positions."""
    is_labelled = isinstance(marginal, Discrete) and marginal.has_labels
    count = len(marginal.family.atoms) if is_labelled else 0
    return Axis(name, names=[str(marginal.decode(k)) for k in range(count)])


_TURNED = {"x": "y", "x0": "y0", "x1": "y1", "left": "bottom", "right": "top"}
_TURNED |= {after: before for before, after in _TURNED.items()}


def turned(mark: Mark) -> Mark:
    """Returns the mark with its two axes exchanged."""
    columns = {_TURNED.get(key, key): values for key, values in mark.columns.items()}
    return replace(mark, columns=columns)


def sideways(chart: Chart) -> Chart:
    """Returns the chart with its bars lying down, the first on top, so that whole names fit."""
    return replace(
        chart,
        x=chart.y,
        y=replace(chart.x, label="", is_reversed=True),
        boxes=list(map(turned, chart.boxes)),
        lines=list(map(turned, chart.lines)),
        guides=list(map(turned, chart.guides)),
        dots=list(map(turned, chart.dots)),
    )
