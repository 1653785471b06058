"""The values of a saved study, each checked as it is read. A fault is a ValueError."""

import math
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from ..common.arrays import Floats, unique_rows
from ..common.errors import check_choice
from ..data.runs import Runs
from ..expansion.pce import PCE
from ..inputs.marginal import Inputs, check_inputs
from ..inputs.toml_file import build_marginal
from ..wording.catalogue import Text
from ..wording.notes import LEVELS, Note
from .archive import Archive

T = TypeVar("T")
_MAX_DEGREE = 1024  # that of the finest rule


def typed(kind: type[T], value: Any) -> T:
    if type(value) is not kind:
        raise ValueError(f"{value!r} stands where a value of type {kind.__name__} belongs")
    return value


def read_number(value: Any, may_lack: bool = False) -> float:
    if value is None and may_lack:
        return math.nan
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"{value!r} stands where a number belongs")
    return float(value)


def read_shares(values: Any, *shape: int) -> Floats:
    shares = np.array(values, dtype=float)
    if shares.shape != shape or not ((shares >= 0) & (shares <= 1)).all():
        raise ValueError("each input needs shares and intervals between 0 and 1")
    return shares


def read_inputs(entries: Any) -> Inputs:
    inputs = {}
    for entry in entries:
        given = {k: float(v) if v in ("inf", "-inf") else v for k, v in entry["law"].items()}
        inputs[typed(str, entry["name"])] = build_marginal(entry["name"], given)
    return check_inputs(inputs)


def read_runs(archive: Archive, member: str, inputs: Inputs) -> Runs:
    table = archive.table(member, len(inputs) + 1)
    return Runs(table[:, :-1].copy(), table[:, -1].copy())


def read_pce(archive: Archive, member: str, inputs: Inputs) -> PCE:
    table = archive.table(member, len(inputs) + 1)
    degrees = table[:, :-1].clip(0, _MAX_DEGREE).astype(np.int16)
    if (degrees != table[:, :-1]).any() or len(unique_rows(degrees)[0]) < len(degrees):
        raise ValueError(f"{member} needs whole degrees, and each term once")
    return PCE(inputs, degrees, table[:, -1].copy())


def read_notes(entries: Any) -> tuple[Note, ...]:
    notes = []
    for entry in entries:
        check_choice("level", entry["level"], LEVELS)
        parts = entry.get("parts")
        text = Text(*(typed(str, parts[f.name]) for f in fields(Text))) if parts else None
        code, message = typed(str, entry["code"]), typed(str, entry["message"])
        notes.append(Note(code, message, entry["level"], text))
    return tuple(notes)
