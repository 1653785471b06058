"""BLAS threads, which cost small matrices more than they gain."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

_FEW_ROWS = 2_000  # up to here a fit's time goes into many small factorisations


@cache
def _controller() -> ThreadpoolController:
    import_module("scipy.linalg")  # it brings a BLAS of its own, which must be loaded to be found
    return ThreadpoolController()


def threads_for(rows: int) -> AbstractContextManager[Any]:
    """One thread for a small fit. The caller's own setting comes back afterwards."""
    return _controller().limit(limits=1, user_api="blas") if rows <= _FEW_ROWS else nullcontext()
