import numpy as np
import pytest

import mfpce_core as mf

MARGINALS = [
    mf.Uniform(-1, 3),
    mf.Normal(1, 2),
    mf.LogNormal(2, 1),
    mf.LogUniform(0.1, 5),
    mf.Gamma(0.7, 2),
    mf.Beta(2, 5, -1, 3),
    mf.Gumbel(1, 0.01),
    mf.Weibull(1.5, 2),
    *(mf.Triangular(0, mode, 4) for mode in (0, 1, 4)),
    mf.TruncatedNormal(0, 1, 0, np.inf),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("marginal", MARGINALS, ids=repr)
def test_the_closed_forms_are_scipys(marginal):
    x, u, peer = np.linspace(-2, 6, 33), np.linspace(0.001, 0.999, 9), marginal.to_scipy()
    np.testing.assert_allclose(marginal.cdf(x), peer.cdf(x), atol=1e-14)
    np.testing.assert_allclose(marginal.ppf(u), peer.ppf(u), rtol=1e-12, atol=1e-14)
    np.testing.assert_allclose(marginal.support, peer.support())
