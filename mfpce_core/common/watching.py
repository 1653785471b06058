"""Lets a caller follow a long fit, and stop it by raising from its own callback."""

from collections.abc import Callable
from contextvars import ContextVar

WATCHER = ContextVar[Callable[[], None] | None]("watcher", default=None)


def checkpoint() -> None:
    if watcher := WATCHER.get():
        watcher()
