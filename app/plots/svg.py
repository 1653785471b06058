"""A chart as an SVG file that stands alone, with its title and legend."""

import math
import textwrap
from collections.abc import Callable, Iterator
from html import escape

import numpy as np

from .chart import Axis, Chart, Mark
from .layers import Span, height_for, layers_of, spans_of

_LETTER, _LINE = 7.2, 17  # in pixels; a letter's width is a generous mean
_TICKS = 6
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
    if axis.log and high > 20 * low:
        powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
        return [(10.0**p, f"{10.0**p:g}") for p in powers[:: len(powers) // (_TICKS + 2) + 1]]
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


def _text(x: float, y: float, text: str, anchor: str, turn: int = 0) -> str:
    lines = text.split("\n")
    rows = "".join(
        f'<tspan x="0" y="{14 * (k - (len(lines) - 1) / 2) + 4}">{escape(line)}</tspan>'
        for k, line in enumerate(lines)
    )
    place = f"translate({x:.1f} {y:.1f}) rotate({turn})"
    return f'<text transform="{place}" text-anchor="{anchor}">{rows}</text>'


def _paint(kind: str, color: str, alpha: float = 1.0) -> str:
    """Drawing programs do not all read a colour's fourth byte."""
    return f'{kind}="{color[:7]}" {kind}-opacity="{alpha * int(color[7:] or "ff", 16) / 255:.2f}"'


def _marks(layers: dict[str, Mark], x: Scale, y: Scale) -> Iterator[str]:
    for name, layer in layers.items():
        for values in zip(*layer.values(), strict=True):
            m = dict(zip(layer, values, strict=True))
            if not np.isfinite([v for v in values if not isinstance(v, str)]).all():
                continue
            fill = _paint("fill", m["color"], m.get("fill_alpha", 1))
            stroke = _paint("stroke", m["color"])
            if name == "boxes":
                left, right, top = x(m["left"]), x(m["right"]), y(m["top"])
                outline = f"M{left:.1f} {top:.1f}H{right:.1f}V{y(m['bottom']):.1f}H{left:.1f}Z"
                yield f'<path d="{outline}" {fill}/>'
            elif name == "dots":
                place = f"translate({x(m['x']):.1f} {y(m['y']):.1f}) scale({m['size'] / 2})"
                shape = f'd="{_SHAPES[m["marker"]]}" stroke-width="{2 / m["size"]:.2f}"'
                yield f'<path transform="{place}" {shape} {fill} {stroke}/>'
            else:
                ends = f"M{x(m['x0']):.1f} {y(m['y0']):.1f}L{x(m['x1']):.1f} {y(m['y1']):.1f}"
                style = 'stroke-dasharray="6 5"' if name == "guides" else 'stroke-linecap="round"'
                yield f'<path d="{ends}" stroke-width="2" {style} {stroke}/>'


def _heading(chart: Chart, width: int) -> list[str]:
    """Its lines."""
    room = int(width / _LETTER) - 8
    lines = [
        f'<tspan font-weight="bold">{escape(t)}</tspan>' for t in textwrap.wrap(chart.title, room)
    ]
    used = room
    for symbol, color, text in chart.legend:
        if used + len(text) + 4 > room:
            lines, used = [*lines, ""], 0
        lines[-1] += f"<tspan {_paint('fill', color)}>{symbol}</tspan> {escape(text)}\u2003"
        used += len(text) + 4
    return lines


def svg_of(
    chart: Chart, spans: tuple[Span, Span] | None = None, width: int = 720, frame_height: int = 340
) -> str:
    """`spans` are the ranges in view, if the reader has zoomed."""
    layers, heading = layers_of(chart), _heading(chart, width)
    x_span, y_span = spans or spans_of(chart, layers)
    across, up = _ticks(chart.x, x_span), _ticks(chart.y, y_span)

    def widest(ticks: list[tuple[float, str]]) -> float:
        return _LETTER * max((len(p) for _, text in ticks for p in text.split("\n")), default=0)

    is_tilted = chart.x.is_crowded
    left, top, right = 38 + widest(up), 16 + _LINE * len(heading), width - 24
    bottom = top + height_for(chart, frame_height)
    height = bottom + 50 + 0.7 * widest(across) * is_tilted
    x, y = _scale(chart.x, x_span, (left, right)), _scale(chart.y, y_span, (bottom, top))
    frame = f'x="{left}" y="{top}" width="{right - left}" height="{bottom - top}"'
    grid = [f"M{x(v):.1f} {top}V{bottom}" for v, _ in across]
    grid += [f"M{left} {y(v):.1f}H{right}" for v, _ in up]
    parts = [
        '<rect width="100%" height="100%" fill="white"/>',
        f'<clipPath id="c"><rect {frame}/></clipPath>',
        *(f'<text x="12" y="{20 + _LINE * k}">{line}</text>' for k, line in enumerate(heading)),
        f'<path d="{"".join(grid)}" stroke="#e5e5e5"/><rect {frame} fill="none" stroke="#444"/>',
        *(
            _text(x(v), bottom + 13, t, "end" if is_tilted else "middle", -40 * is_tilted)
            for v, t in across
        ),
        *(_text(left - 6, y(v), text, "end") for v, text in up),
        _text((left + right) / 2, height - 14, chart.x.label, "middle"),
        _text(14, (top + bottom) / 2, chart.y.label, "middle", -90),
        f'<g clip-path="url(#c)">{"".join(_marks(layers, x, y))}</g>',
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height:.0f}" '
        f'viewBox="0 0 {width} {height:.0f}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="13">{"".join(parts)}</svg>'
    )
