"""A study's predictions at the points of a table, as a table."""

import numpy as np

from ..common.errors import InputError
from ..common.text import as_cell, csv_text, from_cell, listing
from ..findings.several import notes_of_several, whose
from ..study.studies import Studies
from ..tables.formats.table import Column, Table
from ..wording.catalogue import say


def predictions_csv(studies: Studies, table: Table) -> tuple[str, list[str]]:
    """The inputs' columns, then each output with its interval and `outside`; and any warnings."""
    if table.has_header:
        found = {name: table.find(name) for name in studies.names}
    else:
        is_whole = len(table.columns) == len(studies.names)
        found = dict(zip(studies.names, table.columns, strict=False)) if is_whole else {}
    columns = {name: column for name, column in found.items() if column}
    if lacking := [name for name in studies.names if name not in columns]:
        raise InputError(
            f"{table.name} needs a column for each input, and lacks {listing(lacking)}."
        )
    for column in columns.values():
        _check_filled(table, column)
    points = {
        name: column.values if column.is_numeric else np.array(list(map(from_cell, column.cells)))
        for name, column in columns.items()
    }
    written, warnings = {name: values.tolist() for name, values in points.items()}, []
    for output, study in studies.items():
        result = study.predict({name: points[name] for name in study.names})
        prefix = f"{output}_" if len(studies) > 1 else ""
        written[output] = result.value.tolist()
        written |= {f"{prefix}{key}": getattr(result, key).tolist() for key in ("lower", "upper")}
        written[f"{prefix}outside"] = result.outside.astype(int).tolist()
        if count := int(result.outside.sum()):
            warnings.append(str(say("outside.several", count=count, total=len(result.outside))))
    warnings += [
        each.message + whose(names, len(studies))
        for each, names in notes_of_several(studies).items()
        if each.level == "serious" and "output" in each.topics
    ]
    rows = [list(written), *zip(*written.values(), strict=True)]
    cells = ([as_cell(c) if isinstance(c, str) else c for c in row] for row in rows)
    return csv_text(cells), list(dict.fromkeys(warnings))


def _check_filled(table: Table, column: Column) -> None:
    """Refuses a cell that holds no value of an input, and names its row as a spreadsheet would."""
    if column.is_numeric:
        is_unusable = ~np.isfinite(column.values)
    else:
        is_unusable = (column.labels == "") | np.isinf(column.values)
    if is_unusable.any():
        row = int(is_unusable.argmax())
        found = repr(column.cells[row]) if column.cells[row] else "a blank"
        raise InputError(
            f"Row {table.lines[row]} of {table.name} needs a finite value of {column.name!r}, not "
            f"{found}. Correct the cell, or delete the row."
        )
