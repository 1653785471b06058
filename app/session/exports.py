"""The files that the page offers. In CSV, names are guarded from running as formulas."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import tomli_w

from mfpce_core import InputError, Study
from mfpce_core.doors.common import as_cell, check_choice, csv_text, file_bytes
from mfpce_core.doors.designs import (
    DesignSettings,
    design_table,
    fixed_toml,
    grid_design,
    next_design,
    settings_of,
    space_filling_design,
)
from mfpce_core.doors.findings import subject_of
from mfpce_core.doors.inputs import format_inputs, stated_copula
from mfpce_core.doors.studies import Progress, as_studies, predictions_csv

from ..content.formulas import editable
from ..markup.elements import subscripted
from ..plots.chart import Chart
from ..plots.layers import Span
from ..plots.svg import SUBSCRIPT, svg_of
from ..report.sections import report_html
from .saving import packed
from .shown import Request, Shown
from .unfinished import check_finished

_TITLE_WORDS = 3  # in a plot's file name: enough to tell a view's plots apart


def _csv(study: Study, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Each row ends with what it is about, so that tables of several studies can be stacked."""
    subject = subject_of(study)

    def cell(value: object) -> object:
        if isinstance(value, float) and math.isnan(value):
            return ""
        return as_cell(value) if isinstance(value, str) else value

    lines: list[list[object]] = [[*header, *subject], *([*row, *subject.values()] for row in rows)]
    return csv_text(map(cell, line) for line in lines)


def indices_csv(study: Study) -> str:
    own, columns = study.index_columns, {}
    for key, sobol in study.fit.indices.items():
        prefix = "" if key == study.series else f"{key}_alone_"
        columns[f"{prefix}first_order"] = sobol.first_order.tolist()
        columns[f"{prefix}total_order"] = sobol.total_order.tolist()
    columns |= {key: values.tolist() for key, values in own.items()}
    return _csv(study, ["input", *columns], zip(study.names, *columns.values(), strict=True))


def coefficients_csv(study: Study) -> str:
    """Returns a row for each term of each expansion, with its degrees and its coefficient."""
    fit = study.fit
    parts = {"fit": fit.pce}
    if fit.low and fit.correction:
        parts |= {"high": fit.high, "low": fit.low, "correction": fit.correction}
    rows = (
        [name, *degrees, value]
        for name, pce in parts.items()
        for degrees, value in zip(pce.indices.tolist(), pce.coefficients.tolist(), strict=True)
    )
    return _csv(study, ["expansion", *study.names, "coefficient"], rows)


def convergence_csv(study: Study) -> str:
    rows = (
        [key, p.label, p.n_high, p.n_low, p.cost(study.cost_ratio), p.e, p.e_total, p.mean, p.std]
        for key, curve in study.curves.items()
        for p in curve
    )
    return _csv(
        study, ["series", "fit", "n_high", "n_low", "cost", "e", "e_T", "mean", "std"], rows
    )


def design_settings(request: Request) -> DesignSettings:
    """Returns those of the problem on show."""
    choices, upload = request.choices, request.upload
    if benchmark := choices.model:
        inputs, early_stop = benchmark.inputs, benchmark.is_early_stop(choices.low)
        return DesignSettings(
            inputs, cost_ratio=choices.rt, early_stop=early_stop, labels=benchmark.labels
        )
    if upload.dataset:
        return replace(settings_of(upload.dataset, choices.rt), middle_cost_ratios=())
    stated = upload.stated
    dependence = stated.dependence.among(stated.distributions)
    return DesignSettings(
        stated.distributions, dependence, choices.rt, stated.early_stop, labels=stated.labels
    )


def _design_csv(shown: Shown) -> str:
    choices, settings = shown.choices, design_settings(shown.request)
    if choices.design == "grid":
        w, q = choices.design_w, choices.design_q
        design = grid_design(settings.inputs, w, q, choices.design_rule)
    else:
        copula = stated_copula(settings.dependence, settings.inputs)
        design = space_filling_design(settings.inputs, choices.n_high, choices.n_low, copula=copula)
    return design_table(design, settings.to_cell()).to_csv()


def _inputs_toml(shown: Shown) -> str:
    settings = design_settings(shown.request)
    return format_inputs(settings.inputs, settings.dependence, settings.labels)


def _next_csv(shown: Shown) -> str:
    if shown.scene is None:
        raise InputError("There is no result to add runs to.")
    return next_design(shown.scene.whole, shown.scene.plan).to_csv()


def _predictions_csv(shown: Shown, progress: Progress) -> str:
    tables = [given.source.table for given in shown.request.workspace.runs.used_for("points")]
    if not tables:
        raise InputError("Give a file of points first.")
    return predictions_csv(as_studies(shown.whole(progress)), tables[-1])[0]


_STUDY = "study.mfpce"
_OF_ALL_OUTPUTS: dict[str, Callable[[Shown, Progress], str | bytes]] = {
    "report.html": lambda shown, progress: report_html(
        shown.whole(progress), shown=shown.scene, comparison=shown.comparison
    ),
    _STUDY: lambda shown, progress: packed(shown.whole(progress), shown),
    "predictions.csv": _predictions_csv,
}
_OF_THE_VIEW: dict[str, Callable[[Shown], str | bytes]] = {
    "indices.csv": lambda shown: indices_csv(shown.study),
    "coefficients.csv": lambda shown: coefficients_csv(shown.study),
    "convergence.csv": lambda shown: convergence_csv(shown.study),
    "surrogate.py": lambda shown: shown.study.surrogate_source(),
    "surrogate.xlsx": lambda shown: shown.study.workbook(),
    "fixed.toml": lambda shown: fixed_toml(shown.study),
    "problem.toml": lambda shown: tomli_w.dumps(editable(shown.choices.model)),
    "next.csv": _next_csv,
    "design.csv": _design_csv,
    "inputs.toml": _inputs_toml,
}


def file_named(name: str, shown: Shown, progress: Progress) -> tuple[str, bytes]:
    """Only a saved study can hold an unfinished entry. Any other file would silently ignore it."""
    check_choice("file", name, (*_OF_ALL_OUTPUTS, *_OF_THE_VIEW))
    if name != _STUDY:
        check_finished(shown.request, name)
    is_of_all = name in _OF_ALL_OUTPUTS
    made = _OF_ALL_OUTPUTS[name](shown, progress) if is_of_all else _OF_THE_VIEW[name](shown)
    return name, file_bytes(name, made) if isinstance(made, str) else made


def plot_file(shown: Shown, chart: Chart, spans: tuple[Span, Span], kind: str) -> tuple[str, bytes]:
    """Returns a file's name, and SVG. The browser makes a PNG of that, if the name ends so."""
    name = " ".join(chart.title.split()[:_TITLE_WORDS])
    if shown.scene:
        subject = list(dict.fromkeys(subject_of(shown.study).values()))
        name = f"{subject[0]} {name}"
        chart = replace(chart, title=f"{chart.title} ({', '.join(subject)})")
    elif shown.choices.tab == "paper":
        name = f"{shown.choices.figure} {name}"
    stem = "-".join(re.findall(r"\w+", name.lower()))
    suffix = "png" if kind == "png" else "svg"
    svg = subscripted(svg_of(chart, spans), shown.symbols, SUBSCRIPT)
    return f"{stem}.{suffix}", svg.encode()
