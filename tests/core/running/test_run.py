import csv
import os
import shlex
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from tests.app.test_analyze import INPUTS
from tests.core.running.processes import CONTEXT, PRELOADED, started, until

SOLVER = """
import os, sys, time
here = os.path.dirname(__file__)
a, b = map(float, sys.argv[1:3] or open("case.txt").read().split()[1::2])
with open(f"{here}/calls", "a") as calls:
    print(a, b, file=calls)
while os.path.exists(f"{here}/hold") and len(open(f"{here}/calls").readlines()) > 6:
    time.sleep(0.05)
if os.path.exists(f"{here}/break") and a > 0.8 and b == 0.5:
    sys.exit("diverged")
if os.path.exists(f"{here}/hang"):
    time.sleep(600)
print("mesh2 done after 12 steps:", a, "then", f"{a + 2 * b:.16E}".replace("E", "D"))
"""
PYTHON = f"{shlex.quote(sys.executable)} -S solver.py"
COMMAND = PYTHON + " {a} {b}"
RUN = ["run", "design.csv", "--out", "runs.csv", "--jobs", "2"]
CUBE = dict.fromkeys("ab", mf.Uniform(0, 1))


def design(w, q=0):
    assert (
        main(
            [
                "design",
                "inputs.toml",
                "--w",
                str(w),
                "--q",
                str(q),
                "--out",
                "design.csv",
                "--force",
            ]
        )
        == 0
    )


@pytest.fixture(autouse=True)
def _files(_in_a_scratch_folder):
    Path("inputs.toml").write_text(INPUTS)
    Path("solver.py").write_text(SOLVER)
    Path("calls").touch()
    design(2)


def calls():
    return len(Path("calls").read_text().splitlines())


def rows():
    return list(csv.DictReader(Path("runs.csv").read_text().splitlines()))


def failed_rows():
    return [row for row in rows() if row["status"] == "failed"]


def wait_for_calls(count):
    until(lambda: calls() >= count)


def test_a_design_is_filled_in_and_analysed(result):
    design(2, q=1)
    assert main([*RUN, "--high", COMMAND, "--low", COMMAND]) == 0
    found = result("analyze", "runs.csv", "--inputs", "inputs.toml")
    assert (found["n_high"], found["n_low"], calls()) == (5, 17, 22)
    assert found["total_order"] == pytest.approx({"a": 0.2, "b": 0.8})


def test_the_designs_settings_reach_the_run_table_and_replace_earlier_ones():
    def run_with(settings):
        table = pd.read_csv("design.csv", dtype=str).assign(mfpce_settings="")
        table.loc[0, "mfpce_settings"] = settings
        table.to_csv("design.csv", index=False)
        assert main([*RUN, "--high", "echo {a}"]) == 0
        assert list(rows()[0])[-1] == "mfpce_settings"
        return [row["mfpce_settings"] for row in rows() if row["mfpce_settings"]]

    assert [run_with(text) for text in ("old", "new", "")] == [["old"], ["new"], ["new"]]


def test_a_list_in_the_users_own_column_is_not_taken_for_a_decimal_comma():
    Path("design.csv").write_text('a,needs_high,nodes\n0.5,1,"1,2"\n1.5,1,"3,4"\n')
    for _ in range(2):
        assert main([*RUN, "--high", "echo {a}"]) == 0
        assert [row["nodes"] for row in rows()] == ["1,2", "3,4"]


def test_a_table_with_one_fidelity_is_never_taken_for_the_other(result, refusal):
    assert main([*RUN, "--low", COMMAND]) == 0
    assert "none in y_high" in refusal("analyze", "runs.csv", "--inputs", "inputs.toml")
    assert main([*RUN, "--high", COMMAND, "--out", "high.csv"]) == 0
    found = result("analyze", "high.csv")
    assert (found["n_high"], found["n_low"], found["method"]) == (17, 0, "projection")


def test_one_command_prints_both_values_from_a_template():
    Path("case.txt").write_text("a= {a}\nb= {b}\n")
    assert main([*RUN, "--both", PYTHON, "--template", "case.txt"]) == 0
    for row in rows():
        a, b = float(row["a"]), float(row["b"])
        assert (float(row["y_low"]), float(row["y_high"])) == (a, a + 2 * b)


def test_no_shell_reads_the_command():
    assert main([*RUN, "--high", COMMAND + " ; touch $(pwd)/made"]) == 0
    assert not list(Path().rglob("made"))


@pytest.mark.slow
def test_failures_are_recorded_and_can_be_retried():
    Path("break").touch()
    assert main([*RUN, "--high", COMMAND, "--timeout", "300"]) == 1
    assert [row["reason"] for row in failed_rows()] == ["high: exit code 1: diverged"] * 2
    assert "diverged" in Path(failed_rows()[0]["log"]).read_text()
    Path("break").unlink()
    assert (main([*RUN, "--high", COMMAND]), calls()) == (1, 17)

    # Only runs that never end get a short time limit, so no sound run has to beat the clock.
    Path("hang").touch()
    assert main([*RUN, "--high", COMMAND, "--retry-failed", "--timeout", "0.2"]) == 1
    assert [row["reason"] for row in failed_rows()] == ["high: timed out after 0.2 s"] * 2
    Path("hang").unlink()
    before = calls()
    assert (main([*RUN, "--high", COMMAND]), calls()) == (1, before)
    assert (main([*RUN, "--high", COMMAND, "--retry-failed"]), calls()) == (0, before + 2)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_after_a_stop_only_the_runs_in_flight_are_repeated(stop):
    Path("hold").touch()
    with started([*RUN, "--jobs", "1", "--high", COMMAND]) as process:
        wait_for_calls(7)
        until(lambda: [row["status"] for row in rows()].count("ok") == 6)
        process.send_signal(stop)
        process.wait()
    Path("hold").unlink()
    assert (main([*RUN, "--high", COMMAND]), calls()) == (0, 18)


@pytest.mark.slow
def test_an_extended_design_reuses_runs_and_others_are_refused(refusal):
    assert main([*RUN, "--high", COMMAND]) == 0
    design(3)
    assert (main([*RUN, "--high", COMMAND]), calls()) == (0, 45)
    before = rows()
    assert "must not be mixed" in refusal(*RUN, "--high", COMMAND + " 1")
    assert "placeholder {c}" in refusal(*RUN, "--high", COMMAND + " {c}")
    assert "no record of runs" in refusal(*RUN, "--high", COMMAND, "--out", "solver.py")
    Path("inputs.toml").write_text(INPUTS.replace("high = 1", "high = 2"))
    design(4)
    assert "another design" in refusal(*RUN, "--high", COMMAND)
    assert rows() == before


@pytest.mark.slow
def test_a_dask_cluster_finishes_though_a_worker_is_killed():
    import dask
    import psutil
    from distributed import Client, LocalCluster

    def kill_a_worker(pid):
        wait_for_calls(7)
        psutil.Process(pid).kill()
        Path("hold").unlink()

    Path("hold").touch()
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    CONTEXT.set_forkserver_preload(PRELOADED)
    CONTEXT.Process(target=int).start()  # the server starts now, before Dask changes that list
    forked = dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
    with forked, LocalCluster(n_workers=2, **options) as cluster, ThreadPoolExecutor() as side:
        with Client(cluster) as client:
            pid, _ = client.run(os.getpid).values()
        killing = side.submit(kill_a_worker, pid)
        assert main([*RUN, "--high", COMMAND, "--scheduler", cluster.scheduler_address]) == 0
        killing.result()
    assert [float(r["y_high"]) for r in rows()] == [
        float(r["a"]) + 2 * float(r["b"]) for r in rows()
    ]


@pytest.mark.filterwarnings("ignore:WARNING")
def test_a_command_is_a_resumable_model():
    model = mf.command_model(COMMAND, CUBE, store="store", jobs=2)
    for level in (1, 2, 2):
        assert mf.project(model, CUBE, level).pce.sobol().total_order == pytest.approx([0.2, 0.8])
    assert calls() == 17


def test_a_function_keeps_its_good_runs_when_one_fails():
    seen = []

    def slow(point):
        seen.append(point)
        return np.nan if len(seen) == 2 else point @ [1, 2]

    model = mf.function_model(slow, CUBE, store="store")
    with pytest.raises(mf.InputError, match="1 of 5 runs failed"):
        mf.project(model, CUBE, 1)
    assert (mf.project(model, CUBE, 1).pce.mean, len(seen)) == (pytest.approx(1.5), 6)
    with pytest.raises(mf.InputError, match="must not be mixed"):
        mf.project(mf.function_model(np.sum, CUBE, store="store"), CUBE, 1)
