import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS, reference_of
from mfpce_core.expansion.metrics import index_error, total_error

CUBE = dict.fromkeys("abc", mf.Uniform(-1, 1))


def recording(model, seen):
    def recorded(x):
        seen.extend(map(tuple, x))
        return model(x)

    return recorded


@pytest.mark.parametrize(
    ("name", "ratio", "budget"),
    [
        ("borehole", 1 / 32, 11),
        ("borehole", 1 / 4, 60),
        pytest.param("ishigami", 1 / 32, 45, marks=pytest.mark.slow),
        pytest.param("ishigami", 1 / 4, 180, marks=pytest.mark.slow),
        pytest.param("short_column", 1 / 32, 100, marks=pytest.mark.slow),
        pytest.param("short_column", 1 / 4, 300, marks=pytest.mark.slow),
    ],
)
def test_the_threshold_is_met_within_the_budget_and_no_point_is_run_twice(name, ratio, budget):
    benchmark, high, low = BENCHMARKS[name], [], []
    models = recording(benchmark.high, high), recording(benchmark.lows[0].model, low)
    fit = mf.adapt(*models, benchmark.inputs, cost_ratio=ratio, budget=budget)
    sobol, reference = fit.pce.sobol(), reference_of(benchmark).sobol
    assert max(index_error(sobol, reference), total_error(sobol, reference)) < 1e-3
    assert (len(set(high)), len(set(low))) == (len(high), len(low)) == (fit.n_high, fit.n_low)
    assert len(high) + ratio * len(low) == fit.cost <= budget
    assert (fit.spending.high + fit.spending.low).sum() == pytest.approx(fit.cost)
    if name == "borehole":  # its few HF runs lie along the axes, so its intervals are 0 to 1
        return
    # The runs chosen differ with the processor's rounding, and a 95% interval may miss. None may by
    # half its width, and only one by a hundredth of the threshold. The references are good to 1e-7.
    lower, upper = fit.intervals().total_order.T
    outside = np.maximum(lower - reference.total_order, reference.total_order - upper) - 1e-7
    assert (outside > 1e-5).sum() <= 1
    assert (outside < (upper - lower) / 2).all()
    assert (upper - lower).max() < 0.1
    assert not [note for note in fit.notes if note.level == "serious"]


@pytest.mark.parametrize("stop", [{"budget": 80}, {"tolerance": 1e-4}])
@pytest.mark.parametrize(
    ("model", "totals"),
    [
        (lambda x: x.prod(axis=1), [1, 1, 1]),
        (lambda x: x[:, 0] * x[:, 1] + 2 * x[:, 1] * x[:, 2], [0.2, 1, 0.8]),
        (lambda x: (x[:, 0] * x[:, 1]) ** 2, [9 / 14, 9 / 14, 0]),
    ],
)
@pytest.mark.slow
def test_it_does_not_stall_on_functions_that_are_zero_along_every_axis(model, totals, stop):
    assert mf.adapt(model, None, CUBE, **stop).pce.sobol().total_order == pytest.approx(
        totals, abs=1e-6
    )


@pytest.mark.slow
def test_the_order_of_the_inputs_changes_nothing():
    benchmark = BENCHMARKS["short_column"]
    backwards = dict(reversed(benchmark.inputs.items()))
    one = mf.adapt(benchmark.high, None, benchmark.inputs, budget=30).pce.sobol()
    other = mf.adapt(lambda x: benchmark.high(x[:, ::-1]), None, backwards, budget=30).pce.sobol()
    assert other.total_order[::-1] == pytest.approx(one.total_order, abs=1e-12)


@pytest.mark.slow
def test_it_stops_spending_on_a_harmful_model():
    benchmark = BENCHMARKS["short_column"]
    fit = mf.adapt(benchmark.high, benchmark.lows[4].model, benchmark.inputs, budget=120)
    assert (fit.rho, mf.assess(fit).verdict) == (0, "does_not_help")
    assert fit.n_low < fit.n_high / 3


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_model_that_is_zero_at_the_first_points_is_still_found():
    def corner(x):
        return np.maximum(-x[:, 0], 0) ** 3 * np.maximum(-x[:, 1], 0) ** 3

    fit = mf.adapt(corner, lambda x: corner(x) + x[:, 2], CUBE, budget=60)
    # Each factor has mean 1/8 and mean square 1/14.
    total = (1 / 14) * (1 / 14 - 1 / 64) / (1 / 14**2 - 1 / 64**2)
    assert fit.pce.sobol().total_order == pytest.approx([total, total, 0], abs=0.01)


def test_a_constant_model_ends_with_a_note():
    fit = mf.adapt(lambda x: np.full(len(x), 5.0), None, CUBE, tolerance=1e-3)
    assert (fit.pce.mean, [note.code for note in fit.notes]) == (5, ["constant_output"])


@pytest.mark.parametrize("stop", [{}, {"budget": 2}, {"tolerance": 0}, {"budget": float("nan")}])
def test_it_needs_a_sound_way_to_stop(stop):
    with pytest.raises(mf.InputError, match=r"budget|tolerance"):
        mf.adapt(np.sum, None, CUBE, **stop)


def plane(x):
    return x @ [1, 2, 3]


def with_nan(x):
    return np.where(x[:, 0] > 0.6, np.nan, plane(x))


def raising(x):
    if (x[:, 1] < -0.5).any():
        raise ArithmeticError("diverged")
    return plane(x)


@pytest.mark.parametrize(
    ("high", "low"),
    [
        (with_nan, None),
        (raising, None),
        (with_nan, plane),
        (plane, raising),
        (plane, lambda x: np.full(len(x), np.nan)),
        (lambda x: np.where((abs(x) < 0.4).all(axis=1), np.inf, plane(x)), None),
    ],
)
def test_failed_runs_are_paid_for_noted_and_worked_around(high, low):
    fit = mf.adapt(high, low, CUBE, budget=30)
    assert fit.pce.sobol().total_order == pytest.approx(np.array([1, 4, 9]) / 14, abs=1e-6)
    assert "dropped_rows" in [note.code for note in fit.notes]
    assert fit.n_high < fit.cost <= 30


def test_a_model_that_never_works_is_an_error():
    with pytest.raises(mf.InputError, match="at all"):
        mf.adapt(lambda x: np.full(len(x), np.nan), None, CUBE, tolerance=0.01)
    with pytest.raises(IndexError):
        mf.adapt(lambda x: x[:, 7], None, CUBE, budget=20)


@pytest.mark.slow
def test_a_kink_that_the_first_nodes_miss_is_not_taken_for_convergence():
    # The hinge has mean 0.04 and mean square 0.032 / 3.
    variances = np.array([25 * (0.032 / 3 - 0.04**2), 1 / 3, 0])
    fit = mf.adapt(
        lambda x: 5 * np.maximum(x[:, 0] - 0.6, 0) + x[:, 1], None, CUBE, tolerance=0.02, budget=200
    )
    assert np.abs(fit.pce.sobol().total_order - variances / variances.sum()).sum() < 0.06


@pytest.mark.slow
def test_a_step_at_the_very_end_of_an_input_is_seen():
    fit = mf.adapt(lambda x: x[:, 0] + 4 * (x[:, 2] > 0.92), None, CUBE, tolerance=0.01, budget=60)
    assert fit.stopped_by == "budget"


def test_a_batch_that_raises_is_paid_for_and_not_repeated():
    seen = []
    fit = mf.adapt(recording(raising, seen), None, CUBE, budget=25)
    assert len(set(seen)) == len(seen) == fit.cost <= 25


def test_an_input_that_failures_leave_constant_is_not_called_idle():
    inputs = {"a": mf.Discrete([0, 1]), "b": mf.Uniform(0, 1)}
    fit = mf.adapt(lambda x: np.where(x[:, 0], np.nan, x[:, 1]), None, inputs, budget=14)
    assert fit.intervals().total_order[0].tolist() == [0, 1]
    assert "unseen_value" in [note.code for note in fit.notes if note.level == "serious"]


def test_running_every_combination_is_exact():
    inputs = dict.fromkeys("abc", mf.Discrete([-1, 1]))
    fit = mf.adapt(lambda x: x[:, 0] + x.prod(axis=1), None, inputs, tolerance=1e-3)
    assert (fit.stopped_by, fit.n_high, fit.notes) == ("tolerance", 8, ())
    np.testing.assert_allclose(fit.intervals().total_order.T, [[1, 0.5, 0.5]] * 2, atol=1e-9)


def test_combinations_that_ran_for_validation_complete_the_grid():
    def rough(x):
        return np.sin(x @ [7, 3, 1] + x.prod(axis=1))

    fit = mf.adapt(rough, None, dict.fromkeys("abc", mf.Discrete([0, 1, 2])), tolerance=1e-4)
    assert (fit.stopped_by, fit.n_high) == ("tolerance", 27)
    assert fit.pce.variance == pytest.approx(rough(np.array(list(np.ndindex(3, 3, 3)))).var())
