import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.expansion.clamped import shift_if_clamped
from mfpce_core.expansion.separable import expanded, separable


def linear(slopes):
    inputs = {f"x{j}": mf.Normal(0, 1) for j in range(len(slopes))}
    return mf.PCE(inputs, np.eye(len(slopes), dtype=np.int16), np.array(slopes))


@pytest.mark.parametrize("n", [1, 4, 30])
def test_the_exponential_of_a_sum_has_its_closed_form(n):
    slopes = 0.6 / np.arange(1, n + 1)
    pce = expanded(linear(slopes).inputs, np.exp, separable(linear(slopes)))
    square = slopes @ slopes
    assert (pce.mean, pce.variance) == pytest.approx(
        (np.exp(square / 2), np.exp(square) * np.expm1(square)), rel=1e-3
    )
    assert pce.sobol().first_order == pytest.approx(
        np.expm1(slopes**2) / np.expm1(square), abs=1e-3
    )


def test_holding_an_input_at_its_mean_on_one_side_leaves_the_variance_of_a_half_normal():
    kept = (1 - 1 / np.pi) / 2
    shift = shift_if_clamped(linear([1.0, 1.0]), np.array([[0, -9], [9, 9]]))
    assert shift[:, 0] == pytest.approx(kept / (1 + kept) - 0.5, abs=1e-3)
