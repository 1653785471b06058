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
from ..advice.suggestion import Suggestion, margin_text, standing_sentence
from ..advice.verdict import TOLERANCE, Assessment
from ..benchmarks import BENCHMARKS
from ..benchmarks.definition import Benchmark
from ..common.arrays import Floats
from ..common.cost import COST_RATIO, check_cost_ratio, total_cost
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
from ..running.batch import STOPS
from ..running.campaign import Campaign, fill_design
from ..running.executors import cluster_pool, local_pool
from ..running.journal import KEPT
from ..running.ledger import MODELS
from ..tables.assumptions import assumed_marginal, beside_samples, of_kind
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
from .analysis import COMPARED_POINTS, Analysis, analysis_of
from .archive import is_archive
from .catalogue import TABULATED_REASON, rules_of, top_level
from .entry import analyze, benchmark, load
from .listings import Listed, group_effects, tables_of
from .loading import holds_several, study_from
from .next_runs import least_settled, next_design, next_inputs
from .planning import plan, saving_of
from .request import Opened
from .result import THRESHOLD, Study
from .rivals import ADAPTIVE_BUDGET, ADAPTIVE_TOLERANCE, adaptive_run, monte_carlo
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
