"""The outputs of a long series share their fits."""

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.data.from_arrays import dataset_of_arrays
from mfpce_core.fitting.regression.series import combined_fit

INPUTS = dict.fromkeys("abc", mf.Uniform(-1, 1))
TIMES = np.linspace(0.1, 2, 24)


def table(count, scale=1.0):
    """y = 5 + a cos t + b² sin t + t a c / 2, whose three terms are uncorrelated."""
    a, b, c = np.random.default_rng(count).uniform(-1, 1, (3, count))
    series = (5 + a * np.cos(t) + scale * b**2 * np.sin(t) + t * a * c / 2 for t in TIMES)
    return {"a": a, "b": b, "c": c} | {f"y{k}": y for k, y in enumerate(series)}


def true_totals(t):
    of_a, of_b, of_ac = np.cos(t) ** 2 / 3, np.sin(t) ** 2 * 4 / 45, t**2 / 36
    return np.array([of_a + of_ac, of_b, of_ac]) / (of_a + of_b + of_ac)


def is_combined(study):
    return any(note.code == "combined_fit" for note in study.notes)


@pytest.mark.parametrize("low", [None, table(80, scale=0.8)])
def test_three_fits_serve_a_series_of_three_terms(low, tmp_path):
    studies = mf.analyze_outputs(table(30), low, inputs=INPUTS)
    assert sum(map(is_combined, studies.values())) == len(TIMES) - 3
    np.testing.assert_allclose(
        studies.shares("total_order"), list(map(true_totals, TIMES)), atol=1e-9
    )
    name = next(name for name, study in studies.items() if is_combined(study))
    fit, t = studies[name].fit, TIMES[int(name[1:])]
    assert fit.pce.mean == pytest.approx(5 + np.sin(t) / 3)
    if low:
        assert fit.low.mean == pytest.approx(5 + 0.8 * np.sin(t) / 3)
        x = fit.high_runs.x
        np.testing.assert_allclose(fit.rho * fit.low(x) + fit.correction(x), fit.high_runs.y)
    studies[name].save(tmp_path / "one.mfpce")
    again = mf.load(tmp_path / "one.mfpce")
    assert again.to_dict() == studies[name].to_dict()
    assert again.predict([[1, 1, 0]]).upper == pytest.approx(5 + np.cos(t) + np.sin(t))


def test_an_output_that_is_unlike_the_rest_is_not_combined():
    runs = table(30)
    runs["y3"][::3] = np.nan  # so it lacks too many of the points
    runs |= {"flat": np.ones(30), "other": runs["c"] ** 3}
    studies = mf.analyze_outputs(runs, inputs=INPUTS, outputs=list(runs)[3:])
    assert not any(is_combined(studies[name]) for name in ("y3", "flat", "other"))
    np.testing.assert_allclose(studies["other"].to_frame()["total_order"], [0, 0, 1], atol=1e-9)
    assert list(studies) == list(runs)[3:]


def test_runs_that_fail_partway_leave_the_fits_shared():
    runs = table(30)
    for row, first_missing in ((4, 8), (11, 14), (20, 21)):
        for k in range(first_missing, len(TIMES)):
            runs[f"y{k}"][row] = np.nan
    studies = mf.analyze_outputs(runs, inputs=INPUTS, outputs=list(runs)[3:])
    assert sum(map(is_combined, studies.values())) == len(TIMES) - 3
    assert [studies[f"y{k}"].fit.n_high for k in (0, 8, 14, 21)] == [30, 29, 28, 27]
    np.testing.assert_allclose(
        studies.shares("total_order"), list(map(true_totals, TIMES)), atol=1e-9
    )


def test_an_output_that_strays_only_at_a_run_that_later_fails_is_not_combined():
    runs = table(30)
    for k in range(12, len(TIMES)):
        runs[f"y{k}"][4] = np.nan
    runs["y5"][4] += 1
    assert not is_combined(mf.analyze_outputs(runs, inputs=INPUTS, outputs=list(runs)[3:])["y5"])


def test_a_rough_fit_is_not_passed_on():
    x = np.random.default_rng(0).uniform(-1, 1, (12, 3))
    for y, is_passed_on in ((x[:, 0], True), (np.sign(x[:, 0] - x[:, 1] * x[:, 2]), False)):
        doubled = dataset_of_arrays([(x, 2 * y)], INPUTS)
        assert bool(combined_fit(doubled, [mf.regress(x, y, INPUTS)])) == is_passed_on


def decay(x, t):
    return np.exp(-t * (1 + x[:, 0] / 2)) * (2 + x[:, 1]) + np.sin(t * x[:, 2])


def decay_table(x, factor=1.0):
    return dict(zip("abc", x.T, strict=True)) | {
        f"y{k}": factor * decay(x, t) for k, t in enumerate(TIMES)
    }


def test_the_intervals_of_combined_outputs_hold_the_true_values():
    x, new = np.split(np.random.default_rng(1).uniform(-1, 1, (240, 3)), [40])
    studies = mf.analyze_outputs(decay_table(x), inputs=INPUTS, outputs=list(decay_table(x))[3:])
    inside = []
    for study, t in zip(studies.values(), TIMES, strict=True):
        if is_combined(study):
            found = study.predict(new)
            inside.append((found.lower <= decay(new, t)) & (decay(new, t) <= found.upper))
    assert len(inside) > len(TIMES) / 3
    assert np.mean(inside) > 0.9


def test_the_units_do_not_decide_which_outputs_are_combined():
    x = np.random.default_rng(2).uniform(-1, 1, (40, 3))
    outputs = list(decay_table(x))[3:]
    first, second = (
        list(map(is_combined, mf.analyze_outputs(runs, inputs=INPUTS, outputs=outputs).values()))
        for runs in (decay_table(x), decay_table(x, 1e3))
    )
    assert any(first)
    assert first == second


def test_an_unrelated_cheap_model_helps_no_combined_output():
    x, cheap = np.split(np.random.default_rng(3).uniform(-1, 1, (190, 3)), [40])
    low = decay_table(cheap) | {f"y{k}": np.cos(9 * t * cheap[:, 1]) for k, t in enumerate(TIMES)}
    studies = mf.analyze_outputs(decay_table(x), low, inputs=INPUTS, outputs=list(low)[3:])
    verdicts = {study.fit.verdict for study in studies.values() if is_combined(study)}
    assert verdicts
    assert "helps" not in verdicts
