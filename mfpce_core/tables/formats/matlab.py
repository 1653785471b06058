"""A script that turns a .mat file on its standard input into an .npz file on its output.

It runs as a process of its own, because scipy's reader can crash on a damaged file, or take any
amount of memory. It imports nothing of mfpce.
"""

import io
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.io

_NO_TABLE = np.empty((0, 0, 0))  # stands for what cannot be used, so that a note names it
_MOST_BYTES = 2**30  # of memory, which no table within the limits needs


def _arrays(path: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yields each array with its path. The fields of structs count as arrays of their own."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {key: [_or_nan(item[key]) for item in value] for key in value[0]}
    if isinstance(value, dict):
        for key, part in value.items():
            if not key.startswith("__"):
                yield from _arrays((*path, key), part)
        return
    try:
        array = np.array(value.tolist() if np.asarray(value).dtype == object else value)
    except (ValueError, AttributeError):
        array = _NO_TABLE  # ragged
    yield path, array if array.dtype.kind in "fiubU" else _NO_TABLE


def _or_nan(field: Any) -> Any:
    """Returns NaN for [], which a run that failed often leaves as its result."""
    return np.nan if isinstance(field, np.ndarray) and not field.size else field


def _convert() -> None:
    content = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True)
    found = dict(_arrays((), content))
    uses = Counter(path[-1] for path in found)
    long = Counter(path[-1] for path, array in found.items() if array.size > 1)
    arrays: dict[str, Any] = {}
    for path, array in found.items():
        candidates = long if array.size > 1 else uses  # a unit or a nominal value is no column
        name = "_".join(path) if candidates[path[-1]] > 1 else path[-1]
        arrays[f"{name}_{len(arrays)}" if name in (*arrays, "file") else name] = array
    packed = io.BytesIO()
    np.savez(packed, **arrays)
    sys.stdout.buffer.write(packed.getvalue())


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # a lower limit already holds
            resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
    _convert()
