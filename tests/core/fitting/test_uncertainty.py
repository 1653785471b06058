"""Models on which a fit could be wrong with confidence. Each truth is a closed form."""

import numpy as np
import pytest
from scipy import integrate, stats

import mfpce_core as mf
from mfpce_app.content.headline import headline
from mfpce_app.report.sections import report_html
from mfpce_core.benchmarks import BENCHMARKS, reference_of
from tests.core.fitting.test_regression import cube, points

NORMALS = dict.fromkeys("ab", mf.Normal(0, 1))


def serious(fit):
    return {note.code for note in fit.notes if note.level == "serious"}


def covers(fit, totals):
    lower, upper = fit.intervals().total_order.T
    # The references are themselves good to about 1e-7.
    return bool(((lower - 1e-7 <= totals) & (totals <= upper + 1e-7)).all())


def swept(x):
    return x[:, 0] + 0.3 * x[:, 1] + 6 * (x[:, 0] - 0.5) * (x[:, 1] - 0.5)


@pytest.mark.parametrize("seed", range(4))
def test_the_interval_spans_a_tail_that_levels_off_and_one_that_does_not(seed):
    x = np.random.default_rng(seed).normal(size=(100, 2))
    part = integrate.quad(lambda z: np.tanh(3 * z) ** 2 * stats.norm.pdf(z), -9, 9)[0]
    assert part / (1 + part) == pytest.approx(0.427, abs=1e-3)
    assert covers(mf.regress(x, np.tanh(3 * x[:, 0]) + x[:, 1], NORMALS), [0.427, 0.573])
    cubic = mf.regress(x, x[:, 0] ** 3 + 3 * x[:, 1], NORMALS)
    assert cubic.pce.sobol().total_order == pytest.approx([15 / 24, 9 / 24])
    assert not serious(cubic)


@pytest.mark.parametrize("rows", [60, 121, 450, 700])
@pytest.mark.slow
def test_validation_stays_honest_at_every_size(rows):
    def kinked(x):
        return np.abs(4 * x - 2).prod(axis=1)

    x, fresh = points(rows, 5), points(20_000, 5, seed=1)
    fit = mf.regress(x, kinked(x), cube(5))
    true_error = np.mean((fit.pce(fresh) - kinked(fresh)) ** 2) / ((4 / 3) ** 5 - 1)
    assert fit.validation.error > true_error / 3
    assert true_error < 0.3 or "poor_fit" in serious(fit)
    assert covers(fit, (4 / 3) ** 4 / 3 / ((4 / 3) ** 5 - 1))


def test_an_output_that_spans_orders_of_magnitude_has_indices_and_a_warning():
    x = points(180, 6)
    fit = mf.regress(x, (1 + 5 * x.sum(axis=1)) ** -7, cube(6))
    totals = fit.pce.sobol().total_order
    # Its variance lies in a corner that no run reaches; each total is about 0.88.
    assert (np.ptp(totals) < 0.15, totals.min() > 0.4) == (True, True)
    assert serious(fit)


def test_a_product_of_lognormals_is_found_through_its_logarithm():
    spreads = np.array([0.2, 0.4, 0.6, 0.8])
    inputs = {f"x{j}": mf.LogNormal(1, s) for j, s in enumerate(spreads)}
    x = np.column_stack(
        [m.to_scipy().ppf(u) for m, u in zip(inputs.values(), points(24, 4).T, strict=True)]
    )
    pce, variance = mf.regress(x, 5 - x.prod(axis=1), inputs).pce, np.prod(1 + spreads**2) - 1
    assert (pce.mean, pce.variance) == pytest.approx((4, variance), rel=0.01)
    assert pce.sobol().first_order == pytest.approx(spreads**2 / variance, abs=2e-3)


def test_runs_along_the_axes_cannot_show_interactions():
    line, centre = np.linspace(0, 1, 11), np.full(11, 0.5)
    x = np.vstack([np.column_stack([line, centre]), np.column_stack([centre, line])])
    for fit in (mf.regress(x, swept(x), cube(2)), mf.project(swept, cube(2), 1)):
        assert "axes_only" in serious(fit)
        assert covers(fit, [0.978, 0.756])


def check_intervals(fit, problem):
    assert covers(fit, reference_of(problem).sobol.total_order)
    assert np.diff(fit.intervals(rng=0).total_order).max() < 0.1
    assert not serious(fit)


@pytest.mark.parametrize("name", ["borehole", "ishigami", "short_column", "heated_rod"])
def test_projections_have_intervals_that_cover(name):
    check_intervals(mf.benchmark(name).fit, BENCHMARKS[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["borehole", "heated_rod"])
def test_adaptive_fits_have_intervals_that_cover(name):
    """The adaptive tests check the other two benchmarks, on fits that they make anyway."""
    problem = BENCHMARKS[name]
    fit = mf.adapt(problem.high, problem.lows[0].model, problem.inputs, budget=150)
    check_intervals(fit, problem)


@pytest.mark.slow
def test_a_serious_note_comes_before_any_verdict():
    x = points(60, 5)
    y = np.abs(4 * x - 2).prod(axis=1)
    study = mf.analyze((x[:30], y[:30]), (x, y * (0.9 + 0.2 * x[:, 0])), cube(5))
    first = study.to_dict()["notes"][0]
    assert (first["code"], first["level"]) == ("poor_fit", "serious")
    assert study.assessment.stand_in_verdict == "undecided"
    assert str(study).startswith("SERIOUS")
    advice = next(each.headline for each in study.findings if each.code == "verdict")
    for text in (headline(study), report_html(study).partition("<body")[2], study._repr_html_()):
        assert text.index("so the indices may be far off") < text.index(advice)
    assert "good" not in headline(study)


def test_lf_cannot_vouch_for_what_the_design_of_hf_cannot_show():
    def low(x):
        return x[:, 0] + 0.3 * x[:, 1]

    corners, many = np.array([[0, 0], [0, 1], [1, 0], [1, 1.0]]), points(40, 2)
    bowed = low(corners) + 4 * (corners[:, 1] - 0.5) ** 2
    assert "two_levels" in serious(mf.regress(corners, bowed, cube(2)))
    for fit, code in (
        (mf.regress_multifidelity(corners, bowed, many, low(many), cube(2)), "two_levels"),
        (mf.project_multifidelity(swept, low, cube(2), 3, 2), "axes_only"),
    ):
        assert code in serious(fit)
        assert fit.intervals().total_order.tolist() == [[0, 1], [0, 1]]
        assert mf.assess(fit).stand_in_verdict == "undecided"


def test_three_levels_leave_room_for_a_higher_degree():
    x = np.reshape(np.meshgrid(*[[0, 0.5, 1]] * 2), (2, -1)).T
    fit = mf.regress(x, x[:, 0] + x[:, 1] ** 8, cube(2))
    part = 1 / 17 - 1 / 81
    assert covers(fit, np.array([1 / 12, part]) / (1 / 12 + part))


@pytest.mark.parametrize(("reach", "code"), [(0, "unseen_value"), (0.3, "extrapolation")])
def test_lf_does_not_hide_what_the_hf_runs_leave_out(reach, code):
    x = np.random.default_rng(0).random((100, 3))
    x_high = x[:15] * [1, 1, reach]
    y, y_high = (np.sin(2 * p[:, 0]) + p[:, 1] ** 2 + 0.2 * p[:, 2] for p in (x, x_high))
    fit = mf.regress_multifidelity(x_high, y_high, x, y, dict.fromkeys("abc", mf.Uniform(0, 1)))
    assert code in [note.code for note in fit.notes if note.level == "serious"]
    assert not mf.assess(fit).stands_in
