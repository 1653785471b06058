"""Numbers and lists, as people type them."""

import math
import re

from mfpce_core import InputError
from mfpce_core.doors.problems import constant_value

_MAY_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")


def number(text: str) -> float:
    """Reads 0.05, 0,05, 1/20 or -pi. Anything else, or no finite number, is a ValueError."""
    text = text.strip()
    if _MAY_BE_THOUSANDS.fullmatch(text):
        raise ValueError("1,000 may be one or a thousand")
    try:
        value = float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
    except ValueError:
        return constant_value(text)
    if not math.isfinite(value):
        raise ValueError(f"{text} is not finite")
    return value


def named_number(name: str, text: str) -> float:
    if not text.strip():
        raise InputError(f"{name} is blank. Type a number.")
    try:
        return number(text)
    except ValueError:
        raise InputError(
            f"{name} must be a number, as in 1500, 0.25 or -pi; not {text[:40]!r}."
        ) from None


def whole_numbers(name: str, text: str) -> tuple[int, ...]:
    parts = text.replace(",", " ").split()
    if not all(map(str.isdecimal, parts)):
        raise InputError(f"{name} must be given in whole numbers, not as {text[:40]!r}.")
    return tuple(map(int, parts))


def items(text: str) -> list[str]:
    """Splits at semicolons; or failing those, at commas, unless there is one decimal comma."""
    is_one_item = ";" in text or _DECIMAL_COMMA.fullmatch(text.strip())
    return [part.strip() for part in text.split(";" if is_one_item else ",") if part.strip()]


def number_or_label(text: str) -> float | str:
    """A label such as `e` or `304-1` must stay one, so no arithmetic is done here."""
    is_plain = re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?|\d+/\d+", text.strip())
    try:
        return number(text) if is_plain else text.strip()
    except ValueError:
        return text.strip()
