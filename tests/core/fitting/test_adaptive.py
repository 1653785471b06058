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
        *(("borehole", 1 / 32, 30), ("ishigami", 1 / 32, 110), ("short_column", 1 / 32, 200)),
        *(("borehole", 1 / 4, 60), ("ishigami", 1 / 4, 180), ("short_column", 1 / 4, 300)),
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


@pytest.mark.parametrize("stop", [{"budget": 80}, {"tolerance": 1e-4}])
@pytest.mark.parametrize(
    ("model", "totals"),
    [
        (lambda x: x.prod(axis=1), [1, 1, 1]),
        (lambda x: x[:, 0] * x[:, 1] + 2 * x[:, 1] * x[:, 2], [0.2, 1, 0.8]),
        (lambda x: (x[:, 0] * x[:, 1]) ** 2, [9 / 14, 9 / 14, 0]),
    ],
)
def test_it_does_not_stall_on_functions_that_are_zero_along_every_axis(model, totals, stop):
    assert mf.adapt(model, None, CUBE, **stop).pce.sobol().total_order == pytest.approx(
        totals, abs=1e-6
    )


def test_the_order_of_the_inputs_changes_nothing():
    benchmark = BENCHMARKS["short_column"]
    backwards = dict(reversed(benchmark.inputs.items()))
    one = mf.adapt(benchmark.high, None, benchmark.inputs, budget=100).pce.sobol()
    other = mf.adapt(lambda x: benchmark.high(x[:, ::-1]), None, backwards, budget=100).pce.sobol()
    assert other.total_order[::-1] == pytest.approx(one.total_order, abs=1e-12)


def test_it_stops_spending_on_a_harmful_model():
    benchmark = BENCHMARKS["short_column"]
    fit = mf.adapt(benchmark.high, benchmark.lows[4].model, benchmark.inputs, budget=300)
    assert (fit.rho, mf.assess(fit).verdict) == (0, "does_not_help")
    assert fit.n_low < fit.n_high / 3


@pytest.mark.filterwarnings("error")
def test_a_model_that_is_zero_at_the_first_points_is_still_found():
    def corner(x):
        return np.maximum(-x[:, 0], 0) ** 3 * np.maximum(-x[:, 1], 0) ** 3

    fit = mf.adapt(corner, lambda x: corner(x) + x[:, 2], CUBE, budget=250)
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
