"""Files that arrive in pieces, since one message of a websocket holds only so much."""

import base64
from dataclasses import dataclass, field

from mfpce_core import InputError
from mfpce_core.doors.common import MAX_TABLE_BYTES

from .sources import Source

MOST_FILES = 40  # in a workspace with its history, and so in one delivery


@dataclass
class _Arriving:
    name: str
    size: int
    received: bytearray = field(default_factory=bytearray)


class Receiver:
    def __init__(self) -> None:
        self._files: dict[str, _Arriving] = {}  # by the keys that the browser gave them

    def add(self, key: str, name: str, size: int, start: int, data: str | None) -> None:
        """Whatever is past a limit is not kept, and `take` says why."""
        if len(self._files) <= MOST_FILES or key in self._files:
            file = self._files.setdefault(str(key), _Arriving(str(name), size))
            is_next_piece = start == len(file.received)
            if is_next_piece and start < MAX_TABLE_BYTES:
                file.received.extend(base64.b64decode(data or ""))

    def take(self) -> tuple[Source, ...]:
        files, self._files = self._files, {}
        if len(files) > MOST_FILES:
            raise InputError(f"Give at most {MOST_FILES} files at a time.")
        for file in files.values():
            if file.size > MAX_TABLE_BYTES:
                limit = MAX_TABLE_BYTES // 2**20
                raise InputError(f"{file.name} is over the limit of {limit} MB. Keep fewer runs.")
            if not file.size:
                raise InputError(f"{file.name} is empty. It needs one row for each run.")
            if len(file.received) != file.size:
                raise InputError(
                    f"The browser could not read {file.name}. Close it in other programs."
                )
        return tuple(
            Source(key, file.name, data=bytes(file.received)) for key, file in files.items()
        )
