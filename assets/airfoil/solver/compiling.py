"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def compiled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile with numba, and keep the machine code on disk for the next process.

    The cache notices edits to the function's own file only, so a compiled function must not
    call one from another file.
    """
    # These flags let loops vectorise but keep NaN, by which divergence is recognised.
    fastmath = {"arcp", "contract", "nsz", "reassoc"}
    compile_ = numba.njit(cache=True, error_model="numpy", fastmath=fastmath)
    return cast(Callable[Arguments, Result], compile_(function))
