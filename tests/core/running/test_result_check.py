"""Which printed number is the result, and changing how a campaign that has begun is read."""

import hashlib
import json
import shlex
import shutil
import sqlite3
import threading
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.running import attempt

RUN = ["run", "d.csv", "--out", "r.csv", "--high", "sh s.sh {a} {b}"]
CELLS = "echo drag = $1; echo Number of cells: 4000"
DRAG = ["--read", r"drag=drag = (\S+)"]


def prepare(script, count=8):
    Path("s.sh").write_text(f"echo $1 >> ${{0%/*}}/calls\n{script}\n")
    Path("calls").touch()
    points = np.random.default_rng(0).uniform(1, 2, (count, 2)).round(4)
    design = pd.DataFrame(points, columns=["a", "b"]).assign(needs_high=1, y_high="", y_low="")
    design.to_csv("d.csv", index=False)
    return points[:, 0].tolist()


def calls():
    return len(Path("calls").read_text().splitlines())


def column(name):
    return pd.read_csv("r.csv")[name].dropna().tolist()


def advice(message, start):
    """The options that follow "add" on each line that starts so."""
    lines = [line for line in message.splitlines() if line.startswith(start)]
    return [word for line in lines for word in shlex.split(line.rpartition(", add ")[2])]


def journal_says(statement, *values):
    with closing(sqlite3.connect("r.csv.runs/journal.sqlite")) as database, database:
        return database.execute(statement, values).fetchall()


def as_an_earlier_release_left_it():
    for path in list(Path("r.csv.runs").glob("*/.*")):
        path.unlink()
    journal_says("DELETE FROM facts WHERE name = 'withdrawn' OR name LIKE 'process of %'")


@pytest.mark.parametrize("count", [2, 4, 40])
@pytest.mark.parametrize(
    "script",
    [
        CELLS,
        "echo $1; echo 12",
        "echo Auftrieb $1 N bei 20 Grad",
        "seq ${1#*.} | tail -n ${2#????}; echo y: $1; seq 20 | sed 's/^/block /'",
    ],
)
@pytest.mark.slow
def test_a_constant_last_number_stops_the_runs_and_the_advice_mends_them(script, count, refusal):
    expected = prepare(script, count)
    message = refusal(*RUN)
    assert "every time, while another number changed" in message
    assert (column("y_high"), calls() < 20) == ([], True)
    assert main([*RUN, *advice(message, "If the result is")]) == 0
    assert (column("y_high"), calls()) == (expected, count)


def test_repeating_a_stopped_command_records_nothing_wrong(refusal):
    prepare(CELLS)
    for options in ([], [], ["--retry-failed"]):
        assert "4000" in refusal(*RUN, *options)
        assert column("y_high") == []


def test_a_mended_solver_goes_on(refusal):
    prepare(CELLS)
    refusal(*RUN)
    expected = prepare("echo Number of cells: 4000; echo drag = $1")
    assert (main([*RUN, "--retry-failed"]), column("y_high")) == (0, expected)


def test_a_constant_result_can_be_stated(refusal):
    prepare("echo load = $1; echo margin = 0")
    assert main([*RUN, *advice(refusal(*RUN), "If the number taken")]) == 0
    assert (column("y_high"), calls()) == ([0] * 8, 8)


@pytest.mark.parametrize("script", ["echo time = 4.5", "echo wall time constant: $1 s"])
def test_a_lone_result_needs_no_option_and_gets_no_warning(script, capsys):
    prepare(script)
    assert (main(RUN), len(column("y_high"))) == (0, 8)
    assert "WARNING" not in capsys.readouterr().err


def test_a_result_is_not_called_constant_before_each_input_has_changed():
    prepare("echo given $2; echo y = $1")
    Path("d.csv").write_text("a,b\n" + "".join(f"{a},{b}\n" for a in (1, 2) for b in range(7)))
    assert main(RUN) == 0


@pytest.mark.parametrize(
    ("script", "shown"),
    [
        ("seq 300 | sed 's/^/iter /'; echo drag = $1", "'iter 300'"),
        ("echo drag = 0.03; echo Elapsed: $1 s", "'drag = 0.03'"),
        ("echo drag = 0,03; echo $1", "'drag = 0,03'"),
    ],
)
def test_where_the_data_cannot_decide_the_lines_are_shown_first_and_last(script, shown, capsys):
    expected = prepare(script)
    assert (main(RUN), column("y_high")) == (0, expected)
    errors = capsys.readouterr().err
    assert errors.count("WARNING") == errors.count(shown) == errors.count("<- taken") == 2
    assert "iter 200" not in errors


def test_a_line_that_only_some_runs_add_is_pointed_out(capsys):
    prepare("echo drag = $1; case $1 in 1.8*) echo clipped cells: 3;; esac")
    assert main(RUN) == 0
    assert "end in different lines" in capsys.readouterr().err


@pytest.mark.parametrize("printed", ["Dauer $2 s", "${2#0.}00 ticks"])
def test_the_time_that_a_run_took_is_no_result(printed, refusal, monkeypatch):
    """The runner's clock is the test's own: each run takes b seconds, and 0.02 more to start."""
    clock = threading.local()

    def execute(arguments, *rest, really=attempt._execute):
        failure = really(arguments, *rest)
        clock.now = monotonic() + float(arguments[-1]) + 0.02
        return failure

    def monotonic():
        return getattr(clock, "now", 0.0)

    monkeypatch.setattr(attempt, "time", SimpleNamespace(monotonic=monotonic, sleep=time.sleep))
    monkeypatch.setattr(attempt, "_execute", execute)
    prepare(f"echo drag = $1; echo {printed}")
    Path("d.csv").write_text("a,b\n1,0.3\n2,0.9\n3,0.6\n")
    message = refusal(*RUN, "--jobs", "3")
    assert ("each run's duration" in message, column("y_high")) == (True, [])
    assert main([*RUN, *advice(message, "If the result is")]) == 0
    assert (column("y_high"), calls()) == ([1, 2, 3], 3)


@pytest.mark.parametrize(
    "commands",
    [["--both", "sh s.sh {a} {b}"], ["--low", "echo {b} of 7", "--high", "sh s.sh {a} {b}"]],
)
def test_each_fidelity_gets_its_own_pattern(commands, refusal):
    expected = prepare(f"echo coarse = $2; {CELLS}")
    run = [*RUN[:4], *commands]
    assert main([*run, *advice(refusal(*run), "If the result is")]) == 0
    assert (column("y_high"), column("y_low"), calls()) == (expected, column("b"), 8)


def test_a_model_gathers_evidence_over_its_calls_and_read_mends_its_store():
    prepare(CELLS)
    model = mf.command_model("sh s.sh {a}", "a", store="s")
    with pytest.warns(UserWarning, match="drag = 1.5"):
        model([[1.5]])
    for point in (2.5, 1.5):
        with pytest.raises(mf.InputError, match=r"(?s)cells: 4000.*read='drag"):
            model([[point]])
    mended = mf.command_model("sh s.sh {a}", "a", store="s", read=r"drag = (\S+)")
    assert (mended([[1.5], [2.5]]).tolist(), calls()) == ([1.5, 2.5], 3)


@pytest.mark.parametrize("is_old", [False, True])
def test_read_added_later_replaces_the_values_and_the_table_is_analysed(is_old, result):
    expected = prepare("echo drag = $1; echo lift = $2", 12)
    assert main(RUN) == 0
    pd.read_csv("r.csv").assign(remark="mine").to_csv("r.csv", index=False, float_format="%.6g")
    if is_old:
        as_an_earlier_release_left_it()
    shutil.rmtree(next(Path("r.csv.runs").glob("3-high-*")))
    assert (main([*RUN, *DRAG]), column("drag"), calls()) == (0, expected, 13)
    assert ("y_high" in pd.read_csv("r.csv"), set(column("remark"))) == (False, {"mine"})
    assert result("analyze", "r.csv")["total_order"] == pytest.approx({"a": 1, "b": 0}, abs=1e-6)
    assert main([*RUN, "--read", r"lift=lift = (\S+)", *DRAG]) == 0
    assert (column("drag"), column("lift"), calls()) == (expected, column("b"), 13)


def test_withdrawn_values_do_not_come_back_from_an_old_copy_of_the_table():
    expected = prepare("echo drag = $1; echo lift = $2")
    main(RUN)
    old = Path("r.csv").read_bytes()
    for _ in range(2):
        assert main([*RUN, "--read", r"y_high=drag = (\S+)"]) == 0
        assert column("y_high") == expected
        Path("r.csv").write_bytes(old)


@pytest.mark.parametrize("mistake", [["--read", r"drag=darg = (\S+)"], ["--result", "ot.txt"]])
def test_a_mistaken_option_changes_nothing_and_a_result_file_is_read_again(mistake, refusal):
    expected = prepare("echo drag = $1 > out.txt; echo $2")
    main(RUN)
    assert "nothing was changed" in refusal(*RUN, *mistake)
    assert (main(RUN), column("y_high")) == (0, column("b"))
    assert main([*RUN, "--result", "out.txt", *DRAG]) == 0
    assert (column("drag"), calls()) == (expected, 8)


def test_a_pattern_that_never_matched_is_corrected_without_repeating_runs():
    expected = prepare("case $1 in 1.8*) exit 3;; esac; echo drag = $1", 4)
    assert main([*RUN, "--read", r"drag=darg = (\S+)"]) == main([*RUN, *DRAG]) == 1
    assert (column("drag"), calls()) == ([a for a in expected if not 1.8 <= a < 1.9], 4)


def test_new_outputs_need_every_command_that_has_runs(refusal):
    prepare("echo drag = $1")
    main([*RUN, "--low", "echo drag = {b}"])
    assert "Give that command too" in refusal(*RUN, *DRAG)


def test_an_earlier_releases_wrong_values_are_withdrawn_and_then_read_again(refusal):
    expected = prepare(CELLS)
    main([*RUN, "--read", r"y_high=cells: (\S+)"])
    journal_says("UPDATE facts SET value = ? WHERE name = 'identity of high'", json.dumps(RUN[-1]))
    as_an_earlier_release_left_it()
    assert ("4000" in refusal(*RUN), column("y_high")) == (True, [])
    assert (main([*RUN, *DRAG]), column("drag"), calls()) == (0, expected, 8)


def test_runs_that_the_second_release_refused_for_their_label_are_made_again():
    expected = prepare("echo time = $1")
    main(RUN)
    journal_says("UPDATE runs SET outputs = '[]', reason = 'is about the run'")
    Path("r.csv").unlink()
    as_an_earlier_release_left_it()
    assert (main([*RUN, "--read", r"t=time = (\S+)"]), column("t")) == (0, expected)


@pytest.mark.parametrize("read", [[], ["--read", r"y_high=(\d\S*)\s*\Z"]])
@pytest.mark.parametrize(
    ("ending", "filled"), [("", "# $1.5\n"), (" leaving ${b} as it is", "# ${b}\n")]
)
def test_each_release_resumes_with_its_own_filling_of_a_dollar(ending, filled, read):
    template = "b={b}\necho $b\n# ${b}\n"
    Path("job.sh").write_text(template)
    Path("d.csv").write_text("b\n0.5\n")
    run = [*RUN[:5], "sh job.sh", "--template", "job.sh"]
    main(run)
    digest = hashlib.sha256(template.encode()).hexdigest()[:12]
    identity = f"sh job.sh with the template job.sh {digest}"
    name = "WHERE name = 'identity of high'"
    assert journal_says(f"SELECT value FROM facts {name}") == [
        (json.dumps(identity + " leaving ${b} as it is"),)
    ]
    journal_says(f"UPDATE facts SET value = ? {name}", json.dumps(identity + ending))
    as_an_earlier_release_left_it()
    Path("d.csv").write_text("b\n0.5\n1.5\n")
    assert (main([*run, *read]), main([*run, *read]), column("y_high")) == (0, 0, [0.5, 1.5])
    assert len(list(Path("r.csv.runs").glob("*-high-*"))) == 2
    assert next(Path("r.csv.runs").glob("2-high-*/job.sh")).read_text().endswith(filled)
