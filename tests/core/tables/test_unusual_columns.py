"""Weak, idle and rare inputs, blends, outliers, and cheap models that have little to give."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main


def serious(study):
    return [note for note in study.notes if note.level == "serious"]


@pytest.mark.parametrize("seed", range(6))
def test_a_weak_input_that_the_cheap_model_ignores_is_kept(seed):
    rng = np.random.default_rng(seed)
    high, low = (
        pd.DataFrame({"a": rng.random(n), "b": rng.random(n), "c": rng.normal(size=n)})
        for n in (25, 120)
    )
    study = mf.analyze(
        high.assign(y=high.a + 2 * high.b + 0.1 * high.c), low.assign(y=low.a + 2 * low.b)
    )
    assert list(study.inputs) == list("abc")


@pytest.mark.parametrize("draw", ["uniform", "normal"])
def test_idle_inputs_are_kept_when_the_output_comes_first(draw):
    x = pd.DataFrame(getattr(np.random.default_rng(0), draw)(size=(200, 5)), columns=[*"abcde"])
    x.insert(0, "f", x.a + 2 * x.b + x.c)
    assert list(mf.analyze(x).inputs) == list("abcde")


def test_inputs_that_are_mostly_zero_are_fitted_exactly():
    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.random((240, 5)), columns=[*"abpqr"])
    used = rng.integers(14, size=240)
    for k, name in enumerate("pqr"):
        x[name] *= used == k
    study = mf.analyze(x.assign(y=2 * x.a + 3 * x.b + x.p + x.q))
    variances = np.array([4 / 12, 9 / 12, x.p.var(ddof=0), x.q.var(ddof=0), 0])
    assert study.fit.pce.sobol().total_order == pytest.approx(
        variances / variances.sum(), abs=0.003
    )
    assert not serious(study)
    assert study.fit.estimated_error().relative_mse < 1e-10


def test_the_true_index_of_a_rare_input_is_within_its_interval():
    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.random((200, 4)), columns=[*"abpq"])
    x[["p", "q"]] *= rng.random((200, 2)) < 0.07
    bounds = mf.analyze(x.assign(y=2 * x.a + 3 * x.b + 2 * x.p + 2 * x.q)).fit.intervals()
    rare = 4 * (0.07 / 3 - (0.07 / 2) ** 2)
    lower, upper = bounds.total_order[2:].T
    assert (lower < rare / (13 / 12 + 2 * rare)).all()
    assert (rare / (13 / 12 + 2 * rare) < upper).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1 / 8, 1])
def test_the_parts_of_blends_are_inputs_and_no_statuses(unit):
    rng = np.random.default_rng(0)
    blends = [rng.multinomial(8, rng.dirichlet([0.12] * n, 150)) for n in (4, 3)]
    x = pd.DataFrame(np.hstack(blends) * unit, columns=[*"abcdpqr"])
    x.insert(0, "energy", x.to_numpy() @ rng.normal(size=7))
    study = mf.analyze(x)
    assert list(study.inputs) == list("abcdpqr")
    assert "dependent_inputs" in [note.code for note in serious(study)]


def test_several_wild_rows_are_named():
    x = pd.DataFrame(np.random.default_rng(0).random((200, 2)), columns=[*"ab"])
    x["y"] = 100 + 4 * x.a + x.b
    x.loc[[20, 90, 150], "y"] = [70, 72, 75]
    assert any("--drop-rows 20 90 150" in note.message for note in serious(mf.analyze(x)))
    study = mf.analyze(x, inputs=dict.fromkeys("ab", mf.Uniform(0, 1)), drop_rows=[20, 90, 150])
    assert study.fit.pce.sobol().total_order == pytest.approx([16 / 17, 1 / 17])


def test_the_runs_of_a_rare_switch_are_not_wild():
    x = pd.DataFrame(np.random.default_rng(0).random((120, 2)), columns=[*"ab"])
    x["s"] = (np.arange(120) % 24 == 5) * 1
    study = mf.analyze(x.assign(y=x.a + x.b + 10 * x.s), inputs=[*"abs"])
    assert "wild_value" not in [note.code for note in study.notes]


def test_a_complete_table_needs_no_cheap_model():
    x = pd.DataFrame(product(range(4), range(3), range(8)), columns=[*"abc"])
    y = np.random.default_rng(0).normal(size=(4, 3, 8)) + np.arange(8)
    study = mf.analyze(x.assign(y=y.ravel()), x.assign(y=y.ravel() - 3)[x.c < 4])
    totals = [y.var(axis=j).mean() / y.var() for j in range(3)]
    assert study.fit.pce.sobol().total_order == pytest.approx(totals)
    assert not serious(study)


def write_levels(low_value):
    x = pd.DataFrame(np.random.default_rng(0).random((80, 3)), columns=[*"abc"])
    x[:20].assign(y=x.a + 2 * x.b + x.c).to_csv("h.csv", index=False)
    x.assign(y=low_value).to_csv("l.csv", index=False)
    return "analyze", "--high", "h.csv", "--low", "l.csv"


def test_a_constant_cheap_model_is_named(result):
    found = result(*write_levels(1.5))
    assert list(found["total_order"]) == list("abc")
    assert "In l.csv, y is 1.5 in every LF run" in found["notes"]["constant_low"]


@pytest.mark.parametrize("cell", ["NaN", "failed", ""])
def test_a_cheap_model_that_always_failed_is_named(cell, refusal):
    assert "l.csv has no number in 'y': every one of its runs failed" in refusal(
        *write_levels(cell)
    )


def test_the_roles_in_our_own_design_are_no_guess(result, tmp_path):
    uniform = '{ distribution = "uniform", low = 0, high = 1 }'
    (tmp_path / "i.toml").write_text(f"[inputs]\na = {uniform}\nb = {uniform}\n")
    assert main(["design", "i.toml", "--n-high", "8", "--n-low", "24", "--out", "d.csv"]) == 0
    runs = pd.read_csv("d.csv")
    y = runs.a + 2 * runs.b
    runs.assign(y_high=y.where(runs.needs_high == 1), y_low=y + 1).to_csv("d.csv", index=False)
    assert "guessed_roles" not in result("analyze", "d.csv")["notes"]
