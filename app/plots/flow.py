"""Pictures of one solution of the flow round an airfoil."""

import numpy as np
from contourpy import FillType, LineType, contour_generator
from markupsafe import Markup

from mfpce_core.doors.common import Floats
from mfpce_core.doors.problems import Benchmark, Flow

from ..markup.elements import joined, tag
from .chart import SERIES, Axis, Chart, faded, key_of, line
from .drawing import titled

_LEFT, _RIGHT, _BOTTOM, _TOP = -0.25, 1.25, -0.22, 0.58  # of the picture, in chords
_SCALE = 400  # the picture's units to a chord
_STEP = 0.05  # in Mach number, from each band to the next
_SLOWEST, _FASTEST = 0.5, 1.3  # slower and faster flow share the outermost bands
_SUBSONIC, _SUPERSONIC = SERIES["high"].color, SERIES["adaptive"].color
_PALEST, _DARKEST = 0.08, 0.9  # opacities


def pressure_chart(benchmark: Benchmark, flow: Flow) -> Chart:
    names = ["HF", *(f"LF {k}: {low.label}" for k, low in enumerate(benchmark.lows, start=1))]
    styles = (SERIES[key] for key in ("high", "low", "correction"))
    curves = [
        line(np.append(x, x[0]), -np.append(cp, cp[0]), style.named(name))
        for (x, cp), name, style in zip(flow.pressures, names, styles, strict=True)
    ]
    return Chart(
        "Pressure along the surface, with the upper side on top",
        Axis("x / chord"),
        Axis("Suction: minus the pressure coefficient"),
        legend=[key_of(curve.series, "━") for curve in curves],
        lines=curves[::-1],  # HF on top
    )


def _color(mach: float) -> str:
    """Returns a blue that darkens as the flow slows, or an orange that does as it quickens."""
    color, end = (_SUBSONIC, _SLOWEST) if mach < 1 else (_SUPERSONIC, _FASTEST)
    return faded(color, _PALEST + (_DARKEST - _PALEST) * min((mach - 1) / (end - 1), 1))


def _path(curves: list[Floats]) -> str:
    """Returns SVG's path data for curves whose rows are x and y, in chords."""
    placed = ((curve - [_LEFT, _TOP]) * [_SCALE, -_SCALE] for curve in curves)
    return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in curve) for curve in placed)


def _label(text: str, x: float, y: float) -> Markup:
    return tag("text", text, x=f"{(x - _LEFT) * _SCALE:.0f}", y=f"{(_TOP - y) * _SCALE:.0f}")


def mach_picture(flow: Flow) -> Markup:
    """Returns HF's flow in bands of equal Mach number, with the line on which it is sonic."""
    x, y, mach = (np.hstack([each, each[:, :1]]) for each in (flow.x, flow.y, flow.mach))
    contours = contour_generator(
        x, y, mach, fill_type=FillType.OuterOffset, line_type=LineType.Separate
    )
    edges = np.arange(_SLOWEST, _FASTEST + _STEP / 2, _STEP)
    shapes = []
    for low, high in zip([0, *edges], [*edges, np.inf], strict=True):
        regions = zip(*contours.filled(low, high), strict=True)
        outlines = [part for points, cuts in regions for part in np.split(points, cuts[1:-1])]
        color = _color(low + _STEP / 2)
        shapes.append(tag("path", d=_path(outlines), fill=color, stroke="none"))

    sonic = max((np.asarray(each) for each in contours.lines(1.0)), key=len)
    shock_x, shock_y = sonic[:, 0].max(), sonic[:, 1].max() / 2
    shapes += [
        tag("path", d=_path([sonic]), kind="dashed"),
        tag("path", d=_path([np.column_stack([x[0], y[0]])]), kind="solid"),
        _label("shock", shock_x + 0.02, shock_y),
        _label("flow →", _LEFT + 0.03, _TOP - 0.07),
    ]
    title = "The flow in HF: a supersonic pocket ends in a shock"
    keys = [("■", _color(each), f"Mach {each:g}") for each in (0.5, 0.75, 1.1, 1.25)]
    box = f"0 0 {(_RIGHT - _LEFT) * _SCALE:.0f} {(_TOP - _BOTTOM) * _SCALE:.0f}"
    picture = tag("svg", tag("title", title) + joined(shapes), viewBox=box, kind="sketch")
    return titled(title, [*keys, ("┄", "currentColor", "Mach 1")]) + picture
