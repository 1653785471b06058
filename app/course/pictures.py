"""For each step, two charts and a sentence that follow from its one control."""

from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np

from mfpce_core import PCE, Study, benchmark, suggest
from mfpce_core.api import demonstrations
from mfpce_core.common.arrays import Floats
from mfpce_core.findings.summary import figures, saving_text
from mfpce_core.wording.formats import margin_text

from ..plots import convergence, indices, runs
from ..plots.chart import NEUTRAL, SERIES, Axis, Chart, Mark, boxes, dots, key_of, line, sideways
from ..plots.convergence import Pricing

Picture = tuple[Chart, Chart, str]
_X = np.linspace(-1, 1, 81)[:, None]
SPOILED_LINK = urlencode(
    {
        "benchmark": "formula",
        "problem": demonstrations.spoiled_source(0.1),
        "w": 4,
        "q": 2,
        "tab": "formula",
    }
)
_PARTS = {"a alone": "high", "b alone": "low", "a and b together": "correction"}


def _curve(values: object, key: str) -> Mark:
    return line(_X[:, 0], np.asarray(values), SERIES[key].color)


def _bars(title: str, x: Axis, y: Axis, values: Floats, colors: Sequence[str]) -> Chart:
    marks = [
        boxes((k - 0.35, k + 0.35), (0, value), color, f"{value:.3f}")
        for k, (value, color) in enumerate(zip(values, colors, strict=True))
    ]
    return Chart(title, x, y, boxes=marks)


def _shares(pce: PCE) -> tuple[Chart, str]:
    first = pce.sobol().first_order
    shares = np.append(first, max(1 - first.sum(), 0))
    y = Axis("Share of the variance", limits=(0, 1))
    colors = [SERIES[k].color for k in _PARTS.values()]
    chart = _bars("Who owns the variance", Axis("", names=list(_PARTS)), y, shares, colors)
    text = "; ".join(f"{name} {share:.3f}" for name, share in zip(_PARTS, shares, strict=True))
    return sideways(chart), f"The shares: {text}."


def shares(strength: float) -> Picture:
    pce = demonstrations.interacting(strength)
    levels = {-1: "adaptive", 0: "monte_carlo", 1: "multi"}
    lines = [_curve(pce(np.hstack([_X, 0 * _X + b])), key) for b, key in levels.items()]
    legend = [key_of(SERIES[key], f"b = {b}") for b, key in levels.items()]
    ends = [
        dots(1, pce(np.array([[1.0, b]])), SERIES[key], f"b = {b}", 12) for b, key in levels.items()
    ]
    y = Axis("Output y", limits=(-4, 5))
    return Chart("y against a", Axis("Input a"), y, legend, lines=lines, dots=ends), *_shares(pce)


def expansion(degree: float) -> Picture:
    whole, part = demonstrations.partial_sum(int(degree))
    legend = [("━", SERIES["high"].color, "The model"), ("━", SERIES["adaptive"].color, "The sum")]
    lines = [_curve(whole(_X), "high"), _curve(part(_X), "adaptive")]
    values = whole.coefficients[np.argsort(whole.indices[:, 0])][:10]
    colors = [SERIES["adaptive"].color if k <= degree else "#CCCCCC" for k in range(len(values))]
    x = Axis("Degree k", names=list(map(str, range(len(values)))))
    return (
        Chart("A model and its expansion", Axis("Input x"), Axis("Output y"), legend, lines=lines),
        _bars("The coefficients; grey ones are left out", x, Axis("Coefficient"), values, colors),
        f"These terms hold {part.variance / whole.variance:.3f} of the variance.",
    )


def coefficients(count: float) -> Picture:
    (_, most), (_, part) = (demonstrations.leading_terms(k) for k in (8, int(count)))
    order = np.argsort(-np.abs(most.coefficients))
    degrees, keys = most.indices[order].tolist(), list(_PARTS.values())
    colors = [
        SERIES[keys[(a > 0) + 2 * (b > 0) - 1]].color if k < count else "#CCCCCC"
        for k, (a, b) in enumerate(degrees)
    ]
    x = Axis("The term's degrees in a, b", names=[f"{a},{b}" for a, b in degrees])
    squares = _bars(
        "Each term's variance", x, Axis("Coefficient²"), most.coefficients[order] ** 2, colors
    )
    legend = [("■", SERIES[key].color, name) for name, key in _PARTS.items()]
    bars, text = _shares(part)
    return (
        replace(squares, legend=legend),
        bars,
        "{} The total indices: a {:.3f}; b {:.3f}.".format(text, *part.sobol().total_order),
    )


def grids(level: float) -> Picture:
    points, counts = demonstrations.grid_points(int(level)), range(1, 11)
    sizes = np.array([demonstrations.grid_sizes(n, int(level)) for n in counts], dtype=float).T
    kinds = replace(SERIES["high"], label="Sparse"), replace(SERIES["adaptive"], label="Full")
    a, b = (Axis(f"Input {name}", limits=(-1.05, 1.05)) for name in "ab")
    return (
        Chart(
            "The grid of two inputs",
            a,
            b,
            dots=[dots(points[:, 0], points[:, 1], SERIES["high"], "A run", 8)],
        ),
        Chart(
            "Runs needed at this level",
            Axis("Number of inputs"),
            Axis("Runs", log=True),
            [key_of(kind) for kind in kinds],
            lines=[line(counts, y, kind.color) for kind, y in zip(kinds, sizes, strict=True)],
            dots=[
                dots(counts, y, k, [f"{v:,.0f}" for v in y], 10)
                for k, y in zip(kinds, sizes, strict=True)
            ],
        ),
        f"Two inputs take {len(points):,} runs. Eight take {sizes[0, 7]:,.0f}, where a full grid "
        f"would take {sizes[1, 7]:,.0f}.",
    )


def correction(flaw: float) -> Picture:
    pair = demonstrations.flawed_pair(flaw)
    fit, high, low = pair.fit, np.asarray(pair.high(_X)), np.asarray(pair.low(_X))
    assert fit.low_runs is not None
    assert fit.correction is not None
    made, cheap, x = fit.high_runs, fit.low_runs, Axis("Input x")
    missed = [np.std(pce(_X) - high) / np.std(high) for pce in (fit.pce, fit.high)]
    return (
        Chart(
            "HF, LF, and LF corrected",
            x,
            Axis("Output y", limits=(-3.4, 3.4)),
            [
                key_of(SERIES["high"]),
                key_of(SERIES["low"]),
                ("━", SERIES["multi"].color, "LF + correction"),
            ],
            lines=[_curve(high, "high"), _curve(low, "low"), _curve(fit.pce(_X), "multi")],
            dots=[
                dots(cheap.x[:, 0], cheap.y, SERIES["low"], "An LF run", 11),
                dots(made.x[:, 0], made.y, SERIES["high"], "An HF run", 14),
            ],
        ),
        Chart(
            "The correction, HF - LF",
            x,
            Axis("Difference", limits=(-1.5, 4)),
            [("━", NEUTRAL, "True"), key_of(SERIES["correction"], "From the HF runs")],
            lines=[_curve(high - low, "monte_carlo"), _curve(fit.correction(_X), "correction")],
            dots=[
                dots(made.x[:, 0], fit.correction(made.x), SERIES["correction"], "An HF run", 14)
            ],
        ),
        f"With {len(made)} HF and {len(cheap)} LF runs, the fit's error is {missed[0]:.0%}. "
        f"With the same HF runs alone, it is {missed[1]:.0%}.",
    )


def _errors(study: Study, pricing: Pricing, title: str) -> Chart:
    chart = convergence.error_chart(study, "e_total", pricing)
    *series, (ring, color, _) = chart.legend
    legend = [*series, (ring, color, "This fit"), ("┄", NEUTRAL, "Good enough")]
    return replace(chart, title=title, legend=legend, y=replace(chart.y, label="Error"))


def decay(gap: float) -> Picture:
    study = benchmark("short_column", w=5, q=int(gap))
    point, pricing = study.current, Pricing(study.cost_ratio, study.threshold)
    assert point is not None
    return (
        indices.decay_chart(study),
        _errors(study, pricing, "Error of the total indices, as w rises"),
        f"{point.n_high:,} HF runs and {point.n_low:,} LF: an error of {point.e_total:.2g}.",
    )


def price(ratio: float) -> Picture:
    good, *others = (benchmark("short_column", low, 5, 2) for low in (1, 4, 2))
    pricing = Pricing(ratio, good.threshold)
    compared = convergence.low_models_chart(others, pricing)
    return (
        _errors(good, pricing, "A good LF model"),
        replace(compared, title="Two other LF models", y=replace(compared.y, label="Error")),
        f"The good model: {saving_text(replace(good, cost_ratio=ratio))}",
    )


def trust(rounds: float) -> Picture:
    study = demonstrations.after_rounds(int(rounds))
    plan, missed = suggest(study, demonstrations.RUNS_A_ROUND), figures(study)
    verdict = plan.parts[0]
    return (
        sideways(indices.sobol_chart(study)),
        runs.points_chart(study, "a", "b")
        if plan.is_enough
        else runs.new_points_chart(study, plan, "a", "b"),
        f"{study.fit.n_high} runs. The cross-validation error is "
        f"{missed['Cross-validation error']}, and the "
        f"widest interval reaches {margin_text(plan.margins[0])}. "
        f"{verdict.headline} {verdict.detail}",
    )


def spoiled(flaw: float) -> Picture:
    study = demonstrations.spoiled(flaw)
    pricing = Pricing(study.cost_ratio, study.threshold)
    errors = _errors(study, pricing, "Error of the total indices, as w rises")
    return indices.decay_chart(study), errors, str(saving_text(study))
