"""Where runs go: threads of this machine, or a Dask cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ..common.errors import InputError, whole_number

SOME_WIDTH = 2  # of a pool that does not say: its runs must be taken to go in parallel
_TO_CONNECT, _TO_CLOSE, _BETWEEN_CHECKS = 10, 3, 1  # seconds: a live scheduler answers far sooner
_WITHOUT_WORKERS = 15.0  # seconds; a worker that is restarted is back sooner


@dataclass(frozen=True)
class Pool:
    executor: Executor
    width: int  # how many runs go at once, as far as is known
    loss: Callable[[], str] = str  # why no further run will finish, if that is so


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    if whole_number("jobs", jobs) == 0:
        raise InputError("jobs must be at least 1.")
    with ThreadPoolExecutor(jobs) as executor:
        yield Pool(executor, jobs)


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install mfpce with the extra 'dask'.") from None
    try:
        client = Client(address, timeout=_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Check the address.") from None
    try:
        width = sum(client.nthreads().values())
        monitor = _ClusterMonitor(client, had_workers=width > 0)
        yield Pool(client.get_executor(pure=False), max(width, SOME_WIDTH), monitor)
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.close(timeout=_TO_CLOSE)


class _ClusterMonitor:
    """Says when the scheduler or all the workers are lost, for which Dask would wait for ever."""

    def __init__(self, client: Any, had_workers: bool) -> None:
        self._client, self._had_workers = client, had_workers
        self._asked = self._seen = time.monotonic()

    def __call__(self) -> str:
        now = time.monotonic()
        if now - self._asked < _BETWEEN_CHECKS:
            return ""
        self._asked = now
        try:
            if self._client.status != "running":
                raise OSError
            ask = self._client.scheduler.ncores
            workers = self._client.sync(ask, callback_timeout=_WITHOUT_WORKERS)
        except Exception:  # its errors are of many kinds
            return "The connection to the Dask scheduler is lost."
        # A cluster that is still waiting in a queue has not lost anything.
        self._had_workers |= bool(workers)
        self._seen = now if workers or not self._had_workers else self._seen
        is_deserted = now - self._seen > _WITHOUT_WORKERS
        return "The Dask cluster has lost all its workers." if is_deserted else ""
