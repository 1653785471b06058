"""Splitting what a solver prints into words: numbers, plain text, and unreadable numbers."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

_TERMINAL_CODE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[()].|.)|\0")
_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2013\u2010\u2011\ufe63\uff0d", "-"))
# A colon or a comma between digits stays in its word, as in 12:30 and 3,14.
_GAP = re.compile(
    r"""[-=]+>|\.{2,}|[ \t=;|()\[\]{}<>"`~≈→]|(?<!\d)[:,']|[:,'](?![-+.]?\d)|(?<=[a-zA-Z]\d):"""
)
_DIGITS = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
# Fortran drops the E of a three-digit exponent. A unit may follow with no space.
_NUMBER = re.compile(
    rf"[$€£]?(?P<digits>{_DIGITS})"
    r"(?:[edqf](?P<power>[-+]?[0-9]+)|(?<=\.[0-9])(?P<short>[-+][0-9]{3})"
    r"|(?<=[0-9]{2})(?P<long>[-+][0-9]{3}))?"
    r"(?P<unit>(?![edqijx\xd7](?![a-z])|(?:st|nd|rd|th)$)[a-zµμ°%Ω][^.,]*)?[.!]?",
    re.I,
)
_BROKEN = re.compile(
    r"[-+]?(?:[qs]?nan[qs]?|inf(?:inity)?|∞|\d\.#\w+|\*{3,}|#{3,}|\.?\?+)[.!]?", re.I
)
_NO_RESULT = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d+:\d\d(:\d\d\S*)?|\d+/\d+/\d+"  # dates and times
    r"|v?\d+(\.\d+){2,}\.?|v\d[\d.]*"  # versions
    r"|.*\.[a-z]\w*\.?|.*[a-z].*[/\\].*|[./\\]*[/\\].*|1/[a-zµμ°].*"  # files, and units such as 1/s
    r"|\d+(st|nd|rd|th|-?d)|0x[\da-f]+|#\d+",
    re.I,
)
_COMMA_INSIDE = re.compile(
    r"[-+]?(\d+,\d+([ed][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?|\d{1,3}(\.\d{3})+,\d+)\D*", re.I
)
_EXPONENT_OF_A_UNIT = re.compile(r"(?<=[a-zA-Z)])(\^|\*\*)[({]?-?\d+(?:[./]\d+)?[)}]?")


@dataclass(frozen=True)
class Word:
    text: str
    start: int  # in its line
    value: float | None = None  # if it is a number
    problem: str = ""  # why it cannot be read, though it looks like a number

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_numeric(self) -> bool:
        return self.value is not None or bool(self.problem)


def plain_lines(text: str) -> list[str]:
    return _TERMINAL_CODE.sub("", text).translate(_MINUS_SIGNS).splitlines()


def words_of(line: str) -> list[Word]:
    masked = _EXPONENT_OF_A_UNIT.sub(lambda power: "_" * len(power[0]), line)
    masked = _GAP.sub(lambda gap: " " * len(gap[0]), masked)
    return list(_split(masked, " ", 0))


def _split(text: str, separator: str, start: int) -> Iterator[Word]:
    for part in text.split(separator):
        yield from _read(part, start) if part else ()
        start += len(part) + 1


def _read(text: str, start: int) -> list[Word]:
    if _BROKEN.fullmatch(text):
        return [Word(text, start, problem="is not a finite number")]
    if _COMMA_INSIDE.fullmatch(text):
        return [Word(text, start, problem="has a comma that could be read in two ways")]
    if "," in text:
        return list(_split(text, ",", start))
    if (number := _NUMBER.fullmatch(text)) and not _is_a_range(number):
        power = number["power"] or number["short"] or number["long"] or "0"
        value = float(f"{number['digits']}e{power}")
        if not math.isfinite(value):
            return [Word(text, start, problem="overflows")]
        return [Word(text, start, value)]
    is_numeric = re.search(r"^\W*\d|\d\.\d+([eE][-+]?\d+)?$|\*{3}$", text)
    is_unclear = is_numeric and not _NO_RESULT.fullmatch(text)
    return [Word(text, start, problem="is not clearly one number" if is_unclear else "")]


def _is_a_range(number: re.Match[str]) -> bool:
    """Whether it is like 10-200. Fortran's mantissa has a point after one digit at most."""
    is_bare = number["short"] or number["long"]
    return bool(is_bare) and "." not in number["digits"].lstrip("+-")[:2]
