"""A command or a slow function as a model whose runs are parallel and resumable."""

import hashlib
import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..fitting.models import Model
from .batch import Task, local_executor, run_tasks
from .command import Command, parse_command, run_command
from .journal import Outcome, open_journal, point_key

_MODEL = "model"


def command_model(
    command: str | Sequence[str],
    inputs: Iterable[str],
    *,
    store: str | Path,
    templates: Sequence[str | Path] = (),
    timeout: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Model:
    """A model that runs `command` once a point, and takes the last number that it prints.

    `{name}` in the command or in a template file stands for that input's value. Finished runs
    are kept in the folder `store`, one folder a model, and are never repeated. Runs go to
    `executor`, or else `jobs` of them run at once on this machine.
    """
    names, folder = tuple(inputs), Path(store).absolute()
    parsed = parse_command(command, names, templates=templates, timeout=timeout)
    run = partial(_run_at, parsed, folder)
    return _Stored(run, parsed.identity, names, folder, jobs, executor, progress)


def function_model(
    function: Callable[[Floats], float],
    inputs: Iterable[str],
    *,
    store: str | Path,
    label: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Model:
    """A model that calls `function` on one point of shape (n,) at a time; see `command_model`.

    `jobs` are threads: pass a `ProcessPoolExecutor` for a function that computes in Python
    itself. A store belongs to one `label`, by default the function's name and a digest of its
    source.
    """
    identity = label or _describe(function)
    folder = Path(store).absolute()
    return _Stored(
        partial(_call, function), identity, tuple(inputs), folder, jobs, executor, progress
    )


@dataclass(frozen=True)
class _Stored:
    run: Callable[[list[float]], Outcome]
    identity: str
    names: tuple[str, ...]
    folder: Path
    jobs: int
    executor: Executor | None
    progress: bool

    def __call__(self, x: Floats) -> Floats:
        if np.ndim(x) != 2 or np.shape(x)[1] != len(self.names):
            raise InputError(f"x must have shape (N, {len(self.names)}), not {np.shape(x)}.")
        points = np.asarray(x, dtype=float).tolist()
        keys = [point_key(dict(zip(self.names, point, strict=True))) for point in points]
        pool = nullcontext(self.executor) if self.executor else local_executor(self.jobs)
        with open_journal(self.folder) as journal, pool as executor:
            journal.claim(_MODEL, self.identity, "Give each model a store of its own.")
            done = {key for key, outcome in journal.outcomes(_MODEL).items() if not outcome.reason}
            todo = {key: point for key, point in zip(keys, points, strict=True) if key not in done}
            tasks = [Task(_MODEL, key, partial(self.run, point)) for key, point in todo.items()]
            run_tasks(tasks, executor, journal, self.progress)
            outcomes = journal.outcomes(_MODEL)
        if failed := [key for key in keys if outcomes[key].reason]:
            first = outcomes[failed[0]]
            raise InputError(
                f"{len(failed)} of {len(keys)} runs failed, first at {failed[0]}: {first.reason}. "
                + (f"See {first.log}. " if first.log else "")
                + "The other runs are kept, and the next call repeats only the failed ones."
            )
        return np.array([outcomes[key].values[-1] for key in keys])


def _run_at(command: Command, folder: Path, point: list[float]) -> Outcome:
    return run_command(command, [repr(value) for value in point], folder, "run")


def _call(function: Callable[[Floats], float], point: list[float]) -> Outcome:
    value = float(np.asarray(function(np.array(point))).item())
    return Outcome((value,)) if math.isfinite(value) else Outcome(reason=f"returned {value}")


def _describe(function: Callable[..., float]) -> str:
    if isinstance(function, partial):
        return f"{_describe(function.func)} {function.args} {function.keywords}"
    name = getattr(function, "__qualname__", type(function).__qualname__)
    try:
        return f"{name} {hashlib.sha256(inspect.getsource(function).encode()).hexdigest()[:12]}"
    except (OSError, TypeError):
        return name
