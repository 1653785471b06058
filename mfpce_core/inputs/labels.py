"""What is said of a study's inputs and outputs by name: labels, units, bounds and limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..common.errors import InputError
from ..common.text import number_text

# Each table of `Labels`, and its key in an entry of `inputs.toml`.
_KEYS = {
    "labels": "label",
    "units": "unit",
    "minima": "min",
    "maxima": "max",
    "fails_above": "fails_above",
    "fails_below": "fails_below",
}


@dataclass(frozen=True)
class Labels:
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # by the name of an input or output
    units: Mapping[str, str] = field(default_factory=dict)
    minima: Mapping[str, float] = field(default_factory=dict)  # the physical bounds of outputs
    maxima: Mapping[str, float] = field(default_factory=dict)
    fails_above: Mapping[str, float] = field(default_factory=dict)  # the limits of outputs
    fails_below: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not all(isinstance(each, Mapping) for each in (self.labels, self.units)):
            raise InputError('Labels and units are given by name, as in {"Tj": "°C"}.')
        for text in (self.title, *self.labels.values(), *self.units.values()):
            if not isinstance(text, str):
                raise InputError(f"A title, a label or a unit is text, so put {text!r} in quotes.")

        for name, low in self.minima.items():
            if not low < self.maxima.get(name, math.inf):
                raise InputError(f"Output {name!r} needs min below max.")
        for name, low in self.fails_below.items():
            if not low < self.fails_above.get(name, math.inf):
                raise InputError(f"Output {name!r} needs fails_below under fails_above.")

    @property
    def _tables(self) -> dict[str, Mapping[str, Any]]:
        return {field: getattr(self, field) for field in _KEYS}

    @property
    def limited(self) -> list[str]:
        """The outputs that have a limit."""
        return list({**self.fails_above, **self.fails_below})

    @property
    def names(self) -> list[str]:
        """All that anything is said of."""
        return list(dict.fromkeys(name for table in self._tables.values() for name in table))

    def renamed(self, old: str, new: str) -> "Labels":
        tables = {
            field: {new if name == old else name: value for name, value in table.items()}
            for field, table in self._tables.items()
        }
        return Labels(self.title, **tables)

    def of(self, name: str) -> str:
        """The label; with the name too, if another has the same."""
        label = self.labels.get(name) or name
        return f"{label} ({name})" if list(self.labels.values()).count(label) > 1 else label

    def with_unit(self, name: str) -> str:
        return f"{self.of(name)} ({self.units[name]})" if self.units.get(name) else self.of(name)

    def amount(self, name: str, value: float, digits: int = 4) -> str:
        return self.in_unit(name, number_text(value, digits))

    def in_unit(self, name: str, number: str) -> str:
        return f"{number} {self.units.get(name, '')}".rstrip()

    def entry(self, name: str) -> dict[str, Any]:
        """Returns what is said of a name, as the keys of an entry of `inputs.toml`."""
        said = {_KEYS[field]: table.get(name) for field, table in self._tables.items()}
        return {key: value for key, value in said.items() if value not in (None, "")}

    def over(self, other: "Labels") -> "Labels":
        tables = {field: {**getattr(other, field), **own} for field, own in self._tables.items()}
        return Labels(self.title or other.title, **tables)
