"""Whether it matters that a distribution, or a correlation, was only assumed."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..common.arrays import Floats
from ..expansion.clamped import shift_under_marginal
from ..expansion.pce import PCE, sampled_effects, trend_under
from ..inputs.copula import Copula
from ..inputs.dependence import pairs_in_words
from ..inputs.labels import Labels
from ..inputs.marginal import Marginal
from ..inputs.toml_file import in_words
from ..wording.notes import Note, NoteLevel, note

_SERIOUS_SHIFT = 0.05  # a change in an index that could change which inputs are looked after
_CAUTION_SHIFT = 0.03
_CAUTION_SPREAD_CHANGE = 0.05  # of the standard deviation: it moves a chance of 1% by a third


def assumption_notes(
    pce: PCE, x: Floats, alternatives: Mapping[str, Sequence[Marginal]], labels: Labels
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
            # Another spread is ordinary sampling error, which the intervals allow for.
            level: NoteLevel = "serious" if shift > _SERIOUS_SHIFT and kind != other else "caution"
            label = labels.of(name)
            notes.append(note(code, level, name=label, kind=kind, other=other, shift=shift))
    return notes


def correlation_notes(pce: PCE, copula: Copula, labels: Labels) -> list[Note]:
    """Returns a question if a guessed copula moves a Shapley effect, or the output's spread."""
    names, trend = tuple(pce.inputs), trend_under(pce, copula)
    before, (after, _) = pce.shapley(), sampled_effects(pce, trend, copula.matrix, is_rough=True)
    most = int(np.abs(after - before).argmax())
    shift, change = abs(after[most] - before[most]), trend.std / pce.std - 1
    if shift <= _CAUTION_SHIFT and abs(change) <= _CAUTION_SPREAD_CHANGE:
        return []
    (first, second), value = next(iter(copula.pairs(names).items()))
    question = note(
        "dependent_inputs.estimated.matters",
        "caution",  # never serious: a correlation is guessed only where the samples show it clearly
        pairs=pairs_in_words(copula, tuple(map(labels.of, names))),
        name=labels.of(names[most]),
        before=before[most],
        after=after[most],
        change=change,
        first=first,
        second=second,
        value=value,
    )
    return [question]
