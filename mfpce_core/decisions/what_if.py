"""A fit under other distributions of some inputs. Nothing is refitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.lazy import lazy
from ..common.text import listing
from ..data.bounds import Bounds
from ..expansion.draws import Deviations
from ..expansion.substitution import under
from ..fitting.fit import Fit
from ..fitting.noise import normal_scores
from ..inputs.discrete import Constant, Discrete
from ..inputs.marginal import Inputs, Marginal, check_inputs
from ..wording.notes import Note, note, serious_first
from .estimate import Estimate, estimate_of
from .latent import latent_fit
from .moving import centre_and_spread
from .region import covered_ranges
from .response import in_own_units, joint_sample, pruned

_QUANTILES = (np.arange(1000) + 0.5) / 1000
_MORE_OUTSIDE = 0.02  # of an input's probability: so much may move beyond the runs unremarked
_POINTS, _DRAWN_POINTS = 2**13, 2**9


@dataclass(frozen=True, eq=False, kw_only=True)
class WhatIfFit(Fit):
    base: Fit = field(repr=False)

    @property
    def label(self) -> str:
        return "what if"

    @property
    def fitted_inputs(self) -> Inputs:
        return self.base.fitted_inputs

    @property
    def original(self) -> Fit:
        return self.base.original

    @lazy
    def bounds(self) -> Bounds:
        return self.base.bounds

    def deviations(self) -> Deviations:
        return self.base.draws.deviations


def checked_changes(inputs: Inputs, changes: Any) -> dict[str, Marginal]:
    """A user's changes as marginals. A number or a label becomes a constant."""
    if not isinstance(changes, Mapping):
        raise InputError('A what-if maps inputs to distributions or values, as in {"P": 80}.')
    if unknown := [name for name in changes if name not in inputs]:
        raise InputError(f"There is no input {unknown[0]!r}. They are {listing(list(inputs))}.")
    held = {
        k: Constant(v) if np.ndim(v) == 0 and not hasattr(v, "ppf") else v
        for k, v in changes.items()
    }
    return {k: _matched(k, inputs[k], new) for k, new in (held and check_inputs(held)).items()}


def _matched(name: str, old: Marginal, new: Marginal) -> Marginal:
    """`new`, if the fit can be evaluated under it; with the old numbers for its labels."""
    if isinstance(old, Discrete):
        numbers = (
            old.encode(np.array(new.values), repr(name))
            if isinstance(new, Discrete)
            else np.empty(0)
        )
        if not (len(numbers) and np.isin(numbers, old.family.atoms).all()):
            raise InputError(
                f"{name!r} was fitted only at {listing(old.values)}. Hold it at one of them, or "
                "give them other probabilities."
            )
        assert isinstance(new, Discrete)
        return new.numbered(numbers) if old.has_labels else new
    if isinstance(new, Discrete) and new.has_labels:
        raise InputError(f"{name!r} is a number, so it cannot be {new.values[0]!r}.")
    if not np.isfinite(old.standard.to_z(new.ppf(_QUANTILES))).all():
        low, high = old.support
        raise InputError(
            f"The fit is undefined at some of the new values of {name!r}, which ran from {low:g} "
            f"to {high:g}. Keep it inside that range, or run the model there."
        )
    return new


def what_if_fit(fit: Fit, changes: Mapping[str, Marginal]) -> WhatIfFit:
    """A held input loses its correlations, and the others keep their own distributions."""
    inputs, copula = {**fit.pce.inputs, **changes}, fit.dataset.copula
    free = [name for name, marginal in inputs.items() if not isinstance(marginal, Constant)]
    for kept, wanted in ((list(inputs), free), (free, list(inputs))):
        copula = copula and copula.among(kept, wanted)
    assumed = {name: others for name, others in fit.dataset.assumed.items() if name not in changes}
    samples = {name: values for name, values in fit.dataset.samples.items() if name in assumed}
    pce = under(fit.pce, inputs)
    return WhatIfFit(
        pce=pce,
        method=fit.method,
        high=pce,
        high_runs=fit.high_runs,
        notes=serious_first([*_beyond_notes(fit, changes), *fit.notes]),
        base=fit,
        noise=fit.noise,
        _dataset=replace(
            fit.dataset, inputs=inputs, copula=copula, assumed=assumed, samples=samples
        ),
        _error=fit.estimated_error(),
    )


def _beyond_notes(fit: Fit, changes: Mapping[str, Marginal]) -> list[Note]:
    notes, inputs = [], fit.fitted_inputs
    for name, (low, high) in zip(inputs, covered_ranges(fit).T, strict=True):
        if name in changes:
            values = np.array([each.ppf(_QUANTILES) for each in (inputs[name], changes[name])])
            before, after = ((values < low) | (values > high)).mean(axis=1)
            if after > before + _MORE_OUTSIDE:
                label = fit.dataset.labels.of(name)
                notes.append(note("beyond_runs", name=label, share=after, low=low, high=high))
    return notes


def tightening(fit: Fit) -> dict[str, Estimate]:
    """The share by which the output's std falls if an input's is halved; the largest first."""
    response = latent_fit(fit)
    pce, x = pruned(response.pce), joint_sample(fit.pce.inputs, fit.dataset.copula, _POINTS)

    def stds(points: Floats) -> list[Floats]:
        """The fit's at all the points and at the first few, and each draw's at those."""
        values, few = pce(points), points[:_DRAWN_POINTS]
        values = values + (
            response.noise.std_at(values) * normal_scores(len(values)) if response.noise else 0.0
        )
        drawn = values[:_DRAWN_POINTS] + response.draws.deviations(few)
        own, others = in_own_units(fit, values), in_own_units(fit, drawn)
        return [each.std(axis=-1) for each in (own, own[:_DRAWN_POINTS], others)]

    found, before = {}, stds(x)
    for j, (name, marginal) in enumerate(fit.pce.inputs.items()):
        if not marginal.family.atoms:
            narrowed = x.copy()
            narrowed[:, j] = (x[:, j] + centre_and_spread(marginal)[0]) / 2
            best, few, drawn = (1 - a / b for a, b in zip(stds(narrowed), before, strict=True))
            found[name] = estimate_of(best, np.asarray(best + drawn - few))
    return dict(sorted(found.items(), key=lambda item: -item[1].value))
