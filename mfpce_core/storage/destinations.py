"""Checks that a file which is about to be written takes the place of nothing precious."""

from ..common.disk import PathLike, as_path
from ..common.errors import InputError
from .archive import HEAD_BYTES, SUFFIX, is_archive


def check_export(path: PathLike) -> None:
    """A slip of the hand must not put the surrogate in the place of the solver."""
    target = as_path(path)
    if target.suffix != ".py":
        raise InputError(f"The surrogate is a Python file, so end {path} with .py.")
    if target.is_file() and (start := target.read_bytes()[:80]) and b"by mfpce" not in start:
        raise InputError(f"{path} holds other code, which would be lost. Choose another name.")


def check_destination(path: PathLike) -> None:
    """A slip of the hand must not put a study in the place of the runs that it came from."""
    target = as_path(path)
    if target.is_file() and target.suffix.lower() != SUFFIX:
        with target.open("rb") as file:
            start = file.read(HEAD_BYTES)
        if start and not is_archive(start):
            raise InputError(f"{path} holds something else. Choose a name that ends in {SUFFIX}.")
