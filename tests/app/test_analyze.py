import errno
import os
from pathlib import Path

import numpy as np
import pytest

from mfpce_app.cli import main

X = np.vstack([[[0, 0], [1, 1]], np.random.default_rng(0).random((38, 2))])
A, B = X.T
HIGH = A + 2 * B
LOW = 1 + HIGH / 2
INPUTS = """[inputs]
a = { distribution = "uniform", low = 0, high = 1 }
b = { distribution = "uniform", low = 0, high = 1 }
"""


def write(name, columns, rows=None):
    lines = [",".join(map(str, row)) for row in zip(*columns.values(), strict=True)][:rows]
    Path(name).write_text("\n".join([",".join(columns), *lines]) + "\n")
    return name


def saved(name, array):
    (np.save if name.endswith("npy") else np.savetxt)(name, array)
    return name


def long_table(name, high, low):
    columns = {"a": [*A[:10], *A], "b": [*B[:10], *B], name: [high] * 10 + [low] * 40}
    return [write("t.csv", columns | {"force": [*HIGH[:10], *LOW]})]


LAYOUTS = {
    "two tables": lambda: [
        *("--high", write("h.csv", {"Case": range(40), "a": A, "b": B, "f": HIGH}, 10)),
        *("--low", write("l.csv", {" B ": B, "A": A, "F": LOW})),
    ],
    "separate files": lambda: [
        *("--high", saved("xh.txt", X[:10]), saved("yh.txt", HIGH[:10])),
        *("--low", saved("xl.npy", X), saved("yl.npy", LOW)),
    ],
    "wide": lambda: [
        write(
            "t.csv", {"": range(40), "a": A, "b": B, "f_LF": LOW, "f_HF": [*HIGH[:10], *[""] * 30]}
        )
    ],
    "long": lambda: long_table("kind", "HF", "LF"),
    "long by code": lambda: long_table("fidelity", 1, 0),
    "long by solver": lambda: long_table("solver", "rans", "panel"),
}


@pytest.fixture(autouse=True)
def _inputs(_in_a_scratch_folder):
    Path("inputs.toml").write_text(INPUTS)


@pytest.mark.parametrize("options", [(), ("--inputs", "inputs.toml")])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_closed_form(layout, options, result):
    found = result("analyze", *LAYOUTS[layout](), *options)
    assert (found["n_high"], found["n_low"], found["mean"]) == (10, 40, pytest.approx(1.5))
    assert list(found["total_order"].values()) == pytest.approx([0.2, 0.8])
    assert found["adequacy"]["stands_in"]
    assert ("assumed_distribution" in found["notes"]) != bool(options)
    assert "dropped_rows" not in found["notes"]


@pytest.mark.parametrize("output", ["stress", "strain", "life"])
def test_other_outputs_are_never_taken_for_inputs(output, result):
    outputs = {"stress": HIGH, "strain": np.sin(5 * A) * B, "life": np.exp(A - B)}
    found = result(
        "analyze", write("t.csv", {"a": A, "b": B, "mesh": [7] * 40} | outputs), "--output", output
    )
    assert list(found["total_order"]) == ["a", "b"]
    assert "mesh" in found["notes"]["fixed_input"]


def test_an_input_that_repeats_another_is_still_an_input(result):
    found = result(
        "analyze", write("t.csv", {"a": A, "twin": A + B / 100, "c": B[::-1], "f": HIGH})
    )
    assert list(found["total_order"]) == ["a", "twin", "c"]
    assert "a, twin" in found["notes"]["dependent_inputs"]


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "NA", "#DIV/0!", "failed", "-999"])
def test_failed_runs_are_left_out_by_line(cell, result):
    table = write("t.csv", {"a": A, "b": B, "f": [*HIGH[:5], cell, cell, *HIGH[7:]]})
    found = result("analyze", table, "--failure-value", "-999")
    assert "7, 8." in found["notes"]["dropped_rows"]
    assert found["total_order"] == pytest.approx({"a": 0.2, "b": 0.8})


def test_rows_of_a_third_fidelity_are_named(result):
    table = write(
        "t.csv", {"fidelity": ["HF"] * 9 + ["LF"] * 30 + ["mid"], "a": A, "b": B, "f": HIGH}
    )
    assert "rows 41." in result("analyze", table)["notes"]["unused_rows"]


def test_a_constant_output_has_no_indices(result):
    found = result(
        "analyze", write("t.csv", {"a": A, "b": B, "f": 5 + 1e-15 * A}), "--report", "r.html"
    )
    assert found["total_order"] == {}
    assert "The output is constant" in found["notes"]["constant_output"]


@pytest.mark.parametrize("options", [(), ("--inputs", "inputs.toml")])
def test_names_that_differ_only_in_case_stay_apart(options, result):
    Path("inputs.toml").write_text(INPUTS.replace("a = ", "Y = ").replace("b = ", "P = "))
    high = write("h.csv", {"Y": A, "P": B, "y": HIGH}, 10)
    low = write("l.csv", {"Y": A, "P": B, "y": LOW})
    found = result("analyze", "--high", high, "--low", low, *options)
    assert found["total_order"] == pytest.approx({"Y": 0.2, "P": 0.8})


def test_lf_may_lack_an_input(result):
    high, low = write("h.csv", {"a": A, "b": B, "f": HIGH}, 10), write("l.csv", {"a": A, "f": A})
    found = result("analyze", "--high", high, "--low", low)
    assert "lacks b" in found["notes"]["low_lacks_input"]
    assert found["total_order"] == pytest.approx({"a": 0.2, "b": 0.8})
    assert not found["adequacy"]["stands_in"]


def test_a_clearly_normal_sample_is_taken_as_normal(result):
    x = np.random.default_rng(0).normal(size=200)
    found = result("analyze", write("t.csv", {"a": x, "f": 3 * x}))
    assert found["variance"] == pytest.approx(9 * x.var(ddof=1))


def filled_design(*options, failures=0):
    assert main(["design", "inputs.toml", "--out", "design.csv", *options]) == 0
    rows = np.random.default_rng(0).permutation(np.genfromtxt("design.csv", delimiter=",")[1:])
    rows[:, 5] = np.exp(rows[:, 1]) * rows[:, 2]
    rows[:, 4] = np.where(rows[:, 3] == 1, rows[:, 5] + rows[:, 2], np.nan)
    rows[:failures, 5] = np.nan
    header = Path("design.csv").read_text().splitlines()[0]
    np.savetxt("runs.csv", rows, "%.6g", ",", header=header, comments="")
    return "runs.csv"


@pytest.mark.parametrize("rule", ["gauss", "leja", "clenshaw-curtis"])
@pytest.mark.parametrize("options", [(), ("--inputs", "inputs.toml")])
def test_a_shuffled_and_rounded_grid_is_projected(rule, options, result):
    found = result("analyze", filled_design("--w", "4", "--q", "2", "--rule", rule), *options)
    assert (found["method"], found["w"], found["q"]) == ("projection", 4, 2)
    assert found["mean"] == pytest.approx(np.e / 2, rel=1e-4)


def test_a_grid_with_a_failed_run_falls_back_to_regression(result):
    found = result(
        "analyze", filled_design("--w", "3", "--q", "1", failures=1), "--inputs", "inputs.toml"
    )
    assert found["method"] == "regression"
    assert {"incomplete_grid", "dropped_rows"} <= set(found["notes"])
    assert found["mean"] == pytest.approx(np.e / 2, rel=1e-4)


def test_a_factorial_is_no_broken_grid_and_axes_alone_get_a_caution(result):
    a, b, c = np.reshape(np.meshgrid(*[[0, 0.5, 1]] * 3), (3, -1))
    found = result("analyze", write("t.csv", {"a": a, "b": b, "c": c, "f": a * b + c}))
    assert "incomplete_grid" not in found["notes"]
    assert (
        "axes_only"
        in result("analyze", filled_design("--w", "1"), "--inputs", "inputs.toml")["notes"]
    )


def test_a_space_filling_design_is_nested(result):
    found = result(
        "analyze", filled_design("--n-high", "9", "--n-low", "50"), "--inputs", "inputs.toml"
    )
    assert (found["method"], found["n_high"], found["n_low"]) == ("regression", 9, 50)


def test_the_airfoils_counts(result):
    found = result("benchmark", "airfoil", "--w", "3", "--q", "1")
    assert (found["n_high"], found["n_low"], found["cost"]) == (71, 341, 125)


def test_bad_input_exits_with_its_cause(refusal):
    table = write("t.csv", {"a": A, "c": B, "f": HIGH}, 3)
    assert "Too few runs" in refusal("analyze", table)
    assert "no column 'b'" in refusal("analyze", table, "--inputs", "inputs.toml")
    assert "No such file" in refusal("analyze", "absent.csv")
    assert "q = 4 is above w = 3" in refusal("benchmark", "borehole", "--q", "4")
    assert "LF models 1 to 3" in refusal("benchmark", "ishigami", "--low", "4")
    assert "stored only as runs" in refusal("benchmark", "airfoil", "--rule", "leja")
    assert "--force" in refusal("design", "inputs.toml", "--w", "1", "--out", table)


@pytest.mark.parametrize("command", ["analyze t.csv --report", "design i.toml --n-high 4 --out"])
def test_a_full_disk_spares_the_earlier_file(command, refusal, monkeypatch):
    write("t.csv", {"a": A, "b": B, "f": HIGH})
    Path("i.toml").write_text('[inputs]\na = { distribution = "uniform", low = 0, high = 1 }')
    assert main(["design", "i.toml", "--n-high", "4", "--out", os.devnull]) == 0  # a device is fine
    assert main([*command.split(), "out.html"]) == 0
    before = Path("out.html").read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "out.html cannot be written: No space" in refusal(*command.split(), "out.html")
    assert Path("out.html").read_bytes() == before
