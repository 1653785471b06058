"""`suggest`: from a fit or a study to its next runs, and to the design that holds them."""

import math
from numbers import Real

import numpy as np

from ..advice.sharing import cancelling_notes, joint_of
from ..advice.suggestion import Standing, Suggestion, suggestion
from ..advice.verdict import TOLERANCE
from ..common.arrays import Seed
from ..common.cost import COST_RATIO, check_cost_ratio
from ..common.errors import InputError, whole_number
from ..fitting.fit import Fit
from ..inputs.copula import Ties
from ..inputs.dependence import dependence_of
from ..inputs.toml_file import format_inputs
from ..tables.continuation import continued_csv
from ..tables.suspicions import NODES_NOTE
from .result import Study
from .several import Studies


def suggest(
    fit: Fit | Study | Studies,
    budget: float,
    cost_ratio: float | None = None,
    tolerance: float = TOLERANCE,
    rng: Seed = 0,
) -> Suggestion:
    """The runs that would narrow the indices most for their cost. This is `mfpce suggest`.

    They are HF runs alone unless LF helps. None repeats a run or lies among runs that failed.

    Parameters
    ----------
    fit : Fit, Study or Studies
        The runs in hand. Of several outputs, the least settled one is served.
    budget : float
        The most to spend, in HF runs.
    cost_ratio : float, optional
        RT. By default a study's own, and otherwise 1/32.
    tolerance : float
        How far any index's 95% interval may reach from its estimate, for the runs to be enough.
        For correlated inputs it applies to the Shapley effects.
    rng : int or numpy.random.Generator
        Draws the pool that the points are picked from.

    Returns
    -------
    Suggestion
        The points `x_high` and `x_low`, their `cost`, `is_enough` and a `message`; and the
        forecast, as `margins` at `budgets`. The budget is planned even if the runs are enough.

    Examples
    --------
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> x = np.random.default_rng(0).random((6, 2))
    >>> plan = mf.suggest(mf.regress(x, np.sin(x @ [6, 2]), inputs), budget=4)
    >>> plan.x_high.shape, plan.is_enough
    ((4, 2), False)
    """
    if not isinstance(budget, Real) or not 0 <= float(budget) < math.inf:
        raise InputError(f"The budget is a number of HF runs, 0 or more; not {budget!r}.")
    if not isinstance(tolerance, Real) or not 0 < float(tolerance) < 1:
        raise InputError(f"The tolerance is a margin on an index, from 0 to 1; not {tolerance!r}.")
    if isinstance(fit, Fit):
        standing, own_ratio = _standing_alone(fit), COST_RATIO
        failures = [fit.failed]
    elif isinstance(fit, Study | Studies):
        study = least_settled(fit)
        standing, own_ratio = study.analysis.standing, study.cost_ratio
        failures = [s.analysis.standing.failed for s in _each(fit) if s.inputs == study.inputs]
    else:
        raise InputError("suggest takes a fit or a study: the result of regress or analyze, say.")
    ratio = check_cost_ratio(own_ratio if cost_ratio is None else cost_ratio)
    seed = int(rng.integers(2**31)) if isinstance(rng, np.random.Generator) else rng
    seed = whole_number("rng", seed or 0)
    return suggestion(standing, float(budget), ratio, float(tolerance), seed, failures)


def _standing_alone(fit: Fit) -> Standing:
    """Unless it is a study's, a fit knows of a correlation only what its runs show."""
    copula = fit.copula
    if not copula and any(note.code == "dependent_inputs" for note in fit.notes):
        most = max(fit.high_runs, fit.low_runs or fit.high_runs, key=len)
        copula = dependence_of(most.x, fit.pce.inputs)[0]
    joint = joint_of(fit, copula)
    notes = (*cancelling_notes(fit, copula, joint), *fit.notes)
    return Standing(fit, notes, fit.failed, copula, joint)


def _each(studies: Study | Studies) -> list[Study]:
    return [studies] if isinstance(studies, Study) else list(studies.values())


def least_settled(studies: Study | Studies) -> Study:
    """A constant output, such as the start of a curve, needs no runs while others vary."""
    varying = [study for study in _each(studies) if study.analysis.has_indices] or _each(studies)
    return max(
        varying, key=lambda s: (bool(s.analysis.standing.objection), s.analysis.standing.margin)
    )


def next_design(studies: Study | Studies, plan: Suggestion) -> str:
    """The runs in hand and then the new points, as one design."""
    analyses = [study.analysis for study in _each(studies)]
    outputs = [analysis.samples for analysis in analyses]
    return continued_csv(
        outputs, isinstance(studies, Studies), plan.inputs, plan.x_high, plan.x_low
    )


def next_inputs(studies: Study | Studies) -> str | None:
    """An `inputs.toml` of what was read from the samples, if anything was.

    Picked points are no sample of the inputs, so it could not be read from them again.
    """
    source = least_settled(studies).analysis.source
    samples, copula = source.samples, source.copula
    if not samples or not (samples.assumed or (copula and not samples.ties.correlations)):
        return None
    if NODES_NOTE in source.notes:  # once stated, the guess would pass for a fact
        raise InputError(NODES_NOTE.message)
    pairs = copula.pairs(tuple(source.inputs)) if copula else {}
    return format_inputs(source.inputs, Ties(pairs, samples.ties.groups))
