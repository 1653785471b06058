"""What to run next, what that should buy, and whether anything more is needed at all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats
from ..common.errors import Note
from ..common.lazy import lazy
from ..fitting.allocation import allocated
from ..fitting.fit import Fit
from ..fitting.screening import failure_cluster
from ..inputs.copula import Copula
from ..inputs.marginal import Inputs, discrete_inputs
from .sharing import Joint

_FEWEST_RUNS = 15  # even so, one random design in five has no run in an input's last tenth


@dataclass(frozen=True, eq=False)
class Standing:
    """A fit, with all that is known of it beyond its own runs."""

    fit: Fit
    notes: Sequence[Note]
    failed: Floats | None
    copula: Copula | None
    joint: Joint | None

    @lazy
    def margin(self) -> float:
        """How far from its estimate any 95% interval reaches. With no indices, all the way."""
        if self.fit.pce.is_constant:
            return 1.0
        if self.joint:
            return float(np.abs(self.joint.bounds - self.joint.shapley[:, None]).max())
        sobol, bounds = self.fit.pce.sobol(), self.fit.intervals()
        best = np.append(sobol.first_order, sobol.total_order)[:, None]
        return float(np.abs(np.vstack([bounds.first_order, bounds.total_order]) - best).max())

    @lazy
    def objection(self) -> Note | None:
        """A reason not to stop, however narrow the intervals are."""
        if serious := [note for note in self.notes if note.level == "serious"]:
            return serious[0]
        fit, inputs = self.fit, self.fit.pce.inputs
        x = (fit.high_runs.joined(fit.low_runs) if fit.low_runs and fit.rho else fit.high_runs).x
        if self.failed is not None and len(self.failed):
            is_failed = np.arange(len(self.failed) + len(x)) < len(self.failed)
            if where := failure_cluster(np.vstack([self.failed, x]), is_failed, tuple(inputs)):
                message = (
                    f"Runs fail at {where}, so the model is only extrapolated there. Mend the "
                    "solver, or narrow the inputs to where it works."
                )
                return Note("dropped_rows", message)
        if len(x) < _FEWEST_RUNS and not discrete_inputs(inputs).all():
            return Note("few_runs", f"{len(x)} runs can easily miss a threshold or a peak.")
        return None

    def meets(self, tolerance: float) -> bool:
        return not self.objection and self.margin <= tolerance


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A batch of runs that do not depend on each other. It prints as its message."""

    x_high: Floats = field(repr=False)  # (N, n) in the order of `inputs`, the most useful first
    x_low: Floats = field(repr=False)
    inputs: Inputs = field(repr=False)
    cost: float
    is_enough: bool  # of the runs in hand, without these
    message: str
    tolerance: float
    budgets: Floats = field(repr=False)  # from 0 to the budget
    margins: Floats = field(repr=False)  # the widest margin expected at each; now, at the first

    def __str__(self) -> str:
        return self.message


def suggestion(
    standing: Standing,
    budget: float,
    cost_ratio: float,
    tolerance: float,
    seed: int,
    failures: Sequence[Floats | None],
) -> Suggestion:
    """Every run is for all the outputs, so it keeps away from the `failures` of each."""
    fit, inputs = standing.fit, standing.fit.pce.inputs
    points = [np.empty((0, len(inputs))), *(x for x in failures if x is not None)]
    failed = np.unique(np.vstack(points), axis=0)
    batch = allocated(fit, budget, cost_ratio, standing.copula, failed, seed)
    # No run narrows what sampling the effects, or estimating the correlations, leaves open.
    floor = min(standing.joint.floor, standing.margin) if standing.joint else 0.0
    margins = floor + (standing.margin - floor) * batch.errors
    n_high, n_low = len(batch.x_high), len(batch.x_low)
    cost = n_high + cost_ratio * n_low
    sentences = (
        standing_sentence(standing, tolerance),
        _batch_sentence(n_high, n_low, cost, budget, standing.meets(tolerance)),
        _outlook_sentence(standing, batch.costs, margins, tolerance) if cost else "",
    )
    return Suggestion(
        x_high=batch.x_high,
        x_low=batch.x_low,
        inputs=inputs,
        cost=cost,
        is_enough=standing.meets(tolerance),
        message=" ".join(filter(None, sentences)),
        tolerance=tolerance,
        budgets=batch.costs,
        margins=margins,
    )


def margin_text(margin: float) -> str:
    """Rounded up, so that it never claims more than is known."""
    digits = 3 if margin >= 0.01 else 4
    return f"±{max(math.ceil(10**digits * margin - 1e-9), 1) / 10**digits:.{digits}f}"


def standing_sentence(standing: Standing, tolerance: float) -> str:
    share = "Shapley effect" if standing.joint else "index"
    known = f"every {share} is known to {margin_text(standing.margin)}"
    if note := standing.objection:
        return f"Do not stop yet. {note.message}"
    if standing.meets(tolerance):
        return f"The runs in hand are enough: {known}, within the tolerance of {tolerance:g}."
    return f"More runs are needed: {known}, and the tolerance is {tolerance:g}."


def _batch_sentence(n_high: int, n_low: int, cost: float, budget: float, is_enough: bool) -> str:
    if not cost and budget < 1:
        return f"A budget of {budget:g} buys no useful run: an HF run costs 1."
    if not cost:
        return "No point is left to run: every combination of the inputs has been tried."
    counts = " and ".join(f"{n:,} {who}" for n, who in ((n_high, "HF"), (n_low, "LF")) if n)
    runs = "run" if n_high + n_low == 1 else "runs"
    opening = "To go further all the same, make" if is_enough else "Make"
    return f"{opening} {counts} {runs}, at a cost of {cost:.4g}."


def _outlook_sentence(standing: Standing, costs: Floats, margins: Floats, tolerance: float) -> str:
    if standing.objection:
        return "What they will buy cannot be foreseen yet."
    sentence = f"That should bring the margin to about {margin_text(margins[-1])}."
    if standing.joint and standing.joint.floor >= tolerance:
        is_estimated = bool(standing.copula and standing.copula.runs)
        return (
            f"{sentence} The effects are sampled, so runs alone will not take it under "
            f"{margin_text(standing.joint.floor)}: "
            f"{'state the correlations, or ' * is_estimated}raise the tolerance."
        )
    if margins[0] > tolerance >= margins[-2]:
        ample = math.ceil(costs[(margins <= tolerance).argmax()])
        return f"{sentence} A budget of {ample:,} or less may do."
    return sentence + " Expect another round." * bool(margins[-1] > tolerance)
