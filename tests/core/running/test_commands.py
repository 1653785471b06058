import errno
import json
import os
import shlex
import shutil
import stat
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.running import attempt, command

PYTHON = f"{shlex.quote(sys.executable)} -S"
ECHO = "import sys; print(open(sys.argv[1], encoding=sys.argv[2]).read().split()[-1])"
# Writes its result, waits for another run to do the same, and reads it back.
ROUND_TRIP = """
import sys, time, pathlib
path = pathlib.Path(sys.argv[2])
path.write_text(sys.argv[1])
here, deadline = pathlib.Path(__file__).parent, time.monotonic() + 60
(here / f"{sys.argv[1]}.wrote").touch()
while len(list(here.glob("*.wrote"))) < 2 and time.monotonic() < deadline:
    time.sleep(0.01)
print(path.read_text())
"""


@pytest.fixture(autouse=True)
def _design(_in_a_scratch_folder):
    Path("d.csv").write_text("b\n" + "".join(f"{k}.5\n" for k in range(8)))


def run(solver, arguments, *options):
    Path("solver.py").write_text(solver)
    code = main(
        ["run", "d.csv", "--out", "r.csv", "--high", f"{PYTHON} solver.py {arguments}", *options]
    )
    return code, pd.read_csv("r.csv") if Path("r.csv").exists() else None


@pytest.mark.parametrize("name", ["result.txt", "./result.txt", "out/result.txt"])
@pytest.mark.slow
def test_runs_never_share_a_file_left_by_a_trial(name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("99")
    code, table = run(ROUND_TRIP, f"{{b}} {name}", "--jobs", "8")
    assert (code, table.y_high.tolist(), Path(name).read_text()) == (0, table.b.tolist(), "99")


def test_a_file_that_cannot_be_kept_apart_stops_the_runs_and_records_none(capsys):
    Path("result.txt").write_text("99")
    code, table = run(ROUND_TRIP, f"{{b}} {Path('result.txt').resolve()}", "--jobs", "4")
    assert (code, set(table.status)) == (2, {"pending"})
    assert "--jobs 1" in capsys.readouterr().err
    assert run("", "{b}", "--result", "/tmp/result.txt")[0] == 2


def test_a_named_file_still_has_its_neighbours_and_a_shared_log_is_still_added_to():
    Path("deck").mkdir()
    Path("deck/main.inp").write_text("part.inc")
    Path("deck/part.inc").write_text("3")
    Path("one.log").touch()
    solver = """
import sys, pathlib
deck = pathlib.Path(sys.argv[2])
for log in sys.argv[3:]: print("ran", file=open(log, "a"))
print(float(sys.argv[1]) * int((deck.parent / deck.read_text()).read_text()))
"""
    code, table = run(
        solver, f"{{b}} deck/main.inp one.log {Path('two.log').resolve()}", "--jobs", "4"
    )
    assert (code, table.y_high.tolist()) == (0, (3 * table.b).tolist())
    assert Path("one.log").read_text() == Path("two.log").read_text() == "ran\n" * 8


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_long_output_is_read_in_the_byte_order_that_its_mark_states(encoding):
    solver = (
        "import sys; text = chr(0xFEFF) + 'working\\n' * 10_000 + str(3 * float(sys.argv[1]));"
        "sys.stdout.buffer.write(text.encode(sys.argv[2]))"
    )
    model = mf.command_model([sys.executable, "-Sc", solver, "{a}", encoding], ["a"], store="runs")
    assert model(np.array([[2.5]])).tolist() == [3 * 2.5]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1252"])
def test_a_template_named_by_its_path_is_filled_in_whatever_its_encoding(encoding):
    Path("d.csv").write_text("E_{11},Ø\n1.5,2\n2.5,3\n", encoding="utf-8")
    Path("decks").mkdir()
    Path("decks/in.txt").write_bytes("é {{Ø}} {{1}}\r\n{E_{11}}e{Ø}".encode(encoding))
    code, table = run(ECHO, f"decks/in.txt {encoding}", "--template", "decks/in.txt")
    assert (code, table.y_high.tolist()) == (0, [150, 2500])
    (copy,) = Path("r.csv.runs").glob("1-high-*/in.txt")
    assert copy.read_bytes() == "é {Ø} {{1}}\r\n1.5e2".encode(encoding)
    mask = os.umask(0)
    os.umask(mask)
    assert stat.S_IMODE(copy.parent.stat().st_mode) & 0o777 == 0o777 & ~mask


@pytest.mark.parametrize("rest", ["| tail -1", "> out.txt", "2>&1", "&& true"])
def test_what_only_a_shell_understands_is_refused_unless_quoted(rest, capsys):
    assert run("print(1)", f"{{b}} {rest}") == (2, None)
    assert "No shell" in capsys.readouterr().err
    assert run("print(1)", f"{{b}} '{rest}'")[0] == 0


@pytest.mark.slow
def test_labels_and_paths_reach_the_solver_as_they_are(result):
    labels = ["mild steel; $(touch made)", "=Ti 'é'"]
    law = json.dumps(labels)
    Path("i.toml").write_text(
        f'[inputs]\nm = {{ distribution = "discrete", values = {law} }}\n'
        'n = { distribution = "discrete", values = [1, 3] }\n'
    )
    assert main(["design", "i.toml", "--w", "2", "--out", "d.csv", "--force"]) == 0
    solver = "import sys; assert sys.argv[3] == r'C:\\new\\t.txt'; "
    solver += f"print({law}.index(sys.argv[1]) + int(sys.argv[2]))"
    assert run(solver, r"{m} {n} C:\new\t.txt")[0] == 0
    found = result("analyze", "r.csv", "--inputs", "i.toml", "--failure-value", "-1e30")
    assert found["total_order"] == pytest.approx({"m": 0.2, "n": 0.8})
    inputs = {"m": mf.Discrete(labels), "n": mf.Discrete([1, 3])}
    model = mf.command_model(rf"{PYTHON} solver.py {{m}} {{n}} C:\new\t.txt", inputs, store="s")
    assert model({"m": labels, "n": [3, 1]}).tolist() == [3, 2]
    assert not list(Path().rglob("made"))


@pytest.mark.slow
def test_named_outputs_from_a_file_make_one_table_in_which_each_may_fail_alone(capsys):
    Path("i.toml").write_text(
        '[inputs]\nb = { distribution = "uniform", low = 0, high = 1 }\n'
        'c = { distribution = "uniform", low = 0, high = 1 }'
    )
    main(["design", "i.toml", "--n-high", "8", "--n-low", "14", "--out", "d.csv", "--force"])
    Path("forces.txt").write_text("CL = 9 CD = 9")
    solver = """
import sys
b, c, bias = map(float, sys.argv[1:4])
open(sys.argv[4], "w").write(f"CL = {b + 2 * c + bias} CD = {3 * b + c if b > 0.125 else 'nan'}")
print(7)
"""
    reading = ["--result", "forces.txt", "--read", r"lift=CL = (\S+)", "--read", r"drag=CD = (\S+)"]
    code, table = run(
        solver,
        "{b} {c} 0 forces.txt",
        "--low",
        f"{PYTHON} solver.py {{b}} {{c}} 1 forces.txt",
        *reading,
    )
    assert (code, table.lift.count(), table.drag.count(), table.lift_low.count()) == (1, 8, 7, 14)
    assert "of forces.txt" in capsys.readouterr().err
    for inputs in ("i.toml", None):
        studies = mf.analyze_outputs("r.csv", inputs=inputs)
        assert {name: s.fit.n_high for name, s in studies.items()} == {"lift": 8, "drag": 7}
    study = mf.analyze("r.csv", inputs="i.toml", output="drag")
    assert study.to_frame()["total_order"].tolist() == pytest.approx([0.9, 0.1])
    assert study.fit.n_low > 10


@pytest.mark.slow
def test_a_partial_function_finds_its_store_again():
    Path("model.py").write_text("""
import functools, numpy as np, mfpce_core as mf
class Mesh:
    def __init__(self): self.cells = 4
def solve(point, mesh, shape):
    print("ran")
    return mesh.cells * shape(point[0])
function = functools.partial(solve, mesh=Mesh(), shape=lambda v: v)
mf.function_model(function, "a", store="s")(np.ones((1, 1)))
""")
    printed = [subprocess.check_output([sys.executable, "model.py"], text=True) for _ in range(2)]
    assert printed == ["ran\n", ""]
    first, second = (
        mf.function_model(partial(np.full_like, fill_value=1, shape=s), "a", store="t")
        for s in ((), (1,))
    )
    first(np.ones((1, 1)))
    with pytest.raises(mf.InputError, match="must not be mixed"):
        second(np.ones((1, 1)))


def test_the_logic_for_windows(monkeypatch):
    for module in (command, attempt):
        monkeypatch.setattr(module, "IS_WINDOWS", True)
    text = r'"C:\Program Files\a.exe" \\host\share\ in.txt'
    assert command.split_words(text, text) == [
        r"C:\Program Files\a.exe",
        "\\\\host\\share\\",
        "in.txt",
    ]
    with pytest.raises(mf.InputError, match="batch file"):
        command.check_batch_file(command.Command("", (), ("go.BAT",)), ["1.5", "a&b"])
    asked = []
    monkeypatch.setattr(subprocess, "run", lambda words, **_: asked.append(words))
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        attempt.end_tree(process)
    assert asked == [["taskkill", "/F", "/T", "/PID", str(process.pid)]]


@pytest.mark.parametrize(
    ("argument", "target"),
    [("../res.txt", "$2"), ("./case", "$2/out/res"), ("{here}/job", "$2.out")],
)
def test_a_result_file_that_parallel_runs_share_stops_them(argument, target, capsys):
    Path("case/out").mkdir(parents=True)
    wrote = "${0%/*}/wrote"
    wait_for_another = f"echo >> {wrote}; until [ $(wc -l < {wrote}) -ge 2 ]; do sleep .01; done"
    Path("s.sh").write_text(f"echo $1 > {target}; {wait_for_another}; cat {target}")
    Path("design.csv").write_text("b\n" + "\n".join("123456"))
    command = "sh s.sh {b} " + argument.format(here=Path.cwd())
    assert main(["run", "design.csv", "--high", command, "--out", "runs.csv", "--jobs", "2"]) == 2
    assert "--jobs 1" in capsys.readouterr().err
    assert ",ok," not in Path("runs.csv").read_text()


def test_a_shells_own_variable_is_not_filled_in():
    Path("job.sh").write_text("b={b}\necho ${b}\n")
    model = mf.command_model("sh job.sh", ["b"], store="s", templates=["job.sh"])
    assert model([[7.5]]).tolist() == [7.5]


def test_an_output_may_differ_from_an_input_only_in_case():
    Path("d.csv").write_text("P,b\n1.5,2\n2.5,3\n")
    run = ["run", "d.csv", "--out", "r.csv", "--high", "echo x={P} {b}", "--read", r"p=x=(\S+)"]
    assert main(run) == main(run) == 0
    assert pd.read_csv("r.csv")[["P", "p"]].to_numpy().tolist() == [[1.5, 1.5], [2.5, 2.5]]


def test_an_output_may_not_take_anothers_lf_column(refusal):
    reads = ["--read", "f=(.*)", "--read", "f_low=(.*)"]
    assert "'f_low'" in refusal("run", "d.csv", "--out", "r.csv", "--high", "echo {b}", *reads)


def test_a_shared_file_is_seen_to_change_above_a_long_footer(refusal):
    Path("s.py").write_text(ROUND_TRIP.replace("argv[1])", "argv[1] + ' ' * 50_000)"))
    command = f"{PYTHON} s.py {{b}} {Path('shared.txt').absolute()}"
    assert "overwritten" in refusal(
        "run", "d.csv", "--out", "r.csv", "--jobs", "2", "--high", command
    )


@pytest.mark.filterwarnings("ignore:WARNING")
def test_a_placeholder_behind_a_dollar_is_filled_in_if_it_is_the_only_one():
    Path("deck.txt").write_text("price ${b}\n")
    model = mf.command_model(
        "cat deck.txt", ["b"], store="s", templates=["deck.txt"], read=r"\$(.+)"
    )
    assert model([[7.5]]).tolist() == [7.5]


def test_a_missing_template_is_named():
    with pytest.raises(mf.InputError, match=r"deck\.txt was not found"):
        mf.command_model("echo {b}", ["b"], store="s", templates=["deck.txt"])


@pytest.mark.parametrize("script", ["echo ${b}", "cat <<END\n#define B ${b}\nEND"])
def test_a_value_behind_a_dollar_gets_a_warning_whatever_reads_it(script, capsys):
    Path("job.pbs").write_text(script)
    with pytest.warns(UserWarning, match="a shell would misread"):
        mf.command_model("sh job.pbs", ["b"], store="s", templates=["job.pbs"])
    main(["run", "d.csv", "--out", "r.csv", "--high", "sh job.pbs", "--template", "job.pbs"])
    assert "a shell would misread" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:WARNING")
@pytest.mark.parametrize(
    ("script", "arguments"),
    [('# costs ${b}\necho "${2#?}"\n', "-c '${b}'"), ("cat <<'END'\nprice ${b}\nEND\n", "")],
)
def test_what_no_shell_expands_may_hold_a_dollar(script, arguments):
    Path("job.sh").write_text(script)
    model = mf.command_model(f"sh job.sh {arguments}", ["b"], store="s", templates=["job.sh"])
    assert model(np.array([[2.5]])).tolist() == [2.5]


def test_a_shells_mark_inside_a_word_gets_only_a_remark(capsys):
    assert run("print(1)", "{b} x>1")[0] == 0
    assert "No shell" in capsys.readouterr().err


@pytest.mark.parametrize("script", ["echo junk 7 > run.log", "rm run.log", "echo 7 >&2"])
def test_only_standard_output_is_read_whatever_becomes_of_the_log(script):
    Path("s.sh").write_text(f"echo $1\n{script}\n")
    for read in (None, r"(\d\S*)"):
        assert mf.command_model("sh s.sh {b}", "b", store="s", read=read)([[2.5]]).tolist() == [2.5]


@pytest.mark.parametrize(
    ("text", "templates", "program"),
    [
        (r".\job.bat {b} .\case", ["job.bat"], "s/run-*/job.bat"),
        ("job {b} ./case", ["job.bat"], "s/run-*/job.bat"),
        ("solver {b} ./case", [], "bin/solver.cmd"),
        (r"bin\solver {b} case/", [], "bin/solver.cmd"),
    ],
)
def test_on_windows_the_program_and_folders_get_full_paths(text, templates, program, monkeypatch):
    for folder in ("bin", "case"):
        Path(folder).mkdir()
    for path in map(Path, ("job.bat", "bin/solver.cmd")):
        path.write_text("#!/bin/sh\necho $1\n")
        path.chmod(0o755)
    monkeypatch.setenv("PATH", str(Path("bin").absolute()), prepend=os.pathsep)
    monkeypatch.setattr(command, "IS_WINDOWS", True)
    asked, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda w, **k: asked.append(w) or start(w, **k))
    assert mf.command_model(text, "b", store="s", templates=templates)([[2.5]]).tolist() == [2.5]
    assert asked == [[str(next(Path.cwd().glob(program))), "2.5", str(Path.cwd() / "case")]]


def test_macos_may_refuse_to_signal_a_group_of_zombies(monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "killpg", refuse)
    with pytest.raises(mf.InputError, match="timed out"):
        mf.command_model("sleep {b}", "b", store="s", timeout=0.05)([[60]])


@pytest.mark.parametrize(("writer", "name"), [("fsync", "deck.txt"), ("copyfileobj", "run.log")])
def test_a_file_of_a_run_that_cannot_be_written_is_named(writer, name, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("deck.txt").write_text("{b}")
    model = mf.command_model("cat deck.txt", "b", store="s", templates=["deck.txt"])
    with monkeypatch.context() as patch:
        patch.setattr(os if writer == "fsync" else shutil, writer, fail)
        with pytest.raises(mf.InputError, match=f"{name}.*No space"):
            model([[2.5]])
    assert {path.read_text() for path in Path("s").rglob("deck.txt")} <= {"2.5"}
    assert model([[2.5]]).tolist() == [2.5]


def test_a_run_table_that_cannot_be_written_stays_whole(monkeypatch, refusal):
    def fail_for_the_table(draft, target, replace=os.replace):
        if target.name == "r.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(draft, target)

    arguments = ["run", "d.csv", "--out", "r.csv", "--high", "echo {b}"]
    assert main(arguments) == 0
    before = Path("r.csv").read_bytes()
    monkeypatch.setattr(os, "replace", fail_for_the_table)
    assert "r.csv cannot be written" in refusal(*arguments, "--low", "echo {b}")
    assert (Path("r.csv").read_bytes(), list(Path().glob(".mfpce-*"))) == (before, [])
