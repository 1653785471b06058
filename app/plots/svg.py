"""A chart as an SVG file that stands alone, with its title and legend."""

import math
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

from markupsafe import Markup

from ..markup.elements import NOTHING, joined, tag
from .chart import Axis, Chart
from .layers import Layer, Span, height_for, layers_of, spans_of

# Lengths are in pixels, and suit the size of the font.
_FONT_SIZE = 13
_LETTER = 7.2  # a generous mean of the widths
_HEADING_LINE, _LABEL_LINE = 17, 14
_TO_BASELINE = 4  # from the middle of a line of text
_HEADING_X, _HEADING_Y = 12, 20  # of the start of its first baseline
_HEADING_SLACK = 8  # letters kept free, since bold ones are wider
_KEY_LETTERS = 4  # that a key takes beyond its text: its symbol and the spaces
_LEFT, _TOP, _RIGHT, _BOTTOM = 38, 16, 24, 50  # the margins, besides heading and tick labels
_TITLE_INSET = 14  # from the file's edge to the middle of an axis' title
_BELOW_FRAME, _BESIDE_FRAME = 13, 6  # to the tick labels
_TILT = -40  # degrees, of crowded names
_TILTED_HEIGHT = 0.7  # of such a name's length: a little over the sine of the tilt
_TICKS = 6  # intervals on an axis, about
_LEAST_LOG_RANGE = 20  # a narrower ratio of the ends may hold only one power of ten
# Firefox ignores baseline-shift, so an empty character takes the text back up to its line.
SUBSCRIPT = '{}<tspan dy="3" font-size="10">{}</tspan><tspan dy="-3">\u200b</tspan>'
_SHAPES = {
    "circle": "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
    "square": "M-1-1H1V1H-1Z",
    "triangle": "M0-1.2L1.1 .8H-1.1Z",
    "inverted_triangle": "M0 1.2L1.1-.8H-1.1Z",
    "diamond": "M0-1.2L.9 0L0 1.2L-.9 0Z",
    "plus": "M-.3-1H.3V-.3H1V.3H.3V1H-.3V.3H-1V-.3H-.3Z",
}
Scale = Callable[[float], float]


def _ticks(axis: Axis, span: Span) -> list[tuple[float, str]]:
    low, high = sorted(span)
    if axis.names:
        return [(k, label) for k, label in enumerate(axis.labels) if low <= k <= high]
    if axis.log and high > _LEAST_LOG_RANGE * low:
        powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
        stride = len(powers) // (_TICKS + 2) + 1
        return [(10.0**p, f"{10.0**p:g}") for p in powers[::stride]]
    unit = 10.0 ** math.floor(math.log10((high - low) / _TICKS))
    step = next(unit * k for k in (1, 2, 5, 10) if (high - low) / (unit * k) <= _TICKS + 1)
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [(k * step, f"{k * step:.8g}") for k in counts]


def _scale(axis: Axis, span: Span, pixels: Span) -> Scale:
    transform = math.log if axis.log else float
    start, end = map(transform, span)
    return lambda value: (
        pixels[0] + (transform(value) - start) / (end - start) * (pixels[1] - pixels[0])
    )


def _text(x: float, y: float, text: str, anchor: str, turn: int = 0) -> Markup:
    lines = text.split("\n")
    middle = (len(lines) - 1) / 2
    rows = joined(
        tag("tspan", line, x="0", y=str(_LABEL_LINE * (k - middle) + _TO_BASELINE))
        for k, line in enumerate(lines)
    )
    place = f"translate({x:.1f} {y:.1f}) rotate({turn})"
    return tag("text", rows, transform=place, text_anchor=anchor)


def _paint(kind: str, color: str, alpha: float = 1.0) -> dict[str, str]:
    """Returns a colour and its opacity apart, since not all programs read a fourth byte."""
    opaque, fourth_byte = color[:7], color[7:] or "ff"
    return {kind: opaque, f"{kind}_opacity": f"{alpha * int(fourth_byte, 16) / 255:.2f}"}


def _rows(layer: Layer) -> Iterator[dict[str, Any]]:
    """Yields each shape whose numbers are all finite."""
    for values in zip(*layer.values(), strict=True):
        if all(isinstance(value, str) or math.isfinite(value) for value in values):
            yield dict(zip(layer, values, strict=True))


def _box(row: dict[str, Any], x: Scale, y: Scale) -> Markup:
    left, right, top, bottom = x(row["left"]), x(row["right"]), y(row["top"]), y(row["bottom"])
    outline = f"M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}Z"
    return tag("path", d=outline, **_paint("fill", row["color"], row["fill_alpha"]))


def _segment(row: dict[str, Any], x: Scale, y: Scale, **style: str) -> Markup:
    ends = f"M{x(row['x0']):.1f} {y(row['y0']):.1f}L{x(row['x1']):.1f} {y(row['y1']):.1f}"
    return tag("path", d=ends, stroke_width="2", **style, **_paint("stroke", row["color"]))


def _dot(row: dict[str, Any], x: Scale, y: Scale) -> Markup:
    radius = row["size"] / 2
    return tag(
        "path",
        transform=f"translate({x(row['x']):.1f} {y(row['y']):.1f}) scale({radius})",
        d=_SHAPES[row["marker"]],
        stroke_width=f"{1 / radius:.2f}",  # one pixel, once it is scaled
        **_paint("fill", row["color"], row["fill_alpha"]),
        **_paint("stroke", row["color"]),
    )


def _marks(layers: dict[str, Layer], x: Scale, y: Scale) -> Iterator[Markup]:
    yield from (_box(row, x, y) for row in _rows(layers["boxes"]))
    yield from (_segment(row, x, y, stroke_dasharray="6 5") for row in _rows(layers["guides"]))
    yield from (_segment(row, x, y, stroke_linecap="round") for row in _rows(layers["lines"]))
    yield from (_dot(row, x, y) for row in _rows(layers["dots"]))


def _heading(chart: Chart, width: int) -> list[Markup]:
    """Returns the lines of the title, and then those of the legend."""
    room = int(width / _LETTER) - _HEADING_SLACK
    lines = [tag("tspan", text, font_weight="bold") for text in textwrap.wrap(chart.title, room)]
    used = room  # so that the legend starts a line
    for symbol, color, text in chart.legend:
        needed = len(text) + _KEY_LETTERS
        if used + needed > room:
            lines.append(NOTHING)
            used = 0
        lines[-1] += tag("tspan", symbol, **_paint("fill", color)) + f" {text}\u2003"
        used += needed
    return lines


def _widest(ticks: list[tuple[float, str]]) -> float:
    return _LETTER * max((len(line) for _, text in ticks for line in text.split("\n")), default=0)


def svg_of(
    chart: Chart, spans: tuple[Span, Span] | None = None, width: int = 720, frame_height: int = 340
) -> Markup:
    """`spans` are the ranges in view, if the reader has zoomed."""
    layers, heading = layers_of(chart), _heading(chart, width)
    x_span, y_span = spans or spans_of(chart, layers)
    across, up = _ticks(chart.x, x_span), _ticks(chart.y, y_span)
    left, right = _LEFT + _widest(up), width - _RIGHT
    top = _TOP + _HEADING_LINE * len(heading)
    bottom = top + height_for(chart, frame_height)
    height: float = bottom + _BOTTOM
    anchor, turn = "middle", 0
    if chart.x.is_crowded:
        height += _TILTED_HEIGHT * _widest(across)
        anchor, turn = "end", _TILT
    x, y = _scale(chart.x, x_span, (left, right)), _scale(chart.y, y_span, (bottom, top))
    frame = {"x": str(left), "y": str(top), "width": str(right - left), "height": str(bottom - top)}
    grid = [f"M{x(value):.1f} {top}V{bottom}" for value, _ in across]
    grid += [f"M{left} {y(value):.1f}H{right}" for value, _ in up]
    parts = [
        tag("rect", width="100%", height="100%", fill="white"),
        tag("clipPath", tag("rect", **frame), id="c"),
        *(
            tag("text", line, x=str(_HEADING_X), y=str(_HEADING_Y + _HEADING_LINE * k))
            for k, line in enumerate(heading)
        ),
        tag("path", d=" ".join(grid), stroke="#e5e5e5"),
        tag("rect", **frame, fill="none", stroke="#444"),
        *(_text(x(value), bottom + _BELOW_FRAME, text, anchor, turn) for value, text in across),
        *(_text(left - _BESIDE_FRAME, y(value), text, "end") for value, text in up),
        _text((left + right) / 2, height - _TITLE_INSET, chart.x.label, "middle"),
        _text(_TITLE_INSET, (top + bottom) / 2, chart.y.label, "middle", turn=-90),
        tag("g", joined(_marks(layers, x, y)), clip_path="url(#c)"),
    ]
    return tag(
        "svg",
        joined(parts),
        xmlns="http://www.w3.org/2000/svg",
        width=str(width),
        height=f"{height:.0f}",
        viewBox=f"0 0 {width} {height:.0f}",
        font_family="Helvetica, Arial, sans-serif",
        font_size=str(_FONT_SIZE),
    )
