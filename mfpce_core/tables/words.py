"""The exact names that mfpce gives a meaning, and the few words that can raise a question."""

import re
from collections.abc import Collection
from typing import Literal

# Conventions. A name or a label that is one of these states a fact.
FIDELITY_COLUMN, STATUS_COLUMN = "fidelity", "status"
HF, MF, LF = ("hf",), ("mf",), ("lf",)

# Hints. They are matched as whole words, and never drop a run or choose a column's role.
Meaning = Literal[
    "high", "middle", "low", "output", "row number", "status", "success", "failure", "fidelity"
]
HINTS: dict[Meaning, tuple[str, ...]] = {
    "high": ("high", "hi", "fine", "hifi"),
    "middle": ("mid", "middle", "med", "medium"),
    "low": ("low", "lo", "coarse", "lofi"),
    "output": ("y", "out", "output", "response", "result", "qoi", "objective"),
    "row number": ("run", "id", "case"),
    "status": ("converged", "success", "failed", "error", "exit", "rc", "valid", "ok"),
    "success": ("ok", "converged", "success", "successful", "done", "completed", "finished"),
    "failure": ("fail", "failed", "error", "diverged", "crashed", "aborted", "timeout"),
    "fidelity": ("fidelity", "mesh", "grid", "solver", "model", "level", "resolution"),
}
HIGH_WORDS, LOW_WORDS = (*HF, *HINTS["high"]), (*LF, *HINTS["low"])
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W_A-Za-z]+")


def words_in(name: str) -> list[str]:
    """Returns a name's words in lower case. Marks, digits or case, as in wallTime, part them."""
    return [word.casefold() for word in _WORD.findall(name)]


def hints_at(meaning: Meaning, *names: str) -> bool:
    return any(word in HINTS[meaning] for name in names for word in words_in(name))


def is_named_low(name: str) -> bool:
    return without(LOW_WORDS, name) is not None


def success_hint(label: str) -> int:
    """Returns 1 if a label suggests that a run succeeded, -1 that it failed, and otherwise 0."""
    says_success, says_failure = hints_at("success", label), hints_at("failure", label)
    if says_success == says_failure:
        return 0
    hint = 1 if says_success else -1
    return -hint if {"no", "not"} & set(words_in(label)) else hint


def without(marks: Collection[str], name: str) -> str | None:
    """What is left of a name that holds one of these words, such as f of f_HF; or else None."""
    words = words_in(name)
    rest = [word for word in words if word not in marks]
    return " ".join(rest) if len(rest) < len(words) else None
