"""Keeps runs from reading each other's files: by copies where it can, and otherwise by watching."""

import glob
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

# Copying takes time on every run. Beyond this size, or after the latest so many, a neighbour is
# only linked to: what a solver rewrites is among the latest.
_LARGEST_NEIGHBOUR, _MOST_NEIGHBOURS = 2**18, 200
_MOST_WATCHED = 300  # files of one path, since each is looked at after every run
_END_BYTES = 2**14  # bytes at each end of a file that must stay, if it is only added to


def _stamp(path: Path) -> tuple[int, int]:
    status = path.lstat()
    return status.st_size, status.st_mtime_ns


def _age(path: Path) -> float:
    with suppress(OSError):
        return -path.stat().st_mtime
    return 0.0


@contextmanager
def private_copies(files: Sequence[str], folder: Path) -> Iterator[dict[str, str]]:
    """Copy files into a run's folder, and give the path of each copy.

    Their neighbours come too, since a solver may look for other files beside them. Afterwards
    only what the run has changed is kept.
    """
    named, mirrors = list(map(Path, files)), dict[Path, Path]()
    made: dict[Path, tuple[Path, tuple[int, int]]] = {}
    for parent in dict.fromkeys(path.parent for path in named):
        mirror = mirrors[parent] = folder / f"files-{len(mirrors) + 1}" / (parent.name or "root")
        mirror.mkdir(parents=True)
        with suppress(OSError):  # so that a deck can include ../common/...
            for entry in islice(parent.parent.iterdir(), _MOST_NEIGHBOURS):
                if entry != parent:
                    (link := mirror.parent / entry.name).symlink_to(entry)
                    made[link] = entry, _stamp(link)
        for position, entry in enumerate(sorted(parent.iterdir(), key=_age)):
            # A neighbour may vanish meanwhile, and Windows may not allow a link.
            with nullcontext() if entry in named else suppress(OSError):
                is_recent = position < _MOST_NEIGHBOURS
                is_small = is_recent and entry.stat().st_size <= _LARGEST_NEIGHBOUR
                if entry in named or (is_small and entry.is_file()):
                    shutil.copy2(entry, mirror / entry.name)
                else:
                    (mirror / entry.name).symlink_to(entry)
                made[mirror / entry.name] = entry, _stamp(mirror / entry.name)
    before = {copy: _snapshot(copy) for copy, (original, _) in made.items() if original in named}
    try:
        yield {str(path): str(mirrors[path.parent] / path.name) for path in named}
    finally:
        for copy, (original, stamp) in made.items():
            with suppress(OSError):
                if _stamp(copy) == stamp:
                    copy.unlink()
                elif copy in before and before[copy].has_only_grown(copy):  # a log, meant for all
                    with original.open("ab") as log:
                        log.write(copy.read_bytes()[stamp[0] :])
        for mirror in (path for own in mirrors.values() for path in (own, own.parent)):
            with suppress(OSError):
                mirror.rmdir()


@dataclass(frozen=True)
class _Snapshot:
    """Enough of a file to tell later whether it was overwritten, or only added to.

    It holds no time, since a log's time can change an instant before its size does.
    """

    size: int
    ends: bytes

    def has_only_grown(self, path: Path) -> bool:
        return path.stat().st_size > self.size and _ends(path, self.size) == self.ends


def _ends(path: Path, size: int) -> bytes:
    """The start and the end of the first `size` bytes of a file."""
    with path.open("rb") as file:
        head = file.read(min(size, _END_BYTES))
        file.seek(max(size - _END_BYTES, 0))
        return head + file.read(len(head))


def _snapshot(path: Path) -> _Snapshot:
    size = path.lstat().st_size
    return _Snapshot(size, _ends(path, size))


def _files_at(path: Path, store: Path) -> Iterator[Path]:
    """The files that a solver may write if given this path: in it, or with a suffix added."""
    yield path
    yield from path.parent.glob(f"{glob.escape(path.name)}.*")
    for folder, children, names in os.walk(path):
        children[:] = [c for c in children if not c.startswith(".") and Path(folder, c) != store]
        yield from (Path(folder, name) for name in names)


class Watch:
    """Sees whether a file that all runs name, or one in a folder that they name, is overwritten."""

    def __init__(self, paths: Iterable[str], store: Path) -> None:
        """A relative path starts from a run's folder, which lies in the `store`."""
        self._store, self._seen = store.resolve(), dict[Path, _Snapshot]()
        self._paths = [(self._store / "run" / path).resolve() for path in paths]
        self.overwritten()

    def overwritten(self, ours: Collection[Path] = ()) -> Path | None:
        """A file overwritten since the last call, if any. mfpce itself replaces those in `ours`."""
        for path in self._paths:
            for file in islice(_files_at(path, self._store), _MOST_WATCHED):
                with suppress(OSError):
                    if not file.is_file() or file in ours or file.name.startswith(".mfpce-"):
                        continue
                    old, new = self._seen.get(file), _snapshot(file)
                    self._seen[file] = new
                    if old and new != old and not old.has_only_grown(file):
                        return file
        return None
