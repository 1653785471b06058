import csv
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.inputs.toml_file import format_inputs
from tests.manual import ROOT, run_examples

CUBE = dict.fromkeys("abc", mf.Uniform(0, 1))
X = np.random.default_rng(0).random((200, 3))


def wavy(x):
    return np.sin(5 * x[:, 0]) + 2 * x[:, 1] ** 2 * np.cos(3 * x[:, 2])


def test_the_loop_ends_with_the_right_indices_and_repeats_no_run():
    x = X[:8]
    for _ in range(10):
        fit = mf.regress(x, np.exp(x @ [1, 2, 0]), CUBE)
        if (plan := mf.suggest(fit, 4)).is_enough:
            break
        assert (plan.x_high.shape, plan.x_low.shape) == ((4, 3), (0, 3))
        x = np.vstack([x, plan.x_high])
    relative = np.array([k / 2 / np.tanh(k / 2) - 1 for k in (1, 2)] + [0])
    assert plan.is_enough
    assert len(np.unique(x, axis=0)) == len(x)
    assert fit.pce.sobol().first_order == pytest.approx(
        relative / (np.prod(1 + relative) - 1), abs=0.02
    )


@pytest.mark.parametrize("budget", [0, 0.5, 1, 3.3, 10])
@pytest.mark.slow
def test_a_good_cheap_model_gets_runs_within_the_budget(budget):
    fit = mf.regress_multifidelity(X[:10], wavy(X[:10]) + 1, X[:16], wavy(X[:16]), CUBE)
    plan = mf.suggest(fit, budget, cost_ratio=0.1)
    assert len(plan.x_high) + 0.1 * len(plan.x_low) == plan.cost <= budget
    assert bool(len(plan.x_low)) == bool(budget)
    assert (np.diff(plan.margins) <= 0).all()


def test_a_useless_cheap_model_gets_none():
    fit = mf.regress_multifidelity(X[:40], wavy(X[:40]), X, np.sin(9e3 * X[:, 0]), CUBE)
    plan = mf.suggest(fit, 5)
    assert (len(plan.x_high), len(plan.x_low)) == (5, 0)


def test_it_is_never_enough_beside_a_serious_note():
    plan = mf.suggest(mf.regress(X / 4, X @ [1, 2, 3], CUBE), 5, tolerance=0.9)
    assert not plan.is_enough
    assert "enough" not in plan.message


def test_points_keep_out_of_a_region_where_runs_failed():
    y = np.where(X[:60, 0] > 0.7, np.nan, wavy(X[:60]))
    assert (mf.suggest(mf.regress(X[:60], y, CUBE), 20).x_high[:, 0] > 0.75).sum() <= 1


def test_points_respect_labels_and_correlations():
    inputs = CUBE | {"c": mf.Discrete(["oak", "ash"])}
    table = {"a": X[:40, 0], "b": X[:40, 1], "c": ["oak", "ash"] * 20, "y": wavy(X[:40])}
    study = mf.analyze(table, inputs=inputs, correlation={("a", "b"): 0.95})
    x = mf.suggest(study, 30).x_high
    assert np.corrcoef(x.T)[0, 1] > 0.7
    assert set(x[:, 2]) == {0, 1}


def test_a_finite_space_runs_out():
    inputs = dict.fromkeys("ab", mf.Discrete([1, 2, 3]))
    x = np.array([(a, b) for a in (1, 2, 3) for b in (1, 2, 3)], dtype=float)
    plan = mf.suggest(mf.regress(x[1:], x[1:].prod(axis=1), inputs), 5)
    assert plan.x_high.tolist() == [[1, 1]]


@pytest.mark.parametrize(
    "wrong", [{"budget": -1}, {"budget": np.nan}, {"tolerance": 0}, {"fit": 3}]
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(mf.InputError, match=next(iter(wrong))):
        mf.suggest(**{"fit": mf.regress(X[:9], X[:9, 0], CUBE), "budget": 3} | wrong)


def test_a_strangers_table_goes_round_the_loop_with_no_merging(capsys, result, refusal):
    Path("solver.py").write_text(
        "import sys\na, b, g = map(float, sys.argv[1:4])\n"
        "open(sys.argv[4], 'a').write('.')\nprint(g * a + b**2)"
    )
    rows = [f"{a},{b},2,{'' if k == 3 else 2 * a + b**2}" for k, (a, b, _) in enumerate(X[:14])]
    Path("mine.csv").write_text("\n".join(["a,b,g,force", *rows]))
    command = f"{sys.executable} solver.py {{a}} {{b}} {{g}} {Path('calls').absolute()}"
    table = ["mine.csv", "--role", "g=input"]
    for total in (16, 19):
        assert main(["suggest", *table, "--budget", "3", "--out", "next.csv", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["n_high"] == 3
        main(["run", "next.csv", "--high", command, "--out", "runs.csv"])
        table = ["runs.csv", "--inputs", "next.inputs.toml"]
        assert result("analyze", *table)["n_high"] == total
    assert Path("calls").read_text() == "." * 6
    with Path("runs.csv").open() as file:
        assert [row["status"] for row in csv.DictReader(file)].count("failed") == 1
    assert result("analyze", "runs.csv")["mean"] == result("analyze", *table)["mean"]
    pd.read_csv("runs.csv").drop(columns="mfpce_settings").to_csv("bare.csv", index=False)
    assert "picked_points" in result("analyze", "bare.csv")["notes"]
    assert "holds something else" in refusal(
        "suggest", *table, "--budget", "1", "--out", "mine.csv"
    )


@pytest.mark.slow
def test_several_outputs_and_three_levels_are_carried_over_whole(result):
    def table(x, bias):
        return dict(zip("abc", x.T, strict=True)) | {
            "p": wavy(x) + bias * x[:, 0],
            "q": x[:, 1] + bias,
        }

    middle = [table(X[:20], 1)]
    mf.analyze_outputs(table(X[:9], 0), table(X[:40], 2), inputs=CUBE, middle=middle).save(
        "s.mfpce"
    )
    Path("inputs.toml").write_text(
        "[inputs]\n" + "".join(f'{n} = {{distribution="uniform", low=0, high=1}}\n' for n in "abc")
    )
    assert main(["suggest", "s.mfpce", "--budget", "0", "--out", "next.csv"]) == 0
    again = mf.analyze_outputs("next.csv", inputs="inputs.toml")
    assert list(again) == ["p", "q"]
    assert [len(level.runs) for level in again["p"].fit.lower_levels] == [40, 20]


@pytest.mark.slow
def test_the_manuals_loop_goes_on_until_it_is_enough(capsys, result):
    text = (
        (ROOT / "docs/next-runs.md").read_text(encoding="utf-8").partition("## In the library")[0]
    )
    run_examples(text)
    assert "enough" not in capsys.readouterr().out
    again = "```console\n" + text[text.index("$ mfpce run") :]
    for _ in range(8):
        run_examples(again)
        if "enough" in capsys.readouterr().out:
            break
    else:
        pytest.fail("The loop did not stop.")
    # The output is a product, so its indices follow from each factor's relative variance.
    u, s = (np.arange(1000) + 0.5) / 1000, (np.arange(200) + 0.5) / 200
    depth = 0.6 + 0.8 * u
    stiffness = ((1 - s) ** 2 / (depth[:, None] - 0.3 * s) ** 3).mean(axis=1)
    parts = np.array(
        [f.var() / f.mean() ** 2 for f in (0.5 + 1.5 * u, stiffness, (0.8 + 0.6 * u) ** 3)]
    )
    found = result("analyze", "runs.csv", "--inputs", "inputs.toml")["first_order"]
    assert list(found.values()) == pytest.approx(parts / (np.prod(1 + parts) - 1), abs=0.02)


def test_a_perfect_fit_is_not_enough_on_a_handful_of_runs_or_beside_a_blind_region():
    y = X[:60] @ [1, 2, 3]
    assert mf.suggest(mf.regress(X[:60], y, CUBE), 1).is_enough
    assert not mf.suggest(mf.regress(X[:8], y[:8], CUBE), 1).is_enough
    plan = mf.suggest(mf.regress(X[:60], np.where(X[:60, 2] > 0.75, np.nan, y), CUBE), 1)
    assert (plan.is_enough, "fail at high c" in plan.message) == (False, True)


def test_a_studys_fit_alone_knows_of_failures_and_correlations():
    a, b = np.random.default_rng(0).random((2, 60))
    inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
    table = {"a": a, "b": b, "y": np.where(a > 0.75, np.nan, a + b)}
    study = mf.analyze(table, inputs=inputs, correlation={("a", "b"): 0.8})
    plan = mf.suggest(study.fit, 6)
    assert not plan.is_enough
    np.testing.assert_array_equal(plan.x_high, mf.suggest(study, 6).x_high)


def test_a_saved_study_suggests_the_same_files_as_its_table():
    a, b = np.random.default_rng(0).standard_normal((2, 20))
    pd.DataFrame({"a": a, "b": b, "k": 2.5, "y": a + b}).to_csv("t.csv", index=False)
    mf.analyze("t.csv").save("t.mfpce")
    for source, out in (("t.csv", "one.csv"), ("t.mfpce", "two.csv")):
        assert main(["suggest", source, "--budget", "3", "--out", out]) == 0
    for ending in ("csv", "inputs.toml"):
        assert Path(f"one.{ending}").read_text() == Path(f"two.{ending}").read_text()


def test_each_outputs_failures_go_on_into_the_next_design():
    a, b = np.random.default_rng(0).random((2, 60))
    pd.DataFrame({"a": a, "b": b, "p": a + b, "s": np.where(a > 0.5, np.nan, a - b)}).to_csv(
        "t.csv", index=False
    )
    Path("i.toml").write_text(format_inputs(dict.fromkeys("ab", mf.Uniform(0, 1))))
    options = ["--inputs", "i.toml", "--outputs", "p", "s"]
    assert main(["suggest", "t.csv", *options, "--budget", "6", "--out", "n.csv"]) == 0
    runs = pd.read_csv("n.csv")
    runs.loc[60:, "p"], runs.loc[60:, "s"] = runs.a + runs.b, (runs.a - runs.b).where(runs.a < 0.5)
    runs.to_csv("r.csv", index=False)
    studies = mf.analyze_outputs("r.csv", outputs=["p", "s"], inputs="i.toml")
    assert (studies["p"].fit.n_high, len(studies["p"].fit.failed)) == (66, 0)
    assert len(studies["s"].fit.failed) == (runs.a > 0.5).sum()
    assert not mf.suggest(studies, 6).is_enough
