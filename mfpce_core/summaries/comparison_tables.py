"""Several outputs, or several LF models, side by side as rows of text."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..analysis.analysis import Analysis
from ..analysis.ranking import Ranking, judgement_of
from ..analysis.several import Analyses, is_flat
from ..common.arrays import Floats
from ..common.text import listing
from ..findings.cheap_model import wrong_in
from ..wording.catalogue import say
from ..wording.formats import error_text, ratio_text, saving_text
from .tables import TextTable

_MOST_COLUMNS = 12  # of inputs, in the printed table


def outputs_table(analyses: Analyses[Analysis]) -> TextTable:
    """Returns each output's shares of the inputs that matter most, and the advice on LF."""
    shares, label = analyses.shares(analyses.lead), analyses.dataset.labels.of
    largest_first = np.argsort(-np.nan_to_num(shares).max(axis=0), kind="stable")
    columns = np.sort(largest_first[:_MOST_COLUMNS])

    def cells(values: Floats) -> list[str]:
        return ["" if np.isnan(value) else f"{value:.3f}" for value in values[columns]]

    rows = [["Output", *(label(analyses.names[j]) for j in columns), "LF", "Reliable"]]
    for (name, each), values in zip(analyses.items(), shares, strict=True):
        advice = _advice_cell(each.judgement.advice) if each.judgement else "none"
        rows.append([label(name), *cells(values), advice, _trust(each)])
    weighting = ""
    if overall := analyses.overall:
        rows.append(["Overall", *cells(getattr(overall, analyses.lead)), "", ""])
        weighting = str(say("outputs_table.overall", message=overall.message))
    if not any(each.has_low for each in analyses.values()):
        rows = [[*row[:-2], row[-1]] for row in rows]
    code = "outputs_table.shapley" if analyses.lead == "shapley" else "outputs_table"
    return TextTable(rows, say(code, why=say("why_shapley"), overall=weighting))


def _advice_cell(advice: str) -> str:
    return str(say(f"advice_cell.{advice}"))


def _trust(analysis: Analysis) -> str:
    if is_flat(analysis):
        return "constant"
    return "yes" if analysis.is_reliable else "NO"


def ranking_table(ranking: Ranking[Analysis]) -> TextTable:
    """Returns each LF model's figures, the best model first."""
    rows = [_model_cells(name, ranking[name], row) for name, row in ranking.rows.items()]
    pilots = [name for name, each in ranking.items() if judgement_of(each).basis == "forecast"]
    caption = say("compared.pilot" if pilots else "compared", names=pilots)
    return TextTable([list(rows[0]), *(list(row.values()) for row in rows)], caption)


def _model_cells(name: str, analysis: Analysis, row: Mapping[str, Any]) -> dict[str, str]:
    def cell(key: str, form: str) -> str:
        return "unknown" if math.isnan(row[key]) else format(row[key], form)

    agreement = analysis.low_agreement
    has_stable_mare = agreement is None or agreement.mare_is_stable
    return {
        "LF model": name,
        "Advice": _advice_cell(row["advice"]),
        "Saving": saving_text(judgement_of(analysis).saving),
        "RT": ratio_text(row["cost_ratio"]),
        "r²": cell("r2_lh", ".3f"),
        "MARE": cell("mare_lh", ".1%") if has_stable_mare else "unstable",
        "Index gap": cell("index_gap", ".3f"),
        "Error": error_text(row["error"] ** 2),
        "Worth in HF runs": cell("equivalent_runs", ",.0f"),
        "Wrong mostly in": listing(wrong_in(analysis)),
    }
