"""Checks that a file which is about to be written takes the place of nothing precious."""

import zipfile
from pathlib import Path

from ..common.disk import PathLike, as_path
from ..common.errors import InputError
from ..decisions.workbook import CREATOR
from .archive import HEAD_BYTES, SUFFIX, is_archive


def is_workbook(path: PathLike) -> bool:
    return as_path(path).suffix.lower() == ".xlsx"


def _is_our_workbook(path: Path) -> bool:
    """One that a spreadsheet program has saved since may hold the user's own work."""
    try:
        with zipfile.ZipFile(path) as book:
            about = book.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return False
    return f">{CREATOR}<".encode() in about and b"lastModifiedBy" not in about


def check_export(path: PathLike) -> None:
    """A slip of the hand must not put the surrogate in the place of the solver."""
    target = as_path(path)
    if is_workbook(path):
        if target.is_file() and target.stat().st_size and not _is_our_workbook(target):
            raise InputError(
                f"{path} is another workbook, which would be lost. Choose another name."
            )
        return
    if target.suffix != ".py":
        raise InputError(f"End {path} with .py for a Python file, or with .xlsx for a workbook.")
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
