"""Whether any run has come near a limit. Until one has, its chance rests on extrapolation."""

import numpy as np

from ..common.arrays import spread
from ..wording.notes import Note, note
from .distribution import OutputDistribution
from .failure import failing_rows
from .limits import Limits
from .response import in_own_units

NEAR = 0.25  # of the output's standard deviation
_EXACT = 1e-6  # a relative MSE; a fit so close is probably the model's own polynomial
_POINTS = 256  # failing ones, of which those beyond the runs are counted


def reached_limits(distribution: OutputDistribution, limits: Limits) -> list[float]:
    """Returns each limit that the bounds allow; or, if the fit never gets there, its own extreme.

    No run can come near a limit that the output never reaches. Runs at that extreme confirm it.
    """
    bounds, values = distribution.fit.bounds, distribution.around(limits).whole.values[0]
    inside = [limit for limit in limits.values if bounds.low < limit < bounds.high]
    return [float(np.clip(limit, values[0], values[-1])) for limit in inside]


def tail_notes(distribution: OutputDistribution, limits: Limits) -> list[Note]:
    """Returns a note for each limit that lies beyond all the runs, and not near any."""
    fit = distribution.fit
    made, x = in_own_units(fit.original, fit.high_runs.y), fit.high_runs.x
    is_exact = distribution.response.latent.estimated_error().relative_mse < _EXACT
    notes = []
    for limit in limits.values:
        nearest = float(np.clip(limit, made.min(), made.max()))
        beyond = Limits(above=limit) if limit > nearest else Limits(below=limit)
        if abs(limit - nearest) <= NEAR * spread(made):
            continue
        if not (reached := reached_limits(distribution, beyond)):
            continue
        extreme = reached[0]
        # The runs span what the fit can do, to within a small part of the way that is left.
        slack = NEAR * min(spread(made), abs(limit - nearest))
        if extreme != limit and np.sign(limit - nearest) * (extreme - nearest) <= slack:
            continue
        population = distribution.around(beyond)
        rows = failing_rows(population, beyond, _POINTS)
        points = distribution.response.points(population.scores(rows))
        share = float(((points < x.min(axis=0)) | (points > x.max(axis=0))).any(axis=1).mean())
        code = "unconfirmed_chance.beyond" if share > 0.5 and not is_exact else "unconfirmed_chance"
        labels, name = fit.dataset.labels, fit.dataset.output.name
        amounts = {
            key: labels.amount(name, v, 6) for key, v in (("limit", limit), ("nearest", nearest))
        }
        notes.append(note(code, None, share=share, **amounts))
    return notes
