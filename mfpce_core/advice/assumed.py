"""Whether it matters that a distribution was only assumed."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..common.errors import Note
from ..expansion.held import shift_if_drawn
from ..fitting.fit import Fit
from ..inputs.marginal import Marginal
from ..inputs.toml_file import in_words

_MATERIAL = 0.05  # a change in an index that could change which inputs are looked after
_NOTICEABLE = 0.03


def rival_notes(fit: Fit, rivals: Mapping[str, Sequence[Marginal]]) -> list[Note]:
    """`rivals` are, by input, the other distributions that its samples would allow."""
    runs, notes = fit.high_runs.joined(fit.low_runs) if fit.low_runs else fit.high_runs, []
    for j, (name, marginal) in enumerate(fit.pce.inputs.items()):
        if fit.pce.is_constant or not rivals.get(name):
            continue
        ends = np.array([runs.x[:, j].min(), runs.x[:, j].max()])
        shifts = [shift_if_drawn(fit.pce, j, rival, ends) for rival in rivals[name]]
        if max(shifts) > _NOTICEABLE:
            kinds = in_words(marginal)[0], in_words(rivals[name][int(np.argmax(shifts))])[0]
            other = "a wider or narrower one" if kinds[0] == kinds[1] else f"a {kinds[1]} one"
            message = (
                f"The distribution of {name} was assumed to be {kinds[0]}, but its samples fit "
                f"{other} nearly as well, which moves an index by {max(shifts):.2f}. State it, "
                "with --inputs."
            )
            level = "serious" if max(shifts) > _MATERIAL else "caution"
            notes.append(Note("uncertain_distribution", message, level))
    return notes
