"""Charts of one fit: its coefficients, indices, interactions and main effects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mfpce_core import PCE, Discrete, Fit, Study
from mfpce_core.common.arrays import Floats
from mfpce_core.common.text import level_names
from mfpce_core.expansion.effects import main_effect, pair_indices
from mfpce_core.expansion.pce import CONSTANT_SPREAD, term_name
from mfpce_core.findings.summary import output_label
from mfpce_core.fitting.adaptive.adapt import Spending

from .chart import (
    NEUTRAL,
    SERIES,
    Axis,
    Chart,
    Mark,
    Series,
    boxes,
    dots,
    input_axis,
    key_of,
    line,
    segments,
)

_DECAY_POINTS = 90
_SMALLEST_DRAWN = 1e-8  # of the standard deviation: the share of variance is then rounding
MOST_INPUTS = 20
_MOST_BARS = 12  # that fit on the first screen; the table below has them all
_REFERENCE = Series("Reference", "#787878", "diamond")


def _shown_inputs(study: Study) -> tuple[list[int], str]:
    """Every input, or the most important ones if there are too many to draw."""
    sobol, count = study.fit.indices.get(study.series), len(study.names)
    if count <= MOST_INPUTS or sobol is None:
        return list(range(min(count, MOST_INPUTS))), ""
    largest = np.sort(np.argsort(-sobol.total_order)[:MOST_INPUTS]).tolist()
    return largest, cut_text(MOST_INPUTS, count)


def cut_text(shown: int, count: int) -> str:
    """For the title of a chart that may leave inputs out."""
    return f", the largest {shown} of {count}" if shown < count else ""


def _decaying(fit: Fit) -> list[tuple[Series, PCE | None]]:
    """What each model's own runs had to show."""
    parts: list[tuple[Series, PCE | None]] = [(SERIES["high"], fit.high), (SERIES["low"], fit.low)]
    names = level_names(len(fit.lower_levels) + 1)
    for k, level in enumerate(fit.lower_levels[1:], start=1):
        style = SERIES["adaptive" if k % 2 else "monte_carlo"]
        parts.append((replace(style, label=f"Correction to {names[k]}"), level.step))
    if fit.last_step:
        return [*parts, (replace(SERIES["correction"], label="Correction to HF"), fit.last_step)]
    return [*parts, (SERIES["correction"], fit.correction if fit.rho else None)]


def decay_chart(study: Study) -> Chart:
    return decay_of_parts(study, _decaying(study.fit))


def decay_of_parts(study: Study, parts: Sequence[tuple[Series, PCE | None]]) -> Chart:
    fit, labels, lines, marks, legend = study.fit, study.labels, [], [], []
    noise = max(0.1 * CONSTANT_SPREAD * abs(fit.pce.mean), _SMALLEST_DRAWN * fit.pce.std)
    for series, pce in parts:
        if pce is None:
            continue
        # The constant says nothing of how hard a model is to expand.
        sizes = np.abs(pce.coefficients) * pce.indices.any(axis=1)
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > noise)]
        if (
            not fit.has_grid_levels
        ):  # runs determine at most as many terms; the rest are the prior's
            order = order[: fit.n_low if pce is fit.low else fit.n_high]
        legend.append(key_of(series))
        if len(order) == 0:
            continue
        ranks = np.unique(np.geomspace(1, len(order), _DECAY_POINTS).round().astype(int))
        terms = order[ranks - 1]
        tips = [
            f"{series.label}: {term_name(labels, degrees)}, {value:.3g}"
            for degrees, value in zip(
                pce.indices[terms].tolist(), pce.coefficients[terms], strict=True
            )
        ]
        lines.append(line(ranks, sizes[terms], series.color))
        marks.append(dots(ranks, sizes[terms], series, tips, size=5))
    x, y = Axis("Rank of the term, largest first", log=True), Axis("|coefficient|", log=True)
    return Chart("Coefficient decay", x, y, legend, lines=lines, dots=marks)


def whiskers(x: Floats, bounds: Floats, half_width: float) -> list[Mark]:
    caps = [segments(x - half_width, y, x + half_width, y, _REFERENCE.color) for y in bounds.T]
    return [segments(x, bounds[:, 0], x, bounds[:, 1], _REFERENCE.color), *caps]


def sobol_chart(study: Study) -> Chart:
    """The fit's own indices as bars, the largest first; and other fits' totals as markers."""
    sobol, series = study.fit.indices[study.series], SERIES[study.series]
    shown = np.argsort(-sobol.total_order, kind="stable")[:_MOST_BARS]
    names, x = [study.labels[j] for j in shown], np.arange(len(shown), dtype=float)
    first, total = sobol.first_order[shown], sobol.total_order[shown]
    spans = study.fit.intervals().total_order[shown]
    tips = [
        f"{name}: first-order {f:.3f}, total {t:.3f} ({a:.3f} to {b:.3f})"
        for name, f, t, (a, b) in zip(names, first, total, spans, strict=True)
    ]
    bars = [
        boxes((x - 0.36, x + 0.36), y, series.color, tips, fill)
        for y, fill in (((0 * first, first), 0.9), ((first, total), 0.35))
    ]
    legend = [
        ("■", series.color, "First-order"),
        ("■", f"{series.color}59", "Total, with interactions"),
        ("━", NEUTRAL, "95% interval"),
    ]
    others = [
        (replace(SERIES[key], label=f"{SERIES[key].label} alone"), found.total_order[shown])
        for key, found in study.fit.indices.items()
        if key != study.series
    ]
    if (reference := study.reference) and reference.is_exact:
        others.append((_REFERENCE, reference.sobol.total_order[shown]))
    marks = []
    for (other, values), offset in zip(others, (-0.25, 0.25, 0), strict=False):
        tips = [f"{other.label}, {n}: total {v:.3f}" for n, v in zip(names, values, strict=True)]
        marks.append(dots(x + offset, values, other, tips))
        legend.append(key_of(other))
    count, top = len(study.names), max(0.05, spans.max(), *(v.max() for _, v in others))
    title = f"Sobol indices{cut_text(len(shown), count)}"
    title += ", ignoring correlations" if study.fit.shapley else ""
    title += "" if study.is_reliable else " (unreliable)"
    y = Axis("Share of the output's variance", limits=(-0.015 * top, 1.04 * top))
    return Chart(
        title, Axis("Input", names=names), y, legend, bars, whiskers(x, spans, 0.16), dots=marks
    )


def pairs_chart(study: Study) -> Chart:
    shown, cut = _shown_inputs(study)
    names = [study.labels[j] for j in shown]
    matrix = pair_indices(study.fit.indices[study.series])[np.ix_(shown, shown)]
    rows, columns = np.nonzero(np.isfinite(matrix))
    values, color = matrix[rows, columns], SERIES[study.series].color
    largest = max(values.max(initial=0), 1e-3)  # so that rounding errors stay pale
    tips = [
        f"{names[i]} and {names[j]}: {v:.3f}" for i, j, v in zip(rows, columns, values, strict=True)
    ]
    x, y = (columns - 0.48, columns + 0.48), (rows - 0.48, rows + 0.48)
    cells = boxes(x, y, color, tips, 0.04 + 0.96 * values / largest)
    legend = [
        ("■", f"{color}{alpha}", f"{s * largest:.2g}")
        for s, alpha in ((0, "18"), (0.5, "85"), (1, ""))
    ]
    axis = Axis("Input", names=names)
    return Chart(f"Second-order indices{cut}", axis, axis, legend, boxes=[cells])


def effect_chart(study: Study, name: str) -> Chart:
    effects = {key: main_effect(pce, name) for key, pce in study.fit.expansions.items()}
    marginal, lines, marks = study.dataset.inputs[name], [], []
    for offset, (key, (x, y)) in zip((0, 3, 7), effects.items(), strict=False):
        if not isinstance(marginal, Discrete):
            lines.append(line(x, y, SERIES[key].color))
            x, y = x[offset::10], y[offset::10]
        marks.append(dots(x, y, SERIES[key], [f"{SERIES[key].label}: {v:.4g}" for v in y]))
    return Chart(
        f"Main effect of {study.dataset.labels.of(name)}",
        input_axis(study.dataset.labels.with_unit(name), marginal),
        Axis(f"Mean of {output_label(study)}"),
        legend=[key_of(SERIES[key]) for key in effects],
        lines=lines[::-1],
        dots=marks,
    )


def spending_chart(names: tuple[str, ...], spending: Spending) -> Chart:
    x = np.arange(len(names)) - 0.35, np.arange(len(names)) + 0.35
    top, bars = spending.high + spending.low, []
    for key, y in (("high", (0 * top, spending.high)), ("low", (spending.high, top))):
        tips = [
            f"{SERIES[key].label}, {n}: {c:.1f}" for n, c in zip(names, y[1] - y[0], strict=True)
        ]
        bars.append(boxes(x, y, SERIES[key].color, tips))
    legend = [("■", SERIES[key].color, SERIES[key].label) for key in ("high", "low")]
    y_axis = Axis("Cost, in HF runs", limits=(0, 1.08 * top.max()))
    return Chart("Where the budget went", Axis("Input", names=names), y_axis, legend, bars)
