"""Reading a run's results from what it printed: the last numbers, or those that a pattern finds.

A number is refused if it could be read in two ways, or if the solver reports a fault. What its
label says is never judged: `result_check.py` decides from the data whether it is the right one.
"""

import math
import re
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..common.errors import InputError
from .printed import Word, plain_lines, words_of

_REMEDY = "Print the result last, as a plain number, or say where it stands with --read"
_QUOTED = 120  # characters of a line

# A sign, an exponent, a fraction or a bound that stands apart from a number, after it or before.
_TORN_AFTER = re.compile(r"\s*([edED]\s*[-+]?\s*\d|[-+]\d{3}\b|[x\xd7*·]\s*10|\^|\*\*\d|/ )|'\d")
_TORN_BEFORE = re.compile(
    r"(?P<tag><\w[^<>]*>|>>|^\s*>)\s*$"  # XML and prompts, whose > is no bound
    r"|((?<![-+/])-\s|\d\s*([edED]\s*[-+]?|[x\xd7*·]|\^\s*[({]?)|(?<![-=])[<>]=?)\s*$"
)
_THOUSANDS = re.compile(r"[-+]?\d{1,3}[ ']\d{3}(\.\d*|\b)")
_JOINING_MARKS = ("±", "+/-", "+-", "+")  # as in 12.5 +/- 0.3, or 1.5 + 2.0im
# A report of a fault, on the result's line or later. "error = 0.03" is none, and "ERROR 42" is one.
# Only an `event` cannot also be the label of a lone result.
_FAULT = re.compile(
    r"(?P<event>\b(diverged|aborted|aborting) (at|in|after)\b|fatal error|segmentation fault"
    r"|\bnan (detected|found|encountered)|\b[LH]F failed"
    r"|^\W*(fatal\s*[:!]|cannot |could not |unable to |error(:\s*[a-z]+ [a-z]|\s+\d+\s*($|:))))"
    r"|\b(diverged|aborted|aborting|cannot|could not|unable to|is singular)\b",
    re.I,
)
# After the last number: a value that is missing, or a status that is bad.
_NO_VALUE = re.compile(
    r"[=:]\s*(-*\s*$|[-+]?(nan|inf(?!o)|nil\b|\[\]|\*\*))|\w =  [a-z]+\s*$"
    r"|\b(none|null|n/?a|undefined|unavailable|missing|no (result|solution))\b"
    r"|\b(fail(ed|s)?|fatal|diverging|crash(ed)?|abort|killed|timed[ _-]?out|invalid|incomplete"
    r"|cancell?ed|stalled|max[ _-]?iter\w*"
    r"|(not?|un|non)[ _-]?(converge\w*|ok|successful|finished|completed?|solved))\b",
    re.I,
)
_FAULT_NOUNS = ("error", "errors", "failure", "divergence", "timeout")
_ALL_WELL = re.compile(
    r"\b(no|not|without) (error|fail|diverg|crash)\w*|(errors?|warnings?)\W+none", re.I
)
_COMMON_FACTOR = re.compile(r"^\s*1\.0e[-+]\d+ \*\s*$", re.M)  # MATLAB's, above a matrix
_MATRIX_LINES = 4  # that factor, a row of numbers, and the blank lines around it
# A long run of one mark says no more than a short one, and would slow the patterns above.
_PADDING = re.compile(r"((\W)\2{79})\2+")
_BANNER = re.compile(r"([*#]{3,})([^*#]*[a-zA-Z][^*#]*)\1[*#]*")


@dataclass(frozen=True)
class Found:
    """A number and its line, or else the reason for refusing it."""

    value: float = math.nan
    line: str = ""
    fault: str = ""


def quoted(line: str) -> str:
    line = line.strip()
    return repr(line if len(line) <= _QUOTED else f"...{line[-_QUOTED:]}")


def _refused(line: str, why: str, remedy: str = _REMEDY) -> Found:
    return Found(fault=f"printed {quoted(line)}, {why}. {remedy}")


def _numbers(line: str) -> list[Word]:
    return [word for word in words_of(line) if word.is_numeric]


def _is_a_rule(line: str) -> bool:
    """Whether it is a line of = or #. Stars are none: Fortran prints them for an overflow."""
    return len(line.strip()) >= 3 and set(line.strip()) in ({"="}, {"#"})


def last_numbers(text: str, count: int) -> list[Found]:
    """The last `count` numbers, in the order printed; or one refusal."""
    found, lines = list[Found](), plain_lines(_PADDING.sub(r"\1", text))
    if factor := _COMMON_FACTOR.search("\n".join(lines[-_MATRIX_LINES:])):
        return [_refused(factor[0], "a factor that stands apart from its numbers")]
    lines = [_BANNER.sub(r"\2", line) for line in lines if line.strip() and not _is_a_rule(line)]
    for position, line in reversed(list(enumerate(lines))):
        words = _numbers(line)
        if _reports_a_fault(line, words, lines[:position]):
            return [_refused(line, "which reports a fault")]
        if not found and _ends_in_a_fault(line, words):
            return [_refused(line, "which ends in a fault or a missing value")]
        while words and len(found) < count:
            word = words.pop()
            why = word.problem or _torn(line, word)
            if words and not why:
                why = _joined(line, words[-1], word, is_pair=len(found) + 1 < count)
            if why:
                return [_refused(line, f"where {word.text} {why}")]
            found.insert(0, Found(word.value or 0.0, line.strip()))
        if len(found) == count:
            return found
    if found:
        line = quoted(found[0].line)
        return [Found(fault=f"printed one number, not two, in {line}. Print LF, then HF")]
    ending = f", and last {quoted(lines[-1])}" if lines else ""
    return [Found(fault=f"printed no number{ending}. {_REMEDY}")]


def _reports_a_fault(line: str, numbers: list[Word], earlier: list[str]) -> bool:
    if not (reports := list(_FAULT.finditer(line))):
        return False
    label = line[: numbers[-1].start].rstrip() if numbers else ""
    is_lone = label.endswith(("=", ":")) and not any(map(_numbers, earlier))
    return not is_lone or any(report["event"] or report.end() > len(label) for report in reports)


def _ends_in_a_fault(line: str, numbers: list[Word]) -> bool:
    if numbers and numbers[-1].problem:  # which is a more exact reason
        return False
    rest = _ALL_WELL.sub("", line[numbers[-1].end :] if numbers else line)
    words = [word.text.lower().strip(".!*") for word in words_of(rest)]
    # Further from its number, a noun describes the result, as in "12.5 kN at failure".
    has_noun = any(word.endswith(_FAULT_NOUNS) for word in (words[:1] if numbers else words))
    return has_noun or bool(_NO_VALUE.search(rest))


def _joined(line: str, before: Word, word: Word, is_pair: bool) -> str:
    """Why a number may belong to the one before it. `is_pair` if two results are expected."""
    between = line[before.end : word.start]
    if before.problem and not between.strip():
        return f"follows {before.text}, which {before.problem}"
    if is_pair:
        return ""
    if _THOUSANDS.fullmatch(line, before.start, word.end):
        return f"could be the end of {before.text}{word.text}"
    is_bracketed = between.strip() == "(" and not before.text.isdigit()
    if is_bracketed or between.rstrip().endswith(_JOINING_MARKS):
        return f"could be the uncertainty, or a part, of {before.text}"
    return ""


def _torn(line: str, word: Word) -> str:
    ahead = _TORN_BEFORE.search(line[: word.start])
    is_torn = (ahead and not ahead["tag"]) or _TORN_AFTER.match(line, word.end)
    return "may be only part of a number" if is_torn else ""


def checked_patterns(
    read: Mapping[str, str], count: int
) -> tuple[tuple[str, re.Pattern[str]], ...]:
    """The compiled pattern of each output. `count` is how many numbers each must find."""
    patterns = []
    for name, text in read.items():
        try:
            pattern = re.compile(text, re.MULTILINE)
        except (re.error, TypeError) as error:
            raise InputError(
                f"The pattern for {name!r} is not a valid regular expression: {error}."
            ) from None
        if count > 1 and pattern.groups < count:
            raise InputError(
                f"With --both, the pattern for {name!r} needs two groups: LF's, then HF's."
            )
        patterns.append((name, pattern))
    return tuple(patterns)


def matched_numbers(text: str, name: str, pattern: re.Pattern[str], count: int) -> list[Found]:
    """The numbers at the last match, since a solver may print a value as it converges."""
    text, remedy = "\n".join(plain_lines(text)), f"Correct the pattern for {name}, or the solver"
    matches = deque(pattern.finditer(text), maxlen=1)
    if not matches:
        last = quoted(text.strip().rpartition("\n")[2])
        fault = f"printed nothing that matches {pattern.pattern!r}, and last {last}. {remedy}"
        return [Found(fault=fault)]
    match = matches[0]
    spans = [match.span(k) for k in range(1, pattern.groups + 1) if match.start(k) >= 0][:count]
    # A pattern of digits would pass over a later NaN, and leave an earlier iteration's value.
    if spans and (line := _later_label(match, spans[0][0]) or _later_like(match, spans[-1][0])):
        return [_refused(line, "after the last line that matches", remedy)]
    return [_number_at(text, span, bool(spans), remedy) for span in spans or [match.span()]]


def _stands_for_a_number(word: Word) -> bool:
    return word.is_numeric or bool(_NO_VALUE.search(word.text))


def _later_label(match: re.Match[str], start: int) -> str:
    """A later line that gives a value, or none, under the label of the number at `start`."""
    text = match.string
    label = text[match.start() : start].strip()
    # A label of marks alone may be the rule of a table, whose last one closes the row.
    ahead = "" if any(map(str.isalnum, label)) else r"(?=.*[\w*])"
    later = deque(re.compile(re.escape(label) + ahead).finditer(text, match.end()), maxlen=1)
    if not (label and later):
        return ""
    line, column = _line_at(text, later[0].end())
    following = next((word for word in words_of(line) if word.end > column), None)
    return line if following is None or _stands_for_a_number(following) else ""


def _later_like(match: re.Match[str], start: int) -> str:
    """A later line like the matched one, but for the numbers that the pattern leaves open."""
    line, column = _line_at(match.string, start)
    words, stated = words_of(line), match.re.pattern.replace("\\", "")
    fixed = {
        position: word.text
        for position, word in enumerate(words)
        if not word.is_numeric or (word.text in stated and not word.start <= column < word.end)
    }
    if sum(map(str.isalpha, "".join(fixed.values()))) < 2:  # any row of numbers would be like it
        return ""
    for later in match.string[start:].split("\n")[1:]:
        others = words_of(later) if all(text in later for text in fixed.values()) else []
        if len(others) == len(words) and all(
            other.text == fixed[k] if k in fixed else _stands_for_a_number(other)
            for k, other in enumerate(others)
        ):
            return later
    return ""


def _line_at(text: str, position: int) -> tuple[str, int]:
    """The line that holds a position, and the position's column in it."""
    start = text.rfind("\n", 0, position) + 1
    return text[start:].partition("\n")[0], position - start


def _number_at(text: str, span: tuple[int, int], is_group: bool, remedy: str) -> Found:
    """The whole word is read, so that a pattern cannot cut off a sign or an exponent."""
    line, start = _line_at(text, span[0])
    end, words = start + span[1] - span[0], _numbers(line)
    inside = [word for word in words if word.end > start and word.start < end]
    if not is_group:  # then the pattern may be only the label
        if inside:
            inside = [inside[-1]]
        elif after := [word for word in words if word.start >= end]:
            inside = [after[0]]
    own = _numbers(line[start:end])
    is_cut = line[:start].endswith(tuple("-.,0123456789"))
    goes_on = is_cut or re.match(r"[.,]?\d|[edED]?[-+]?\d", line[end:])
    if is_group and len(own) == 1 and own[0].value is not None and not goes_on:
        inside = [replace(own[0], start=start + own[0].start)]  # as in stress12.5
    if len(inside) != 1:
        return _refused(line, f"where {line[start:end]!r} is not one number", remedy)
    (word,) = inside
    if _THOUSANDS.match(line, word.start):
        return _refused(line, f"where {word.text} may be only part of a number", remedy)
    if why := word.problem or _torn(line, word):
        return _refused(line, f"where {word.text} {why}", remedy)
    return Found(word.value or 0.0, line.strip())
