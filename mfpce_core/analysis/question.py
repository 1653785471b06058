"""What a user asks of the output: the chance of passing a limit, and a what-if."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ..common.decoding import decode
from ..common.errors import InputError
from ..inputs.marginal import Marginal
from ..inputs.toml_file import build_marginal, describe_marginal


@dataclass(frozen=True, eq=False)
class Question:
    above: float | None = None
    below: float | None = None
    changes: Mapping[str, Marginal] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for limit in (self.above, self.below):
            if not (limit is None or (isinstance(limit, Real) and math.isfinite(limit))):
                raise InputError(f"A limit must be a finite number, not {limit!r}.")

    @property
    def has_limit(self) -> bool:
        return self.above is not None or self.below is not None

    def to_dict(self) -> dict[str, Any]:
        changes = {name: describe_marginal(marginal) for name, marginal in self.changes.items()}
        return {"above": self.above, "below": self.below, "changes": changes}


def parse_changes(data: bytes, name: str) -> dict[str, Marginal]:
    """A what-if file: an `inputs.toml` of the inputs that change. Its heading may be left out."""
    try:
        sections = tomllib.loads(decode(data, name).text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}. A line reads: P = 80") from None
    entries = sections.get("inputs", sections)
    if not (entries and isinstance(entries, dict)):
        raise InputError(f"{name} changes no input. Give it lines such as: P = 80")
    return changes_in(entries)


def changes_in(entries: Mapping[str, Any]) -> dict[str, Marginal]:
    """From entries as in `inputs.toml`, where a bare value holds its input there."""
    return {
        name: build_marginal(
            name, e if isinstance(e, dict) else {"distribution": "constant", "value": e}
        )
        for name, e in entries.items()
    }
