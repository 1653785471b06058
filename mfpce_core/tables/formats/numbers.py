"""Cells to numbers, whichever decimal mark and exponent letter they were written with."""

import re
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats
from ...common.watching import checkpoint

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eEdD][+-]?\d+|(?<=\d{4})[+-]\d{3})?", re.ASCII)
_MISSING = re.compile(
    r"|[+-]?(nan|inf|infinity|nan\(\w+\)|1\.#\w+)|n/?a|null|none|-+|\?|\*+|#(n/a|[a-z/0]+[!?])",
    re.IGNORECASE,
)
# Whole numbers with a mark between thousands look like numbers with three decimals.
GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00a0": "", "\u202f": "", "d": "e", "D": "e"})


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.translate(_TYPOGRAPHY)) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def decimal_marks(cells: Sequence[str]) -> set[str]:
    """The marks that some cell uses in a way that only a decimal mark can be used."""
    marks = set()
    for cell in filter(is_number, cells):
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if cell.count(mark) == 1 and not GROUPED[mark].fullmatch(cell):
            marks.add(mark)
    return marks


def to_numbers(cells: Sequence[str], table_mark: str | None) -> tuple[Floats, str | None]:
    """A column's values, NaN where there is none, and a cell that can be read in two ways.

    `table_mark` is the decimal mark that the rest of the table shows, if it shows one.
    """
    checkpoint()
    if table_mark != "," and "_" not in "".join(cells):
        try:
            return np.array([cell or "nan" for cell in cells], dtype=float), None
        except ValueError:
            pass
    if own := decimal_marks(cells):
        thousands = "" if len(own) == 2 else {",": ".", ".": ","}[own.pop()]
        return np.array([_to_number(cell, thousands) for cell in cells]), None
    thousands = {",": ".", ".": ",", None: ""}[table_mark]
    unclear = next((c for c in cells if GROUPED[thousands or ","].fullmatch(c)), None)
    return np.array([_to_number(cell, thousands) for cell in cells]), unclear


def _to_number(cell: str, thousands: str) -> float:
    if not is_number(cell):
        return np.nan
    text = cell.translate(_TYPOGRAPHY)
    if thousands and thousands in text:
        grouped = GROUPED[thousands].match(text)
        if grouped is None:
            return np.nan
        text = grouped[0].replace(thousands, "") + text[grouped.end() :]
    # Fortran drops the letter from an exponent of three digits.
    text = re.sub(r"(?<=\d)(?=[+-])", "e", text.replace(",", "."))
    try:
        return float(text)
    except ValueError:
        return np.nan


def without_digits(text: str) -> str:
    """Returns the text without its digits, which is the same for run1 and run2."""
    return "".join(character for character in text if not character.isdigit())


def real_parts(cells: Sequence[str]) -> Floats | None:
    """Returns the real parts of complex numbers, written with i or j; None for other cells."""
    try:
        numbers = np.array([complex(cell.replace("i", "j") or "nan") for cell in cells])
    except ValueError:
        return None
    return numbers.real if any(cell.rstrip(")").endswith(("i", "j")) for cell in cells) else None
