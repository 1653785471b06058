"""Whether it matters that a distribution was only assumed."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..common.arrays import Floats
from ..expansion.clamped import shift_under_marginal
from ..expansion.pce import PCE
from ..inputs.marginal import Marginal
from ..inputs.toml_file import in_words
from ..wording.notes import Note, NoteLevel, note

_SERIOUS_SHIFT = 0.05  # a change in an index that could change which inputs are looked after
_CAUTION_SHIFT = 0.03


def assumption_notes(
    pce: PCE, x: Floats, alternatives: Mapping[str, Sequence[Marginal]]
) -> list[Note]:
    """Notes on the inputs whose `alternatives`, other marginals that fit `x`, change an index."""
    notes = []
    for j, (name, marginal) in enumerate(pce.inputs.items()):
        ends = np.array([x[:, j].min(), x[:, j].max()])
        shifts = [shift_under_marginal(pce, j, other, ends) for other in alternatives.get(name, ())]
        if (shift := max(shifts, default=0.0)) > _CAUTION_SHIFT:
            worst = alternatives[name][shifts.index(shift)]
            kind, other = in_words(marginal)[0], in_words(worst)[0]
            code = "uncertain_distribution.spread" if kind == other else "uncertain_distribution"
            level: NoteLevel = "serious" if shift > _SERIOUS_SHIFT else "caution"
            notes.append(note(code, level, name=name, kind=kind, other=other, shift=shift))
    return notes
