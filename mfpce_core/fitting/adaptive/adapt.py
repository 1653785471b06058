"""`adapt`: refine until a budget is spent or a tolerance is met."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.cost import COST_RATIO, check_cost_ratio
from ...common.errors import InputError
from ...data.dataset import dataset_of_runs
from ...data.runs import Runs
from ...data.screening import failure_cluster
from ...expansion.draws import Deviations
from ...expansion.pce import PCE
from ...inputs.marginal import Inputs, check_inputs
from ...wording.catalogue import say
from ...wording.notes import Note, note, serious_first
from ..fit import Fit
from ..models import FailedRuns, Model
from ..uncertainty import never_varied
from .budget import Budget, RunLog
from .loop import AdaptiveLoop, Step, Stop

_ROUNDING = 1e-13  # no estimate of the error is trusted below this


@dataclass(frozen=True, eq=False)
class Spending:
    """The cost that went to each input, by fidelity; arrays of shape (n,) that sum to the cost."""

    high: Floats
    low: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptiveFit(Fit):
    cost: float
    error_estimate: float  # of e_T
    stopped_by: Stop
    history: tuple[Step, ...] = field(repr=False)
    spending: Spending = field(repr=False)

    @property
    def label(self) -> str:
        return "adaptive"


def adapt(
    high: Model,
    low: Model | None,
    inputs: Mapping[str, Any],
    *,
    cost_ratio: float = COST_RATIO,
    budget: float | None = None,
    tolerance: float | None = None,
    grid_only: bool = False,
) -> AdaptiveFit:
    """Spend runs, of either model, where they change the Sobol indices most for their cost.

    Give a budget, a tolerance or both. A run that returns NaN, or raises, is paid for, noted and
    worked around.

    Parameters
    ----------
    high, low : callable
        HF and LF, each from points of shape (N, n) to values of shape (N,). `low` may be None.
    inputs : mapping
        The distribution of each of the n independent inputs, by name.
    cost_ratio : float
        RT, the cost of an LF run over that of an HF run.
    budget : float, optional
        It stops before the cost, in HF runs, would pass this.
    tolerance : float, optional
        It stops when its estimate of the summed error of the total indices is under this.
    grid_only : bool
        Whether to do without regression, unless a run fails. That takes a fraction of a second
        in place of several, and often more runs.

    Returns
    -------
    Fit
        It also has `cost`, `error_estimate`, `stopped_by`, `history` and `spending`.

    Examples
    --------
    >>> inputs = dict.fromkeys("abc", mf.Uniform(-1, 1))
    >>> fit = mf.adapt(lambda x: x.prod(axis=1), None, inputs, budget=40)
    >>> fit.pce.sobol().total_order.round(3).tolist()
    [1.0, 1.0, 1.0]
    """
    marginals, ratio = check_inputs(inputs), check_cost_ratio(cost_ratio)
    if budget is None and tolerance is None:
        raise InputError("adapt needs a budget, a tolerance or both, to know when to stop.")
    limit, goal = _positive("budget", budget, math.inf), _positive("tolerance", tolerance, 0.0)
    first = len(marginals) + 1
    if limit < first:
        raise InputError(f"A budget of {limit:g} is too small: the first step takes {first} runs.")
    # An LF run that costs as much as an HF run can never pay.
    is_worthwhile = ratio < 1 and first + ratio * first <= limit
    # The search sees the inputs sorted by name, so that their order cannot affect any choice.
    names = sorted(marginals, key=str)
    order = [names.index(name) for name in marginals]
    spent = Budget(high, low if is_worthwhile else None, order, ratio, limit)
    by_name = {name: marginals[name] for name in names}
    loop = AdaptiveLoop(spent, by_name, max(goal, _ROUNDING), grid_only)
    fit, stopped_by = loop.run()
    if not len(spent.high.succeeded):
        raise spent.high.error or InputError(
            f"The HF model returned NaN or infinity at all {len(spent.high)} points. "
            "Fix the model, or check the inputs' ranges."
        )
    notes = [*_failure_notes(spent.high, "HF", names), *_failure_notes(spent.low, "LF", names)]
    if low is not None and not is_worthwhile:
        notes += [note("low_unused")]
    if goal and stopped_by != "tolerance" and not fit.pce.is_constant:
        error = loop.history[-1].error_estimate
        code = "tolerance_not_met.unchecked" if error < goal else "tolerance_not_met"
        notes.append(note(code, stopped_by=stopped_by, error=error))
    return _assembled(fit, loop, stopped_by, notes, marginals, order)


def _positive(name: str, value: object, default: float) -> float:
    if value is None:
        return default
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def _failure_notes(log: RunLog, who: str, names: list[str]) -> list[Note]:
    if not (count := len(log) - len(log.succeeded)):
        return []
    region = failure_cluster(log.all_runs.x, np.isnan(log.all_runs.y), names)
    cause = log.error.cause if isinstance(log.error, FailedRuns) else log.error
    first = say("first_failure", error=cause) if cause else ""
    code = "dropped_rows.adaptive.clustered" if region else "dropped_rows.adaptive"
    return [note(code, count=count, total=len(log), who=who, region=region, first=first)]


def _assembled(
    fit: Fit,
    loop: AdaptiveLoop,
    stopped_by: Stop,
    notes: list[Note],
    inputs: Inputs,
    order: list[int],
) -> AdaptiveFit:
    """The final `AdaptiveFit`, with the inputs in the user's order again."""

    def reordered(pce: PCE) -> PCE:
        return PCE(inputs, pce.indices[:, order], pce.coefficients)

    def runs(log: RunLog) -> Runs:
        return Runs(log.succeeded.x[:, order], log.succeeded.y)

    budget, values, error = loop.budget, loop.grid.values, fit.estimated_error()

    def by_input(log: RunLog, terms: Bools) -> Floats:
        """A run on the grid is shared among the inputs by its degrees, and any other equally."""
        degrees = values.index_set.degrees[terms][:, order]
        degrees = degrees[degrees.any(axis=1)]
        shares = (degrees / degrees.sum(axis=1, keepdims=True)).sum(axis=0)
        return np.asarray(shares + (len(log) - len(degrees)) / len(inputs))

    notes = [*notes, *fit.notes]
    used = [budget.low, budget.high] if fit.low else [budget.high]
    failed = [budget.low.failed, budget.high.failed] if fit.low else [budget.failed]
    if len(budget.high.failed) and (defect := never_varied(runs(budget.high).x, inputs)):
        error, notes = replace(error, design_defect=defect), [*notes, defect]
    return AdaptiveFit(
        pce=reordered(fit.pce),
        method=fit.method,
        high=reordered(fit.high),
        high_runs=runs(budget.high),
        low=fit.low and reordered(fit.low),
        low_runs=runs(budget.low) if fit.low else None,
        correction=fit.correction and reordered(fit.correction),
        correction_kind=fit.correction_kind,
        rho=fit.rho,
        notes=serious_first(notes),
        _dataset=dataset_of_runs(inputs, list(map(runs, used)), [x[:, order] for x in failed]),
        cost=budget.cost,
        error_estimate=loop.history[-1].error_estimate,
        stopped_by=stopped_by,
        history=tuple(replace(step, pce=reordered(step.pce)) for step in loop.history),
        spending=Spending(
            by_input(budget.high, values.has_high),
            by_input(budget.low, values.has_low) * budget.cost_ratio,
        ),
        _evidence=fit.evidence() if fit.low else None,
        _error=error,
        _deviations=partial(_on_sorted_inputs, fit.deviations(), np.argsort(order)),
    )


def _on_sorted_inputs(deviations: Deviations, columns: Ints, x: Floats) -> Floats:
    return deviations(x[:, columns])
