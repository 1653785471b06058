"""Distributions, correlations and labels, and the what-ifs that change them."""

from ..analysis.question import Question, changes_in, parse_changes
from ..decisions.fixing import held
from ..decisions.moving import halved
from ..decisions.what_if import checked_changes
from ..inputs.copula import Copula, DependenceSpec, checked_dependence, stated_copula
from ..inputs.distributions import DISTRIBUTIONS
from ..inputs.labels import Labels
from ..inputs.marginal import Inputs, Marginal
from ..inputs.toml_file import (
    CONSTANT,
    InputsFile,
    build_marginal,
    describe_marginal,
    format_inputs,
    in_words,
    parse_inputs,
)
from ..tables.assumptions import assumed_marginal, beside_samples, of_kind

__all__ = [
    "CONSTANT",
    "DISTRIBUTIONS",
    "Copula",
    "DependenceSpec",
    "Inputs",
    "InputsFile",
    "Labels",
    "Marginal",
    "Question",
    "assumed_marginal",
    "beside_samples",
    "build_marginal",
    "changes_in",
    "checked_changes",
    "checked_dependence",
    "describe_marginal",
    "format_inputs",
    "halved",
    "held",
    "in_words",
    "of_kind",
    "parse_changes",
    "parse_inputs",
    "stated_copula",
]
