"""Combinations of labels that never ran. However exact a fit is, it may be wrong there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..expansion.draws import N_DRAWS, Deviations, summed
from ..expansion.pce import PCE
from ..inputs.marginal import Inputs, latin_hypercube
from ..wording.notes import Note, note
from .deviations import EXTRAPOLATED_DOF, error_scales

_OTHER_POINTS = 16  # of the other inputs, over which a pair's output is averaged


@dataclass(frozen=True, eq=False)
class UnseenPairs:
    """The pairs of values of two discrete inputs that no run has."""

    columns: tuple[int, int]
    values: Floats  # (pairs, 2)
    seen: Floats  # likewise, the pairs that did run
    confirmations: int  # the pairs that did run, beyond those that the two inputs' own effects need

    def position(self, x: Floats) -> Ints:
        """Returns which of the pairs each point has, or -1."""
        matches = (x[:, None, self.columns] == self.values).all(axis=2)
        return np.where(matches.any(axis=1), matches.argmax(axis=1), -1)


def unseen_pairs(inputs: Inputs, x: Floats) -> list[UnseenPairs]:
    """Two inputs that are both numbers are passed over, since a fit interpolates between those."""
    families = [marginal.family for marginal in inputs.values()]
    varied = [j for j, family in enumerate(families) if family.atoms and np.ptp(x[:, j])]
    found = []
    for i, j in combinations(varied, 2):
        if families[i].is_ordered and families[j].is_ordered:
            continue
        seen = set(map(tuple, x[:, [i, j]].tolist()))
        firsts, seconds = np.unique(x[:, i]).tolist(), np.unique(x[:, j]).tolist()
        if lacking := [(a, b) for a in firsts for b in seconds if (a, b) not in seen]:
            spare = len(seen) - (len(firsts) + len(seconds) - 1)
            found.append(
                UnseenPairs((i, j), np.array(lacking), np.array(sorted(seen)), max(spare, 0))
            )
    return found


def is_unseen(pairs: Sequence[UnseenPairs], x: Floats) -> Bools:
    return np.asarray(
        np.any([each.position(x) >= 0 for each in pairs], axis=0) | np.zeros(len(x), bool)
    )


def unseen_deviations(
    pairs: Sequence[UnseenPairs], pce: PCE, rng: "np.random.Generator"
) -> Deviations:
    """Each pair may have an effect of its own, and any that the fit gives it may be spurious.

    The first is as large as the output's spread, if nothing says less. Every two pairs that ran
    and confirm the fit count as much as that doubt itself.
    """
    parts = []
    for each in pairs:
        sizes = np.hypot(pce.std / math.sqrt(1 + each.confirmations / 2), _own_effects(each, pce))
        effects = rng.normal(0, np.append(sizes, 0), (N_DRAWS, len(sizes) + 1))  # 0 if it ran
        effects *= error_scales(EXTRAPOLATED_DOF, rng)[:, None]  # those sizes are only guesses
        parts.append(partial(_effects, each, effects))
    return summed(parts)


def _own_effects(pairs: UnseenPairs, pce: PCE) -> Floats:
    """Returns how far the fit puts each pair from the sum of effects that the others suggest."""
    cells = np.vstack([pairs.values, pairs.seen])
    others = latin_hypercube(pce.inputs, _OTHER_POINTS)
    points = np.tile(others, (len(cells), 1))
    points[:, pairs.columns] = np.repeat(cells, len(others), axis=0)
    means = pce(points).reshape(len(cells), -1).mean(axis=1)
    matrix = np.hstack([column[:, None] == np.unique(column) for column in cells.T]).astype(float)
    count = len(pairs.values)
    additive = matrix[:count] @ np.linalg.lstsq(matrix[count:], means[count:])[0]
    return np.asarray(means[:count] - additive)


def _effects(pairs: UnseenPairs, effects: Floats, x: Floats) -> Floats:
    return effects[:, pairs.position(x)]


def unseen_notes(inputs: Inputs, pairs: Sequence[UnseenPairs]) -> list[Note]:
    notes, names = [], list(inputs)
    for each in pairs:
        first, second = (names[j] for j in each.columns)
        a, b = (
            inputs[name].decode(v) for name, v in zip((first, second), each.values[0], strict=True)
        )
        notes.append(
            note(
                "unseen_combination.one" if len(each.values) == 1 else "unseen_combination",
                first=first,
                second=second,
                count=len(each.values),
                example=f"{a} with {b}",
            )
        )
    return notes
