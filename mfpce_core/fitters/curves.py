"""The points of a convergence curve: each is one fit, measured against a reference."""

from collections.abc import Callable
from dataclasses import dataclass

from ..benchmarks.definition import Reference
from ..common.arrays import Floats
from ..common.cost import Middles, total_cost
from ..expansion.metrics import index_error, total_error
from ..expansion.pce import PCE


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """One fit on a convergence curve."""

    label: str
    n_high: int
    n_low: int
    early_stop: bool
    e: float  # the error of its Sobol indices, against the reference
    e_total: float  # the error of its total indices
    mean: float
    std: float
    totals: Floats
    pce: Callable[[], PCE]  # built on demand, so that a cache of points stays small
    middles: Middles = ()

    @property
    def error(self) -> float:
        return max(self.e, self.e_total)

    def cost(self, cost_ratio: float) -> float:
        return total_cost(
            self.n_high, self.n_low, cost_ratio, early_stop=self.early_stop, middles=self.middles
        )


Curve = tuple[CurvePoint, ...]


def own_reference(pce: PCE) -> Reference:
    """Returns a fit as the reference of its own curves, where the truth is not known."""
    return Reference("the fit on all the runs", pce.mean, pce.variance, pce.sobol(), is_exact=False)


def measure(
    label: str,
    build: Callable[[], PCE],
    counts: tuple[int, int],
    reference: Reference,
    early_stop: bool,
    middles: Middles = (),
) -> Curve:
    """Returns a curve of one point; or of none for a constant, which has no indices.

    `counts` are the HF and the LF runs behind the expansion that `build` returns.
    """
    pce = build()
    if pce.is_constant:
        return ()
    sobol = pce.sobol()
    n_high, n_low = counts
    point = CurvePoint(
        label=label,
        n_high=n_high,
        n_low=n_low,
        early_stop=early_stop,
        e=index_error(sobol, reference.sobol),
        e_total=total_error(sobol, reference.sobol),
        mean=pce.mean,
        std=pce.std,
        totals=sobol.total_order,
        pce=build,
        middles=middles,
    )
    return (point,)


def in_hand(pce: PCE) -> Callable[[], PCE]:
    """Returns the `build` that `measure` takes, for an expansion that is already built."""
    return lambda: pce
