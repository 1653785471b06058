"""One run of an external command, in a folder of its own and never through a shell."""

import contextlib
import hashlib
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..common.errors import InputError
from .journal import Outcome

_NUMBER = re.compile(
    r"(?<![\w.])[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|(?:nan|inf(?:inity)?)\b)", re.I
)
_SLOT = re.compile("\0(\\d+)\0")
_TAIL_BYTES = 2**16
_running: set[subprocess.Popen[bytes]] = set()


@dataclass(frozen=True)
class Command:
    """In `arguments` and `templates`, each placeholder has become a slot: its input's position."""

    identity: str  # differs between any two commands whose runs must not be mixed
    arguments: tuple[str, ...]
    templates: tuple[tuple[str, str], ...]  # file name and content
    timeout: float | None
    outputs: int

    @property
    def used_inputs(self) -> set[int]:
        texts = [*self.arguments, *(content for _, content in self.templates)]
        return {int(slot) for text in texts for slot in _SLOT.findall(text)}


def parse_command(
    command: str | Sequence[str],
    names: Sequence[str],
    *,
    templates: Sequence[str | Path] = (),
    timeout: float | None = None,
    outputs: int = 1,
) -> Command:
    if timeout is not None and not 0 < timeout < math.inf:
        raise InputError(f"The time limit must be a number of seconds above 0, not {timeout}.")
    text = command if isinstance(command, str) else shlex.join(map(str, command))
    # Latin-1 maps bytes to characters one to one, so a template in any encoding survives.
    files = {Path(path).name: Path(path).read_bytes().decode("latin-1") for path in templates}
    if len(files) < len(templates):
        raise InputError("Two templates have the same file name. Rename one of them.")
    if unknown := [n for n in re.findall(r"(?<![{$])\{(\w+)\}", text) if n not in names]:
        raise InputError(
            f"The command has the placeholder {{{unknown[0]}}}, but the inputs are "
            f"{', '.join(names)}. Correct it, or double the braces to pass them on."
        )
    try:
        words = shlex.split(re.sub(r"\{(\{\w+\})\}", r"\1", _with_slots(text, names)))
    except ValueError as error:
        raise InputError(f"The command {text!r} cannot be read: {error}.") from None
    arguments = [word if word in files else _from_here(word) for word in words]
    if not arguments or not (shutil.which(arguments[0]) or _SLOT.search(arguments[0])):
        raise InputError(
            f"The program in {text!r} was not found, or is not executable. Give its path."
        )
    digests = [f"{name} {hashlib.sha256(c.encode()).hexdigest()[:12]}" for name, c in files.items()]
    raw_names = [name.encode().decode("latin-1") for name in names]
    return Command(
        identity=" with the template ".join([text.strip(), *sorted(digests)]),
        arguments=tuple(arguments),
        templates=tuple((name, _with_slots(content, raw_names)) for name, content in files.items()),
        timeout=timeout,
        outputs=outputs,
    )


def _with_slots(text: str, names: Sequence[str]) -> str:
    for position, name in enumerate(names):
        text = re.sub(rf"(?<!\{{)\{{{re.escape(name)}\}}", f"\0{position}\0", text)
    return text


def _from_here(word: str) -> str:
    """A path that exists here is made absolute, because the command runs in another folder."""
    names_path = os.path.isfile(word) or (os.sep in word and os.path.exists(word))
    return os.path.abspath(word) if names_path else word


def run_command(command: Command, cells: Sequence[str], parent: Path, prefix: str) -> Outcome:
    """Run at the point whose coordinates are written in `cells`. A failure is an outcome too."""
    parent.mkdir(parents=True, exist_ok=True)
    # Always a new folder: a killed attempt may still be writing to its own.
    folder = Path(tempfile.mkdtemp(prefix=f"{prefix}-", dir=parent))

    def filled(text: str) -> str:
        return _SLOT.sub(lambda slot: cells[int(slot[1])], text)

    for name, content in command.templates:
        (folder / name).write_bytes(filled(content).encode("latin-1"))
    log = folder / "run.log"
    reason, printed = _execute([filled(a) for a in command.arguments], log, command.timeout)
    numbers = _NUMBER.findall(printed)[-command.outputs :]
    values = tuple(float(number.lower().replace("d", "e")) for number in numbers)
    if not reason and len(values) < command.outputs:
        reason = "printed one number, not two" if values else "printed no number"
    if not reason and not all(map(math.isfinite, values)):
        reason = f"printed {' and '.join(numbers)}"
    return Outcome(() if reason else values, reason, str(log))


def _execute(arguments: list[str], log: Path, timeout: float | None) -> tuple[str, str]:
    """Why the run failed, if it did, and the end of its standard output."""
    with log.open("a+b") as errors, tempfile.TemporaryFile(dir=log.parent) as output:
        reason = _wait_for(arguments, log.parent, output.fileno(), errors.fileno(), timeout)
        tails = []
        for file in (errors, output):
            file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            tails.append(re.sub(r"\x1b\[[\d;]*\w|\0", "", file.read().decode(errors="replace")))
        output.seek(0)
        shutil.copyfileobj(output, errors)
    complaint = tails[0].strip().splitlines()[-1:]
    return ": ".join([reason, *complaint])[:300] if reason else "", tails[1]


def _wait_for(
    arguments: list[str], folder: Path, stdout: int, stderr: int, timeout: float | None
) -> str:
    try:
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,  # so that its children can be ended with it
        )
    except OSError as error:
        return f"could not start ({error.strerror})"
    _running.add(process)
    try:
        code = process.wait(timeout)
    except subprocess.TimeoutExpired:
        _kill(process)
        process.wait()
        return f"timed out after {timeout:g} s"
    finally:
        _running.discard(process)
    return f"ended by signal {-code}" if code < 0 else f"exit code {code}" if code else ""


def _kill(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(ProcessLookupError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def stop_commands() -> None:
    """End the commands that this process has started and that still run."""
    for process in list(_running):
        _kill(process)
