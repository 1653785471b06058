"""One-dimensional rules: the nodes of each level, and the map from values to coefficients.

A level with m nodes interpolates, so it resolves degrees 0 to m - 1. For Gauss nodes that is the
same as projecting by quadrature. Nodes carry integer ids, and id 0 is the node of level 0.

References
----------
Clenshaw and Curtis, "A method for numerical integration on an automatic computer", 1960.
Narayan and Jakeman, "Adaptive Leja sparse grid constructions for stochastic collocation and
    high-dimensional approximation", 2014.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import get_args

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import InputError, check_choice
from ...common.watching import checkpoint
from ...data.kinds import Rule
from ...inputs.marginal import Inputs
from ...inputs.polynomials import Family

MAX_LEVELS: dict[Rule, int] = {"gauss": 60, "clenshaw_curtis": 10, "leja": 30}
RULES: tuple[Rule, ...] = get_args(Rule)
_MAX_ROUNDING = 1e-4  # in a coefficient of a function of unit variance; no index shows so little


@dataclass(frozen=True)
class AxisRule:
    """A rule, applied to the polynomials of one input."""

    name: Rule
    family: Family

    @property
    def _is_nested(self) -> bool:
        return self.name != "gauss" or bool(self.family.atoms)

    def size(self, level: int) -> int:
        """The number of nodes at a level. A discrete input takes all its values from level 1."""
        if level and self.family.atoms:
            return len(self.family.atoms)
        return 2**level + 1 if self.name == "clenshaw_curtis" and level else 2 * level + 1

    def new_nodes(self, level: int) -> int:
        """How many of a level's nodes no lower level has."""
        if level == 0:
            return 1
        if not self._is_nested:
            # The Gauss rules of a symmetric family all share their middle node.
            return 2 * level if self.family.symmetric else 2 * level + 1
        return self.size(level) - self.size(level - 1)

    def lasting_nodes(self, level: int) -> int:
        """How many of a level's new nodes every higher level keeps."""
        if not self._is_nested:
            return 1 if level == 0 and self.family.symmetric else 0
        return self.new_nodes(level)

    def ids(self, level: int) -> Ints:
        """The ids of a level's nodes: the kept ones, then the new ones."""
        start = sum(self.new_nodes(lower) for lower in range(level))
        new = start + np.arange(self.new_nodes(level))
        return np.concatenate([np.arange(self.size(level) - len(new)), new])

    def nodes(self, level: int) -> Floats:
        """The z of every node up to a level, by id."""
        return _nodes(self, level)

    def transform(self, level: int) -> Floats:
        """The matrix that takes values at `ids(level)` to coefficients by degree."""
        return _transform(self, level)


def rules_for(inputs: Inputs, rule: Rule) -> list[AxisRule]:
    check_choice("rule", rule, RULES)
    for name, marginal in inputs.items():
        if rule == "clenshaw_curtis" and not np.isfinite(marginal.family.support).all():
            raise InputError(
                f"Clenshaw-Curtis nodes need bounded inputs, and {name!r} is unbounded. "
                "Use the rule 'leja', which is nested too."
            )
    return [AxisRule(rule, marginal.family) for marginal in inputs.values()]


def unresolved(inputs: Inputs, rule: Rule, level: int) -> list[str]:
    """The inputs whose Clenshaw-Curtis nodes lie so far in the tails that they amplify rounding."""
    if rule != "clenshaw_curtis":
        return []
    return [
        n for n, m in inputs.items() if not _is_exact_for_linear(AxisRule(rule, m.family), level)
    ]


def _is_exact_for_linear(rule: AxisRule, level: int) -> bool:
    if not level:
        return True
    straight = rule.family.values(rule.nodes(level)[rule.ids(level)], 1)[1]
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        found = rule.transform(level) @ straight
        return bool(np.abs(found - np.eye(len(found))[1]).max() < _MAX_ROUNDING)
    return False


def usable_rules(inputs: Inputs) -> tuple[Rule, ...]:
    bounded = all(np.isfinite(marginal.family.support).all() for marginal in inputs.values())
    return tuple(rule for rule in RULES if bounded or rule != "clenshaw_curtis")


@lru_cache(maxsize=2048)
def _nodes(rule: AxisRule, level: int) -> Floats:
    family = rule.family
    known = _nodes(rule, level - 1) if level else np.empty(0)
    checkpoint()
    if family.atoms:
        new = np.setdiff1d(family.atoms, known) if level else np.array([family.anchor])
    elif rule.name == "clenshaw_curtis":
        new = _clenshaw_curtis_nodes(family, level)
    elif rule.name == "leja" and level:
        new = _leja_nodes(family, known)
    else:
        new = family.gauss_nodes(2 * level + 1)
        new = np.delete(new, level) if level and family.symmetric else new
    return np.concatenate([known, new])


@lru_cache(maxsize=2048)
def _transform(rule: AxisRule, level: int) -> Floats:
    checkpoint()
    z = rule.nodes(level)[rule.ids(level)]
    vandermonde = rule.family.values(z, len(z) - 1).T
    # Rows of unit length keep the inverse accurate where nodes lie far out in a tail.
    lengths = np.linalg.norm(vandermonde, axis=1)
    return np.asarray(np.linalg.inv(vandermonde / lengths[:, None]) / lengths)


def _clenshaw_curtis_nodes(family: Family, level: int) -> Floats:
    low, high = family.support
    if level < 2:
        return np.array([low, high] if level else [(low + high) / 2])
    angles = np.pi * (np.arange(1, 2**level, 2) / 2**level - 0.5)
    return np.asarray((low + high) / 2 + (high - low) / 2 * np.sin(angles))


def _leja_nodes(family: Family, known: Floats) -> Floats:
    """The next two weighted Leja nodes: a mirrored pair if the distribution is symmetric.

    Each maximises the product of its distances to the nodes so far, times a weight. The weight is
    the root of the Christoffel function. It follows the root of the density, but stays finite at
    the ends and needs only the recurrence, so that one procedure serves every input.
    """
    if len(known) == 1 and family.symmetric:
        return np.delete(family.gauss_nodes(3), 1)
    degree = len(known) + 1
    candidates = family.leja_candidates(2 * degree + 2)
    score = -np.log(np.linalg.norm(family.values(candidates, degree), axis=0))
    with np.errstate(divide="ignore"):
        score += np.log(np.abs(candidates[:, None] - known)).sum(axis=1)
        if family.symmetric:
            best = abs(candidates[np.argmax(score)])
            return np.array([-best, best])
        first = candidates[np.argmax(score)]
        second = candidates[np.argmax(score + np.log(np.abs(candidates - first)))]
    return np.array([first, second])
