import pytest

from mfpce_assets.airfoil.solver.flow import FreeStream
from tests.benchmarks.airfoil import forces, naca0012


def test_a_symmetric_section_has_no_lift_and_naca_0012_has_its_published_forces():
    assert forces(naca0012(64), FreeStream(0.8, 0)).lift == pytest.approx(0, abs=1e-4)
    found = forces(naca0012(128), FreeStream(0.8, 1.25))
    assert (found.lift, found.drag) == pytest.approx((0.35, 0.023), rel=0.08)
