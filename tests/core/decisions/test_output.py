"""The output's distribution, what-ifs and predictions, against closed forms."""

import csv
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.decisions.moving import halved
from mfpce_core.inputs.marginal import check_inputs, from_unit_cube

NORMALS = {"a": mf.Normal(10, 2), "b": mf.Normal(0, 1), "c": mf.Normal(5, 1)}
STD = np.hypot(2, 3)  # of a + 3 b


def points(inputs, count, seed=0):
    return from_unit_cube(inputs, stats.qmc.LatinHypercube(len(inputs), rng=seed).random(count))


def study_of(model, inputs, count=30, **options):
    x = points(inputs, count)
    table = {name: list(map(m.decode, c)) for (name, m), c in zip(inputs.items(), x.T, strict=True)}
    return mf.analyze(table | {"y": model(x)}, inputs=inputs, **options)


def linear(**options):
    return study_of(lambda x: x[:, 0] + 3 * x[:, 1], NORMALS, **options)


def holds(found, truth, width):
    return bool(
        np.all((found.lower - 1e-9 <= truth) & (truth <= found.upper + 1e-9))
        and np.all(np.subtract(found.upper, found.lower) < width)
    )


def test_moments_quantiles_and_chances_are_those_of_a_normal_output():
    study, normal = linear(), stats.norm(10, STD)
    assert holds(study.moments().mean, 10, 1e-6)
    assert holds(study.moments().std, STD, 1e-6)
    assert study.quantile([0.05, 0.99]).value == pytest.approx(normal.ppf([0.05, 0.99]), abs=0.03)
    assert isinstance(study.quantile(0.5).value, float)
    assert study.probability(above=19).value == pytest.approx(normal.sf(19), rel=0.03)
    assert study.probability(below=7).value == pytest.approx(normal.cdf(7), abs=1e-3)
    between = normal.cdf(14) - normal.cdf(7)
    assert study.probability(above=7, below=14).value == pytest.approx(between, abs=2e-3)
    assert study.probability(above=14, below=7).value == pytest.approx(1 - between, abs=2e-3)


def test_a_chance_too_small_to_sample_is_a_bound(capsys, result):
    linear().save("s.mfpce")
    found = result("analyze", "s.mfpce", "--above", "40")["probability"]
    assert found["value"] < 1e-10
    assert stats.norm(10, STD).sf(40) < found["upper"] < 2e-8
    main(["analyze", "s.mfpce", "--above", "40"])
    assert "y is above 40 is under 1e-8" in capsys.readouterr().out


def test_correlations_widen_the_output_and_a_held_input_loses_them():
    study = linear(correlation={("a", "b"): 0.5})
    std = np.sqrt(4 + 9 + 2 * 0.5 * 2 * 3)
    assert study.moments().std.value == pytest.approx(std, rel=1e-3)
    assert study.probability(above=15).value == pytest.approx(stats.norm(10, std).sf(15), abs=2e-3)
    after = study.what_if({"b": 1}).moments()
    assert (after.mean.value, after.std.value) == pytest.approx((13, 2))
    tied = linear(correlation={("a", "b"): 0.95})
    assert tied.predict([[13, 1.5, 5], [13, -1.5, 5]]).outside.tolist() == [False, True]
    with pytest.raises(mf.InputError, match="correlated"):
        study.fixable()


def test_a_what_if_refits_nothing_and_says_when_it_leaves_the_runs(monkeypatch):
    inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
    study = study_of(lambda x: x[:, 0] ** 2 + x[:, 1], inputs)
    monkeypatch.setattr(type(study.fitter), "fit", pytest.fail)
    after = study.what_if({"a": mf.Uniform(0, 0.5)})
    square = 1 / 80 - 1 / 144
    assert holds(after.moments().mean, 1 / 12 + 0.5, 1e-6)
    assert after.to_frame()["total_order"]["a"] == pytest.approx(square / (square + 1 / 12))
    assert after.is_reliable
    assert after.what_if({"b": 0.25}).moments().std.value == pytest.approx(square**0.5)
    for change in (mf.Uniform(0.5, 1.5), 1.2):
        assert [n.code for n in study.what_if({"a": change}).notes[:1]] == ["beyond_runs"]
        assert not study.what_if({"a": change}).is_reliable


def test_a_what_if_may_change_the_kind_of_a_distribution():
    inputs = {"k": mf.LogNormal(2, 0.4), "b": mf.Uniform(0, 1)}
    study = study_of(lambda x: np.log(x[:, 0]) + x[:, 1], inputs)
    mean = 3 * np.log(3) - 1.5 * np.log(1.5) - 1.5
    assert study.what_if({"k": mf.Uniform(1.5, 3)}).moments().mean.value == pytest.approx(
        mean / 1.5 + 0.5
    )
    with pytest.raises(mf.InputError, match="undefined"):
        study.what_if({"k": mf.Uniform(-1, 3)})
    with pytest.raises(mf.InputError, match="no input 'K'"):
        study.what_if({"K": 1})


def test_labels_keep_their_meaning_in_a_what_if_and_in_its_file():
    inputs = {"metal": mf.Discrete(["tin", "iron", "gold"]), "b": mf.Uniform(0, 1)}
    study = study_of(lambda x: np.array([1, 5, 20])[x[:, 0].astype(int)] + x[:, 1], inputs)
    assert study.what_if({"metal": "gold"}).moments().mean.value == pytest.approx(20.5)
    mixed = study.what_if({"metal": mf.Discrete(["gold", "iron"], [0.25, 0.75])})
    assert mixed.probability(above=10).value == pytest.approx(0.25, abs=1e-3)
    mixed.save("mixed.mfpce")
    assert mf.load("mixed.mfpce").moments().mean.value == pytest.approx(5 + 3.75 + 0.5)
    with pytest.raises(mf.InputError, match="lead"):
        study.what_if({"metal": "lead"})


def test_inputs_are_ranked_by_what_halving_their_spread_gains():
    found = linear().tightening()
    assert list(found) == ["b", "a", "c"]
    truths = [1 - np.hypot(2, 1.5) / STD, 1 - np.hypot(1, 3) / STD, 0]
    assert [each.value for each in found.values()] == pytest.approx(truths, abs=2e-3)


@pytest.mark.parametrize(
    "marginal",
    [
        mf.Uniform(1, 5),
        mf.LogNormal(3, 1),
        mf.Triangular(0, 1, 4),
        mf.Gamma(3, 2),
        mf.Beta(2, 5, 0, 3),
    ],
)
def test_halving_keeps_the_mean(marginal):
    old, new = marginal.to_scipy(), halved(marginal).to_scipy()
    assert (new.mean(), new.std()) == pytest.approx((old.mean(), old.std() / 2), rel=0.12)


def test_inputs_are_fixed_only_while_their_joint_index_is_small(result):
    inputs = dict.fromkeys("abcd", mf.Uniform(-1, 1))
    study = study_of(lambda x: x @ np.sqrt([0.985, 0.007, 0.006, 0.002]), inputs)
    found = study.fixable(0.01)
    assert (found.names, found.total_order.value) == (("c", "d"), pytest.approx(0.008))
    study.save("s.mfpce")
    result("analyze", "s.mfpce", "--hold", "held.toml")
    assert Path("held.toml").read_text().count('"constant"') == 2


@pytest.mark.parametrize("design", [["--w", "2"], ["--n-high", "12"]])
def test_a_design_holds_its_constants_through_the_runner(design, result):
    Path("i.toml").write_text(
        'title = "Sum"\n[inputs]\n'
        'a = { distribution = "uniform", low = 0, high = 1, label = "Length", unit = "m" }\n'
        'b = { distribution = "uniform", low = 0, high = 2 }\n'
        'P = { distribution = "constant", value = 80 }\n'
        'metal = { distribution = "constant", value = "tin" }\n'
    )
    assert main(["design", "i.toml", "--out", "d.csv", *design]) == 0
    Path("m.py").write_text("import sys; print(sum(map(float, sys.argv[1:4])) + len(sys.argv[4]))")
    command = "python m.py {a} {b} {P} {metal}"
    assert main(["run", "d.csv", "--out", "r.csv", "--high", command, "--jobs", "2"]) == 0
    found = result("analyze", "r.csv")
    assert found["mean"] == pytest.approx(84.5)
    assert found["total_order"] == pytest.approx({"a": 0.2, "b": 0.8})
    assert (found["title"], found["labels"]) == ("Sum", {"a": "Length"})
    assert "fixed_input" not in found["notes"]


def test_the_logarithm_changes_the_indices_but_not_the_units():
    inputs = {"a": mf.Normal(0, 0.3), "b": mf.Normal(0, 0.9)}
    raw = study_of(lambda x: np.exp(x.sum(axis=1)), inputs, 40)
    assert "--log" in str(raw)
    raw.save("raw.mfpce")
    mf.analyze("raw.mfpce", transform="log").save("log.mfpce")
    study, truth = mf.load("log.mfpce"), stats.lognorm(0.9**0.5)
    assert study.to_frame()["total_order"].tolist() == pytest.approx([0.1, 0.9])
    assert "logarithm" in str(study)
    assert study.moments().mean.value == pytest.approx(truth.mean(), rel=2e-3)
    assert study.probability(above=5).value == pytest.approx(truth.sf(5), abs=1e-3)
    assert study.predict([[0.1, 0.2]]).value == pytest.approx(np.exp(0.3))
    assert np.array_equal(study.dataset.levels[0].runs["y"].y, raw.dataset.runs[0].y)
    with pytest.raises(mf.InputError, match="above 0"):
        study_of(lambda x: x[:, 1], NORMALS, transform="log")


def test_predictions_flag_points_beyond_the_runs():
    inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
    study = study_of(lambda x: np.exp(x[:, 0]) * x[:, 1], inputs, 20)
    found = study.predict({"b": [0.5, 0.5], "a": [0.3, 1.5]})
    assert found.outside.tolist() == [False, True]
    assert found.value[0] == pytest.approx(np.exp(0.3) / 2, abs=1e-3)
    assert np.diff(found.upper - found.lower) > 0
    study.save("s.mfpce")
    assert np.array_equal(
        mf.load("s.mfpce").predict([[0.3, 0.5]]).upper, study.predict([[0.3, 0.5]]).upper
    )


def test_the_command_predicts_at_the_rows_of_a_table(capsys):
    linear().save("s.mfpce")
    Path("p.csv").write_text("c;b;a\n5;1;9,5\n5;0;99\n")
    assert main(["predict", "s.mfpce", "p.csv", "--out", "y.csv"]) == 0
    rows = list(csv.DictReader(Path("y.csv").read_text().splitlines()))
    assert [(round(float(row["y"]), 6), row["outside"]) for row in rows] == [(12.5, "0"), (99, "1")]
    assert "1 of 2 points lie beyond" in capsys.readouterr().err


@pytest.mark.parametrize(
    "marginal",
    [
        mf.Uniform(1, 3),
        mf.LogNormal(2, 0.5),
        mf.LogUniform(1, 9),
        mf.Gamma(3, 1),
        mf.Gumbel(2, 0.5),
        mf.Weibull(0.7, 2),
        mf.Triangular(0, 1, 4),
        mf.Discrete([1, 2, 4]),
        mf.Discrete(["x", "y", "z"]),
        stats.t(5),
        stats.pareto(6),
    ],
)
def test_the_exported_file_agrees_with_the_fit(marginal):
    name = "'''\"\"\"\n__import__('os').remove('s')"
    inputs = check_inputs({name: marginal, "b": mf.Normal(0, 1)})
    study = study_of(lambda x: np.sin(x[:, 0] / 3) * (2 + x[:, 1]), inputs, 40)
    study.export("model.py")
    fresh = points(inputs, 2000, seed=1)
    assert runpy.run_path("model.py")["predict"](fresh) == pytest.approx(
        study.fit.pce(fresh), abs=1e-9
    )


def test_an_export_never_replaces_other_code():
    Path("solver.py").write_text("print(1)")
    with pytest.raises(mf.InputError, match="other code"):
        linear().export("solver.py")


def test_runs_that_cannot_bound_the_output_are_refused():
    with pytest.raises(mf.InputError, match="cannot bound"):
        mf.benchmark("borehole", w=2, q=1).moments()
