"""The record of finished runs: an SQLite file, committed after each one."""

import json
import math
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..common.errors import InputError

FORMAT_VERSION = 1
JOURNAL_FILE = "journal.sqlite"
_BUSY_WAIT = 5.0  # seconds to wait for another program that has the journal locked
_SET_FACT = "REPLACE INTO facts VALUES (?, ?)"
KEPT = "Finished runs are kept, and the same command resumes."


@dataclass(frozen=True)
class Outcome:
    values: tuple[float, ...] = ()
    reason: str = ""  # why it failed; empty if it did not
    log: str = ""
    # The journal does not keep these two.
    source: str = ""  # what was read, and from where
    failure_kind: str = ""  # equal for runs that failed in the same way


def point_key(point: Mapping[str, float | str]) -> str:
    """A point's key in the journal, whatever the order of its inputs. Adding 0 removes a -0."""
    values = {name: v if isinstance(v, str) else v + 0.0 for name, v in point.items()}
    return json.dumps(values, sort_keys=True)


@dataclass(frozen=True)
class Journal:
    folder: Path
    _database: sqlite3.Connection

    def fact(self, name: str) -> Any:
        row = self._database.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return None if row is None else json.loads(row[0])

    def set_fact(self, name: str, value: Any) -> None:
        with self._database:
            self._database.execute(_SET_FACT, (name, json.dumps(value)))

    def outcomes(self, model: str) -> dict[str, Outcome]:
        query = "SELECT point, outputs, reason, log FROM runs WHERE model = ?"
        rows = self._database.execute(query, (model,))
        return {key: Outcome(tuple(json.loads(y)), reason, log) for key, y, reason, log in rows}

    def record(self, model: str, key: str, outcome: Outcome) -> None:
        with self._database:
            self._put(model, key, outcome)

    def has_results(self, model: str) -> bool:
        return any(not outcome.reason for outcome in self.outcomes(model).values())

    def withdrawn(self) -> dict[str, list[float]]:
        """Returns, by point, the values that were once results, and may still be in a table."""
        return dict(self.fact("withdrawn") or {})

    def revise(self, model: str, changes: Mapping[str, Outcome | None], **facts: Any) -> None:
        """Replace outcomes, or with None delete them, and set facts: all of it, or none."""
        withdrawn, before = self.withdrawn(), self.outcomes(model)
        with self._database:
            for key, outcome in changes.items():
                if values := [v for v in before.get(key, Outcome()).values if math.isfinite(v)]:
                    withdrawn[key] = [*withdrawn.get(key, ()), *values]
                self._put(model, key, outcome)
            for name, value in {"withdrawn": withdrawn, **facts}.items():
                self._database.execute(_SET_FACT, (name, json.dumps(value)))

    def check_identity(self, model: str, identity: str, remedy: str) -> None:
        """Refuse to mix the results of different commands or functions."""
        known = self.fact(f"identity of {model}")
        if known != identity and self.has_results(model):
            raise InputError(
                f"{self.folder} holds runs of {known!r}, which must not be mixed with runs of "
                f"{identity!r}. {remedy}"
            )

    def _put(self, model: str, key: str, outcome: Outcome | None) -> None:
        if outcome is None:
            self._database.execute("DELETE FROM runs WHERE model = ? AND point = ?", (model, key))
        else:
            row = (model, key, json.dumps(outcome.values), outcome.reason, outcome.log)
            self._database.execute("REPLACE INTO runs VALUES (?, ?, ?, ?, ?)", row)


def _lock(path: Path) -> AbstractContextManager[object] | None:
    """Returns None if it is held already, or the drive has no locks."""
    from filelock import FileLock

    try:
        return FileLock(path).acquire(timeout=0)
    except (NotImplementedError, OSError):  # of which a timeout is one
        return None


def _why_not_locked(folder: Path) -> str:
    """No other process holds a lock of a new name, so only the drive can refuse that."""
    probe = folder / f"lock-{os.urandom(6).hex()}"
    with (lock := _lock(probe)) or nullcontext():
        pass
    with suppress(OSError):
        probe.unlink()
    if lock:
        return f"Another process is running in {folder}. Wait for it to end."
    return (
        f"No file can be locked in {folder}: its drive has no locks, or cannot be written. Keep "
        "the runs on a local disk, and copy them afterwards."
    )


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    folder.mkdir(parents=True, exist_ok=True)
    if (lock := _lock(folder / "lock")) is None:
        raise InputError(_why_not_locked(folder))
    with lock, closing(sqlite3.connect(folder / JOURNAL_FILE, _BUSY_WAIT)) as database:
        try:
            _prepare(database, folder)
            yield Journal(folder, database)
        except sqlite3.DatabaseError as error:
            raise InputError(f"{folder / JOURNAL_FILE} {_fault(error)}") from None


def _fault(error: sqlite3.DatabaseError) -> str:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return f"is locked by another program. Close that. {KEPT}"
    if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return "is damaged. Use another folder."
    return f"cannot be written ({error}). If the disk is full, free some space. {KEPT}"


def _prepare(database: sqlite3.Connection, folder: Path) -> None:
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(f"A later release of mfpce wrote {folder}. Upgrade to go on with it.")
    database.executescript(f"""
        CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT);
        CREATE TABLE IF NOT EXISTS runs (
            model TEXT, point TEXT, outputs TEXT, reason TEXT, log TEXT, PRIMARY KEY (model, point)
        );
        PRAGMA user_version = {FORMAT_VERSION};
    """)
