"""Charts of one fit: its coefficients, indices, interactions and main effects."""

from collections.abc import Sequence

import numpy as np

from mfpce_core import PCE, Discrete, Fit, Study
from mfpce_core.doors.common import Floats, level_names
from mfpce_core.doors.plotting import (
    CONSTANT_SPREAD,
    Spending,
    main_effect,
    pair_indices,
    term_name,
)

from .chart import (
    NEUTRAL,
    SERIES,
    SMALL_DOT,
    Axis,
    Chart,
    Key,
    Mark,
    Series,
    around,
    boxes,
    cell_keys,
    cells,
    dots,
    input_axis,
    key_of,
    line,
    segments,
)

_DECAY_POINTS = 90  # on a curve: more would merge, even on a wide screen
_SMALLEST_DRAWN = 1e-8  # of the standard deviation: the share of variance is then rounding
_ROUNDING = 0.1 * CONSTANT_SPREAD  # of the mean: well under the spread of a constant output
MOST_INPUTS = 20  # on an axis, so that their names can be read
_MOST_BARS = 12  # that fit on the first screen; the table below has them all
_REFERENCE = Series("Reference", "#787878", "diamond")
_INTERVAL = Series("Interval", _REFERENCE.color)
INTERVAL_KEY = ("━", NEUTRAL, "95% interval")
# Widths and offsets are shares of the distance between two names.
_BAR_WIDTH, _CAP_WIDTH, _COST_BAR_WIDTH = 0.72, 0.32, 0.7
_MARKER_OFFSETS = (-0.25, 0.25, 0)  # of other fits' totals: within the bar, and clear of the caps
_SOLID, _PALE = 0.9, 0.35  # the opacities of a first-order index, and of its interactions
LEAST_TOP = 0.05  # of an axis of shares, so that trifles look small
FOOTROOM, HEADROOM = -0.015, 1.04  # the ends of that axis, over its top value: caps stay whole
_COST_HEADROOM = 1.08
_LEAST_DARKEST = 1e-3  # the least share that a dark cell stands for, so that rounding stays pale
_EFFECT_STRIDE = 10  # one in so many of a curve's points has a marker
_EFFECT_STARTS = (0, 3, 7)  # each curve's first marker, so that equal curves do not hide them


def _shown_inputs(study: Study) -> tuple[list[int], str]:
    """Returns every input, or the leading ones if there are too many; and the title's end."""
    sobol, count = study.fit.indices.get(study.series), len(study.names)
    if count <= MOST_INPUTS or sobol is None:
        return list(range(min(count, MOST_INPUTS))), ""
    largest = np.sort(np.argsort(-sobol.total_order)[:MOST_INPUTS]).tolist()
    return largest, cut_text(MOST_INPUTS, count)


def cut_text(shown: int, count: int) -> str:
    """Returns the end of the title of a chart that may leave inputs out."""
    return f", the largest {shown} of {count}" if shown < count else ""


def _decaying(fit: Fit) -> list[tuple[Series, PCE | None]]:
    """Returns the expansion that each model's own runs had to determine."""
    parts: list[tuple[Series, PCE | None]] = [(SERIES["high"], fit.high), (SERIES["low"], fit.low)]
    names = level_names(len(fit.lower_levels) + 1)
    for k, level in enumerate(fit.lower_levels[1:], start=1):
        style = SERIES["adaptive" if k % 2 else "monte_carlo"]
        parts.append((style.named(f"Correction to {names[k]}"), level.step))
    if fit.last_step:
        return [*parts, (SERIES["correction"].named("Correction to HF"), fit.last_step)]
    return [*parts, (SERIES["correction"], fit.correction if fit.rho else None)]


def decay_chart(study: Study) -> Chart:
    return decay_of_parts(study, _decaying(study.fit))


def decay_of_parts(study: Study, parts: Sequence[tuple[Series, PCE | None]]) -> Chart:
    fit, labels, lines, marks, legend = study.fit, study.labels, [], [], []
    noise = max(_ROUNDING * abs(fit.pce.mean), _SMALLEST_DRAWN * fit.pce.std)
    for series, pce in parts:
        if pce is None:
            continue
        # The constant says nothing of how hard a model is to expand.
        sizes = np.where(pce.indices.any(axis=1), np.abs(pce.coefficients), 0.0)
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > noise)]
        # Scattered runs determine at most as many terms; the rest are the prior's.
        if not fit.has_grid_levels:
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
        lines.append(line(ranks, sizes[terms], series))
        marks.append(dots(ranks, sizes[terms], series, tips, SMALL_DOT))
    x, y = Axis("Rank of the term, largest first", log=True), Axis("|coefficient|", log=True)
    return Chart("Coefficient decay", x, y, legend, lines=lines, dots=marks)


def whiskers(x: Floats, bounds: Floats, cap_width: float) -> list[Mark]:
    """Returns an interval at each position. `bounds` has shape (n, 2)."""
    left, right = around(x, cap_width)
    caps = [segments(left, y, right, y, _INTERVAL, "cap") for y in bounds.T]
    return [segments(x, bounds[:, 0], x, bounds[:, 1], _INTERVAL, "interval"), *caps]


def index_bars(first: Floats, total: Floats, series: Series, tips: Sequence[str]) -> list[Mark]:
    """Returns solid bars up to the first-order indices, and pale ones from there to the totals."""
    x = around(np.arange(len(first)), _BAR_WIDTH)
    return [
        boxes(x, (0, first), series, tips, _SOLID, "first_order"),
        boxes(x, (first, total), series, tips, _PALE, "total_order"),
    ]


def index_keys(series: Series) -> list[Key]:
    return [
        key_of(series.named("First-order"), "■"),
        key_of(series.named("Total").faded(_PALE), "■"),
    ]


def reliability_text(study: Study) -> str:
    """Returns the end of the title of a chart of indices."""
    return "" if study.is_reliable else " (unreliable)"


def sobol_chart(study: Study, most: int = _MOST_BARS) -> Chart:
    """Returns the fit's `most` largest indices as bars, and other fits' totals as markers."""
    sobol, series = study.fit.indices[study.series], SERIES[study.series]
    shown = np.argsort(-sobol.total_order, kind="stable")[:most]
    names, x = [study.labels[j] for j in shown], np.arange(len(shown), dtype=float)
    first, total = sobol.first_order[shown], sobol.total_order[shown]
    spans = study.fit.intervals().total_order[shown]
    tips = [
        f"{name}: first-order {f:.3f}, total {t:.3f} ({a:.3f} to {b:.3f})"
        for name, f, t, (a, b) in zip(names, first, total, spans, strict=True)
    ]
    bars, legend = index_bars(first, total, series, tips), [*index_keys(series), INTERVAL_KEY]
    others = [
        (SERIES[key].named(f"{SERIES[key].label} alone"), found.total_order[shown])
        for key, found in study.fit.indices.items()
        if key != study.series
    ]
    if (reference := study.reference) and reference.is_exact:
        others.append((_REFERENCE, reference.sobol.total_order[shown]))
    marks = []
    for (other, values), offset in zip(others, _MARKER_OFFSETS, strict=False):
        tips = [f"{other.label}, {n}: total {v:.3f}" for n, v in zip(names, values, strict=True)]
        marks.append(dots(x + offset, values, other, tips))
        legend.append(key_of(other))
    top = max(LEAST_TOP, spans.max(), *(values.max() for _, values in others))
    title = f"Sobol indices{cut_text(len(shown), len(study.names))}"
    title += ", ignoring correlations" if study.fit.shapley else ""
    return Chart(
        title + reliability_text(study),
        Axis("Input", names=names),
        Axis("Share of the output's variance", limits=(FOOTROOM * top, HEADROOM * top)),
        legend,
        boxes=bars,
        lines=whiskers(x, spans, _CAP_WIDTH),
        dots=marks,
    )


def pairs_chart(study: Study) -> Chart:
    shown, cut = _shown_inputs(study)
    names = [study.labels[j] for j in shown]
    matrix = pair_indices(study.fit.indices[study.series])[np.ix_(shown, shown)]
    rows, columns = np.nonzero(np.isfinite(matrix))
    values, series = matrix[rows, columns], SERIES[study.series]
    largest = max(values.max(initial=0), _LEAST_DARKEST)
    tips = [
        f"{names[i]} and {names[j]}: {v:.3f}" for i, j, v in zip(rows, columns, values, strict=True)
    ]
    mark = cells(columns, rows, values / largest, series, tips)
    axis = Axis("Input", names=names)
    return Chart(f"Second-order indices{cut}", axis, axis, cell_keys(series, largest), boxes=[mark])


def effect_chart(study: Study, name: str) -> Chart:
    effects = {key: main_effect(pce, name) for key, pce in study.fit.expansions.items()}
    marginal, lines, marks = study.dataset.inputs[name], [], []
    for start, (key, (x, y)) in zip(_EFFECT_STARTS, effects.items(), strict=False):
        if not isinstance(marginal, Discrete):
            lines.append(line(x, y, SERIES[key]))
            x, y = x[start::_EFFECT_STRIDE], y[start::_EFFECT_STRIDE]
        marks.append(dots(x, y, SERIES[key], [f"{SERIES[key].label}: {v:.4g}" for v in y]))
    return Chart(
        f"Main effect of {study.dataset.labels.of(name)}",
        input_axis(study.dataset.labels.with_unit(name), marginal),
        Axis(f"Mean of {study.output_label}"),
        legend=[key_of(SERIES[key]) for key in effects],
        lines=lines[::-1],
        dots=marks,
    )


def spending_chart(names: tuple[str, ...], spending: Spending) -> Chart:
    x = around(np.arange(len(names)), _COST_BAR_WIDTH)
    top, bars = spending.high + spending.low, []
    for key, y in (("high", (np.zeros_like(top), spending.high)), ("low", (spending.high, top))):
        tips = [
            f"{SERIES[key].label}, {n}: {c:.1f}" for n, c in zip(names, y[1] - y[0], strict=True)
        ]
        bars.append(boxes(x, y, SERIES[key], tips))
    legend = [key_of(SERIES[key], "■") for key in ("high", "low")]
    y_axis = Axis("Cost, in HF runs", limits=(0, _COST_HEADROOM * top.max()))
    return Chart("Where the budget went", Axis("Input", names=names), y_axis, legend, bars)
