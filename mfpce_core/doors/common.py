"""Costs, text, files, and following a long computation."""

from ..common.arrays import Floats
from ..common.cost import COST_RATIO, check_cost_ratio, total_cost
from ..common.disk import file_bytes, read_limited, write_whole
from ..common.errors import check_choice
from ..common.lazy import lazy
from ..common.limits import MAX_TABLE_BYTES
from ..common.memo import Memo
from ..common.text import as_cell, csv_text, level_names, listing
from ..common.version import VERSION
from ..common.watching import WATCHER, Stopped, checkpoint

__all__ = [
    "COST_RATIO",
    "MAX_TABLE_BYTES",
    "VERSION",
    "WATCHER",
    "Floats",
    "Memo",
    "Stopped",
    "as_cell",
    "check_choice",
    "check_cost_ratio",
    "checkpoint",
    "csv_text",
    "file_bytes",
    "lazy",
    "level_names",
    "listing",
    "read_limited",
    "total_cost",
    "write_whole",
]
