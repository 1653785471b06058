"""A pinned setting: its bars and curves stay, faintly, beside those of the present one."""

import math
from dataclasses import replace

import numpy as np

from mfpce_core import Study
from mfpce_core.wording.formats import cost_text, ratio_text

from ..markup.elements import box
from ..plots.chart import NEUTRAL, Chart, boxes
from .output import Pieces

_FAINT = "40"  # an opacity of a quarter, as the end of a colour's code
_KEY = ("━", f"{NEUTRAL}80", "Pinned")


def with_pinned(pieces: Pieces, pinned: Pieces, now: Study, then: Study) -> Pieces:
    changed: Pieces = {"pin": box(_comparison(now, then), "pinned", "Pinned.")}
    for name in ("decay", "e", "e_total"):
        chart, old = pieces.get(name), pinned.get(name)
        if isinstance(chart, Chart) and isinstance(old, Chart):
            faint = [mark | {"color": np.char.add(mark["color"], _FAINT)} for mark in old.lines]
            changed[name] = replace(
                chart, lines=[*faint, *chart.lines], legend=[*chart.legend, _KEY]
            )
    if isinstance(bars := pieces.get("bars"), Chart) and then.has_indices:
        kind = "shapley" if now.fit.shapley else "total_order"
        shares = dict(zip(then.labels, then.shares(kind)[:, 0], strict=True))
        values = np.array([shares.get(name, 0.0) for name in bars.y.names])
        y = np.arange(len(bars.y.names))
        tips = [
            f"Pinned, {name}: {value:.3f}" for name, value in zip(bars.y.names, values, strict=True)
        ]
        faint = [boxes((0, values), (y - 0.48, y + 0.48), NEUTRAL, tips, 0.3)]
        start, end = bars.x.limits or (0, 1)
        x = replace(bars.x, limits=(start, max(end, 1.04 * values.max())))
        changed["bars"] = replace(
            bars, x=x, boxes=[*faint, *bars.boxes], legend=[*bars.legend, _KEY]
        )
    return pieces | changed


def _comparison(now: Study, then: Study) -> str:
    setting = then.fit.label + (f" at RT = {ratio_text(then.cost_ratio)}" if then.has_low else "")
    text = f"From {setting}, the cost has gone from {cost_text(then.cost)} to {cost_text(now.cost)}"
    errors = [
        study.current.e_total if study.fit.has_grid_levels and study.current else math.nan
        for study in (then, now)
    ]
    if math.isnan(sum(errors)):
        errors = [study.fit.estimated_error().relative_mse ** 0.5 for study in (then, now)]
        return f"{text}, and the fit's estimated error from {errors[0]:.2%} to {errors[1]:.2%}."
    return f"{text}, and e_T from {errors[0]:.2g} to {errors[1]:.2g}."
