"""Hands runs to an executor, and records each one as it ends."""

import os
import shutil
import signal
import sqlite3
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
from .pending_results import Task, acknowledge, collect, new_batch_folder, run_task, stop_runs
from .result_check import ResultCheck

_POLL = 0.05  # seconds
# Quick runs can end faster than a shared file is looked at, so all the latest ones are in doubt.
_UNWATCHED = 30  # seconds
_TRIAL, _LONG = 5, 16  # runs of a model: so many are tried first, where there are over so many
STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def _deferred_signals(at_once: Callable[[], None]) -> Iterator[list[int]]:
    """Hold back the signals that stop a program until the block ends, calling only `at_once`."""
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
    """A set of runs in progress. After an error, those in flight finish; a signal ends them."""

    pool: Pool
    journal: Journal
    checks: Mapping[str, ResultCheck]  # by model, for those that are commands
    progress: bool = False
    ours: Sequence[Path] = ()  # files that `refresh` replaces
    refresh: Callable[[bool], None] = field(default=lambda _: None)  # told whether it is the end
    is_cautious: bool = False  # whether to show the first results, and stop if they all fail alike
    _running: dict["Future[Outcome | None]", Task] = field(default_factory=dict)
    _finished: list[tuple[Task, Outcome]] = field(default_factory=list)
    _finished_at: list[float] = field(default_factory=list)
    _unrecorded: dict["Future[Outcome | None]", Task] = field(default_factory=dict)
    _proven: set[str] = field(default_factory=set)  # the models that have ever worked
    _trouble: Exception | None = None

    def run(self, tasks: Sequence[Task]) -> str:
        """Make the runs. Returns the reason for stopping early, or "" if all were made."""
        from tqdm import tqdm

        folder, stop_reason = new_batch_folder(self.journal), ""
        # The solvers may have the same signal, and what they print after it is no result.
        with _deferred_signals(lambda: stop_runs(folder, patience=0)) as signals:
            try:
                is_shown = self.progress and bool(tasks)
                with tqdm(total=len(tasks), unit="run", disable=not is_shown) as bar:
                    stop_reason = self._work(tasks, folder, signals, bar)
            finally:
                self._end(folder)
        if isinstance(self._trouble, OSError):
            raise InputError(f"{self._trouble.filename}: {self._trouble.strerror}. {KEPT}")
        if self._trouble:
            raise self._trouble
        return stop_reason

    def _work(self, tasks: Sequence[Task], folder: Path, signals: list[int], bar: Any) -> str:
        trials = self._trials(tasks)
        shared = [path for check in self.checks.values() for path in check.command.shared]
        watch = Watch(shared if min(self.pool.width, len(tasks)) > 1 else (), self.journal.folder)
        tried = {id(task) for own in trials.values() for task in own}
        held = [task for task in tasks if trials and id(task) not in tried]
        done: SimpleQueue[Future[Outcome | None]] = SimpleQueue()

        def submit(chosen: Iterable[Task]) -> None:
            for task in takewhile(lambda _: not signals, chosen):
                future = self.pool.executor.submit(run_task, task, folder)
                self._running[future] = task
                future.add_done_callback(done.put)

        submit(task for task in tasks if not trials or id(task) in tried)
        stop_reason = ""
        while self._running and not signals:
            with suppress(Empty):
                future = done.get(timeout=_POLL)
                if signals:
                    break
                self._receive(future, folder, bar)
            if file := watch.overwritten(self.ours):
                self._discard_latest(folder, file)
                break
            if lost := self.pool.loss():
                self._trouble = InputError(f"{lost} The other runs are pending. {KEPT}")
                break
            if held and not self._trouble:
                results = [self._trial_result(model, len(own)) for model, own in trials.items()]
                if stop_reason := next(filter(None, results), ""):
                    held = []
                elif None not in results:
                    submit(held)
                    held = []
            self.refresh(False)
        return stop_reason

    def _trials(self, tasks: Sequence[Task]) -> dict[str, list[Task]]:
        """The first runs of each model, if some model of a long campaign has never yet worked."""
        by_model = {m: [t for t in tasks if t.model == m] for m in {t.model for t in tasks}}
        self._proven = set(filter(self.journal.has_results, by_model))
        is_risky = any(len(own) > _LONG and m not in self._proven for m, own in by_model.items())
        count = max(_TRIAL, self.pool.width)
        if not (self.is_cautious and is_risky):
            return {}
        return {model: own[:count] for model, own in by_model.items()}

    def _trial_result(self, model: str, count: int) -> str | None:
        """The reason to stop; "" to go on; None until the model's first runs have shown which."""
        outcomes = [outcome for task, outcome in self._finished if task.model == model]
        if model in self._proven or not all(outcome.reason for outcome in outcomes):
            return ""
        if len(outcomes) < count:
            return None
        if count < _TRIAL or len({outcome.failure_kind for outcome in outcomes}) > 1:
            return ""
        return f"The first {count} runs of {model} all failed alike: {outcomes[0].reason}."

    def _receive(self, future: "Future[Outcome | None]", folder: Path, bar: Any) -> None:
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
            has_file = getattr(error, "filename", None)
            is_known = has_file or isinstance(error, InputError | sqlite3.Error)
            lost = f"A run was lost ({type(error).__name__}: {error}), and is pending. {KEPT}"
            self._start_no_more(error if is_known else InputError(lost))
            return
        del self._unrecorded[future]
        acknowledge(folder, task)
        if check := self.checks.get(task.model):
            check.add(task.key, outcome)
            if objection := check.objection():
                self._start_no_more(InputError(objection))
        is_first = not any(t.model == task.model and o.source for t, o in self._finished)
        if self.is_cautious and outcome.source and is_first:
            first = f"The first {task.model} run gave {outcome.source}. See {outcome.log}."
            for text in (first, *(check.warnings.values() if check else ())):
                bar.write(f"mfpce: {text}", sys.stderr)
        self._finished.append((task, outcome))
        self._finished_at.append(time.monotonic())
        if outcome.reason:
            bar.set_postfix(failed=sum(bool(o.reason) for _, o in self._finished), refresh=False)
        bar.update()

    def _start_no_more(self, trouble: Exception) -> None:
        self._trouble = trouble
        for future in self._running:
            future.cancel()

    def _discard_latest(self, folder: Path, file: Path) -> None:
        """Stop, and drop the latest runs: through the shared file, each may have read another's."""
        message = (
            f"{file} was overwritten while runs that share it were in progress, so their results "
            "were not kept. Have the solver write only in its working folder; or use --jobs 1."
        )
        self._start_no_more(InputError(message))
        self._running.clear()
        stop_runs(folder)
        shutil.rmtree(folder, ignore_errors=True)
        # Those that ended since the last look, and those that they overlapped.
        recent = sum(time.monotonic() - at < _UNWATCHED for at in self._finished_at)
        for task, _ in self._finished[-max(2 * self.pool.width, recent) :]:
            self.journal.revise(task.model, {task.key: None})

    def _end(self, folder: Path) -> None:
        """Record what has finished, and end the other runs, which stay pending."""
        try:
            for future in self._running:
                future.cancel()
            stop_runs(folder)
            # A command's result waits in the folder. A function's is only here, once it has ended.
            for future, task in (self._unrecorded | self._running).items():
                with suppress(Exception):  # such as that of a run that was cancelled
                    if not task.identity and (outcome := future.result()):
                        self.journal.record(task.model, task.key, outcome)
            collect(self.journal)
            if objections := [text for check in self.checks.values() if (text := check.conclude())]:
                self._trouble = InputError("\n".join(objections))
        finally:
            self.refresh(True)
