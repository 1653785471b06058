"""Whether any run has come near a limit. Until one has, its chance rests on extrapolation."""

import numpy as np

from ..common.arrays import spread
from ..wording.notes import Note, note
from .distribution import OutputDistribution, in_own_units

_NEAR = 0.25  # of the output's standard deviation
_EXACT = 1e-6  # a relative MSE; a fit so close is probably the model's own polynomial
_NEAREST = 32  # points of the sample, which stand for the failures if it has fewer


def tail_notes(
    distribution: OutputDistribution, above: float | None, below: float | None
) -> list[Note]:
    """Returns a note for each limit that lies beyond all the runs, and not near any."""
    fit, values = distribution.fit, distribution.values
    base = fit.original
    made = in_own_units(base, base.high_runs.y)
    notes = []
    for limit in (above, below):
        if limit is None or not fit.bounds.low < limit < fit.bounds.high:
            continue
        nearest = float(np.clip(limit, made.min(), made.max()))
        if abs(limit - nearest) <= _NEAR * spread(made):
            continue
        beyond = np.sign(limit - nearest) * (values - limit)
        count = max(int((beyond > 0).sum()), _NEAREST)
        points = distribution.points[np.argpartition(-beyond, count - 1)[:count]]
        x = base.high_runs.x
        share = float(((points < x.min(axis=0)) | (points > x.max(axis=0))).any(axis=1).mean())
        is_exact = distribution.response.estimated_error().relative_mse < _EXACT
        code = "unconfirmed_chance.beyond" if share > 0.5 and not is_exact else "unconfirmed_chance"
        amounts = (
            fit.dataset.labels.amount(fit.dataset.output.name, v, 6) for v in (limit, nearest)
        )
        notes.append(note(code, limit=next(amounts), nearest=next(amounts), share=share))
    return notes
