"""Visitors' uploads, kept in memory for a while so that a reload loses nothing."""

import threading
import time
from dataclasses import dataclass

from mfpce_core.study import Analysis

from .upload import Upload

LIFETIME = 2 * 3600  # seconds since a visitor last did anything
MOST_VISITORS, MOST_CELLS = 200, 10_000_000  # the cells take about 1 GB
_CELL_BYTES = 100
_SWEEP = 60  # seconds


@dataclass(frozen=True, eq=False)
class Kept:
    upload: Upload
    own: Analysis | None
    since: float

    @property
    def cells(self) -> int:
        tables, books = self.upload.tables.values(), self.upload.workbooks.values()
        return sum(len(t) * len(t.columns) for t in tables) + sum(map(len, books)) // _CELL_BYTES


class Cloakroom:
    """Each entry is found only by its browser tab's secret, which is in no link."""

    def __init__(self) -> None:
        self._kept: dict[str, Kept] = {}  # the longest idle first
        self._lock = threading.Lock()

    def put(self, secret: str, upload: Upload, own: Analysis | None) -> None:
        with self._lock:
            self._kept.pop(secret, None)
            if upload.tables or upload.stated:
                self._kept[secret] = Kept(upload, own, time.monotonic())
        self.sweep()

    def get(self, secret: str) -> Kept | None:
        self.sweep()
        return self._kept.get(secret)

    def sweep(self) -> None:
        with self._lock:
            cells = sum(kept.cells for kept in self._kept.values())
            for secret, kept in list(self._kept.items()):
                is_full = len(self._kept) > MOST_VISITORS or cells > MOST_CELLS
                if not is_full and time.monotonic() - kept.since < LIFETIME:
                    break
                cells -= self._kept.pop(secret).cells

    def keep_swept(self) -> None:
        """So that uploads expire on an idle server too."""

        def forever() -> None:
            while True:
                time.sleep(_SWEEP)
                self.sweep()

        threading.Thread(target=forever, daemon=True).start()
