"""BLAS threads, which cost small matrices more than they gain."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController

_FEW_ROWS = 2_000  # up to here a fit's time goes into many small factorisations


@cache
def _controller(has_scipy: bool) -> ThreadpoolController:
    """Returns a controller of the libraries that are loaded. scipy brings a BLAS of its own."""
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limits BLAS to one thread. The caller's own setting comes back afterwards."""
    with _controller("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
        yield


def threads_for(rows: int) -> AbstractContextManager[None]:
    """Returns the limit on BLAS threads that suits a regression on so many runs."""
    import_module("scipy.linalg")  # now, or its BLAS would escape the limit
    return one_thread() if rows <= _FEW_ROWS else nullcontext()
