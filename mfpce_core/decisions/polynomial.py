"""A fit as a plain polynomial of its inputs, in their own units, with as few terms as will do.

The candidates are the monomials that the expansion's larger terms are made of. They are fitted to
the expansion itself, at points of the inputs' distribution.

References
----------
Chen, Billings and Luo, "Orthogonal least squares methods and their application to non-linear system
    identification", 1989.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..common.arrays import Floats, Ints, spread
from ..common.threads import one_thread
from ..common.watching import checkpoint
from ..expansion.pce import PCE
from ..fitting.fit import Fit
from ..inputs.marginal import Marginal
from ..inputs.standard import Affine
from .latent import latent_fit
from .region import covered_ranges
from .response import joint_sample

MOST_TERMS = 20  # of a formula that can still be read
_MOST_TRIED = 2 * MOST_TERMS  # terms, before those that later ones made needless are dropped
_MOST_CANDIDATES, _MOST_IN_FULL = 500, 1200  # for a short formula, and for a precise one
_POINTS, _CHECKED = 2**11, 2**13  # that it is fitted at, at least; and that its error is taken at
_LEFT_OUT = 0.2  # of the tolerance, for the expansion's terms that are no candidates
_SAFETY = 0.95  # of the tolerance, so that it also holds at other points, and after rounding
_OF_OWN_ERROR, _FINEST = 0.1, 1e-6  # a precise one's tolerance: of the fit's error; and at least
_DEPENDENT = 1e-10  # of a column's length, left once the chosen columns are taken out
Form = Literal["plain", "centred", "logarithmic", "power_law"]


@dataclass(frozen=True)
class Variable:
    """What is raised to powers: the input or its logarithm, less a centre.

    For an input with labels, the power k stands instead for being its label at position k.
    """

    centre: float = 0.0
    is_log: bool = False
    has_labels: bool = False

    def powers(self, x: Floats, exponents: Ints) -> Floats:
        """Returns an array of shape (points, terms)."""
        if self.has_labels:
            return np.asarray((x[:, None] == exponents) | (exponents == 0), dtype=float)
        base = (np.log(x) if self.is_log else x) - self.centre
        return np.asarray(np.vander(base, exponents.max() + 1, increasing=True)[:, exponents])


@dataclass(frozen=True, eq=False)
class Polynomial:
    variables: tuple[Variable, ...]
    exponents: Ints  # (terms, inputs)
    coefficients: Floats
    error: float = math.nan  # its RMS difference from the fit, over the fit's standard deviation

    def columns(self, x: Floats) -> Floats:
        product = np.ones((len(x), len(self.exponents)))
        for variable, values, exponents in zip(self.variables, x.T, self.exponents.T, strict=True):
            if exponents.any():
                product *= variable.powers(values, exponents)
        return product

    def __call__(self, x: Floats) -> Floats:
        return self.columns(x) @ self.coefficients


def _variable(marginal: Marginal, values: Floats, lowest: float, form: Form) -> Variable:
    if not marginal.family.is_ordered:
        return Variable(has_labels=True)
    if form == "plain":
        return Variable()
    is_positive = min(lowest, values.min()) > 0
    if form == "power_law" and is_positive:
        return Variable(is_log=True)
    is_log = form == "logarithmic" and is_positive and not isinstance(marginal.standard, Affine)
    base = np.log(values) if is_log else values
    places = 1 - math.floor(math.log10(spread(base) or 1.0))  # so that the centre is round
    return Variable(round(float(base.mean()), places) + 0.0, bool(is_log))


def _candidates(pce: PCE, tolerance: float, most: int) -> Ints:
    """Returns the exponents of every monomial in the terms that the tolerance cannot spare."""
    sizes = np.where(pce.indices.any(axis=1), pce.coefficients / (pce.std or 1.0), 0.0) ** 2
    order = np.argsort(-sizes, kind="stable")
    is_needed = np.cumsum(sizes[order][::-1])[::-1] > (_LEFT_OUT * tolerance) ** 2
    # Any function of labels may take an indicator of each.
    counts = [0 if m.family.is_ordered else len(m.family.atoms) for m in pce.inputs.values()]
    found = dict.fromkeys([(0,) * len(counts)])
    for degrees in pce.indices[order[is_needed]].tolist():
        spans = [range(k if d and k else d + 1) for d, k in zip(degrees, counts, strict=True)]
        if math.prod(map(len, spans)) > most:
            continue
        grown = found | dict.fromkeys(itertools.product(*spans))
        found = grown if len(grown) <= most else found
    return np.array(sorted(found, key=lambda row: (sum(row), [-k for k in row])))


def _solved(columns: Floats, y: Floats) -> tuple[Floats, float]:
    """Returns the coefficients of least squares, and the RMS of what they leave."""
    coefficients = np.asarray(np.linalg.lstsq(columns, y)[0], dtype=float)
    return coefficients, float(np.sqrt(np.mean((columns @ coefficients - y) ** 2)))


def _chosen(columns: Floats, y: Floats, goal: float) -> list[int]:
    """Adds the column that removes most until the goal is met, and then drops any not needed."""
    left, rest, chosen = columns.copy(), y.copy(), list[int]()
    while not chosen or (np.sqrt(np.mean(rest**2)) > goal and len(chosen) < _MOST_TRIED):
        checkpoint()
        lengths = np.linalg.norm(left, axis=0)
        is_free = lengths > _DEPENDENT * np.sqrt(len(y))
        if not is_free.any():
            break
        gains = np.where(is_free, np.abs(rest @ left) / lengths.clip(1e-300), -1)
        chosen.append(int(gains.argmax()) if chosen else 0)  # the constant comes first
        unit = left[:, chosen[-1]] / lengths[chosen[-1]]
        left -= np.outer(unit, unit @ left)
        rest -= unit * (unit @ rest)
    # The same problem, in as many rows as it has columns.
    small = np.linalg.qr(np.column_stack([columns[:, chosen], y]), mode="r") / np.sqrt(len(y))
    kept = list(range(len(chosen)))
    while len(kept) > 1:
        trials = [[j for j in kept if j != k] for k in kept]
        errors = [_solved(small[:, each], small[:, -1])[1] * np.sqrt(len(small)) for each in trials]
        if min(errors) > goal and len(kept) <= MOST_TERMS:
            break
        kept = trials[int(np.argmin(errors))]
    return sorted(chosen[k] for k in kept)


def _fitted(fit: Fit, exponents: Ints, form: Form, goal: float | None) -> Polynomial:
    """Returns a polynomial that meets the goal, if it can; or, with none, one of all the terms."""
    pce, count = latent_fit(fit).pce, max(_POINTS, 3 * len(exponents))
    x = joint_sample(pce.inputs, fit.dataset.copula, count)
    facts = zip(pce.inputs.values(), x.T, covered_ranges(fit)[0], strict=True)
    variables = tuple(_variable(*each, form) for each in facts)
    unit, whole = pce.std or 1.0, Polynomial(variables, exponents, np.empty(0))
    with np.errstate(over="ignore", invalid="ignore"):
        columns, y = np.nan_to_num(whole.columns(x), posinf=0, neginf=0), pce(x) / unit
    scales = np.abs(columns).max(axis=0).clip(1e-300)
    columns /= scales
    kept = list(range(len(exponents))) if goal is None else _chosen(columns, y, goal * spread(y))
    coefficients = _solved(columns[:, kept], y)[0] * unit / scales[kept]
    return Polynomial(variables, exponents[kept], coefficients)


def _with_error(fit: Fit, polynomial: Polynomial, tolerance: float | None) -> Polynomial:
    """Measures it at other points, with as few digits as the tolerance allows."""
    pce = latent_fit(fit).pce
    x = joint_sample(pce.inputs, fit.dataset.copula, 2 * _CHECKED)[_CHECKED:]
    y, columns = pce(x), polynomial.columns(x)
    unit = (0.0 if pce.is_constant else spread(y)) or abs(pce.mean) or 1.0

    def measured(coefficients: Floats) -> Polynomial:
        error = float(np.sqrt(np.mean(((columns @ coefficients - y) / unit) ** 2)))
        return replace(polynomial, coefficients=coefficients, error=error)

    for digits in range(3, 16) if tolerance else ():
        found = measured(
            np.array([float(f"{each:.{digits}g}") for each in polynomial.coefficients])
        )
        if tolerance and found.error <= tolerance:
            return found
    return measured(polynomial.coefficients)


@one_thread()
def shortest_polynomial(fit: Fit, tolerance: float) -> Polynomial:
    """Returns the shortest that was found within the tolerance; or else the closest short one.

    A product of inputs is shortest in their plain values, and a narrow range about its centre. The
    logarithm of a product of powers is shortest in theirs.
    """
    pce = latent_fit(fit).pce
    exponents = _candidates(pce, tolerance, _MOST_CANDIDATES)
    forms: list[Form] = ["plain", "centred"]
    if not all(isinstance(marginal.standard, Affine) for marginal in pce.inputs.values()):
        forms.append("logarithmic")
    if fit.dataset.output.transform:
        forms.append("power_law")
    found = [
        _with_error(fit, _fitted(fit, exponents, form, _SAFETY * tolerance), tolerance)
        for form in forms
    ]
    good = [each for each in found if each.error <= tolerance]
    if not good:
        return min(found, key=lambda each: np.nan_to_num(each.error, nan=np.inf))
    return min(good, key=lambda each: len(each.exponents))


def precise_polynomial(fit: Fit) -> Polynomial:
    """Returns one of any length, that differs from the fit by well under the fit's own error."""
    return fit.memo.once(_precise, fit)


def _precise(fit: Fit) -> Polynomial:
    own = math.sqrt(latent_fit(fit).estimated_error().relative_mse)
    tolerance = max(_OF_OWN_ERROR * min(own, _OF_OWN_ERROR), _FINEST)
    exponents = _candidates(latent_fit(fit).pce, tolerance, _MOST_IN_FULL)
    return _with_error(fit, _fitted(fit, exponents, "logarithmic", None), None)
