"""The smooth response behind an output that sits at a floor or a ceiling.

A polynomial cannot stay at a bound, so it misplaces the edge. The runs at the bound say only that
the response lies beyond it, as in censored regression. So the response is fitted to the other
runs, and the output is that response, cut off at its bounds.

References
----------
Tobin, "Estimation of relationships for limited dependent variables", 1958.
"""

from dataclasses import replace

import numpy as np

from ..common.arrays import Bools
from ..common.errors import InputError
from ..data.bounds import Bounds
from ..data.dataset import Dataset
from ..data.runs import Runs
from ..expansion.substitution import under
from ..fitting.censored import uncensored
from ..fitting.fit import Fit
from ..fitting.regression.regress import regress_dataset

_ROUNDS = 3  # of placing the censored runs beyond their bound, and fitting again
_EXACT = 1e-10  # a relative MSE under which the fit of the output itself needs no help


def latent_fit(fit: Fit) -> Fit:
    """Returns the fit that values are read from: the fit itself, unless runs sit at a bound."""
    base = fit.original
    latent = base.memo.once(_latent, base)
    if latent is base:
        return fit
    if fit is base:
        return latent
    return fit.memo.once(_under_changes, fit, latent)


def _under_changes(what_if: Fit, latent: Fit) -> Fit:
    pce = under(latent.pce, what_if.pce.inputs)
    return Fit(
        pce=pce,
        method=latent.method,
        high=pce,
        high_runs=latent.high_runs,
        _dataset=what_if.dataset,
        _error=latent.estimated_error(),
        _deviations=latent.draws.deviations,
        noise=latent.noise,
    )


def _latent(fit: Fit) -> Fit:
    dataset, bounds = fit.dataset, fit.bounds
    name = dataset.output.name
    runs = [level.runs[name] for level in dataset.levels]
    is_censored = [bounds.holds(each.y) for each in runs]
    # A cheaper model is censored only where it has the same bound, and does not pass it.
    is_censored = [
        at & np.isin(each.y, [bounds.low, bounds.high])
        for at, each in zip(is_censored, runs, strict=True)
    ]
    if (
        is_censored[-1].sum() < 2
        or dataset.output.transform
        or fit.estimated_error().relative_mse < _EXACT
    ):
        return fit
    try:
        latent = _fitted(
            dataset, [Runs(r.x[~at], r.y[~at]) for r, at in zip(runs, is_censored, strict=True)]
        )
        if latent.noise:
            *cheaper, _ = _imputed(latent, runs, is_censored, bounds)
            high = uncensored(runs[-1], bounds, latent.pce, latent.noise.std)
            return _fitted(dataset, [*cheaper, high])
        for _ in range(_ROUNDS):
            at = runs[-1].x[is_censored[-1]]
            if bounds.holds(latent.pce(at)).all():
                break
            latent = _fitted(dataset, _imputed(latent, runs, is_censored, bounds))
    except InputError:  # too few runs lie between the bounds
        return fit
    return latent


def _imputed(latent: Fit, runs: list[Runs], is_censored: list[Bools], bounds: Bounds) -> list[Runs]:
    """Returns the runs, each censored one as far beyond its bound as its fit lies from that."""
    levels = [each.pce for each in latent.lower_levels] or ([latent.low] if latent.low else [])
    imputed = []
    for pce, own, at in zip([*levels, latent.pce], runs, is_censored, strict=True):
        side = np.where(own.y <= bounds.low, -1.0, 1.0)
        imputed.append(Runs(own.x, np.where(at, own.y + side * np.abs(pce(own.x) - own.y), own.y)))
    return imputed


def _fitted(dataset: Dataset, runs: list[Runs]) -> Fit:
    name = dataset.output.name
    levels = (
        replace(level, runs={name: own}) for level, own in zip(dataset.levels, runs, strict=True)
    )
    fit = regress_dataset(replace(dataset, levels=tuple(levels)))
    return replace(fit, _dataset=dataset)
