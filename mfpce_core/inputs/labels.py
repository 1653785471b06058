"""What is said of a study's inputs and outputs by name: labels, units and physical bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..common.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Labels:
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # by the name of an input or output
    units: Mapping[str, str] = field(default_factory=dict)
    minima: Mapping[str, float] = field(default_factory=dict)  # the physical bounds of outputs
    maxima: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not all(isinstance(each, Mapping) for each in (self.labels, self.units)):
            raise InputError('Labels and units are given by name, as in {"Tj": "°C"}.')
        for text in (self.title, *self.labels.values(), *self.units.values()):
            if not isinstance(text, str):
                raise InputError(f"A title, a label or a unit is text, so put {text!r} in quotes.")

        for name, low in self.minima.items():
            if not low < self.maxima.get(name, math.inf):
                raise InputError(f"Output {name!r} needs min below max.")

    @property
    def names(self) -> list[str]:
        """All that anything is said of."""
        return list({**self.labels, **self.units, **self.minima, **self.maxima})

    def renamed(self, old: str, new: str) -> "Labels":
        def moved(said: Mapping[str, T]) -> dict[str, T]:
            return {new if name == old else name: value for name, value in said.items()}

        parts = moved(self.labels), moved(self.units), moved(self.minima), moved(self.maxima)
        return Labels(self.title, *parts)

    def of(self, name: str) -> str:
        """The label; with the name too, if another has the same."""
        label = self.labels.get(name) or name
        return f"{label} ({name})" if list(self.labels.values()).count(label) > 1 else label

    def with_unit(self, name: str) -> str:
        return f"{self.of(name)} ({self.units[name]})" if self.units.get(name) else self.of(name)

    def amount(self, name: str, value: float, digits: int = 4) -> str:
        return f"{value:.{digits}g} {self.units.get(name, '')}".rstrip()

    def entry(self, name: str) -> dict[str, Any]:
        """Returns a name's label, unit and bounds, as the keys of an entry of `inputs.toml`."""
        both = {"label": self.labels.get(name), "unit": self.units.get(name)}
        bounds = {"min": self.minima.get(name), "max": self.maxima.get(name)}
        entry: dict[str, Any] = {key: text for key, text in both.items() if text}
        return entry | {key: value for key, value in bounds.items() if value is not None}

    def over(self, other: "Labels") -> "Labels":
        labels, units = {**other.labels, **self.labels}, {**other.units, **self.units}
        minima, maxima = {**other.minima, **self.minima}, {**other.maxima, **self.maxima}
        return Labels(self.title or other.title, labels, units, minima, maxima)
