"""The run table on disk: the design, the journal's results, and what the user adds by hand."""

import math
import sqlite3
import sys
import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..common.arrays import Floats, paired_rows
from ..common.disk import file_bytes, write_whole
from ..common.errors import InputError
from ..common.text import label_key
from ..data.run_table import LOG, REASON, STATUS, Y_HIGH, Y_LOW, RunTable
from ..data.settings import settings_in
from ..tables.formats.reading import read_table
from ..tables.formats.table import Table
from .attempt import kept_attempt
from .journal import KEPT, Journal, Outcome
from .plan import MODELS, Plan, Row, is_filled, number_in, read_plan

_REPORT = (STATUS, REASON, LOG)
_ROUNDED = 1e-5  # a value this near to the journal's is the same one, saved again with fewer digits
_LAST_DIGITS = 1e-13  # that a spreadsheet may change
_TIMED = 200  # runs of a model whose times are read; their median is then settled
_SHARE_OF_TIME, _LEAST_PAUSE = 0.05, 0.25  # that writing the table may take; seconds between


@dataclass(eq=False)
class RunTableFile:
    """Keeps the file `out` current, without losing the edits that are made to it meanwhile."""

    out: Path
    plan: Plan
    models: Collection[str]
    journal: Journal
    statuses: Counter[str] = field(default_factory=Counter)  # of the rows, when last written
    _edits: dict[str, dict[str, str]] = field(default_factory=dict)  # by point, then by column
    _added_rows: list[Row] = field(default_factory=list)  # the user's, at points of no design
    _settings: str = ""  # the file's, which stand where the design has none
    _seen: bytes = b""  # the file, as it was last read or written
    _next_refresh: float = 0.0

    def edited_plan(self) -> Plan:
        """The plan, with the cells that the user has added to the file."""
        data = self.out.read_bytes() if self.out.is_file() else b""
        if data.strip() and data != self._seen:
            self._read_edits(read_table(data, self.out.name))
            self._seen = data
        edits = self._edits
        rows = (replace(r, others={**r.others, **edits.get(r.key, {})}) for r in self.plan.rows)
        return replace(self.plan, rows=tuple(rows), settings=self.plan.settings or self._settings)

    def ignore_contents(self) -> None:
        """Let the file be replaced unread: it lists another design, of which no point ever ran."""
        self._seen = self.out.read_bytes() if self.out.is_file() else b""

    def refresh(self, is_final: bool) -> None:
        """Write the table. In mid-campaign, one that is being edited or is locked just waits."""
        start = time.monotonic()
        if not is_final and start < self._next_refresh:
            return
        try:
            table = self._run_table(self.edited_plan())
            text = (self._with_measured_ratio(table) if is_final else table).to_csv()
            data = file_bytes(self.out, text)
            if data != self._seen:
                write_whole(self.out, data)
                self._seen = data
        except (InputError, OSError, sqlite3.Error) as error:
            if is_final and isinstance(error, sqlite3.Error):
                raise
            if is_final:
                raise InputError(
                    f"{error} If it is open in a spreadsheet, close it; if the disk is full, free "
                    f"some space. {KEPT}"
                ) from None
        self._next_refresh = start + max((time.monotonic() - start) / _SHARE_OF_TIME, _LEAST_PAUSE)

    def _with_measured_ratio(self, table: RunTable) -> RunTable:
        """RT is the ratio of the median times of the runs that succeeded."""
        settings, seconds = settings_in(table.settings), list(map(self._seconds, ("low", "high")))
        if not settings or settings.cost_ratio or not all(seconds):
            return table
        ratio = float(f"{np.median(seconds[0]) / np.median(seconds[1]):.2g}")
        return replace(table, settings=replace(settings, measured_ratio=ratio).to_cell())

    def _seconds(self, model: str) -> list[float]:
        done = [item for item in self.journal.outcomes(model).items() if not item[1].reason]
        store, inputs = self.journal.folder, self.plan.inputs
        attempts = (kept_attempt(store, key, outcome, inputs) for key, outcome in done[-_TIMED:])
        return [attempt.seconds for attempt in attempts if attempt and attempt.seconds > 0]

    def _read_edits(self, table: Table) -> None:
        if missing := [name for name in self.plan.inputs if table.find(name) is None]:
            raise InputError(
                f"{self.out} lacks the input {missing[0]!r}, so its rows cannot be matched. "
                "Restore that column, or move the file away."
            )
        found = read_plan(table, self.plan.inputs, (), self.journal.fact("design") or {})
        results, withdrawn = self._results(), self.journal.withdrawn()
        columns = {Y_LOW, Y_HIGH, *self.plan.columns("both")}
        self._edits, self._added_rows, self._settings = {}, [], found.settings
        for row, planned in zip(found.rows, _matching(found.rows, self.plan.rows), strict=True):
            key = (planned or row).key
            cells = {
                name: cell
                for name, cell in row.others.items()
                if name not in columns or not any(_shows(cell, v) for v in withdrawn.get(key, ()))
            }
            edits = {
                name: cell
                for name, cell in cells.items()
                if name not in _REPORT and not _shows(cell, results.get(key, {}).get(name))
            }
            if planned:  # of a point that is listed twice, the first filled cell counts
                self._edits[key] = edits | {n: c for n, c in self._edits.get(key, {}).items() if c}
            elif any(edits.values()):
                self._added_rows.append(replace(row, others=cells))

    def _results(self) -> dict[str, dict[str, float]]:
        """The journal's values, by point and then by column."""
        found: dict[str, dict[str, float]] = {}
        for model in MODELS:
            for key, outcome in self.journal.outcomes(model).items():
                pairs = zip(self.plan.columns(model), outcome.values, strict=False)
                found.setdefault(key, {}).update((n, v) for n, v in pairs if math.isfinite(v))
        return found

    def _run_table(self, plan: Plan) -> RunTable:
        results, known = self._results(), {m: self.journal.outcomes(m) for m in MODELS}
        rows = []
        for row in plan.rows:
            own = results.get(row.key, {}).items()
            computed = {n: repr(v) for n, v in own if not is_filled(row.others.get(n, ""))}
            outcomes = {m: known[m].get(row.key) for m in plan.models_at(row, self.models)}
            report = dict(zip(_REPORT, _report(outcomes, row, self.journal.folder), strict=True))
            rows.append(replace(row, others={**row.others, **computed, **report}))
        self.statuses = Counter(row.others[STATUS] for row in rows)
        rows += self._added_rows
        has_low = not plan.outputs or any(m in self.models or known[m] for m in ("low", "both"))
        outputs = [*plan.columns("high"), *(plan.columns("low") if has_low else ())]
        # A design's own output columns go once outputs have names, unless they hold something.
        rest = [n for r in rows for n, cell in r.others.items() if cell or n not in (Y_HIGH, Y_LOW)]
        needs_low = np.array([row.needs_low for row in rows])
        return RunTable(
            labels=[row.label for row in rows],
            inputs={name: [row.cells[j] for row in rows] for j, name in enumerate(plan.inputs)},
            needs_high=np.array([row.needs_high for row in rows]),
            needs_low=None if needs_low.all() else needs_low,
            others={
                name: [row.others.get(name, "") for row in rows]
                for name in dict.fromkeys([*outputs, *_REPORT, *rest])
            },
            settings=plan.settings,
        )


def _matching(rows: Sequence[Row], among: Sequence[Row]) -> list[Row | None]:
    """Returns each row's twin at the same point, though a spreadsheet rounded or sorted them."""
    codes = dict[str, int]()

    def coded(value: float | str) -> float:
        return codes.setdefault(label_key(value), len(codes)) if isinstance(value, str) else value

    def points(every: Sequence[Row]) -> Floats:
        found = np.array([list(map(coded, row.values)) for row in every], dtype=float)
        return np.where(np.isfinite(found), found, -1e150)  # far from every row

    planned = points(among)
    return [among[k] if k >= 0 else None for k in paired_rows(points(rows), planned)]


def _shows(cell: str, value: float | None) -> bool:
    """Whether a cell is that value of the journal's, rounded or blanked, and so is no edit."""
    if value is None or not is_filled(cell):
        return value is not None
    number, precisions = number_in(cell), range(1, sys.float_info.dig + 1)
    return math.isclose(number, value, rel_tol=_ROUNDED) and any(
        math.isclose(float(f"{value:.{n}g}"), number, rel_tol=_LAST_DIGITS) for n in precisions
    )


def _report(outcomes: Mapping[str, Outcome | None], row: Row, store: Path) -> list[str]:
    """A row's status, reason and log, from the outcomes of the models that it needs."""
    failed = {model: outcome for model, outcome in outcomes.items() if outcome and outcome.reason}
    if failed:
        reasons = "; ".join(f"{model}: {outcome.reason}" for model, outcome in failed.items())
        logs = [Path(store.name, *Path(o.log).parts[-2:]) for o in failed.values() if o.log]
        return ["failed", reasons, "; ".join(log.as_posix() for log in logs)]
    if all(outcomes.values()):
        return ["ok", "", ""]
    if row.others.get(STATUS) == "failed":  # in an earlier campaign, as the design says
        return [row.others.get(name, "") for name in _REPORT]
    return ["pending", "", ""]
