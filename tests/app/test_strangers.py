import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_app.session.session import Action
from mfpce_core.fitters.catalogue import fitter_for
from mfpce_core.fitters.fitter import Settings
from mfpce_core.study.fitting import fitted_study
from tests.app.visits import giving, performed
from tests.benchmarks.tables import case_of, judged
from tests.strangers import (
    PLAIN,
    STRANGERS,
    TWO_SHEETS,
    UNCALCULATED,
    UNSETTLED,
    WILD,
    U,
    V,
    W,
    Y,
    csv,
)


def saved(content, name="t.csv"):
    Path(name).write_bytes(content)
    return name


def serious(study):
    return [note.code for note in study.notes if note.level == "serious"]


@pytest.mark.parametrize("kind", STRANGERS)
@pytest.mark.slow
def test_a_strangers_table_gives_its_closed_form_with_no_question(kind, result):
    case = STRANGERS[kind]
    files = [
        saved(case.content, case.name),
        *([saved(case.outputs, "y.csv")] if case.outputs else []),
    ]
    found = result("analyze", "--high", *files, *(["--output", case.output] if case.output else []))
    assert found["total_order"] == pytest.approx(case.totals, abs=0.025)
    assert not {"ambiguous_roles", "uncertain_distribution", "poor_fit"} & found["notes"].keys()
    for code, words in case.says.items():
        assert words in found["notes"][code]
    # The page reads it as the command does.
    actions = [giving("", {case.name: case.content})]
    if case.outputs:
        actions = [giving("", {case.name: case.content, "y.csv": case.outputs}), Action("confirm")]
    if case.output:
        actions.append(Action("answer", case.output, "output"))
    session = performed(*actions)
    upload = session.upload
    assert (upload.reading.questions, upload.roles.inputs) == ((), tuple(found["total_order"]))
    study = fitted_study(fitter_for(upload.dataset.select(session.output)), Settings())
    assert study.to_dict()["total_order"] == found["total_order"]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_a_generated_table_is_read_rightly_or_with_a_warning(seed):
    is_right, is_warned, _ = judged(case_of(seed))
    assert is_right or is_warned


def test_an_open_choice_is_serious_until_its_flag_settles_it(result):
    assert serious(mf.analyze(saved(UNSETTLED))) == ["ambiguous_roles"]
    assert "--output drag" in result("analyze", "t.csv")["notes"]["ambiguous_roles"]
    found = result("analyze", "t.csv", "--output", "drag")
    assert found["total_order"] == pytest.approx(PLAIN, abs=0.01)
    assert "ambiguous_roles" not in found["notes"]
    assert "lift" in found["notes"]["guessed_roles"]


def test_a_stated_role_overrides_the_guess(result, refusal):
    table = saved(csv(a=U, b=V, y=Y, seed=W))
    assert list(result("analyze", table, "--role", "seed=input")["total_order"]) == [*"ab", "seed"]
    assert list(result("analyze", table, "--role", "a=ignored")["total_order"]) == ["b"]
    assert "Choose one of: input" in refusal("analyze", table, "--role", "a=clerk")


def test_a_wild_value_is_named_and_can_be_left_out(result):
    found = result("analyze", saved(WILD))
    assert "--drop-rows 12" in found["notes"]["wild_value"]
    assert found["variance"] > 0
    found = result("analyze", "t.csv", "--drop-rows", "12")
    assert found["total_order"] == pytest.approx(PLAIN, abs=0.01)


def test_sheets_can_be_chosen_and_uncalculated_formulas_are_named(result, refusal):
    assert serious(mf.analyze(saved(TWO_SHEETS, "t.xlsx"))) == ["ambiguous_format"]
    found = result("analyze", "t.xlsx", "--sheet", "second")
    assert found["total_order"] == pytest.approx(PLAIN, abs=0.01)
    assert "first, second" in refusal("analyze", "t.xlsx", "--sheet", "third")
    assert "formulas of 'f'" in refusal("analyze", saved(UNCALCULATED, "t.xlsx"))


def test_a_stated_distribution_wins_over_the_levels_sampled():
    table = {"a": U.round(), "b": V, "y": U.round() + V}
    rare = {"a": mf.Discrete([0, 1], [0.9, 0.1]), "b": mf.Uniform(0, 1)}
    total = mf.analyze(table, inputs=rare).to_dict()["total_order"]["a"]
    assert total == pytest.approx(0.09 / (0.09 + 1 / 12))


def test_samples_of_no_family_keep_their_own_distribution():
    a = stats.norm.ppf(W) * 0.3 + np.where(U < 0.5, -2, 2)
    study = mf.analyze({"a": a, "b": V, "y": a + V * (12 * 4.09) ** 0.5})
    assert study.to_dict()["total_order"]["a"] == pytest.approx(0.5, abs=0.02)
    study.save("s.mfpce")
    assert mf.load("s.mfpce").inputs == study.inputs


def test_a_family_that_few_runs_cannot_settle_is_serious():
    a, b = np.random.default_rng(0).lognormal(0, 0.6, 25), V[:25]
    assert "uncertain_distribution" in serious(mf.analyze({"a": a, "b": b, "y": a + 3 * b}))


def test_an_array_of_objects_is_never_unpickled(refusal):
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("sprung"),)

    np.savez("t.npz", x=np.array([Trap()], dtype=object))
    assert "Python objects" in refusal("analyze", "t.npz")
    assert not Path("sprung").exists()


def test_a_grid_saved_again_at_15_digits_is_still_projected(result):
    Path("i.toml").write_text('[inputs]\na = {distribution = "normal", mean = 1, std = 3}')
    assert main(["design", "i.toml", "--w", "3", "--out", "d.csv"]) == 0
    design = pd.read_csv("d.csv")
    design.assign(y_high=design["a"] ** 2).to_csv("d.csv", index=False, float_format="%.15g")
    found = result("analyze", "d.csv", "--inputs", "i.toml")
    assert (found["method"], found["mean"]) == ("projection", pytest.approx(10))


HUGE = {
    "t.npy": lambda name: np.save(name, np.zeros((50_000, 1_000), dtype=np.int8)),
    "t.npz": lambda name: np.savez_compressed(name, x=np.zeros((150_000, 1_000), dtype=np.int8)),
    "blank.csv": lambda name: saved(b"\n" * 50_000_000, name),
    "long.csv": lambda name: saved(b"1,2\n" * 12_000_000, name),
    "wide.csv": lambda name: saved(b"1," * 24_000_000, name),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize("name", HUGE)
@pytest.mark.slow
def test_a_file_far_past_a_limit_is_refused_under_a_cap_on_memory(name):
    HUGE[name](name)
    code = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_DATA, (500 * 2**20,) * 2);"
        f"from mfpce_app.cli import main; sys.exit(main(['analyze', {name!r}]))"
    )
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=one_thread)
    assert (done.returncode, b"limit" in done.stderr) == (2, True)


def test_a_check_against_a_limit_is_no_status():
    table = pd.DataFrame({"u": U, "v": V, "w": U + 2 * V})
    study = mf.analyze(table.assign(check=np.where(table.w < 1.8, "pass", "fail")))
    assert (study.fit.n_high, serious(study)) == (len(U), ["ambiguous_roles"])
    assert study.to_frame()["total_order"].to_dict() == pytest.approx(
        {"u": 0.2, "v": 0.8}, abs=0.03
    )


def test_runs_that_failed_still_show_the_range_of_an_input():
    failed = np.quantile(U, 0.7) < U
    table = {
        "u": U,
        "v": V,
        "y": np.where(failed, 0, U + 2 * V),
        "status": np.where(failed, "failed", "ok"),
    }
    study = mf.analyze(table)
    assert study.to_frame()["total_order"].to_dict() == pytest.approx(
        {"u": 0.2, "v": 0.8}, abs=0.03
    )


@pytest.mark.parametrize("on_its_side", [False, True])
def test_labels_may_look_like_numbers(on_its_side):
    grade = np.arange(len(U)) % 4
    table = pd.DataFrame(
        {"u": U, "y": U + (grade == 1), "grade": np.array(["304", "316L", "410", "430"])[grade]}
    )
    table = table.set_axis([f"run{k}" for k in table.index]).T if on_its_side else table
    study = mf.analyze(saved(table.to_csv(index=on_its_side).encode()))
    assert study.to_frame()["total_order"]["grade"] == pytest.approx(9 / 13, abs=0.03)


def test_a_value_a_few_ranges_out_is_named_where_the_rest_have_no_tail():
    y = U + 2 * V
    y[5] = 15
    assert "row 5 " in mf.analyze({"u": U, "v": V, "y": y}).notes[0].message


def test_a_short_sheet_of_settings_is_not_the_runs():
    with pd.ExcelWriter("t.xlsx") as book:
        pd.DataFrame({"name": ["u", "v"], "lo": 0, "hi": 1}).to_excel(book, sheet_name="Setup")
        pd.DataFrame({"u": U, "v": V, "y": U + 2 * V}).to_excel(book, sheet_name="Runs")
    assert mf.analyze("t.xlsx").fit.n_high == len(U)
