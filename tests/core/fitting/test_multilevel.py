import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_core.advice.designs import grid_design

INPUTS = dict.fromkeys("abc", mf.Uniform(-np.pi, np.pi))
TOTALS = [0.557589, 0.442411, 0.243684]  # Ishigami's closed form


def high(x):
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def middle(x):
    return high(x) + 0.8 * x[:, 0]


def low(x):
    return middle(x) + x[:, 1] * x[:, 2] - x[:, 0] ** 2 + 0.3 * x[:, 1] ** 2


def useless(x):
    return 5 * np.cos(3 * x[:, 0] * x[:, 1]) + x[:, 2]


def runs(models, sizes):
    points = [np.random.default_rng(size).uniform(-np.pi, np.pi, (size, 3)) for size in sizes]
    return [(x, model(x)) for x, model in zip(points, models, strict=True)]


def error(fit):
    return np.abs(fit.pce.sobol().total_order - TOTALS).sum()


def test_two_levels_are_the_two_fidelity_functions():
    x = runs([low, high], [90, 12])
    pairs = [
        (mf.regress_multilevel(x, INPUTS), mf.regress_multifidelity(*x[1], *x[0], INPUTS)),
        (
            mf.project_multilevel([low, high], INPUTS, [5, 2]),
            mf.project_multifidelity(high, low, INPUTS, 5, 3),
        ),
    ]
    for ours, theirs in pairs:
        assert np.array_equal(ours.pce.coefficients, theirs.pce.coefficients)


@pytest.mark.slow
def test_a_middle_level_halves_the_error_of_the_best_pair():
    levels = runs([low, middle, high], [200, 20, 6])
    fit = mf.regress_multilevel(levels, INPUTS)
    pairs = [mf.regress_multilevel(used, INPUTS) for used in (levels[::2], levels[1:])]
    assert error(fit) < min(0.02, min(map(error, pairs)) / 2)
    assert [level.verdict for level in fit.lower_levels] == ["helps", "helps"]
    x = levels[0][0]
    assert fit.pce(x) == pytest.approx(fit.rho * fit.low(x) + fit.correction(x))


@pytest.mark.slow
def test_a_useless_middle_level_is_passed_over_and_named():
    levels = runs([middle, useless, high], [200, 30, 10])
    fits = (
        mf.regress_multilevel(levels, INPUTS),
        mf.project_multilevel([middle, useless, high], INPUTS, [7, 4, 2]),
    )
    for fit in fits:
        assert error(fit) < 0.005
        assert "LF is worth keeping; middle could be dropped" in mf.assess(fit).verdict_message


def test_a_projection_is_the_sum_of_its_corrections():
    fit = mf.project_multilevel([low, middle, high], INPUTS, [7, 2, 1])
    parts = ((low, 7), (lambda x: middle(x) - low(x), 2), (lambda x: high(x) - middle(x), 1))
    x = np.random.default_rng(0).uniform(-3, 3, (20, 3))
    assert fit.pce(x) == pytest.approx(sum(mf.project(f, INPUTS, m).pce(x) for f, m in parts))
    assert fit.n_high == 7


@pytest.mark.parametrize(
    ("models", "levels", "words"),
    [([low, high], [2, 4], "must not rise"), ([low, high], [3], "one level for each")],
)
def test_levels_in_the_wrong_order_are_refused(models, levels, words):
    with pytest.raises(mf.InputError, match=words):
        mf.project_multilevel(models, INPUTS, levels)


@pytest.mark.slow
def test_files_and_a_long_table_give_the_same_three_levels_and_costs(result):
    frames = []
    for name, (x, y) in zip(
        ("coarse", "medium", "fine"), runs([low, middle, high], [200, 20, 8]), strict=True
    ):
        frame = pd.DataFrame(x, columns=list("abc")).assign(y=y)
        frame.to_csv(f"{name}.csv", index=False)
        frames.append(frame.assign(mesh=name))
    pd.concat(frames).to_csv("long.csv", index=False)
    costs = ("--rt", "1/100", "--middle-rt", "1/4")
    files = result(
        "analyze", "--high", "fine.csv", "--middle", "medium.csv", "--low", "coarse.csv", *costs
    )
    long = result("analyze", "long.csv", *costs)
    assert list(files["total_order"].values()) == pytest.approx(TOTALS, abs=0.02)
    assert long["total_order"] == pytest.approx(files["total_order"])
    assert long["cost"] == files["cost"] == 8 + 5 + 2
    assert result("analyze", "long.csv", "--rt", "1/100")["levels"][1][
        "cost_ratio"
    ] == pytest.approx(0.1)
    assert "levels" not in result("analyze", "long.csv", "--low-label", "coarse")


def test_filled_grids_are_projected_and_survive_saving():
    points = [grid_design(INPUTS, w, q, "leja").points for w, q in ((7, 5), (3, 1), (2, 0))]
    cheap, between, dear = ((x, f(x)) for x, f in zip(points, (low, middle, high), strict=True))
    study = mf.analyze(dear, cheap, INPUTS, middle=[between])
    direct = mf.project_multilevel([low, middle, high], INPUTS, [7, 3, 2], rule="leja")
    assert study.fit.label == "SG-2-3-7"
    assert study.fit.pce.sobol().total_order == pytest.approx(direct.pce.sobol().total_order)
    study.save("s.mfpce")
    assert mf.load("s.mfpce").to_dict() == study.to_dict()


def test_the_three_level_benchmark_reaches_its_published_indices():
    found = mf.benchmark("three_levels").to_dict()
    assert list(found["total_order"].values()) == pytest.approx([0.712, 0.288, 0.311], abs=0.003)
