"""One run of an external command, in a folder of its own."""

import errno
import math
import os
import secrets
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from ..common.decoding import unicode_encoding
from .command import IS_WINDOWS, Command, filled
from .isolation import private_copies
from .journal import Outcome
from .parsing import last_numbers, matched_numbers, quoted
from .printed import plain_lines

_POLL = 0.1  # seconds between looks at a running solver
_GRACE = 1.0  # seconds for a stop that reached the solver first to reach us too
_TAIL_BYTES, _SEARCHED_BYTES = 2**16, 2**26  # of the output: for its last number, for a pattern
_LONGEST_COMPLAINT = 300

IsWanted = Callable[[], bool]


def run_command(
    command: Command, cells: Sequence[str], parent: Path, prefix: str, is_wanted: IsWanted
) -> Outcome | None:
    """Run at the point that `cells` spell out. A failure is an outcome too; a stop is none."""
    # Always a new folder: a killed attempt may still be writing to its own.
    folder = parent / f"{prefix}-{secrets.token_hex(4)}"
    folder.mkdir()
    for template in command.templates:
        path = folder / template.name
        path.write_bytes(filled(template.text, cells).encode(template.encoding, "replace"))
        path.chmod(path.stat().st_mode | template.mode)
    result = folder / filled(command.result, cells) if command.result else None
    if result and folder in result.resolve().parents:
        result.parent.mkdir(parents=True, exist_ok=True)
    log, printed = folder / "run.log", folder / ".printed"
    with private_copies(command.private, folder) as copies:
        arguments = [copies.get(word) or filled(word, cells) for word in command.arguments]
        failure, complaint = _execute(arguments, log, printed, command.timeout, is_wanted)
    if failure is None:
        return None
    # A solver may fail, or cut its result short, only because it could not write.
    if shutil.disk_usage(folder).free == 0:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
    if not failure and result and not result.is_file():
        failure = f"left no {result.name} in its folder. Have it write there, or correct --result"
    if failure:
        reason = ": ".join(filter(None, [failure, complaint]))[:_LONGEST_COMPLAINT]
        outcome = Outcome(reason=reason, failure_kind=failure)
    else:
        outcome = _read(command, result or printed)
    printed.unlink(missing_ok=True)
    source = outcome.source and f"{outcome.source} of {result.name if result else 'its output'}"
    return replace(outcome, log=str(log), source=source)


def _tail(path: Path, size: int) -> str:
    with path.open("rb") as file:
        encoding = unicode_encoding(file.read(4096))
        start = file.seek(max(file.seek(0, os.SEEK_END) - size, 0) // 4 * 4)
        data = file.read()
    try:
        text = data.decode(encoding, "strict" if not start else "replace")
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    return text.removeprefix("\ufeff")


def _read(command: Command, path: Path) -> Outcome:
    """By output, and within each LF before HF. An output that is missing spoils no other."""
    text, count = _tail(path, _SEARCHED_BYTES if command.patterns else _TAIL_BYTES), command.count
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
        return Outcome(kept, "; ".join(faults), failure_kind="unreadable")
    return Outcome(tuple(values), source=", ".join(sources))


def _execute(
    arguments: list[str], log: Path, printed: Path, timeout: float | None, is_wanted: IsWanted
) -> tuple[str | None, str]:
    """How the process failed ("" if it did not, None if stopped), and its last line of errors."""
    complaints = log.with_name(".complaints")
    with ExitStack() as stack:
        record = stack.enter_context(log.open("ab", buffering=0))
        streams = [stack.enter_context(path.open("wb")) for path in (printed, complaints)]
        readers = [stack.enter_context(path.open("rb")) for path in (complaints, printed)]

        def copy() -> None:
            for reader in readers:
                shutil.copyfileobj(reader, record)

        try:
            process = subprocess.Popen(
                arguments,
                cwd=log.parent,
                stdin=subprocess.DEVNULL,
                stdout=streams[0],
                stderr=streams[1],
                start_new_session=True,  # so that its children can be ended with it
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            return f"could not start ({error.strerror})", ""
        reason = _awaited(process, timeout, is_wanted, copy)
        copy()
    complaint = [line for line in plain_lines(_tail(complaints, _TAIL_BYTES)) if line.strip()][-1:]
    with suppress(OSError):
        complaints.unlink()
    return reason, "".join(complaint)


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
    return f"ended by signal {-code}" if code < 0 else f"exit code {code}" if code else ""


def end_tree(process: "subprocess.Popen[bytes]") -> None:
    if IS_WINDOWS:
        subprocess.run(
            ["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False
        )
    else:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
