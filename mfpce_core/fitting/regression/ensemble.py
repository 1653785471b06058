"""Model averaging: one PCE from several candidates, weighted by their cross-validation errors."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from ...common.arrays import Floats
from ...common.watching import checkpoint
from ...expansion.pce import PCE, combine, scaled
from ...inputs.marginal import latin_hypercube
from ..corrections import CorrectionKind
from .candidates import Candidate
from .validation import EXACT_MSE

# Weights fall with a power of the mean square error. It rises with the runs, as their evidence
# does, up to the square. These were chosen on the tuning half of the published suites.
_RUNS_PER_POWER, _MAX_POWER = 8.0, 2.0
_MIN_WEIGHT = 0.04  # relative to the largest; a candidate with less is dropped
_LOO_OPTIMISM = 5.0  # about how many times too low a leave-one-out error is after model selection
# On N runs, a sparse fit that validates well is about 1 + this / N times worse than it seems.
_SPARSE_LUCK = 80.0
_LOO_WEIGHT = 0.3  # the exponent of that error in a candidate's score


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A weighted average of candidate models of one fidelity level."""

    pce: PCE
    correction: PCE  # what is left of `pce` without the cheaper levels
    kind: CorrectionKind  # of that correction
    rho: float
    rhos: Mapping[PCE, float]  # `rho`, divided among the cheaper levels' expansions
    cv_residuals: Floats
    members: tuple[Candidate, ...] = ()
    weights: Floats = field(default_factory=lambda: np.empty(0))

    def rho_on(self, low: PCE) -> float:
        return self.rhos.get(low, 0.0)


def _averaged(members: tuple[Candidate, ...], weights: Floats) -> Ensemble:
    each_rho, kinds = np.array([m.rho for m in members]), np.array([m.kind for m in members])
    # An additive correction keeps a rho of exactly 1.
    rho = float(each_rho[0] if np.ptp(each_rho) == 0 else weights @ each_rho)
    kind = max((m.kind for m in members), key=lambda kind: weights[kinds == kind].sum())
    pairs = zip(members, weights, strict=True)
    pce = correction = reduce(combine, (scaled(m.correction, weight) for m, weight in pairs))
    rhos = {}
    for low in dict.fromkeys(member.low.pce for member in members if member.low):
        uses_low = np.array([bool(m.low and m.low.pce is low) for m in members])
        rhos[low] = rho if uses_low.all() else float(weights * uses_low @ each_rho)
        pce = combine(pce, low, rhos[low])
    kind = "scaled" if kind == "additive" and rho != 1 else kind
    residuals = np.asarray(weights @ [member.cv_residuals for member in members])
    return Ensemble(pce, correction, kind, rho, rhos, residuals, members, weights)


def fit_ensemble(models: Iterable[Candidate]) -> Ensemble:
    """Weight the candidates. Those with a hopeless leave-one-out error skip the costly folds."""
    fitted = []
    for model in models:
        checkpoint()
        if model.loo_error < EXACT_MSE and model.pce_error < EXACT_MSE:
            return _averaged((model,), np.ones(1))
        fitted.append(model)
    # An output that varies must not come out as a constant, which has no indices.
    fitted = [model for model in fitted if not model.is_mean_only] or fitted
    power = _weight_power(len(fitted[0].cv.problem))
    max_ratio, errors = _MIN_WEIGHT ** (-1 / power), dict[Candidate, float]()
    for model in sorted(fitted, key=lambda model: model.loo_error):
        checkpoint()
        cutoff = max_ratio * min(errors.values(), default=np.inf)
        if _LOO_OPTIMISM * model.loo_error <= cutoff and _score(model, model.cv_error) <= cutoff:
            errors[model] = _score_of_pce(model)
    least = min(errors.values())
    members = tuple(model for model, error in errors.items() if error <= max_ratio * least)
    weights = np.array([(least / errors[member]) ** power for member in members])
    return _averaged(members, weights / weights.sum())


def _weight_power(runs: int) -> float:
    return min(runs / _RUNS_PER_POWER, _MAX_POWER)


def pool_ensembles(ensembles: Sequence[Ensemble]) -> Ensemble:
    """Average ensembles that correct different cheaper levels, counting those levels' errors."""
    if len(ensembles) == 1:
        return ensembles[0]
    std = ensembles[0].members[0].output_std
    errors = np.array([np.mean((each.cv_residuals / std) ** 2) + EXACT_MSE for each in ensembles])
    shares = (errors.min() / errors) ** _weight_power(len(ensembles[0].cv_residuals))
    kept = [(each, s) for each, s in zip(ensembles, shares, strict=True) if s >= _MIN_WEIGHT]
    weights = np.concatenate([share * each.weights for each, share in kept])
    return _averaged(tuple(m for each, _ in kept for m in each.members), weights / weights.sum())


def _score(model: Candidate, cv_error: float) -> float:
    """A geometric mean of both errors, since folds lack a quarter of the runs and overstate it."""
    cv, loo = max(cv_error, EXACT_MSE), max(model.loo_error, EXACT_MSE)
    luck = 1 + _SPARSE_LUCK / len(model.cv.problem) if model.cv.method.is_sparse else 1.0
    return float(luck * cv ** (1 - _LOO_WEIGHT) * loo**_LOO_WEIGHT)


def _score_of_pce(model: Candidate) -> float:
    """The score with the PCE's truncation error, and a penalty for more spread than the runs'."""
    excess = max(model.pce.std / model.output_std, 1.0)
    truncation = max(model.pce_error - model.cv_error, 0.0)
    return (
        _score(model, model.cv_error + truncation / excess**2) * excess * _straying(model.pce) ** 2
    )


def _straying(pce: PCE) -> float:
    """The variance over what a large sample shows of it. The rest lies in unchecked tails."""
    if pce.is_constant or all(np.isfinite(m.family.support).all() for m in pce.inputs.values()):
        return 1.0
    return max(1 / float(np.var(pce(latin_hypercube(pce.inputs, 1024)) / pce.std) or 1.0), 1.0)
