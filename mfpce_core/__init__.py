"""Global sensitivity analysis by multi-fidelity polynomial chaos.

The names in `__all__` are the supported interface. Everything else may change.
"""

from .advice.verdict import assess
from .api.comparing import compare
from .api.entry import analyze, analyze_outputs, benchmark, load
from .api.exploring import as_study, explore
from .api.next_runs import suggest
from .common.errors import InputError
from .common.version import VERSION
from .decisions.estimate import Estimate
from .decisions.failure import Failure
from .decisions.formula import ShortFormula
from .decisions.meeting import Remedy
from .expansion.pce import PCE
from .findings.finding import Finding
from .fitting.adaptive.adapt import adapt
from .fitting.fit import Fit
from .fitting.projection.multilevel import project_multilevel
from .fitting.projection.project import project, project_multifidelity
from .fitting.regression.regress import regress, regress_multifidelity, regress_multilevel
from .inputs.discrete import Constant, Discrete
from .inputs.distributions import (
    Beta,
    Gamma,
    Gumbel,
    LogNormal,
    LogUniform,
    Normal,
    Triangular,
    TruncatedNormal,
    Uniform,
    Weibull,
)
from .running.wrappers import command_model, function_model
from .study.studies import Studies
from .study.study import Study
from .wording.notes import Note

__version__ = VERSION
__all__ = [
    "PCE",
    "Beta",
    "Constant",
    "Discrete",
    "Estimate",
    "Failure",
    "Finding",
    "Fit",
    "Gamma",
    "Gumbel",
    "InputError",
    "LogNormal",
    "LogUniform",
    "Normal",
    "Note",
    "Remedy",
    "ShortFormula",
    "Studies",
    "Study",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
    "adapt",
    "analyze",
    "analyze_outputs",
    "as_study",
    "assess",
    "benchmark",
    "command_model",
    "compare",
    "explore",
    "function_model",
    "load",
    "project",
    "project_multifidelity",
    "project_multilevel",
    "regress",
    "regress_multifidelity",
    "regress_multilevel",
    "suggest",
]
