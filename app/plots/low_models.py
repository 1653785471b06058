"""Charts of what a cheap model gets wrong, and of several cheap models side by side."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from mfpce_core import Study
from mfpce_core.doors.plotting import Discrepancy
from mfpce_core.doors.studies import Candidates

from .chart import (
    NAME_MARGIN,
    SERIES,
    Axis,
    Chart,
    around,
    boxes,
    key_of,
    neutral,
    segments,
    sideways,
)
from .indices import (
    FOOTROOM,
    HEADROOM,
    MOST_INPUTS,
    cut_text,
    decay_of_parts,
    index_bars,
    index_keys,
)
from .output import side_by_side

_MOST_ALONG = 4  # inputs along which the rest is drawn
_HIGH_COST = 100  # that of HF alone, in percent
_MOST_COST = 300  # on the axis, so that one hopeless model does not flatten the others' bars
_COST_HEADROOM = 1.05  # so that HF's line is clear of the frame
_BAR_WIDTH = 0.6  # as a share of the distance between two names
_LOSING = 0.3  # the opacity of the bar of a model that does not pay


def _ranked(found: Discrepancy) -> list[tuple[str, float, float]]:
    sobol = found.rest.pce.sobol()
    rows = zip(sobol.names, sobol.first_order, sobol.total_order, strict=True)
    return sorted(rows, key=lambda row: -row[2])


def rest_indices_chart(study: Study, found: Discrepancy) -> Chart:
    names, first, total = zip(*_ranked(found)[:MOST_INPUTS], strict=True)
    labels = list(map(study.dataset.labels.of, names))
    series = SERIES["correction"]
    tips = [f"{label}: total {value:.3f}" for label, value in zip(labels, total, strict=True)]
    return sideways(
        Chart(
            f"Sobol indices of what LF misses{cut_text(len(names), len(study.names))}",
            Axis("Input", names=labels),
            Axis("Share of the rest's variance", limits=(FOOTROOM, HEADROOM)),
            index_keys(series),
            boxes=index_bars(np.array(first), np.array(total), series, tips),
        )
    )


def rest_chart(study: Study, found: Discrepancy) -> Chart:
    names = [row[0] for row in _ranked(found)[:_MOST_ALONG]]
    chart = side_by_side(found.rest, names, study.dataset.labels, SERIES["correction"])
    return replace(chart, title="What LF misses, along the inputs", y=Axis("Mean rest"))


def savings_chart(candidates: Candidates) -> Chart:
    """Savings are drawn as costs, since one model can lose many times what another saves."""
    costs = _HIGH_COST * (1 - np.array([row["saving"] for row in candidates.rows.values()]))
    top = np.clip(np.nan_to_num(costs).max(), _HIGH_COST, _MOST_COST)
    tips = [f"{name}: {cost:.0f}%" for name, cost in zip(candidates.rows, costs, strict=True)]
    sides, fill = (
        around(np.arange(len(costs)), _BAR_WIDTH),
        np.where(costs < _HIGH_COST, 1, _LOSING),
    )
    high = neutral("HF alone")
    cut = f", cut off at {_MOST_COST}%" if any(costs > _MOST_COST) else ""
    return sideways(
        Chart(
            f"Cost of the same accuracy{cut}",
            Axis("LF model", names=candidates.ranking),
            Axis("Cost, in % of HF alone", limits=(0, _COST_HEADROOM * top)),
            [key_of(high, "┊")],
            boxes=[boxes(sides, (0, costs), SERIES["multi"], tips, fill)],
            guides=[segments(-NAME_MARGIN, _HIGH_COST, len(costs), _HIGH_COST, high, "guide")],
        )
    )


def corrections_chart(candidates: Candidates) -> Chart:
    """A correction that lies lower, or falls faster, than HF itself needs fewer HF runs."""
    first = next(iter(candidates.values()))
    styles = cycle(v for k, v in SERIES.items() if k != "high")
    parts = [
        (style.named(name), study.fit.correction)
        for (name, study), style in zip(candidates.items(), styles, strict=False)
        if study.fit.rho
    ]
    chart = decay_of_parts(first, [(SERIES["high"].named("HF itself"), first.fit.high), *parts])
    return replace(chart, title="Decay of each correction")
