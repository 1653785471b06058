"""What a study and its inputs and outputs are called in plots, tables and sentences."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..common.errors import InputError


@dataclass(frozen=True)
class Labels:
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # by the name of an input or output
    units: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not all(isinstance(each, Mapping) for each in (self.labels, self.units)):
            raise InputError('Labels and units are given by name, as in {"Tj": "°C"}.')
        for text in (self.title, *self.labels.values(), *self.units.values()):
            if not isinstance(text, str):
                raise InputError(f"A title, a label or a unit is text, so put {text!r} in quotes.")

    def of(self, name: str) -> str:
        """The label; with the name too, if another has the same."""
        label = self.labels.get(name) or name
        return f"{label} ({name})" if list(self.labels.values()).count(label) > 1 else label

    def with_unit(self, name: str) -> str:
        return f"{self.of(name)} ({self.units[name]})" if self.units.get(name) else self.of(name)

    def amount(self, name: str, value: float, digits: int = 4) -> str:
        return f"{value:.{digits}g} {self.units.get(name, '')}".rstrip()

    def entry(self, name: str) -> dict[str, Any]:
        """Returns a name's label and unit, as the keys of an entry of `inputs.toml`."""
        both = {"label": self.labels.get(name), "unit": self.units.get(name)}
        return {key: text for key, text in both.items() if text}

    def over(self, other: "Labels") -> "Labels":
        labels, units = {**other.labels, **self.labels}, {**other.units, **self.units}
        return Labels(self.title or other.title, labels, units)
