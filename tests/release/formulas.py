"""The formula and the distributions behind each stored study, from which true answers follow."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

UNIT, NORMAL = stats.uniform(), stats.norm()
COIN = stats.bernoulli(0.5)
SQUARE = {"a": UNIT, "b": UNIT}
# The second release assumed these ranges from the runs.
ASSUMED = {
    "a": stats.uniform(0.00537, 0.98975 - 0.00537),
    "b": stats.uniform(0.01688, 0.97984 - 0.01688),
}


@dataclass(frozen=True)
class Formula:
    """A model takes one array for each input. A label counts as its position."""

    model: Callable
    inputs: dict
    correlation: float = 0.0  # of the normal scores of the first two inputs
    limit: float = field(kw_only=True)  # which the output passes fairly often

    def points(self):
        """The points are so many and so even that their averages are good to three digits."""
        uniform = stats.qmc.Sobol(len(self.inputs), seed=0).random(2**16)
        scores = NORMAL.ppf(uniform)
        own_share = np.sqrt(1 - self.correlation**2)
        scores[:, 1] = self.correlation * scores[:, 0] + own_share * scores[:, 1]
        pairs = zip(self.inputs.values(), NORMAL.cdf(scores).T, strict=True)
        return np.column_stack([distribution.ppf(levels) for distribution, levels in pairs])

    def __call__(self, points):
        return self.model(*points.T)


def wave(x):
    return np.sin(2 * np.pi * x)


def ishigami(x1, x2, x3):
    return np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)


WAVES = Formula(lambda a, b: wave(a) + 2 * wave(b), SQUARE, limit=1)
BRACKET = Formula(lambda a, b, c: wave(a) + 2 * b + 0.02 * c, SQUARE | {"c": UNIT}, limit=2)
CHANGED_BRACKET = replace(
    BRACKET, inputs={"a": UNIT, "b": stats.uniform(0.25, 0.5), "c": stats.uniform(0.5, 1e-12)}
)
GROWTH = Formula(lambda a, b: np.exp(a + 2 * b), SQUARE, limit=2)
TYPED = Formula(lambda a, b: np.exp(a) * b**2, {"a": UNIT, "b": stats.norm(1, 0.2)}, limit=2)
ANGLES = dict.fromkeys(("x1", "x2", "x3"), stats.uniform(-np.pi, 2 * np.pi))
# Each study has one formula for each of its outputs.
FORMULAS = {
    "second/one_output": [replace(WAVES, inputs=ASSUMED)],
    "second/several_outputs": [
        Formula(lambda a, b, c: wave(a) + 2 * wave(b) + 2 * c, ASSUMED | {"c": COIN}, limit=2),
        Formula(lambda a, b, c: 2 * a + b, ASSUMED | {"c": COIN}, limit=2),
        Formula(lambda a, b: a + 3 * b, ASSUMED, limit=2),
    ],
    "second/three_levels": [WAVES],
    "second/correlated": [
        Formula(lambda a, b, c: a + b + c, dict.fromkeys("abc", NORMAL), 0.5, limit=2)
    ],
    "second/grid": [Formula(lambda a, b: a + 2 * b, SQUARE, limit=2)],
    "second/label": [
        Formula(lambda a, metal: wave(a) + 2 * metal, {"a": UNIT, "metal": COIN}, limit=2)
    ],
    "second/benchmark": [Formula(ishigami, ANGLES, limit=7)],
    "second/format_1": [
        Formula(lambda a, b: a + 2 * b, SQUARE, 0.5, limit=0.8),
        Formula(lambda a, b: a, SQUARE, 0.5, limit=0.8),
    ],
    "third/limit": [BRACKET],
    "third/what_if": [BRACKET],
    "third/changed": [CHANGED_BRACKET],
    "third/formula": [TYPED],
    "third/logarithms": [GROWTH, Formula(lambda a, b: np.exp(2 - 2 * a - b), SQUARE, limit=2)],
    "third/adaptive": [GROWTH],
    "third/saved_again": [WAVES],
}
