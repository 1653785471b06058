"""The container of a saved study: a zip of `study.json` and tables of numbers."""

import csv
import io
import json
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.limits import MAX_TABLE_BYTES, MAX_TABLE_ROWS, MAX_UNPACKED_BYTES
from ..common.text import as_cell, csv_text

FORMAT = 1
SUFFIX = ".mfpce"
HEAD_BYTES = 100  # hold the name of a zip's first member
_DIRECTORY_BYTES = 2**16  # at its end, where the members are listed again
_MANIFEST = "study.json"
_ATTACHMENTS = "attachments/"
_TOO_LARGE = "over the limit of a saved study"


def is_archive(data: bytes) -> bool:
    """Whether these bytes are meant as a saved study, even one that is cut short."""
    # A zip names each member before its content, and again in a directory at its end.
    name = _MANIFEST.encode()
    is_named = name in data[:HEAD_BYTES] or name in data[-_DIRECTORY_BYTES:]
    return data.startswith(b"PK\x03\x04") and is_named


def table_text(header: Sequence[str], columns: Iterable[Any]) -> str:
    """Every digit is kept, so the numbers read back exactly."""
    lists = [column.tolist() for column in columns]
    if len(lists[0]) > MAX_TABLE_ROWS:
        raise InputError(
            f"This study has {len(lists[0]):,} runs or terms, {_TOO_LARGE}: {MAX_TABLE_ROWS:,}. "
            "Use a lower level, or keep its JSON instead."
        )
    return csv_text([map(as_cell, header), *zip(*lists, strict=True)])


def _check_attachment_name(name: str) -> None:
    """Refuses a name that a zip would alter, or that would unpack outside its folder."""
    has_bad_part = any(part in ("", ".", "..") for part in name.split("/"))
    if has_bad_part or "\\" in name or not name.isprintable():
        raise InputError(f"An attachment needs a name such as 'points.csv', not {name!r}.")


def packed(
    manifest: Mapping[str, Any], tables: Mapping[str, str], attachments: Mapping[str, bytes]
) -> bytes:
    """What could not be opened again is refused now."""
    text = json.dumps({"format": FORMAT, **manifest}, indent=1, allow_nan=False)
    members = {name: content.encode() for name, content in {_MANIFEST: text, **tables}.items()}
    for name in sorted(attachments):
        _check_attachment_name(name)
        members[_ATTACHMENTS + name] = attachments[name]
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            # With no date in it, the same study always gives the same bytes.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    if data.tell() > MAX_TABLE_BYTES or sum(map(len, members.values())) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"This study is {_TOO_LARGE}: {MAX_TABLE_BYTES // 2**20} MB, or "
            f"{MAX_UNPACKED_BYTES // 2**20} MB unpacked. Keep its table and its JSON instead."
        )
    return data.getvalue()


class Archive:
    """Reads within the limits. A fault in the content is a ValueError, for the caller to word."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self.unpacked_bytes = sum(entry.file_size for entry in self._zip.infolist())

    def manifest(self) -> Any:
        return json.loads(self.text(_MANIFEST))

    def table(self, member: str, width: int) -> Floats:
        """The numbers under a header of `width` names."""
        text = io.StringIO(self.text(member), newline=None)
        header, body = next(csv.reader(text)), text.read().strip()
        rows = body.count("\n") + 1
        if rows > MAX_TABLE_ROWS:
            raise ValueError(f"{member} is over the limit of {MAX_TABLE_ROWS:,} rows")
        if len(header) != width or body.count(",") != rows * (width - 1):
            raise ValueError(f"{member} should have {width} columns")
        values = np.loadtxt(io.StringIO(body), delimiter=",", ndmin=2, comments=None)
        if not np.isfinite(values).all():
            raise ValueError(f"{member} holds a value that is not finite")
        return values

    def attachments(self) -> dict[str, bytes]:
        """Returns the content of each file under `attachments/`, by its name there."""
        found = {}
        for entry in self._zip.infolist():
            if entry.filename.startswith(_ATTACHMENTS) and not entry.is_dir():
                name = entry.filename.removeprefix(_ATTACHMENTS)
                _check_attachment_name(name)
                found[name] = self._content(entry)
        return found

    def text(self, member: str) -> str:
        return self._content(self._zip.getinfo(member)).decode("utf-8-sig")

    def _content(self, entry: zipfile.ZipInfo) -> bytes:
        # Other methods unpack without a bound, whatever size the member claims.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{entry.filename} is packed by a method other than deflate")
        with self._zip.open(entry) as file:
            return file.read(entry.file_size + 1)
