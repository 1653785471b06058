"""The threads that visitors share. Nothing that they send is computed on the event loop."""

import asyncio
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import ClassVar, TypeVar

from mfpce_core import InputError
from mfpce_core.doors.common import WATCHER, Stopped
from mfpce_core.doors.problems import CUSTOM_NAME

from .choices import SAMPLES

T = TypeVar("T")
LINK_SECONDS = 20  # of one processor, for any one piece of work that a link or a formula asks for
_TOO_COSTLY = (
    f"This needs over {LINK_SECONDS} s of computing, which is the page's limit for a link or a "
    "formula. Use simpler distributions or a lower level, or run it with mfpce explore."
)
_PATIENCE, _POLL = 1.0, 0.25  # seconds before progress is shown, and between looks at a job
# Python runs one thread at a time, so long work gives way while visitors are asking for more.
_LONG = 1.0  # seconds of a processor, after which work is long
_RECENT = 1.0  # seconds after a job was asked for, during which long work gives way
_REST_PER_SECOND, _LONGEST_REST = 4, 2.0  # seconds for each second of work, and at one checkpoint

# Actions and drawing are brief, and must never wait for a free thread. Results have a pool for
# each kind of problem, so that large tables or costly formulas cannot hold up a benchmark.
# Python runs one thread at a time, so more large fits at once would only take memory.
BRIEF = ThreadPoolExecutor(64)
_RESULT_POOLS = {SAMPLES: ThreadPoolExecutor(3), CUSTOM_NAME: ThreadPoolExecutor(3)}
# A result that is already known must not queue behind the few that take a second.
_BENCHMARK_POOL = ThreadPoolExecutor(32)


class Cancelled(Stopped):
    """The visitor has cancelled the work, or has made it needless."""


class _OverBudget(Stopped):
    """It becomes a refusal only once the work has stopped."""


def pool_for(problem: str) -> ThreadPoolExecutor:
    return _RESULT_POOLS.get(problem, _BENCHMARK_POOL)


class Job:
    """One piece of one visitor's work. Cancelling it ends it at the core's next checkpoint."""

    last_asked: ClassVar[float] = -math.inf  # when any visitor's latest job was

    def __init__(self, pool: ThreadPoolExecutor, is_bounded: bool) -> None:
        self._pool, self._is_bounded = pool, is_bounded
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        self._cancelled.set()

    async def run(self, work: Callable[[], T], tick: Callable[[float], None]) -> T:
        """Returns the work's result. While it takes long, `tick` is told the seconds so far.

        Each tick redraws a page. So work that only waits its turn ticks once, or else a queue
        would take the time of the work that it waits for.
        """
        start = Job.last_asked = time.monotonic()
        submitted = self._pool.submit(copy_context().run, self._watched, work)
        running, told = asyncio.wrap_future(submitted), 0
        while not (await asyncio.wait([running], timeout=_POLL))[0]:
            if self._cancelled.is_set():
                running.cancel()
                raise Cancelled
            seconds = time.monotonic() - start
            if seconds > _PATIENCE and int(seconds) > told and (submitted.running() or not told):
                told = int(seconds)
                tick(told)
        return running.result()

    def _watched(self, work: Callable[[], T]) -> T:
        start = previous = time.thread_time()

        def watcher() -> None:
            nonlocal previous
            now = time.thread_time()
            # A benchmark's work never gives way, since the whole class may be waiting for it.
            is_long = now - start > _LONG and self._pool is not _BENCHMARK_POOL
            if is_long and time.monotonic() - Job.last_asked < _RECENT:
                self._cancelled.wait(min(_REST_PER_SECOND * (now - previous), _LONGEST_REST))
            previous = now
            if self._cancelled.is_set():
                raise Cancelled
            if self._is_bounded and now - start > LINK_SECONDS:
                raise _OverBudget

        WATCHER.set(watcher)
        try:
            return work()
        except _OverBudget:
            raise InputError(_TOO_COSTLY) from None
