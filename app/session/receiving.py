"""Files that arrive in pieces, since one message of a websocket holds only so much."""

import base64

from mfpce_core import InputError
from mfpce_core.doors.common import MAX_TABLE_BYTES

from .upload import SLOTS


class Receiver:
    def __init__(self) -> None:
        self._files: dict[int, tuple[str, int, bytearray]] = {}

    def add(self, number: int, name: str, size: int, start: int, data: str | None) -> None:
        """Whatever is past a limit is not kept, and `take` says why."""
        if len(self._files) <= len(SLOTS) or number in self._files:
            *_, received = self._files.setdefault(number, (str(name), size, bytearray()))
            if start == len(received) < MAX_TABLE_BYTES:
                received.extend(base64.b64decode(data or ""))

    def take(self) -> list[tuple[str, bytes]]:
        files, self._files = self._files.values(), {}
        if len(files) > len(SLOTS):
            raise InputError(f"Give at most {len(SLOTS)} files at a time.")
        for name, size, received in files:
            if size > MAX_TABLE_BYTES:
                limit = MAX_TABLE_BYTES // 2**20
                raise InputError(f"{name} is over the limit of {limit} MB. Keep fewer runs.")
            if not size:
                raise InputError(f"{name} is empty. It needs one row for each run.")
            if len(received) != size:
                raise InputError(f"The browser could not read {name}. Close it in other programs.")
        return [(name, bytes(received)) for name, _, received in files]
