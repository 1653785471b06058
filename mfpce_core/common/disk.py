"""Reading a user's file within a limit, and replacing one so that it is never half there."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from .errors import InputError
from .limits import MAX_TABLE_BYTES

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a file, not {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # which leaves a name such as ~$runs.xlsx alone


def read_limited(path: PathLike) -> bytes:
    try:
        with as_path(path).open("rb") as file:
            data = file.read(MAX_TABLE_BYTES + 1)  # enough to refuse a file of any size
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(
            f"{Path(path).name} is over the limit of {MAX_TABLE_BYTES // 2**20} MB. "
            "Keep fewer runs or columns."
        )
    return data


def file_bytes(name: PathLike, text: str) -> bytes:
    """Returns UTF-8. Excel reads a table as that only after a byte-order mark, so one that needs it
    has the mark. Plain ASCII has none, since some solvers' scripts would trip over it.
    """
    needs_mark = str(name).lower().endswith(".csv") and not text.isascii()
    return text.encode("utf-8-sig" if needs_mark else "utf-8")


def write_whole(path: PathLike, data: bytes) -> None:
    """Whatever interrupts this, `path` holds either all that it held or all of `data`."""
    given = as_path(path)
    target = given.resolve()
    draft = target.parent / f".mfpce-{os.urandom(6).hex()}.part"
    try:
        if given.exists() and not given.is_file():  # such as /dev/stdout, which holds nothing
            given.write_bytes(data)
            return
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
