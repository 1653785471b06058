"""95% intervals on the Sobol indices of a regression."""

import numpy as np

from ...common.arrays import Floats, find_rows
from ..answers import Intervals
from .estimate import Estimate
from .solve import Expansion

_DRAWS = 1_000
_FLAT_PRIOR = 1e6
# The posterior takes the choice of terms and of the prior as certain, and they are not.
_INFLATION = 1.5


def index_intervals(estimate: Estimate, rng: np.random.Generator) -> Intervals:
    """Draw coefficients from their posterior, and allow for the variance that no term explains."""
    pce, sobol = estimate.pce, estimate.pce.sobol()
    draws = np.zeros((_DRAWS, len(pce.indices)))
    own, rho = _draw(estimate.expansion, rng)
    draws[:, find_rows(estimate.expansion.solution.terms, pce.indices)] = own
    unexplained = _unexplained(estimate.expansion, pce.std)
    if estimate.low:
        low = estimate.low.expansion
        scale = 1.0 if estimate.kind == "additive" else rho[:, None]
        draws[:, find_rows(low.solution.terms, pce.indices)] += scale * _draw(low, rng)[0]
        unexplained += estimate.rho**2 * _unexplained(low, pce.std)
        # What the correction misses may be a wrong share of any large LF term, even one of too
        # high a degree for the HF runs to fit.
        missed = np.sqrt(np.mean((estimate.expansion.careful_misses / pce.std) ** 2))
        draws += missed * pce.coefficients * rng.standard_normal(draws.shape)
    squares = (draws[:, 1:] / pce.std) ** 2
    shares, members = squares / squares.sum(axis=1, keepdims=True), pce.indices[1:] > 0
    alone = members & (members.sum(axis=1, keepdims=True) == 1)
    return Intervals(
        _bounds(shares @ alone, sobol.first_order, unexplained),
        _bounds(shares @ members, sobol.total_order, unexplained),
    )


def _bounds(draws: Floats, best: Floats, unexplained: float) -> Floats:
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    # The unexplained variance may belong wholly to other inputs, or wholly to this one.
    lower = np.minimum(lower, best) / (1 + unexplained)
    upper = (np.maximum(upper, best) + unexplained) / (1 + unexplained)
    return np.column_stack([lower - 1e-12, upper + 1e-12]).clip(0, 1)


def _unexplained(expansion: Expansion, std: float) -> float:
    """A smooth solution keeps its small terms, so its draws hold this already."""
    is_sparse = expansion.solution.prior is None
    return float(np.mean((expansion.careful_misses / std) ** 2)) if is_sparse else 0.0


def _draw(expansion: Expansion, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draws of the coefficients and of rho, in the user's units."""
    solution, extra = expansion.solution, expansion.problem.n_extra
    validated = max(float(np.mean((expansion.careful_misses / expansion.scale) ** 2)), 1e-26)
    if solution.prior is None:
        prior, noise, inflation = np.full(len(solution.weights), np.inf), validated, 1.0
    else:
        prior, noise = solution.prior, max(solution.noise, 1e-26)
        inflation = _INFLATION * np.sqrt(max(validated / solution.error, 1.0))
    deviations = np.sqrt(np.minimum(prior, _FLAT_PRIOR))
    factor = expansion.problem.triangular_factor(solution.terms)[:, :-1]
    _, strengths, directions = np.linalg.svd(factor * deviations, full_matrices=False)
    # Along each direction that the runs inform, the prior's spread shrinks.
    normal = rng.standard_normal((_DRAWS, len(prior)))
    shrinkage = 1 - 1 / np.sqrt(1 + strengths**2 / noise)
    normal -= (normal @ directions.T * shrinkage) @ directions
    weights = expansion.scale * (solution.weights + inflation * deviations * normal)
    return weights[:, extra:], weights[:, :extra].sum(axis=1) / expansion.low_scale
