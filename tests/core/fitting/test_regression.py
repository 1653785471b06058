import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS, reference_of
from mfpce_core.inputs.marginal import from_unit_cube, sobol_points

ISHIGAMI_TOTALS = [0.55759, 0.44241, 0.24368]


def cube(n):
    return {f"x{j}": mf.Uniform(0, 1) for j in range(n)}


def points(rows, n, seed=0):
    return np.random.default_rng(seed).random((rows, n))


def codes(fit):
    return {note.code: note.message for note in fit.notes}


def test_ishigami_from_sixty_runs():
    benchmark = BENCHMARKS["ishigami"]
    x = from_unit_cube(benchmark.inputs, points(60, 3))
    fit = mf.regress(x, benchmark.high(x), benchmark.inputs)
    assert fit.pce.sobol().total_order == pytest.approx(ISHIGAMI_TOTALS, abs=1e-4)
    assert fit.notes == ()


def test_intervals_cover_the_truth_under_noise():
    covered = []
    for seed in range(6):
        x = points(40, 2, seed)
        y = x @ [1, 2] + np.random.default_rng(seed).normal(0, 0.1, 40)
        lower, upper = mf.regress(x, y, cube(2)).intervals(rng=0).total_order.T
        covered += [*((lower <= [0.2, 0.8]) & (upper >= [0.2, 0.8]))]
        assert (upper - lower).max() < 0.25
    assert np.mean(covered) >= 0.85


@pytest.mark.parametrize("rows", [17, 40, 1500])
def test_the_sum_of_fifteen_inputs(rows):
    x = points(rows, 15)
    assert mf.regress(x, x.sum(axis=1), cube(15)).pce.sobol().first_order == pytest.approx(
        [1 / 15] * 15
    )


@pytest.mark.parametrize("size", [1e-150, 1e150])
def test_units_do_not_matter(size):
    x = points(20, 3)
    inputs = {"a": mf.Uniform(0, 1e-9), "b": mf.Uniform(0, 1e8), "idle": mf.Uniform(0, 1)}
    fit = mf.regress(x * [1e-9, 1e8, 1], size * (x @ [1, 2, 0]), inputs)
    assert fit.pce.sobol().total_order == pytest.approx([0.2, 0.8, 0], abs=1e-9)


def test_a_small_spread_beside_a_large_mean():
    x = np.random.default_rng(0).normal(1e6, 0.1, (40, 1))
    fit = mf.regress(x, x[:, 0], {"x": mf.Normal(1e6, 0.1)}, max_degree=6)
    assert fit.pce.std == pytest.approx(0.1, rel=1e-6)


def test_a_scale_is_found_from_six_unpaired_runs():
    x, x_low = points(6, 3), points(150, 3, seed=1)

    def high(x):
        return np.exp(x @ [1, 2, 0.5])

    fit = mf.regress_multifidelity(x, high(x), x_low, 3 - high(x_low) / 2, cube(3))
    assert (fit.correction_kind, mf.assess(fit).verdict) == ("scaled", "helps")
    assert fit.rho == pytest.approx(-2, rel=1e-4)
    assert fit.pce.mean == pytest.approx((np.e - 1) * (np.e**2 - 1) * (np.e**0.5 - 1), rel=1e-4)


def test_an_unrelated_lf_model_is_ignored():
    x, x_low = points(30, 2), points(100, 2, seed=1)
    fit = mf.regress_multifidelity(x, x @ [1, 2], x_low, np.sin(9 * x_low.prod(axis=1)), cube(2))
    assert (fit.correction_kind, mf.assess(fit).verdict) == ("none", "does_not_help")
    assert fit.pce.sobol().total_order == pytest.approx([0.2, 0.8])


@pytest.mark.parametrize("n_high", [2, 3, 4])
def test_a_few_hf_runs_correct_fifty_lf_runs(n_high):
    x = points(50, 3)
    y = x @ [1, 2, 0]
    fit = mf.regress_multifidelity(x[:n_high], y[:n_high] + 4, x, y, cube(3))
    assert fit.pce.mean == pytest.approx(5.5)
    assert fit.pce.sobol().total_order == pytest.approx([0.2, 0.8, 0], abs=1e-9)
    assert np.isfinite(fit.intervals().total_order).all()
    assert "few_runs" in codes(fit)


def test_too_few_runs_say_how_many_more():
    with pytest.raises(mf.InputError, match="Add 2 more"):
        mf.regress(points(3, 3), [1, 2, 4], cube(3))


def test_failed_rows_are_named_and_their_cluster_is_noticed():
    x = points(60, 2)
    y = np.where(x[:, 0] > 0.9, np.inf, x @ [1, 2])
    message = codes(mf.regress(x, y, cube(2)))["dropped_rows"]
    assert ", ".join(map(str, np.flatnonzero(np.isinf(y)))) in message
    assert "cluster at high x0" in message


def test_repeated_rows_do_not_flatter_the_error():
    x, y = points(15, 2), np.random.default_rng(1).normal(size=15)
    fit = mf.regress(np.tile(x, (4, 1)), np.tile(y, 4), cube(2))
    assert fit.validation.error > 0.5
    assert {"poor_fit", "repeated_rows"} <= set(codes(fit))


X = points(40, 3)
Y = X @ [1, 2, 3]


@pytest.mark.parametrize(
    ("x", "y", "code", "named"),
    [
        (X, np.where(np.arange(40) < 5, -999, Y), "suspected_failure_code", "-999"),
        (X, np.where(np.arange(40) < 5, -1, Y), "suspected_failure_code", "-1"),
        (X, 5 + 1e-15 * Y, "constant_output", "constant"),
        (X * [1, 1, 0], X[:, 0], "fixed_input", "x2"),
        (X[:, [0, 0, 2]] * 0.99 + 0.01 * X, Y, "dependent_inputs", "x0, x1"),
        (X / X.sum(axis=1, keepdims=True), Y, "dependent_inputs", "x0, x1, x2"),
        (X * [1, 1.5, 1], Y, "outside_support", "x1"),
        (X / 4, Y, "extrapolation", "do not fill"),
    ],
)
def test_awkward_samples_get_their_note(x, y, code, named):
    assert named in codes(mf.regress(x, y, cube(3)))[code]


@pytest.mark.parametrize("count", [14, 20, 29])
def test_a_correction_that_rescales_the_parts_of_lf_stays_exact_with_more_runs(count):
    problem = BENCHMARKS["ishigami"]
    x_low, x = sobol_points(problem.inputs, 128, 1e-4), sobol_points(problem.inputs, count, 1e-4, 3)
    low = problem.lows[0].model(x_low)
    fit = mf.regress_multifidelity(x, problem.high(x), x_low, low, problem.inputs)
    expected = reference_of(problem).sobol.total_order
    assert fit.pce.sobol().total_order == pytest.approx(expected, abs=1e-5)


def test_many_rows_still_give_an_exact_polynomial_exactly():
    x = np.random.default_rng(0).uniform(-1, 1, (3000, 2))
    fit = mf.regress(x, x[:, 0] + 3 * x[:, 0] * x[:, 1], dict.fromkeys("ab", mf.Uniform(-1, 1)))
    np.testing.assert_allclose(fit.pce.sobol().total_order, [1, 0.75], atol=1e-12)
