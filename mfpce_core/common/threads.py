"""BLAS threads, which cost small matrices more than they gain; and threads of our own."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")
_FEW_ROWS = 2_000  # up to here a fit's time goes into many small factorisations
_MOST_THREADS = 4  # more would only queue for Python's own lock


@cache
def _controller(has_scipy: bool) -> ThreadpoolController:
    """Returns a controller of the libraries that are loaded. scipy brings a BLAS of its own."""
    return ThreadpoolController()


@dataclass
class _Limit:
    """The limit holds for the whole process, so all threads share it: the last one out lifts it."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    users: int = 0
    controllers: list[ThreadpoolController] = field(default_factory=list)  # that have set it
    undo: ExitStack = field(default_factory=ExitStack)


_LIMIT = _Limit()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limits BLAS to one thread. The caller's own setting comes back afterwards."""
    controller = _controller("scipy.linalg" in sys.modules)
    with _LIMIT.lock:
        if controller not in _LIMIT.controllers:
            _LIMIT.undo.enter_context(controller.limit(limits=1, user_api="blas"))
            _LIMIT.controllers.append(controller)
        _LIMIT.users += 1
    try:
        yield
    finally:
        with _LIMIT.lock:
            _LIMIT.users -= 1
            if not _LIMIT.users:
                _LIMIT.undo.close()
                _LIMIT.controllers.clear()


def threads_for(rows: int) -> AbstractContextManager[None]:
    """Returns the limit on BLAS threads that suits a regression on so many runs."""
    import_module("scipy.linalg")  # now, or its BLAS would escape the limit
    return one_thread() if rows <= _FEW_ROWS else nullcontext()


@one_thread()
def in_threads(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Returns the results in order, for work that is mostly done in large arrays.

    The first is made alone, so that the others find what they share with it already computed.
    """
    first = list(map(work, items[:1]))
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        # Each takes the caller's context, which holds whoever may stop the work.
        futures = [pool.submit(copy_context().run, work, item) for item in items[1:]]
        return first + [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
