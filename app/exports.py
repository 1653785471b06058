"""Results as CSV text. Names are guarded, so that a spreadsheet does not run them as formulas."""

import math
from collections.abc import Iterable, Sequence

from mfpce_core import Study
from mfpce_core.common.text import as_cell, csv_text


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, float) and math.isnan(value):
            return ""
        return as_cell(value) if isinstance(value, str) else value

    return csv_text(map(cell, row) for row in (header, *rows))


def indices_csv(study: Study) -> str:
    own, columns = study.index_columns, {}
    for key, sobol in study.fit.indices.items():
        prefix = "" if key == study.series else f"{key}_alone_"
        columns[f"{prefix}first_order"] = sobol.first_order.tolist()
        columns[f"{prefix}total_order"] = sobol.total_order.tolist()
    columns |= {key: values.tolist() for key, values in own.items()}
    return _csv(["input", *columns], zip(study.names, *columns.values(), strict=True))


def coefficients_csv(study: Study) -> str:
    """One row for each term of each expansion: its degree in each input, and its coefficient."""
    fit = study.fit
    parts = {"fit": fit.pce}
    if fit.low and fit.correction:
        parts |= {"high": fit.high, "low": fit.low, "correction": fit.correction}
    rows = (
        [name, *degrees, value]
        for name, pce in parts.items()
        for degrees, value in zip(pce.indices.tolist(), pce.coefficients.tolist(), strict=True)
    )
    return _csv(["expansion", *study.names, "coefficient"], rows)


def convergence_csv(study: Study, cost_ratio: float) -> str:
    rows = (
        [key, p.label, p.n_high, p.n_low, p.cost(cost_ratio), p.e, p.e_total, p.mean, p.std]
        for key, curve in study.curves.items()
        for p in curve
    )
    return _csv(["series", "fit", "n_high", "n_low", "cost", "e", "e_T", "mean", "std"], rows)
