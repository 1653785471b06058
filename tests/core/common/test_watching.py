"""Long work reaches checkpoints, and stopping it touches nobody else."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import count

import numpy as np
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_core.advice.designs import design_table, space_filling_design
from mfpce_core.benchmarks.custom import custom_problem
from mfpce_core.benchmarks.formula import formula_of
from mfpce_core.common import watching
from mfpce_core.common.memo import Memo
from mfpce_core.common.watching import WATCHER, Stopped, in_chunks
from mfpce_core.fitters.catalogue import benchmark_fitter
from mfpce_core.fitting.projection.grid import isotropic_grid
from mfpce_core.inputs import standard
from mfpce_core.inputs.labels import Labels
from mfpce_core.inputs.marginal import Frozen
from mfpce_core.study import fitting_outputs
from mfpce_core.study.fitting_outputs import on_all_cores

PATIENCE = 120  # seconds, after which a test that would hang fails
SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))


def watched(watcher, work, *arguments):
    context = copy_context()
    context.run(WATCHER.set, watcher)
    return context.run(work, *arguments)


def stop():
    raise Stopped


def stop_at(number):
    calls = count(1)
    return lambda: stop() if next(calls) >= number else None


def test_chunks_keep_to_their_time_even_if_only_a_tail_is_slow(monkeypatch):
    clock, seen = [0.0], []
    monkeypatch.setattr(watching.time, "perf_counter", lambda: clock[0])

    def square(x):
        clock[0] += 0.01 * (x >= 9000).sum()
        return x**2

    x = np.arange(10_000.0).reshape(100, 100)
    assert np.array_equal(watched(lambda: seen.append(clock[0]), in_chunks, square, x), x**2)
    assert np.diff(seen).max() < 1


def test_a_watcher_changes_no_number():
    def recurrence():
        return Frozen(stats.logistic(1, 2)).family.recurrence(8)

    assert np.array_equal(watched(lambda: None, recurrence), recurrence())


@pytest.mark.parametrize("slow", [stats.levy_stable(1.5, 0.5), stats.skewnorm(0.3)])
def test_a_problem_with_a_slow_distribution_can_be_stopped(slow):
    with pytest.raises(Stopped):
        watched(stop_at(8), mf.explore, "sin(a)", None, {"a": slow})


def test_a_skew_normal_needs_few_integrals_and_keeps_its_moments(monkeypatch):
    inverted, to_z = [], standard.NormalScore.to_z

    def counted(self, x):
        inverted.append((x < 0).sum())
        return to_z(self, x)

    monkeypatch.setattr(standard.NormalScore, "to_z", counted)
    found, mean = Frozen(stats.skewnorm(4)).standard, np.sqrt(2 / np.pi * 16 / 17)
    assert (found.centre, found.scale) == pytest.approx((mean, np.sqrt(1 - mean**2)), rel=1e-6)
    assert sum(inverted) < 500  # of 6,000 in its thin tail


def test_a_long_formula_and_a_grid_can_be_stopped_midway():
    formula = formula_of("+".join(["sin(a)"] * 50), "ab", "HF")
    with pytest.raises(Stopped):
        watched(stop_at(50), formula, np.ones((1, 2)))
    grid = isotropic_grid(SQUARE, 6)
    with pytest.raises(Stopped):
        watched(stop_at(3), grid.project, np.ones(len(grid)))


def test_writing_a_large_design_can_be_stopped_midway():
    design = space_filling_design(SQUARE, 10, 5000)
    with pytest.raises(Stopped):
        watched(stop_at(3), design_table, design, "")
    with pytest.raises(Stopped):
        watched(stop_at(3), design_table(design, "").to_csv)


def test_a_slow_reference_holds_up_no_other_problem():
    started, finish = threading.Event(), threading.Event()

    def hold():
        started.set()
        finish.wait(PATIENCE)

    def model(x):
        if WATCHER.get():
            hold()
        return x.sum(axis=1)

    slow, other = (custom_problem(high, [], SQUARE, Labels()) for high in (model, "a + 2*b"))
    with ThreadPoolExecutor() as threads:
        threads.submit(watched, lambda: None, benchmark_fitter, slow, 1, "gauss")
        assert started.wait(PATIENCE)
        try:
            fitter = threads.submit(benchmark_fitter, other, 1, "gauss").result(PATIENCE / 2)
        finally:
            finish.set()
    assert fitter.known.sobol.total_order == pytest.approx([0.2, 0.8])


def test_those_who_share_a_result_are_stopped_separately():
    memo, started, finish = Memo(), threading.Event(), threading.Event()

    def compute():
        if not started.is_set():
            started.set()
            finish.wait(PATIENCE)
            stop()
        return 7

    with ThreadPoolExecutor() as threads:
        first = threads.submit(memo.once, compute)
        assert started.wait(PATIENCE)
        with pytest.raises(Stopped):
            watched(stop, memo.once, compute)
        assert not first.done()
        # This one lets the first be stopped, once it is itself waiting.
        assert watched(finish.set, memo.once, compute) == 7
        assert isinstance(first.exception(), Stopped)


@pytest.mark.slow
def test_stopping_one_callers_processes_leaves_anothers_at_work(monkeypatch, tmp_path):
    monkeypatch.setattr(fitting_outputs, "_WORTH_PROCESSES", -1)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)

    def square(number, folder):
        """Job 2 says that it has started, and then waits to be let go."""
        deadline = time.monotonic() + PATIENCE
        if number == 2:
            (folder / "started").touch()
            while not (folder / "go").exists() and time.monotonic() < deadline:
                time.sleep(0.01)
        return number**2

    def squares(folder):
        folder.mkdir()
        return list(on_all_cores(square, [(number, folder) for number in range(5)]))

    def stop_once_both_work():
        if len(list(tmp_path.glob("*/started"))) == 2:
            stop()

    with ThreadPoolExecutor() as threads:
        kept = threads.submit(squares, tmp_path / "kept")
        with pytest.raises(Stopped):
            watched(stop_once_both_work, squares, tmp_path / "stopped")
        (tmp_path / "kept/go").touch()
        assert kept.result() == [0, 1, 4, 9, 16]


def test_a_caller_who_finds_no_pool_free_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(fitting_outputs, "_WORTH_PROCESSES", -1)
    monkeypatch.setattr(fitting_outputs, "_POOLS", threading.Semaphore(0))
    assert set(on_all_cores(threading.get_ident, [()] * 4)) == {threading.get_ident()}
