"""A table of named columns, from any kind of file or from memory."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import InputError
from ...common.lazy import lazy
from ...common.text import from_cell, label_key, listing, matching_name, name_key
from ...inputs.discrete import is_blank
from ...wording.notes import Note
from .numbers import is_text

_FEW_LABELS = 10  # more distinct numbers are measurements
_USES_OF_A_WORD, _USES_OF_A_NUMBER = 2, 3  # on average, for them to count as recurring labels
FEWEST_COUNTED = 8  # fewer rising whole numbers may well be a sweep of an input
End = Literal["first", "last"]  # of a row of names
ENDS: tuple[End, ...] = get_args(End)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    text: tuple[str, ...] | None  # the cells as they were written; None for an array of numbers
    values: Floats  # NaN where a cell is not a number
    is_named: bool = True
    aliases: tuple[str, ...] = ()  # other names that the file gives it

    @lazy
    def cells(self) -> tuple[str, ...]:
        """The cells as text. An array's numbers are written out only now, and its NaN is blank."""
        if self.text is not None:
            return self.text
        return tuple(
            "" if math.isnan(v) else repr(v).removesuffix(".0") for v in self.values.tolist()
        )

    @lazy
    def is_blank(self) -> Bools:
        return np.isnan(self.values) if self.text is None else np.array([not c for c in self.text])

    @lazy
    def is_numeric(self) -> bool:
        """Whether numbers outnumber words, so that "failed" in a few cells does no harm."""
        if self.text is None:
            return bool(np.isfinite(self.values).any())
        words = [self.cells[row] for row in np.flatnonzero(np.isnan(self.values))]
        words, numbers = list(filter(is_text, words)), self.values[np.isfinite(self.values)]
        if len(numbers) <= len(words):
            return False
        # A few recurring numbers beside a recurring word, as 304 and 316L, are all labels.
        kinds = set(words)
        n_distinct = len(np.unique(numbers))
        words_recur = bool(kinds) and len(words) >= _USES_OF_A_WORD * len(kinds)
        numbers_recur = len(numbers) >= _USES_OF_A_NUMBER * n_distinct
        are_labels = words_recur and numbers_recur and n_distinct <= _FEW_LABELS
        return not are_labels or any(map(is_blank, kinds))

    @lazy
    def labels(self) -> np.ndarray[Any, np.dtype[np.object_]]:
        """Each cell as a label, so that 1 and 1.0, or HF and hf, are the same. A blank is ""."""
        if self.is_numeric:
            keys, position = np.unique(self.values, return_inverse=True)
            texts = [f"{key:.15g}" if math.isfinite(key) else "" for key in keys.tolist()]
        else:
            keys, position = np.unique(np.array(self.cells, dtype=object), return_inverse=True)
            texts = ["" if is_blank(key) else label_key(from_cell(key)) for key in keys]
        return np.array(texts, dtype=object)[position]

    @lazy
    def label_counts(self) -> Counter[str]:
        return Counter(label for label in self.labels.tolist() if label)

    @property
    def counts_rows(self) -> bool:
        """Whether it holds 0 or 1, then each next whole number once, in any order."""
        ordered = np.sort(self.values)
        may_count = len(ordered) >= FEWEST_COUNTED and ordered[0] in (0, 1)
        return may_count and bool((ordered == ordered[0] + np.arange(len(ordered))).all())


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    lines: Ints  # each row's line in the file, which is its row in a spreadsheet
    has_header: bool
    notes: tuple[Note, ...] = ()
    sheets: tuple[str, ...] = ()  # those of its workbook that could be read, this one first
    missing_name: End | None = None  # which name its header lacks, if it is one short
    footer_rows: int = 0  # left out at its end
    matrix: tuple[str, ...] = ()  # the columns of an array of inputs, whose names we made up

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> Column | None:
        """The column of that name, or else the one that differs only in case and spaces."""
        near = self._by_key.get(name_key(name), [])
        if found := near if len(near) == 1 else [c for c in near if c.name == name]:
            return found[0]
        return next((c for c in self._with_aliases if matching_name(name, c.aliases)), None)

    @lazy
    def _by_key(self) -> dict[str, list[Column]]:
        found: dict[str, list[Column]] = {}
        for column in self.columns:
            found.setdefault(name_key(column.name), []).append(column)
        return found

    @lazy
    def _with_aliases(self) -> list[Column]:
        return [column for column in self.columns if column.aliases]


def column_named(table: Table, name: str) -> Column:
    if (column := table.find(name)) is None:
        known = listing([column.name for column in table.columns])
        raise InputError(f"{table.name} has no column {name!r}. Its columns are: {known}.")
    return column
