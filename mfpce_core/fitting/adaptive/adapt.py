"""`adapt`: refine until a budget is spent or a tolerance is met."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.cost import check_cost_ratio
from ...common.errors import InputError, Note, gravest_first
from ...common.text import times_text
from ...expansion.pce import CONSTANT_SPREAD, PCE
from ...inputs.marginal import check_inputs
from ..answers import Evidence, verdict_of
from ..corrections import correction_note
from ..fit import CONSTANT_NOTE, Fit
from ..models import Model
from ..runs import Runs
from ..uncertainty import (
    NO_KNOWLEDGE,
    ROUGH_FIT,
    Doubt,
    blind_spot_of,
    chance_below,
    doubt_notes,
    with_gaps,
)
from .refinement import MAX_TERMS, Refinement
from .state import USEFUL_BENEFIT, View

_ROUNDING = 1e-13  # no estimate of the error is trusted below this
_PROBES_BEFORE_STOPPING = 6
_RUNS_A_PROBE = 25
_USELESS_BENEFIT = 0.9  # a ratio of errors from which LF is said not to help
_BENEFIT_SPREAD = 1.0  # of that ratio's logarithm, since it rests on two forecasts
_CHANCES = 4.0  # the error rests on a forecast and a few probes, so it counts as very few runs


@dataclass(frozen=True, eq=False)
class Step:
    """The state after one batch."""

    pce: PCE
    n_high: int
    n_low: int
    cost: float
    error_estimate: float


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
    _low_benefit: float = field(repr=False)
    _doubt: Doubt = field(repr=False)

    @property
    def label(self) -> str:
        return "adaptive"

    def doubt(self) -> Doubt:
        return self._doubt

    def evidence(self) -> Evidence:
        ratio = self._low_benefit
        if self.low is None:
            return super().evidence()
        if math.isnan(ratio):
            return Evidence("does_not_help", 1.0, 0.0, "HF is constant on these runs.")
        evidence = Evidence(
            verdict_of(ratio, USEFUL_BENEFIT, _USELESS_BENEFIT),
            ratio,
            chance_below(ratio, math.sqrt(USEFUL_BENEFIT * _USELESS_BENEFIT), _BENEFIT_SPREAD),
            f"The error expected of the next terms is, with LF, {times_text(ratio)} that without.",
            "A larger budget would settle it.",
            checks_moments=self._doubt.missed < ROUGH_FIT,
        )
        # Where LF was given up, it ran too little for its own indices to be known.
        low_doubt = self._doubt if self.rho else NO_KNOWLEDGE
        return with_gaps(evidence, (self.low, low_doubt), (self.pce, self._doubt))


def adapt(
    high: Model,
    low: Model | None,
    inputs: Mapping[str, Any],
    *,
    cost_ratio: float = 1 / 32,
    budget: float | None = None,
    tolerance: float | None = None,
) -> AdaptiveFit:
    """Spend runs, of either model, where they change the Sobol indices most for their cost.

    The models should be smooth and free of noise. Give a budget, a tolerance or both.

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
    state = Refinement(high, low if is_worthwhile else None, marginals, ratio, limit)
    view, history, stopped_by, benefit = _refine(state, max(goal, _ROUNDING))
    notes = [] if low is None else [correction_note(view.kind, view.rho)]
    if low is not None and not is_worthwhile:
        notes = [Note("low_unused", "LF was never run: it costs too much for this budget or RT.")]
    if history[-1].pce.is_constant:
        notes.append(CONSTANT_NOTE)
    elif goal and stopped_by != "tolerance":
        error = history[-1].error_estimate
        message = f"It stopped at its {stopped_by}, with an error of about {error:.2g}."
        notes.append(Note("tolerance_not_met", message))
    return _assemble(state, view, history, stopped_by, benefit, tuple(notes))


def _positive(name: str, value: object, default: float) -> float:
    if value is None:
        return default
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def _refine(state: Refinement, goal: float) -> tuple[View, list[Step], str, float]:
    state.start()
    history, benefit = list[Step](), math.nan
    while True:
        view = state.look()
        benefit = benefit if math.isnan(view.low_benefit) else view.low_benefit
        values = state.values
        pce = state.pce(view.coefficients, values.has_high | (values.has_low & bool(view.low)))
        forecast = 2 * sum(outlook.error for outlook in view.outlooks)
        state.probe(_PROBES_BEFORE_STOPPING if forecast < goal else state.n_high // _RUNS_A_PROBE)
        missed = _missed_variance(pce, view.std, state.probes)
        # What the probes miss also leaks into the present terms, in proportion to its root.
        error = min(max(forecast, 2 * missed + 0.3 * missed**0.5), float(len(state.inputs)))
        history.append(Step(pce, state.n_high, state.n_low, state.cost(), error))
        if error < goal and len(state.probes) >= _PROBES_BEFORE_STOPPING:
            return view, history, "tolerance", benefit
        if len(values.lattice) > MAX_TERMS or not view.high.front.any():
            return view, history, "limit", benefit
        expected = sum(outlook.missing_variance for outlook in view.outlooks)
        batch = state.choose(view, is_blind=missed > 10 * expected)
        if len(batch.high) + len(batch.low) == 0:
            return view, history, "budget", benefit
        state.run(batch)


def _missed_variance(pce: PCE, std: float, probes: Runs) -> float:
    """The mean square miss at the probes, as a share of the variance."""
    if len(probes) == 0:
        return 0.0
    misses = np.abs(pce(probes.x) - probes.y)
    misses = misses * (misses > CONSTANT_SPREAD * np.abs(probes.y))
    return float(np.mean((np.minimum(misses, 1e6 * std) / std) ** 2))


def _assemble(
    state: Refinement,
    view: View,
    history: list[Step],
    stopped_by: str,
    benefit: float,
    notes: tuple[Note, ...],
) -> AdaptiveFit:
    values, last = state.values, history[-1]

    def expansion(y: Floats) -> PCE:
        return state.pce(values.lattice.coefficients(values.lattice.surpluses(y)), ~np.isnan(y))

    low = expansion(values.low) if state.n_low else None
    on_grid = Runs(state.points(values.has_high), values.high[values.has_high])
    high = expansion(values.high)
    forecast = sum(outlook.missing_variance for outlook in view.outlooks)
    missed = max(forecast, _missed_variance(last.pce, view.std, state.probes))
    # Of an error in the indices, what the variance missed does not explain is overlap.
    missed = max(missed, last.error_estimate**2)
    runs = on_grid.joined(state.probes)
    halfway = next(step.pce for step in history if step.cost >= last.cost / 2)
    blind_spot = blind_spot_of(runs.x, state.inputs)
    doubt = Doubt(min(missed, 1e6), _CHANCES, rivals=(halfway,), blind_spot=blind_spot)
    warnings = doubt_notes(last.pce, doubt, "Its next terms suggest", "Raise the budget.")
    warnings = [] if last.pce.is_constant else warnings
    return AdaptiveFit(
        pce=last.pce,
        method="projection",
        high=high,
        high_runs=runs,
        low=low,
        low_runs=Runs(state.points(values.has_low), values.low[values.has_low]) if low else None,
        correction=low and (expansion(values.high - view.rho * values.low) if view.rho else high),
        correction_kind=view.kind,
        rho=view.rho,
        notes=gravest_first([*notes, *warnings]),
        _doubt=doubt,
        cost=last.cost,
        error_estimate=last.error_estimate,
        stopped_by=stopped_by,
        history=tuple(history),
        spending=Spending(
            _runs_by_input(state, values.has_high) + len(state.probes) / len(state.inputs),
            _runs_by_input(state, values.has_low) * state.cost_ratio,
        ),
        _low_benefit=benefit,
    )


def _runs_by_input(state: Refinement, terms: Bools) -> Floats:
    """Each run is shared among the inputs by its term's degrees, and the anchor equally."""
    degrees = state.degrees[terms]
    weights = degrees + ~degrees.any(axis=1, keepdims=True)
    return np.asarray((weights / weights.sum(axis=1, keepdims=True)).sum(axis=0))
