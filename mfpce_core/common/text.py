"""Users' names: how they are matched, listed, and kept from running as spreadsheet formulas."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Sequence
from html.entities import name2codepoint

_LISTED = 12  # items in a sentence
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_cell(text: str) -> str:
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def from_cell(cell: str) -> str:
    """Undoes `as_cell`."""
    return cell[1:] if cell.startswith("'") and as_cell(cell[1:]) == cell else cell


def listing(items: Sequence[object]) -> str:
    more = f" and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(map(str, items[:_LISTED])) + more


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def name_key(name: str) -> str:
    return "".join(folded(name).split())


def matching_name(name: str, names: Sequence[str]) -> str | None:
    """The name itself, or else the only one that differs from it just in case and spaces."""
    if name in names:
        return name
    near = [other for other in names if name_key(other) == name_key(name)]
    return near[0] if len(near) == 1 else None


def label_key(label: object) -> str:
    """The same for labels that differ only in case, in spacing, or as 1 and 1.0 do."""
    text = " ".join(folded(str(label)).split())
    return text.removesuffix(".0") if text.removesuffix(".0").isdigit() else text


def level_names(count: int) -> list[str]:
    """The names of so many fidelities, cheapest first."""
    middles = ["middle"] if count == 3 else [f"middle {k}" for k in range(1, count - 1)]
    return ["LF", *middles, "HF"][-count:]


_GREEK = range(ord("\N{GREEK CAPITAL LETTER ALPHA}"), ord("\N{GREEK SMALL LETTER OMEGA}") + 1)


def tex_letters(word: str) -> str:
    """Returns letters and digits as TeX: one in italics, "alpha" in Greek, and others upright."""
    if name2codepoint.get(word) in _GREEK and word != "pi":  # which would pass for the constant
        return f"\\{word}"
    return word if len(word) == 1 else rf"\text{{{word}}}"


def number_text(value: float, digits: int = 4) -> str:
    """Returns it to so many digits; but whole, if that is shorter than a power of ten."""
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}"
