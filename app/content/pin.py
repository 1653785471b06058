"""A pinned setting: its bars and curves stay, faintly, beside those of the present one."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from mfpce_core import Study
from mfpce_core.doors.findings import cost_text, ratio_text, subject_of

from ..markup.elements import box
from ..plots.chart import CELL_WIDTH, Chart, around, boxes, key_of, neutral
from ..plots.indices import HEADROOM
from .pieces import Pieces

_PINNED = neutral("Pinned")
_FAINT_CURVE, _FAINT_BAR = 0.25, 0.3  # opacities, at which the present setting stands out
_KEY = key_of(_PINNED.faded(0.5), "━")  # a key is small, and needs more to be seen


def with_pinned(pieces: Pieces, pinned: Pieces, now: Study, then: Study) -> Pieces:
    changed: Pieces = {
        "pin": box(f"{setting_text(then)} Now: {setting_text(now)}", "pinned", "Pinned.")
    }
    for name in ("decay", "e", "e_total"):
        chart, old = pieces.get(name), pinned.get(name)
        if isinstance(chart, Chart) and isinstance(old, Chart):
            changed[name] = _with_curves(chart, old)
    if isinstance(bars := pieces.get("bars"), Chart) and then.has_indices:
        changed["bars"] = _with_bars(bars, now, then)
    return pieces | changed


def _with_curves(chart: Chart, old: Chart) -> Chart:
    faint = [mark.faded(_FAINT_CURVE) for mark in old.lines]
    rings = [replace(mark, series=_PINNED) for mark in old.dots if mark.role == "highlight"]
    lines, marks = [*faint, *chart.lines], [*rings, *chart.dots]
    return replace(chart, lines=lines, dots=marks, legend=[*chart.legend, _KEY])


def _with_bars(chart: Chart, now: Study, then: Study) -> Chart:
    """Returns the sideways chart with a wider bar behind each of its own."""
    kind: Literal["shapley", "total_order"] = "shapley" if now.fit.shapley else "total_order"
    shares = pinned_totals(then)
    names = chart.y.names
    values = np.array([shares.get(name, 0.0) for name in names])
    tips = [f"Pinned, {name}: {value:.3f}" for name, value in zip(names, values, strict=True)]
    sides = around(np.arange(len(names)), CELL_WIDTH)
    faint = boxes((0, values), sides, _PINNED, tips, _FAINT_BAR, role=kind)
    start, end = chart.x.limits or (0, 1)
    x = replace(chart.x, limits=(start, max(end, HEADROOM * values.max())))
    return replace(chart, x=x, boxes=[faint, *chart.boxes], legend=[*chart.legend, _KEY])


def pinned_totals(study: Study) -> dict[str, float]:
    """Returns the leading share of each input, by its label."""
    return dict(zip(study.labels, study.best_shares(study.lead).tolist(), strict=True))


def setting_text(study: Study) -> str:
    """Names a study's problem, LF model and setting, with its cost and its error."""
    subject, point = subject_of(study), study.current if study.fit.has_grid_levels else None
    low = f" with {subject['lf_model']}," if study.has_low else ""
    price = f" at RT = {ratio_text(study.cost_ratio)}" if study.has_low else ""
    error = f"an estimated error of {study.fit.estimated_error().relative_mse ** 0.5:.2%}"
    if point and not math.isnan(point.e_total):
        error = f"an e_T of {point.e_total:.2g}"
    return (
        f"{subject['problem']},{low} {study.fit.label}{price}: a cost of {cost_text(study.cost)}, "
        f"and {error}."
    )
