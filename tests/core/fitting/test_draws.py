"""Cases in which intervals were too narrow, too wide or unsteady."""

import copy
from importlib.resources import files

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS, reference_of
from mfpce_core.inputs.marginal import from_unit_cube
from tests.core.fitting.test_regression import cube, points

FINE = (np.arange(20_000) + 0.5) / 20_000


def miss(fit, totals):
    lower, upper = fit.intervals().total_order.T
    return np.maximum(lower - totals, totals - upper).max()


def product_totals(*factors):
    parts = np.array([factor.var() / factor.mean() ** 2 for factor in factors])
    return parts / (1 + parts) * np.prod(1 + parts) / (np.prod(1 + parts) - 1)


@pytest.mark.parametrize("low", [1, 2, 3])
def test_ishigami_at_hf_level_2_is_covered(low):
    truth = reference_of(BENCHMARKS["ishigami"]).sobol.total_order
    for w in range(3, 9):
        study = mf.benchmark("ishigami", low, w, w - 2)
        assert miss(study.fit, truth) < 0.015 or not study.is_reliable, w


def test_a_steep_edge_that_only_lf_has_seen_is_named():
    def cooling(h, rate):
        return 1 + 1.2 * np.exp(-rate * h)

    x = points(120, 4)
    high = x[x[:, 1] > 0.2][:18]
    y_high, y_low = ((1 + p[:, 0]) * cooling(p[:, 1], r) for p, r in ((high, 22), (x, 12)))
    fit = mf.regress_multifidelity(high, y_high, x, y_low, cube(4))
    assert miss(fit, [*product_totals(1 + FINE, cooling(FINE, 22)), 0, 0]) < 1e-3
    assert any(n.code == "unseen_range" and "x1 below 0.2" in n.message for n in fit.notes)


def test_a_quarter_with_no_run_widens_the_intervals():
    def model(x):
        return x[:, 0] + x[:, 1] - 2 * (x[:, 1] - 0.75).clip(0) ** 1.5

    x = points(40, 2)
    whole, part = (mf.regress(p, model(p), cube(2)) for p in (x, x * [1, 0.75]))
    second = model(np.column_stack([0 * FINE, FINE])).var()
    assert miss(part, np.array([1 / 12, second]) / (1 / 12 + second)) < 0
    assert (
        np.diff(part.intervals().total_order).min() > np.diff(whole.intervals().total_order).max()
    )
    assert not mf.suggest(part, 1).is_enough
    assert any("x1 above 0.7" in note.message for note in part.notes)


@pytest.mark.slow
def test_runs_in_the_tails_of_a_skewed_output_do_not_inflate_its_error():
    inputs = {"T": mf.Normal(1100, 35), "p": mf.Uniform(10, 40), "h": mf.Uniform(0, 0.4)}
    factors = (
        lambda t: np.exp(15_000 / t - 14),
        lambda p: 20 / p + 0.1,
        lambda h: 0.2 + np.exp(-6 * h),
    )

    def delay(x):
        return np.prod([f(column) for f, column in zip(factors, x.T, strict=True)], axis=0)

    def cheap(x):
        return 20 / x[:, 1] * np.exp(15_000 / x[:, 0] - 14)

    u = points(45, 3)
    u[15:] = stats.beta(0.35, 0.35).ppf(u[15:]).clip(1e-4, 1 - 1e-4)  # as suggested points lie
    x, fresh = from_unit_cube(inputs, u), from_unit_cube(inputs, points(20_000, 3))
    study = mf.analyze((x, delay(x)), (x, cheap(x)), inputs)
    fine = from_unit_cube(inputs, np.tile(FINE[:, None], 3))
    assert (
        miss(study.fit, product_totals(*(f(c) for f, c in zip(factors, fine.T, strict=True))))
        < 2e-3
    )
    assert mf.suggest(study, 1).is_enough
    r2 = np.corrcoef(delay(fresh), cheap(fresh))[0, 1] ** 2
    assert study.to_dict()["r2_lh"] == pytest.approx(r2, abs=0.03)


def test_too_few_lf_runs_are_not_taken_for_a_poor_lf_model():
    def wavy(x):
        return np.sin(5 * x[:, 0] * x[:, 1]) + np.cos(4 * x[:, 2] + x[:, 0])

    x = points(26, 3)
    check = mf.assess(
        mf.regress_multifidelity(x[:24], wavy(x[:24]) + x[:24, 0], x, wavy(x), cube(3))
    )
    assert (check.advice, check.basis, check.next_runs) == ("correct", "forecast", "low")
    assert "LF runs" in check.verdict_message


@pytest.mark.slow
def test_the_error_does_not_depend_on_the_units():
    folder = files("mfpce_assets") / "examples"
    tables, errors = [pd.read_csv(folder / f"{name}.csv") for name in ("high", "low")], []
    for factor in (1, 1 + 1e-15, 1e3, 0.3048):
        scaled = [t.assign(**{t.columns[-1]: factor * t.iloc[:, -1]}) for t in tables]
        fit = mf.analyze(*scaled, inputs=str(folder / "inputs.toml")).fit
        errors.append(fit.estimated_error().relative_mse ** 0.5)
        assert np.diff(fit.intervals().total_order).max() < 1e-3
    assert max(errors) < 1.3 * min(errors)


@pytest.mark.slow
def test_the_widths_do_not_depend_on_the_units():
    def deflection(x, shear):
        length, width, depth, modulus, load = x.T
        bending = load * length**3 / (modulus * width * depth**3)
        exact = bending * (1 + shear * (depth / length) ** 2)
        return np.array([float(f"{value:.6g}") for value in exact])  # as a solver prints them

    def inputs(units):
        sizes = np.array([(0.8, 1.2), (0.08, 0.12), (0.25, 0.4), (70, 4), (50e3, 8e3)])
        kinds = (mf.Uniform, mf.Uniform, mf.Uniform, mf.Normal, mf.LogNormal)
        return {f"x{j}": kind(*units[j] * sizes[j]) for j, kind in enumerate(kinds)}

    x, widths = from_unit_cube(inputs(np.ones(5)), points(150, 5)), []
    high, low = deflection(x[:15], 0.78), deflection(x, 0)
    for *units, factor in ([1] * 6, [1e3] * 5 + [1], [39.37, 39.37, 39.37, 0.145, 0.2248, 0.03937]):
        runs = (x[:15] * units, factor * high, x * units, factor * low)
        widths.append(
            np.diff(mf.regress_multifidelity(*runs, inputs(units)).intervals().total_order)
        )
    assert (np.max(widths, axis=0) < 1.3 * np.min(widths, axis=0)).all()


def coverage(study, x, y):
    found = study.predict(x)
    return np.mean((found.lower <= y) & (y <= found.upper))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_predictions_hold_where_a_lucky_member_leads_a_nearly_exact_fit(seed):
    def temperature(x, power, cooling):
        film, heat, air, gap, wind = x.T
        resistance = gap + 1.36 * (1e3 / film) ** power
        return air + heat * resistance + 2 * np.sin(heat / 7) + cooling * np.exp(-0.6 * wind)

    ranges = ((2000, 5000), (50, 90), (20, 35), (0.05, 0.15), (1, 5))
    inputs = {f"x{j}": mf.Uniform(*ends) for j, ends in enumerate(ranges)}
    x, fresh = (from_unit_cube(inputs, points(count, 5, seed)) for count in (200, 1000))
    high, low = temperature(x[:20], 0.96, 25.5), 1 + 0.95 * temperature(x, 1, 24.6)
    study = mf.analyze((x[:20], high), (x, low), inputs)
    assert study.fit.estimated_error().relative_mse < 1e-5
    assert coverage(study, fresh, temperature(fresh, 0.96, 25.5)) >= 0.9


@pytest.mark.slow
def test_predictions_hold_on_every_output_of_a_series():
    def cooling(x):
        start, film, mass = x.T[:, :, None]
        times = np.linspace(0.05, 1, 24)
        decay = np.exp(-times * (1 + 2 * film) / (0.7 + 0.6 * mass))
        return 25 + (60 + 30 * start) * decay + 4 * mass * times

    x, fresh = (stats.qmc.LatinHypercube(3, rng=k).random(n) for k, n in ((2, 30), (9, 300)))
    table = dict(zip(cube(3), x.T, strict=True)) | {f"y{k}": y for k, y in enumerate(cooling(x).T)}
    studies = mf.analyze_outputs(table, inputs=cube(3))
    pairs = zip(studies.values(), cooling(fresh).T, strict=True)
    assert min(coverage(study, fresh, y) for study, y in pairs) >= 0.8


@pytest.mark.slow
def test_the_error_of_few_hf_runs_alone_is_within_a_factor_of_three():
    def chip(x):
        return (1 + x[:, 0]) * (1 / (1 + x[:, 1]) + 0.2 * x[:, 2:].sum(axis=1))

    ratios, fresh = [], points(4000, 7, seed=99)
    for seed in range(3):
        x = points(60, 7, seed)
        fit = mf.regress_multifidelity(x[:15], chip(x[:15]), x, chip(x) + 0.1 * x[:, 0], cube(7))
        true = np.mean((fit.high(fresh) - chip(fresh)) ** 2) / chip(fresh).var()
        ratios.append((fit.evidence().facts["without_low"] / true) ** 0.5)
    assert 0.5 < np.median(ratios) < 3


def test_a_shifted_input_is_learnt_from_a_few_runs():
    def low(x):
        return np.sin(5 * x[:, 0] + 2 * x[:, 1]) * (1 + x[:, 2])

    x, fresh, shift = points(200, 3), points(2000, 3, seed=1), [0.02, 0, 0]
    fit = mf.regress_multifidelity(x[:10], low(x[:10] + shift), x, low(x), cube(3))
    assert np.std(fit.pce(fresh) - low(fresh + shift)) < np.std(low(fresh) - low(fresh + shift)) / 5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_polynomial_that_strays_in_a_tail_does_not_narrow_the_intervals(seed):
    x, z = np.random.default_rng(seed).normal(size=(60, 2)), stats.norm.ppf(FINE)
    fit = mf.regress(x, np.hypot(0.5, x[:, 0]) + x[:, 1], dict.fromkeys("ab", mf.Normal(0, 1)))
    part = np.hypot(0.5, z).var()
    assert miss(fit, np.array([part, 1]) / (1 + part)) < 0.005
    bounds = fit.intervals()
    assert (bounds.first_order <= bounds.total_order + 1e-12).all()


def test_a_fit_from_another_process_gives_the_same_verdict():
    x = points(40, 2)
    low = np.sin(5 * x[:, 0]) * x[:, 1]
    fit = mf.regress_multifidelity(x[:9], low[:9] + x[:9, 0] ** 2, x, low, cube(2))
    (moved,) = joblib.Parallel(2)([joblib.delayed(copy.copy)(fit)])
    assert mf.assess(moved).verdict_message == mf.assess(fit).verdict_message
