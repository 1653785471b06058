"""Designs, the next runs, and campaigns that make them."""

from ..advice.designs import (
    Design,
    design_table,
    grid_counts,
    grid_design,
    space_filling_counts,
    space_filling_design,
)
from ..advice.suggestion import Suggestion
from ..api.next_runs import fixed_toml, inputs_toml, next_design
from ..data.run_table import Y_HIGH, RunTable, check_input_names
from ..data.settings import DesignSettings, settings_in, settings_of
from ..running.batch import STOPS
from ..running.campaign import Campaign, fill_design
from ..running.executors import cluster_pool, local_pool
from ..running.journal import JOURNAL_FILE, KEPT
from ..running.plan import MODELS

__all__ = [
    "JOURNAL_FILE",
    "KEPT",
    "MODELS",
    "STOPS",
    "Y_HIGH",
    "Campaign",
    "Design",
    "DesignSettings",
    "RunTable",
    "Suggestion",
    "check_input_names",
    "cluster_pool",
    "design_table",
    "fill_design",
    "fixed_toml",
    "grid_counts",
    "grid_design",
    "inputs_toml",
    "local_pool",
    "next_design",
    "settings_in",
    "settings_of",
    "space_filling_counts",
    "space_filling_design",
]
