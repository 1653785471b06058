"""`adapt`: refine until a budget is spent or a tolerance is met."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.cost import COST_RATIO, check_cost_ratio
from ...common.errors import InputError
from ...data.dataset import dataset_of_runs
from ...data.runs import Runs
from ...data.screening import failure_cluster
from ...expansion.pce import PCE
from ...inputs.marginal import Inputs, check_inputs
from ...wording.catalogue import say
from ...wording.notes import Note, note, serious_first
from ..fit import Fit
from ..models import FailedRuns, Model
from ..uncertainty import never_varied
from .account import Account, Tally
from .contest import Contest, Step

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
    stopped_by: str  # "budget", "tolerance" or "limit"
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
    account = Account(high, low if is_worthwhile else None, order, ratio, limit)
    contest = Contest(
        account, {name: marginals[name] for name in names}, max(goal, _ROUNDING), grid_only
    )
    fit, stopped_by = contest.run()
    if not len(account.high.good):
        raise account.high.error or InputError(
            f"The HF model returned NaN or infinity at all {len(account.high)} points. "
            "Fix the model, or check the inputs' ranges."
        )
    notes = [*_failure_notes(account.high, "HF", names), *_failure_notes(account.low, "LF", names)]
    if low is not None and not is_worthwhile:
        notes += [note("low_unused")]
    if goal and stopped_by != "tolerance" and not fit.pce.is_constant:
        error = contest.history[-1].error_estimate
        code = "tolerance_not_met.unchecked" if error < goal else "tolerance_not_met"
        notes.append(note(code, stopped_by=stopped_by, error=error))
    return _assembled(fit, contest, stopped_by, notes, marginals, order)


def _positive(name: str, value: object, default: float) -> float:
    if value is None:
        return default
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def _failure_notes(tally: Tally, who: str, names: list[str]) -> list[Note]:
    if not (count := len(tally) - len(tally.good)):
        return []
    region = failure_cluster(tally.every.x, np.isnan(tally.every.y), names)
    cause = tally.error.cause if isinstance(tally.error, FailedRuns) else tally.error
    first = say("first_failure", error=cause) if cause else ""
    code = "dropped_rows.adaptive.clustered" if region else "dropped_rows.adaptive"
    return [note(code, count=count, total=len(tally), who=who, region=region, first=first)]


def _assembled(
    fit: Fit, contest: Contest, stopped_by: str, notes: list[Note], inputs: Inputs, order: list[int]
) -> AdaptiveFit:
    """With the inputs in the user's order again."""

    def turned(pce: PCE) -> PCE:
        return PCE(inputs, pce.indices[:, order], pce.coefficients)

    def runs(tally: Tally) -> Runs:
        return Runs(tally.good.x[:, order], tally.good.y)

    account, values, doubt = contest.account, contest.grid.values, fit.estimated_error()

    def by_input(tally: Tally, terms: Bools) -> Floats:
        """A run on the grid is shared among the inputs by its degrees, and any other equally."""
        degrees = values.lattice.degrees[terms][:, order]
        degrees = degrees[degrees.any(axis=1)]
        shares = (degrees / degrees.sum(axis=1, keepdims=True)).sum(axis=0)
        return np.asarray(shares + (len(tally) - len(degrees)) / len(inputs))

    notes = [*notes, *fit.notes]
    used = [account.low, account.high] if fit.low else [account.high]
    failed = [account.low.failed, account.high.failed] if fit.low else [account.failed]
    if len(account.high.failed) and (unseen := never_varied(runs(account.high).x, inputs)):
        doubt, notes = replace(doubt, blind_spot=unseen), [*notes, unseen]
    return AdaptiveFit(
        pce=turned(fit.pce),
        method=fit.method,
        high=turned(fit.high),
        high_runs=runs(account.high),
        low=fit.low and turned(fit.low),
        low_runs=runs(account.low) if fit.low else None,
        correction=fit.correction and turned(fit.correction),
        correction_kind=fit.correction_kind,
        rho=fit.rho,
        notes=serious_first(notes),
        _dataset=dataset_of_runs(inputs, list(map(runs, used)), [x[:, order] for x in failed]),
        cost=account.cost,
        error_estimate=contest.history[-1].error_estimate,
        stopped_by=stopped_by,
        history=tuple(replace(step, pce=turned(step.pce)) for step in contest.history),
        spending=Spending(
            by_input(account.high, values.has_high),
            by_input(account.low, values.has_low) * account.cost_ratio,
        ),
        _evidence=fit.evidence() if fit.low else None,
        _error=replace(
            doubt,
            alternatives=tuple(map(turned, doubt.alternatives)),
            sampled=None if doubt.sampled is None else doubt.sampled[:, order],
        ),
    )
