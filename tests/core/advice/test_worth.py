"""What a cheap model is worth, where it is wrong, and which of several is best."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.advice.designs import grid_design
from mfpce_core.benchmarks import BENCHMARKS
from tests.core.fitting.test_regression import points

CUBE = dict.fromkeys("abc", mf.Uniform(0, 1))
X = points(90, 3)


def core(x):
    return np.sin(4 * x[:, 0] + 3 * x[:, 1] ** 2) * (1 + x[:, 0])


def high(x):
    return 3 + 2 * core(x) + 0.8 * x[:, 2]


def table(model, x, names="abc"):
    return pd.DataFrame(x, columns=list("abc"))[list(names)].assign(y=model(x))


@pytest.fixture(scope="module")
def study():
    return mf.analyze(table(high, X[:12]), table(core, X, "ab"), CUBE, cost_ratio=0.02)


def test_the_input_whose_physics_lf_lacks_is_named(study):
    assert study.discrepancy().total_order == pytest.approx([0, 0, 1], abs=0.02)
    found = study.to_dict()["discrepancy"]
    assert (found["scale"], found["offset"]) == pytest.approx((2, 3.4), abs=0.01)
    assert "Correct LF" in str(study)
    assert "LF is wrong mostly in c." in str(study)


def test_the_cost_meets_that_of_hf_alone_at_the_break_even_ratio(study):
    runs, ratio = study.assessment.equivalent_runs, study.assessment.break_even_ratio
    assert 12 < runs.lower < runs.value <= runs.upper
    assert replace(study, cost_ratio=ratio).assessment.saving.value == pytest.approx(0, abs=1e-6)
    # The best mix is at least as good as the one in hand.
    assert study.assessment.saving.value >= 1 - study.cost / runs.value - 0.01
    assert replace(study, cost_ratio=3 * ratio).assessment.advice == "drop"


def test_a_saved_study_keeps_its_worth(study):
    study.save("s.mfpce")
    assert str(mf.load("s.mfpce")) == str(study)


def test_a_benchmarks_worth_lies_between_two_of_its_grids():
    runs = mf.benchmark("borehole", w=3, q=1).assessment.equivalent_runs
    assert (runs.lower, runs.upper) in ((161, 1105), (1105, 6097))
    assert runs.lower < runs.value < runs.upper


@pytest.mark.slow
def test_a_pilot_forecasts_whether_a_campaign_will_pay():
    good, useless = (
        mf.analyze(table(high, X[:12]), table(low, X[:12]), CUBE, cost_ratio=0.05)
        for low in (core, lambda x: np.cos(9 * x[:, 2] * x[:, 1]))
    )
    check = good.assessment
    assert (check.advice, check.basis, check.next_runs) == ("correct", "forecast", "low")
    assert check.best_mix["low"] > 2 * check.best_mix["high"]
    assert "forecast from a pilot of 12" in str(good)
    assert "wrong mostly in c." in str(good)
    assert useless.assessment.advice == "drop"


def test_the_short_columns_grids_rank_as_in_the_paper():
    problem = BENCHMARKS["short_column"]
    design = grid_design(problem.inputs, 5, 2)
    x, x_high = design.points, design.points[design.needs_high]
    lows = {k: (x, low.model(x)) for k, low in enumerate(problem.lows, start=1)}
    found = mf.compare((x_high, problem.high(x_high)), lows, problem.inputs)
    assert set(found.ranking[:2]) == {1, 4}
    verdicts = [found[k].assessment.verdict for k in (1, 4, 2, 5)]
    assert verdicts == ["helps", "helps", "does_not_help", "does_not_help"]


@pytest.mark.slow
def test_the_command_ranks_by_saving_and_so_by_cost_too(result, capsys):
    table(high, X[:12]).to_csv("h.csv", index=False)
    models = {"dear": core, "noise": lambda x: np.cos(9 * x[:, 2] * x[:, 1]), "cheap": core}
    for name, model in models.items():
        table(model, X).to_csv(f"{name}.csv", index=False)
    files = [f"{name}.csv" for name in models]
    command = ["compare", "--high", "h.csv", "--low", *files, "--rt", "1/2", "1/100", "1/100"]
    assert main([*command, "--report", "r.html"]) == 0
    text = capsys.readouterr().out
    assert "cheap is the best LF model" in text
    assert "it is as good a model, but its RT is 1/2, against 1/100" in text
    assert text.index("\ncheap ") < text.index("\ndear ") < text.index("\nnoise ")
    assert "Decay of each correction" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_runner_measures_rt_and_goes_on_until_the_tolerance_is_met(result, capsys):
    Path("i.toml").write_text(
        "[inputs]\n"
        + "".join(f'{n} = {{ distribution = "uniform", low = 0, high = 1 }}\n' for n in "ab")
    )
    Path("m.py").write_text(
        "import math, sys, time\na, b, wait = map(float, sys.argv[1:])\ntime.sleep(wait)\n"
        "print(math.exp(2 * a) + 6 * math.sin(3 * b) + wait * a)"
    )
    assert main(["design", "i.toml", "--n-high", "5", "--n-low", "8", "--out", "d.csv"]) == 0
    solver = f"{sys.executable} -S m.py {{a}} {{b}}"
    run = [
        "run",
        "d.csv",
        "--out",
        "r.csv",
        "--high",
        f"{solver} 0.3",
        "--low",
        f"{solver} 0",
        "--jobs",
        "2",
    ]
    assert main([*run, "--until", "1e-9", "--budget", "6"]) == 0
    assert "The budget of 6 is spent" in capsys.readouterr().out
    first = pd.read_csv("r.csv")
    assert main([*run, "--until", "0.01", "--budget", "60"]) == 0
    assert "You have enough runs" in capsys.readouterr().out
    assert pd.read_csv("r.csv")["y_high"][: len(first)].equals(first["y_high"])
    found, u = result("analyze", "r.csv"), (np.arange(1000) + 0.5) / 1000
    parts = np.array([np.var(np.exp(2 * u) + 0.3 * u), np.var(6 * np.sin(3 * u))])
    assert list(found["total_order"].values()) == pytest.approx(parts / parts.sum(), abs=0.01)
    assert "measured_ratio" in found["notes"]
    assert found["cost_ratio"] != 1 / 32
    assert result("analyze", "r.csv", "--rt", "0.5")["cost_ratio"] == 0.5
