"""A command or a slow function as a model whose runs are parallel and resumable."""

import hashlib
import inspect
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.frames import points_by_name
from ..fitting.models import FailedRuns, Model
from ..inputs.discrete import Discrete
from .attempt import IsWanted, run_command
from .batch import Batch
from .command import Command, check_batch_file, parse_command
from .executors import SOME_WIDTH, Pool, local_pool
from .journal import JOURNAL_FILE, Journal, Outcome, open_journal, point_key
from .pending_results import Task, collect
from .result_check import ResultCheck
from .resuming import resume

_MODEL = "model"
_Solver = Command | Callable[[Floats], float]


def command_model(
    command: str | Sequence[str],
    inputs: Iterable[str],
    *,
    store: str | Path,
    templates: Sequence[str | Path] = (),
    timeout: float | None = None,
    read: str | Mapping[str, str] | None = None,
    result: str | Path | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Model:
    """A model that runs a program once a point, and takes the last number that it prints.

    Parameters
    ----------
    command : str or sequence of str
        `{name}` stands for that input's value. No shell reads it.
    inputs : iterable of str, or mapping
        The inputs' names, in the order of the columns of the points. Given their distributions,
        a `Discrete` input reaches the program as its label, or as a whole number.
    store : str or path
        The folder in which finished runs are kept, so that none is repeated. One folder a model.
    templates : sequence of paths
        Files copied into each run's folder, with their placeholders filled in.
    timeout : float, optional
        The seconds after which a run is ended, and has failed.
    read : str, or mapping from names to str, optional
        A regular expression whose group is the result, at its last match; or one for each output.
        If it is added later, the stored runs are read again.
    result : str or path, optional
        A file in the run's folder to read, in place of what is printed.
    jobs : int
        How many runs go at once on this machine.
    executor : concurrent.futures.Executor, optional
        Where the runs go instead.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    callable
        From points of shape (N, n) to values of shape (N,), or (N, outputs) for several. If runs
        fail, it keeps the others and raises `InputError`. Without `read`, it warns if the program
        prints several numbers, and raises `InputError` if the runs show the last to be no result.

    Examples
    --------
    >>> import sys
    >>> model = mf.command_model([sys.executable, "-c", "print({a} * 2)"], ["a"], store="runs")
    >>> model(np.array([[1.5], [4.0]])).tolist()
    [3.0, 8.0]
    """
    distributions, folder = _distributions(inputs), Path(store).absolute()
    patterns = {"the result": read} if isinstance(read, str) else read
    is_resumed = (folder / JOURNAL_FILE).exists()
    parsed = parse_command(
        command, tuple(distributions), templates, timeout, patterns, result, is_resumed=is_resumed
    )
    for remark in parsed.remarks:
        warnings.warn(remark, stacklevel=2)
    return _StoredModel(parsed, parsed.identity, distributions, folder, jobs, executor, progress)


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
    distributions, folder = _distributions(inputs), Path(store).absolute()
    return _StoredModel(function, identity, distributions, folder, jobs, executor, progress)


def _distributions(inputs: Iterable[str]) -> dict[str, Discrete | None]:
    given = inputs if isinstance(inputs, Mapping) else {}
    return {n: discrete if isinstance(discrete := given.get(n), Discrete) else None for n in inputs}


@dataclass(frozen=True)
class _StoredModel:
    model: _Solver
    identity: str
    distributions: Mapping[str, Discrete | None]  # by input
    folder: Path
    jobs: int
    executor: Executor | None
    progress: bool
    _warned: set[str] = field(default_factory=set)  # each kind of warning is given once

    def __call__(self, x: Floats) -> Floats:
        encoders = {name: own.encode if own else None for name, own in self.distributions.items()}
        x = points_by_name(x, encoders, "x")
        if np.ndim(x) != 2 or np.shape(x)[1] != len(encoders):
            raise InputError(f"x must have shape (N, {len(encoders)}), not {np.shape(x)}.")
        given = nullcontext(Pool(self.executor, SOME_WIDTH)) if self.executor else None
        with open_journal(self.folder) as journal, given or local_pool(self.jobs) as pool:
            collect(journal)
            model = self._resumed(journal)
            tasks = [self._task(model, point) for point in x.tolist()]
            done = {key for key, outcome in journal.outcomes(_MODEL).items() if not outcome.reason}
            todo = {task.key: task for task in tasks if task.key not in done}
            checks = {}
            if isinstance(model, Command):
                checks[_MODEL] = ResultCheck(journal, _MODEL, model, model.used_inputs)
            Batch(pool, journal, checks, self.progress).run(list(todo.values()))
            outcomes = journal.outcomes(_MODEL)
        for kind, text in checks[_MODEL].warnings.items() if checks else ():
            if kind not in self._warned:
                self._warned.add(kind)
                warnings.warn(text, stacklevel=2)
        return _values([task.key for task in tasks], outcomes)

    def _resumed(self, journal: Journal) -> _Solver:
        remedy = "Give each model a store of its own."
        if isinstance(self.model, Command):
            return resume(journal, {_MODEL: self.model}, remedy)[_MODEL]
        journal.check_identity(_MODEL, self.identity, remedy)
        journal.set_fact(f"identity of {_MODEL}", self.identity)
        return self.model

    def _task(self, model: _Solver, point: list[float]) -> Task:
        values = [
            discrete.decode(x) if discrete else x
            for discrete, x in zip(self.distributions.values(), point, strict=True)
        ]
        key = point_key(dict(zip(self.distributions, values, strict=True)))
        if not isinstance(model, Command):
            return Task(_MODEL, key, partial(_call, model, point))
        cells = list(map(str, values))
        check_batch_file(model, cells)
        run = partial(run_command, model, cells, self.folder, "run")
        return Task(_MODEL, key, run, model.identity)


def _values(keys: Sequence[str], outcomes: Mapping[str, Outcome]) -> Floats:
    """The results at those points, or an error that names the first run that failed."""
    found = [outcomes[key] for key in keys]
    if failed := [key for key in keys if outcomes[key].reason]:
        first = outcomes[failed[0]]
        raise FailedRuns(
            f"{len(failed)} of {len(keys)} runs failed, first at {failed[0]}: {first.reason}."
            + (f" See {first.log}." if first.log else ""),
            np.array([np.nan if each.reason else each.values[0] for each in found]),
            "The other runs are kept, and the next call repeats only the failed ones.",
        )
    values = np.array([each.values for each in found], dtype=float)
    return values if values.shape[1:] > (1,) else values.ravel()


def _call(function: Callable[[Floats], float], point: list[float], _: IsWanted) -> Outcome:
    try:
        value = float(np.asarray(function(np.array(point))).item())
    except Exception as error:  # a user's function can raise anything
        return Outcome(reason=f"{type(error).__name__}: {error}")
    return Outcome((value,)) if math.isfinite(value) else Outcome(reason=f"returned {value}")


def _stable(value: Any) -> str:
    """Text that is the same in every process: the repr, unless that has an address or gaps."""
    if " at 0x" not in (text := repr(value)) and "..." not in text:
        return text
    if isinstance(value, Mapping):
        return str({key: _stable(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return str([_stable(item) for item in value])
    if hasattr(value, "__array__"):
        return hashlib.sha256(repr(np.asarray(value).tolist()).encode()).hexdigest()[:12]
    if inspect.isroutine(value) or isinstance(value, partial):
        return _describe(value)
    # Its plain settings, which cannot lead back to it.
    fields = {k: v for k, v in getattr(value, "__dict__", {}).items() if not hasattr(v, "__dict__")}
    return re.sub(r" at 0x\w+", "", text) + (_stable(fields) if fields else "")


def _describe(function: Callable[..., float]) -> str:
    if isinstance(function, partial):
        return f"{_describe(function.func)} {_stable(function.args)} {_stable(function.keywords)}"
    name = getattr(function, "__qualname__", type(function).__qualname__)
    try:
        return f"{name} {hashlib.sha256(inspect.getsource(function).encode()).hexdigest()[:12]}"
    except (OSError, TypeError):
        return name
