import os
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.running import executors, journal
from tests.core.running.processes import started, until

# The first of these to run starts a server or a cluster, which alone takes seconds.
pytestmark = pytest.mark.slow

# The runs after the sixth wait while the file `hold` exists.
SOLVER = """
here=${0%/*}
echo $1 $$ >> $here/calls
echo working
sleep $2 || exit 1
while [ ${1%.*} -ge 6 -a -e $here/hold ]; do sleep 0.02; done
echo y = $1
"""
MFPCE = [sys.executable, "-m", "mfpce_app"]
STOPS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


def arguments(*more, pause=0, out="r.csv"):
    command = f"sh solver.sh {{a}} {pause}"
    return ["run", "d.csv", "--out", out, "--jobs", "2", "--high", command, *more]


def design(count):
    Path("d.csv").write_text(
        "run,a,needs_high\n" + "".join(f"{k},{k + 1 / 3},1\n" for k in range(count))
    )


@pytest.fixture(autouse=True)
def _files(_in_a_scratch_folder):
    Path("solver.sh").write_text(SOLVER)
    Path("calls").touch()
    design(12)


def calls():
    return [line.split() for line in Path("calls").read_text().splitlines()]


def statuses():
    return pd.read_csv("r.csv").status.value_counts().to_dict() if Path("r.csv").exists() else {}


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:  # it may end at any moment
        return False


def solvers():
    return [pid for _, pid in calls() if is_running(int(pid))]


@contextmanager
def held_campaign(*more):
    """Six runs are done, and two are in flight."""
    Path("hold").touch()
    with started(arguments(*more)) as process:
        try:
            until(
                lambda: (
                    sum(float(a) > 6 for a, _ in calls()) >= 2
                    and statuses().get("ok", 0) >= (1 if more else 6)
                )
            )
            yield process
        finally:
            Path("hold").unlink(missing_ok=True)


def test_a_campaign_can_be_watched_analysed_and_annotated_but_not_started_twice(refusal):
    with held_campaign() as process:
        assert mf.analyze("r.csv", inputs=["a"]).fit.n_high == 6
        until(lambda: "working" in next(Path("r.csv.runs").glob("7-*/run.log")).read_text())
        assert "Another process" in refusal(*arguments())
        pd.read_csv("r.csv").assign(remark="seen").to_csv("edited", index=False)
        os.replace("edited", "r.csv")
        Path("hold").unlink()
        assert process.wait() == 0
        assert "from the line 'y = " in process.errors()
    assert set(pd.read_csv("r.csv").remark) == {"seen"}


@pytest.mark.parametrize("stop", STOPS)
def test_a_signal_ends_the_solvers_and_fails_no_run(stop):
    with held_campaign() as process:
        process.send_signal(stop)
        assert (process.wait(), solvers(), statuses()) == (130, [], {"ok": 6, "pending": 6})


def test_resuming_keeps_what_was_added_by_hand_in_a_spreadsheet():
    with held_campaign() as process:
        process.send_signal()
        process.wait()
    table = pd.read_csv("r.csv").assign(hours=range(12))
    table.loc[[0, 11], "y_high"] = -1.5
    table.loc[12, ["a", "y_high"]] = 99, 198
    table[::-1].to_csv("r.csv", index=False, sep=";", decimal=",", float_format="%.9g")
    pd.read_csv("d.csv").to_csv("d.csv", index=False, float_format="%.15g")
    assert (main(arguments()), main(arguments()), len(calls())) == (0, 0, 8 + 5)
    table = pd.read_csv("r.csv")
    assert table.y_high.tolist() == pytest.approx([-1.5, *(table.a[1:11]), -1.5, 198], rel=1e-14)
    assert table.hours[:12].tolist() == list(range(12))


def test_a_long_campaign_whose_first_runs_fail_alike_stops_early(capsys):
    design(40)
    assert (main(arguments(pause="soon")), statuses()) == (1, {"pending": 35, "failed": 5})
    assert "all failed alike" in capsys.readouterr().err
    assert (main(arguments()), statuses()) == (0, {"ok": 40})


def test_a_locked_journal_is_named_and_loses_no_run(refusal, monkeypatch):
    monkeypatch.setattr(journal, "_BUSY_WAIT", 0.1)
    with held_campaign() as process, closing(sqlite3.connect("r.csv.runs/journal.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        Path("hold").unlink()
        assert process.wait() == 2
        assert "locked by another program" in process.errors()
        assert "locked by another program" in refusal(*arguments())
    assert (main(arguments()), len(calls())) == (0, 12)


def test_a_disk_that_takes_no_more_is_named_and_loses_no_run():
    with held_campaign() as process:
        psutil.Process(process.pid).rlimit(resource.RLIMIT_FSIZE, (400, 400))
        Path("hold").unlink()
        assert process.wait() == 2
        assert "disk is full" in process.errors()
    assert (main(arguments()), len(calls())) == (0, 12)


def test_twenty_stops_at_random_moments_change_nothing():
    design(160)
    assert main(arguments(out="alone.csv")) == 0
    Path("calls").write_text("")
    rng = np.random.default_rng(0)
    for turn, stop in enumerate([*STOPS, signal.SIGKILL] * 5, start=1):
        before = len(calls())
        # Each turn may get seven runs further, so the campaign cannot end before its stop.
        Path("solver.sh").write_text(SOLVER.replace("-ge 6", f"-ge {7 * turn}"))
        Path("hold").touch()
        with started(arguments(pause=0.05)) as process:
            until(lambda before=before: len(calls()) > before)
            time.sleep(rng.uniform(0, 0.12))
            process.send_signal(stop)
            assert process.wait() in (130, -signal.SIGKILL)
        Path("hold").unlink()
        until(lambda: not solvers())
    assert main(arguments(pause=0.05)) == 0
    assert Path("r.csv").read_bytes() == Path("alone.csv").read_bytes()
    assert len(calls()) <= 160 + 20 * 2


@pytest.fixture
def cluster():
    import dask
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    # Workers whose scheduler is gone would otherwise try to reach it for half a minute.
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
        LocalCluster(n_workers=2, processes=False, protocol="tcp", **options) as found,
    ):
        yield found


@pytest.mark.parametrize("stop", STOPS)
def test_a_signal_ends_the_solvers_on_dask_too(stop, cluster):
    with held_campaign("--scheduler", cluster.scheduler_address) as process:
        process.send_signal(stop)
        assert (process.wait(), solvers()) == (130, [])
    assert set(statuses()) == {"ok", "pending"}
    assert (main(arguments()), len(calls())) == (0, 14)


def test_a_lost_scheduler_leaves_runs_pending(cluster):
    with held_campaign("--scheduler", cluster.scheduler_address) as process:
        cluster.sync(cluster.scheduler.close)
        assert process.wait() == 2
        assert "pending" in process.errors()
    assert set(statuses()) == {"ok", "pending"}


def test_a_cluster_that_has_lost_every_worker_does_not_hang(cluster, monkeypatch, refusal):
    Path("hold").touch()
    monkeypatch.setattr(executors, "_WITHOUT_WORKERS", 1)
    monkeypatch.setattr(executors, "_BETWEEN_CHECKS", 0.1)

    def lose_the_workers():
        try:
            until(calls)
            cluster.scale(0)
            until(lambda: not cluster.scheduler.workers)
        finally:
            Path("hold").unlink()

    with executors.ThreadPoolExecutor() as side:
        losing = side.submit(lose_the_workers)
        assert "pending" in refusal(*arguments("--scheduler", cluster.scheduler_address))
        losing.result()
    assert "failed" not in statuses()


def test_a_solver_that_exits_cleanly_when_stopped_gives_no_result():
    design(1)
    polite = "trap 'echo 4.5; exit 0' TERM\n"
    Path("solver.sh").write_text(polite + SOLVER.replace("-ge 6", "-ge 0"))
    Path("hold").touch()
    with subprocess.Popen([*MFPCE, *arguments()]) as campaign:
        until(calls)
        ((_, solver),) = calls()
        campaign.terminate()
        with suppress(ProcessLookupError):  # the campaign may have ended it already
            os.kill(int(solver), signal.SIGTERM)
    assert pd.read_csv("r.csv")["status"].tolist() == ["pending"]
