"""Which of the printed numbers are a run's results. Between two readings it never guesses."""

import math
import re
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..common.errors import InputError
from ..tables.words import FAILED
from .printed import Word, plain_lines, words_of

_REMEDY = "Print the result last, as a plain number, or say where it stands with --read"
_QUOTED = 120  # characters of a line

# What may stand before a number, and after it, that shows it to be about the run itself.
_BOOKS_BEFORE = re.compile(
    r"elapsed|wall.?(clock|time|duration)|run.?time|\btook\b|memory|\brss\b|progress"
    r"|time (taken|used|spent)"
    r"|\bcpu\W*(time|usage|sec|s?\W*$)|(^\W*|(total|run|job) )duration|\bexit(ed|ing)?\W*(with|$)"
    r"|^\W*(done|finished|completed?|stop|run)\W*$|(process|program) returned|\bcuda:$"
    r"|\d:\d\d:\d\d( [ap]m)? (utc|gmt|[a-z]{1,2}[sd]t|cet) $"
    r"|(total|exec\w*|solve\w*|clock|comput\w*).?time|^\W*(time|real|user|sys)\W*(s|sec\w*)?\W*$"
    r"|(done|finished|completed?|converged|solved|ran|ended)\W+(in|after|at)\W*$"
    r"|\b(n?_?iter(ation)?|it|step|seed|pid|job|rank|line|version|residuals?|code|status)\W*$"
    r"|(^|[a-z]\s)\W*(iterations|iters|steps|warnings|errors|threads)\W*$",
    re.I,
)
_BOOKS_AFTER = re.compile(
    r"\W*(iterations?|iters|steps|warnings?|errors?|files|records|threads|bytes)\b(?!\s*[=:]\s*\S)"
    r"|\s*%?\s*(done|complete)",
    re.I,
)
_TIMES = r"(secs|seconds|mins|minutes|hrs|hours)"
_SURELY_TIME = rf"({_TIMES}|s|sec|second|minute|hour|(?-i:ms|hr))"
_TIME = rf"({_SURELY_TIME}|min|h|hr|ms)"  # which may also be a minimum, a height or initials
# The clock on the wall, unless the word before it shows a wall to be a place.
_WALL = r"(?!.*\b(at|of|on|to|from|near|the|reach|hit) wall)(.*[\W_])?wall"
_WALL_TIME = (
    rf"{_WALL}(\W+(\d+ ?m\w* )?\d[\d.e+-]* ?{_TIME}|[\W_]+{_SURELY_TIME}\W+\d[\d.e+-]*)\W*"
    rf"|{_WALL}[\W_]+{_TIMES}\b.*|\W*wall\W*[(\[]{_TIME}[)\]].*"
    rf"|.*(\d ?{_TIME} \(?wall\W*|time \(wall\).*)"
)
_BOOKS_LINE = re.compile(  # the last two as C and Julia print them
    rf"100%|(?i:{_WALL_TIME})"
    r"|.*\d:\d\d:\d\d 20\d\d|.*seconds \(.* allocations.*"
)
# Between two numbers of a line: the second then says where, when or how well the first holds.
_ASIDE = re.compile(
    r"\b(at|after|for|with|when|where|of)\b|\b(in|to|node|cell|element)\W*$|[±@]|\+/?-|^\s*\+\s*$"
    r"|^[^)\]]*[(\[][^)\]]*$",
    re.I,
)
_TORN = re.compile(r"\s*([edED]\s*[-+]?\s*\d|[-+]\d{3}\b|[x\xd7*·]\s*10|\^|\*\*\d|/ )|'\d")
_NO_VALUE = re.compile(
    r"[=:]\s*$|\b(none|null|n/?a|undefined|unavailable|missing|no (result|solution))\b"
    r"|[=:]\s*(-+\s*$|[-+]?(nan|inf(?!o)|nil\b|\[\]|\*\*))",
    re.I,
)
# On any line from the result's onwards. "error = 0.03" may be a result, and "ERROR 42" is none.
_DISTRESS = re.compile(
    r"\b(diverged|fatal|aborted|aborting|cannot|could not|unable to|is singular)\b"
    r"|segmentation fault|\bnan (detected|found|encountered)|\b(LF|HF) failed"
    r"|^\W*error(:\s*[a-z]+ [a-z]|\s+\d+\s*($|:))",
    re.I,
)
_UNFILLED = re.compile(
    r"^[^=]*\w\s*=\s*(?!ok|done|success|true|converged|finished)[a-z]+\s*$", re.I
)
_RULE = re.compile(r"\s*(={3,}|#{3,})\s*")  # not of stars, which Fortran prints for an overflow
_COMMON_FACTOR = re.compile(r"^\s*1\.0e[-+]\d+ \*\s*$", re.M)  # MATLAB's, above a matrix
_MATRIX_LINES = 4  # that factor, a row of numbers, and the blank lines around it
# A long run of one mark says no more than a short one, and would slow the patterns above.
_PADDING = re.compile(r"((\W)\2{79})\2+")
_ALL_WELL = re.compile(r"\b(no|without|0) (errors?|failures?)|(errors?|warnings?)\W+none", re.I)
_BANNER = re.compile(r"([*#]{3,})([^*#]*[a-zA-Z][^*#]*)\1[*#]*")


@dataclass(frozen=True)
class Found:
    value: float = math.nan
    line: str = ""
    fault: str = ""


def quoted(line: str) -> str:
    line = line.strip()
    return repr(line if len(line) <= _QUOTED else f"...{line[-_QUOTED:]}")


def _refused(line: str, why: str, remedy: str = _REMEDY) -> Found:
    return Found(fault=f"printed {quoted(line)}, {why}. {remedy}")


def last_numbers(text: str, count: int) -> list[Found]:
    """In the order printed; or one refusal."""
    found, lines = list[Found](), plain_lines(_PADDING.sub(r"\1", text))
    if factor := _COMMON_FACTOR.search("\n".join(lines[-_MATRIX_LINES:])):
        return [_refused(factor[0], "a factor that stands apart from its numbers")]
    for line in reversed([line for line in lines if not _RULE.fullmatch(line)]):
        if _DISTRESS.search(line):
            return [_refused(line, "which reports a fault")]
        line = _BANNER.sub(r"\2", line)
        words = [word for word in words_of(line) if word.is_numeric]
        rest = _ALL_WELL.sub("", line[words[-1].end :] if words else line)
        is_fault = FAILED.search(rest.lower()) or _NO_VALUE.search(rest) or _UNFILLED.match(rest)
        if is_fault and not found and not any(word.problem for word in words[-1:]):
            return [_refused(line, "which ends in a fault or a missing value")]
        while words and len(found) < count:
            word = words.pop()
            is_expected = len(found) + 1 < count  # that the number before it is a result too
            if why := _objection(line, word, words[-1] if words else None, is_expected):
                return [_refused(line, f"where {word.text} {why}")]
            found.insert(0, Found(word.value or 0.0, line.strip()))
        if len(found) == count:
            return found
    if found:
        return [
            Found(
                fault=f"printed one number, not two, in {quoted(found[0].line)}. Print LF, then HF"
            )
        ]
    lines = [line for line in lines if line.strip()]
    ending = f", and last {quoted(lines[-1])}" if lines else ""
    return [Found(fault=f"printed no number{ending}. {_REMEDY}")]


def _objection(line: str, word: Word, before: Word | None, is_expected: bool) -> str:
    label, after = line[before.end if before else 0 : word.start], line[word.end :]
    if why := word.problem or _torn(line, word):
        return why
    # In "12 steps: 3.5", the steps are the first number's.
    own = re.sub(r"^\s*[a-z]+s\b", "x", label) if before and _is_whole(before) else label
    is_counted = _BOOKS_AFTER.match(after) and (_is_whole(word) or "%" in word.text + after)
    if _BOOKS_BEFORE.search(own) or is_counted or _BOOKS_LINE.fullmatch(line.strip()):
        return "is about the run, not its result"
    if before is None:
        return ""
    if before.problem and not label.strip():
        return f"follows {before.text}, which {before.problem}"
    is_split = label == " " and re.fullmatch(
        r"[-+]?\d{1,3} \d{3}(\.\d*)?", line[before.start : word.end]
    )
    if is_split and not is_expected:
        return f"could be the end of {before.text}{word.text}"
    is_tacked_on = (
        _is_whole(word)
        and not _is_whole(before)
        and re.fullmatch(r"[^=:,;]*[a-zA-Z][^=:,;]*", label)
    )
    # A count that opens the line, as in "step 9 of 9, stress at the root = 3.5", is no rival.
    is_rival = not (_is_whole(before) and re.search(r"[:,;]", label))
    if not is_expected and is_rival and (_ASIDE.search(label) or is_tacked_on):
        return f"could be a remark on {before.text}"
    return ""


def _is_whole(word: Word) -> bool:
    return word.text.lstrip("+-").isdigit()


def _torn(line: str, word: Word) -> str:
    """A sign or an exponent that stands apart from it."""
    ahead = line[: word.start]
    is_apart = re.search(
        r"(?<![-+/])-\s+$|\d\s*([edED]\s*[-+]?|[x\xd7*·]|\^\s*[({]?)\s*$"
        r"|(?<![-=])[<>]=?\s*$",
        ahead,
    )
    is_tag = re.search(r"<\w[^<>]*>\s*$|>>\s*$|^\s*>\s*$", ahead)
    if (is_apart and not is_tag) or _TORN.match(line, word.end):
        return "may be only part of a number"
    return ""


def checked_patterns(
    read: Mapping[str, str], count: int
) -> tuple[tuple[str, re.Pattern[str]], ...]:
    """`count` is how many numbers each must find."""
    patterns = []
    for name, text in read.items():
        try:
            pattern = re.compile(text, re.MULTILINE)
        except (re.error, TypeError) as error:
            raise InputError(
                f"The pattern for {name!r} is no regular expression: {error}."
            ) from None
        if pattern.groups < count > 1:
            raise InputError(
                f"With --both, the pattern for {name!r} needs two groups: LF's, then HF's."
            )
        patterns.append((name, pattern))
    return tuple(patterns)


def matched_numbers(text: str, name: str, pattern: re.Pattern[str], count: int) -> list[Found]:
    """From the last match, since a solver may print a value as it converges."""
    text, remedy = "\n".join(plain_lines(text)), f"Correct the pattern for {name}, or the solver"
    matches = deque(pattern.finditer(text), maxlen=1)
    if not matches:
        last = text.strip().rpartition("\n")[2]
        return [
            Found(
                fault=f"printed nothing that matches {pattern.pattern!r}, "
                f"and last {quoted(last)}. {remedy}"
            )
        ]
    match = matches[0]
    spans = [match.span(k) for k in range(1, pattern.groups + 1) if match.start(k) >= 0][:count]
    # A pattern of digits would pass over a later NaN, and leave an earlier iteration's value.
    label = text[match.start() : spans[0][0]].strip() if spans else ""
    if label and (later := text.rfind(label, match.end())) >= 0:
        line, start = _line_at(text, later + len(label))
        following = [word for word in words_of(line) if word.end > start][:1]
        if not following or following[0].is_numeric or _NO_VALUE.search(following[0].text):
            return [_refused(line, "after the last line that matches", remedy)]
    if spans and (line := _later_similar_line(text, spans[-1], pattern)):
        return [_refused(line, "after the last line that matches", remedy)]
    return [_number_at(text, span, bool(spans), remedy) for span in spans or [match.span()]]


def _later_similar_line(text: str, span: tuple[int, int], pattern: re.Pattern[str]) -> str:
    """A later line like the matched one, but for the numbers that the pattern leaves open."""
    line, start = _line_at(text, span[0])
    if not re.search("[a-zA-Z]{2}", line):
        return ""
    shape, position = "", 0
    for word in words_of(line):
        is_own = word.start <= start < word.end
        if word.is_numeric and (is_own or word.text not in pattern.pattern.replace("\\", "")):
            shape += (
                re.escape(line[position : word.start].strip()) + r"[ \t]*[^\sa-hj-mo-z]\S*[ \t]*"
            )
            position = word.end
    shape += re.escape(line[position:].strip())
    later = re.search(rf"\n[ \t]*({shape})[ \t]*$", text[span[1] :], re.M)
    return later[1] if later else ""


def _line_at(text: str, position: int) -> tuple[str, int]:
    start = text.rfind("\n", 0, position) + 1
    return text[start:].partition("\n")[0], position - start


def _number_at(text: str, span: tuple[int, int], is_group: bool, remedy: str) -> Found:
    """The whole word is read, so that a pattern cannot cut off a sign or an exponent."""
    line, start = _line_at(text, span[0])
    end, words = start + span[1] - span[0], words_of(line)
    inside = [word for word in words if word.is_numeric and word.end > start and word.start < end]
    if not is_group:  # then the pattern may be only the label
        inside = (
            inside[-1:] or [word for word in words if word.start >= end and word.is_numeric][:1]
        )
    own = [word for word in words_of(line[start:end]) if word.is_numeric]
    is_glued = not re.search(r"[-\d.,]$", line[:start]) and not re.match(
        r"[.,]?\d|[edED]?[-+]?\d", line[end:]
    )
    if is_group and len(own) == 1 and own[0].value is not None and is_glued:
        inside = [replace(own[0], start=start + own[0].start)]  # as in stress12.5
    if len(inside) != 1:
        return _refused(line, f"where {line[start:end]!r} is not one number", remedy)
    if _is_whole(inside[0]) and re.match(r"[-+]?\d{1,3}[ ']\d{3}\b", line[inside[0].start :]):
        return _refused(line, f"where {inside[0].text} may be only part of a number", remedy)
    if why := inside[0].problem or _torn(line, inside[0]):
        return _refused(line, f"where {inside[0].text} {why}", remedy)
    return Found(inside[0].value or 0.0, line.strip())
