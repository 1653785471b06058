import numpy as np
import pytest

import mfpce_core as mf
from tests.core.fitting.test_regression import cube, points


def low(x):
    return 1 + x[:, 0] ** 4


def high(x):
    return low(x) * (1 + x[:, 1])


def regression(low, correction):
    x, many = points(8, 2), points(60, 2, seed=1)
    return mf.regress_multifidelity(x, high(x), many, low(many), cube(2), correction=correction)


def projection(low, correction):
    return mf.project_multifidelity(high, low, cube(2), 3, 2, correction=correction)


@pytest.mark.parametrize(
    ("method", "correction"),
    [(regression, "multiplicative"), (regression, "auto"), (projection, "multiplicative")],
)
def test_a_simple_ratio_gives_the_closed_form(method, correction):
    fit, x = method(low, correction), points(5, 2, seed=2)
    assert (fit.correction_kind, fit.rho) == ("multiplicative", pytest.approx(1.5))
    assert (fit.pce.mean, fit.pce.variance) == pytest.approx((1.8, 68 / 45 * 7 / 3 - 1.8**2))
    assert fit.rho * fit.low(x) + fit.correction(x) == pytest.approx(high(x))


@pytest.mark.parametrize("method", [regression, projection])
def test_an_lf_that_crosses_zero_is_refused(method):
    with pytest.raises(mf.InputError, match="crosses zero"):
        method(lambda x: low(x) - 1.2, "multiplicative")
    assert method(lambda x: low(x) - 1.2, "auto").correction_kind != "multiplicative"


def test_the_command_takes_it(result):
    found = result("benchmark", "borehole", "--q", "2", "--correction", "multiplicative")
    # LF is within 0.001% of 5 / (2 pi) times HF.
    assert found["rho"] == pytest.approx(2 * np.pi / 5, rel=1e-4)
    assert found["e_T"] < 1e-4


@pytest.mark.parametrize("factor", [-2.0, 0.5, 3.0])
@pytest.mark.slow
def test_a_plain_multiple_of_lf_is_reported_as_its_rho(factor):
    inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
    x = np.random.default_rng(0).random((60, 2))
    y = np.sin(x @ [1, 2])
    fit = mf.regress_multifidelity(x[:8], factor * y[:8], x, y, inputs)
    assert fit.rho == pytest.approx(factor, rel=1e-3)
