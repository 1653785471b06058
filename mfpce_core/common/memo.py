"""The one way to remember a result that depends on arguments. `lazy` serves those that have none."""

from collections.abc import Callable, Hashable
from typing import TypeVar, TypeVarTuple, cast

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Memo:
    """The results of calls, which last as long as the object that holds the memo.

    A result is kept under the function that computed it, so it always has that function's type.
    The function must be the same on every call: a method or a module's function, not a lambda.
    """

    def __init__(self) -> None:
        self._results: dict[Hashable, dict[Hashable, object]] = {}

    def once(self, compute: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Returns `compute(*arguments)`, which is computed only the first time."""
        results = self._results.setdefault(compute, {})
        if arguments not in results:
            results[arguments] = compute(*arguments)
        return cast(T, results[arguments])

    def latest(self, compute: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Does as `once`, but forgets the results of other arguments, for those that are large."""
        results = self._results.get(compute, {})
        if arguments not in results:
            results = {arguments: compute(*arguments)}
            self._results[compute] = results
        return cast(T, results[arguments])

    def has(self, compute: Callable[[*Arguments], object], *arguments: *Arguments) -> bool:
        return arguments in self._results.get(compute, {})
