"""The figures and tables of the paper's results, as they are computed now.

The paper's own values are those of Palar, Zuhal, Shimoyama and Tsuchiya, section 3.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from markupsafe import Markup

from mfpce_core import Study, benchmark
from mfpce_core.doors.findings import ratio_text
from mfpce_core.doors.plotting import CurvePoint, cost_share
from mfpce_core.doors.problems import BENCHMARKS, Benchmark

from ..content.inputs import inputs_table
from ..content.low_check import low_studies
from ..content.pieces import Pieces
from ..markup.controls import link
from ..markup.elements import NOTHING, box, hint, joined, table, tag
from ..plots import flow, indices, runs
from ..plots.chart import Axis, Chart
from ..plots.convergence import PAPER_RATIOS, Pricing, overlaid_chart
from .figures import CASES, CITATION, FIGURES

Parts = Sequence[Chart | Markup]
_AIRFOIL_LEVEL = 4  # the paper's w, and the finest grid of the airfoil's table
_AIRFOIL = "airfoil_su2"  # the benchmark that stands for the paper's case "airfoil"


def _problem(case: str) -> Benchmark:
    return BENCHMARKS[_AIRFOIL if case == "airfoil" else case]


def _studies(case: str) -> dict[str, Study]:
    """Returns a study for each LF model; or, for the airfoil, for each q that the paper tries."""
    if case == "airfoil":
        return {f"q = {q}": benchmark(_AIRFOIL, w=_AIRFOIL_LEVEL, q=q) for q in (1, 2)}
    return low_studies(benchmark(case))


def _of_points(value: Callable[[CurvePoint], float]) -> Callable[[Study, str], list[float]]:
    return lambda study, key: [value(point) for point in study.curves[key]]


_E_TOTAL = ("e_T: summed error of total indices", "Summed error", _of_points(lambda p: p.e_total))
_E = ("e: summed error of all indices", "Summed error", _of_points(lambda p: p.e))


def _errors(case: str, _: Any) -> Parts:
    measures = (
        (
            "MARE: mean absolute relative error",
            "MARE",
            lambda s, key: [a.mare for a in s.agreements[key]],
        ),
        (
            "1 - r², where r² is the squared correlation with HF",
            "1 - r²",
            lambda s, key: [1 - a.r2 for a in s.agreements[key]],
        ),
        _E_TOTAL,
        _E,
    )
    members = {
        name: (study, Pricing(1, 0, by_high_runs=True)) for name, study in _studies(case).items()
    }
    return [
        overlaid_chart(title, Axis(y, log=True), members, values) for title, y, values in measures
    ]


def _ratios(case: str, paper: Any) -> Parts:
    study = benchmark(case)
    members = {
        f"RT = {ratio_text(rt)}": (study, Pricing(rt, study.threshold)) for rt in PAPER_RATIOS
    }
    shares = (cost_share(replace(study, cost_ratio=rt)) for rt in PAPER_RATIOS)
    rows = [
        (ratio_text(rt), f"{ours:.2%}", theirs)
        for rt, ours, theirs in zip(PAPER_RATIOS, shares, paper["values"], strict=True)
    ]
    charts = [
        overlaid_chart(title, Axis(y, log=True), members, values)
        for title, y, values in (_E_TOTAL, _E)
    ]
    return [
        *charts,
        table(("RT", "Cost to an error of 1e-3, over HF alone", "The paper"), rows),
    ]


def _decay(case: str, _: Any) -> Parts:
    studies = list(_studies(case).items())
    if case == "airfoil":  # its studies share one LF model
        studies = [studies[0]]
    return [replace(indices.decay_chart(study), title=f"Decay, {name}") for name, study in studies]


def _agreement(case: str, paper: Any) -> Parts:
    rows = []
    for (name, study), r2, mare in zip(
        _studies(case).items(), paper["r2"], paper["mare"], strict=True
    ):
        found = study.low_agreement
        assert found is not None
        rows.append((name, f"{found.r2:.4f}", f"{r2:g}", f"{found.mare:.4g}", f"{mare:g}"))
    return [table(("Model", "r² with HF", "The paper", "MARE", "The paper"), rows)]


def _indices(case: str, paper: Any) -> Parts:
    study = benchmark(_AIRFOIL, w=_AIRFOIL_LEVEL, q=0) if case == "airfoil" else benchmark(case)
    reference, low = study.reference, study.fit.low
    assert reference is not None
    assert low is not None
    names = list(map(study.dataset.labels.of, study.names))
    if case == "airfoil":
        names, header = [*names, "Mean", "Standard deviation"], ("HF", "LF")
        ours = [[*pce.sobol().total_order, pce.mean, pce.std] for pce in (study.fit.pce, low)]
    else:
        header = ("First-order", "Total")
        ours = [list(reference.sobol.first_order), list(reference.sobol.total_order)]
    columns = (ours[0], paper["values"][0], ours[1], paper["values"][1])
    rows = [
        (name, *(f"{v:.4f}" for v in values)) for name, *values in zip(names, *columns, strict=True)
    ]
    return [table(("Input", header[0], "The paper", header[1], "The paper"), rows)]


def _airfoil_chart(title: str, y: Axis, values: Callable[[Study, str], list[float]]) -> Chart:
    members = {k: (study, Pricing(study.cost_ratio, 0)) for k, study in _studies("airfoil").items()}
    return overlaid_chart(title, y, members, values)


def _moments(*_: Any) -> Parts:
    title, label, errors = _E_TOTAL
    return [
        _airfoil_chart("Mean", Axis("Mean"), _of_points(lambda p: p.mean)),
        _airfoil_chart("Standard deviation", Axis("Std. deviation"), _of_points(lambda p: p.std)),
        _airfoil_chart(title, Axis(label, log=True), errors),
    ]


def _total(j: int, point: CurvePoint) -> float:
    return float(point.totals[j])


def _totals(case: str, _: Any) -> Parts:
    problem = _problem(case)
    return [
        _airfoil_chart(
            f"Total index of {name}", Axis("Total index"), _of_points(partial(_total, j))
        )
        for j, name in enumerate(map(problem.labels.of, problem.inputs))
    ]


def _shapes(case: str, _: Any) -> Parts:
    shapes = _problem(case).shapes
    assert shapes is not None
    return [runs.shapes_chart(shapes())]


def _flow(case: str, _: Any) -> Parts:
    problem = _problem(case)
    assert problem.flow is not None
    return [flow.mach_picture(problem.flow()), flow.pressure_chart(problem, problem.flow())]


_KINDS: dict[str, Callable[[str, Any], Parts]] = {
    "inputs": lambda case, _: [inputs_table(_problem(case).inputs, _problem(case).labels)],
    "flow": _flow,
    "errors": _errors,
    "ratios": _ratios,
    "decay": _decay,
    "agreement": _agreement,
    "indices": _indices,
    "moments": _moments,
    "totals": _totals,
    "shapes": _shapes,
}


def _index(current: str) -> Markup:
    def to(key: str) -> Markup:
        marks: dict[str, Any] = {"aria_current": "page" if key == current else False}
        return link(
            FIGURES[key]["title"], f"tab=paper&figure={key}", "figure", key, kind="button", **marks
        )

    def menu(case: str) -> Markup:
        links = joined(to(f"{case}.{kind}") for kind in CASES[case])
        title = tag("b", _problem(case).title)
        return tag("nav", title + links, kind="row menu", aria_label=case)

    return hint(f"{CITATION}, section 3.") + joined(map(menu, CASES))


@cache
def figure(key: str) -> Pieces:
    (case, _, kind), entry = key.partition("."), FIGURES[key]
    parts = _KINDS[kind](case, entry)
    charts = {f"chart{k}": part for k, part in enumerate(parts) if isinstance(part, Chart)}
    html = joined(part for part in parts if not isinstance(part, Chart))
    live = link("Open this case with its sliders", f"benchmark={_problem(case).name}")
    differs = entry.get("differs")
    return {
        "index": _index(key),
        "see": box(entry["see"], "see", f"{_problem(case).title}.", live),
        "differs": box(differs, "caution", "Unlike the paper:") if differs else NOTHING,
        "picture": html if kind == "flow" else NOTHING,
        "table": NOTHING if kind == "flow" else html,
        **charts,
    }
