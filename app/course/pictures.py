"""For each step, two charts and a sentence that follow from its one control."""

from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np

from mfpce_core import PCE, Study, assess, benchmark, suggest
from mfpce_core.doors.common import Floats
from mfpce_core.doors.findings import Assessment, chance_text, figures, margin_text, saving_text
from mfpce_core.doors.problems import demonstrations

from ..plots import convergence, failure, indices, runs
from ..plots.chart import (
    SERIES,
    Axis,
    Chart,
    Mark,
    Series,
    around,
    boxes,
    dots,
    key_of,
    line,
    neutral,
    sideways,
)
from ..plots.convergence import Pricing

Picture = tuple[Chart, Chart, str]
_X = np.linspace(-1, 1, 81)[:, None]  # enough points for a smooth curve


def spoiled_link(size: float) -> str:
    """Returns the link that opens the spoiled model's formulas, with a flaw of this size."""
    problem = demonstrations.spoiled_source(size)
    return urlencode({"benchmark": "formula", "problem": problem, "w": 4, "q": 2, "tab": "formula"})


_A_ALONE, _B_ALONE = SERIES["high"].named("a alone"), SERIES["low"].named("b alone")
_TOGETHER = SERIES["correction"].named("a and b together")
_PARTS = (_A_ALONE, _B_ALONE, _TOGETHER)
_LEFT_OUT = Series("Left out", "#CCCCCC")
_BAR_WIDTH = 0.7  # as a share of the distance between two names
# In pixels, and larger than elsewhere, for a projector. An HF run shows around an LF run.
_GRID_DOT, _COUNT_DOT, _END_DOT, _LOW_DOT, _HIGH_DOT = 8, 10, 12, 11, 14
# These axes hold every value of their step's control, so they stand still while it moves.
_INTERACTING_RANGE, _GRID_RANGE = (-4, 5), (-1.05, 1.05)
_PAIR_RANGE, _CORRECTION_RANGE = (-3.4, 3.4), (-1.5, 4)
_DEGREES, _TERMS = 10, 8  # as many as the controls of those steps reach
_MOST_INPUTS = 10  # for which grids are counted
_ADVICE = {
    "replace": "replace HF by LF",
    "correct": "correct LF",
    "drop": "drop LF, which does not pay",
    "undecided": "too early to tell",
}


def _curve(values: object, series: Series) -> Mark:
    return line(_X[:, 0], np.asarray(values), series)


def _bars(title: str, x: Axis, y: Axis, values: Floats, series: Sequence[Series]) -> Chart:
    marks = [
        boxes(around(k, _BAR_WIDTH), (0, value), own, f"{value:.3f}")
        for k, (value, own) in enumerate(zip(values, series, strict=True))
    ]
    return Chart(title, x, y, boxes=marks)


def _shares(pce: PCE) -> tuple[Chart, str]:
    first = pce.sobol().first_order
    shares, names = np.append(first, max(1 - first.sum(), 0)), [part.label for part in _PARTS]
    y = Axis("Share of the variance", limits=(0, 1))
    chart = _bars("Who owns the variance", Axis("", names=names), y, shares, _PARTS)
    text = "; ".join(f"{name} {share:.3f}" for name, share in zip(names, shares, strict=True))
    return sideways(chart), f"The shares: {text}."


def shares(strength: float) -> Picture:
    pce = demonstrations.interacting(strength)
    lines, ends, legend = [], [], []
    for b, key in ((-1, "adaptive"), (0, "monte_carlo"), (1, "multi")):
        series = SERIES[key].named(f"b = {b}")
        lines.append(_curve(pce(np.hstack([_X, np.full_like(_X, b)])), series))
        ends.append(dots(1, pce(np.array([[1.0, b]])), series, series.label, _END_DOT))
        legend.append(key_of(series))
    y = Axis("Output y", limits=_INTERACTING_RANGE)
    return Chart("y against a", Axis("Input a"), y, legend, lines=lines, dots=ends), *_shares(pce)


def expansion(degree: float) -> Picture:
    whole, part = demonstrations.partial_sum(int(degree))
    model, summed = SERIES["high"].named("The model"), SERIES["adaptive"].named("The sum")
    legend = [key_of(model, "━"), key_of(summed, "━")]
    lines = [_curve(whole(_X), model), _curve(part(_X), summed)]
    values = whole.coefficients[np.argsort(whole.indices[:, 0])][:_DEGREES]
    series = [summed if k <= degree else _LEFT_OUT for k in range(len(values))]
    x = Axis("Degree k", names=list(map(str, range(len(values)))))
    return (
        Chart("A model and its expansion", Axis("Input x"), Axis("Output y"), legend, lines=lines),
        _bars("The coefficients; grey ones are left out", x, Axis("Coefficient"), values, series),
        f"These terms hold {part.variance / whole.variance:.3f} of the variance.",
    )


def _part_of(a: int, b: int) -> Series:
    """Returns the part of the variance to which a term of these degrees adds."""
    if b == 0:
        return _A_ALONE
    return _B_ALONE if a == 0 else _TOGETHER


def coefficients(count: float) -> Picture:
    _, most = demonstrations.leading_terms(_TERMS)
    _, part = demonstrations.leading_terms(int(count))
    order = np.argsort(-np.abs(most.coefficients))
    degrees = most.indices[order].tolist()
    series = [_part_of(a, b) if k < count else _LEFT_OUT for k, (a, b) in enumerate(degrees)]
    x = Axis("The term's degrees in a, b", names=[f"{a},{b}" for a, b in degrees])
    squares = _bars(
        "Each term's variance", x, Axis("Coefficient²"), most.coefficients[order] ** 2, series
    )
    bars, text = _shares(part)
    total_a, total_b = part.sobol().total_order
    return (
        replace(squares, legend=[key_of(each, "■") for each in _PARTS]),
        bars,
        f"{text} The total indices: a {total_a:.3f}; b {total_b:.3f}.",
    )


def grids(level: float) -> Picture:
    points, counts = demonstrations.grid_points(int(level)), range(1, _MOST_INPUTS + 1)
    sizes = np.array([demonstrations.grid_sizes(n, int(level)) for n in counts], dtype=float).T
    sparse_of_eight, full_of_eight = sizes[:, counts.index(8)]
    kinds = SERIES["high"].named("Sparse"), SERIES["adaptive"].named("Full")
    a, b = (Axis(f"Input {name}", limits=_GRID_RANGE) for name in "ab")
    return (
        Chart(
            "The grid of two inputs",
            a,
            b,
            dots=[dots(points[:, 0], points[:, 1], SERIES["high"], "A run", _GRID_DOT)],
        ),
        Chart(
            "Runs needed at this level",
            Axis("Number of inputs"),
            Axis("Runs", log=True),
            [key_of(kind) for kind in kinds],
            lines=[line(counts, y, kind) for kind, y in zip(kinds, sizes, strict=True)],
            dots=[
                dots(counts, y, kind, [f"{v:,.0f}" for v in y], _COUNT_DOT)
                for kind, y in zip(kinds, sizes, strict=True)
            ],
        ),
        f"Two inputs take {len(points):,} runs. Eight take {sparse_of_eight:,.0f}, where a full "
        f"grid would take {full_of_eight:,.0f}.",
    )


def correction(flaw: float) -> Picture:
    pair = demonstrations.flawed_pair(flaw)
    fit, high, low = pair.fit, np.asarray(pair.high(_X)), np.asarray(pair.low(_X))
    assert fit.low_runs is not None
    assert fit.correction is not None
    made, cheap, x = fit.high_runs, fit.low_runs, Axis("Input x")
    missed = [np.std(pce(_X) - high) / np.std(high) for pce in (fit.pce, fit.high)]
    corrected = SERIES["multi"].named("LF + correction")
    true, learnt = neutral("True"), SERIES["correction"].named("From the HF runs")
    return (
        Chart(
            "HF, LF, and LF corrected",
            x,
            Axis("Output y", limits=_PAIR_RANGE),
            [key_of(SERIES["high"]), key_of(SERIES["low"]), key_of(corrected, "━")],
            lines=[
                _curve(high, SERIES["high"]),
                _curve(low, SERIES["low"]),
                _curve(fit.pce(_X), corrected),
            ],
            dots=[
                dots(cheap.x[:, 0], cheap.y, SERIES["low"], "An LF run", _LOW_DOT),
                dots(made.x[:, 0], made.y, SERIES["high"], "An HF run", _HIGH_DOT),
            ],
        ),
        Chart(
            "The correction, HF - LF",
            x,
            Axis("Difference", limits=_CORRECTION_RANGE),
            [key_of(true, "━"), key_of(learnt)],
            lines=[_curve(high - low, true), _curve(fit.correction(_X), learnt)],
            dots=[dots(made.x[:, 0], fit.correction(made.x), learnt, "An HF run", _HIGH_DOT)],
        ),
        f"With {len(made)} HF and {len(cheap)} LF runs, the fit's error is {missed[0]:.0%}. "
        f"With the same HF runs alone, it is {missed[1]:.0%}.",
    )


def _errors(study: Study, pricing: Pricing, title: str) -> Chart:
    chart = convergence.error_chart(study, "e_total", pricing)
    legend = [key_of(mark.series, "◯" if mark.role == "highlight" else None) for mark in chart.dots]
    legend.append(key_of(neutral("Good enough"), "┄"))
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


def _advice(study: Study) -> str:
    """Returns the advice by the true errors, and what the runs alone would have said."""
    assert study.assessment is not None
    known = study.assessment
    blind = assess(study.fit, cost_ratio=study.cost_ratio, measured=False)

    def brief(found: Assessment) -> str:
        saving = f", saving {saving_text(found.saving)}" if found.saving.value > 0 else ""
        return _ADVICE[found.advice] + (saving if found.advice != "undecided" else "")

    return (
        f"By the true errors, {brief(known)}. In real work those are unknown, and from the runs "
        f"alone the advice would be: {brief(blind)}."
    )


def price(ratio: float) -> Picture:
    good, *others = (benchmark("short_column", low, w=5, q=2) for low in (1, 4, 2))
    pricing = Pricing(ratio, good.threshold)
    compared = convergence.low_models_chart(others, pricing)
    return (
        _errors(good, pricing, "A good LF model"),
        replace(compared, title="Two other LF models", y=replace(compared.y, label="Error")),
        "The good model. " + _advice(replace(good, cost_ratio=ratio)),
    )


def trust(rounds: float) -> Picture:
    study = demonstrations.after_rounds(int(rounds))
    plan, missed = suggest(study, demonstrations.RUNS_A_ROUND), figures(study)
    verdict = plan.parts[0]
    if plan.is_enough:
        points = runs.points_chart(study, "a", "b")
    else:
        points = runs.new_points_chart(study, plan, "a", "b")
    return (
        sideways(indices.sobol_chart(study)),
        points,
        f"{study.fit.n_high} runs. The cross-validation error is "
        f"{missed['Cross-validation error']}, and the "
        f"widest interval reaches {margin_text(plan.margins[0])}. "
        f"{verdict.headline} {verdict.detail}",
    )


def spoiled(flaw: float) -> Picture:
    study = demonstrations.spoiled(flaw)
    pricing = Pricing(study.cost_ratio, study.threshold)
    errors = _errors(study, pricing, "Error of the total indices, as w rises")
    return indices.decay_chart(study), errors, _advice(study)


def failing(limit: float) -> Picture:
    study = demonstrations.failing(limit)
    found = study.failure()
    return (
        failure.drivers_chart(study),
        failure.failures_chart(study, "a", "b"),
        f"The chance that y is above {limit:g} is {chance_text(found.chance.value)}. Input b has "
        f"{study.best_shares('total_order')[1]:.0%} of the variance, and a share of "
        f"{found.drivers['b']:.0%} in the failures.",
    )
