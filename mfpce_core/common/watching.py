"""Lets a caller follow long work, and stop it by raising `Stopped` from its own callback."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

T = TypeVar("T")
WATCHER = ContextVar[Callable[[], None] | None]("watcher", default=None)
POLL_SECONDS = 0.1  # between checkpoints, where we can choose: too short for a person to notice
_ITEMS_PER_CHECKPOINT = 1_000  # rows or cells of a table, which take microseconds each
_FIRST_CHUNK = 3  # values; one quantile of some distributions takes a large part of a second
_MOST_GROWTH = 32  # from one chunk to the next, since a small one may have missed the slow values


class Stopped(BaseException):
    """What a watcher raises. It is no `Exception`, so no handler takes it for the work's fault."""


def checkpoint() -> None:
    if watcher := WATCHER.get():
        watcher()


def with_checkpoints(items: Iterable[T]) -> Iterator[T]:
    """Yields many items that are each quick to deal with, with a checkpoint now and then."""
    left = iter(items)
    while batch := list(islice(left, _ITEMS_PER_CHECKPOINT)):
        checkpoint()
        yield from batch


def in_chunks(function: Callable[[Floats], ArrayLike], values: ArrayLike) -> Floats:
    """Returns an elementwise function's values, with a checkpoint about every `POLL_SECONDS`.

    Each chunk is spread over all the values, so that its time foretells that of the next.
    """
    given = np.asarray(values, dtype=float)
    checkpoint()
    if WATCHER.get() is None or given.size <= _FIRST_CHUNK:
        return np.asarray(function(given))
    flat, found = given.ravel(), np.empty(given.size)
    left, size = np.arange(given.size), _FIRST_CHUNK
    while len(left):
        spread = slice(None, None, math.ceil(len(left) / size))
        chunk, left = left[spread], np.delete(left, spread)
        start = time.perf_counter()
        found[chunk] = function(flat[chunk])
        seconds = max(time.perf_counter() - start, POLL_SECONDS / _MOST_GROWTH)
        size = math.ceil(len(chunk) * POLL_SECONDS / seconds)
        checkpoint()
    return found.reshape(given.shape)
