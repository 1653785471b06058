"""Test problems with LF models and reference indices, one file a problem."""

from ..fitting.projection.project import project
from .airfoil import AIRFOIL, AIRFOIL_SU2
from .borehole import BOREHOLE
from .definition import Benchmark, Reference
from .heated_rod import HEATED_ROD
from .ishigami import ISHIGAMI
from .short_column import SHORT_COLUMN
from .three_levels import THREE_LEVELS
from .wing_weight import WING_WEIGHT

BENCHMARKS = {
    benchmark.name: benchmark
    for benchmark in (
        BOREHOLE,
        ISHIGAMI,
        SHORT_COLUMN,
        AIRFOIL_SU2,
        AIRFOIL,
        WING_WEIGHT,
        HEATED_ROD,
        THREE_LEVELS,
    )
}
__all__ = ["BENCHMARKS", "Benchmark", "reference_of"]


def reference_of(benchmark: Benchmark) -> Reference:
    """The benchmark's true moments and indices: a closed form, or a fine HF projection."""
    return benchmark.memo.once_by(None, _reference, benchmark)


def _reference(benchmark: Benchmark) -> Reference:
    if callable(benchmark.reference):
        return benchmark.reference()
    pce = project(benchmark.high, benchmark.inputs, benchmark.reference).pce
    return Reference(f"HF SG-{benchmark.reference}", pce.mean, pce.variance, pce.sobol())
