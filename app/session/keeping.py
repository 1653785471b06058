"""Workspaces as JSON, for the browser to keep. Files are named there by their keys."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import resources
from typing import Any, TypeVar

from cattrs import BaseValidationError, Converter

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.studies import as_studies
from mfpce_core.doors.tables import ReadOptions

from .attached import attached
from .forms import Value
from .history import History
from .sources import Source

T = TypeVar("T")
EXAMPLE = "example"  # a key "example/beam.csv" names a file of ours
_FORMAT = 1


def example_source(name: str) -> Source:
    examples = {
        each.name: each for each in (resources.files("mfpce_assets") / "examples").iterdir()
    }
    return Source(f"{EXAMPLE}/{name}", name, data=examples[name].read_bytes())


def _source_json(source: Source) -> dict[str, Any]:
    return {"key": source.key, "name": source.name, "options": vars(source.options)}


def _converter(data_of: Callable[[str], bytes]) -> Converter:
    def source(entry: Any, _: type) -> Source:
        key, options = str(entry["key"]), ReadOptions(**entry["options"])
        return Source(key, str(entry["name"]), options, data_of(key))

    converter = Converter(omit_if_default=True)
    converter.register_unstructure_hook(Source, _source_json)
    converter.register_structure_hook(Source, source)
    # JSON already tells numbers, text and lists apart, and they are checked when they are used.
    for plain in (Value, float | str):
        converter.register_structure_hook_func(lambda kind, p=plain: kind == p, lambda v, _: v)  # type: ignore[misc]
    return converter


_WRITER = _converter(lambda _: b"")


def as_json(value: object) -> str:
    return json.dumps({"format": _FORMAT, "value": _WRITER.unstructure(value)})


def from_json(text: str, kind: type[T], data_of: Callable[[str], bytes]) -> T:
    """`data_of` gives a file's bytes for its key, or raises KeyError."""
    try:
        found = json.loads(text)
        if found["format"] != _FORMAT:
            raise ValueError("another format")
        return _converter(data_of).structure(found["value"], kind)
    except (BaseValidationError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError("What the page had kept is incomplete or damaged.") from None


def kept_keys(history: History) -> list[str]:
    """Returns the keys of the visitor's own files. "key/name" is a member of a saved study."""
    files = (given for step in history.steps for given in step.workspace.runs.files)
    return sorted({given.key.partition("/")[0] for given in files} - {EXAMPLE})


def restored(text: str, files: Mapping[str, Source]) -> History:
    """Returns the history that `as_json` wrote, with the files that the browser has sent again."""

    def data_of(key: str) -> bytes:
        owner, _, member = key.partition("/")
        if owner == EXAMPLE:
            return example_source(member).data
        content = files[owner].content if member else None
        if isinstance(content, Study | Studies):
            return attached(next(iter(as_studies(content).values())), member)
        return files[owner].data

    history = from_json(text, History, data_of)
    return replace(history, steps=history.steps or History().steps).moved(0)
