"""From files to a dataset."""

from ..data.dataset import Dataset, Roles
from ..tables.assembly import dataset_of, restated
from ..tables.formats.numbers import is_text
from ..tables.formats.reading import ReadOptions, load_table, read_table
from ..tables.formats.run_table import is_run_table, keeps_results, read_run_table
from ..tables.formats.table import Column, Table, column_named
from ..tables.roles.assignment import assign_roles
from ..tables.roles.files import Files, gather
from ..tables.roles.markers import by_fidelity
from ..tables.roles.questions import ROLES, Reading, RoleQuestion
from ..tables.roles.stated import Stated, stated_name
from ..tables.words import is_named_low

__all__ = [
    "ROLES",
    "Column",
    "Dataset",
    "Files",
    "ReadOptions",
    "Reading",
    "RoleQuestion",
    "Roles",
    "Stated",
    "Table",
    "assign_roles",
    "by_fidelity",
    "column_named",
    "dataset_of",
    "gather",
    "is_named_low",
    "is_run_table",
    "is_text",
    "keeps_results",
    "load_table",
    "read_run_table",
    "read_table",
    "restated",
    "stated_name",
]
