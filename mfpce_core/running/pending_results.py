"""A folder through which a batch and its runs keep in touch, in whatever process or machine.

A run goes on only while the batch's file `go` exists. It leaves its outcome here before it returns,
so that nothing is lost if the answer never arrives or cannot be recorded.
"""

import hashlib
import json
import secrets
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..common.disk import write_whole
from ..common.errors import InputError
from .attempt import IsWanted
from .journal import Journal, Outcome

_GO, _BUSY = "go", "busy"
_TO_END = 10.0  # seconds for the runs in flight to notice a stop


@dataclass(frozen=True)
class Task:
    """One run of a model at the point `key`."""

    model: str
    key: str
    run: Callable[[IsWanted], Outcome | None]
    identity: str = ""  # of an external command; a function has none, and needs no shared disk


def _entry(folder: Path, task: Task) -> Path:
    return folder / hashlib.sha256(f"{task.model} {task.key}".encode()).hexdigest()[:24]


def run_task(task: Task, folder: Path) -> Outcome | None:
    """Make one run, on a worker. None means that the batch was stopped before it finished."""
    if not task.identity:
        return task.run(lambda: True)
    is_wanted, entry = (folder / _GO).exists, _entry(folder, task)
    busy = entry.with_suffix(f".{_BUSY}")
    if not is_wanted():
        return None
    busy.touch()
    try:
        if outcome := task.run(is_wanted):
            about = [task.model, task.key, task.identity]
            record = [*about, outcome.values, outcome.reason, outcome.log]
            with suppress(InputError):  # the answer itself may still get through
                write_whole(entry.with_suffix(".json"), json.dumps(record).encode())
        return outcome
    finally:
        busy.unlink(missing_ok=True)


def new_batch_folder(journal: Journal) -> Path:
    folder = journal.folder / f"batch-{secrets.token_hex(4)}"
    folder.mkdir()
    (folder / _GO).touch()
    return folder


def acknowledge(folder: Path, task: Task) -> None:
    """Delete a pending result, now that the journal has it."""
    _entry(folder, task).with_suffix(".json").unlink(missing_ok=True)


def stop_runs(folder: Path, patience: float = _TO_END) -> None:
    (folder / _GO).unlink(missing_ok=True)
    deadline = time.monotonic() + patience
    while any(folder.glob(f"*.{_BUSY}")) and time.monotonic() < deadline:
        time.sleep(0.02)


def collect(journal: Journal) -> None:
    """Record the pending results of every batch, and stop any of its runs that still go on."""
    for folder in journal.folder.glob("batch-*"):
        stop_runs(folder, patience=0)
        for path in folder.glob("*.json"):
            model, key, identity, values, reason, log = json.loads(path.read_bytes())
            if identity == journal.fact(f"identity of {model}"):
                journal.record(model, key, Outcome(tuple(values), reason, log))
        shutil.rmtree(folder, ignore_errors=True)
