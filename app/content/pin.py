"""A pinned setting: its bars and curves stay, faintly, beside those of the present one."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from mfpce_core import Study
from mfpce_core.doors.findings import cost_text, ratio_text

from ..markup.elements import box
from ..plots.chart import CELL_WIDTH, Chart, around, boxes, key_of, neutral
from ..plots.indices import HEADROOM
from .pieces import Pieces

_PINNED = neutral("Pinned")
_FAINT_CURVE, _FAINT_BAR = 0.25, 0.3  # opacities, at which the present setting stands out
_KEY = key_of(_PINNED.faded(0.5), "━")  # a key is small, and needs more to be seen


def with_pinned(pieces: Pieces, pinned: Pieces, now: Study, then: Study) -> Pieces:
    changed: Pieces = {"pin": box(_comparison(now, then), "pinned", "Pinned.")}
    for name in ("decay", "e", "e_total"):
        chart, old = pieces.get(name), pinned.get(name)
        if isinstance(chart, Chart) and isinstance(old, Chart):
            changed[name] = _with_curves(chart, old)
    if isinstance(bars := pieces.get("bars"), Chart) and then.has_indices:
        changed["bars"] = _with_bars(bars, now, then)
    return pieces | changed


def _with_curves(chart: Chart, old: Chart) -> Chart:
    faint = [mark.faded(_FAINT_CURVE) for mark in old.lines]
    return replace(chart, lines=[*faint, *chart.lines], legend=[*chart.legend, _KEY])


def _with_bars(chart: Chart, now: Study, then: Study) -> Chart:
    """Returns the sideways chart with a wider bar behind each of its own."""
    kind: Literal["shapley", "total_order"] = "shapley" if now.fit.shapley else "total_order"
    shares = dict(zip(then.labels, then.shares(kind)[:, 0], strict=True))
    names = chart.y.names
    values = np.array([shares.get(name, 0.0) for name in names])
    tips = [f"Pinned, {name}: {value:.3f}" for name, value in zip(names, values, strict=True)]
    sides = around(np.arange(len(names)), CELL_WIDTH)
    faint = boxes((0, values), sides, _PINNED, tips, _FAINT_BAR, role=kind)
    start, end = chart.x.limits or (0, 1)
    x = replace(chart.x, limits=(start, max(end, HEADROOM * values.max())))
    return replace(chart, x=x, boxes=[faint, *chart.boxes], legend=[*chart.legend, _KEY])


def _comparison(now: Study, then: Study) -> str:
    setting = then.fit.label + (f" at RT = {ratio_text(then.cost_ratio)}" if then.has_low else "")
    text = f"From {setting}, the cost has gone from {cost_text(then.cost)} to {cost_text(now.cost)}"
    errors = [
        study.current.e_total if study.fit.has_grid_levels and study.current else math.nan
        for study in (then, now)
    ]
    if any(map(math.isnan, errors)):
        errors = [study.fit.estimated_error().relative_mse ** 0.5 for study in (then, now)]
        return f"{text}, and the fit's estimated error from {errors[0]:.2%} to {errors[1]:.2%}."
    return f"{text}, and e_T from {errors[0]:.2g} to {errors[1]:.2g}."
