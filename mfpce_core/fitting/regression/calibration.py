"""An ensemble's deviations: the Bayesian PCE's posterior, scaled to match the held-out runs."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...common.arrays import Bools, Floats, evenly, unique_rows
from ...data.screening import is_constant
from ...expansion.draws import N_DRAWS, Deviations, summed
from ...expansion.pce import PCE, combine, largest_terms, scaled
from ..deviations import MAX_TERMS, error_scales, noise, random_expansion
from .bayesian import BAYESIAN
from .candidates import Candidate
from .ensemble import Ensemble
from .posterior import Basis, posterior_draws
from .transform import OutputTransform
from .validation import EXACT_MSE

_MAX_ROWS = 200  # that the posterior is conditioned on; with more, only its scale changes
_PRIOR_RUNS = 10.0  # the posterior's own width counts as much as this many held-out runs
_MIN_VARIANCE = 0.1  # of a run's prediction, over their mean, so that no one run sets the scale
# The leading member's advantage is mostly real, so only one draw in this many takes it for luck.
# That widens the intervals, but hardly moves the median draw, which gives the fit's error.
_LUCKY_ONE_IN = 3


@dataclass(frozen=True, eq=False)
class _Slope:
    """How much HF changes with a candidate's transformed output."""

    fitted: PCE  # what the candidate fits, scaled to run from 0 to 1 over the runs
    transform: OutputTransform
    unit: float
    low: PCE | None  # if the candidate fits HF / LF

    def at(self, fitted: Floats, x: Floats) -> Floats:
        slope = self.unit * self.transform.inverse_slope(fitted)
        return slope * self.low(x) if self.low else slope


def _in_output_units(
    basis: Basis, coefficients: Floats, rest: Deviations, slope: _Slope, x: Floats
) -> Floats:
    """The inverse transform is linearised, since a wide draw would blow up through it."""
    return (coefficients @ basis(x).T + rest(x)) * slope.at(slope.fitted(x), x)


def effective_sample_size(residuals: Floats) -> float:
    """N for normal residuals, of kurtosis 3; fewer where a few runs hold most of the error."""
    squares = (residuals / (np.abs(residuals).max() or 1.0)) ** 2
    count = len(residuals)
    return min(count, 3 * squares.sum() ** 2 / (squares @ squares or 1.0)) or count


def calibrated(
    ensemble: Ensemble, rng: "np.random.Generator", unresolved: float = 1.0
) -> tuple[Deviations, float]:
    """The deviations, without LF's own; and the effective number of held-out runs behind them."""
    pairs = list(zip(ensemble.weights.tolist(), ensemble.members, strict=True))
    bayesian = [(weight, m) for weight, m in pairs if not m.cv.method.is_sparse]
    model = max(bayesian or pairs, key=lambda pair: pair[0])[1]
    residuals = ensemble.weights @ [m.correction_residuals for m in ensemble.members]
    rows, mse = evenly(len(residuals), _MAX_ROWS), np.mean((residuals / model.output_std) ** 2)
    problem = model.cv.problem.rows(rows)
    if mse < EXACT_MSE or len(problem) < 3 + problem.n_covariates or is_constant(problem.y):
        # Nothing is left to model, or too few runs to model it.
        rms = model.output_std * np.sqrt(mse) * error_scales(len(residuals), rng)
        return noise(problem.inputs, rms, rng), effective_sample_size(residuals)
    params = (model.cv.selection if bayesian else BAYESIAN.select(problem))[0]
    draws, slope = posterior_draws(problem, params, rng), _slope(model, params.transform)
    unit_y = (problem.y - problem.y.min()) / np.ptp(problem.y)
    expected = draws.loo_std * np.abs(slope.at(unit_y, problem.x))
    ratio, dof = _error_ratio(residuals[rows], expected)
    # A posterior says nothing of how well sparse selection did.
    trust = sum(weight for weight, _ in bayesian) * _PRIOR_RUNS / (_PRIOR_RUNS + len(problem))
    scales = ratio ** (1 - trust) * error_scales(len(problem), rng)
    hidden = _hidden_by_choice(ensemble, rows, expected, ratio) * np.median(draws.loo_std)
    is_lucky = np.arange(N_DRAWS) % _LUCKY_ONE_IN == 0
    rest = noise(
        problem.inputs, scales * np.hypot(unresolved * draws.noise, is_lucky * hidden), rng
    )
    own = partial(_in_output_units, draws.basis, scales[:, None] * draws.coefficients, rest, slope)
    return summed([own, _disagreement(ensemble, rng)]), dof


def _slope(model: Candidate, strength: float) -> _Slope:
    y, low = model.cv.problem.y, model.low.pce if model.low else None
    fitted = scaled(largest_terms(model.cv.pce, MAX_TERMS), 1 / np.ptp(y), -y.min() / np.ptp(y))
    ratio_to = largest_terms(low, MAX_TERMS) if low and model.kind == "multiplicative" else None
    return _Slope(fitted, OutputTransform(strength), np.ptp(y) * model.scale, ratio_to)


def _error_ratio(residuals: Floats, expected: Floats) -> tuple[float, float]:
    """The held-out errors over those that the posterior expects, and their effective number.

    A run in a tail is expected to be missed by more, so its error counts for less.
    """
    unit = expected.max() or 1.0
    variances = (expected / unit) ** 2
    weights = 1 / (variances + _MIN_VARIANCE * variances.mean() + 1e-300)
    standardised = residuals / unit * np.sqrt(weights)
    ratio = np.sqrt(standardised @ standardised / (weights @ variances or 1.0))
    return float(ratio), effective_sample_size(standardised)


def _hidden_by_choice(ensemble: Ensemble, rows: Bools, expected: Floats, ratio: float) -> float:
    """Returns the error that the held-out runs may hide, over the error that they show.

    The same runs chose the weights, so a member that was lucky on them leads, and makes the
    ensemble look better than it is. The typical member's error has no such bias. The excess has no
    known shape, so it is drawn as noise, which widens predictions but hardly the indices.
    """
    of_members = [_error_ratio(m.correction_residuals[rows], expected)[0] for m in ensemble.members]
    if not ratio:
        return 0.0
    typical = np.prod((np.array(of_members) / ratio) ** (1 / len(of_members)))
    return float(np.sqrt(max(typical**2 - 1, 0.0)))


def _disagreement(ensemble: Ensemble, rng: "np.random.Generator") -> Deviations:
    """Members can agree at every run and yet differ between the runs, or beyond them."""
    gaps = [largest_terms(combine(m.pce, ensemble.pce, -1), MAX_TERMS) for m in ensemble.members]
    indices, position = unique_rows(np.vstack([gap.indices for gap in gaps]))
    member = np.repeat(np.arange(len(gaps)), [len(gap.indices) for gap in gaps])
    coefficients = np.zeros((len(gaps), len(indices)))
    coefficients[member, position] = np.concatenate([gap.coefficients for gap in gaps])
    factors = rng.standard_normal((N_DRAWS, len(gaps))) * np.sqrt(ensemble.weights)
    return random_expansion(ensemble.pce.inputs, indices, factors @ coefficients)
