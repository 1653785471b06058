"""Visitors' uploads, kept in memory for a while so that a reload loses nothing."""

import threading
import time
from dataclasses import dataclass

from mfpce_core.doors.common import lazy

from .upload import Upload

LIFETIME = 2 * 3600  # seconds since a visitor last did anything
MOST_VISITORS, MOST_CELLS = 200, 10_000_000  # the cells take about 1 GB
_CELL_BYTES = 100
_SWEEP = 60  # seconds


@dataclass(frozen=True, eq=False)
class Session:
    upload: Upload
    since: float

    @lazy
    def cells(self) -> int:
        tables, studies = self.upload.tables.values(), (self.upload.saved or {}).values()
        cells = sum(len(t) * len(t.columns) + len(t.data) // _CELL_BYTES for t in tables)
        return cells + sum(runs.x.size for study in studies for runs in study.dataset.runs)


class SessionStore:
    """Each entry is found only by its browser tab's secret, which is in no link."""

    def __init__(self) -> None:
        self._sessions: dict[str, Session] = {}  # the longest idle first
        self._lock = threading.Lock()

    def put(self, secret: str, upload: Upload) -> None:
        with self._lock:
            self._sessions.pop(secret, None)
            if not upload.is_empty:
                self._sessions[secret] = Session(upload, time.monotonic())
        self.sweep()

    def get(self, secret: str) -> Upload | None:
        self.sweep()
        session = self._sessions.get(secret)
        return session.upload if session else None

    def sweep(self) -> None:
        with self._lock:
            cells = sum(kept.cells for kept in self._sessions.values())
            for secret, kept in list(self._sessions.items()):
                is_full = len(self._sessions) > MOST_VISITORS or cells > MOST_CELLS
                if not is_full and time.monotonic() - kept.since < LIFETIME:
                    break
                cells -= self._sessions.pop(secret).cells

    def keep_swept(self) -> None:
        """So that uploads expire on an idle server too."""

        def forever() -> None:
            while True:
                time.sleep(_SWEEP)
                self.sweep()

        threading.Thread(target=forever, daemon=True).start()
