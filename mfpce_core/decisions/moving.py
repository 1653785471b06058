"""A continuous distribution with less spread, or with another mean."""

from dataclasses import fields, replace

import numpy as np

from ..inputs.distributions import Empirical, LogUniform
from ..inputs.marginal import Frozen, Marginal

_QUANTILES = (np.arange(1000) + 0.5) / 1000
_PLACES, _SCALES = ("low", "high", "mode", "mean", "location"), ("std", "scale")


def centre_and_spread(marginal: Marginal) -> tuple[float, float]:
    """Returns its mean and standard deviation; or, if its tails allow none, those of its bulk."""
    frozen, bulk = marginal.to_scipy(), marginal.ppf(_QUANTILES)
    if isinstance(marginal, Frozen | Empirical):  # whose exact moments may be slow, or infinite
        return float(bulk.mean()), float(bulk.std())
    return float(frozen.mean()), float(frozen.std())


def moved(marginal: Marginal, factor: float = 1.0, shift: float = 0.0) -> Marginal:
    """Returns it with its spread times `factor`, about a mean that is higher by `shift`.

    It stays in its family, so that its far tails keep their shape.
    """
    given = {each.name: getattr(marginal, each.name) for each in fields(marginal)}
    centre = given["mean"] if given.keys() == {"mean", "std"} else centre_and_spread(marginal)[0]

    def placed(value: float) -> float:
        return float(centre + shift + factor * (value - centre))

    if isinstance(marginal, Empirical):
        return Empirical(tuple(map(placed, marginal.quantiles)))
    if set(_PLACES) & set(given) and not isinstance(marginal, LogUniform):
        places = {key: placed(value) for key, value in given.items() if key in _PLACES}
        scales = {key: factor * value for key, value in given.items() if key in _SCALES}
        return replace(marginal, **places, **scales)
    frozen = marginal.to_scipy()
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    values = {"loc": 0.0, "scale": 1.0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    changed = {"loc": placed(values["loc"]), "scale": factor * values["scale"]}
    return Frozen(frozen.dist(**(values | changed)))


def halved(marginal: Marginal) -> Marginal:
    return moved(marginal, 0.5)
