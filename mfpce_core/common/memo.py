"""The one way to remember a result that depends on arguments. `lazy` serves those with none."""

import threading
from collections.abc import Callable, Hashable
from types import MethodType
from typing import TypeVar, TypeVarTuple, cast

from .watching import POLL_SECONDS, checkpoint

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
_Results = dict[Hashable, dict[Hashable, object]]  # by function, and then by key
_ABSENT = object()


class Memo:
    """The results of calls, which last as long as the object that holds the memo.

    A result is kept under the function that computed it, so it always has that function's type.
    The function must be the same on every call: a method or a module's function, not a lambda.

    Threads may share a memo. One that asks for a result which another is computing waits for it,
    and no other call waits. It can be stopped while it waits, and takes over if the other is
    stopped. A memo is pickled with its results.
    """

    def __init__(self) -> None:
        self._results: _Results = {}
        self._computing: dict[Hashable, threading.RLock] = {}

    def once(self, compute: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Returns `compute(*arguments)`, which is computed only the first time."""
        return self.once_by(arguments, compute, *arguments)

    def once_by(
        self, key: Hashable, compute: Callable[[*Arguments], T], *arguments: *Arguments
    ) -> T:
        """Does as `once`, where `key` alone decides the result. The arguments are not kept."""
        function = self._function(compute)
        result = self._find(function, key)
        if result is not _ABSENT:
            return cast(T, result)
        lock = self._computing.setdefault((function, key), threading.RLock())
        while not lock.acquire(timeout=POLL_SECONDS):
            checkpoint()
        try:
            result = self._find(function, key)  # another thread may have got there first
            if result is _ABSENT:
                result = compute(*arguments)
                self._results.setdefault(function, {})[key] = result
        finally:
            self._computing.pop((function, key), None)
            lock.release()
        return cast(T, result)

    def latest(self, compute: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Does as `once`, but forgets the results of other arguments, for those that are large."""
        if not self.has(compute, *arguments):
            self.forget(compute)  # first, so that two large results are not held at once
        return self.once(compute, *arguments)

    def has(self, compute: Callable[[*Arguments], object], *arguments: *Arguments) -> bool:
        """Returns whether `once` or `latest` has this result in hand. It never waits."""
        return self.has_by(arguments, compute)

    def has_by(self, key: Hashable, compute: Callable[..., object]) -> bool:
        """Returns whether `once_by` has this result in hand. It never waits."""
        return self._find(self._function(compute), key) is not _ABSENT

    def forget(self, compute: Callable[..., object]) -> None:
        """Drops every result of this function."""
        self._results.pop(self._function(compute), None)

    def _find(self, function: Hashable, key: Hashable) -> object:
        return self._results.get(function, {}).get(key, _ABSENT)

    def _function(self, compute: Callable[..., object]) -> Hashable:
        """Returns what the results of `compute` are filed under.

        A method of the memo's own holder is filed unbound. Bound, it would close a circle of
        references, and large arrays would outlive their holder until the next full collection.
        """
        if isinstance(compute, MethodType) and getattr(compute.__self__, "memo", None) is self:
            return compute.__func__
        return compute

    def __getstate__(self) -> tuple[_Results]:
        return (self._results,)  # locks cannot be pickled

    def __setstate__(self, state: tuple[_Results]) -> None:
        (self._results,) = state
        self._computing = {}
