"""Fitting many outputs: on all the cores, and with shared fits for a long series."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, TypeVar, cast

from ..common.errors import InputError
from ..common.watching import POLL_SECONDS, checkpoint
from ..data.dataset import Dataset
from ..data.screening import is_constant
from ..fitters.catalogue import fitter_for
from ..fitters.fitter import Settings
from ..fitting.regression.regress import RegressionFit
from ..fitting.regression.series import combined_fit, largest_series, spanning_outputs
from .fitting import fitted_study, with_stated_limits
from .study import Study

T = TypeVar("T")
Progress = Callable[[int, int], None]  # called with the outputs done, and the outputs in all
_WORTH_PROCESSES = 4.0  # seconds of work left: starting processes takes about two
_MOST_PROCESSES = 8
# Two pools keep every core busy, and more would only take memory. Further callers do without.
_POOLS = threading.BoundedSemaphore(2)
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_SHORTEST_SERIES = 20  # fewer outputs are quick enough to fit one by one


@contextmanager
def naming_output(name: str, count: int) -> Iterator[None]:
    """Among `count` outputs, an error says which one it concerns."""
    try:
        yield
    except InputError as error:
        if count == 1:
            raise
        remedy = "Or leave this output out, by naming the others."
        raise InputError(f"Output {name!r}: {error} {remedy}") from None


def _study_of(dataset: Dataset, settings: Settings, count: int) -> Study:
    with naming_output(dataset.output.name, count):
        return fitted_study(fitter_for(dataset), settings)


def on_all_cores(
    work: Callable[..., T], jobs: Sequence[tuple[Any, ...]], may_share: bool = True
) -> Iterator[T]:
    """The results in order. The first job shows whether the rest are worth starting processes."""
    (first, *others), start = jobs, time.perf_counter()
    yield work(*first)
    is_slow = (time.perf_counter() - start) * len(others) > _WORTH_PROCESSES
    if is_slow and len(others) > 1 and may_share:
        with _own_pool(len(others)) as pool:
            if pool:
                yield from _results_from(pool, work, others)
                return
    for each in others:
        checkpoint()
        yield work(*each)


@contextmanager
def _own_pool(n_jobs: int) -> Iterator[Executor | None]:
    """Gives processes that serve this caller alone, or None if there are none to be had.

    `joblib.Parallel` shares one pool among all callers, so stopping one would stop them all.
    Threads would not do either: a fit spends its time in small arrays.
    """
    import joblib
    from joblib.externals.loky import ProcessPoolExecutor

    cores = joblib.cpu_count()
    count = joblib.effective_n_jobs(min(cores, _MOST_PROCESSES, n_jobs))  # 1 in a daemon process
    if count < 2 or not _POOLS.acquire(blocking=False):
        yield None
        return
    with ExitStack() as cleanup:
        cleanup.callback(_POOLS.release)
        limits = {name: os.environ.get(name, str(cores // count)) for name in _THREAD_LIMITS}
        pool = ProcessPoolExecutor(count, env=limits)
        cleanup.callback(pool.shutdown, kill_workers=True)
        yield pool


def _results_from(
    pool: Executor, work: Callable[..., T], jobs: Sequence[tuple[Any, ...]]
) -> Iterator[T]:
    """Yields the results in order. The caller can be stopped while it waits for one."""
    for future in [pool.submit(work, *each) for each in jobs]:
        checkpoint()
        while wait([future], timeout=POLL_SECONDS).not_done:
            checkpoint()
        yield future.result()


def fit_outputs(
    dataset: Dataset, settings: Mapping[str, Settings], progress: Progress | None = None
) -> dict[str, Study]:
    """A study of each output in `settings`. Those of a long series share their fits."""
    datasets, done = {name: dataset.select(name) for name in settings}, dict[str, Study]()

    def add(study: Study) -> None:
        done[study.output] = study
        if progress and len(done) > 1:
            progress(len(done), len(settings))

    def fit_separately(names: Sequence[str]) -> None:
        jobs = [(datasets[name], settings[name], len(settings)) for name in names]
        may_share = not any(output.grid_rule for output in dataset.outputs)
        for study in on_all_cores(_study_of, jobs, may_share) if jobs else ():
            add(study)

    series = _series(datasets, settings)
    spanning = (
        [series[k] for k in spanning_outputs([datasets[name] for name in series])] if series else []
    )
    fit_separately(spanning)
    fits = [cast(RegressionFit, done[name].fit) for name in spanning]
    for name in series if fits else ():
        checkpoint()
        if name not in done and (fit := combined_fit(datasets[name], fits)):
            study = replace(done[spanning[0]], fit=fit, fitter=fitter_for(datasets[name]))
            add(with_stated_limits(study))
    fit_separately([name for name in settings if name not in done])
    return {name: done[name] for name in settings}


def _series(datasets: Mapping[str, Dataset], settings: Mapping[str, Settings]) -> list[str]:
    """The most outputs that vary, share their points, and leave all to the regression."""
    eligible = {}
    for name, dataset in datasets.items():
        is_plain = settings[name] in (Settings(), Settings(correction="auto"))
        is_scattered = not dataset.output.grid_rule and len(dataset.levels) <= 2
        if is_plain and is_scattered and not any(is_constant(runs.y) for runs in dataset.runs):
            eligible[name] = dataset
    series = largest_series(eligible) if len(eligible) >= _SHORTEST_SERIES else []
    return series if len(series) >= _SHORTEST_SERIES else []
