"""Hands runs to an executor, and records each one as it ends."""

import os
import re
import shutil
import signal
import sqlite3
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from ..common.errors import InputError
from .executors import Pool
from .isolation import Watch
from .journal import KEPT, Journal, Outcome
from .spool import Task, acknowledge, attempted, collect, opened_spool, stop_runs

_POLL = 0.05  # seconds
_TRIAL, _LONG = 5, 16  # runs of a model: so many are tried first, where there are over so many
STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def _deferred_signals(at_once: Callable[[], None]) -> Iterator[list[int]]:
    """A request to stop is only noted, and takes its usual course once all is in order."""
    received, owner = list[int](), os.getpid()

    def note(number: int, _: object) -> None:
        if os.getpid() != owner:  # a worker that was forked meanwhile has nothing to put in order
            signal.signal(number, before[number])
            return signal.raise_signal(number)
        received.append(number)
        return at_once()

    is_main = threading.current_thread() is threading.main_thread()
    heeded = [s for s in STOPS if is_main and signal.getsignal(s) not in (signal.SIG_IGN, None)]
    before: dict[int, Any] = {s: signal.signal(s, note) for s in heeded}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
            raise KeyboardInterrupt  # if the program's own handler has let it pass


@dataclass(eq=False)
class Batch:
    """No fault of ours ends a run in flight. Only a signal does."""

    pool: Pool
    journal: Journal
    progress: bool = False
    shared: Sequence[str] = ()  # paths that every run names
    ours: Sequence[Path] = ()  # files that `refresh` replaces
    refresh: Callable[[bool], None] = field(default=lambda _: None)  # told whether it is the end
    is_cautious: bool = False  # whether to show the first results, and stop if they all fail alike
    _running: dict["Future[Outcome | None]", Task] = field(default_factory=dict)
    _finished: list[tuple[Task, Outcome]] = field(default_factory=list)
    _unrecorded: dict["Future[Outcome | None]", Task] = field(default_factory=dict)
    _proven: set[str] = field(default_factory=set)  # the models that have ever worked
    _trouble: Exception | None = None

    def run(self, tasks: Sequence[Task]) -> str:
        """Why it stopped early, if it did."""
        from tqdm import tqdm

        spool, verdict = opened_spool(self.journal), ""
        # The solvers may have the same signal, and what they print after it is no result.
        with _deferred_signals(lambda: stop_runs(spool, patience=0)) as signals:
            try:
                with tqdm(
                    total=len(tasks), unit="run", disable=not (self.progress and tasks)
                ) as bar:
                    verdict = self._work(tasks, spool, signals, bar)
            finally:
                self._end(spool)
        if isinstance(self._trouble, OSError):
            raise InputError(f"{self._trouble.filename}: {self._trouble.strerror}. {KEPT}")
        if self._trouble:
            raise self._trouble
        return verdict

    def _work(self, tasks: Sequence[Task], spool: Path, signals: list[int], bar: Any) -> str:
        trials = self._trials(tasks)
        watch = Watch(
            self.shared if min(self.pool.width, len(tasks)) > 1 else (), self.journal.folder
        )
        tried = {id(task) for own in trials.values() for task in own}
        held = [task for task in tasks if trials and id(task) not in tried]
        done: SimpleQueue[Future[Outcome | None]] = SimpleQueue()

        def submit(chosen: Iterable[Task]) -> None:
            for task in takewhile(lambda _: not signals, chosen):
                future = self.pool.executor.submit(attempted, task, spool)
                self._running[future] = task
                future.add_done_callback(done.put)

        submit(task for task in tasks if not trials or id(task) in tried)
        verdict = ""
        while self._running and not signals:
            with suppress(Empty):
                future = done.get(timeout=_POLL)
                if signals:
                    break
                self._receive(future, spool, bar)
            if file := watch.overwritten(self.ours):
                self._disown(spool, file)
                break
            if lost := self.pool.loss():
                self._trouble = InputError(f"{lost} The other runs are pending. {KEPT}")
                break
            if held and not self._trouble:
                verdicts = [self._verdict(model, len(own)) for model, own in trials.items()]
                if verdict := next(filter(None, verdicts), ""):
                    held = []
                elif None not in verdicts:
                    submit(held)
                    held = []
            self.refresh(False)
        return verdict

    def _trials(self, tasks: Sequence[Task]) -> dict[str, list[Task]]:
        """The first runs of each model, if some model of a long campaign has never yet worked."""
        by_model = {m: [t for t in tasks if t.model == m] for m in {t.model for t in tasks}}
        known = {model: self.journal.outcomes(model).values() for model in by_model}
        self._proven = {model for model in known if any(not o.reason for o in known[model])}
        is_risky = any(len(own) > _LONG and m not in self._proven for m, own in by_model.items())
        count = max(_TRIAL, self.pool.width)
        return (
            {m: own[:count] for m, own in by_model.items()} if self.is_cautious and is_risky else {}
        )

    def _verdict(self, model: str, count: int) -> str | None:
        """Why not to go on; "" to go on; None while its first `count` runs have not shown which."""
        reasons = [outcome.reason for task, outcome in self._finished if task.model == model]
        if model in self._proven or "" in reasons:
            return ""
        if len(reasons) < count:
            return None
        is_alike = len({re.sub(r"[-+\d.]+", "", reason) for reason in reasons}) == 1
        return f"The first {count} runs of {model} all failed alike: {reasons[0]}." * (
            is_alike and count >= _TRIAL
        )

    def _receive(self, future: "Future[Outcome | None]", spool: Path, bar: Any) -> None:
        task = self._unrecorded[future] = self._running.pop(future)
        if self._trouble:
            return
        try:
            if (outcome := future.result()) is None:
                raise InputError(
                    f"A worker cannot see {self.journal.folder}. Workers need a shared disk."
                )
            self.journal.record(task.model, task.key, outcome)
        except Exception as error:  # a lost worker, a locked journal, a full disk
            is_known = isinstance(error, InputError | sqlite3.Error) or getattr(
                error, "filename", None
            )
            lost = f"A run was lost ({type(error).__name__}: {error}), and is pending. {KEPT}"
            self._trouble = error if is_known else InputError(lost)
            for other in self._running:
                other.cancel()
            return
        del self._unrecorded[future]
        acknowledge(spool, task)
        is_first = not any(t.model == task.model and o.source for t, o in self._finished)
        if self.is_cautious and outcome.source and is_first:
            bar.write(
                f"mfpce: The first {task.model} run gave {outcome.source}. See {outcome.log}.",
                sys.stderr,
            )
        self._finished.append((task, outcome))
        if outcome.reason:
            bar.set_postfix(failed=sum(bool(o.reason) for _, o in self._finished), refresh=False)
        bar.update()

    def _disown(self, spool: Path, file: Path) -> None:
        """Any of the latest runs may have read another's result."""
        for future in self._running:
            future.cancel()
        self._running.clear()
        stop_runs(spool)
        shutil.rmtree(spool, ignore_errors=True)
        # Those that ended since the last look, and those that they overlapped.
        for task, _ in self._finished[-2 * self.pool.width :]:
            self.journal.forget(task.model, task.key)
        self._trouble = InputError(
            f"{file} was overwritten while runs that share it were in progress, so their results "
            "were not kept. Have the solver write only in its working folder; "
            "or use --jobs 1."
        )

    def _end(self, spool: Path) -> None:
        """Keep what has finished. What we end is never taken for a run that failed."""
        try:
            for future in self._running:
                future.cancel()
            stop_runs(spool)
            # A command's result waits in the spool. A function's is only here, once it has ended.
            for future, task in (self._unrecorded | self._running).items():
                with suppress(Exception):
                    if (
                        not task.identity
                        and not future.cancelled()
                        and (outcome := future.result())
                    ):
                        self.journal.record(task.model, task.key, outcome)
            collect(self.journal)
        finally:
            self.refresh(True)
