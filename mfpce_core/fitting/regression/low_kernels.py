"""The ways in which a solver differs from its cheap version, as linear kernels built from LF.

With L for LF, standardised, and u_j for input j, standardised, each kernel's features are:

    terms    each of L's largest terms
    parts    each of L's ANOVA components
    shift    dL/du_j, as if input j were shifted
    stretch  u_j dL/du_j, as if it were stretched
    product  u_j L, a scale that changes with input j
    curve    L² and the logarithm of LF

The weights of a kernel's features share one prior variance. The last four kernels distort LF.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, unique_rows
from ...common.lazy import lazy
from ...expansion.pce import PCE, basis_from, largest_terms, selected
from ...expansion.separable import Separable, separable, standard_points
from ...inputs.polynomials import Family

_TERMS = 60  # of LF's largest; each costs a column
_STEP = 1e-6  # of the finite differences, in standard deviations of an input


@dataclass(frozen=True, eq=False)
class LowKernels:
    low: PCE
    least: float  # LF's value nearest to zero, if all its values have one sign; otherwise 0
    may_distort: bool

    @lazy
    def standardised(self) -> PCE:
        """L: LF's largest terms, with mean 0 and variance 1."""
        top = largest_terms(self.low, _TERMS)
        top = selected(top, np.flatnonzero(top.indices.any(axis=1)))
        return PCE(top.inputs, top.indices, top.coefficients / self.low.std)

    @lazy
    def _parts(self) -> Floats:
        """Entry (t, m) is 1 if term t belongs to ANOVA component m."""
        part = unique_rows((self.standardised.indices > 0).astype(np.int8))[1]
        return np.asarray(part[:, None] == np.arange(len(part)), dtype=float)

    def features(self, x: Floats) -> Floats:
        """Returns the features at `x`, with shape (kernels, points, features).

        A kernel with fewer features is padded with zeros.
        """
        top, z = self.standardised, standard_points(self.low.inputs, x)
        families, degree = [m.family for m in top.inputs.values()], int(top.indices.max())
        tables = [
            family.values(column, degree) for family, column in zip(families, z.T, strict=True)
        ]
        terms = basis_from(np.vstack(tables), top.indices) * top.coefficients
        if not self.may_distort:
            return np.array([terms, terms @ self._parts])
        values, slopes = terms.sum(axis=1), np.zeros(z.shape)
        for j in np.flatnonzero(top.indices.any(axis=0)):
            moved = families[j].values(_moved(families[j], z[:, j], 1.0), degree)
            table = np.vstack([*tables[:j], (moved - tables[j]) / _STEP, *tables[j + 1 :]])
            own = top.indices[:, j] > 0
            slopes[:, j] = basis_from(table, top.indices[own]) @ top.coefficients[own]
        u = np.column_stack([table[1] for table in tables])
        kernels = [terms, terms @ self._parts, slopes, u * slopes, u * values[:, None]]
        kernels.append(np.column_stack(self._curves(values)))
        padded = np.zeros((len(kernels), len(x), max(each.shape[1] for each in kernels)))
        for features, each in zip(padded, kernels, strict=True):
            features[:, : each.shape[1]] = each
        return padded

    def linear_part(self, weights: Floats) -> Separable:
        """The weighted sum of the features of all kernels but the curve."""
        low, count = separable(self.standardised), len(self._parts)
        factors = weights[0, :count] + self._parts @ weights[1, :count]
        if not self.may_distort:
            return Separable(low.weights * factors, low.factor, low.degree)
        families = [m.family for m in self.low.inputs.values()]
        shift, stretch, product = weights[2:5]

        def perturbed(j: int, z: Floats) -> Floats:
            u = families[j].values(z, 1)[1]
            moved = low.factor(j, _moved(families[j], z, shift[j] + stretch[j] * u))
            return np.asarray(moved * (1 + _STEP * product[j] * u)[:, None])

        # One finite difference of L gives the shift, the stretch and the product together.
        unmoved = Separable(low.weights * (factors - 1 / _STEP), low.factor, low.degree)
        return unmoved + Separable(low.weights / _STEP, perturbed)

    def curve(self, values: Floats, weights: Floats) -> Floats:
        """The weighted sum of the curve's features, at these values of L."""
        square, logarithm = self._curves(values)
        return np.asarray(weights[-1, 0] * square + weights[-1, 1] * logarithm)

    def _curves(self, values: Floats) -> tuple[Floats, Floats]:
        """Returns LF's square and its logarithm, each with about unit variance."""
        square, mean = values**2 / np.sqrt(2), self.low.mean
        if self.least * np.sign(mean) <= 0:
            return square, np.zeros_like(values)
        variation = self.low.std / mean
        # In a tail, LF's expansion may stray to zero.
        over_mean = np.maximum(1 + values * variation, self.least / mean / 2)
        return square, np.log(over_mean) / np.sqrt(np.log1p(variation**2))


def _moved(family: Family, z: Floats, direction: Floats | float) -> Floats:
    """`z` after one small step. A discrete input has no slope, and stays."""
    return z if family.atoms else z + _STEP * direction * family.recurrence(2)[1][1]
