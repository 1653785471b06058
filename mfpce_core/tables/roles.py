"""What each column of a user's tables is for."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..common.errors import InputError
from ..common.text import label_key, listing, name_key
from ..data.dataset import Roles
from ..wording.catalogue import say
from ..wording.notes import Note, note
from .markers import by_fidelity
from .table import Column, Table
from .words import BOOKKEEPING, HIGH, LOW, MIDDLE, says, without

ROLES = ("input", "output", "fidelity", "status", "ignored")
_FEWEST_MIDDLE = 3  # runs; a rarer label is probably a misprint


@dataclass(frozen=True)
class Draft:
    """The roles for one output, as far as they are known."""

    inputs: tuple[str, ...] = ()
    high_output: str | None = None
    low_output: str | None = None  # in the LF table if there is one, or else in the main one
    fidelity: str | None = None
    high_label: str | None = None  # the values of the fidelity column that mark HF and LF
    low_label: str | None = None
    failure_value: float | None = None
    statuses: tuple[str, ...] = ()  # the columns that mark failed runs
    other_outputs: tuple[str, ...] = ()
    middle_labels: tuple[str, ...] = ()  # the values that mark the levels between, cheapest first


@dataclass(frozen=True)
class Question:
    """Two or more readings that are all plausible, and would give different answers."""

    text: str
    options: tuple[tuple[str, str], ...]  # a column and a role; the first is what was assumed

    @property
    def note(self) -> Note:
        flags = [
            f"--output {shlex.quote(name)}"
            if role == "output"
            else f"--role {shlex.quote(f'{name}={role}')}"
            for name, role in self.options[:3]
        ]
        return note("ambiguous_roles", question=self.text, options=" or ".join(flags))


@dataclass(frozen=True)
class Reading:
    """The roles of the columns, and what is still open about them."""

    roles: Roles = field(default_factory=Roles)
    questions: tuple[Question, ...] = ()
    is_guessed: bool = True
    first: str = ""  # the output that was asked for, or else the likeliest

    @property
    def notes(self) -> list[Note]:
        """Every column is accounted for."""
        roles, notes = self.roles, [question.note for question in self.questions]
        outputs, lows = list(roles.outputs), next(iter(roles.outputs.values()), ())
        parts = [say("role.inputs", names=roles.inputs)]
        parts.append(say("role.outputs" if outputs[1:] else "role.output", names=outputs))
        if lows and lows[0] not in (None, outputs[0]) and not outputs[1:]:
            parts.append(say("role.low_output", names=lows[0]))
        if roles.fidelity:
            low, high = roles.labels[0] if roles.labels[1:] else None, roles.labels[-1]
            parts.append(say("role.fidelity", name=roles.fidelity, high=high, low=low))
        if middles := roles.labels[1:-1] or [n for n in lows[1:] if n not in (None, outputs[0])]:
            parts.append(say("role.middles", names=middles))
        unused = [
            say(f"role.{key}", names=", ".join(names))
            for key in ("statuses", "other_outputs", "ignored")
            if (names := getattr(roles, key))
        ]
        if self.is_guessed or unused:
            notes.append(note("guessed_roles", roles="; ".join(map(str, parts + unused))))
        return notes


def with_labels(roles: Draft, column: Column) -> Draft:
    labels = by_fidelity(column)
    high, low = (
        label and _label_in(column, label) for label in (roles.high_label, roles.low_label)
    )
    high = high or next((label for label in labels[::-1] if label != low), "")
    rest = [label for label in labels if label != high]
    commonest = max(rest, key=lambda k: (bool(LOW.search(k)), column.label_counts[k]), default=None)
    if low or commonest is None:  # then the user has picked two
        return replace(roles, high_label=high, low_label=low, middle_labels=())
    usable = [
        k for k in labels if k in (commonest, high) or column.label_counts[k] >= _FEWEST_MIDDLE
    ]
    ladder = usable[: usable.index(high)]
    # The cheapest must stand on its own runs, so a small trial of a still cheaper one is left out.
    while ladder and 2 * column.label_counts[ladder[0]] < column.label_counts[commonest]:
        ladder.pop(0)
    low, *middles = ladder or [commonest]
    return replace(roles, high_label=high, low_label=low, middle_labels=tuple(middles))


def _label_in(column: Column, text: str) -> str:
    label = (
        f"{float(text):.15g}"
        if column.is_numeric and re.fullmatch(r"-?\d*\.?\d+(e[-+]?\d+)?", text)
        else label_key(text)
    )
    if label not in column.labels:
        raise InputError(
            f"{column.name!r} never holds {text!r}, only {listing(by_fidelity(column))}."
        )
    return label


def twin_of(name: str, columns: Iterable[Column]) -> Column | None:
    """LF's column, if its name differs from HF's only by words such as HF and LF."""
    rest = without(HIGH, name)
    return next((c for c in columns if rest is not None and without(LOW, c.name) == rest), None)


def middle_columns(table: Table, name: str) -> list[Column]:
    """In a wide table, y_MF between y_LF and y_HF."""
    rest = without(HIGH, name) if twin_of(name, table.columns) else None
    if rest is None and low_column_of(name, table.columns):
        rest = name_key(name)
    return [c for c in table.columns if rest is not None and without(MIDDLE, c.name) == rest]


def low_column_of(name: str, columns: Sequence[Column]) -> Column | None:
    """Its twin; or, as lift_low is for lift, its name with a word for LF."""
    marked = (c for c in columns if without(LOW, c.name) == name_key(name))
    return twin_of(name, columns) or next(marked, None)


def low_output_for(low: Table, roles: Draft) -> str:
    """The LF table's counterpart of the HF output."""
    name, inputs = roles.high_output or "", [low.find(name) for name in roles.inputs]
    same = low.find(name)
    numeric = [c for c in low.columns if c.is_numeric and (c not in inputs or c.name == name)]
    if found := twin_of(name, numeric) or (same if same in numeric else None):
        return found.name
    free = [c for c in numeric if c.is_named and not (c.counts_rows or says(BOOKKEEPING, c.name))]
    if len(free) != 1 or free[0].name in roles.other_outputs:
        raise InputError(
            f"{low.name} has no column {name!r}, and no single other output. Name the output "
            "alike in both tables, or say which column is LF's."
        )
    return free[0].name
