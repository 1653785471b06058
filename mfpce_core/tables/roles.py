"""What each column of a user's tables is for, and a first guess at it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..advice.designs import HIGH_COLUMN, LOW_COLUMN, NEEDS_HIGH_COLUMN
from ..common.errors import InputError, Note
from ..common.text import folded, listing, name_key
from .files import Files
from .outputs import split_outputs
from .table import Column, Table

_ID = re.compile(r"(.*[ _.-])?(id|idx|index|case|run|no\.?|nr|seed|job)|row|sample|eval|unnamed.*")
_FIDELITY = re.compile(r"(.*[ _])?(fidelity|fid|level|mesh|grid|model|solver|source)([ _].*)?")
_HIGH = re.compile(r"(?<![a-z])(hf|high|hi|fine|hifi)(?![a-z])")
_LOW = re.compile(r"(?<![a-z])(lf|low|lo|coarse|lofi)(?![a-z])")


@dataclass(frozen=True)
class Roles:
    inputs: tuple[str, ...] = ()
    high_output: str | None = None
    low_output: str | None = None  # in the LF table if there is one, or else in the main one
    fidelity: str | None = None
    high_label: str | None = None  # the values of the fidelity column that mark HF and LF
    low_label: str | None = None
    failure_value: float | None = None


def column_named(table: Table, name: str) -> Column:
    if (column := table.find(name)) is None:
        known = listing([column.name for column in table.columns])
        raise InputError(f"{table.name} has no column {name!r}. Its columns are: {known}.")
    return column


def labels_of(column: Column) -> list[str]:
    """Each cell as a label, so that 1 and 1.0, or HF and hf, are the same."""
    pairs = zip(column.cells, column.values.tolist(), strict=True)
    return [f"{value:g}" if np.isfinite(value) else folded(cell) for cell, value in pairs]


def guess_roles(files: Files, given: Roles) -> tuple[Roles, list[Note]]:
    """Fill in whatever `given` leaves open, with a note that says how."""
    table = files.main
    roles = replace(given, inputs=tuple(column_named(table, name).name for name in given.inputs))
    if given.high_output:
        roles = replace(roles, high_output=column_named(table, given.high_output).name)
    roles = _with_fidelity(files, roles)
    usable = [
        column
        for column in table.columns
        if column.is_numeric and not _is_id(column) and column.name != roles.fidelity
    ]
    free = [column for column in usable if column.name not in roles.inputs]
    roles = _with_pair(files, roles, free)
    known = [name for name in (roles.high_output, roles.low_output, *files.outputs) if name]
    if roles.inputs:
        outputs = [column.name for column in free]
    elif table.find(NEEDS_HIGH_COLUMN) or files.outputs:
        known += [HIGH_COLUMN, LOW_COLUMN]
        outputs = [column.name for column in usable if column.name in known]
        roles = replace(roles, inputs=tuple(c.name for c in usable if c.name not in known))
    else:
        inputs, outputs = split_outputs(usable, known, files.low)
        roles = replace(roles, inputs=inputs)
    if not roles.high_output:
        _check_not_blank(files, roles)
        if not outputs:
            raise InputError(f"{table.name} has no column of outputs. Fill in the results first.")
        roles = replace(roles, high_output=_first_varying(table, outputs))
    if files.low and not roles.low_output:
        roles = replace(roles, low_output=low_output_for(files.low, roles))
    others = [name for name in outputs if name not in (roles.high_output, roles.low_output)]
    is_guess = not given.inputs or (others and not given.high_output)
    is_guess = is_guess or roles.high_label != given.high_label
    return roles, [Note("guessed_roles", _describe(roles, others), "info")] if is_guess else []


def _check_not_blank(files: Files, roles: Roles) -> None:
    """Where HF's output is not filled in yet, no other column may pass for it."""
    last = files.low.columns[-1] if files.low else None
    twin = files.main.find(last.name) if last and last.is_numeric else None
    if twin and not np.isfinite(twin.values).any():
        raise InputError(
            f"{twin.name!r} is empty in {files.main.name}. Fill in the results, or name the output."
        )


def _first_varying(table: Table, names: Sequence[str]) -> str:
    varying = (name for name in names if len(set(column_named(table, name).cells)) > 1)
    return next(varying, names[-1])


def _describe(roles: Roles, others: Sequence[str]) -> str:
    parts = [f"The inputs are {listing(roles.inputs)}", f"the output is {roles.high_output}"]
    if roles.low_output and roles.low_output != roles.high_output:
        parts.append(f"the LF output is {roles.low_output}")
    if roles.fidelity:
        parts.append(f"{roles.fidelity} marks HF by {roles.high_label} and LF by {roles.low_label}")
    if others:
        parts.append(f"other outputs, left out, are {listing(others)}")
    return "; ".join(parts) + ". This is guessed from names, order and values, so check it."


def _is_id(column: Column) -> bool:
    values = column.values[np.isfinite(column.values)]
    name = column.name.casefold()
    is_labelled = not column.is_named or _ID.fullmatch(name) or name == NEEDS_HIGH_COLUMN
    return bool((values == values.round()).all() and (is_labelled or column.counts_rows))


def _with_fidelity(files: Files, roles: Roles) -> Roles:
    if roles.fidelity:
        column = column_named(files.main, roles.fidelity)
    elif files.low:
        return roles
    else:
        taken = (*roles.inputs, roles.high_output)
        found = [c for c in files.main.columns if c.name not in taken and _marks_fidelity(c)]
        if not found:
            return roles
        column = min(found, key=lambda c: "fid" not in c.name.casefold())
    return with_labels(replace(roles, fidelity=column.name), column)


def _marks_fidelity(column: Column) -> bool:
    name = column.name.casefold()
    if column.is_numeric and not _FIDELITY.fullmatch(name):
        return False
    labels = set(labels_of(column)) - {""}
    if "fid" in name:
        return 1 < len(labels) <= 10
    worded = any(map(_HIGH.search, labels)) and any(map(_LOW.search, labels))
    is_code = not column.is_numeric or all(label.isdigit() for label in labels)
    return 1 < len(labels) <= 4 and (worded or (bool(_FIDELITY.fullmatch(name)) and is_code))


def with_labels(roles: Roles, column: Column) -> Roles:
    """HF is the label that says so, or else the rarer end of the scale; LF is the commonest."""
    counts = Counter(label for label in labels_of(column) if label)
    given = [label and folded(label) for label in (roles.high_label, roles.low_label)]
    if unknown := [label for label in given if label and label not in counts]:
        raise InputError(
            f"{column.name!r} never holds {unknown[0]!r}, only {listing(list(counts))}."
        )
    labels = [label for label in counts if label != given[1]] or [""]
    if numeric := [label for label in labels if re.fullmatch(r"-?[\d.]+", label)]:
        labels = [max(numeric, key=float), min(numeric, key=float)]
    high = given[0] or next(filter(_HIGH.search, labels), min(labels, key=counts.__getitem__))
    rest = [label for label, _ in counts.most_common() if label != high]
    low = given[1] or next(filter(_LOW.search, rest), rest[0] if rest else None)
    return replace(roles, high_label=high, low_label=low)


def _stem(name: str, word: re.Pattern[str]) -> str | None:
    stem, found = word.subn("", name.casefold())
    return name_key(stem) if found else None


def _with_pair(files: Files, roles: Roles, free: list[Column]) -> Roles:
    """The wide layout: two outputs whose names differ only by words such as HF and LF."""
    if files.low or roles.fidelity or roles.low_output:
        return roles
    if all(map(files.main.find, (NEEDS_HIGH_COLUMN, HIGH_COLUMN, LOW_COLUMN))):
        is_default = roles.high_output in (None, HIGH_COLUMN)
        return (
            replace(roles, high_output=HIGH_COLUMN, low_output=LOW_COLUMN) if is_default else roles
        )
    for high in free:
        stem = _stem(high.name, _HIGH)
        low = next((c for c in free if stem is not None and _stem(c.name, _LOW) == stem), None)
        # T_high and T_low may just as well be two inputs.
        is_output = high in free[-2:] or "hf" in high.name.casefold() or np.isnan(high.values).any()
        if low and (is_output or roles.inputs) and roles.high_output in (None, high.name):
            return replace(roles, high_output=high.name, low_output=low.name)
    return roles


def low_output_for(low: Table, roles: Roles) -> str:
    """The LF table's counterpart of the HF output."""
    name, inputs = roles.high_output or "", [low.find(name) for name in roles.inputs]
    free = [
        c
        for c in low.columns
        if c.is_numeric and not _is_id(c) and (c not in inputs or c.name == name)
    ]
    stem = _stem(name, _HIGH)
    twins = [c for c in free if stem is not None and _stem(c.name, _LOW) == stem]
    matches = twins or [c for c in free if c is low.find(name)] or free
    if len(matches) != 1:
        raise InputError(
            f"{low.name} has no column {name!r}, and no single other output. Name the output "
            "alike in both tables, or say which column is LF's."
        )
    return matches[0].name
