"""The second release's flags, JSON keys, notes and links keep their meaning."""

import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from tests.release.links import opened

FIT_FLAGS = "--w --q --correction --rt --json"
RESULT_FLAGS = f"{FIT_FLAGS} --threshold --report --save"
TABLE_FLAGS = (
    "--high --low --middle --middle-rt --inputs --output --outputs --no-standardise --low-output "
    "--fidelity --high-label --low-label --failure-value --role --drop-rows --sheet --early-stop"
)
FLAGS = {
    "serve": "--port --no-browser",
    "benchmark": f"--low --rule {RESULT_FLAGS}",
    "analyze": f"{TABLE_FLAGS} {RESULT_FLAGS}",
    "suggest": f"{TABLE_FLAGS} {FIT_FLAGS} --budget --tolerance --out --force --seed",
    "design": "--out --force --rt --early-stop --w --q --rule --n-high --n-low --seed",
    "run": "--high --low --both --out --template --jobs --scheduler --timeout --read --result "
    "--retry-failed",
}
ALWAYS = "method mean variance first_order total_order n_high n_low cost cost_ratio notes"
WITH_LF = "adequacy correction rho r2_lh mare_lh"
ADEQUACY = (
    "verdict verdict_message error_ratio chance stand_in_verdict stands_in same_moments "
    "stand_in_message tolerance index_gap mean_gap std_gap next_runs"
)
BENCHMARKS = "borehole ishigami short_column airfoil wing_weight heated_rod three_levels"
TABS = "overview data next plan design effects runs convergence outputs adaptive model lessons"
INPUTS = dict.fromkeys("ab", mf.Uniform(0, 1))
X = np.random.default_rng(0).random((30, 2))
Y = X @ [1, 2]
TABLE = {"a": X[:, 0], "b": X[:, 1], "y": Y}


@pytest.fixture
def _tables():
    """y is a + 2 b, and z is 20 a + 10 b."""
    uniform = '{ distribution = "uniform", low = 0, high = 1 }'
    Path("inputs.toml").write_text(f"[inputs]\na = {uniform}\nb = {uniform}\n")
    table = pd.DataFrame(TABLE)
    table.assign(z=X @ [20, 10])[:10].to_csv("high.csv", index=False)
    table.assign(y=Y + X[:, 0])[:20].to_csv("middle.csv", index=False)
    table.assign(y=Y + 2 * X[:, 0]).to_csv("low.csv", index=False)


def lacking(found, keys):
    return set(keys.split()) - set(found)


@pytest.mark.parametrize("command", FLAGS)
def test_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert not lacking(re.findall(r"--[\w-]+", capsys.readouterr().out), FLAGS[command])


@pytest.mark.usefixtures("_tables")
@pytest.mark.parametrize("flag", ["--o", "--ou", "--out", "--outp", "--outpu"])
def test_its_short_forms_of_output(flag, printed, refusal):
    found = printed(f"analyze high.csv --inputs inputs.toml {flag} z")
    assert found["total_order"] == pytest.approx({"a": 0.8, "b": 0.2})
    if flag != "--out":  # which names the design that suggest writes
        assert "absent" in refusal("suggest", "high.csv", "--budget", "1", flag, "absent")


@pytest.mark.parametrize("flag", ["--r", "--re"])
def test_its_short_forms_of_retry_failed(flag):
    Path("inputs.toml").write_text('[inputs]\na = { distribution = "normal", mean = 0, std = 1 }')
    assert main(["design", "inputs.toml", "--w", "0", "--out", "design.csv"]) == 0
    command = f"{shlex.quote(sys.executable)} solver.py {{a}}"
    run = ["run", "design.csv", "--high", command, "--out", "runs.csv"]
    Path("solver.py").write_text("raise SystemExit(1)")
    assert main(run) == 1
    Path("solver.py").write_text("print(1)")
    assert (main(run), main([*run, flag])) == (1, 0)


@pytest.mark.usefixtures("_tables")
def test_its_flags_for_columns_and_rows(printed):
    with pd.ExcelWriter("book.xlsx") as book:
        for sheet in ("low", "high"):
            pd.read_csv(f"{sheet}.csv").to_excel(book, sheet_name=sheet, index=False)
    found = printed(
        "analyze book.xlsx --sheet high --role y=ignored --role z=output --drop-rows 2 3"
    )
    assert (found["n_high"], list(found["total_order"])) == (8, ["a", "b"])
    assert found["total_order"]["a"] > 0.5
    assert not lacking(found, f"{ALWAYS} intervals validation_error")


@pytest.mark.usefixtures("_tables")
def test_its_keys_for_three_levels(printed):
    found = printed(
        "analyze --high high.csv --middle middle.csv --low low.csv --inputs inputs.toml "
        "--output y --rt 1/10 --middle-rt 1/2"
    )
    assert not lacking(found, f"{ALWAYS} intervals validation_error {WITH_LF} levels")
    assert not lacking(found["adequacy"], ADEQUACY)
    assert not lacking(found["notes"][0], "code message level")
    assert found["cost"] == pytest.approx(10 + 20 / 2 + 30 / 10)
    for level in found["levels"]:
        assert not lacking(level, "name runs cost_ratio verdict error_ratio")


@pytest.mark.usefixtures("_tables")
def test_its_keys_for_outputs_correlations_and_groups(printed):
    with Path("inputs.toml").open("a") as file:
        file.write('[[correlation]]\nbetween = ["a", "b"]\nvalue = 0.1\n[groups]\nfirst = ["a"]\n')
    found = printed("analyze high.csv --inputs inputs.toml --outputs y z --no-standardise")
    assert not lacking(found["overall"], "first_order total_order shapley standardised message")
    assert found["overall"]["standardised"] is False
    assert found["overall"]["total_order"]["a"] == pytest.approx(401 / 505, abs=0.01)
    one = found["outputs"]["y"]
    assert not lacking(one, f"{ALWAYS} intervals shapley shapley_intervals")
    assert not lacking(one["correlation"][0], "between value stated")
    assert not lacking(one["groups"]["first"], "inputs first_order total_order intervals shapley")


def test_its_keys_for_a_constant_output():
    found = mf.analyze(TABLE | {"y": np.ones(30)}, inputs=INPUTS, output="y").to_dict()
    assert not lacking(found, ALWAYS)
    assert (found["first_order"], found["total_order"]) == ({}, {})


@pytest.mark.parametrize("name", BENCHMARKS.split())
def test_its_benchmarks(name):
    assert mf.benchmark(name, w=1, q=0).fit.method == "projection"


def test_its_keys_for_a_benchmark(printed):
    found = printed("benchmark ishigami --save ishigami.mfpce")
    assert not lacking(found, f"{ALWAYS} intervals w q rule {WITH_LF} e e_T cost_share")
    assert mf.load("ishigami.mfpce").to_dict() == found


@pytest.mark.usefixtures("_tables")
def test_its_keys_for_a_suggestion(printed):
    suggest = "suggest low.csv --inputs inputs.toml --budget 2 --out next.csv"
    Path("next.csv").write_text("something else")
    assert main(suggest.split()) == 2
    found = printed(f"{suggest} --force --seed 1 --tolerance 0.1")
    assert not lacking(found, "is_enough message n_high n_low cost budgets margins files")
    assert (found["is_enough"], found["n_high"], found["files"]) == (True, 2, ["next.csv"])


def with_value(value, *rows):
    return np.where(np.isin(np.arange(30), rows), value, Y)


def fitted(x, y=None):
    return mf.regress(x, x @ [1, 2] if y is None else y, INPUTS)


def read(data):
    Path("runs.csv").write_bytes(data)
    return mf.analyze("runs.csv", inputs=INPUTS, output="y")


def grid_with_a_gap():
    Path("inputs.toml").write_text(
        "".join(f'[inputs.{name}]\ndistribution = "uniform"\nlow = 0\nhigh = 1\n' for name in "ab")
    )
    assert main(["design", "inputs.toml", "--w", "2", "--out", "grid.csv"]) == 0
    grid = pd.read_csv("grid.csv")
    return mf.analyze(grid.assign(y_high=(grid.a + 2 * grid.b)[1:]), inputs=INPUTS)


CSV = pd.DataFrame(TABLE).to_csv(index=False)
AXES = np.vstack([np.insert(X[:8, :1], j, 0.5, axis=1) for j in (0, 1)])
# Codes whose level does not depend on a measured size, each with a case that raises it.
NOTES = {
    "axes_only serious": lambda: fitted(AXES),
    "two_levels serious": lambda: fitted(np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]])),
    "extrapolation serious": lambda: fitted(X / 5),
    "suspected_failure_code serious": lambda: fitted(X, with_value(-999, 3, 7, 11)),
    "wild_value serious": lambda: mf.analyze(TABLE | {"y": with_value(1e6, 3)}, inputs=INPUTS),
    "unseen_value serious": lambda: mf.regress(
        np.column_stack([X[:, 0], X[:, 1] > 0.5]),
        X[:, 0] + (X[:, 1] > 0.5),
        INPUTS | {"b": mf.Discrete(["x", "y", "z"])},
    ),
    "unmatched_column serious": lambda: mf.analyze(
        TABLE, {"a": X[:, 0], "other": X[:, 1], "y": Y}, INPUTS, "y"
    ),
    "constant_output serious": lambda: fitted(X, np.ones(30)),
    "few_runs serious": lambda: mf.project_multifidelity(*[lambda x: x @ [1, 2]] * 2, INPUTS, 2, 2),
    "few_runs caution": lambda: mf.regress_multifidelity(X[:3], Y[:3], X, Y + 1, INPUTS),
    "dependent_inputs info": lambda: mf.analyze(TABLE, None, INPUTS, correlation={("a", "b"): 0.1}),
    "level_order caution": lambda: mf.regress_multifidelity(X, Y, X[:10], Y[:10] + 1, INPUTS),
    "low_lacks_output caution": lambda: mf.analyze_outputs(
        TABLE | {"z": 2 * Y}, TABLE, ["y", "z"], INPUTS
    )["z"],
    "low_lacks_input caution": lambda: mf.analyze(TABLE, {"a": X[:, 0], "y": X[:, 0]}, INPUTS),
    "outside_support caution": lambda: fitted(X * 1.2),
    "dropped_rows caution": lambda: fitted(X, with_value(np.nan, 3)),
    "repeated_rows caution": lambda: fitted(np.vstack([X, X[:2]])),
    "fixed_input caution": lambda: mf.analyze({"c": np.ones(30)} | TABLE, None, list("abc")),
    "incomplete_grid caution": grid_with_a_gap,
    "tolerance_not_met caution": lambda: mf.adapt(
        lambda x: np.exp(x @ [1, 2]), None, INPUTS, budget=8, tolerance=1e-9
    ),
    "guessed_roles info": lambda: mf.analyze(TABLE),
    "assumed_distribution info": lambda: mf.analyze((X, Y)),
    "assumed_encoding info": lambda: read(f"# Température\n{CSV}".encode("latin-1")),
    "transposed info": lambda: read(pd.DataFrame(TABLE).T.to_csv(header=False).encode()),
    "correction_chosen info": lambda: mf.regress_multifidelity(X[:8], Y[:8], X, Y + 1, INPUTS),
}


@pytest.mark.parametrize("case", NOTES)
def test_its_notes_keep_their_levels(case):
    notes = NOTES[case]().notes
    assert case in [f"{note.code} {note.level}" for note in notes]
    is_serious = [note.level == "serious" for note in notes]
    assert is_serious == sorted(is_serious, reverse=True)


@pytest.mark.parametrize("tab", TABS.split())
def test_its_links_open_the_same_study(tab):
    choices = opened(
        "benchmark=short_column&low=4&w=4&q=3&rule=leja&correction=scaled&rt=0.3&threshold=1e-2"
        f"&x=runs&adaptive=1&monte_carlo=1&tolerance=0.05&budget=25&first=P&second=M&tab={tab}"
    )
    assert (choices.benchmark, choices.low, choices.w, choices.q) == ("short_column", 4, 4, 3)
    assert (choices.rule, choices.correction, choices.tab) == ("leja", "scaled", tab)
    assert (choices.rt, choices.threshold) == (0.3, 0.01)
    assert (choices.tolerance, choices.budget) == (0.05, 25)
    assert (choices.x, choices.adaptive, choices.monte_carlo) == ("runs", True, True)
    assert (choices.first, choices.second) == ("P", "M")


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("benchmark", BENCHMARKS),
        ("rule", "gauss clenshaw_curtis leja"),
        ("correction", "additive scaled multiplicative none auto"),
        ("x", "cost runs"),
    ],
)
def test_its_links_take_every_choice(key, values):
    for value in values.split():
        assert getattr(opened(f"{key}={value}"), key) == value


@pytest.mark.parametrize(("step", "value"), list(enumerate([2.5, 9, 8, 4, 0.4, 0, 0.25, 7], 1)))
def test_its_links_open_a_step_of_the_course(step, value):
    choices = opened(f"tab=lessons&step={step}&value={value}")
    assert (choices.step, choices.value) == (step, value)
