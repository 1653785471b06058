"""Fitting, opening and saving studies, and the settings that they take."""

from ..advice.verdict import THRESHOLD, TOLERANCE
from ..analysis.limiting import EVERY_OUTPUT
from ..analysis.question import stated_limits
from ..api.asking import with_changes, with_limits, with_question, with_target
from ..api.entry import analyze_runs, problem_study
from ..api.predictions import predictions_csv
from ..data.kinds import Rule, Transform
from ..decisions.limits import Limits
from ..decisions.meeting import MEANS, Target, target_of
from ..fitters.catalogue import TABULATED_REASON, fitter_for, rules_of, top_level
from ..fitters.fitter import COMPARED_POINTS, Fitter, Settings
from ..fitting.corrections import CORRECTIONS, Correction
from ..fitting.projection.rules import MAX_LEVELS, RULES
from ..storage.archive import is_archive
from ..storage.destinations import check_destination, check_export
from ..study.candidates import Candidates, fit_candidates
from ..study.fitting import fitted_study, refitted
from ..study.fitting_outputs import Progress, fit_outputs
from ..study.opening import read_study
from ..study.rivals import rivals_in, with_rivals
from ..study.studies import as_studies, with_its_what_if
from ..summaries.sharing import calculator_of, revealed

__all__ = [
    "COMPARED_POINTS",
    "CORRECTIONS",
    "EVERY_OUTPUT",
    "MAX_LEVELS",
    "MEANS",
    "RULES",
    "TABULATED_REASON",
    "THRESHOLD",
    "TOLERANCE",
    "Candidates",
    "Correction",
    "Fitter",
    "Limits",
    "Progress",
    "Rule",
    "Settings",
    "Target",
    "Transform",
    "analyze_runs",
    "as_studies",
    "calculator_of",
    "check_destination",
    "check_export",
    "fit_candidates",
    "fit_outputs",
    "fitted_study",
    "fitter_for",
    "is_archive",
    "predictions_csv",
    "problem_study",
    "read_study",
    "refitted",
    "revealed",
    "rivals_in",
    "rules_of",
    "stated_limits",
    "target_of",
    "top_level",
    "with_changes",
    "with_its_what_if",
    "with_limits",
    "with_question",
    "with_rivals",
    "with_target",
]
