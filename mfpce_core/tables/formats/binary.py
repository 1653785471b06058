"""NumPy's and MATLAB's arrays, and Parquet files, as tables. Nothing is ever unpickled."""

import io
import math
import os
import struct
import subprocess
import sys
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...common.errors import InputError
from ...common.text import listing, name_key
from ...wording.notes import note
from ..words import HIGH_WORDS, LOW_WORDS, without
from .memory import table_of
from .sheet import check_cells, check_size, check_unpacked
from .table import Table

Arrays = dict[str, np.ndarray[Any, Any]]
_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_MAT_SECONDS = 60
_CHUNK_BYTES = 2**16
_MAT4_CODES = 1100  # the type codes of files with IEEE numbers, in either byte order, are lower
_MAT4_LONGEST_NAME = 100  # more than MATLAB allows a variable


def is_npz(data: bytes) -> bool:
    """Returns whether a zip's first member is an array. Its name follows a 30-byte header."""
    return data[30 : 30 + int.from_bytes(data[26:28], "little")].endswith(b".npy")


def read_npy(data: bytes, name: str) -> Table:
    with _refusing_damage(name):
        _check_header(io.BytesIO(data), name)
        array = np.load(io.BytesIO(data), allow_pickle=False)
    if not _is_table(array) or array.dtype.kind == "U":
        raise InputError(
            f"{name} holds {array.dtype} values of shape {array.shape}. Save real numbers, "
            "one row for each run."
        )
    return _numbered_from_one(table_of(array, name))


def read_npz(data: bytes, name: str, wanted: str | None) -> Table:
    arrays, objects = {}, []
    with _refusing_damage(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), name)
        members = {member.removesuffix(".npy"): member for member in archive.namelist()}
        chosen = [key.strip() for key in wanted.split(",")] if wanted else list(members)
        if absent := [key for key in chosen if key not in members]:
            raise InputError(f"{name} has no array {absent[0]!r}, only {listing(list(members))}.")
        check_size(0, len(chosen), name)
        for key in chosen:
            if _check_header(archive.open(members[key]), name).hasobject:
                objects.append(key)
            else:
                arrays[key] = np.lib.format.read_array(archive.open(members[key])).squeeze()
    if objects and not any(array.dtype.kind in "fiuV" for array in arrays.values()):
        raise InputError(f"{name} holds Python objects. Save plain arrays of numbers.")
    return _assembled(arrays, objects, name)


def is_mat(data: bytes) -> bool:
    """Returns whether these bytes are a MATLAB file.

    Version 4 has no mark, but starts with five small integers: a type code, sizes and a flag.
    """
    if data.startswith(b"MATLAB "):
        return data[126:128] in (b"IM", b"MI")
    starts = (struct.unpack_from(f"{order}5i", data.ljust(20)) for order in "<>")
    return any(_is_mat4_header(*start) for start in starts)


def _is_mat4_header(code: int, rows: int, columns: int, is_complex: int, name_length: int) -> bool:
    has_shape = rows >= 0 and columns >= 0
    has_name = 1 < name_length < _MAT4_LONGEST_NAME
    return 0 <= code < _MAT4_CODES and has_shape and is_complex in (0, 1) and has_name


def read_parquet(data: bytes, name: str) -> Table:
    import pandas as pd  # slow to import, and only this needs it

    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{name} is a Parquet file, which needs the package pyarrow. Install that, with "
            "pip install pyarrow, or save the table as CSV."
        ) from None
    with _refusing_damage(name):
        about = parquet.read_metadata(io.BytesIO(data))
        check_size(about.num_rows, about.num_columns, name)
        groups = map(about.row_group, range(about.num_row_groups))
        check_unpacked(sum(group.total_byte_size for group in groups), name)
        frame = pd.read_parquet(io.BytesIO(data))
    return _numbered_from_one(table_of(frame, name))


def read_mat(data: bytes, name: str, wanted: str | None) -> Table:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{name} is in MATLAB's format 7.3. Save it with save(..., '-v7').")
    with _refusing_damage(name):
        if data.startswith(b"MATLAB "):
            _check_inflated(data, name)
        script = [sys.executable, "-P", str(Path(__file__).with_name("matlab.py"))]
        options: dict[str, Any] = {"capture_output": True, "timeout": _MAT_SECONDS}
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each reserves much memory
        done = subprocess.run(script, input=data, check=True, env=one_thread, **options)
    return read_npz(done.stdout, name, wanted)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # zip, deflate and a header that is Python text each fail in many ways
        raise InputError(
            f"{name} is cut short or damaged, or holds Python objects. Save plain numbers."
        ) from None


def _check_header(file: IO[bytes], name: str) -> np.dtype[Any]:
    """Returns an array's type, and refuses a large one unread: its shape precedes its values."""
    npy = np.lib.format
    is_first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
    check_size(max(shape, default=0), 0, name)
    check_cells(math.prod(shape), name)
    check_unpacked(math.prod(shape) * dtype.itemsize, name)
    return dtype


def _check_inflated(data: bytes, name: str) -> None:
    """Refuses a .mat file that would unpack to more than the limit.

    After its header, the file is a series of elements: a type, a length and the content.
    """
    position, total = _MAT_HEADER, 0
    layout = "<II" if data[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">II"
    while position + 8 <= len(data):
        kind, length = struct.unpack_from(layout, data, position)
        position += 8
        if kind == _MAT_COMPRESSED:
            # The element inside states its own length, which the reader will not pass.
            start = zlib.decompressobj().decompress(data[position : position + _CHUNK_BYTES], 8)
            total += struct.unpack(layout, start)[1]
            check_unpacked(total, name)
        position += length


def _is_table(array: np.ndarray[Any, Any]) -> bool:
    if array.dtype.names:
        return array.ndim == 1
    return array.ndim in (1, 2) and array.dtype.kind in "fiubU" and array.size > 0


def _columns(key: str, array: np.ndarray[Any, Any], titles: Sequence[str] = ()) -> Arrays:
    if array.dtype.names:
        return {title: array[title] for title in array.dtype.names}
    if array.ndim == 1:
        return {key: array}
    titles = titles or [f"{key}{k + 1}" for k in range(array.shape[1])]
    return dict(zip(titles, array.T, strict=True))


def _numbered_from_one(table: Table) -> Table:
    return replace(table, lines=table.lines + 1)


def _assembled(arrays: Arrays, unread: list[str], name: str) -> Table:
    """Returns the table that these arrays make.

    Arrays as long as each other are one table. Two such sets, named HF and LF, are stacked.
    """
    usable = {key: array for key, array in arrays.items() if _is_table(array)}
    if not any(array.dtype.kind != "U" for array in usable.values()):
        raise InputError(f"{name} holds no plain array of numbers. Save one, with a row per run.")
    # Arrays of two lengths can only be two tables, so their names just say which is which.
    models = [
        {stem: a for key, a in usable.items() if (stem := without(word, key))}
        for word in (HIGH_WORDS, LOW_WORDS)
    ]
    if len(models[0]) > 1 and models[0].keys() == models[1].keys():
        shared = {key: a for key, a in usable.items() if a.dtype.kind == "U"}
        (high, stems, matrix), (low, *_) = (_one_table(model | shared) for model in models)
        if high.keys() != low.keys():
            raise InputError(f"The HF and LF arrays of {name} need the same number of columns.")
        counts = [len(next(iter(model.values()))) for model in (high, low)]
        columns = {key: np.append(high[key], low[key]) for key in high}
        columns["fidelity"] = np.repeat(["HF", "LF"], counts)
        used = [k for k in usable if {k, without(HIGH_WORDS, k), without(LOW_WORDS, k)} & {*stems}]
    else:
        columns, used, matrix = _one_table(usable)
    left = [key for key in arrays if key not in used] + unread
    notes = (note("unused_arrays", file=name, used=used, unused=left),) if left else ()
    table = table_of(columns, name, list(columns))
    return replace(_numbered_from_one(table), notes=notes, matrix=matrix)


def _one_table(arrays: Arrays) -> tuple[Arrays, list[str], tuple[str, ...]]:
    """The columns, the arrays that were used, and the made-up names of the widest one's columns."""
    numeric = [array for array in arrays.values() if array.dtype.kind != "U"]
    sides = Counter(side for array in numeric for side in set(array.shape))
    count = max((max(array.shape) for array in numeric), key=lambda side: (sides[side], side))
    upright = {k: a if len(a) == count else a.T for k, a in arrays.items() if count in a.shape}
    lists = {k: a for k, a in arrays.items() if k not in upright and a.dtype.kind == "U"}
    columns, used, matrix = Arrays(), list(upright), tuple[str, ...]()
    # Files keep their arrays in any order, but the inputs must come before the outputs.
    inputs = {key for key in upright if name_key(key).startswith(("x", "in"))}
    for key in sorted(upright, key=lambda k: (k not in inputs, -upright[k].ndim)):
        array = upright[key]
        fitting = [k for k, a in lists.items() if a.shape == array.shape[1:] and k not in used]
        titles = [title.strip() for title in lists[fitting[0]].tolist()] if fitting else []
        parts = _columns(key, array, titles)
        if array.ndim == 2 and not titles and not columns:
            matrix = tuple(parts)
        columns |= {f"{t} ({key})" if t in columns else t: part for t, part in parts.items()}
        if fitting:
            used.append(fitting[0])
    return columns, used, matrix
