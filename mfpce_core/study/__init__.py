"""From a source of runs to a `Study`; and the front ends' one door into the core.

The app imports `mfpce_core` and this package, nothing deeper, so the rooms behind it can change
freely. Only the names that `mfpce_core` itself exports are promised to users.
"""

from ..advice.designs import (
    GRID_IGNORES_COPULA,
    Design,
    design_csv,
    grid_counts,
    grid_design,
    space_filling_counts,
    space_filling_design,
)
from ..advice.sharing import WHY_SHAPLEY, Joint
from ..advice.suggestion import TOLERANCE, Suggestion, margin_text, standing_sentence
from ..advice.verdict import Assessment
from ..benchmarks import BENCHMARKS
from ..benchmarks.definition import Benchmark
from ..common.arrays import Floats
from ..common.cost import check_cost_ratio, total_cost
from ..common.disk import write_whole
from ..common.lazy import lazy
from ..common.limits import MAX_TABLE_BYTES
from ..common.text import as_cell, csv_text, level_names, listing
from ..common.watching import WATCHER, checkpoint
from ..expansion.effects import interactions, main_effect, pair_indices
from ..expansion.pce import CONSTANT_SPREAD, term_name
from ..fitting.adaptive.adapt import Spending
from ..fitting.answers import Validation
from ..fitting.corrections import CORRECTIONS
from ..fitting.projection.rules import RULES
from ..inputs.copula import Copula, Ties, stated_copula
from ..inputs.distributions import DISTRIBUTIONS
from ..inputs.marginal import Inputs, Marginal
from ..inputs.toml_file import (
    build_marginal,
    describe_marginal,
    format_inputs,
    in_words,
    parse_statement,
)
from ..running.campaign import Campaign, fill_design
from ..running.executors import cluster_pool, local_pool
from ..running.journal import KEPT
from ..running.ledger import MODELS
from ..tables.assumptions import assumed_marginal, beside_samples, of_kind, plausible_range
from ..tables.continuation import is_contained
from ..tables.files import Files, gather
from ..tables.guess import read_roles
from ..tables.markers import by_fidelity
from ..tables.memory import table_of
from ..tables.outputs import level_columns, output_names, positions_of
from ..tables.roles import ROLES, Reading, Roles
from ..tables.samples import stated_name
from ..tables.table import Column, Table, column_named, load_table, read_table
from . import demonstrations
from .analysis import Analysis, analysis_of
from .archive import is_archive
from .catalogue import TABULATED_REASON, rules_of, top_level
from .entry import analyze, benchmark, load
from .listings import Listed, group_effects, tables_of
from .loading import holds_several, study_from
from .next_runs import least_settled, next_design, next_inputs
from .planning import plan
from .planning import saving as saving_of
from .request import Opened
from .result import THRESHOLD, Study
from .rivals import ADAPTIVE_BUDGET, adaptive_run, monte_carlo
from .saving import check_destination
from .several import Progress, analyses_of, studies_from
from .source import Curve, Point, Settings, Source
from .summary import (
    cost_text,
    figures,
    index_columns,
    matter_sentences,
    plan_sentences,
    ranked,
    ratio_text,
    saving_sentence,
    share_text,
    threshold_text,
)

__all__ = [
    "ADAPTIVE_BUDGET",
    "BENCHMARKS",
    "CONSTANT_SPREAD",
    "CORRECTIONS",
    "DISTRIBUTIONS",
    "GRID_IGNORES_COPULA",
    "KEPT",
    "MAX_TABLE_BYTES",
    "MODELS",
    "ROLES",
    "RULES",
    "TABULATED_REASON",
    "THRESHOLD",
    "TOLERANCE",
    "WATCHER",
    "WHY_SHAPLEY",
    "Analysis",
    "Assessment",
    "Benchmark",
    "Campaign",
    "Column",
    "Copula",
    "Curve",
    "Design",
    "Files",
    "Floats",
    "Inputs",
    "Joint",
    "Listed",
    "Marginal",
    "Opened",
    "Point",
    "Progress",
    "Reading",
    "Roles",
    "Settings",
    "Source",
    "Spending",
    "Study",
    "Suggestion",
    "Table",
    "Ties",
    "Validation",
    "adaptive_run",
    "analyses_of",
    "analysis_of",
    "analyze",
    "as_cell",
    "assumed_marginal",
    "benchmark",
    "beside_samples",
    "build_marginal",
    "by_fidelity",
    "check_cost_ratio",
    "check_destination",
    "checkpoint",
    "cluster_pool",
    "column_named",
    "cost_text",
    "csv_text",
    "demonstrations",
    "describe_marginal",
    "design_csv",
    "figures",
    "fill_design",
    "format_inputs",
    "gather",
    "grid_counts",
    "grid_design",
    "group_effects",
    "holds_several",
    "in_words",
    "index_columns",
    "interactions",
    "is_archive",
    "is_contained",
    "lazy",
    "least_settled",
    "level_columns",
    "level_names",
    "listing",
    "load",
    "load_table",
    "local_pool",
    "main_effect",
    "margin_text",
    "matter_sentences",
    "monte_carlo",
    "next_design",
    "next_inputs",
    "of_kind",
    "output_names",
    "pair_indices",
    "parse_statement",
    "plan",
    "plan_sentences",
    "plausible_range",
    "positions_of",
    "ranked",
    "ratio_text",
    "read_roles",
    "read_table",
    "rules_of",
    "saving_of",
    "saving_sentence",
    "share_text",
    "space_filling_counts",
    "space_filling_design",
    "standing_sentence",
    "stated_copula",
    "stated_name",
    "studies_from",
    "study_from",
    "table_of",
    "tables_of",
    "term_name",
    "threshold_text",
    "top_level",
    "total_cost",
    "write_whole",
]
