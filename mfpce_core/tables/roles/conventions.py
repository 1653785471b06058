"""The roles that need no evidence: those that are stated, and those that a convention settles."""

from collections.abc import Mapping, Sequence

from ...common.errors import InputError, check_choice
from ...common.text import name_key
from ...data.run_table import LOG, REASON, RESERVED, STATUS
from ..formats.run_table import is_run_table, read_run_table
from ..formats.table import Column, column_named
from ..words import FIDELITY_COLUMN, HF, LF, STATUS_COLUMN
from .evidence import variable_of
from .files import Files
from .markers import has_few_labels
from .outputs import column_of_output, conventional_twin, middle_columns
from .questions import ROLES, KnownRole
from .stated import Stated

Known = Mapping[str, KnownRole]  # by column


def settled_roles(files: Files, stated: Stated) -> dict[str, KnownRole]:
    """The roles that are stated, the outputs first; and those that follow from a convention."""
    main = files.main
    known: dict[str, KnownRole] = {
        column_of_output(main, name): "output" for name in stated.outputs
    }
    inputs = [column_named(main, name).name for name in stated.inputs]
    if both := [name for name in inputs if name in known]:
        raise InputError(f"{both[0]!r} cannot be both an input and an output. Give it one role.")
    singles = dict(stated.roles)
    if stated.fidelity:
        singles[stated.fidelity] = "fidelity"
    for name, role in singles.items():
        check_choice(f"role for {name}", role, ROLES)
    said: dict[str, KnownRole] = dict.fromkeys(inputs, "input")
    said |= {column_named(main, name).name: role for name, role in singles.items()}
    if stated.low_output and not files.low:
        said[column_named(main, stated.low_output).name] = "low_output"
    known |= {name: role for name, role in said.items() if name not in known}
    for name, implied in _conventions(files, has_inputs=bool(inputs)).items():
        if implied != "fidelity" or "fidelity" not in known.values():
            known.setdefault(name, implied)
    return known


def _conventions(files: Files, has_inputs: bool) -> dict[str, KnownRole]:
    main, known = files.main, dict[str, KnownRole]()
    if is_run_table(main):
        design = read_run_table(main)
        after = [name for name in design.others if name not in (REASON, LOG)]
        # Its results stand before its status; later columns are the user's own.
        n_results = after.index(STATUS) if STATUS in after else 1
        results = after[:n_results]
        known = {c.name: "ignored" for c in main.columns if c.name.lower() in RESERVED}
        known |= {column_named(main, name).name: "output" for name in results}
        if not has_inputs:
            for column in (column_named(main, name) for name in design.inputs):
                is_usable = column.is_numeric or variable_of(column)
                known[column.name] = "input" if is_usable else "ignored"
    for column in main.columns:
        if not files.low and (twin := conventional_twin(main, column.name)):
            known |= {column.name: "output", twin: "low_output"}
            known |= dict.fromkeys(middle_columns(main, column.name), "low_output")
    for column in (c for c in main.columns if c.name not in known):
        others = [table.find(column.name) for table in files.tables[:-1]]
        is_few, name = has_few_labels(column), name_key(column.name)
        is_fidelity = is_few and (name == FIDELITY_COLUMN or {*HF, *LF} <= {*column.labels})
        if name == STATUS_COLUMN and (is_few or not variable_of(column) or not column.is_numeric):
            known[column.name] = "status"
        elif is_fidelity and not files.low:
            known[column.name] = "fidelity"
        elif _tells_files_apart(column, list(filter(None, others))):
            known[column.name] = "ignored"
    return known


def _tells_files_apart(column: Column, others: Sequence[Column]) -> bool:
    """Returns whether a column only names the level, by one value of its own in each file."""
    if not others or any(variable_of(each) for each in (column, *others)):
        return False
    return any(each.label_counts.keys() != column.label_counts.keys() for each in others)
