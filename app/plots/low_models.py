"""Charts of what a cheap model gets wrong, and of several cheap models side by side."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from mfpce_core import Study
from mfpce_core.advice.discrepancy import Discrepancy
from mfpce_core.api.comparing import Candidates

from .chart import NEUTRAL, SERIES, Axis, Chart, boxes, segments, sideways
from .indices import MOST_INPUTS, cut_text, decay_of_parts
from .output import side_by_side

_MOST_ALONG = 4  # inputs along which the rest is drawn


def _ranked(found: Discrepancy) -> list[tuple[str, float, float]]:
    sobol = found.rest.pce.sobol()
    rows = zip(sobol.names, sobol.first_order, sobol.total_order, strict=True)
    return sorted(rows, key=lambda row: -row[2])


def rest_indices_chart(study: Study, found: Discrepancy) -> Chart:
    names, first, total = zip(*_ranked(found)[:MOST_INPUTS], strict=True)
    labels = list(map(study.dataset.labels.of, names))
    x = np.arange(len(names))
    color = SERIES["correction"].color
    tips = [f"{label}: total {value:.3f}" for label, value in zip(labels, total, strict=True)]
    spans = (((0, first), 0.9), ((first, total), 0.35))
    return sideways(
        Chart(
            f"Sobol indices of what LF misses{cut_text(len(names), len(study.names))}",
            Axis("Input", names=labels),
            Axis("Share of the rest's variance", limits=(-0.015, 1.04)),
            [("■", color, "First-order"), ("■", f"{color}59", "Total, with interactions")],
            [boxes((x - 0.36, x + 0.36), y, color, tips, fill) for y, fill in spans],
        )
    )


def rest_chart(study: Study, found: Discrepancy) -> Chart:
    names = [row[0] for row in _ranked(found)[:_MOST_ALONG]]
    chart = side_by_side(found.rest, names, study.dataset.labels, SERIES["correction"])
    return replace(chart, title="What LF misses, along the inputs", y=Axis("Mean rest"))


def savings_chart(candidates: Candidates) -> Chart:
    """As costs, since a model that does not pay can lose many times what another saves."""
    shares = 100 * (1 - np.array([row["saving"] for row in candidates.rows.values()]))
    x, top = np.arange(len(shares)), min(max(np.nan_to_num(shares).max(), 100), 300)
    tips = [f"{name}: {share:.0f}%" for name, share in zip(candidates.rows, shares, strict=True)]
    return sideways(
        Chart(
            "Cost of the same accuracy",
            Axis("LF model", names=candidates.ranking),
            Axis("Cost, in % of HF alone", limits=(0, 1.05 * top)),
            [("┊", NEUTRAL, "HF alone")],
            [
                boxes(
                    (x - 0.3, x + 0.3),
                    (0, shares),
                    SERIES["multi"].color,
                    tips,
                    np.where(shares < 100, 1, 0.3),
                )
            ],
            guides=[segments(-0.6, 100, len(x), 100, NEUTRAL)],
        )
    )


def corrections_chart(candidates: Candidates) -> Chart:
    """A correction that lies lower, or falls faster, than HF itself needs fewer HF runs."""
    first = next(iter(candidates.values()))
    styles = cycle(v for k, v in SERIES.items() if k != "high")
    parts = [
        (replace(style, label=name), study.fit.correction)
        for (name, study), style in zip(candidates.items(), styles, strict=False)
        if study.fit.rho
    ]
    chart = decay_of_parts(
        first, [(replace(SERIES["high"], label="HF itself"), first.fit.high), *parts]
    )
    return replace(chart, title="Decay of each correction")
