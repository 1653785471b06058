import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.expansion.effects import main_effect, pair_indices


def test_ishigamis_effects():
    pce = mf.benchmark("ishigami", w=8, q=0).fit.pce
    x, effect = main_effect(pce, "x2")
    assert effect == pytest.approx(7 * np.sin(x) ** 2, abs=1e-4)
    assert pair_indices(pce.sobol())[2, 0] == pytest.approx(0.24368, abs=1e-5)
