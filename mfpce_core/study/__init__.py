"""From a source of runs to a `Study`; and the front ends' one door into the core.

The app imports `mfpce_core` and this package, nothing deeper, so the rooms behind it can change
freely. Only the names that `mfpce_core` itself exports are promised to users.
"""

from ..advice.designs import (
    Design,
    design_csv,
    grid_counts,
    grid_design,
    space_filling_counts,
    space_filling_design,
)
from ..advice.verdict import Assessment
from ..benchmarks import BENCHMARKS
from ..benchmarks.definition import Benchmark
from ..common.arrays import Floats
from ..common.cost import check_cost_ratio, total_cost
from ..common.limits import MAX_TABLE_BYTES
from ..common.text import as_cell, csv_text
from ..expansion.effects import interactions, main_effect, pair_indices
from ..expansion.pce import CONSTANT_SPREAD, term_name
from ..fitting.adaptive.adapt import Spending
from ..fitting.answers import Validation
from ..fitting.corrections import CORRECTIONS
from ..fitting.projection.rules import RULES
from ..inputs.distributions import DISTRIBUTIONS
from ..inputs.marginal import Inputs, Marginal
from ..inputs.toml_file import (
    build_marginal,
    describe_marginal,
    format_inputs,
    in_words,
    parse_inputs,
)
from ..running.batch import cluster_executor, local_executor
from ..running.campaign import OUTPUTS, fill_design, input_columns
from ..running.command import parse_command
from ..tables.assumptions import assumed_marginal, of_kind, plausible_range
from ..tables.files import Files, gather
from ..tables.guess import read_roles
from ..tables.markers import by_fidelity
from ..tables.memory import table_of
from ..tables.roles import ROLES, Reading, Roles
from ..tables.samples import samples_of, stated_name
from ..tables.table import Column, Table, column_named, load_table, read_table
from .analysis import Analysis, analysis_of
from .catalogue import TABULATED_REASON, rules_of, sample_source, top_level
from .entry import analyze, benchmark, load
from .planning import plan
from .result import THRESHOLD, Study
from .rivals import ADAPTIVE_BUDGET, adaptive_run, monte_carlo
from .saving import check_destination
from .source import Curve, Point, Settings, Source
from .summary import (
    cost_text,
    figures,
    index_columns,
    plan_sentences,
    ratio_text,
    saving_sentence,
    threshold_text,
)

__all__ = [
    "ADAPTIVE_BUDGET",
    "BENCHMARKS",
    "CONSTANT_SPREAD",
    "CORRECTIONS",
    "DISTRIBUTIONS",
    "MAX_TABLE_BYTES",
    "OUTPUTS",
    "ROLES",
    "RULES",
    "TABULATED_REASON",
    "THRESHOLD",
    "Analysis",
    "Assessment",
    "Benchmark",
    "Column",
    "Curve",
    "Design",
    "Files",
    "Floats",
    "Inputs",
    "Marginal",
    "Point",
    "Reading",
    "Roles",
    "Settings",
    "Source",
    "Spending",
    "Study",
    "Table",
    "Validation",
    "adaptive_run",
    "analysis_of",
    "analyze",
    "as_cell",
    "assumed_marginal",
    "benchmark",
    "build_marginal",
    "by_fidelity",
    "check_cost_ratio",
    "check_destination",
    "cluster_executor",
    "column_named",
    "cost_text",
    "csv_text",
    "describe_marginal",
    "design_csv",
    "figures",
    "fill_design",
    "format_inputs",
    "gather",
    "grid_counts",
    "grid_design",
    "in_words",
    "index_columns",
    "input_columns",
    "interactions",
    "load",
    "load_table",
    "local_executor",
    "main_effect",
    "monte_carlo",
    "of_kind",
    "pair_indices",
    "parse_command",
    "parse_inputs",
    "plan",
    "plan_sentences",
    "plausible_range",
    "ratio_text",
    "read_roles",
    "read_table",
    "rules_of",
    "sample_source",
    "samples_of",
    "saving_sentence",
    "space_filling_counts",
    "space_filling_design",
    "stated_name",
    "table_of",
    "term_name",
    "threshold_text",
    "top_level",
    "total_cost",
]
