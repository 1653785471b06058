"""Which inputs can be held constant: factor fixing, by their joint total index.

References
----------
Sobol', Tarantola, Gatelli, Kucherenko and Mauntz, "Estimating the approximation error when fixing
    unessential factors in global sensitivity analysis", 2007.
"""

from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError
from ..fitting.fit import Fit
from ..inputs.discrete import Constant
from ..inputs.marginal import Inputs, Marginal
from ..wording.notes import is_reliable
from .estimate import Estimate, estimate_of


@dataclass(frozen=True, eq=False)
class Fixable:
    names: tuple[str, ...]
    total_order: Estimate  # their joint total index
    inputs: Inputs  # all of them, with those held at their medians or likeliest labels


def fixable_inputs(fit: Fit, tolerance: float) -> Fixable:
    """Inputs join the set from the least important up, while its index is surely small enough."""
    if fit.dataset.copula:
        raise InputError(
            "With correlated inputs, no total index says which can be fixed. Hold some in a "
            "what-if, and compare the output's distribution."
        )
    inputs, found = dict(fit.pce.inputs), Estimate(0.0, 0.0, 0.0)
    order = np.argsort(fit.intervals().total_order[:, 1], kind="stable")
    is_small = fit.intervals().total_order[order, 1] < tolerance
    count = int(is_small.sum()) if is_reliable(fit.notes) else 0
    if count:
        best, drawn = fit.share_draws.shares(np.argsort(order) <= np.arange(count)[:, None])
        joint = [estimate_of(*pair) for pair in zip(best[1], drawn[:, 1].T, strict=True)]
        count = max((k + 1 for k, each in enumerate(joint) if each.upper < tolerance), default=0)
        found = joint[count - 1] if count else found
    names = tuple(name for j, name in enumerate(inputs) if j in order[:count])
    return Fixable(names, found, inputs | {name: held(inputs[name]) for name in names})


def held(marginal: Marginal) -> Constant:
    if marginal.family.atoms:
        return Constant(marginal.decode(marginal.family.anchor))
    return Constant(float(f"{marginal.ppf(np.array([0.5]))[0]:.12g}"))
