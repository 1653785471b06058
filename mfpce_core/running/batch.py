"""Hands runs to an executor, and records each one as it ends."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass

from ..common.errors import InputError, whole_number
from .command import stop_commands
from .journal import Journal, Outcome


@dataclass(frozen=True)
class Task:
    model: str
    key: str
    run: Callable[[], Outcome]


def run_tasks(tasks: Sequence[Task], executor: Executor, journal: Journal, progress: bool) -> None:
    from tqdm import tqdm

    pending: dict[Future[Outcome], Task] = {}
    try:
        for task in tasks:
            pending[executor.submit(task.run)] = task
        failures = 0
        with tqdm(total=len(tasks), unit="run", disable=not (progress and tasks)) as bar:
            for future in as_completed(list(pending)):
                outcome = _outcome(future)
                journal.record(pending[future].model, pending[future].key, outcome)
                del pending[future]
                if outcome.reason:
                    failures += 1
                    bar.set_postfix(failed=failures, refresh=False)
                bar.update()
    finally:
        # After an interrupt: keep what has finished, and only then end the rest, so that a run
        # which we end is never taken for one that failed.
        for future in pending:
            future.cancel()
        for future, task in pending.items():
            if future.done() and not future.cancelled() and not _outcome(future).reason:
                journal.record(task.model, task.key, future.result())
        if pending:
            stop_commands()


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:  # a user's function, or a lost worker, can raise anything
        return Outcome(reason=f"{type(error).__name__}: {error}")


def local_executor(jobs: int) -> Executor:
    if whole_number("jobs", jobs) == 0:
        raise InputError("jobs must be at least 1.")
    return ThreadPoolExecutor(jobs)


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install mfpce with the extra 'dask'.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Check the address.") from None
    with client:
        yield client.get_executor(pure=False)
