import pytest

from mfpce_core import benchmark
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.inputs.marginal import sobol_points


@pytest.mark.parametrize("name", [n for n, b in BENCHMARKS.items() if not b.tabulated])
def test_each_reference_has_the_moments_that_sampling_finds(name):
    problem, reference = BENCHMARKS[name], benchmark(name).reference
    y = problem.high(sobol_points(problem.inputs, 2**16, 1e-9))
    assert (reference.mean, reference.variance) == pytest.approx((y.mean(), y.var()), rel=5e-3)
