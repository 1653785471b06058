"""One run of an external command, in a folder of its own that is kept, and can be read again."""

import errno
import filecmp
import json
import math
import os
import secrets
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from ..common.disk import write_whole
from ..common.errors import InputError
from .command import IS_WINDOWS, Command, filled, find_program, ordered_encoding
from .isolation import private_copies
from .journal import Outcome
from .parsing import last_numbers, matched_numbers, quoted
from .printed import plain_lines

_POLL = 0.1  # seconds between looks at a running solver
_GRACE = 1.0  # seconds for a stop that reached the solver first to reach us too
_TAIL_BYTES, _SEARCHED_BYTES = 2**16, 2**26  # of the output: for its last number, for a pattern
_LONGEST_COMPLAINT = 300
_LOG, _STDOUT, _STDERR, _RECORD = "run.log", ".stdout", ".stderr", ".run.json"

IsWanted = Callable[[], bool]


@dataclass(frozen=True)
class Attempt:
    """A process that has ended, and the folder that it left."""

    folder: Path
    cells: Sequence[str]
    failure: str = ""  # of the process itself, such as its exit code
    seconds: float = math.nan

    def save(self) -> None:
        record = [list(self.cells), self.failure, self.seconds]
        write_whole(self.folder / _RECORD, json.dumps(record).encode())

    def output_file(self, command: Command) -> Path:
        if command.result:
            return self.folder / filled(command.result, self.cells)
        return self.folder / (_STDOUT if (self.folder / _STDOUT).exists() else _LOG)

    def output(self, command: Command) -> str:
        size = _SEARCHED_BYTES if command.patterns else _TAIL_BYTES
        return _tail(self.output_file(command), size)


def kept_attempt(store: Path, key: str, outcome: Outcome, inputs: Sequence[str]) -> Attempt | None:
    """The attempt that gave an outcome of the journal, unless it is not known how that ended."""
    folder = store / Path(outcome.log).parent.name
    with suppress(OSError, ValueError):
        return Attempt(folder, *json.loads((folder / _RECORD).read_bytes()))
    if not outcome.values:
        return None
    # Earlier releases left no record, but a run that gave values had ended well. It gets one now,
    # so that this is still known if those values are withdrawn.
    attempt = Attempt(folder, [str(json.loads(key).get(name)) for name in inputs])
    with suppress(InputError):  # its folder may have been deleted
        attempt.save()
    return attempt


def run_command(
    command: Command, cells: Sequence[str], parent: Path, prefix: str, is_wanted: IsWanted
) -> Outcome | None:
    """Run at the point that `cells` spell out. None means that the run was stopped."""
    # Always a new folder: a killed attempt may still be writing to its own.
    folder = parent / f"{prefix}-{secrets.token_hex(4)}"
    try:
        _prepare(command, cells, folder)
        with private_copies(command.private, folder) as copies:
            arguments = [copies.get(word) or filled(word, cells) for word in command.arguments]
            arguments[0] = find_program(arguments[0], folder) or arguments[0]
            start = time.monotonic()
            failure = _execute(arguments, folder, command.timeout, is_wanted)
            seconds = time.monotonic() - start
        if failure is None:
            return None
        # A solver may fail, or cut its result short, only because it could not write.
        # A network drive may give no sizes at all, and is then not taken to be full.
        usage = shutil.disk_usage(folder)
        if usage.total and not usage.free:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    except OSError as error:  # one that comes from writing to an open file names none
        raise OSError(error.errno, error.strerror, error.filename or str(folder / _LOG)) from None
    attempt = Attempt(folder, cells, failure, seconds)
    attempt.save()
    errors = _tail(folder / _STDERR, _TAIL_BYTES)
    with suppress(OSError):  # on Windows, a child that lives on may hold them open
        (folder / _STDERR).unlink()
        # A second copy is kept only if the log holds more, or the solver has overwritten it.
        if filecmp.cmp(folder / _STDOUT, folder / _LOG, shallow=False):
            (folder / _STDOUT).unlink()
    if not failure:
        return read_outcome(command, attempt)
    complaints = [line for line in plain_lines(errors) if line.strip()]
    reason = f"{failure}: {complaints[-1]}" if complaints else failure
    return Outcome((), reason[:_LONGEST_COMPLAINT], str(folder / _LOG), failure_kind=failure)


def _prepare(command: Command, cells: Sequence[str], folder: Path) -> None:
    folder.mkdir()
    for template in command.templates:
        path = folder / template.name
        write_whole(path, filled(template.text, cells).encode(template.encoding, "replace"))
        path.chmod(path.stat().st_mode | template.mode)
    result = Attempt(folder, cells).output_file(command)
    if folder.resolve() in result.resolve().parents:
        result.parent.mkdir(parents=True, exist_ok=True)


def _tail(path: Path, size: int) -> str:
    with path.open("rb") as file:
        encoding = ordered_encoding(file.read(4096))
        start = file.seek(max(file.seek(0, os.SEEK_END) - size, 0) // 4 * 4)
        data = file.read()
    try:
        text = data.decode(encoding, "strict" if not start else "replace")
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    return text.removeprefix("\ufeff")


def read_outcome(command: Command, attempt: Attempt) -> Outcome:
    """The values, by output and within each LF before HF. A missing output spoils no other."""
    path, log, count = attempt.output_file(command), str(attempt.folder / _LOG), command.count
    if not path.is_file():
        reason = f"left no {path.name} in its folder. Have it write there, or correct --result"
        return Outcome((), reason, log, failure_kind="no result file")
    text = attempt.output(command)
    named = {name: matched_numbers(text, name, p, count) for name, p in command.patterns}
    values, faults, sources = list[float](), [], []
    for name, found in (named or {"": last_numbers(text, count)}).items():
        fault = next((each.fault for each in found if each.fault), "")
        fault = fault or ("found one number, not two" if len(found) < count else "")
        values += [math.nan] * count if fault else [each.value for each in found]
        faults += [fault] if fault else []
        label = f"{name} = " if name else ""
        sources += [f"{label}{f.value!r} from the line {quoted(f.line)}" for f in found]
    if faults:
        kept = tuple(values) if any(map(math.isfinite, values)) else ()
        return Outcome(kept, "; ".join(faults), log, failure_kind="unreadable")
    where = path.name if command.result else "its output"
    return Outcome(tuple(values), "", log, f"{', '.join(sources)} of {where}")


def _execute(
    arguments: list[str], folder: Path, timeout: float | None, is_wanted: IsWanted
) -> str | None:
    """How the process failed: "" if it did not, None if stopped. The log gets both streams."""
    with ExitStack() as stack:
        log = stack.enter_context((folder / _LOG).open("ab"))
        streams = [stack.enter_context((folder / n).open("wb")) for n in (_STDOUT, _STDERR)]
        readers = [stack.enter_context((folder / n).open("rb")) for n in (_STDERR, _STDOUT)]

        def copy() -> None:
            for reader in readers:
                shutil.copyfileobj(reader, log)
            log.flush()

        try:
            process = subprocess.Popen(
                arguments,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=streams[0],
                stderr=streams[1],
                start_new_session=True,  # so that its children can be ended with it
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            return f"could not start ({error.strerror})"
        failure = _awaited(process, timeout, is_wanted, copy)
        copy()
    return failure


def _awaited(
    process: "subprocess.Popen[bytes]",
    timeout: float | None,
    is_wanted: IsWanted,
    copy: Callable[[], None],
) -> str | None:
    deadline = time.monotonic() + (timeout or math.inf)
    try:
        while process.poll() is None:
            if not is_wanted():
                return None
            if time.monotonic() > deadline:
                return f"timed out after {timeout:g} s"
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL)
            copy()
    finally:
        if process.poll() is None:
            end_tree(process)
    code = process.returncode
    # A batch system signals every process of a job, and that is no failure of this run.
    if code < 0 or code > 128:
        time.sleep(_GRACE)
    if not is_wanted():  # a solver that is told to stop may well exit with 0, half done
        return None
    if code < 0:
        return f"ended by signal {-code}"
    return f"exit code {code}" if code else ""


def end_tree(process: "subprocess.Popen[bytes]") -> None:
    if IS_WINDOWS:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        # macOS refuses to signal a group in which only zombies are left.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
