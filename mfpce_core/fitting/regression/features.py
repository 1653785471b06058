"""The functions of each input that the Bayesian PCE multiplies together."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...inputs.marginal import Marginal
from ...inputs.standard import Logarithmic

DEGREE = 10
_TAME = 3  # the highest degree that a few runs pin down well enough to trust it beyond them
_STEP = 1e-4  # for the slope at the last sample, in the standard variable


@dataclass(frozen=True, eq=False)
class Features:
    """Input j's polynomials of degree 1 to DEGREE, and then its other scale.

    The other scale of a positive input is its logarithm, since engineering models are often
    products of powers. For an input that is expanded in its logarithm, it is the input itself.
    """

    marginals: tuple[Marginal, ...]
    z: Floats  # the runs, in the standard variables
    degrees: tuple[int, ...]  # the highest that the runs can show, by input

    def of(self, j: int, z: Floats) -> Floats:
        """Shape (points, DEGREE + 1).

        In a tail, the higher degrees go on straight beyond the last run, where they would
        otherwise run away unchecked.
        """
        runs = self.z[:, j]
        held = z.clip(*self.marginals[j].family.within(np.array([runs.min(), runs.max()])))
        values = self._curves(j, held)
        if (beyond := np.flatnonzero(held != z)).size:
            gap = (z - held)[beyond]
            inside = self._curves(j, held[beyond] - _STEP * np.sign(gap))
            values[beyond] += (values[beyond] - inside) * np.abs(gap)[:, None] / _STEP
            tame = np.ix_(beyond, np.array([*range(_TAME), DEGREE]))
            values[tame] = self._curves(j, z)[tame]
        return values

    def at_runs(self) -> Floats:
        return np.array([self.of(j, column) for j, column in enumerate(self.z.T)])

    def _curves(self, j: int, z: Floats) -> Floats:
        marginal, degree = self.marginals[j], self.degrees[j]
        values = np.zeros((len(z), DEGREE + 1))
        values[:, :degree] = marginal.family.values(z, degree)[1:].T
        values[:, -1] = (
            _other_scale(marginal, z) if degree > 1 and not marginal.family.atoms else 0.0
        )
        return values


def _other_scale(marginal: Marginal, z: Floats) -> Floats:
    """With about zero mean and unit variance; zero for an input that can reach zero."""
    # Three Gauss nodes give its mean and spread; the outer ones of nine show where it reaches.
    standard, (low, _) = marginal.standard, marginal.family.support
    nodes = marginal.family.gauss_nodes(3)
    lowest = low if np.isfinite(low) else marginal.family.gauss_nodes(9)[0]
    x = standard.to_x(np.concatenate([[lowest], nodes, z]))
    if not x[0] > 1e-9 * x[3]:
        return np.zeros(len(z))
    other = x[1:] if isinstance(standard, Logarithmic) else np.log(np.maximum(x[1:], x[0] / 2))
    weights = 1 / (marginal.family.values(nodes, 2) ** 2).sum(axis=0)
    other = other - weights @ other[:3]
    return np.asarray(other[3:] / np.sqrt(weights @ other[:3] ** 2))
