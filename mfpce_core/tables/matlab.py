"""A script that turns a .mat file on its standard input into an .npz file on its output.

It runs as a process of its own, because scipy's reader can crash on a damaged file, or take any
amount of memory. It imports nothing of mfpce.
"""

import io
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.io


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The fields of a struct, or of an array of structs, count as arrays of their own."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {key: [item[key] for item in value] for key in value[0]}
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _arrays(key, part) if not key.startswith("__") else ()
        return
    try:
        array = np.array(value.tolist() if np.asarray(value).dtype == object else value)
    except (ValueError, AttributeError):
        return  # ragged, so no table
    if array.dtype.kind in "fiubU":
        yield name, array


def _convert() -> None:
    arrays: dict[str, Any] = {}
    content = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True)
    for name, array in _arrays("", content):
        arrays[f"{name}_{len(arrays)}" if name in (*arrays, "file") else name] = array
    packed = io.BytesIO()
    np.savez(packed, **arrays)
    sys.stdout.buffer.write(packed.getvalue())


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # a lower limit already holds
            resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    _convert()
