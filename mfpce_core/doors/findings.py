"""Findings, and the tables and wording in which they are laid out."""

from ..advice.verdict import Assessment
from ..decisions.formula import FORMULA_TOLERANCE
from ..findings.conclusions import all_notes, findings_before_advice, findings_of
from ..findings.formula import formula_finding
from ..findings.indices import fixable_finding, largest_interactions
from ..findings.output import can_take_logarithm, prediction_finding
from ..findings.planning import cheapest_finding, whole_grids_text
from ..findings.rivals import notes_of_ranking, standing_of
from ..findings.runs import batch_finding, settling_finding
from ..findings.several import enough_runs_for_all, notes_of_several, whose
from ..findings.specification import findings_of_specification, remedy_finding
from ..summaries.comparison_tables import outputs_table, ranking_table
from ..summaries.figures import figures, subject_of
from ..summaries.output_tables import (
    QUANTILES,
    asked_tables,
    distribution_table,
    drivers_table,
    share_span,
    shares_table,
    tightening_table,
)
from ..summaries.tables import TextTable, group_effects, tables_of
from ..wording.catalogue import Text, say
from ..wording.formats import (
    chance_text,
    cost_text,
    margin_text,
    places_within,
    ratio_text,
    saving_text,
    share_text,
    threshold_text,
)
from ..wording.notes import NoteLevel

__all__ = [
    "FORMULA_TOLERANCE",
    "QUANTILES",
    "Assessment",
    "NoteLevel",
    "Text",
    "TextTable",
    "all_notes",
    "asked_tables",
    "batch_finding",
    "can_take_logarithm",
    "chance_text",
    "cheapest_finding",
    "cost_text",
    "distribution_table",
    "drivers_table",
    "enough_runs_for_all",
    "figures",
    "findings_before_advice",
    "findings_of",
    "findings_of_specification",
    "fixable_finding",
    "formula_finding",
    "group_effects",
    "largest_interactions",
    "margin_text",
    "notes_of_ranking",
    "notes_of_several",
    "outputs_table",
    "places_within",
    "prediction_finding",
    "ranking_table",
    "ratio_text",
    "remedy_finding",
    "saving_text",
    "say",
    "settling_finding",
    "share_span",
    "share_text",
    "shares_table",
    "standing_of",
    "subject_of",
    "tables_of",
    "threshold_text",
    "tightening_table",
    "whole_grids_text",
    "whose",
]
