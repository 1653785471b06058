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
from ..common.frames import points_by_name, real_numbers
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
    """A model that runs a program once a point, and takes the last number that it prints.

    Parameters
    ----------
    command : str or sequence of str
        `{name}` stands for that input's value. No shell reads it.
    inputs : iterable of str
        The inputs' names, in the order of the columns of the points.
    store : str or path
        The folder in which finished runs are kept, so that none is repeated. One folder a model.
    templates : sequence of paths
        Files copied into each run's folder, with their placeholders filled in.
    timeout : float, optional
        The seconds after which a run is ended, and has failed.
    jobs : int
        How many runs go at once on this machine.
    executor : concurrent.futures.Executor, optional
        Where the runs go instead.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    callable
        From points of shape (N, n) to values of shape (N,). If runs fail, it keeps the others and
        raises `InputError`.

    Examples
    --------
    >>> import sys
    >>> model = mf.command_model([sys.executable, "-c", "print({a} * 2)"], ["a"], store="runs")
    >>> model(np.array([[1.5], [4.0]])).tolist()
    [3.0, 8.0]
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
    """A model that calls a slow function on one point at a time, and keeps its runs.

    Parameters
    ----------
    function : callable
        From one point of shape (n,) to a number.
    inputs, store, jobs, executor, progress
        As in `command_model`. `jobs` are threads: pass a `ProcessPoolExecutor` for a function that
        computes in Python itself.
    label : str, optional
        What the store belongs to. By default, the function's name and a digest of its source.

    Returns
    -------
    callable
        From points of shape (N, n) to values of shape (N,).

    Examples
    --------
    >>> model = mf.function_model(sum, ["a", "b"], store="sums")
    >>> model(np.array([[1.0, 2.0]])).tolist()
    [3.0]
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
        x = points_by_name(x, dict.fromkeys(self.names, real_numbers), "x")
        if np.ndim(x) != 2 or np.shape(x)[1] != len(self.names):
            raise InputError(f"x must have shape (N, {len(self.names)}), not {np.shape(x)}.")
        points = x.tolist()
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
