"""What a user asks of the output: the chance of passing a limit, a target for it, and a what-if."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from numbers import Real
from typing import Any

from ..common.decoding import decode
from ..common.errors import InputError
from ..decisions.limits import Limits
from ..decisions.meeting import Target
from ..inputs.labels import Labels
from ..inputs.marginal import Marginal
from ..inputs.toml_file import build_marginal, describe_marginal


@dataclass(frozen=True, eq=False)
class Question:
    above: float | None = None
    below: float | None = None
    changes: Mapping[str, Marginal] = field(default_factory=dict)
    target: Target | None = None  # for the chance of passing the limits
    levels: tuple[float, ...] = ()  # of the quantiles to give, if not the usual ones
    formula: float | None = None  # the tolerance of a short formula, if one is asked for
    is_shared: bool = False  # whether its limits were given for several outputs at once

    def __post_init__(self) -> None:
        Limits(self.above, self.below)  # which checks them
        for level in self.levels:
            if not (isinstance(level, Real) and 0 < level < 1):
                raise InputError(
                    f"A quantile's level lies between 0 and 1, as in 0.95; not {level!r}."
                )

    @property
    def limits(self) -> Limits:
        return Limits(self.above, self.below)

    @property
    def has_limit(self) -> bool:
        return bool(self.limits)

    def to_dict(self) -> dict[str, Any]:
        changes = {name: describe_marginal(marginal) for name, marginal in self.changes.items()}
        target = self.target and asdict(self.target)
        rare = {
            "target": target,
            "levels": self.levels,
            "formula": self.formula,
            "is_shared": self.is_shared,
        }
        entry = {"above": self.above, "below": self.below, "changes": changes}
        return entry | {key: value for key, value in rare.items() if value}


def stated_limits(labels: Labels, output: str) -> Limits:
    """Returns the limits that `inputs.toml` states of an output."""
    return Limits(labels.fails_above.get(output), labels.fails_below.get(output))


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
