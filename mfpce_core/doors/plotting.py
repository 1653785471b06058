"""The numbers that charts are drawn from."""

from ..advice.costs import CostModel
from ..advice.discrepancy import Discrepancy, discrepancy_of
from ..analysis.planning import cheapest_grids, cost_share
from ..decisions.effects import effect_band
from ..decisions.estimate import Estimate
from ..expansion.effects import main_effect, pair_indices
from ..expansion.pce import CONSTANT_SPREAD, term_name
from ..fitters.baselines import ADAPTIVE_BUDGET, ADAPTIVE_TOLERANCE, adaptive_run, monte_carlo
from ..fitters.curves import Curve, CurvePoint
from ..fitting.adaptive.adapt import Spending
from ..fitting.results import ShapleyResult, Validation
from ..tables.roles.outputs import positions_of, series_among

__all__ = [
    "ADAPTIVE_BUDGET",
    "ADAPTIVE_TOLERANCE",
    "CONSTANT_SPREAD",
    "CostModel",
    "Curve",
    "CurvePoint",
    "Discrepancy",
    "Estimate",
    "ShapleyResult",
    "Spending",
    "Validation",
    "adaptive_run",
    "cheapest_grids",
    "cost_share",
    "discrepancy_of",
    "effect_band",
    "main_effect",
    "monte_carlo",
    "pair_indices",
    "positions_of",
    "series_among",
    "term_name",
]
