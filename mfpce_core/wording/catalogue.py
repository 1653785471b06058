"""Looks up a code in the TOML files beside this one, and fills in its numbers and names."""

import string
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

from ..common.text import listing
from . import formats

# What may follow the colon of a placeholder, besides Python's own formats.
_FORMATS: dict[str, Callable[[Any], str]] = {
    "cost": formats.cost_text,
    "error": formats.error_text,
    "margin": formats.margin_text,
    "percent": formats.percent_text,
    "saving": formats.saving_text,
    "odds": formats.odds_text,
    "ratio": formats.ratio_text,
    "threshold": formats.threshold_text,
    "times": formats.times_text,
    "quoted": lambda names: listing([repr(name) for name in names]),
    "plural": lambda count: "" if count == 1 else "s",
}


@dataclass(frozen=True)
class Text:
    """A message in parts. It prints as the command shows it."""

    headline: str
    detail: str = ""
    remedy: str = ""
    page_remedy: str = ""  # replaces a remedy that names an option of the command
    reason: str = ""  # of a verdict; the page shows it only when asked

    def __str__(self) -> str:
        return " ".join(filter(None, (self.headline, self.detail, self.reason, self.remedy)))

    @property
    def page_body(self) -> str:
        """What the page shows after the headline."""
        return " ".join(filter(None, (self.detail, self.reason, self.page_remedy or self.remedy)))


@dataclass(frozen=True)
class _Formatter(string.Formatter):
    chances: Sequence[float]  # all those of the text

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "chance":
            return formats.chance_text(value, self.chances)
        if format_spec in _FORMATS:
            return _FORMATS[format_spec](value)
        return listing(value) if isinstance(value, list | tuple) else format(value, format_spec)


@cache
def _catalogue() -> dict[str, Any]:
    files = Path(__file__).parent.glob("*.toml")
    return {k: v for file in files for k, v in tomllib.loads(file.read_text("utf-8")).items()}


def is_known(code: str) -> bool:
    """Whether the code has wording. A note from a saved study or a script may have none."""
    return code in _catalogue()


@cache
def entry_of(code: str) -> Mapping[str, str]:
    """The unfilled parts. A variant, such as "poor_fit.grid", inherits those that it lacks."""
    table, entry = _catalogue(), dict[str, str]()
    for name in code.split("."):
        table = table[name]
        entry |= {key: value for key, value in table.items() if isinstance(value, str)}
    return entry


@cache
def _chances_in(code: str) -> list[str]:
    places = (each for part in entry_of(code).values() for each in string.Formatter().parse(part))
    return [name for _, name, form, _ in places if name and form == "chance"]


def say(code: str, /, **facts: Any) -> Text:
    """The text of a code. A fact that is a list is written with commas."""
    entry, formatter = entry_of(code), _Formatter([facts[name] for name in _chances_in(code)])
    parts = (entry.get(part.name, "") for part in fields(Text))
    return Text(*(formatter.format(part, **facts).strip() for part in parts))
