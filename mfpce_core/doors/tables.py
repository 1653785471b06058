"""From files to a dataset."""

from ..data.dataset import Dataset, Roles
from ..tables.assembly import dataset_of, restated
from ..tables.formats.numbers import is_text
from ..tables.formats.reading import ReadOptions, load_table, read_table
from ..tables.formats.run_table import is_run_table, keeps_results
from ..tables.formats.table import Column, Table, column_named
from ..tables.joining import (
    joined_rows,
    level_tables,
    rows_of,
    stated_by,
    table_csv,
    with_columns_renamed,
)
from ..tables.roles.assignment import assign_roles
from ..tables.roles.files import Files, gather
from ..tables.roles.markers import by_fidelity
from ..tables.roles.questions import ROLES, Reading, Role, RoleQuestion
from ..tables.roles.stated import Stated, stated_name
from ..tables.words import is_named_low

__all__ = [
    "ROLES",
    "Column",
    "Dataset",
    "Files",
    "ReadOptions",
    "Reading",
    "Role",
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
    "joined_rows",
    "keeps_results",
    "level_tables",
    "load_table",
    "read_table",
    "restated",
    "rows_of",
    "stated_by",
    "stated_name",
    "table_csv",
    "with_columns_renamed",
]
