"""Intervals hold on ordinary tables: guessed inputs, noise, bounds, unseen labels and far tails."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.analysis.question import Question

CUBE = dict.fromkeys("abc", mf.Uniform(0, 1))
LOADS = stats.norm(100, 12), stats.norm(50, 5)  # their sum is normal, with a spread of 13
LIMIT = stats.norm(150, 13).isf(0.03)


def holds(estimate, truth):
    return estimate.lower <= truth <= estimate.upper


def codes(items):
    return [each.code for each in items]


def sum_of_loads(u):
    x = np.column_stack([load.ppf(column) for load, column in zip(LOADS, u.T, strict=True)])
    return mf.analyze((x, x.sum(axis=1)))


def asking(study, **limits):
    return replace(study, question=Question(**limits))


@pytest.mark.slow
def test_guessed_distributions_are_in_every_interval():
    covered = []
    for seed in range(10):
        study = sum_of_loads(np.random.default_rng(seed).random((80, 2)))
        moments, (lower, upper) = study.moments(), study.fit.intervals().total_order[0]
        covered.append(
            [
                holds(study.probability(above=LIMIT), 0.03),
                holds(study.quantile(0.97), LIMIT),
                holds(moments.mean, 150),
                holds(moments.std, 13),
                lower < 144 / 169 < upper,
            ]
        )
    assert (np.sum(covered, axis=0) >= 8).all()
    assert {"guessed_inputs", "guessed_chance"} <= set(codes(asking(study, above=LIMIT).findings))
    assert mf.suggest(study, 0).is_enough  # since no further run would narrow that part


def test_a_stratified_sample_gets_its_credit():
    widths = []
    for u in (
        np.random.default_rng(0).random((100, 2)),
        stats.qmc.LatinHypercube(2, rng=0).random(100),
    ):
        mean = sum_of_loads(u).moments().mean
        assert holds(mean, 150)
        widths.append(mean.upper - mean.lower)
    assert widths[0] == pytest.approx(2 * 1.96 * 13 / 10, rel=0.3)
    assert widths[1] < widths[0] / 4


def test_a_guessed_correlation_is_in_the_interval():
    z = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 60)
    inputs = dict.fromkeys("ab", mf.Normal(0, 1))
    guessed = mf.analyze((z, z.sum(axis=1)), inputs=inputs).moments().std
    stated = (
        mf.analyze((z, z.sum(axis=1)), inputs=inputs, correlation={("a", "b"): 0.7}).moments().std
    )
    assert holds(guessed, 3.4**0.5)
    assert guessed.upper - guessed.lower > 3 * (stated.upper - stated.lower)


NORMALS = dict.fromkeys("abc", mf.Normal(0, 1))


def noisy(x, rng):
    """The mean response has a variance of 5, and the noise of 1."""
    return 2 * x[:, 0] + x[:, 1] + rng.standard_normal(len(x))


@pytest.mark.slow
@pytest.mark.parametrize(("points", "repeats"), [(60, 8), (400, 1)])
def test_noise_is_reported_and_is_in_the_outputs_figures(points, repeats):
    rng = np.random.default_rng(0)
    x = np.repeat(rng.standard_normal((points, 3)), repeats, axis=0)
    study = mf.analyze((x, noisy(x, rng)), inputs=NORMALS, tolerance=0.1)
    assert holds(study.noise, 1 / 6)
    assert holds(study.moments().std, 6**0.5)
    assert holds(study.probability(above=4), stats.norm.sf(4 / 6**0.5))
    lower, upper = study.fit.intervals().total_order.T
    assert (lower[0] < 0.8 < upper[0], upper[2] < 0.05) == (True, True)
    assert "noise" in codes(study.findings)
    assert "poor_fit" not in codes(study.notes)
    assert ("assumed_noise" in codes(study.notes)) == (repeats == 1)
    assert mf.suggest(study, 0).is_enough
    new = rng.standard_normal((1000, 3))
    predicted, y = study.predict(new), noisy(new, rng)
    assert 0.92 < np.mean((predicted.lower < y) & (y < predicted.upper)) < 0.99
    assert holds(study.what_if({"a": 0}).moments().std, 2**0.5)
    study.save("noisy.mfpce")
    assert mf.load("noisy.mfpce").to_dict() == study.to_dict()


@pytest.mark.slow
def test_a_rough_model_is_not_called_noisy():
    x = np.random.default_rng(0).random((130, 3))
    assert mf.analyze((x, (x[:, 0] + x[:, 1] > 1) + x[:, 2]), inputs=CUBE).noise.upper == 0


@pytest.mark.slow
@pytest.mark.parametrize("side", [1, -1])
def test_a_floor_or_a_ceiling_is_recognised(side):
    x = np.random.default_rng(0).random((90, 3))
    y = side * np.maximum(x[:, 0] + x[:, 1] - 0.8, 0)
    study = mf.analyze((x, y), inputs=CUBE)
    off_it = study.probability(**{"above" if side > 0 else "below": 0})
    assert holds(off_it, 1 - 0.8**2 / 2)
    assert off_it.upper - off_it.lower < 0.02
    beyond = asking(study, **{"below" if side > 0 else "above": 0})
    found = {each.code: each for each in beyond.findings}
    assert found["chance"].text.headline.startswith("There is no chance")
    at_it = found["chance_at_bound"].numbers
    assert at_it["lower"] <= 0.8**2 / 2 <= at_it["upper"] < at_it["lower"] + 0.02
    quantile = study.quantile(0.5 - 0.45 * side)
    assert (quantile.lower, quantile.upper) == (0, 0)
    assert holds(
        study.what_if({"a": 0.5}).probability(**{"above" if side > 0 else "below": 0}), 0.7
    )
    assert study.predict([[0.1, 0.1, 0.5]]).to_dict()["lower"] == [0]
    model = {}
    exec(study.surrogate_source(), model)
    assert model["predict"]([[0.1, 0.1, 0.5], [0.9, 0.9, 0.5]]) == pytest.approx(
        [0, side], abs=1e-6
    )


def test_a_stated_bound_holds_and_is_saved():
    entries = "".join(f'{k} = {{ distribution = "normal", mean = 0, std = 1 }}\n' for k in "ab")
    Path("i.toml").write_text(f"[inputs]\n{entries}[outputs]\ny = {{ min = 0 }}\n")
    a, b = np.random.default_rng(0).uniform(-1.7, 1.7, (2, 40))
    mf.analyze({"a": a, "b": b, "y": 3.5 + a + b}, inputs="i.toml").save("s.mfpce")
    study = mf.load("s.mfpce")
    assert study.quantile(0.001).upper == 0  # the polynomial gives -0.87
    assert study.probability(below=0).value == 0


def test_a_combination_that_never_ran_keeps_its_doubt():
    rng, effects = np.random.default_rng(0), {"al": 0.0, "st": 0.6, "ti": 0.2}
    m, k, a = rng.choice(list(effects), 30), rng.choice([1, 2, 4], 30), rng.random(30)
    k[m == "st"] = 1
    y = a + 0.2 * k + np.array([effects[each] for each in m])
    inputs = {"a": mf.Uniform(0, 1), "m": mf.Discrete(list(effects)), "k": mf.Discrete([1, 2, 4])}
    study = mf.analyze({"a": a, "m": m, "k": k, "y": y}, inputs=inputs)
    found = study.predict({"a": [0.5, 0.5], "m": ["st", "al"], "k": [4, 4]})
    assert found.outside.tolist() == [True, False]
    assert found.lower[0] < 1.9 < found.upper[0]
    assert (found.upper - found.lower > 0.3).tolist() == [True, False]
    variances = np.array([1 / 12, np.var(list(effects.values())), np.var([0.2, 0.4, 0.8])])
    lower, upper = study.fit.intervals().total_order.T
    assert ((lower <= variances / variances.sum()) & (variances / variances.sum() <= upper)).all()
    assert not mf.suggest(study, 0).is_enough


@pytest.mark.slow
def test_a_chance_beyond_the_runs_is_unconfirmed_and_spoils_nothing_else():
    x = np.random.default_rng(0).standard_normal((40, 3)).clip(-2.2, 2.2)
    study = mf.analyze(
        (x, np.tanh(x[:, 0] / 4) + x[:, 1] / 50 + np.abs(x[:, 2]) / 200), inputs=NORMALS
    )
    found = {each.code: each for each in asking(study, below=-0.72).findings}
    assert "unconfirmed" in found["chance"].headline
    assert codes(found["chance"].serious_doubts) == ["unconfirmed_chance"]
    assert not found["leading_input"].serious_doubts
    assert "unconfirmed_chance" in [
        each["code"] for each in asking(study, below=-0.72).to_dict()["notes"]
    ]
    assert study.probability_notes(below=-0.3) == ()
    exact = mf.analyze((x, x[:, 0] + x[:, 1] / 50), inputs=NORMALS)
    assert [each.level for each in exact.probability_notes(below=-3.2)] == ["caution"]


def test_a_quantile_beyond_the_sample_is_a_bound():
    x = np.random.default_rng(0).standard_normal((20, 3))
    study = mf.analyze((x, x @ [2, 2, 1]), inputs=NORMALS)
    assert holds(study.quantile(1e-7), 3 * stats.norm.ppf(1e-7))
    assert holds(study.quantile(1 - 1e-9), 3 * stats.norm.isf(1e-9))
    assert np.isfinite(study.quantile(1e-3).lower)


@pytest.mark.slow
def test_a_variance_that_keeps_growing_is_never_enough():
    inputs = {"P": mf.Uniform(1, 2), "L": mf.Uniform(1, 2)}
    for low, is_enough in ((0, False), (0.3, True)):
        study = mf.explore("P*L/A", None, inputs | {"A": mf.Uniform(low, 1)}, w=8, q=0)
        assert mf.suggest(study, 0).is_enough == is_enough


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-170, 1e160])
def test_extreme_units_change_nothing(unit, capsys):
    x = np.random.default_rng(0).random((20, 3))
    y = np.exp(x[:, 0] * x[:, 1]) + np.sin(3 * x[:, 2])
    plain, scaled = (mf.analyze((x, k * y), inputs=CUBE).quantile(0.9) for k in (1, unit))
    assert scaled.value / unit == pytest.approx(plain.value, rel=1e-3)
    assert (scaled.upper - scaled.lower) / unit == pytest.approx(plain.upper - plain.lower, rel=0.3)
    np.savetxt(
        "t.csv", np.column_stack([x, unit * y]), delimiter=",", header="a,b,c,y", comments=""
    )
    assert main(["analyze", "t.csv", "--log", "--json", "--above", str(2 * unit)]) == 0
    assert json.loads(capsys.readouterr().out)["mean"] / unit == pytest.approx(y.mean(), rel=0.1)


def test_a_missing_combination_of_labels_gets_advice_that_suits_labels():
    pairs = [(a, b) for a in ("pvc", "iron", "steel") for b in ("gate", "ball")][1:] * 30
    u = np.random.default_rng(0).random(len(pairs))
    pipe, valve = map(np.array, zip(*pairs, strict=True))
    y = u + (pipe == "iron") + 2 * (valve == "ball")
    study = mf.analyze({"pipe": pipe, "valve": valve, "u": u, "y": y})
    said = {note.code: note.message for note in study.notes}
    assert "run the missing ones" in said["dependent_inputs"]
    assert "one combination: pvc with gate" in said["unseen_combination"]


@pytest.mark.parametrize("seed", range(3))
def test_the_sampling_error_of_a_guessed_spread_is_not_serious(seed):
    study = sum_of_loads(np.random.default_rng(seed).random((80, 2)))
    assert not [n for n in study.notes if "wider or narrower" in n.message and n.level == "serious"]


@pytest.mark.slow
@pytest.mark.parametrize("side", [1, -1])
def test_noise_does_not_bias_the_chance_of_leaving_a_bound(side):
    """The response and the noise are both symmetric about the bound, so the chance is a half."""
    found = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        x = np.tile(rng.random((50, 3)), (2, 1))
        y = side * np.maximum(2 * x[:, 0] + x[:, 1] - 1.5 + rng.normal(0, 0.4, len(x)), 0)
        study = mf.analyze((x, y), inputs=CUBE)
        found.append(study.probability(**{"above" if side > 0 else "below": 0}).value)
    assert np.mean(found) == pytest.approx(0.5, abs=0.04)
