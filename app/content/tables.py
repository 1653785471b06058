"""The core's tables as HTML."""

import numpy as np
from markupsafe import Markup

from mfpce_core import Estimate, Study
from mfpce_core.doors.findings import TextTable, share_span

from ..markup.elements import NOTHING, hint, table
from .cards import worded


def indices_table(study: Study) -> Markup:
    columns = study.index_columns

    def cell(kind: str, j: int) -> str:
        shares = (columns[kind + end][j] for end in ("", "_lower", "_upper"))
        return share_span(Estimate(*shares))

    order = np.argsort(-columns["total_order"], kind="stable")
    rows = [(study.labels[j], cell("first_order", j), cell("total_order", j)) for j in order]
    html = table(("Input", "First-order: alone", "Total: with interactions"), rows, "indices")
    return html + hint("These indices ignore the correlations.") if study.fit.shapley else html


def listed(found: TextTable | None, kind: str = "") -> Markup:
    if found is None:
        return NOTHING
    header, *rows = found.rows
    caption = hint(worded(found.caption)) if found.caption else NOTHING
    return table(header, rows, kind) + caption
