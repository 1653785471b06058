"""The univariate features whose tensor products form the basis of the Bayesian PCE."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...inputs.marginal import Marginal
from ...inputs.standard import Logarithmic

DEGREE = 10
_MAX_EXTRAPOLATED = 3  # the highest degree that is trusted beyond the range of the runs
_STEP = 1e-4  # of the finite difference for the slope at the last run, in the standard variable


@dataclass(frozen=True, eq=False)
class Features:
    """Each input's orthonormal polynomials of degree 1 to DEGREE, and then its log feature.

    That is the logarithm of a positive input, since engineering models are often products of
    powers. For an input that is expanded in its logarithm, it is the input itself.
    """

    marginals: tuple[Marginal, ...]
    z: Floats  # the runs, in the standard variables
    degrees: tuple[int, ...]  # the highest that the runs can identify, by input

    def of(self, j: int, z: Floats) -> Floats:
        """Input j's features at `z`; shape (points, DEGREE + 1).

        In a tail, the higher degrees continue linearly beyond the last run, where they would
        otherwise grow unchecked.
        """
        runs = self.z[:, j]
        clamped = z.clip(*self.marginals[j].family.tail_limits(np.array([runs.min(), runs.max()])))
        values = self._unclamped(j, clamped)
        if (beyond := np.flatnonzero(clamped != z)).size:
            gap = (z - clamped)[beyond]
            inside = self._unclamped(j, clamped[beyond] - _STEP * np.sign(gap))
            values[beyond] += (values[beyond] - inside) * np.abs(gap)[:, None] / _STEP
            extrapolated = np.ix_(beyond, np.array([*range(_MAX_EXTRAPOLATED), DEGREE]))
            values[extrapolated] = self._unclamped(j, z)[extrapolated]
        return values

    def at_runs(self) -> Floats:
        return np.array([self.of(j, column) for j, column in enumerate(self.z.T)])

    def _unclamped(self, j: int, z: Floats) -> Floats:
        marginal, degree = self.marginals[j], self.degrees[j]
        values = np.zeros((len(z), DEGREE + 1))
        values[:, :degree] = marginal.family.values(z, degree)[1:].T
        values[:, -1] = (
            _log_feature(marginal, z) if degree > 1 and not marginal.family.atoms else 0.0
        )
        return values


def _log_feature(marginal: Marginal, z: Floats) -> Floats:
    """The log feature, roughly standardised; all zeros for an input that can reach zero."""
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
