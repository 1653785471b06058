"""The run table: the design, the journal's results, and whatever the user has added by hand."""

import math
import re
import sqlite3
import sys
import time
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..common.arrays import Floats, paired_rows
from ..common.disk import write_whole
from ..common.errors import InputError
from ..common.text import as_cell, csv_text, label_key
from ..data.run_table import NEEDS_HIGH, NEEDS_LOW, RUN, Y_HIGH, Y_LOW
from ..tables.numbers import to_numbers
from ..tables.reading import read_table
from ..tables.table import Table
from .agenda import Agenda, Row, Value, cells_in, is_filled, values_of
from .journal import KEPT, Journal, Outcome, point_key

MODELS = ("low", "high", "both")
_REPORT = ("status", "reason", "log")
_ROUNDED = 1e-5  # a value this near to the journal's is the same one, saved again with fewer digits
_LAST_DIGITS = 1e-13  # that a spreadsheet may change
_SHARE_OF_TIME, _LEAST_PAUSE = 0.05, 0.25  # that writing the table may take; seconds between


@dataclass(eq=False)
class Ledger:
    out: Path
    agenda: Agenda
    models: Collection[str]
    journal: Journal
    statuses: Counter[str] = field(default_factory=Counter)
    _added: dict[str, dict[str, str]] = field(default_factory=dict)  # by point, and then by column
    _strays: list[dict[str, str]] = field(default_factory=list)  # rows that are not the design's
    _written: bytes = b""
    _next: float = 0.0

    def with_edits(self) -> Agenda:
        """The agenda, with what the table on disk holds beyond the journal."""
        data = self.out.read_bytes() if self.out.is_file() else b""
        if data.strip() and data != self._written:
            self._take_in(read_table(data, self.out.name))
            self._written = data
        rows = (replace(r, kept={**r.kept, **self._added.get(r.key, {})}) for r in self.agenda.rows)
        return replace(self.agenda, rows=tuple(rows))

    def from_nothing(self) -> Agenda:
        """For a table of another design's points, of which none ever ran."""
        self._written = self.out.read_bytes() if self.out.is_file() else b""
        return self.agenda

    def _take_in(self, table: Table) -> None:
        agenda, results = self.agenda, self._results()
        columns = [table.find(name) for name in agenda.inputs]
        if None in columns:
            raise InputError(
                f"{self.out} lacks the input {agenda.inputs[columns.index(None)]!r}, so its rows "
                "cannot be matched. Restore that column, or move the file away."
            )
        known = self.journal.fact("design") or {}
        values = (
            values_of(c, known.get(n, ())) for n, c in zip(agenda.inputs, columns, strict=True) if c
        )
        points = list(zip(*values, strict=True))
        self._added, self._strays = {}, []
        for row, (twin, cells) in enumerate(
            zip(self._twins(points), cells_in(table, agenda.inputs, agenda.outputs), strict=True)
        ):
            key = (
                twin.key if twin else point_key(dict(zip(agenda.inputs, points[row], strict=True)))
            )
            own = results.get(key, {})
            added = {
                n: c for n, c in cells.items() if n not in _REPORT and not _is_ours(c, own.get(n))
            }
            if twin:
                self._added[key] = added | {n: c for n, c in self._added.get(key, {}).items() if c}
            elif any(added.values()):
                self._strays.append({c.name: c.cells[row] for c in table.columns} | cells)

    def _twins(self, points: Sequence[tuple[Value, ...]]) -> list[Row | None]:
        """The design's row at each point, though a spreadsheet has rounded or sorted them."""
        rows, codes = self.agenda.rows, dict[str, int]()

        def numbers(every: Iterable[tuple[Value, ...]]) -> Floats:
            coded = [
                [codes.setdefault(label_key(v), len(codes)) if isinstance(v, str) else v for v in p]
                for p in every
            ]
            found = np.array(coded, dtype=float)
            return np.where(np.isfinite(found), found, -1e150)  # far from every row

        ours = numbers(row.values for row in rows)
        return [rows[k] if k >= 0 else None for k in paired_rows(numbers(points), ours)]

    def _results(self) -> dict[str, dict[str, float]]:
        found: dict[str, dict[str, float]] = {}
        for model in MODELS:
            for key, outcome in self.journal.outcomes(model).items():
                pairs = zip(self.agenda.columns(model), outcome.values, strict=False)
                found.setdefault(key, {}).update((n, v) for n, v in pairs if math.isfinite(v))
        return found

    def refresh(self, is_final: bool) -> None:
        """In mid-campaign, a table that is being edited or cannot be replaced just waits."""
        start = time.monotonic()
        if not is_final and start < self._next:
            return
        try:
            text = self._text(self.with_edits())
            if text != self._written:
                write_whole(self.out, text)
                self._written = text
        except (InputError, OSError, sqlite3.Error) as error:
            if is_final and isinstance(error, sqlite3.Error):
                raise
            if is_final:
                raise InputError(
                    f"{error} If it is open in a spreadsheet, close it; if the disk is full, free "
                    f"some space. {KEPT}"
                ) from None
        self._next = start + max((time.monotonic() - start) / _SHARE_OF_TIME, _LEAST_PAUSE)

    def _text(self, agenda: Agenda) -> bytes:
        results, known = self._results(), {m: self.journal.outcomes(m) for m in MODELS}
        has_low = not agenda.outputs or any(m in self.models or known[m] for m in ("low", "both"))
        outputs = [*agenda.columns("high"), *(agenda.columns("low") if has_low else ())]
        rows = []
        for row in agenda.rows:
            cells: dict[str, object] = {**row.kept, **results.get(row.key, {})}
            cells |= {name: cell for name, cell in row.kept.items() if is_filled(cell)}
            cells |= dict(
                zip(
                    agenda.inputs,
                    (
                        as_cell(c) if isinstance(v, str) else c
                        for c, v in zip(row.cells, row.values, strict=True)
                    ),
                    strict=True,
                )
            )
            outcomes = {m: known[m].get(row.key) for m in agenda.models_at(row, self.models)}
            cells |= dict(zip(_REPORT, _report(outcomes, row, self.journal.folder), strict=True))
            flags = {NEEDS_HIGH: int(row.needs_high), NEEDS_LOW: int(row.needs_low)}
            rows.append({RUN: as_cell(row.label), **flags, **cells})
        self.statuses = Counter(str(row["status"]) for row in rows)
        flagged = [NEEDS_HIGH] + [NEEDS_LOW] * (not all(r.needs_low for r in agenda.rows))
        every: list[Mapping[str, object]] = [*rows, *self._strays]
        # A design's own output columns go once outputs have names, unless they hold something.
        unused = {
            NEEDS_LOW,
            *(n for n in (Y_HIGH, Y_LOW) if not any(r.get(n) for r in every)),
        }
        extra = [name for row in every for name in row if name not in unused]
        header = list(dict.fromkeys([RUN, *agenda.inputs, *flagged, *outputs, *_REPORT, *extra]))
        lines = ([row.get(name, "") for name in header] for row in every)
        return csv_text([map(as_cell, header), *lines]).encode()


def _is_ours(cell: str, value: float | None) -> bool:
    if value is None or not is_filled(cell):
        return value is not None
    number, digits = to_numbers([cell], None)[0][0], re.match(r"[-+0.]*([\d.]*)", cell)
    shown = len(digits[1].replace(".", "")) if digits else 0
    is_rounding = math.isclose(
        float(f"{value:.{min(shown, sys.float_info.dig)}g}"), number, rel_tol=_LAST_DIGITS
    )
    return is_rounding and math.isclose(number, value, rel_tol=_ROUNDED)


def _report(outcomes: Mapping[str, Outcome | None], row: Row, store: Path) -> list[str]:
    """The cells status, reason and log."""
    failed = {model: outcome for model, outcome in outcomes.items() if outcome and outcome.reason}
    if not failed and not all(outcomes.values()):
        has_failed_before = row.kept.get("status") == "failed"
        return (
            [row.kept.get(name, "") for name in _REPORT]
            if has_failed_before
            else ["pending", "", ""]
        )
    if not failed:
        return ["ok", "", ""]
    reasons = "; ".join(f"{model}: {outcome.reason}" for model, outcome in failed.items())
    logs = [Path(store.name, *Path(o.log).parts[-2:]).as_posix() for o in failed.values() if o.log]
    return ["failed", reasons, as_cell("; ".join(logs))]
